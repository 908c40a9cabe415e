"""Every method, by the name that a spec gives it."""

from collections.abc import Mapping
from typing import Any

import algorithms.core.model  # noqa: F401  (what holds a fitted method is stored too)
from algorithms.base.arrays import Array
from algorithms.base.state import unpack
from algorithms.core.method import Method
from algorithms.methods.auto.search import Auto
from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.pca import Pca
from algorithms.methods.path.mbpls.method import PathMbpls
from algorithms.methods.path.plspm.method import Plspm
from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.penalised.kernel import Kernel
from algorithms.methods.regression.penalised.ridge import Ridge
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.mddspls import Mddspls

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "pls": Pls,
    "mbpls": MultiblockPls,
    "rosa": Rosa,
    "sopls": SoPls,
    "ipls": IntervalPls,
    "opls": Opls,
    "ridge": Ridge,
    "kernel": Kernel,
    "ddspls": Ddspls,
    "mddspls": Mddspls,
    "pca": Pca,
    "o2pls": O2pls,
    "npls": Npls,
    "onpls": Onpls,
    "path_mbpls": PathMbpls,
    "plspm": Plspm,
}


def restore(document: Any, arrays: Mapping[str, Array]) -> Any:
    """Unpack a stored object that may hold any of these methods, whatever else was imported."""
    return unpack(document, arrays)
