"""The mathematics of blockpls. The names in `__all__` are its public interface."""

from typing import TYPE_CHECKING, Any

from algorithms.errors import InputError

if TYPE_CHECKING:
    from algorithms.estimators import MBPLS, PLS, ROSA

__all__ = ["MBPLS", "PLS", "ROSA", "InputError"]


def __getattr__(name: str) -> Any:
    # The estimators bring in scikit-learn, which the service's processes can do without.
    if name not in __all__:
        raise AttributeError(f"module 'algorithms' has no attribute {name!r}")
    from algorithms import estimators

    return getattr(estimators, name)
