"""Ridge regression, which can learn a weight for each variable."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array, safe_divide
from algorithms.base.errors import InputError
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.core.fitted import Statistic, coefficient_statistics
from algorithms.core.importance import importance, importance_tables, sums_of_squares
from algorithms.data.axes import axis_of
from algorithms.data.study import Study
from algorithms.methods.regression.penalised.base import Design, Penalised, PenalisedModel
from algorithms.methods.regression.penalised.solution import Solution


@stored("ridge_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class RidgeModel(PenalisedModel):
    slopes: Array  # (q, p), on the scaled data
    alpha: float

    @property
    def coefficients(self) -> list[Array]:
        return self.by_block(self.slopes)

    def fitted(self, x: Array) -> Array:
        return x @ self.slopes.T

    def describe(self, study: Study) -> Findings:
        tables = self.regression_tables(study, self.coefficients, self.response_centre)
        tables |= importance_tables(study, importance(sums_of_squares(study), self.coefficients))
        return Findings({"alpha": self.alpha}, tables)

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        return coefficient_statistics(study, self.coefficients)


@stored("ridge")
@dataclass(frozen=True, kw_only=True)
class Ridge(Penalised):
    """Each round of reweighting multiplies a variable by the root of its last coefficient's size.

    That is the adaptive ridge (Grandvalet 1998), which tends to the lasso. With `smoothing`, a
    share of the block's width, neighbours on a spectrum share their weight, and bands are chosen.
    """

    reweight: int = 0
    smoothing: float = 0.0

    tunable: ClassVar[tuple[str, ...]] = ("priors", "reweight", "smoothing")

    def check(self, study: Study) -> None:
        super().check(study)
        if not (isinstance(self.reweight, int | np.integer) and self.reweight >= 0):
            raise InputError("It must be a whole number from 0.", "method.reweight")
        if not 0 <= self.smoothing <= 1:
            raise InputError("It is a share of a block's width, from 0 to 1.", "method.smoothing")

    def _slopes(self, design: Design, penalties: Array) -> tuple[Array, Solution]:
        """(L, q, p)."""
        x, y = design.x, design.y
        weights, wide = np.ones(x.shape[1]), x.shape[1] > len(x)
        for rounds_left in range(self.reweight, -1, -1):
            if wide:
                solution = Solution.of_gram(design.gram if x is design.x else threads.gram(x), y)
            else:
                solution = Solution.of_features(x, y)
            slopes = solution.slopes(
                solution.likeliest(float(np.vdot(y, y))) if rounds_left else penalties
            )
            slopes = (threads.times(slopes, x) if wide else slopes) * weights
            if rounds_left:
                squares = self._smoothed(design.study, (slopes[0] ** 2).sum(axis=0))
                weights = safe_divide(squares, squares.max()) ** 0.25
                x = design.x * weights
        return slopes, solution

    def _smoothed(self, study: Study, squares: Array) -> Array:
        if not self.smoothing:
            return squares
        from scipy.ndimage import uniform_filter1d

        edges = np.cumsum([len(block.variables) for block in study.blocks])[:-1]
        for block, part in zip(study.blocks, np.split(squares, edges), strict=True):
            axis, width = axis_of(block.variables), 2 * round(self.smoothing * len(part)) + 1
            for columns in [slice(None)] if axis is None else [r.columns for r in axis.runs]:
                for _ in range(3):  # nearly a Gaussian whose deviation is half the width
                    part[columns] = uniform_filter1d(part[columns], width)
        return np.maximum(squares, 0.0)

    def predict_path(self, design: Design, x: Array, penalties: Array) -> tuple[Array, Solution]:
        slopes, solution = self._slopes(design, penalties)
        return threads.times(slopes, x.T).mT, solution

    def fit(self, study: Study) -> RidgeModel:
        design = Design(study)
        slopes, solution = self._slopes(design, self.penalties)
        alpha = float(solution.alphas(self.penalties)[0])
        return RidgeModel(slopes=slopes[0], alpha=alpha, **self.shared_fields(design, solution))

    def cost(self, study: Study, resamples: int) -> float:
        n, p = study.n_samples, study.n_variables
        rank = min(n, p)
        each = 2e-4 + n * p * (4e-9 + 2e-11 * rank) + rank**2 * (6e-8 + 1e-10 * rank)
        return resamples * (1 + self.reweight) * each
