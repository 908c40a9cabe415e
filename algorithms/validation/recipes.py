"""Choosing among the recipes that blocks list: a candidate is then recipes and a method."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.data.study import Study
from algorithms.validation.folds import Validation
from algorithms.validation.tuning import TIE, Candidate, Tuner, Tuning, check_size


class RecipeTuner:
    """Tunes the method on each combination of recipes, all on the same folds.

    The combination with the least loss wins, and the selection rule then applies within it.
    """

    def __init__(self, study: Study, method: Method, validation: Validation, seed: int) -> None:
        if study.response is None:
            raise InputError(
                "Recipes are compared by how well they predict a response. Give one, or give each "
                "block its `preprocess`.",
                "blocks",
            )
        self._study, self._method, self._validation, self._seed = study, method, validation, seed
        self._sizes = [len(block.alternatives) or 1 for block in study.blocks]
        self._each = Tuner(study, method, validation, seed)
        self.partitions, self.n_folds = self._each.partitions, self._each.n_folds
        self.depth, self.n_passes = self._each.depth, self._each.n_passes * math.prod(self._sizes)
        self.n_paths = self._each.n_paths * math.prod(self._sizes)
        check_size(self.n_passes, "blocks")

    def cost(self) -> float:
        each = self._each.cost() + self._method.self_tuning_cost(self._study)
        return math.prod(self._sizes) * (each + self._method.cost(self._study, 1))

    def _combinations(self) -> Iterator[tuple[int, ...]]:
        return itertools.product(*map(range, self._sizes))

    def run(self, progress: Progress, diagnose: bool = False) -> Tuning:
        best: Tuning | None = None
        tried: list[Candidate] = []
        failures: list[str] = []
        for positions in self._combinations():
            end = progress.done + self._each.n_passes * self.n_folds
            try:
                tuning = self._tune(positions, progress, diagnose)
            except InputError as error:
                failures.append(f"{self._named(positions)}: {error.message}")
                progress.advance(max(end - progress.done, 0))
                continue
            tried += tuning.candidates
            if best is None or self._least(tuning) < self._least(best) * (1 - TIE):
                best = tuning
        if best is None:
            raise InputError(f"No recipe can be applied. For {failures[0]}", "blocks")
        if failures:
            best.findings.warnings.append(
                f"{len(failures)} of the recipes cannot be applied, and were left out of the "
                f"search. For {failures[0]}"
            )
        return replace(best, listed=tried)

    def _tune(self, positions: tuple[int, ...], progress: Progress, diagnose: bool) -> Tuning:
        study = self._study.with_recipes(positions)
        study.check()
        method, findings = self._method.self_tune(study, self._seed, progress.quiet())
        tuner = Tuner(study, method, self._validation, self._seed, self._named(positions))
        tuning = tuner.run(progress, diagnose)
        findings.add(tuning.findings)
        findings.summary["recipes"] = self._named(positions)["recipes"]
        return replace(tuning, findings=findings, recipes=positions)

    def _least(self, tuning: Tuning) -> float:
        if self._each.rule == "fixed":
            return tuning.selected.loss
        return min(candidate.loss for candidate in tuning.candidates)

    def _named(self, positions: tuple[int, ...]) -> dict[str, dict[str, int]]:
        pairs = zip(self._study.blocks, positions, strict=True)
        return {"recipes": {block.name: k for block, k in pairs if block.alternatives}}
