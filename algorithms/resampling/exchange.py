"""Which samples may exchange their responses in a permutation test."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, safe_divide
from algorithms.data.groups import Groups
from algorithms.data.study import Study

ENOUGH_ARRANGEMENTS = 1000
# Cells differ by this many times the variance that their samples explain, if they are replicates.
REPLICATE_VARIANCE = 1.5


@dataclass(frozen=True, eq=False)
class Exchange:
    """A cell is the samples of one group that have one response, such as a visit's replicates.

    They share more than their group does, so they move together.
    """

    study: Study
    cells: Indices  # (n,)

    @classmethod
    def of(cls, study: Study) -> Self:
        rows = cls(study, np.arange(study.n_samples))
        if study.groups is None:
            return rows
        cells = cls(study, _labels(np.c_[study.grouping.numbers, study.target.values]))
        # A few batches, each with many samples of each class, have too few cells to permute.
        if cells.arrangements < ENOUGH_ARRANGEMENTS and cells._hold_independent_samples():
            return rows
        return cells

    @property
    def arrangements(self) -> float:
        """How many different orders of the response there are, or at least very many."""
        first = np.unique(self.cells, return_index=True)[1]
        responses, groups = _labels(self.study.target.values)[first], self.study.grouping
        contents: list[list[int]] = [[] for _ in range(groups.count)]
        for group, response in zip(groups.numbers[first].tolist(), responses.tolist(), strict=True):
            contents[group].append(response)
        alike: dict[int, list[list[int]]] = {}
        for content in contents:
            alike.setdefault(len(content), []).append(sorted(content))
        within = sum(_log_orders(np.array(content)) for content in contents if len(content) > 1)
        between = sum(_log_orders(np.array(some)) for some in alike.values())
        return round(math.exp(min(within + between, 30)))

    def _hold_independent_samples(self) -> bool:
        """Whether cells, less their groups and the response's effect, differ only by chance."""
        study, cells = self.study, Groups.of(self.cells)
        groups = study.grouping
        responses = _within(groups, np.nan_to_num(study.target.values))
        axes, sizes, _ = np.linalg.svd(responses, full_matrices=False)
        effects = axes[:, sizes > 1e-9 * np.abs(np.nan_to_num(study.target.values)).max()]
        freedom = cells.count - groups.count - effects.shape[1]
        if freedom < 1 or cells.count == study.n_samples:
            return False
        for block in study.blocks:
            if block.name in study.apart:
                continue
            x = _within(groups, safe_divide(block.prepared.centred, block.prepared.squares**0.5))
            x -= effects @ (effects.T @ x)
            inside = (_within(cells, x) ** 2).sum()
            among = ((x**2).sum() - inside) / freedom
            if among > REPLICATE_VARIANCE * inside / (study.n_samples - cells.count):
                return False
        return True

    def warnings(self) -> list[str]:
        # Two classes that trade names give the same error, so 40 orders may be only 20 results.
        if (count := self.arrangements) >= 40:
            return []
        return [
            f"The response can be arranged in only {count:.0f} ways among these specimens, so even "
            "a perfect model may not reach p = 0.05. A large p says little here."
        ]


def _labels(rows: Array | Indices) -> Indices:
    """One number for all rows that are the same."""
    return np.asarray(np.unique(np.nan_to_num(rows), axis=0, return_inverse=True)[1]).ravel()


def _log_orders(items: Indices) -> float:
    """The logarithm of the number of different orders of the items."""
    repeats = np.bincount(_labels(items)).tolist()
    return math.lgamma(len(items) + 1) - sum(math.lgamma(count + 1) for count in repeats)


def _within(groups: Groups, values: Array) -> Array:
    return values - groups.average(values)[groups.numbers]
