"""What every method provides. Validation, jobs, storage and routes know no more than this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from algorithms.arrays import Array, Indices, Mask
from algorithms.errors import InputError
from algorithms.fitted import Fitted, Projection
from algorithms.progress import Progress
from algorithms.scaling import Scale, Weight
from algorithms.study import Study
from algorithms.table import Findings


@dataclass(eq=False)
class HeldOut:
    """What the folds of one partition say of the samples that they left out.

    With no response, `values` is each block's squared error, and `totals` its squared distance
    from the training fold's mean. What a method does not give stays NaN.
    """

    values: Array  # (candidates, n, q), or (candidates, n, B)
    probabilities: Array  # (candidates, n, classes), with no classes unless it classifies
    totals: Array  # (n, B)
    t2: Array  # (n,), for the last candidate, if diagnostics were asked for
    residuals: Array  # (n, B), likewise
    components: list[int] = field(default_factory=list)  # what each fold could fit
    warnings: list[str] = field(default_factory=list)  # such as a fold that did not converge
    failures: list[str] = field(default_factory=list)  # why, for each fold that could not be

    @classmethod
    def empty(cls, study: Study, candidates: int) -> Self:
        n, blocks = study.n_samples, len(study.blocks)
        q = blocks if study.response is None else len(study.response.variables)
        return cls(
            np.full((candidates, n, q), np.nan),
            np.full((candidates, n, q if study.classifies else 0), np.nan),
            np.full((n, blocks), np.nan),
            np.full(n, np.nan),
            np.full((n, blocks), np.nan),
        )

    def diagnose(self, held: Indices, projection: Projection, training: Study) -> None:
        """Enter T² and Q of a fold's samples, if its model gives them."""
        if projection.distance is not None and projection.residuals is not None:
            self.t2[held] = (training.n_samples - 1) * projection.distance
            self.residuals[held] = projection.residuals


@dataclass(frozen=True, eq=False)
class Replicates:
    """A stack of S bootstrap replicates."""

    values: dict[str, Array]  # by the name of a `Statistic`, each (S, rows, columns)
    failed: Mask  # (S,): these hold no numbers


class Trial(Protocol):
    def __call__(self, method: "Method", listed: bool = True) -> list[tuple["Method", float]]:
        """Cross-validate a method's `path`, and return each candidate with its mean loss.

        Only candidates that are `listed` are reported, and can be selected.
        """


@dataclass(frozen=True)
class Method(ABC):
    """A method with its parameters. A candidate in a search is one with all of them settled.

    A fit goes: `check`; `settle`; if it is validated, `bounded`, `search` and `hold_out`; `fit`.
    """

    default_scale: ClassVar[Scale] = "none"
    default_weight: ClassVar[Weight] = "none"
    needs_response: ClassVar[bool] = True
    can_classify: ClassVar[bool] = True
    trains_with_absent_blocks: ClassVar[bool] = False
    validation_chooses: ClassVar[bool] = True  # or else it only measures
    # The parameters that validation chooses if they are None, and others that a grid may vary.
    counts: ClassVar[tuple[str, ...]] = ("n_components",)
    tunable: ClassVar[tuple[str, ...]] = ()

    @property
    def settled(self) -> bool:
        """Whether it can be fitted with nothing left for validation to choose."""
        return all(getattr(self, count) is not None for count in self.counts)

    @property
    def counts_given(self) -> bool:
        """Whether validation can be asked to keep the counts as they are."""
        return self.settled

    def keeps(self, candidate: "Method", study: Study) -> bool:
        """Whether the selection rule "fixed" may take this candidate."""
        return candidate == self

    def describe(self, study: Study) -> Findings:
        """What there is to say of this candidate once it has been selected."""
        return Findings()

    def sample_sets(self, blocks: Sequence[str]) -> list[list[str]]:
        """The sets of blocks that must be on the same samples. A response goes with the first."""
        return [list(blocks)]

    @abstractmethod
    def check(self, study: Study) -> None:
        """Raise InputError unless the parameters suit the study.

        It must be quick. Like `bounded`, `complexity` and the costs and sizes, it may be given
        blocks in `Outline`, and so asks nothing of their values but `absent` and `is_flat`.
        """

    def settle(self, study: Study, seed: int, progress: Progress) -> tuple[Self, Findings]:
        """Find on all samples what the method tunes by its own means, and report on that.

        Folds and bootstrap replicates keep the result; permutations and comparisons find it anew.
        It adds its own steps to `progress`, with `expect`.
        """
        return self, Findings()

    @abstractmethod
    def fit(self, study: Study) -> Fitted: ...

    def bounded(self, study: Study, most: int) -> Self:
        """With the counts that were left out set to the largest worth trying, `most` at most."""
        return self

    @abstractmethod
    def complexity(self, study: Study) -> tuple[int, float]:
        """The scores asked for, then the variables. The simpler candidate has the smaller pair."""

    def params(self, study: Study) -> dict[str, Any]:
        """What tells this candidate from the others."""
        return {count: getattr(self, count) for count in self.counts}

    def as_fitted(self, fitted: Fitted) -> Self:
        """The candidate that a fit amounts to, if it stopped early."""
        return self

    def path(self) -> list[Self]:
        """The candidates that one pass over the folds gives, ending with this one."""
        return [self]

    def levels(self) -> list[Self]:
        """The candidates with more and more components, up to this one, for CV-ANOVA."""
        return self.path()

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

    def settling_cost(self, study: Study) -> float:
        """Likewise for `settle`."""
        return 0.0

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        """Predict each fold's samples from the others, for every candidate on the path.

        This is the plain loop, one step of `progress` to a fold. A method with a faster way
        overrides it, and is tested against it.
        """
        path = self.path()
        result = HeldOut.empty(study, len(path))
        for held in folds:
            training, left_out = study.take(study.others(held)), study.take(held)
            for position, candidate in enumerate(path):
                fitted = candidate.fit(training)
                projection = fitted.project_study(left_out, with_response=False)
                if study.response is None:
                    errors = fitted.block_errors(fitted.preprocess(left_out))
                    result.values[position, held], result.totals[held] = errors
                else:
                    result.values[position, held] = projection.values
                if study.classifies:
                    result.probabilities[position, held] = projection.probabilities
            result.diagnose(held, projection, training)
            result.components.append(fitted.n_scores)
            progress.advance()
        return result

    def allow_for_absence(
        self,
        study: Study,
        fitted: Fitted,
        partitions: Sequence[Sequence[Indices]],
        progress: Progress,
    ) -> Fitted:
        """The model with what its `held_out_errors` needs to know of samples that lack blocks."""
        return fitted

    def bootstrap_stack(self, study: Study) -> int:
        """How many replicates `bootstrap` is given at once. Its rounding may depend on this."""
        return 1

    def bootstrap(self, study: Study, model: Fitted, counts: Array) -> Replicates:
        """The model's statistics, refitted with each sample drawn `counts` (S, n) times.

        This is the plain loop, which a method may likewise override.
        """
        shapes = {name: s.table.values.shape for name, s in model.statistics(study, model).items()}
        values = {name: np.zeros((len(counts), *shape)) for name, shape in shapes.items()}
        failed = np.zeros(len(counts), dtype=bool)
        for replicate, times in enumerate(counts.astype(int)):
            drawn = study.take(np.repeat(np.arange(study.n_samples), times))
            try:
                found = self.fit(drawn).statistics(drawn, model)
            except (InputError, np.linalg.LinAlgError):
                failed[replicate] = True
                continue
            for name, statistic in found.items():
                values[name][replicate] = statistic.table.values
        return Replicates(values, failed)
