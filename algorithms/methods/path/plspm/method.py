"""PLS path modelling, with folds and bootstrap replicates that advance together."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from algorithms.base.arrays import Array, Indices, safe_divide
from algorithms.base.errors import InputError, quote, quote_list, require_blocks
from algorithms.base.lanczos import is_large
from algorithms.base.state import stored
from algorithms.core.fitted import Fitted
from algorithms.core.resamples import Replicates
from algorithms.data.study import Study
from algorithms.methods.path.coordinates import Bases, Coordinates, shared_bases
from algorithms.methods.path.graph import PathGraph
from algorithms.methods.path.method import PathMethod
from algorithms.methods.path.model import PathModel, predicted_variables
from algorithms.methods.path.plspm.components import (
    Components,
    extract,
    path_coefficients,
    rotations,
)
from algorithms.methods.path.plspm.model import PlspmModel
from algorithms.methods.path.plspm.weights import InnerScheme, Mode, Procedure

# A stack of replicates holds about so many values of the data, a few times over.
STACK_VALUES = 2_000_000
LARGEST_STACK = 250


@stored("plspm")
@dataclass(frozen=True)
class Plspm(PathMethod):
    default_scale = "standard"
    tunable = ("mode", "scheme", "procedure")

    mode: Mode | Mapping[str, Mode] = "A"  # a block that a mapping leaves out is in mode A
    scheme: InnerScheme = "path"
    procedure: Procedure = "wold"

    def check(self, study: Study) -> None:
        super().check(study)
        self._modes([block.name for block in study.all_blocks])

    def reduces(self, study: Study) -> list[bool]:
        """A large block with only small neighbours has small cross-products as it is."""
        graph = PathGraph.of(study, self.links)
        large = [is_large(*block.values.shape) for block in study.all_blocks]
        return [
            not large[g] or mode == "B" or any(large[k] for k in graph.neighbours(g))
            for g, mode in enumerate(self._modes(graph.names))
        ]

    def estimate(self, study: Study, blocks: Sequence[Coordinates]) -> PlspmModel:
        graph = PathGraph.of(study, self.links)
        found = self._extract(graph, blocks, np.array([study.n_samples]), self.n_components)
        return self._model(study, graph, found, 0)

    def fit_folds(
        self, study: Study, folds: Sequence[Indices]
    ) -> Iterator[tuple[Study, PathModel]]:
        """A fold is a resample that draws each sample once or not at all."""
        size = self.bootstrap_stack(study)
        if size == 1:
            yield from super().fit_folds(study, folds)
            return
        graph, bases = PathGraph.of(study, self.links), shared_bases(study)
        for start in range(0, len(folds), size):
            stack = folds[start : start + size]
            counts = study.leaving_out(stack)
            blocks = self._resampled(study, counts, bases)
            found = self._extract(graph, blocks, counts.sum(axis=1), self.n_components)
            for i, held in enumerate(stack):
                training = study.take(study.others(held))
                yield training, self._model(training, graph, found, i)

    def cost(self, study: Study, resamples: int) -> float:
        # Only the arithmetic grows with a stack. The interpreter's part is paid once for it.
        stacks = math.ceil(resamples / self.bootstrap_stack(study))
        return super().cost(study, resamples) - (resamples - stacks) * 0.95 * self.overhead(study)

    def bootstrap_stack(self, study: Study) -> int:
        if not study.shares_data:
            return 1
        values = sum(block.values.size for block in study.all_blocks)
        return max(1, min(LARGEST_STACK, STACK_VALUES // values))

    def bootstrap(self, study: Study, model: Fitted, counts: Array) -> Replicates:
        assert isinstance(model, PlspmModel)
        if not study.shares_data:
            return super().bootstrap(study, model, counts)
        model.check_replicate(model)
        graph, blocks = model.graph, self._resampled(study, counts, shared_bases(study))
        found = self._extract(graph, blocks, counts.sum(axis=1), model.n_components)
        paths = path_coefficients(graph, found.correlations)
        values = model.aligned(found.weights, found.loadings, paths)
        if graph.has_response:
            targets = safe_divide(found.loadings[-1], blocks[-1].factors[..., None])
            for g, name in enumerate(study.names):
                weights = rotations(found.weights[g], found.loadings[g]) * paths[:, None, :, g, -1]
                values[f"coefficients/{name}"] = blocks[g].factors[..., None] * weights @ targets.mT
        failed = (found.count < model.n_components) | ~found.converged.all(axis=1)
        for statistic in values.values():
            statistic[failed] = 0.0
        return Replicates(values, failed)

    def _model(self, study: Study, graph: PathGraph, found: Components, i: int) -> PlspmModel:
        """That of resample i, whose samples are the study's."""
        kept = slice(found.count[i])
        return PlspmModel(
            preprocessors=tuple(block.prepared.preprocessor for block in study.all_blocks),
            graph=graph,
            variables=predicted_variables(study, graph),
            sweeps=tuple(found.sweeps[i, kept].tolist()),
            converged=tuple(found.converged[i, kept].tolist()),
            modes=self._modes(graph.names),
            weights=tuple(w[i, :, kept] for w in found.weights),
            loadings=tuple(p[i, :, kept] for p in found.loadings),
            correlations=found.correlations[i, kept],
        )

    def _extract(
        self, graph: PathGraph, blocks: Sequence[Coordinates], sizes: Array, most: int
    ) -> Components:
        modes = self._modes(graph.names)
        return extract(graph, modes, self.scheme, self.procedure, blocks, sizes, most)

    def _modes(self, names: Sequence[str]) -> tuple[Mode, ...]:
        given = self.mode if isinstance(self.mode, Mapping) else dict.fromkeys(names, self.mode)
        require_blocks(given, names, "method.mode")
        if wrong := [mode for mode in given.values() if mode not in get_args(Mode)]:
            raise InputError(
                f"It must be one of {quote_list(get_args(Mode))}, not {quote(wrong[0])}.",
                "method.mode",
            )
        return tuple(given.get(name, "A") for name in names)

    def _resampled(self, study: Study, counts: Array, bases: Bases) -> list[Coordinates]:
        each = zip(study.all_blocks, bases, self.reduces(study), strict=True)
        return [
            Coordinates.resampled(block, counts, basis, reduce) for block, basis, reduce in each
        ]
