"""nPLS, MAXDIFF and MAXBET: joint components of linked blocks, with no filtering."""

from collections.abc import Iterable
from dataclasses import dataclass

from algorithms.base.state import stored
from algorithms.core.links import NamedLinks
from algorithms.data.study import Study
from algorithms.methods.decomposition.base import Decomposition
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.linked import LinkedModel
from algorithms.methods.decomposition.parts import Workspace
from algorithms.methods.decomposition.sweeps import Joint, NplsVariant, joint_components


@stored("npls")
@dataclass(frozen=True, kw_only=True)
class Npls(Decomposition):
    tunable = ("variant",)

    links: NamedLinks | None = None
    variant: NplsVariant = "npls"

    def check(self, study: Study) -> None:
        BlockGraph.of(study, self.links)
        study.require_variation()
        super().check(study)

    def fit(self, study: Study) -> LinkedModel:
        return LinkedModel.of(*self._run(study))

    def fit_nested(self, study: Study) -> Iterable[LinkedModel]:
        work, joint = self._run(study)
        return (LinkedModel.of(work, joint.first(a)) for a in range(1, self.count + 1))

    def _run(self, study: Study) -> tuple[Workspace, Joint]:
        work = Workspace.of(study, BlockGraph.of(study, self.links))
        return work, joint_components(work.blocks, work.graph, self.count, self.variant)
