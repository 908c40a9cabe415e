"""The fitted model that the regression methods share. They differ only in their weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import EPSILON, SLICE_CELLS, Array, Mask, safe_divide, unit_columns
from algorithms.base.errors import InputError
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.discriminant import Priors, discriminant, posterior
from algorithms.core.fitted import Fitted, Projection, Statistic, coefficient_statistics
from algorithms.data.study import Study


@stored("latent")
@dataclass(frozen=True, eq=False)
class LatentModel(Fitted):
    """X = T P′ + residuals and Y = T C′ + residuals, with orthogonal scores T = X R."""

    weights: tuple[Array, ...]  # W, by block (p, A)
    loadings: tuple[Array, ...]  # P, likewise
    rotations: tuple[Array, ...]  # R, likewise
    score_squares: Array  # t′t, (A,)
    response_loadings: Array  # C, (q, A)
    response_centre: Array  # (q,)
    response_units: Array  # (q,): undoes the response's scaling
    classifier: tuple[Array, Array] | None  # the discriminant's slopes and intercepts

    @classmethod
    def from_weights(
        cls, study: Study, weights: Sequence[Array], priors: Priors, **more: Any
    ) -> Self:
        """The model with these weights, each block's (p, A), which it brings to unit length."""
        blocks = [block.prepared for block in study.blocks]
        factors = [block.preprocessor.factors[:, None] for block in blocks]
        norms = np.sqrt(sum((w**2).sum(axis=0) for w in weights))
        weights = [w / norms for w in weights]
        # Deflating X by each score in turn is a QR decomposition of X W.
        images = [
            threads.times((f * w).T, b.centred.T)
            for b, f, w in zip(blocks, factors, weights, strict=True)
        ]
        unit, triangle = np.linalg.qr(np.sum(images, axis=0).T)
        lengths = triangle.diagonal()
        mixing = np.linalg.inv(triangle / lengths[:, None])  # (P′W)⁻¹
        regressors = unit / lengths  # t / t′t

        response = study.target.prepared
        scaled_response = response.centred * response.preprocessor.factors
        classifier = None
        if study.classifies:
            members = study.target.values
            slopes, intercepts = discriminant(
                (unit.T @ members)[None], members.sum(axis=0)[None], priors
            )
            classifier = (slopes[0] / lengths[:, None], intercepts[0])
        return cls(
            preprocessors=tuple(block.preprocessor for block in blocks),
            weights=tuple(weights),
            loadings=tuple(
                f * threads.times(regressors.T, b.centred).T
                for b, f in zip(blocks, factors, strict=True)
            ),
            rotations=tuple(w @ mixing for w in weights),
            score_squares=lengths**2,
            response_loadings=scaled_response.T @ regressors,
            response_centre=response.preprocessor.centre,
            response_units=safe_divide(1.0, response.preprocessor.factors),
            classifier=classifier,
            **more,
        )

    @property
    def n_components(self) -> int:
        return len(self.score_squares)

    @property
    def coefficients(self) -> list[Array]:
        """R C′ by block, (p, q), for preprocessed data that are neither centred nor scaled."""
        effects = self.response_loadings.T * self.response_units
        return [
            preprocessor.factors[:, None] * (rotation @ effects) + 0.0  # + 0.0 turns -0.0 into 0.0
            for preprocessor, rotation in zip(self.preprocessors, self.rotations, strict=True)
        ]

    def used(self, absent: Mask) -> list[Mask]:
        return [np.asarray(rotation.any(axis=1)) for rotation in self.rotations]

    def project(self, blocks: Sequence[Array]) -> Projection:
        return self._project(blocks, [preprocessor.centre for preprocessor in self.preprocessors])

    def project_training(self, study: Study) -> Projection:
        return self._project([b.prepared.centred for b in study.blocks], [0.0] * len(study.blocks))

    def _project(self, blocks: Sequence[Array], centres: Sequence[Array | float]) -> Projection:
        """A few rows at a time, so that no copy of the data is made."""
        cells = sum(block.size for block in blocks)
        height = max(1, SLICE_CELLS // sum(block.shape[1] for block in blocks))

        def some_rows(start: int) -> tuple[Array, dict[str, Array], Array]:
            scaled = [x[start : start + height] - c for x, c in zip(blocks, centres, strict=True)]
            for block, preprocessor in zip(scaled, self.preprocessors, strict=True):
                block *= preprocessor.factors
            scores = np.sum([x @ r for x, r in zip(scaled, self.rotations, strict=True)], axis=0)
            tables = self.score_tables(scaled, scores)
            for block, loadings in zip(scaled, self.loadings, strict=True):
                block -= scores @ loadings.T
            return scores, tables, np.column_stack([np.vecdot(x, x) for x in scaled])

        slices = threads.each(
            some_rows, range(0, len(blocks[0]), height), 4 * threads.FETCH * cells
        )
        all_scores, all_tables, residuals = zip(*slices, strict=True)
        scores = np.vstack(all_scores)
        return Projection(
            scores={name: np.vstack([part[name] for part in all_tables]) for name in all_tables[0]},
            distance=(scores**2 / self.score_squares).sum(axis=1),
            residuals=np.vstack(residuals),
            values=scores @ self.response_loadings.T * self.response_units + self.response_centre,
            probabilities=self.classifier and posterior(scores, *self.classifier),
        )

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        scaled = np.hstack([t.scale(x) for t, x in zip(self.preprocessors, blocks, strict=True)])
        rotations = np.vstack(self.rotations)
        scores = scaled @ rotations
        residuals = scaled - scores @ np.vstack(self.loadings).T
        return residuals**2, scaled * (scores / self.score_squares @ rotations.T)

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        if self.n_scores == 0 < model.n_scores:
            raise InputError("The replicate has nothing to explain.")
        return coefficient_statistics(study, self.coefficients)

    def score_tables(self, scaled: Sequence[Array], scores: Array) -> dict[str, Array]:
        return {"scores": scores}

    def explained_y(self, study: Study) -> Array:
        """Each component's share of the scaled response's sum of squares."""
        squares: Array = (self.response_loadings**2).sum(axis=0) * self.score_squares
        return squares / study.target.prepared.total

    def explained_x(self, study: Study, part: slice) -> dict[str, list[float]]:
        return {
            block.name: safe_divide((p**2).sum(axis=0) * self.score_squares, block.prepared.total)[
                part
            ].tolist()
            for block, p in zip(study.blocks, self.loadings, strict=True)
        }

    def describe(self, study: Study) -> Findings:
        # Any scores that only filter come first; these tables are about the others.
        part = slice(self.n_scores - self.n_components, None)
        components, responses = numbered(self.n_components), study.target.variables
        explained = self.explained_y(study)[part]
        importance = study.n_variables * safe_divide(explained, explained.sum())
        effects = (self.response_loadings * np.sqrt(self.score_squares)).T  # of unit scores, (A, q)
        tables = self.regression_tables(study, self.coefficients, self.response_centre)
        tables["response_loadings"] = Table(responses, components, self.response_loadings[:, part])
        for block, w, p in zip(study.blocks, self.weights, self.loadings, strict=True):
            name, variables, prepared = block.name, block.variables, block.prepared
            norms = np.sqrt(prepared.squares) * prepared.preprocessor.factors
            correlations = safe_divide(p * np.sqrt(self.score_squares), norms[:, None])
            vip = np.sqrt(w[:, part] ** 2 @ importance)
            # Kvalheim's target projection: the one component whose score is the fitted response.
            targeted = np.minimum((correlations @ unit_columns(effects)) ** 2, 1 - EPSILON)
            tables |= {
                f"weights/{name}": Table(variables, components, w[:, part]),
                f"loadings/{name}": Table(variables, components, p[:, part]),
                f"correlation_loadings/{name}": Table(variables, components, correlations[:, part]),
                f"vip/{name}": Table(variables, ["vip"], vip[:, None]),
                f"selectivity_ratio/{name}": Table(variables, responses, targeted / (1 - targeted)),
            }
            if study.classifies:
                by_class = np.sqrt(
                    study.n_variables * w[:, part] ** 2 @ unit_columns(effects[part]) ** 2
                )
                tables[f"vip_by_class/{name}"] = Table(variables, responses, by_class)
        summary = {"explained_y": explained.tolist(), "explained_x": self.explained_x(study, part)}
        return Findings(summary, tables)
