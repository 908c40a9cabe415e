"""The mathematics of blockpls. The names in `__all__` are its public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from algorithms.errors import InputError

if TYPE_CHECKING:
    from algorithms.estimators.regression import MBPLS, PLS, ROSA

__all__ = ["MBPLS", "PLS", "ROSA", "InputError"]

_FAMILIES = ["regression"]


def __getattr__(name: str) -> Any:
    # The estimators bring in scikit-learn, which the service's processes can do without.
    for family in _FAMILIES if name in __all__ else ():
        if found := getattr(import_module(f"algorithms.estimators.{family}"), name, None):
            return found
    raise AttributeError(f"module 'algorithms' has no attribute {name!r}")
