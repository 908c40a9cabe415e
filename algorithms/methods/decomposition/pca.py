"""Principal component analysis of the blocks side by side, which for several is SUM-PCA."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, leading_signs, row_squares, safe_divide
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table, by_name
from algorithms.core.fitted import Projection
from algorithms.core.refitting import enter_fold, side_by_side
from algorithms.core.resamples import HeldOut
from algorithms.data.coordinates import scaled_gram
from algorithms.data.row_space import keeps_row_space, principal_axes, row_space
from algorithms.data.study import Study
from algorithms.methods.decomposition.base import Decomposition
from algorithms.methods.decomposition.graph import block_names
from algorithms.methods.decomposition.leading import (
    Components,
    from_cross_products,
    from_grams,
    is_wide,
)
from algorithms.methods.decomposition.model import (
    RANK_TOLERANCE,
    BlockModel,
    Present,
    patterns,
    presence,
    present_tables,
)
from algorithms.methods.decomposition.parts import Part, less
from algorithms.methods.decomposition.rv import blocks_rv

# A variable whose loadings leave less than this of their unit length is a component by itself.
LEAST_FREEDOM = 1e-9
CACHED_CELLS = 2**15


@stored("pca_model")
@dataclass(frozen=True, eq=False)
class PcaModel(BlockModel):
    def first(self, count: int) -> "PcaModel":
        joint = tuple(part[:count] for part in self.joint)
        return replace(self, joint=joint, training=tuple(t[:, :count] for t in self.training))

    def sources(self, target: int) -> list[int]:
        return list(range(self.n_predictors))

    def pooled(self, scores: Sequence[Array], present: Present) -> Array:
        return np.asarray(np.sum([scores[b] for b in present], axis=0))

    def regress(self, target: int, present: Present) -> Array:
        """Trimmed score regression: the scores on the present blocks' part of them."""
        slopes = np.eye(self.n_components)
        if len(present) < len(self.names):
            trimmed = self.pooled(self.training, present)
            slopes = np.linalg.pinv(trimmed, rtol=RANK_TOLERANCE) @ self.basis_scores()[0]
        return np.broadcast_to(slopes, (len(present), *slopes.shape))

    def basis_scores(self) -> Sequence[Array]:
        return [np.sum(self.training, axis=0)] * len(self.names)

    def directions(self) -> Array:
        return np.vstack([part.loadings for part in self.joint])

    def project(self, blocks: Sequence[Array]) -> Projection:
        scaled, present = self.scaled(blocks), presence(blocks)
        scores = self.block_scores(scaled)
        complete = present.all(axis=1, keepdims=True)
        whole = np.where(complete, np.sum(scores, axis=0), self._from_predictors(scores, present))
        tables = present_tables("block_scores", self.names, dict(enumerate(scores)), present)
        return Projection(
            {"scores": whole, **tables},
            self.distance(scaled, present),
            row_squares(self.residuals(scaled, scores, present)),
            **self.response_fields(scores, present),
        )

    def residuals(
        self, scaled: Sequence[Array], scores: Sequence[Array], present: Mask
    ) -> list[Array]:
        estimate = self._from_predictors(scores, present)
        pairs = zip(scaled[: self.n_predictors], self.joint, strict=False)
        return [less(x, estimate, part.loadings) for x, part in pairs]

    def _from_predictors(self, scores: Sequence[Array], present: Mask) -> Array:
        """Diagnostics must not depend on the response, which a sample to predict does not have."""
        estimate, count = np.full(scores[0].shape, np.nan), self.n_predictors
        for some, rows in patterns(present[:, :count]):
            estimate[rows] = self.estimate(count, [t[rows] for t in scores], some)
        return estimate

    def block_errors(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        """Dividing by 1 − ‖loadings‖² gives the error of each cell predicted from the others."""
        scaled, absent = self.standardise(blocks)
        scores, errors = self._from_predictors(self.block_scores(scaled), ~absent), []
        for x, part in zip(scaled, self.joint, strict=True):
            freedom = 1 - np.vecdot(part.loadings, part.loadings)
            alone = freedom < LEAST_FREEDOM  # the others say nothing of it, which leaves its mean
            error = (x - scores @ part.loadings.T) / np.where(alone, 1.0, freedom)
            error[:, alone] = x[:, alone]
            errors.append(np.vecdot(error, error))
        return np.column_stack(errors) * ~absent, row_squares(scaled)

    def errors_by_count(self, scaled: Sequence[Array]) -> Array:
        """The `block_errors` (A, n, B) of 1, 2, ... components, for samples with every block."""
        scores = np.sum(self.block_scores(scaled), axis=0)
        errors = np.zeros((self.n_components, len(scores), len(scaled)))
        for b, (x, part) in enumerate(zip(scaled, self.joint, strict=True)):
            loadings = np.ascontiguousarray(part.loadings.T)
            freedom = 1 - np.cumsum(loadings**2, axis=0)
            alone = freedom < LEAST_FREEDOM
            weights = safe_divide(~alone, freedom**2)
            errors[:, :, b] = alone[:, alone[-1]] @ x[:, alone[-1]].T ** 2
            height = max(1, CACHED_CELLS // x.shape[1])
            for rows in (slice(start, start + height) for start in range(0, len(x), height)):
                left, work = x[rows].copy(), np.empty(x[rows].shape)
                for a, loading in enumerate(loadings):
                    left -= np.multiply(scores[rows, a, None], loading, out=work)
                    errors[a, rows, b] += np.square(left, out=work) @ weights[a]
        return errors

    def describe(self, study: Study) -> Findings:
        findings, blocks = super().describe(study), study.all_blocks
        squares = (self.basis_scores()[0] ** 2).sum(axis=0)
        totals = np.array([block.prepared.total for block in blocks])
        explained = np.array([(part.loadings**2).sum(axis=0) * squares for part in self.joint])
        findings.summary |= {
            "explained_variance": safe_divide(squares, totals.sum()).tolist(),
            "block_explained_variance": by_name(
                self.names, safe_divide(explained, totals[:, None])
            ),
        }
        findings.tables["rv"] = Table(self.names, self.names, blocks_rv(blocks))
        return findings


@stored("pca")
@dataclass(frozen=True, kw_only=True)
class Pca(Decomposition):
    pools_blocks = True

    def worth_trying(self, study: Study, most: int) -> int:
        return most

    def fit(self, study: Study) -> PcaModel:
        blocks = study.all_blocks
        if is_wide(blocks):
            found = from_grams(blocks, np.ones(study.n_samples), self.count)
        else:
            found = from_cross_products(blocks, self.count)
        return _model(study, found or _from_axes(study, self.count))

    def fit_nested(self, study: Study) -> Iterable[PcaModel]:
        return map(self.fit(study).first, range(1, self.count + 1))

    def refit(self, study: Study, rows: Indices) -> tuple[Study, PcaModel]:
        """Resamples of large blocks share the Gram matrices, and need no copy of the data."""
        blocks = study.all_blocks
        if is_wide(blocks) and all(map(keeps_row_space, blocks)):
            counts = np.bincount(rows, minlength=study.n_samples).astype(float)
            if found := from_grams(blocks, counts, self.count):
                return study, _model(study, found, np.sort(rows))
        drawn = study.take(rows)
        return drawn, self.fit(drawn)

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        """Without a response the errors are cell by cell, which takes the variables themselves."""
        small = study if study.response is None else self.reduction(study).study
        result, quiet = HeldOut.empty(study, self.count), progress.quiet()
        if is_wide(small.all_blocks) and all(map(keeps_row_space, small.all_blocks)):
            for block in small.all_blocks:
                scaled_gram(block)  # with all threads, before the folds take them

        def fold(held: Indices) -> int:
            model = self.refit(small, small.others(held))[1]
            if study.response is None and model.n_components == self.count:
                blocks = model.preprocess(study.take(held))
                if presence(blocks).all():
                    scaled = model.scaled(blocks)
                    result.values[:, held] = model.errors_by_count(scaled)
                    result.totals[held] = row_squares(scaled)
                    if diagnose:
                        result.diagnose(held, model.project(blocks), len(model.training[0]))
                    return model.n_scores
            fit = held, len(model.training[0]), map(model.first, range(1, self.count + 1))
            return enter_fold(small, fit, result, quiet, diagnose)

        for count in side_by_side(small, fold, folds):
            result.components.append(count)
            progress.advance()
        return result


def _from_axes(study: Study, count: int) -> Components:
    """By a full decomposition of each block, and then of their coordinates side by side."""
    spaces = [row_space(block) for block in study.all_blocks]
    widths = [space.coordinates.shape[1] for space in spaces]
    if len(spaces) == 1:
        axes = np.eye(widths[0], min(count, len(spaces[0].singular_values)))
    else:
        noise = float(np.linalg.norm([block.prepared.noise for block in study.all_blocks]))
        joined = np.hstack([space.coordinates for space in spaces])
        whole = principal_axes(joined, np.ones(sum(widths)), noise)
        count = min(count, len(whole.singular_values))
        axes = whole.expand(np.eye(whole.coordinates.shape[1], count))
    pieces = list(zip(spaces, np.vsplit(axes, np.cumsum(widths)[:-1]), strict=True))
    return Components(
        [block.prepared.preprocessor for block in study.all_blocks],
        [space.expand(piece) for space, piece in pieces],
        [space.coordinates @ piece for space, piece in pieces],
    )


def _model(study: Study, found: Components, rows: Indices | slice = slice(None)) -> PcaModel:
    """That of these rows of the study."""
    signs = leading_signs(np.vstack(found.loadings))
    return PcaModel(
        preprocessors=tuple(found.preprocessors),
        has_response=study.response is not None,
        members=study.target.values[rows] if study.classifies else None,
        names=block_names(study),
        joint=tuple(Part(p, p, p).with_signs(signs) for p in found.loadings),
        training=tuple(scores * signs for scores in found.scores),
    )
