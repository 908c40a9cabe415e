"""Cross-validating a method's candidates, and choosing one."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote_list
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, by_name
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.validation.doubts import (
    classes_in_one_fold,
    far_from_best,
    no_better_than_chance,
    rank_ran_out,
)
from algorithms.validation.figures import class_figures, held_out_score
from algorithms.validation.folds import Partition, Rule, Validation
from algorithms.validation.holding_out import Folds
from algorithms.validation.roc import auc
from algorithms.validation.tables import held_out_tables

MOST_COMPONENTS = 20
# Each path is a whole cross-validation, and each of its candidates is listed in the model.
MOST_PASSES = 100_000
# Mean losses that agree to this share differ by rounding alone.
TIE = 1e-12


@dataclass(frozen=True)
class Candidate:
    method: Method
    params: dict[str, Any]
    figures: dict[str, Any]
    loss: float
    standard_error: float
    losses: Array | None = field(default=None, compare=False)  # by sample, if they are needed again


@dataclass(frozen=True)
class Tuning:
    candidates: list[Candidate]
    selected: Candidate
    findings: Findings
    folds: Folds
    diagnosed: tuple[Method, list[HeldOut]] | None = None  # kept from the search
    recipes: tuple[int, ...] = ()  # the position of each block's, if blocks list several
    listed: Sequence[Candidate] = ()  # then the candidates of all recipes

    @property
    def study(self) -> Study:
        return self.folds.study

    @property
    def partitions(self) -> list[Partition]:
        return self.folds.partitions

    def hold_out(self, method: Method, progress: Progress, diagnose: bool = False) -> list[HeldOut]:
        if self.diagnosed is not None and self.diagnosed[0] == method:
            progress.advance(sum(map(len, self.partitions)))
            return self.diagnosed[1]
        return self.folds.hold_out(method, progress, diagnose)

    def document(self, held: Sequence[HeldOut]) -> dict[str, Any]:
        """With the selected candidate's `auc` from its `held` probabilities, once calibrated."""
        listed = [{"params": c.params, **c.figures} for c in self.listed or self.candidates]
        if self.study.classifies:
            table = held_out_tables(self.study, held)["cv_probabilities"]
            areas = by_name(table.columns, auc(self.study.labels, table.values))
            for candidate in (c for c in listed if c["params"] == self.selected.params):
                candidate["auc"] = areas
        return {"candidates": listed, "selected": self.selected.params}

    def selecting(self, method: Method) -> "Tuning":
        """The same with another selection, if that was among the candidates."""
        # The selection comes first: a search's yardsticks carry the same method as its choice.
        found = (c for c in (self.selected, *self.candidates) if c.method == method)
        return replace(self, selected=next(found, self.selected))


class Search(Protocol):
    """What a calibration asks of whatever tunes it. A pass goes once over all `n_folds` folds."""

    partitions: list[Partition]
    n_folds: int
    n_passes: int
    n_paths: int  # the choices that it makes among, not counting that of the count

    @property
    def depth(self) -> int: ...

    def cost(self) -> float: ...

    def run(self, progress: Progress, diagnose: bool = False) -> Tuning: ...


class SearchingMethod(Method):
    """A method that brings its own search. Its held-out figures must allow for that search."""

    @abstractmethod
    def searcher(self, study: Study, validation: Validation, seed: int) -> Search: ...


class Tuner:
    """A cross-validation that has been checked against its study, and is ready to run."""

    def __init__(
        self,
        study: Study,
        method: Method,
        validation: Validation,
        seed: int,
        label: Mapping[str, Any] | None = None,
    ) -> None:
        """`label` goes into the parameters of every candidate."""
        self.study, self._label, self._seed = study, dict(label or {}), seed
        self.rule = _rule(method, validation)
        self.partitions: list[Partition] = validation.partitions(study, seed)
        self.folds = Folds(study, self.partitions, validation.counts_failures)
        self.n_folds = sum(map(len, self.partitions))
        self._counts_given = method.counts_given
        training = study.n_samples - max(len(f) for folds in self.partitions for f in folds)
        most = min(MOST_COMPONENTS, study.n_variables, training - 1)

        check_size(math.prod(map(len, validation.grid.values())), "validation.grid")
        self._variants: list[tuple[dict[str, Any], Method]] = []
        for values in itertools.product(*validation.grid.values()):
            point = dict(zip(validation.grid, values, strict=True))
            variant = replace(method, **point)
            variant.check(study)
            self._variants.append((point, variant.bounded(study, most)))
        self.n_passes = sum(variant.search_size(study) for _, variant in self._variants)
        check_size(self.n_passes, "method")
        grid_counts = (len(v) for name, v in validation.grid.items() if name in method.counts)
        paths = sum(variant.n_paths(study) for _, variant in self._variants)
        settled = self.rule == "fixed" and method.fully_specified
        self.n_paths = 1 if settled else paths // math.prod(grid_counts)

    @property
    def variants(self) -> list[Method]:
        """The method at each point of the grid."""
        return [method for _, method in self._variants]

    @property
    def depth(self) -> int:
        """The most components that any candidate asks for."""
        return max(method.complexity(self.study)[0] for _, method in self._variants)

    def cost(self) -> float:
        """Roughly the seconds that `run` takes."""
        study, folds = self.study, len(self.partitions[0])
        once = sum(m.search_size(study) * m.cost(study, folds) for _, m in self._variants)
        return once * len(self.partitions) + 2e-3 * self.n_passes

    def run(self, progress: Progress, diagnose: bool = False) -> Tuning:
        """Takes `n_passes` × `n_folds` steps of `progress`.

        With `diagnose`, a candidate that is sure to be selected gets its diagnostics in this pass.
        """
        study, tried, given = self.study, dict[str, Candidate](), self._variants[0][1]
        diagnosed = None
        reached: list[tuple[int, int]] = []
        doubts: dict[str, None] = {}
        end = progress.done + self.n_passes * self.n_folds

        def trial(
            point: dict[str, Any], method: Method, listed: bool = True
        ) -> list[tuple[Method, float]]:
            nonlocal diagnosed
            sure = diagnose and self.rule == "fixed" and method == given
            results = self.folds.hold_out(method, progress, sure)
            diagnosed = (method, results) if sure else diagnosed
            doubts.update(dict.fromkeys(w for result in results for w in result.warnings))
            path = self._score(method, point, results)
            if listed:
                fewest = min(count for result in results for count in result.components)
                reached.append((fewest, method.complexity(study)[0]))
                # A grid over a count asks for those counts, not for all that lead up to them.
                pinned = [count for count in method.counts if count in point]
                for candidate in path:
                    if all(
                        getattr(candidate.method, key) == getattr(method, key) for key in pinned
                    ):
                        tried.setdefault(repr(candidate.params), candidate)
            return [(candidate.method, candidate.loss) for candidate in path]

        searches = [
            (len(tried), variant.search(study, partial(trial, point)))
            for point, variant in self._variants
        ]
        if self.rule == "fixed" and not any(given.keeps(c.method, study) for c in tried.values()):
            progress.expect(self.n_folds)
            end += self.n_folds
            trial({}, given)  # the search went another way
        progress.advance(max(end - progress.done, 0))  # a search may end before its bound
        candidates = list(tried.values())
        position = self._select(candidates)
        findings = next(found for start, found in reversed(searches) if start <= position)
        findings.add(candidates[position].method.describe(study))
        findings.warnings += [
            *no_better_than_chance(study, min(candidate.loss for candidate in candidates)),
            *(rank_ran_out(reached) if self._counts_given else ()),
            *classes_in_one_fold(study, self.partitions),
            *doubts,
        ]
        if diagnose and given.choice_replicates and self.rule != "fixed" and len(candidates) > 1:
            findings.add(self._choose_again(candidates, candidates[position].method, progress))
        if self.rule == "one_se":
            # For classes, a method may have chosen by another loss.
            losses = [c.figures.get("balanced_error", c.loss) for c in candidates]
            best = int(np.argmin(losses))
            findings.warnings += far_from_best(
                study, losses[position], losses[best], candidates[best].params
            )
        return Tuning(candidates, candidates[position], findings, self.folds, diagnosed)

    def _score(
        self, method: Method, point: dict[str, Any], results: Sequence[HeldOut]
    ) -> list[Candidate]:
        study, path = self.study, []
        by_class = class_figures(study, results) if study.classifies else None
        for position, candidate in enumerate(method.nested_candidates()):
            figures, losses = held_out_score(study, results, position)
            predicted = np.stack([result.values[position] for result in results])
            losses = candidate.sample_losses(study, predicted, losses)
            path.append(
                Candidate(
                    candidate,
                    self._label
                    | {name.rstrip("_"): v for name, v in point.items()}
                    | candidate.params(study),
                    figures | by_class[position] if by_class else figures,
                    float(losses.mean()),
                    study.grouping.standard_error(losses),
                    losses if method.choice_replicates else None,
                )
            )
        return path

    def _select(self, tried: Sequence[Candidate]) -> int:
        study, given = self.study, self._variants[0][1]
        open_to = [
            i for i, c in enumerate(tried) if self.rule != "fixed" or given.keeps(c.method, study)
        ]

        def simplest(allowed: float) -> int:
            within = (i for i in open_to if tried[i].loss <= allowed * (1 + TIE))
            return min(within, key=lambda i: (tried[i].method.complexity(study), tried[i].loss))

        best = simplest(min(tried[i].loss for i in open_to))
        if self.rule != "one_se":
            return best
        return simplest(tried[best].loss + tried[best].standard_error)

    def _choose_again(
        self, tried: Sequence[Candidate], chosen: Method, progress: Progress
    ) -> Findings:
        """Apply the rule to bootstrap replicates of the held-out samples."""
        counts = self.study.grouping.draw(self._seed, range(chosen.choice_replicates))
        means = counts / counts.sum(axis=1, keepdims=True) @ np.array([c.losses for c in tried]).T
        drawn = ([replace(c, loss=x) for c, x in zip(tried, row, strict=True)] for row in means)
        choices = [tried[self._select(candidates)].method for candidates in drawn]
        return chosen.describe_choices(self.study, counts, choices, progress.quiet())


def _rule(method: Method, validation: Validation) -> Rule:
    if not method.validation_chooses and (
        validation.grid or validation.select in ("min", "one_se")
    ):
        raise InputError(
            "Validation measures this method, but chooses nothing for it. Leave out `grid` and "
            "`select`.",
            "validation.grid" if validation.grid else "validation.select",
        )
    allowed = [name.rstrip("_") for name in (*method.counts, *method.tunable)]
    if unknown := [name for name in validation.grid if name.rstrip("_") not in allowed]:
        raise InputError(
            f"{quote_list(unknown)} cannot be tuned for this method; these can: "
            f"{quote_list(allowed, 20)}.",
            "validation.grid",
        )
    can_keep = method.counts_given and not validation.grid
    if validation.select == "fixed" and not can_keep:
        raise InputError(
            f'"fixed" keeps what is given, but {what_is_open(method)}. Use "min" or "one_se".',
            "validation.select",
        )
    return validation.select or ("fixed" if can_keep else "one_se")


def what_is_open(method: Method) -> str:
    if missing := [count for count in method.counts if getattr(method, count) is None]:
        return f"method.{missing[-1].rstrip('_')} is left out"
    return "there are candidates to choose from"


def check_size(paths: int, location: str) -> None:
    if paths > MOST_PASSES:
        raise InputError(
            f"This search takes {paths} cross-validations, and the limit is {MOST_PASSES}. "
            "Try fewer values, blocks or components, or a sequential search.",
            location,
        )
