"""What the path methods share: their checks, and their cross-validation."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.lanczos import is_large
from algorithms.base.progress import Progress
from algorithms.core.fitted import Fitted
from algorithms.core.links import NamedLinks
from algorithms.core.method import Method
from algorithms.core.refitting import FoldFit, predict_folds, side_by_side
from algorithms.core.resamples import HeldOut
from algorithms.data.coordinates import coordinates_cost
from algorithms.data.study import Study
from algorithms.methods.path.coordinates import Coordinates, shared_bases
from algorithms.methods.path.graph import PathGraph
from algorithms.methods.path.model import PathModel

# Up to this many blocks that can be absent, every set of them is cross-validated.
MOST_OPTIONAL = 6


@dataclass(frozen=True)
class PathMethod(Method):
    needs_response = False
    can_classify = False

    n_components: int = 1
    links: NamedLinks | None = None

    @abstractmethod
    def estimate(self, study: Study, blocks: Sequence[Coordinates]) -> PathModel:
        """The model of a study, given the coordinates of its blocks and of any response."""

    def check(self, study: Study) -> None:
        PathGraph.of(study, self.links)
        study.require_room(self.n_components, "method.n_components")
        study.require_variation()

    def fit(self, study: Study) -> PathModel:
        pairs = zip(study.all_blocks, self.reduces(study), strict=True)
        blocks = [Coordinates.of(block, None, reduce) for block, reduce in pairs]
        return self.estimate(study, blocks).with_whiteners(study)

    def reduces(self, study: Study) -> list[bool]:
        """By block: whether, if it is wide, coordinates repay their cost."""
        return [True] * len(study.all_blocks)

    def for_folds(self, study: Study) -> Study:
        """A study with the same held-out results, which may be smaller."""
        return study

    def as_fitted(self, fitted: Fitted) -> Self:
        return replace(self, n_components=max(fitted.n_components, 1))

    def nested_candidates(self) -> list[Self]:
        return [replace(self, n_components=count + 1) for count in range(self.n_components)]

    def cost(self, study: Study, resamples: int) -> float:
        n, widths = study.n_samples, [len(block.variables) for block in study.all_blocks]
        if is_large(n, max(widths)):
            fitting = self.overhead(study) + 1e-8 * self.n_components * n * sum(widths)
            return coordinates_cost(study, resamples) + resamples * fitting
        products = sum(n * p * min(n, p) for p in widths)
        arithmetic = 4e-8 * n * sum(widths) + 1e-10 * (3 + self.n_components) * products
        return resamples * (self.overhead(study) + arithmetic)

    def overhead(self, study: Study) -> float:
        """Roughly the seconds that the sweeps of one fit take, however small the blocks."""
        return 2e-3 * len(study.all_blocks) * self.n_components

    def fit_folds(
        self, study: Study, folds: Sequence[Indices]
    ) -> Iterator[tuple[Study, PathModel]]:
        """Each fold's training samples and their model."""
        bases, reduces = shared_bases(study), self.reduces(study)

        def fold(held: Indices) -> tuple[Study, PathModel]:
            training = study.take(study.others(held))
            blocks = list(map(Coordinates.of, training.all_blocks, bases, reduces))
            return training, self.estimate(training, blocks)

        return side_by_side(study, fold, folds)

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        """No component depends on a later one, so one fit to a fold gives every count."""
        study, converged = self.for_folds(study), list[bool]()

        def fits() -> Iterator[FoldFit]:
            for held, (training, model) in zip(folds, self.fit_folds(study, folds), strict=True):
                converged.extend(model.converged)
                fewer = map(model.first, range(1, self.n_components))
                yield (
                    held,
                    training.n_samples,
                    [*fewer, model.with_whiteners(training) if diagnose else model],
                )

        result = predict_folds(study, fits(), self.n_components, progress, diagnose)
        if not all(converged):
            result.warnings.append(
                "The iteration did not converge in some folds. Their held-out figures come "
                "from its last sweep."
            )
        return result

    def allow_for_absence(
        self,
        study: Study,
        fitted: Fitted,
        partitions: Sequence[Sequence[Indices]],
        progress: Progress,
    ) -> Fitted:
        """Cross-validate again with blocks hidden: an estimated block predicts less well."""
        assert isinstance(fitted, PathModel)
        if study.response is None or not len(sets := _absences(fitted.graph)):
            return fitted
        truth, study = study.response.values, self.for_folds(study)
        squares: Array = np.zeros((len(sets), truth.shape[1]))
        folds = [held for partition in partitions for held in partition]
        for held, (_, model) in zip(folds, self.fit_folds(study, folds), strict=True):
            scaled, absent = model.standardise(model.preprocess(study.take(held), False))
            raw = model.raw_scores(scaled)
            for hidden, total in zip(sets, squares, strict=True):
                estimates = model.propagate(raw, absent | hidden).estimates[-1]
                total += np.nansum((model.unscaled(-1, estimates) - truth[held]) ** 2, axis=0)
            progress.advance()
        errors = np.sqrt(squares / (~np.isnan(truth[np.concatenate(folds)])).sum(axis=0))
        return replace(fitted, absences=(sets[:, :-1].astype(float), errors))


def _absences(graph: PathGraph) -> Mask:
    """The sets of absent blocks (sets, B) whose effect on the response's error is measured."""
    optional = [g for g in sorted(graph.ancestors[-1]) if graph.causes[g]]
    sizes = range(1, len(optional) + 1) if len(optional) <= MOST_OPTIONAL else (1, len(optional))
    sets = [chosen for size in sizes for chosen in itertools.combinations(optional, size)]
    return np.array([np.isin(range(len(graph.names)), chosen) for chosen in sets], dtype=bool)
