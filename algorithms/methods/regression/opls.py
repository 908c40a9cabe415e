"""Orthogonal PLS: variation unrelated to the response is filtered out before the regression.

See Löfstedt (2012), section 1.3. V is an orthonormal basis of X′Y, kept here as V = X′A.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from algorithms.base.arrays import Array, leading_signs, safe_divide, safe_sqrt
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.fitted import Fitted
from algorithms.core.latent import LatentModel
from algorithms.core.search import Trial
from algorithms.data.study import Study
from algorithms.methods.regression.batched.extraction import Extraction
from algorithms.methods.regression.batched.space import Space
from algorithms.methods.regression.sequential import SequentialMethod, found_weights

# An eigenvalue of a product of a matrix with itself is rounding below this share of the trace.
NO_RANK = 1e-12


@stored("opls_model")
@dataclass(frozen=True, eq=False)
class OrthogonalModel(LatentModel):
    """The first `n_orthogonal` scores only filter."""

    n_orthogonal: int

    @property
    def n_scores(self) -> int:
        return len(self.score_squares)

    @property
    def n_components(self) -> int:
        return self.n_scores - self.n_orthogonal

    def score_tables(self, scaled: Sequence[Array], scores: Array) -> dict[str, Array]:
        k = self.n_orthogonal
        return {"scores": scores[:, k:], "orthogonal_scores": scores[:, :k]}

    def describe(self, study: Study) -> Findings:
        findings, k = super().describe(study), self.n_orthogonal
        findings.summary["n_orthogonal"] = k
        findings.summary["explained_x_orthogonal"] = self.explained_x(study, slice(k))
        for block, w, p in zip(study.blocks, self.weights, self.loadings, strict=True):
            name, variables, tables = block.name, block.variables, findings.tables
            tables[f"orthogonal_weights/{name}"] = Table(variables, numbered(k), w[:, :k])
            tables[f"orthogonal_loadings/{name}"] = Table(variables, numbered(k), p[:, :k])
            if self.n_components:
                covariances = p[:, k] * self.score_squares[k] / (study.n_samples - 1)
                both = np.c_[covariances, tables[f"correlation_loadings/{name}"].values[:, 0]]
                tables[f"s_plot/{name}"] = Table(variables, ["covariance", "correlation"], both)
        return findings


@stored("opls")
@dataclass(frozen=True, kw_only=True)
class Opls(SequentialMethod):
    n_orthogonal: int | None = None
    n_components: int | None = None
    filter: Literal["opls", "fearn"] = "opls"

    pools_blocks = True
    counts = ("n_orthogonal",)
    tunable = ("priors", "n_components", "filter")

    @property
    def depth(self) -> int:
        return (self.n_orthogonal or 0) + (self.n_components or 1)

    def check(self, study: Study) -> None:
        study.require_room(self.n_components or 1, "method.n_components")
        study.require_room(self._predictive(study).depth, "method.n_orthogonal")

    def _predictive(self, study: Study) -> Self:
        """By default, a predictive component for each dimension of the response."""
        dimensions = len(study.target.variables) - study.classifies
        default = min(dimensions, study.n_variables, study.n_samples - 1)
        return replace(self, n_components=self.n_components or default)

    def self_tune(self, study: Study, seed: int, progress: Progress) -> tuple[Self, Findings]:
        return self._predictive(study), Findings()

    def bounded(self, study: Study, most: int) -> Self:
        method = self._predictive(study)
        return (
            method
            if self.fully_specified
            else replace(method, n_orthogonal=max(most - method.depth, 0))
        )

    def params(self, study: Study) -> dict[str, Any]:
        return {"n_components": self.n_components, "n_orthogonal": self.n_orthogonal}

    def levels(self) -> list[Self]:
        return [replace(self, n_orthogonal=k) for k in range((self.n_orthogonal or 0) + 1)]

    def search_size(self, study: Study) -> int:
        return len(self.levels())

    def search(self, study: Study, trial: Trial) -> Findings:
        for candidate in self.levels():
            trial(candidate)
        return Findings()

    def batches(self, study: Study) -> bool:
        return self.filter == "opls" and super().batches(study)

    def extract(self, space: Space) -> Extraction:
        extraction, everything = Extraction(space, self.depth), [range(len(space.operators))]
        weigh = space.rows.weigh
        sources, joint = _response_space(extraction)  # A, and X V
        principal = (
            self._principal_scores(space, sources, joint) if self.filter == "fearn" else None
        )
        for k in range(self.n_orthogonal or 0):
            joint = extraction.orthogonalise(joint)[0]  # X V, with X as deflated so far
            seed = joint if principal is None else extraction.orthogonalise(principal[:, [k]])[0]
            # (X − X V V′)′ s = X′ (s − A V′X′s), for s = X V or Fearn's principal score
            within = seed @ weigh(joint).mT @ sources
            size = safe_sqrt((seed * weigh(seed) + within * weigh(within)).sum(axis=(1, 2)))
            target = (seed - within) * safe_divide(safe_sqrt(space.response_total), size)[
                :, None, None
            ]
            extraction.accept(extraction.propose(everything, target))
        for _ in range(self.n_components or 1):
            extraction.accept(extraction.propose(everything))
        return extraction

    def _principal_scores(self, space: Space, sources: Array, joint: Array) -> Array:
        """The leading scores of X − X V V′, (1, n_orthogonal, n), for a single resample."""
        pairs = zip(space.rows.coordinates, space.operators, strict=False)
        rest = np.hstack([block * operator.factors for block, operator in pairs])
        total = np.vdot(rest, rest)
        rest -= joint[0].T @ (sources[0] @ rest)
        wide = len(rest) <= rest.shape[1]
        values, vectors = np.linalg.eigh(rest @ rest.T if wide else rest.T @ rest)
        leading = np.flatnonzero(values > NO_RANK * total)[::-1][: self.n_orthogonal]
        scores = np.zeros((1, self.n_orthogonal or 0, len(rest)))
        scores[0, : len(leading)] = (vectors[:, leading] if wide else rest @ vectors[:, leading]).T
        return scores

    def fit(self, study: Study) -> OrthogonalModel:
        extraction = self._predictive(study).run(study)
        k = int((extraction.winners[0, : self.n_orthogonal or 0] >= 0).sum())
        weights = found_weights(extraction)
        signs = leading_signs(np.vstack(weights)[:, :k])
        for part in weights:
            part[:, :k] *= signs
        return OrthogonalModel.from_weights(study, weights, self.priors, n_orthogonal=k)

    def as_fitted(self, fitted: Fitted) -> Self:
        assert isinstance(fitted, OrthogonalModel)
        return replace(self, n_orthogonal=fitted.n_orthogonal)


def _response_space(extraction: Extraction) -> tuple[Array, Array]:
    """A and X V, both (S, q, d). Past the rank of X′Y their vectors are zero."""
    weighed = extraction.rows.weigh(extraction.residual)
    image = np.sum([operator.image(weighed) for operator in extraction.space.operators], axis=0)
    image = extraction.orthogonalise(image)[0]
    cross = image @ weighed.mT  # Y′X X′Y
    # At unit diagonal, a response in small units is not mistaken for none.
    units = safe_divide(1.0, safe_sqrt(np.einsum("sii->si", cross)))
    values, vectors = np.linalg.eigh(cross * units[:, :, None] * units[:, None, :])
    scales = safe_divide(values > NO_RANK * values.sum(axis=1, keepdims=True), safe_sqrt(values))
    mixing = (vectors * units[:, :, None] * scales[:, None, :]).mT
    return mixing @ extraction.residual, mixing @ image
