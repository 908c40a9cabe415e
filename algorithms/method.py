"""What every method provides. Validation, jobs, storage and routes know no more than this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from algorithms.arrays import Array, Indices
from algorithms.block import Treatment
from algorithms.progress import Progress
from algorithms.scaling import Scale, Weight
from algorithms.study import Study
from algorithms.table import Findings


@dataclass(frozen=True, eq=False)
class Projection:
    """What a fitted method says of n samples. A part that it cannot give is None."""

    scores: dict[str, Array]  # by table name, each (n, components)
    distance: Array  # (n,): h, the squared scores over those of the training set, summed
    residuals: Array  # (n, B): each block's part of Q
    values: Array | None = None  # (n, q), in the response's units
    probabilities: Array | None = None  # (n, classes)


@dataclass(frozen=True, eq=False)
class Fitted(ABC):
    """All that is needed to apply a method to new samples. Subclasses are `stored`."""

    treatments: tuple[Treatment, ...]

    @property
    @abstractmethod
    def n_components(self) -> int: ...

    @property
    def n_scores(self) -> int:
        """The degrees of freedom used: the components, and any that only filter."""
        return self.n_components

    @abstractmethod
    def project(self, blocks: Sequence[Array]) -> Projection:
        """Apply the model to preprocessed, unscaled blocks, each (n, p)."""

    @abstractmethod
    def describe(self, study: Study) -> Findings:
        """The method's own summary and tables, given the study that it was fitted to."""

    def project_study(self, study: Study) -> Projection:
        """Apply the model to a study's raw blocks, refusing samples that it cannot preprocess."""
        blocks = []
        for treatment, block in zip(self.treatments, study.blocks, strict=True):
            rows, faults = treatment.preprocess(block.values)
            block.refuse(faults)
            blocks.append(rows)
        return self.project(blocks)


@dataclass(eq=False)
class HeldOut:
    """What the folds of one partition say of the samples that they left out."""

    values: Array  # (candidates, n, q)
    probabilities: Array  # (candidates, n, classes), with no classes for a regression
    t2: Array  # (n,), for the last candidate, if diagnostics were asked for
    residuals: Array  # (n, B), likewise
    components: list[int] = field(default_factory=list)  # what each fold could fit

    @classmethod
    def empty(cls, study: Study, candidates: int) -> Self:
        n, q = study.target.values.shape
        return cls(
            np.full((candidates, n, q), np.nan),
            np.full((candidates, n, q if study.classifies else 0), np.nan),
            np.full(n, np.nan),
            np.full((n, len(study.blocks)), np.nan),
        )


# Cross-validates a method's `path`, and returns each candidate with its mean loss.
Trial = Callable[["Method"], list[tuple["Method", float]]]


@dataclass(frozen=True)
class Method(ABC):
    """A method with its parameters. A candidate in a search is one with all of them settled."""

    default_scale: ClassVar[Scale] = "none"
    default_weight: ClassVar[Weight] = "none"
    # The parameters that count components, and the others that a validation's grid may vary.
    counts: ClassVar[tuple[str, ...]] = ("n_components",)
    tunable: ClassVar[tuple[str, ...]] = ()

    @property
    def settled(self) -> bool:
        """Whether it can be fitted as it is, with nothing left for validation to choose."""
        return all(getattr(self, count) is not None for count in self.counts)

    @abstractmethod
    def check(self, study: Study) -> None:
        """Raise InputError unless the parameters suit the study."""

    @abstractmethod
    def fit(self, study: Study) -> Fitted: ...

    @abstractmethod
    def bounded(self, study: Study, most: int) -> Self:
        """With the counts that were left out set to the largest worth trying, `most` at most."""

    @abstractmethod
    def complexity(self, study: Study) -> tuple[int, int]:
        """Components, then variables. The simpler candidate has the smaller pair."""

    def params(self, study: Study) -> dict[str, Any]:
        """What tells this candidate from the others."""
        return {count: getattr(self, count) for count in self.counts}

    def as_fitted(self, fitted: Fitted) -> Self:
        """The candidate that a fit amounts to, if it stopped early."""
        return self

    def path(self) -> list[Self]:
        """The candidates that one pass over the folds gives, ending with this one."""
        return [self]

    def search(self, study: Study, trial: Trial) -> Findings:
        """Try candidates, a path at a time, and report on the search itself."""
        trial(self)
        return Findings()

    def search_size(self, study: Study) -> int:
        """The most paths that `search` may try."""
        return 1

    def cost(self, study: Study, resamples: int) -> float:
        """Roughly the seconds that so many fits of one path take. Only scheduling relies on it."""
        return resamples * (2e-3 + 4e-8 * study.n_samples * study.n_variables)

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        """Predict each fold's samples from the others, for every candidate on the path.

        This is the plain loop. A method with a faster way overrides it, and is tested against it.
        """
        path = self.path()
        result = HeldOut.empty(study, len(path))
        for held in folds:
            training, left_out = study.take(study.others(held)), study.take(held)
            for position, candidate in enumerate(path):
                fitted = candidate.fit(training)
                projection = fitted.project_study(left_out)
                result.values[position, held] = projection.values
                if study.classifies:
                    result.probabilities[position, held] = projection.probabilities
            result.t2[held] = (training.n_samples - 1) * projection.distance
            result.residuals[held] = projection.residuals
            result.components.append(fitted.n_scores)
            progress.advance()
        return result
