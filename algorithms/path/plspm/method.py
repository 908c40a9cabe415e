"""PLS path modelling, with a bootstrap that advances many replicates together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from algorithms.arrays import Array, ratio
from algorithms.errors import InputError, quote, some
from algorithms.fitted import Fitted
from algorithms.method import Replicates
from algorithms.path.coordinates import Coordinates, lasting_bases
from algorithms.path.graph import Graph
from algorithms.path.method import PathMethod
from algorithms.path.model import predicted_variables
from algorithms.path.plspm.components import Components, extract, path_coefficients, rotations
from algorithms.path.plspm.model import PlspmModel
from algorithms.path.plspm.weights import Mode, Procedure, Scheme
from algorithms.state import stored
from algorithms.study import Study

# A stack of replicates holds about so many values of the data, a few times over.
STACK_VALUES = 2_000_000
LARGEST_STACK = 250


@stored("plspm")
@dataclass(frozen=True)
class Plspm(PathMethod):
    default_scale = "standard"
    tunable = ("mode", "scheme", "procedure")

    mode: Mode | Mapping[str, Mode] = "A"  # a block that a mapping leaves out is in mode A
    scheme: Scheme = "path"
    procedure: Procedure = "wold"

    def check(self, study: Study) -> None:
        super().check(study)
        self._modes([block.name for block in study.all_blocks])

    def estimate(self, study: Study, blocks: Sequence[Coordinates]) -> PlspmModel:
        graph = Graph.of(study, self.links)
        found = self._extract(graph, blocks, np.array([study.n_samples]), self.n_components)
        kept = slice(found.count[0])
        return PlspmModel(
            treatments=tuple(block.prepared.treatment for block in study.all_blocks),
            graph=graph,
            variables=predicted_variables(study, graph),
            sweeps=tuple(found.sweeps[0, kept].tolist()),
            converged=tuple(found.converged[0, kept].tolist()),
            modes=self._modes(graph.names),
            weights=tuple(w[0, :, kept] for w in found.weights),
            loadings=tuple(p[0, :, kept] for p in found.loadings),
            correlations=found.correlations[0, kept],
        )

    def bootstrap_stack(self, study: Study) -> int:
        if any(block.preprocessing_learns for block in study.all_blocks):
            return 1
        values = sum(block.values.size for block in study.all_blocks)
        return max(1, min(LARGEST_STACK, STACK_VALUES // values))

    def bootstrap(self, study: Study, model: Fitted, counts: Array) -> Replicates:
        assert isinstance(model, PlspmModel)
        if any(block.preprocessing_learns for block in study.all_blocks):
            return super().bootstrap(study, model, counts)
        model.check_replicate(model)
        graph, pairs = model.graph, zip(study.all_blocks, lasting_bases(study), strict=True)
        blocks = [Coordinates.resampled(block, counts, basis) for block, basis in pairs]
        found = self._extract(graph, blocks, counts.sum(axis=1), model.n_components)
        paths = path_coefficients(graph, found.correlations)
        values = model.aligned(found.weights, found.loadings, paths)
        if graph.has_response:
            targets = ratio(found.loadings[-1], blocks[-1].factors[..., None])
            for g, name in enumerate(study.names):
                reader = rotations(found.weights[g], found.loadings[g]) * paths[:, None, :, g, -1]
                values[f"coefficients/{name}"] = blocks[g].factors[..., None] * reader @ targets.mT
        failed = (found.count < model.n_components) | ~found.converged.all(axis=1)
        for statistic in values.values():
            statistic[failed] = 0.0
        return Replicates(values, failed)

    def _extract(
        self, graph: Graph, blocks: Sequence[Coordinates], sizes: Array, most: int
    ) -> Components:
        modes = self._modes(graph.names)
        return extract(graph, modes, self.scheme, self.procedure, blocks, sizes, most)

    def _modes(self, names: Sequence[str]) -> tuple[Mode, ...]:
        given = self.mode if isinstance(self.mode, Mapping) else dict.fromkeys(names, self.mode)
        if unknown := [name for name in given if name not in names]:
            raise InputError(
                f"{some(unknown)} is not one of the model's blocks: {some(names, 20)}.",
                "method.mode",
            )
        if wrong := [mode for mode in given.values() if mode not in get_args(Mode)]:
            raise InputError(
                f"It must be one of {some(get_args(Mode))}, not {quote(wrong[0])}.", "method.mode"
            )
        return tuple(given.get(name, "A") for name in names)
