"""What the parameter schemas of all methods share."""

from typing import Annotated, ClassVar

from pydantic import Field

from algorithms.core.method import Method
from service.schemas.base import Name, Strict

Link = Annotated[list[Name], Field(min_length=2, max_length=2)]


class MethodSpec(Strict):
    """The fields are those of the `method` class, by the same names."""

    method: ClassVar[type[Method]]

    def build(self) -> Method:
        return self.method(**self.model_dump(exclude={"type"}, by_alias=False))
