"""Do the stated rates hold? Every method on every design, judged on ordinary new samples."""

import argparse
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import bdtrc

from algorithms.base.arrays import Array
from algorithms.base.progress import Progress
from algorithms.base.table import numbered
from algorithms.core.method import Method
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study, indicators
from algorithms.methods.registry import METHODS
from algorithms.resampling.cross_validation import cross_validate
from algorithms.resampling.permutation import PermutationTest
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from benchmarks.designs import DESIGNS, Design, Samples

COVERAGE, MOST_FLAGGED, MOST_GAP, LEVEL, LEAST_POWER = (0.92, 0.98), 0.04, 0.1, 0.05, 0.8
PERMUTATIONS = 19  # the fewest that can reach the level


@dataclass(frozen=True)
class Entry:
    """A method as users give it, and with nothing left to choose, for the many fits of a test."""

    searching: dict[str, object]
    settled: dict[str, object] | None  # None if it always searches: its tests are left out
    studies: int = 16  # of each design
    validation: Validation = field(default_factory=Validation)
    one_block: bool = False  # it takes the two blocks as one


TWO, THREE = {"n_components": 2}, {"n_components": 3}
FIVE_FOLDS = Validation(folds=5)
ENTRIES = {
    "pls": Entry({}, THREE),
    "mbpls": Entry({}, THREE),
    "rosa": Entry({}, THREE),
    "sopls": Entry({"strategy": "global"}, {"block_components": [2, 1]}, 16, FIVE_FOLDS),
    "ipls": Entry(
        {**THREE, "intervals": 5, "strategy": "forward"},
        {**THREE, "intervals": 2},
        16,
        FIVE_FOLDS,
        one_block=True,
    ),
    "opls": Entry({"n_orthogonal": 2}, {"n_orthogonal": 2}),
    "ddspls": Entry({"replicates": 20}, {"lambda_": [0.1, 0.1]}, 12),
    "mddspls": Entry(
        {"n_components": 1},
        {"lambda_": 0.1, "n_components": 1},
        12,
        Validation(folds=5, grid={"lambda_": [0.1, 0.3, 0.5]}),
    ),
    "pca": Entry({"n_components": 4}, THREE, 12),
    "o2pls": Entry(*[{"n_components": 1, "n_orthogonal": {"a": 2}}] * 2, 12, one_block=True),
    "npls": Entry({"n_components": 1}, {"n_components": 1}, 12),
    "onpls": Entry(
        {}, {"n_components": 1, "n_pairwise": 1, "n_orthogonal": 0, "local": "none"}, 16
    ),
    "path_mbpls": Entry(TWO, {"n_components": 1}),
    "plspm": Entry({}, {}),
    "ridge": Entry({}, {"penalty": 0.1}, 12),
    "kernel": Entry({}, {"length": 4.0, "penalty": 0.01}, 16, FIVE_FOLDS),
    "auto": Entry({}, None, 16),
}


@dataclass(frozen=True)
class Cell:
    """One method on one design."""

    name: str
    design: Design

    def _blocks(self, samples: Samples) -> list[Array]:
        return [np.hstack(samples.blocks)] if ENTRIES[self.name].one_block else samples.blocks

    def _calibration(
        self, method: Method, samples: Samples, classify: bool, validation: Validation | None = None
    ) -> Calibration:
        design, ids, scale = self.design, numbered(len(samples.groups)), method.default_scale
        fills = bool(design.holes or design.new_holes)
        recipe = Recipe((), scale, method.default_weight, fills)
        blocks = tuple(
            Block(name, ids, numbered(x.shape[1]), x, recipe)
            for name, x in zip("ab", self._blocks(samples), strict=False)
        )
        response = Block("y", ids, ["y"], samples.numbers, Recipe(scale=scale))
        if classify:
            response = indicators("y", ids, list(map(str, samples.classes)), response.recipe)
        study = Study(blocks, response, classify, samples.groups if design.grouped else None)
        if samples.conditions is not None:
            study = study.under(samples.conditions)
        study = study.imputing() if design.imputes else study
        return Calibration(study, method, validation or ENTRIES[self.name].validation)

    def rates(self, seed: int, quick: Validation | None = None) -> tuple[float, float, float]:
        """The shares inside their intervals and flagged, and mean confidence less accuracy.

        With a `quick` validation, the method has its settled parameters.
        """
        entry = ENTRIES[self.name]
        method = METHODS[self.name](**((quick and entry.settled) or entry.searching))
        training, new = self.design.draw(seed)

        def predict(classify: bool):
            model = self._calibration(method, training, classify, quick).run().model
            blocks = self._blocks(new)
            for response in model.fitted.preprocessors[len(blocks) :]:
                blocks = [*blocks, np.full((len(new.groups), len(response.centre)), np.nan)]
            return model.given(new.conditions).predict(blocks)

        found, covered, flagged, gap = predict(False), np.nan, np.nan, np.nan
        if found.margins is not None:
            covered = np.mean(np.abs(found.projection.values - new.numbers) <= found.margins)
        if found.diagnosis is not None:
            flagged = found.diagnosis.outlier.mean()
        if method.can_classify and seed % 2 == 0:  # this figure needs fewer studies
            probabilities = predict(True).projection.probabilities
            gap = np.mean(probabilities.max(axis=1) - (probabilities.argmax(axis=1) == new.classes))
        return covered, flagged, gap

    def mean_rates(self, studies: int, quick: Validation | None = None) -> Array:
        found = np.array([self.rates(seed, quick) for seed in range(studies)])
        return np.ma.masked_invalid(found).mean(axis=0).filled(np.nan)

    def _tested(self, seed: int, related: bool) -> Calibration:
        """Odd seeds classify."""
        method = METHODS[self.name](**ENTRIES[self.name].settled)
        training = self.design.draw(seed, related)[0]
        classify = method.can_classify and seed % 2 == 1
        return self._calibration(method, training, classify, Validation(folds=3))

    def permutation_rejects(self, seed: int, related: bool) -> bool:
        test = PermutationTest(self._tested(seed, related), PERMUTATIONS, seed)
        return test.run().summary["p_value"] <= LEVEL

    def anova_rejects(self, seed: int, related: bool) -> bool:
        """Whether Tukey's test finds any count better than the mean."""
        anova = cross_validate(self._tested(seed, related), Progress()).summary["anova"]
        pairs = anova["responses"]["y"]["pairs"]
        return any(p["a"] == 0 and p["difference"] < 0 and p["p_value"] <= LEVEL for p in pairs)


def misses(covered: float, flagged: float, gap: float) -> tuple[bool, bool, bool]:
    """NaN does not apply, and is no miss."""
    return (
        covered < COVERAGE[0] or covered > COVERAGE[1],
        flagged >= MOST_FLAGGED,
        abs(gap) > MOST_GAP,
    )


def too_many(rejected: Sequence[bool]) -> bool:
    """Whether a test that holds its level would reject so much noise in under 1 run of 40."""
    return bool(bdtrc(sum(rejected) - 1, len(rejected), LEVEL) < 0.025)


def _shown(text: str, missed: bool) -> str:
    return "n/a" if "nan" in text else f"**{text}**" if missed else text


def _print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_rates(names: Sequence[str], designs: Sequence[str], scale: float) -> None:
    _print_row("Inside, flagged, too sure (%)", *designs)
    print("|---" * (len(designs) + 1) + "|")
    for name in names:
        cells, studies = [], max(round(scale * ENTRIES[name].studies), 1)
        for design in designs:
            means = Cell(name, DESIGNS[design]).mean_rates(studies)
            texts = (f"{100 * means[0]:.1f}", f"{100 * means[1]:.1f}", f"{100 * means[2]:+z.0f}")
            cells.append(", ".join(map(_shown, texts, misses(*means))))
        _print_row(f"`{name}`", *cells)


def print_tests(names: Sequence[str], designs: Sequence[str], scale: float) -> None:
    """A cell has too few tests to show a rate, so they are pooled by design and by method."""
    columns = {
        "Permutations, noise": (Cell.permutation_rejects, False, 2),
        "Permutations, effect": (Cell.permutation_rejects, True, 1),
        "CV-ANOVA, noise": (Cell.anova_rejects, False, 4),
        "CV-ANOVA, effect": (Cell.anova_rejects, True, 2),
    }
    designs = [design for design in designs if not DESIGNS[design].new_holes]
    names = [name for name in names if ENTRIES[name].settled is not None]
    pooled = {row: {column: [] for column in columns} for row in (*designs, *names)}
    for name in names:
        for design in designs:
            cell = Cell(name, DESIGNS[design])
            # Each cell has studies of its own, so that the pooled tests are independent.
            start = 1001 * (len(DESIGNS) * list(ENTRIES).index(name) + list(DESIGNS).index(design))
            for column, (rejects, related, count) in columns.items():
                seeds = range(start, start + max(round(scale * count), 1))
                found = [rejects(cell, seed, related) for seed in seeds]
                pooled[name][column] += found
                pooled[design][column] += found
    _print_row("Rejected at 5 %", *columns)
    print("|---" * (len(columns) + 1) + "|")
    for row, results in pooled.items():
        cells = (
            _shown(
                f"{sum(found)} of {len(found)}",
                np.mean(found) < LEAST_POWER if columns[column][1] else too_many(found),
            )
            for column, found in results.items()
        )
        _print_row(f"`{row}`" if row in names else row, *cells)


def main() -> None:
    parser = argparse.ArgumentParser("stated_rates", description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=ENTRIES, default=list(ENTRIES))
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the studies")
    parser.add_argument("--only", choices=("rates", "tests"))
    options = parser.parse_args()
    for part, show in (("rates", print_rates), ("tests", print_tests)):
        if options.only in (None, part):
            show(options.methods, options.designs, options.scale)
            print()
    print(f"Misses are in bold. It took {time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
