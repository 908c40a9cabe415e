"""The registry of methods. Each family's module here lists its own in `METHODS`."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from service.schemas.methods import auto, decomposition, path, regression, sparse
from service.schemas.methods.base import MethodSpec

METHODS: list[type[MethodSpec]] = [
    *auto.METHODS,
    *decomposition.METHODS,
    *path.METHODS,
    *regression.METHODS,
    *sparse.METHODS,
]

if TYPE_CHECKING:
    AnyMethod = MethodSpec
else:
    AnyMethod = Annotated[reduce(operator.or_, METHODS), Field(discriminator="type")]
