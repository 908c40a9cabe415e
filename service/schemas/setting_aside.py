"""Which samples of an upload are set aside to test the model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from algorithms.data.splitting import Choice
from service.schemas.base import Name, Strict


class SetAsideSpec(Strict):
    """Give `source`, `variable` and `values`; or `samples`; or `share`. Groups are kept whole."""

    source: Name | None = None
    variable: str | None = None
    values: Annotated[list[str | float], Field(min_length=1)] | None = None
    """The values of that variable which mark a test sample."""
    samples: Annotated[list[str], Field(min_length=1)] | None = None
    """Sample ids."""
    share: Annotated[float, Field(gt=0, lt=1)] | None = None
    by: Choice | None = None
    """How the share is chosen. By default at random, with the spec's seed."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {name for name, value in self if value is not None}
        if given not in ({"source", "variable", "values"}, {"samples"}, {"share"}, {"share", "by"}):
            raise ValueError(
                "Give `source`, `variable` and `values`; or `samples`; or `share`, and perhaps `by`"
            )
        return self

    @property
    def kind(self) -> str:
        return "variable" if self.values else "samples" if self.samples else self.by or "random"
