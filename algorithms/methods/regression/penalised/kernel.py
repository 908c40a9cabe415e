"""Kernel ridge regression, on the variables or on PLS scores, with an intercept that is free."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import SLICE_CELLS, Array
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.base.thinning import evenly
from algorithms.core.fitted import Statistic
from algorithms.core.importance import importance, importance_tables, sums_of_squares
from algorithms.core.search import Trial
from algorithms.data.study import Study
from algorithms.methods.regression.penalised.base import Design, Penalised, PenalisedModel
from algorithms.methods.regression.penalised.solution import Solution

Shape = Literal["gaussian", "matern"]

LENGTHS = (3.0, 1.0, 0.3)
# With more samples than the first, the second many stand for them, and the cost is linear in n.
MOST_EXACT, LANDMARKS = 1000, 750
MOST_SLOPES = 200


@stored("kernel_inputs")
@dataclass(frozen=True, eq=False)
class Similarities:
    """From scaled samples to their kernel with each centre."""

    shape: Shape
    rotations: Array | None  # (p, A), if the kernel is on PLS scores
    centres: Array  # (m, A) or (m, p): training samples
    width: float  # the squared length, in the centres' units

    def coordinates(self, x: Array) -> Array:
        return x if self.rotations is None else x @ self.rotations

    def distances(self, z: Array, products: Array | None = None) -> Array:
        """Squared, and over the squared length."""
        squares = -2 * (threads.times(z, self.centres.T) if products is None else products)
        squares += np.vecdot(z, z)[:, None]
        squares += np.vecdot(self.centres, self.centres)
        squares /= self.width
        return np.maximum(squares, 0.0, out=squares)

    def kernel(self, distances: Array) -> Array:
        if self.shape == "gaussian":
            return np.exp(-distances)
        r = np.sqrt(3 * distances)  # Matérn 3/2
        return np.asarray((1 + r) * np.exp(-r))

    def derivative(self, distances: Array) -> Array:
        """Of the kernel, by the squared distance."""
        if self.shape == "gaussian":
            return -np.exp(-distances)
        return -1.5 * np.exp(-np.sqrt(3 * distances))

    def __call__(self, x: Array) -> Array:
        return self.kernel(self.distances(self.coordinates(x)))


@stored("kernel_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class KernelModel(PenalisedModel):
    inputs: Similarities
    means: Array  # (m,): of the training samples' inputs
    slopes: Array  # (q, m)
    squares: tuple[Array, ...]  # by block (p,), as a job is planned without the blocks' values

    def fitted(self, x: Array) -> Array:
        height = max(1, SLICE_CELLS // len(self.means))
        parts = (x[start : start + height] for start in range(0, len(x), height))
        return np.vstack([(self.inputs(part) - self.means) @ self.slopes.T for part in parts])

    @property
    def coefficients(self) -> list[Array]:
        """It has none. These are its slopes by block, (p, q), averaged over the centres."""
        inputs = self.inputs
        z = evenly(inputs.centres, MOST_SLOPES)
        changes = inputs.derivative(inputs.distances(z)) * 2 / (inputs.width * len(z))
        # Σ over samples z and centres c of slope(c) k′(z, c) (z − c)
        slopes = (self.slopes @ changes.T) @ z - (self.slopes * changes.sum(0)) @ inputs.centres
        return self.by_block(slopes if inputs.rotations is None else slopes @ inputs.rotations.T)

    def describe(self, study: Study) -> Findings:
        tables = importance_tables(study, importance(self.squares, self.coefficients))
        return Findings({"holds_training_samples": self.inputs.rotations is None}, tables)

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        return {name: Statistic(table) for name, table in self.describe(study).tables.items()}


@stored("kernel")
@dataclass(frozen=True, kw_only=True)
class Kernel(Penalised):
    """`length` is in units of the root mean squared distance between training samples."""

    kernel: Shape = "gaussian"
    length: float | None = None
    n_components: int | None = None

    counts: ClassVar[tuple[str, ...]] = ("length", "penalty")
    tunable: ClassVar[tuple[str, ...]] = ("priors", "kernel", "n_components")

    @property
    def scores_needed(self) -> int:
        return self.n_components or 0

    def check(self, study: Study) -> None:
        super().check(study)
        study.require_room(self.n_components or 1, "method.n_components")

    def search_size(self, study: Study) -> int:
        return 1 if self.length else len(LENGTHS)

    def search(self, study: Study, trial: Trial) -> Findings:
        for length in [self.length] if self.length else LENGTHS:
            trial(replace(self, length=length))
        return Findings()

    def _solve(self, design: Design) -> tuple[Similarities, Array, Solution]:
        """The inputs, their means, and the solution for the inputs less those."""
        assert self.length is not None
        rotations = design.rotations[:, : self.n_components] if self.n_components else None
        z = design.x if rotations is None else design.x @ rotations
        n, width = len(z), 2 * float(np.vdot(z, z)) / len(z) * self.length**2 or 1.0
        if n <= MOST_EXACT:
            inputs = Similarities(self.kernel, rotations, z, width)
            gram = inputs.kernel(inputs.distances(z, design.gram if rotations is None else None))
            means = gram.mean(axis=0)
            gram -= means + (means - means.mean())[:, None]
            return inputs, means, Solution.of_gram(gram, design.y)
        # Nyström's approximation (Williams and Seeger 2001), on landmarks across the response.
        landmarks = z[evenly(np.argsort(design.y[:, 0], kind="stable"), LANDMARKS)]
        inputs = Similarities(self.kernel, rotations, landmarks, width)
        values, vectors = np.linalg.eigh(inputs.kernel(inputs.distances(landmarks)))
        real = values > 1e-11 * values[-1]
        whitener = vectors[:, real] / np.sqrt(values[real])
        features = inputs.kernel(inputs.distances(z))
        means = features.mean(axis=0)
        features -= means
        solution = Solution.of_features(threads.times(features, whitener), design.y)
        return inputs, means, replace(solution, axes=whitener @ solution.axes)

    def predict_path(self, design: Design, x: Array, penalties: Array) -> tuple[Array, Solution]:
        inputs, means, solution = self._solve(design)
        return threads.times(solution.slopes(penalties), (inputs(x) - means).T).mT, solution

    def fit(self, study: Study) -> KernelModel:
        design = Design(study, self.scores_needed)
        inputs, means, solution = self._solve(design)
        slopes = solution.slopes(self.penalties)[0]
        shared = self.shared_fields(design, solution)
        return KernelModel(
            inputs=inputs, means=means, slopes=slopes, squares=sums_of_squares(study), **shared
        )

    def cost(self, study: Study, resamples: int) -> float:
        n, p = study.n_samples, study.n_variables
        m = n if n <= MOST_EXACT else LANDMARKS
        inputs = self.scores_needed * (1e-4 + 5e-10 * n * p) or 2e-11 * n * m * p
        solving = m * m * (6e-8 + 1e-10 * m) + n * m * 1e-8
        if n > MOST_EXACT:
            solving = 2 * solving + 6e-11 * n * m * m
        return resamples * (3e-4 + inputs + solving)
