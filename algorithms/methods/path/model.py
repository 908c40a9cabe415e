"""What a fitted path model does with new samples, whichever method fitted it."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask, row_squares, safe_divide, unit_columns, whitening
from algorithms.base.errors import InputError, quote_list
from algorithms.base.state import renamed
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.fitted import Fitted, Projection, Statistic, coefficient_statistics
from algorithms.core.links import shared_variables
from algorithms.data.absence import distinct
from algorithms.data.study import Study
from algorithms.methods.path.graph import PathGraph


@dataclass(frozen=True, eq=False)
class PathScores:
    """The scores of n samples, carried from causes to effects. Each list is by block."""

    scores: list[Array]  # (n, A): measured, or estimated where the block is absent
    estimates: list[Array]  # (n, A): estimates @ target_loadings.T is the block from its causes
    deflating: list[Array]  # (n, k): deflating @ outer_loadings.T is the modelled part
    predictors: Array  # (n, A): the scores from which the graph's outcome is predicted


@renamed(readers="outer_weights", writers="outer_loadings", targets="target_loadings")
@dataclass(frozen=True, eq=False)
class PathModel(Fitted):
    """A sample's block matters only through its raw scores: the scaled row @ outer_weights."""

    graph: PathGraph
    variables: tuple[Sequence[str], ...]  # by block; none for a block that nothing predicts
    sweeps: tuple[int, ...]  # by component
    converged: tuple[bool, ...]
    # By block (A, A): they make the training scores orthonormal.
    whiteners: tuple[Array, ...] = field(default=(), kw_only=True)
    # Sets of absent blocks (sets, blocks) as 0 and 1, and the RMSECV (sets, q) without them.
    absences: tuple[Array, Array] | None = field(default=None, kw_only=True)

    scores_unused_blocks = True

    @property
    @abstractmethod
    def outer_weights(self) -> Sequence[Array]:
        """By block, (p, k): from the variables to the raw scores, which are not yet deflated."""

    @property
    @abstractmethod
    def outer_loadings(self) -> Sequence[Array]:
        """By block, (p, k): from the scores that deflate it to its variables."""

    @property
    @abstractmethod
    def target_loadings(self) -> Sequence[Array]:
        """By block, (p, A): from the scores that its causes estimate to its variables."""

    @abstractmethod
    def propagate(self, raw: Sequence[Array], absent: Mask) -> PathScores:
        """From each block's raw scores (n, k), which are ignored where it is `absent` (n, B)."""

    @abstractmethod
    def score_tables(self, found: PathScores) -> dict[str, Array]: ...

    def first(self, count: int) -> Self:
        """The model of the first components, without whiteners. Subclasses cut their own fields."""
        return replace(self, sweeps=self.sweeps[:count], whiteners=())

    @property
    def n_components(self) -> int:
        return len(self.sweeps)

    def may_lack(self, block: int) -> bool:
        return bool(self.graph.causes[block])

    def used(self, absent: Mask) -> list[Mask]:
        graph = self.graph
        if not graph.has_response:
            return super().used(absent)
        return self.whole_blocks({graph.outcome, *self.needed_blocks(absent)})

    def needed_blocks(self, absent: Mask) -> set[int]:
        """The response's ancestors, and those of any block that is sent, for they enter its Q."""
        ancestors, sent = self.graph.ancestors, np.flatnonzero(~absent).tolist()
        return ancestors[self.graph.outcome].union(*(ancestors[g] for g in sent))

    def raw_scores(self, scaled: Sequence[Array]) -> list[Array]:
        return [block @ weights for block, weights in zip(scaled, self.outer_weights, strict=True)]

    def training_scores(self, study: Study) -> PathScores:
        blocks = [block.prepared for block in study.all_blocks]
        raw = [
            block.centred @ (block.preprocessor.factors[:, None] * weights)
            for block, weights in zip(blocks, self.outer_weights, strict=True)
        ]
        return self.propagate(raw, np.zeros((study.n_samples, len(blocks)), dtype=bool))

    def with_whiteners(self, study: Study) -> Self:
        scores = self.training_scores(study).scores[: self.graph.n_inputs]
        return replace(self, whiteners=tuple(map(_whitener, scores)))

    def unscaled(self, block: int, estimates: Array) -> Array:
        """A block's variables from its estimated scores (n, A)."""
        preprocessor, scaled = self.preprocessors[block], estimates @ self.target_loadings[block].T
        return scaled * safe_divide(1.0, preprocessor.factors) + preprocessor.centre

    def project(self, blocks: Sequence[Array]) -> Projection:
        graph, inputs = self.graph, self.graph.n_inputs
        scaled, absent = self.standardise(blocks)
        found = self.propagate(self.raw_scores(scaled), absent)
        predicted = {g: self.unscaled(g, found.estimates[g]) for g in graph.predicted}
        tables = {"scores": found.predictors} | self.score_tables(found)
        tables |= {f"predicted/{graph.names[g]}": values for g, values in predicted.items()}

        distances, residuals = np.zeros((2, len(absent), inputs))
        for g, whitener in enumerate(self.whiteners):
            whitened = found.scores[g] @ whitener
            scaled[g] -= found.deflating[g] @ self.outer_loadings[g].T
            distances[:, g] = np.vecdot(whitened, whitened)
            residuals[:, g] = np.vecdot(scaled[g], scaled[g])
        measured = ~absent[:, :inputs]
        return Projection(
            scores=tables,
            distance=safe_divide(np.vecdot(distances, measured), measured.sum(axis=1)),
            residuals=np.where(measured, residuals, np.nan),
            values=predicted[graph.outcome].copy() if graph.has_response else None,
            imputed=~measured,
            columns=self._columns,
        )

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        """h is a quadratic form x′Mx of the scaled row, and a variable's part is x_j (Mx)_j."""
        inputs, (scaled, absent) = self.graph.n_inputs, self.standardise(blocks)
        raw = self.raw_scores(scaled)
        joined, deflating = np.hstack(raw), self.propagate(raw, absent).deflating
        slopes = np.zeros_like(joined)
        patterns, numbers = distinct(absent)
        for number, lacking in enumerate(patterns):
            rows, scores = numbers == number, self._linear_maps(lacking).scores
            measured = np.flatnonzero(~lacking[:inputs]).tolist()
            whitened = np.hstack([scores[g] @ self.whiteners[g] for g in measured])
            slopes[rows] = joined[rows] @ whitened @ whitened.T / len(measured)
        q, h = [], []
        for g, slope in enumerate(np.hsplit(slopes, self._edges[:-1])[:inputs]):
            q.append(
                ~absent[:, g, None] * (scaled[g] - deflating[g] @ self.outer_loadings[g].T) ** 2
            )
            h.append(scaled[g] * (slope @ self.outer_weights[g].T))
        return np.hstack(q), np.hstack(h)

    def block_errors(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        """Each block is predicted from its causes, or by its mean if it has none."""
        scaled, absent = self.standardise(blocks)
        estimates = self.propagate(self.raw_scores(scaled), absent).estimates
        misses = [
            x - u @ c.T for x, u, c in zip(scaled, estimates, self.target_loadings, strict=True)
        ]
        return row_squares(misses) * ~absent, row_squares(scaled)

    def errors_without(self, patterns: Mask, rmsecv: Array) -> Array:
        errors = super().errors_without(patterns, rmsecv)
        if self.absences is not None:
            sets, known = self.absences
            lacking = patterns & sets.any(axis=0)
            errors[lacking.any(axis=1)] = np.maximum(known.max(axis=0), rmsecv)
            for blocks, error in zip(sets, known, strict=True):
                errors[(lacking == blocks).all(axis=1)] = error
        return errors

    def coefficients(self) -> list[Array]:
        """By block (p, q), for preprocessed data with no block absent."""
        found, edges = (
            self._linear_maps(np.zeros(len(self.outer_weights), dtype=bool)),
            self._edges[:-1],
        )
        effects = (
            found.estimates[-1]
            @ self.target_loadings[-1].T
            * safe_divide(1.0, self.preprocessors[-1].factors)
        )
        parts = zip(self.preprocessors, self.outer_weights, np.vsplit(effects, edges), strict=True)
        return [t.factors[:, None] * (weights @ part) + 0.0 for t, weights, part in parts][:-1]

    def check_replicate(self, model: Self) -> None:
        if not model.n_components:
            raise InputError("The model has no component that a bootstrap could follow.")
        if not all(self.converged):
            raise InputError("The iteration did not converge.")
        if self.n_components != model.n_components:
            raise InputError("The replicate does not have the model's number of components.")

    def coefficient_statistics(self, study: Study) -> dict[str, Statistic]:
        return {} if study.response is None else coefficient_statistics(study, self.coefficients())

    def describe(self, study: Study) -> Findings:
        summary = {
            "links": self.graph.named_links(),
            "converged": all(self.converged),
            "iterations": list(self.sweeps),
        }
        findings = Findings(summary, warnings=shared_variables(study.all_blocks, self.graph.links))
        if study.response is not None:
            centre = self.preprocessors[-1].centre
            findings.tables = self.regression_tables(study, self.coefficients(), centre)
        if stuck := [a + 1 for a, done in enumerate(self.converged) if not done]:
            findings.warnings.append(
                f"The iteration did not converge for component {quote_list(stuck)}. Its weights "
                "are those of the last sweep: do not rely on it, or on any component after it."
            )
        return findings

    def by_component(self, study: Study, table: str, block: int, values: Array) -> dict[str, Table]:
        """A table of one block's variables by components."""
        own = study.all_blocks[block]
        return {f"{table}/{own.name}": Table(own.variables, numbered(values.shape[1]), values)}

    def _linear_maps(self, absent: Mask) -> PathScores:
        """`propagate` as matrices, for samples that lack these blocks (B,). It is linear."""
        *edges, size = self._edges
        return self.propagate(np.hsplit(np.eye(size), edges), np.tile(absent, (size, 1)))

    @property
    def _edges(self) -> list[int]:
        """Where each block's raw scores end, when all are side by side."""
        return list(accumulate(weights.shape[1] for weights in self.outer_weights))

    @cached_property
    def _columns(self) -> dict[str, Sequence[str]]:
        names = self.graph.names
        predicted = {f"predicted/{names[g]}": self.variables[g] for g in self.graph.predicted}
        return {"latent_scores": names, **predicted}


def leading(by_block: Sequence[Array], count: int) -> tuple[Array, ...]:
    return tuple(columns[:, :count] for columns in by_block)


def predicted_variables(study: Study, graph: PathGraph) -> tuple[Sequence[str], ...]:
    pairs = zip(study.all_blocks, graph.causes, strict=True)
    return tuple(tuple(block.variables) if causes else () for block, causes in pairs)


def _whitener(scores: Array) -> Array:
    """For a block that is used up, later scores are zero or repeat the earlier ones."""
    return safe_divide(whitening(unit_columns(scores), 1e-7).T, np.linalg.norm(scores, axis=0)).T
