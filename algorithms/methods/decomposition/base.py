"""What the decompositions share as methods."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError, quote
from algorithms.base.lanczos import is_large
from algorithms.base.progress import Progress
from algorithms.core.fitted import Fitted
from algorithms.core.method import Method
from algorithms.core.refitting import enter_fold, side_by_side
from algorithms.core.resamples import HeldOut
from algorithms.data.coordinates import Reduction, coordinates_cost
from algorithms.data.study import Study
from algorithms.methods.decomposition.graph import block_names
from algorithms.methods.decomposition.model import BlockModel
from algorithms.methods.decomposition.parts import Part


@dataclass(frozen=True, kw_only=True)
class Decomposition(Method):
    needs_response = False

    n_components: int | None = None

    @property
    def count(self) -> int:
        if self.n_components is None:
            raise InputError("It is left out, and has not been chosen.", "method.n_components")
        return self.n_components

    def check(self, study: Study) -> None:
        check_room(study, "n_components", [self.n_components] * len(study.all_blocks))

    def bounded(self, study: Study, most: int) -> Self:
        if self.n_components is not None:
            return self
        return replace(self, n_components=max(self.worth_trying(study, most), 1))

    def worth_trying(self, study: Study, most: int) -> int:
        return min(most, *(len(block.variables) for block in study.all_blocks))

    def complexity(self, study: Study) -> tuple[int, float]:
        return self.n_components or 0, 0.0

    def as_fitted(self, fitted: Fitted) -> Self:
        return replace(self, n_components=fitted.n_components) if fitted.n_components else self

    def nested_candidates(self) -> list[Self]:
        return [*(replace(self, n_components=a) for a in range(1, self.count)), self]

    def fit_nested(self, study: Study) -> Iterable[Fitted]:
        """For each of the nested candidates, a model that predicts as its `fit` does."""
        return (candidate.fit(study) for candidate in self.nested_candidates())

    def reduction(self, study: Study, large_only: bool = False) -> Reduction:
        """A smaller study whose resamples give the same results."""
        return Reduction.of(study, large_only)

    def cost(self, study: Study, resamples: int) -> float:
        """The coordinates, and then products or small decompositions for each pair of blocks."""
        n, blocks = study.n_samples, len(study.all_blocks)
        sizes = [sorted(block.values.shape) for block in study.all_blocks]
        rank = min(n, max(short for short, _ in sizes))
        if is_large(rank):
            component = blocks**2 * (1e-3 + 2e-9 * n * rank)
            return (
                coordinates_cost(study, resamples)
                + resamples * (self.n_components or 5) * component
            )
        spaces = sum(long * short * (4e-8 + 2e-10 * short) for short, long in sizes)
        component = blocks**2 * (4e-4 + 4e-10 * rank**3)
        return resamples * (spaces + (self.n_components or 5) * component)

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        """The plain loop, but in coordinates, and with one fit for nested models."""
        small, quiet = self.reduction(study).study, progress.quiet()
        result = HeldOut.empty(study, len(self.nested_candidates()))

        def fold(held: Indices) -> int:
            training = small.take(small.others(held))
            fit = held, training.n_samples, self.fit_nested(training)
            return enter_fold(small, fit, result, quiet, diagnose)

        for count in side_by_side(small, fold, folds):
            result.components.append(count)
            progress.advance()
        return result

    def refit(self, study: Study, rows: Indices) -> tuple[Study, Fitted]:
        reduction = self.reduction(study, large_only=True)
        fitted = self.fit(reduction.study.take(rows))
        assert isinstance(fitted, BlockModel)
        sides = zip(*((p.weights, p.rotations, p.loadings) for p in fitted.joint), strict=True)
        joint = map(Part, *reduction.expand(*sides))
        preprocessors = reduction.preprocessors(fitted.preprocessors)
        return study, replace(fitted, preprocessors=preprocessors, joint=tuple(joint))


def check_room(study: Study, field: str, counts: Sequence[int | None], besides: int = 0) -> None:
    """Refuse more components, by block, than its samples allow."""
    for name, block, count in zip(block_names(study), study.all_blocks, counts, strict=True):
        n = len(block.samples)
        if count and count + besides > n - 1:
            others = f" besides the {besides} others" if besides else ""
            raise InputError(
                f"{count} components are too many{others}: the {n} samples of block "
                f"{quote(name)} allow {n - 1} in all.",
                f"method.{field}",
            )
