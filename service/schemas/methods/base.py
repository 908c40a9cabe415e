"""What the parameter schemas of all methods share."""

from typing import ClassVar

from algorithms.method import Method
from service.schemas.base import Strict


class MethodSpec(Strict):
    """The fields are those of the `method` class, by the same names."""

    method: ClassVar[type[Method]]

    def build(self) -> Method:
        return self.method(**self.model_dump(exclude={"type"}, by_alias=False))
