"""Bootstrap intervals and frequencies for whatever statistics a model offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtr

from algorithms.base.arrays import Array
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table
from algorithms.core.fitted import Statistic
from algorithms.core.model import Model
from algorithms.data.study import Study
from algorithms.resampling.failures import count_failures

FIGURES = ("estimate", "std_error", "lower", "upper")
TESTS = ("t", "p")
# Percentiles are taken over this many numbers at a time.
SLICE_CELLS = 2**20


@stored("bootstrap_stack")
@dataclass(frozen=True, eq=False)
class Stack:
    """The replicates of one stack that could be fitted."""

    values: dict[str, Array]  # (replicates, cells); only their sum, (1, cells), for a mean
    size: int
    failed: int


@dataclass(frozen=True)
class Bootstrap:
    study: Study
    model: Model
    replicates: int = 1000
    level: float = 0.95
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "study", self.study.with_recipes(self.model.recipes))

    @cached_property
    def statistics(self) -> dict[str, Statistic]:
        return self.model.fitted.statistics(self.study, self.model.fitted)

    @cached_property
    def stack_size(self) -> int:
        """A piece of the work must start at a multiple of this, or rounding could differ."""
        return self.model.method.bootstrap_stack(self.study)

    def cost(self) -> float:
        cells = sum(statistic.table.values.size for statistic in self.statistics.values())
        each = self.model.method.cost(self.study, self.stack_size) / self.stack_size
        each += self.study.imputing_cost
        return self.replicates * (each + cells * (5e-8 + 1e-10 * self.study.n_samples))

    def memory(self) -> int:
        """The bytes that the percentiles need."""
        kept = (s.table.values.size for s in self.statistics.values() if s.report != "mean")
        return 8 * self.replicates * sum(kept)

    def draw(self, replicates: range, progress: Progress) -> list[Stack]:
        stacks = []
        for start in range(0, len(replicates), self.stack_size):
            counts = self.study.grouping.draw(self.seed, replicates[start:][: self.stack_size])
            found = self.model.method.bootstrap(self.study, self.model.fitted, counts)
            good, values = ~found.failed, {}
            for name, statistic in self.statistics.items():
                flat = found.values[name].reshape(len(counts), -1)[good]
                values[name] = (
                    flat.sum(axis=0, keepdims=True) if statistic.report == "mean" else flat
                )
            stacks.append(Stack(values, int(good.sum()), int(found.failed.sum())))
            progress.advance(len(counts))
        return stacks

    def summarise(self, stacks: Sequence[Stack]) -> Findings:
        failed = sum(stack.failed for stack in stacks)
        reason = "Their samples had too little variation in the response or in a block."
        findings = Findings(
            {"replicates": self.replicates, "failed": failed, "level": self.level},
            warnings=count_failures(failed, self.replicates, reason),
        )
        freedom = min(self.study.grouping.count, self.replicates - failed) - 1
        for name, statistic in self.statistics.items():
            table, parts = statistic.table, [stack.values[name] for stack in stacks]
            if statistic.report == "mean":
                mean = np.sum(parts, axis=(0, 1)) / (self.replicates - failed)
                findings.tables[name] = Table(
                    table.index, table.columns, mean.reshape(table.values.shape)
                )
                continue
            figures = np.c_[table.values.ravel(), self._spread(parts)].reshape(
                *table.values.shape, 4
            )
            if statistic.report == "nested":
                findings.summary[name] = _nested(table, figures, _tests(figures, freedom))
                continue
            for j, column in enumerate(table.columns):
                findings.tables[f"{name}/{column}"] = Table(table.index, FIGURES, figures[:, j])
                if statistic.report == "tested":
                    tests = _tests(figures[:, j], freedom)
                    findings.tables[f"tests/{name}/{column}"] = Table(table.index, TESTS, tests)
        return findings

    def _spread(self, parts: Sequence[Array]) -> Array:
        """Each cell's standard error and percentiles, (cells, 3)."""
        cells, count = parts[0].shape[1], sum(map(len, parts))
        places = (count - 1) * np.array([1 - self.level, 1 + self.level]) / 2
        below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
        result, width = np.empty((cells, 3)), max(1, SLICE_CELLS // count)
        for start in range(0, cells, width):
            values = np.vstack([part[:, start : start + width] for part in parts]).T.copy()
            values.sort(axis=1)  # several times faster than np.quantile, with the same result
            low, high = values[:, below], values[:, above]
            ends = low + (places - below) * (high - low)
            result[start : start + width] = np.c_[values.std(axis=1, ddof=1), ends]
        return result

    def run(self, progress: Progress | None = None) -> Findings:
        return self.summarise(self.draw(range(self.replicates), progress or Progress()))


def _tests(figures: Array, freedom: int) -> Array:
    """t and its two-sided p, (..., 2), and NaN for what does not vary, as a lone item's loading."""
    estimate, error = figures[..., 0], figures[..., 1]
    t = estimate / np.where(error > 1e-10 * np.abs(estimate), error, np.nan)
    return np.stack([t, 2 * stdtr(freedom, -np.abs(t))], axis=-1)


def _nested(table: Table, figures: Array, tests: Array) -> dict[str, dict[str, Any]]:
    nested: dict[str, dict[str, Any]] = {}
    for i, j in np.argwhere(~np.isnan(table.values)).tolist():
        numbers = [None if np.isnan(x) else float(x) for x in (*figures[i, j], *tests[i, j])]
        cell = dict(zip(FIGURES + TESTS, numbers, strict=True))
        nested.setdefault(table.index[i], {})[table.columns[j]] = cell
    return nested
