"""The mathematics of blockpls. The names in `__all__` are its public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from algorithms.base.errors import InputError
from algorithms.base.moved import keep_old_paths

if TYPE_CHECKING:
    from algorithms.estimators.decomposition import NPLS, O2PLS, PCA, OnPLS, modified_rv
    from algorithms.estimators.path import PLSPM, PathMBPLS
    from algorithms.estimators.regression import IPLS, MBPLS, OPLS, PLS, ROSA, SOPLS
    from algorithms.estimators.searching import Auto, AutoClassifier, KernelRidge, Ridge
    from algorithms.estimators.sparse import DDSPLS, MDDSPLS, DDSPLSClassifier, MDDSPLSClassifier

__all__ = [
    "DDSPLS",
    "IPLS",
    "MBPLS",
    "MDDSPLS",
    "NPLS",
    "O2PLS",
    "OPLS",
    "PCA",
    "PLS",
    "PLSPM",
    "ROSA",
    "SOPLS",
    "Auto",
    "AutoClassifier",
    "DDSPLSClassifier",
    "InputError",
    "KernelRidge",
    "MDDSPLSClassifier",
    "OnPLS",
    "PathMBPLS",
    "Ridge",
    "modified_rv",
]

keep_old_paths()

_FAMILIES = ["regression", "sparse", "decomposition", "path", "searching"]


def __getattr__(name: str) -> Any:
    # The estimators bring in scikit-learn, which the service's processes can do without.
    for family in _FAMILIES if name in __all__ else ():
        if found := getattr(import_module(f"algorithms.estimators.{family}"), name, None):
            return found
    raise AttributeError(f"module 'algorithms' has no attribute {name!r}")
