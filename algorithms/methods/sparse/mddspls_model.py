"""A fitted mdd-sPLS model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask, row_squares, safe_divide, whitening
from algorithms.base.errors import quote, quote_list
from algorithms.base.state import renamed, stored
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.discriminant import posterior
from algorithms.core.fitted import Fitted, Projection, Statistic
from algorithms.data.absence import distinct
from algorithms.data.study import Study
from algorithms.methods.sparse.absence_error import FoldModel, errors_without
from algorithms.methods.sparse.reunification import Reunification
from algorithms.methods.sparse.selection import (
    nothing_selected,
    selection_findings,
    selection_statistics,
)
from algorithms.methods.sparse.threshold import clean

# A block that no more than this share of the samples have is named in a warning.
RARE = 0.2


@stored("mddspls_model")
@renamed(reunion="reunification", rehearsals="fold_models")
@dataclass(frozen=True, eq=False, kw_only=True)
class MddsplsModel(Fitted):
    """The preprocessors standardise the filled training data. The scores are not orthogonal."""

    threshold: float
    largest_correlation: float
    block_weights: tuple[Array, ...]  # U_b, (p, R)
    super_weights: Array  # β, (B R, A)
    response_weights: Array  # V, (q, A)
    effects: Array  # (T′T)⁺ T′S V′, (A, q)
    loadings: tuple[Array, ...]  # by block, (p, A)
    whitener: Array  # (A, A): makes the training scores orthonormal
    response_centre: Array  # (q,)
    response_units: Array  # (q,)
    classifier: tuple[Array, Array] | None  # the discriminant's slopes and intercepts
    # For a block that training samples lacked: from 1 and y − ȳ to its filled rows, (1 + q, p).
    fills: tuple[Array | None, ...]
    rounds: int
    converged: bool
    reunification: Reunification
    fold_models: tuple[FoldModel, ...] = ()

    @property
    def n_components(self) -> int:
        return len(self.effects)

    @property
    def weights(self) -> list[Array]:
        """U_b β_b by block, (p, A)."""
        parts = np.split(self.super_weights, len(self.block_weights))
        return [clean(u @ part) for u, part in zip(self.block_weights, parts, strict=True)]

    @property
    def coefficients(self) -> list[Array]:
        """By block, (p, q), for preprocessed data that are neither centred nor scaled."""
        effects = self.effects * self.response_units
        pairs = zip(self.preprocessors, self.weights, strict=True)
        return [t.factors[:, None] * (w @ effects) + 0.0 for t, w in pairs]

    def may_lack(self, block: int) -> bool:
        return len(self.preprocessors) > 1

    def used(self, absent: Mask) -> list[Mask]:
        return [np.asarray(weights.any(axis=1)) for weights in self.block_weights]

    def block_scores(self, scaled: Sequence[Array]) -> Array:
        return np.hstack([x @ u for x, u in zip(scaled, self.block_weights, strict=True)])

    def project(self, blocks: Sequence[Array]) -> Projection:
        scaled, absent = self.standardise(blocks)
        parts = self.block_scores(scaled)
        expected = self.reunification.expected_scores(parts, absent, self.super_weights)
        if absent.any():
            parts = self.reunification.fill(parts, absent)
        scores = parts @ self.super_weights
        projection = self._projection(scaled, absent, scores, expected)
        for result in (scores, projection.distance, projection.values, projection.probabilities):
            if result is not None:
                result[absent.all(axis=1)] = np.nan  # a sample needs some block
        return projection

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        """An absent block has none: its part of h goes to the variables it was estimated from."""
        scaled, absent = self.standardise(blocks)
        parts, size = self.block_scores(scaled), len(self.super_weights)
        expected = self.reunification.expected_scores(parts, absent, self.super_weights)
        slopes = np.empty_like(parts)  # half the gradient of h in the block scores
        patterns, numbers = distinct(absent)
        for number, pattern in enumerate(patterns):
            filling = self.reunification.fill(np.eye(size), np.tile(pattern, (size, 1)))
            to_unit, rows = filling @ self.super_weights @ self.whitener, numbers == number
            slopes[rows] = parts[rows] @ to_unit @ to_unit.T
        q, h = [], []
        for b, (x, slope) in enumerate(zip(scaled, np.hsplit(slopes, len(scaled)), strict=True)):
            q.append((x - expected @ self.loadings[b].T) ** 2 * ~absent[:, [b]])
            h.append(x * (slope @ self.block_weights[b].T))
        return np.hstack(q), np.hstack(h)

    def project_training(self, study: Study) -> Projection:
        scaled, absent = self.standardise(self.filled(study))[0], absence(study)
        scores = self.block_scores(scaled) @ self.super_weights
        return self._projection(scaled, absent, scores, scores)

    def filled(self, study: Study) -> list[Array]:
        """The preprocessed training blocks, as the Tribe stage left them."""
        blocks = self.preprocess(study)
        response = study.target.values - self.response_centre
        for b, fill in enumerate(self.fills):
            if fill is not None:
                rows = study.blocks[b].absent
                blocks[b] = blocks[b].copy()
                blocks[b][rows] = fill[0] + response[rows] @ fill[1:]
        return blocks

    def _projection(
        self, scaled: Sequence[Array], absent: Mask, scores: Array, expected: Array
    ) -> Projection:
        for block, loadings in zip(scaled, self.loadings, strict=True):
            block -= expected @ loadings.T
        return Projection(
            scores={"scores": scores},
            distance=((scores @ self.whitener) ** 2).sum(axis=1),
            residuals=np.where(absent, np.nan, row_squares(scaled)),
            values=scores @ self.effects * self.response_units + self.response_centre,
            probabilities=self.classifier and posterior(scores, *self.classifier),
            imputed=absent,
        )

    def errors_without(self, patterns: Mask, rmsecv: Array) -> Array:
        """Never below `rmsecv`, and equal to it if only blocks that go unused are absent."""
        errors = super().errors_without(patterns, rmsecv)
        used = np.array([u.any() for u in self.block_weights])
        if self.fold_models and (rows := (patterns & used).any(axis=1)).any():
            found = errors_without(self.fold_models, patterns[rows] & used, used)
            errors[rows] = np.maximum(found, rmsecv)
        return errors

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        return selection_statistics(study, self.weights, self.coefficients)

    def describe(self, study: Study) -> Findings:
        filled, weights = self.filled(study), self.weights
        scaled = self.standardise(filled)[0]
        scores = self.block_scores(scaled) @ self.super_weights
        gains = self._gains(study, scores)
        findings = selection_findings(study, weights, self.response_weights, self.effects.T, gains)
        findings.add(self._absence_findings(study, filled))
        findings.summary["lambda"] = self.threshold
        if not self.n_components:
            findings.warnings.append(
                nothing_selected(study, self.threshold, self.largest_correlation)
            )

        components = numbered(self.n_components)
        axes = numbered(self.block_weights[0].shape[1])
        rows = [f"{name}:{axis}" for name in study.names for axis in axes]
        findings.tables |= self.regression_tables(study, self.coefficients, self.response_centre)
        findings.tables["super_weights"] = Table(rows, components, self.super_weights)
        unit = safe_divide(scores, np.linalg.norm(scores, axis=0) * np.sqrt(study.n_samples - 1))
        for b, block in enumerate(study.blocks):
            name, variables = block.name, block.variables
            findings.tables |= {
                f"weights/{name}": Table(variables, components, weights[b]),
                f"block_weights/{name}": Table(variables, axes, self.block_weights[b]),
                f"loadings/{name}": Table(variables, components, self.loadings[b]),
                f"correlation_loadings/{name}": Table(variables, components, scaled[b].T @ unit),
            }
        return findings

    def _gains(self, study: Study, scores: Array) -> Array:
        """Each response's gain in r2, (q, A), as the components are taken one after another."""
        response = safe_divide(study.target.completed() - self.response_centre, self.response_units)
        r2 = np.zeros((response.shape[1], self.n_components + 1))
        for a in range(1, self.n_components + 1):
            unit = scores[:, :a] @ whitening(scores[:, :a])
            axes = self.response_weights[:, :a]
            fitted = unit @ (unit.T @ response @ axes @ axes.T)
            r2[:, a] = (fitted * (2 * response - fitted)).sum(axis=0) / (study.n_samples - 1)
        return np.diff(r2) + 0.0

    def _absence_findings(self, study: Study, filled: Sequence[Array]) -> Findings:
        absent, n = absence(study), study.n_samples
        counts = dict(zip(study.names, absent.sum(axis=0).tolist(), strict=True))
        findings = Findings(
            {"n_absent": counts, "iterations": self.rounds, "converged": self.converged},
            {"absent_blocks": Table(study.samples, study.names, absent.astype(float))},
        )
        for block, values in zip(study.blocks, filled, strict=True):
            if rows := np.flatnonzero(block.absent).tolist():
                samples = [study.samples[row] for row in rows]
                findings.tables[f"imputed/{block.name}"] = Table(
                    samples, block.variables, values[rows]
                )
            if n - len(rows) <= RARE * n:
                findings.warnings.append(
                    f"Block {quote(block.name)} is absent from {len(rows)} of {n} samples, so what "
                    "the model says of it rests on very few. Consider leaving it out."
                )
        if not self.converged:
            incomplete = quote_list(name for name, count in counts.items() if count)
            findings.warnings.append(
                f"The imputation of block {incomplete} did not converge in {self.rounds} rounds, "
                "and the model is that of the last. Try fewer components, another lambda, or "
                '"imputation": "mean".'
            )
        return findings


def absence(study: Study) -> Mask:
    """The blocks that each sample lacks, (n, B)."""
    return np.column_stack([block.absent for block in study.blocks])
