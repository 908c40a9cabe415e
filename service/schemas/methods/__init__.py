"""The registry of methods. Each family's module here lists its own in `METHODS`."""

import operator
import pkgutil
from functools import reduce
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from service.schemas.methods.base import MethodSpec

METHODS: list[type[MethodSpec]] = [
    method
    for family in pkgutil.iter_modules(__path__)
    for method in getattr(import_module(f"{__name__}.{family.name}"), "METHODS", ())
]

if TYPE_CHECKING:
    AnyMethod = MethodSpec
else:
    AnyMethod = Annotated[reduce(operator.or_, METHODS), Field(discriminator="type")]
