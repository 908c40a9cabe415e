"""The module paths and names of earlier releases, so that programs and pickles keep working."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# ruff: noqa: E501
# A module or a package, with all that is in it; or, after a colon, a name in a module that moved.
MOVED = {
    "algorithms.absence": "algorithms.data.absence",
    "algorithms.arrays": "algorithms.base.arrays",
    "algorithms.batched": "algorithms.methods.regression.batched",
    "algorithms.block": "algorithms.data.block",
    "algorithms.calibration": "algorithms.validation.calibration",
    "algorithms.cores": "algorithms.base.threads",
    "algorithms.decomposition": "algorithms.methods.decomposition",
    "algorithms.decomposition.simulate": "algorithms.simulate.decomposition",
    "algorithms.discriminant": "algorithms.core.discriminant",
    "algorithms.errors": "algorithms.base.errors",
    "algorithms.fitted": "algorithms.core.fitted",
    "algorithms.limits": "algorithms.core.limits",
    "algorithms.links": "algorithms.core.links",
    "algorithms.method": "algorithms.core.method",
    "algorithms.model": "algorithms.core.model",
    "algorithms.names": "algorithms.data.axes",
    "algorithms.path": "algorithms.methods.path",
    "algorithms.path.matching": "algorithms.core.matching",
    "algorithms.prepared": "algorithms.data.prepared",
    "algorithms.preprocessing": "algorithms.data.preprocessing",
    "algorithms.progress": "algorithms.base.progress",
    "algorithms.regression": "algorithms.methods.regression",
    "algorithms.regression.latent": "algorithms.core.latent",
    "algorithms.resampling.draws": "algorithms.resampling.failures",
    "algorithms.scaling": "algorithms.data.scaling",
    "algorithms.sparse": "algorithms.methods.sparse",
    "algorithms.sparse.rehearsal": "algorithms.methods.sparse.absence_error",
    "algorithms.sparse.simulate": "algorithms.simulate.sparse",
    "algorithms.state": "algorithms.base.state",
    "algorithms.study": "algorithms.data.study",
    "algorithms.table": "algorithms.base.table",
    "service.batches": "service.prediction.batches",
    "service.cache": "service.runtime.cache",
    "service.callbacks": "service.runtime.callbacks",
    "service.caller": "service.store.caller",
    "service.demo": "service.cli.demo",
    "service.exports": "service.store.exports",
    "service.logs": "service.runtime.logs",
    "service.metrics": "service.runtime.metrics",
    "service.outcome": "service.prediction.outcome",
    "service.predictor": "service.prediction.predictor",
    "service.recorder": "service.runtime.recorder",
    "service.report.captions": "service.plots.captions",
    "service.resources": "service.runtime.resources",
    "algorithms.arrays:ratio": "algorithms.base.arrays:safe_divide",
    "algorithms.arrays:root": "algorithms.base.arrays:safe_sqrt",
    "algorithms.batched.extraction:Offers": "algorithms.methods.regression.batched.extraction:Proposals",
    "algorithms.decomposition.graph:Graph": "algorithms.methods.decomposition.graph:BlockGraph",
    "algorithms.decomposition.onpls.joint:Filters": "algorithms.methods.decomposition.onpls.joint:FilteredBlocks",
    "algorithms.decomposition.onpls.joint:Finder": "algorithms.methods.decomposition.onpls.joint:CountFinder",
    "algorithms.decomposition.onpls.pairwise:Pairwise": "algorithms.methods.decomposition.onpls.pairwise:PairwiseTests",
    "algorithms.decomposition.onpls.pairwise:Rule": "algorithms.methods.decomposition.onpls.pairwise:SignificanceRule",
    "algorithms.decomposition.onpls.spaces:Poll": "algorithms.methods.decomposition.onpls.spaces:JointSpaces",
    "algorithms.decomposition.parts:Remainder": "algorithms.methods.decomposition.parts:DeflatedBlock",
    "algorithms.decomposition.sweeps:Sweeps": "algorithms.methods.decomposition.sweeps:NplsIteration",
    "algorithms.path.graph:Graph": "algorithms.methods.path.graph:PathGraph",
    "algorithms.path.model:Walk": "algorithms.methods.path.model:PathScores",
    "algorithms.path.plspm.weights:Sweeps": "algorithms.methods.path.plspm.weights:PlspmIteration",
    "algorithms.path.plspm.weights:Scheme": "algorithms.methods.path.plspm.weights:InnerScheme",
    "algorithms.path.mbpls.method:Variant": "algorithms.methods.path.mbpls.method:MbplsVariant",
    "algorithms.decomposition.sweeps:Variant": "algorithms.methods.decomposition.sweeps:NplsVariant",
    "algorithms.errors:some": "algorithms.base.errors:quote_list",
    "algorithms.method:HeldOut": "algorithms.core.resamples:HeldOut",
    "algorithms.method:Replicates": "algorithms.core.resamples:Replicates",
    "algorithms.method:Trial": "algorithms.core.search:Trial",
    "algorithms.prepared:Treatment": "algorithms.data.prepared:Preprocessor",
    "algorithms.sparse.rehearsal:Rehearsal": "algorithms.methods.sparse.absence_error:FoldModel",
    "algorithms.sparse.reunification:Reunion": "algorithms.methods.sparse.reunification:Reunification",
}


def _new_path(module: str) -> str | None:
    """By the longest beginning of the path that is in the table."""
    start = module
    while start and start not in MOVED:
        start = start.rpartition(".")[0]
    return MOVED[start] + module.removeprefix(start) if start else None


def _look_up(old: str, new: ModuleType, name: str) -> Any:
    if target := MOVED.get(f"{old}:{name}"):
        return resolve_name(target)
    return getattr(new, name)


class _OldPaths(MetaPathFinder, Loader):
    """Imports an old path as a module that has the names of its new place, and its old ones."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        new = _new_path(fullname)
        return ModuleSpec(fullname, self, loader_state=new, is_package=True) if new else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        new = import_module(module.__spec__.loader_state)
        vars(module).update({k: v for k, v in vars(new).items() if not k.startswith("_")})
        vars(module)["__getattr__"] = partial(_look_up, module.__name__, new)


def keep_old_paths() -> None:
    # First, or a folder that an upgrade left holding only bytecode would pass for the package.
    sys.meta_path.insert(0, _OldPaths())
