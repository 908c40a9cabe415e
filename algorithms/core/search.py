"""What a method may offer to a search. With the defaults, it is its own only candidate."""

from collections.abc import Sequence
from typing import Any, ClassVar, Protocol, Self

from algorithms.base.arrays import Array
from algorithms.base.progress import Progress
from algorithms.base.table import Findings
from algorithms.core.fitted import Fitted
from algorithms.data.study import Study


class Trial(Protocol):
    def __call__(self, method: Any, listed: bool = True) -> Sequence[tuple[Any, float]]:
        """Cross-validate a method's `nested_candidates`, and return each with its mean loss.

        Only candidates that are `listed` are reported, and can be selected.
        """


class Searchable:
    """The order is `self_tune`, then `bounded` and `search` if there is validation, then the fit.

    All but `self_tune` and `search` may be given blocks in `Outline`.
    """

    validation_chooses: ClassVar[bool] = True  # or else it only measures
    # The parameters that validation chooses if they are None, and others that a grid may vary.
    counts: ClassVar[tuple[str, ...]] = ("n_components",)
    tunable: ClassVar[tuple[str, ...]] = ()
    # In so many bootstrap replicates the choice is made again, for `describe_choices`.
    choice_replicates: ClassVar[int] = 0

    @property
    def fully_specified(self) -> bool:
        """Whether it can be fitted with nothing left for validation to choose."""
        return all(getattr(self, count) is not None for count in self.counts)

    @property
    def counts_given(self) -> bool:
        """Whether validation can be asked to keep the counts as they are."""
        return self.fully_specified

    def self_tune(self, study: Study, seed: int, progress: Progress) -> tuple[Self, Findings]:
        """Find on all samples what the method tunes by its own means, and report on that.

        Folds and bootstrap replicates keep the result; permutations and comparisons find it anew.
        It adds its own steps to `progress`, with `expect`.
        """
        return self, Findings()

    def bounded(self, study: Study, most: int) -> Self:
        """With the counts that were left out set to the largest worth trying, `most` at most."""
        return self

    def search(self, study: Study, trial: Trial) -> Findings:
        """Try candidates, and report on the search itself. Each trial is a pass over the folds."""
        trial(self)
        return Findings()

    def search_size(self, study: Study) -> int:
        """The most trials that `search` may make."""
        return 1

    def n_paths(self, study: Study) -> int:
        """Those trials, with all that only try this candidate's `levels` counted as one."""
        return max(self.search_size(study) - len(self.levels()) + len(self.nested_candidates()), 1)

    def nested_candidates(self) -> list[Self]:
        """The candidates that one pass over the folds gives, ending with this one."""
        return [self]

    def levels(self) -> list[Self]:
        """The candidates with more and more components, up to this one, for CV-ANOVA."""
        return self.nested_candidates()

    def complexity(self, study: Study) -> tuple[int, float]:
        """The scores asked for, then the variables. The simpler candidate has the smaller pair."""
        return sum(getattr(self, count) or 0 for count in self.counts), study.n_variables

    def params(self, study: Study) -> dict[str, Any]:
        """What tells this candidate from the others."""
        return {count: getattr(self, count) for count in self.counts}

    def keeps(self, candidate: "Searchable", study: Study) -> bool:
        """Whether the selection rule "fixed" may take this candidate."""
        return candidate == self

    def as_fitted(self, fitted: Fitted) -> Self:
        """The candidate that a fit amounts to, if it stopped early."""
        return self

    def describe(self, study: Study) -> Findings:
        """What there is to say of this candidate once it has been selected."""
        return Findings()

    def sample_losses(self, study: Study, predicted: Array, usual: Array) -> Array:
        """What the choice minimises, (n,), given the held-out values (repeats, n, q)."""
        return usual

    def describe_choices(
        self, study: Study, counts: Array, choices: Sequence[Self], progress: Progress
    ) -> Findings:
        """How steady the choice is, given that of each replicate, which draws `counts` (S, n)."""
        return Findings()
