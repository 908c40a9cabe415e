"""A fitted OnPLS model: each block as a global, a local and a unique part, and a residual."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from algorithms.base.arrays import Array, leading_signs
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.data.study import Study
from algorithms.methods.decomposition.linked import LinkedModel
from algorithms.methods.decomposition.onpls.bimodal import loading_cosines
from algorithms.methods.decomposition.onpls.local import Subset
from algorithms.methods.decomposition.parts import Part, Workspace
from algorithms.methods.decomposition.sweeps import Joint


@stored("onpls_model")
@dataclass(frozen=True, eq=False)
class OnplsModel(LinkedModel):
    pairwise: tuple[int, ...]  # by link, and then by variable link
    subsets: tuple[Subset, ...]  # of each local component, in the order found
    local: tuple[Part, ...]  # by block: the local components that it has a part in
    unique: tuple[Part, ...]

    @classmethod
    def whole(
        cls,
        work: Workspace,
        joint: Joint,
        pairwise: Sequence[int],
        local: Sequence[tuple[Subset, Joint]],
        unique: Sequence[Part],
        warnings: Sequence[str],
    ) -> Self:
        spaces = work.spaces
        parts = [Part.empty(len(block.variables)) for block in work.study.all_blocks]
        for subset, component in local:
            own = [p.expanded(spaces[b]) for b, p in zip(subset, component.parts, strict=True)]
            for b, part in zip(subset, own, strict=True):
                parts[b] += part.with_signs(leading_signs(own[0].weights))
        return cls.of(
            work,
            joint,
            warnings,
            pairwise=tuple(pairwise),
            subsets=tuple(subset for subset, _ in local),
            local=tuple(parts),
            unique=tuple(p.expanded(s).with_signs() for p, s in zip(unique, spaces, strict=True)),
        )

    @property
    def local_names(self) -> dict[str, Subset]:
        """Each local component's name, such as "a+b:1", with its blocks."""
        seen: Counter[str] = Counter()
        names = {}
        for subset in self.subsets:
            seen[name := self.graph.name(subset)] += 1
            names[f"{name}:{seen[name]}"] = subset
        return names

    def other_parts(self) -> dict[str, Sequence[Part]]:
        return {"orthogonal": self.orthogonal, "local": self.local, "unique": self.unique}

    def column_names(self) -> dict[str, Sequence[str]]:
        local = self.local_names
        return {
            f"local_scores/{block}": [name for name, subset in local.items() if b in subset]
            for b, block in enumerate(self.names)
        }

    def summarise(self, shares: Mapping[str, Mapping[str, Array]]) -> dict[str, Any]:
        graph, names = self.graph, self.names
        remaining = {name: iter(own.tolist()) for name, own in shares["local"].items()}
        links = map(graph.name, graph.links + graph.variable_links)
        return super().summarise(shares) | {
            "n_pairwise": dict(zip(links, self.pairwise, strict=True)),
            "n_local": dict(Counter(map(graph.name, self.subsets))),
            "n_unique": {name: len(own) for name, own in shares["unique"].items()},
            "local_components": [
                {
                    "name": name,
                    "blocks": [names[b] for b in subset],
                    "variance": {names[b]: next(remaining[names[b]]) for b in subset},
                }
                for name, subset in self.local_names.items()
            ],
        }

    def describe(self, study: Study) -> Findings:
        findings = super().describe(study)
        if self.graph.variable_links:
            loadings = [part.loadings for part in self.joint]
            findings.summary["loading_cosines"] = loading_cosines(study, self.graph, loadings)
        return findings
