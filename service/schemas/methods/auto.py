"""The parameters of `auto`."""

from typing import Literal

from algorithms.core.discriminant import Priors
from algorithms.methods.auto.search import Auto
from service.schemas.methods.base import MethodSpec


class AutoSpec(MethodSpec):
    """Search preprocessing, blocks and methods, and average the few models that help."""

    method = Auto
    type: Literal["auto"]
    linear: bool = False
    """true leaves out kernels, so that every member has coefficients."""
    ensemble: bool = True
    """false keeps the best single model, whose spec is in the summary."""
    priors: Priors = "equal"
    """A classifier's prior probabilities."""


METHODS: list[type[MethodSpec]] = [AutoSpec]
