"""How a model is cross-validated."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from algorithms.base.errors import InputError, quote
from algorithms.data.groups import Order
from algorithms.validation.folds import Rule, Scheme, Validation
from service.schemas.base import Name, Strict
from service.schemas.methods.base import MethodSpec


class Groups(Strict):
    """The variable whose value says which samples are replicates of one specimen."""

    source: Name
    variable: str


class ValidationSpec(Strict):
    scheme: Scheme = "kfold"
    """Left out, it is "groups" if `groups` is given, and "custom" if `segments` is."""
    folds: Annotated[int, Field(ge=2, le=10**7)] | None = None
    """By default 10, or as many as there are samples; for groups, one for each."""
    order: Order = "random"
    repeats: int = Field(1, ge=1, le=1000)
    """How many times to draw random folds."""
    groups: Groups | None = None
    segments: Annotated[list[list[str]], Field(min_length=2)] | None = None
    """The sample ids that each fold holds out."""
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    """Values to try for the method's parameters."""
    select: Rule | None = None
    """By default "fixed" if the count is given and there is no grid, and otherwise "one_se"."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if "scheme" not in self.model_fields_set:
            self.scheme = "groups" if self.groups else "custom" if self.segments else "kfold"
        for field, scheme in (("groups", "groups"), ("segments", "custom")):
            if (getattr(self, field) is None) == (self.scheme == scheme):
                raise ValueError(f'`{field}` and the scheme "{scheme}" go together')
        if self.folds is not None and self.scheme in ("loo", "custom"):
            raise ValueError(f'The scheme "{self.scheme}" takes no `folds`')
        drawn = self.order == "random" and (self.scheme == "kfold" or self.folds is not None)
        if self.repeats > 1 and not drawn:
            raise ValueError("`repeats` needs random `folds`, or every repeat would be the same")
        return self

    def build(self, method: MethodSpec | None = None) -> Validation:
        grid = (
            dict(_axis(method, key, values) for key, values in self.grid.items()) if method else {}
        )
        return Validation(
            self.scheme,
            self.folds,
            self.order,
            self.repeats,
            self.segments or (),
            grid,
            self.select,
        )


def _axis(method: MethodSpec, key: str, values: list[Any]) -> tuple[str, list[Any]]:
    """A grid's values, each checked as the method's own parameter would be."""
    fields = {info.alias or name: name for name, info in type(method).model_fields.items()}
    if key not in fields or key == "type":
        return key, values  # the tuner refuses it, and lists what can be tuned
    checked = []
    for value in values:
        try:
            variant = method.model_validate({**method.document(), key: value})
        except ValidationError as error:
            reason = error.errors()[0]["msg"]
            raise InputError(f"{quote(value)}: {reason}.", f"validation.grid.{key}") from None
        if value is None:
            raise InputError("A value cannot be null.", f"validation.grid.{key}")
        checked.append(getattr(variant, fields[key]))
    return fields[key], checked
