"""The blocks of a study as one table with holes, from which every fold learns its own imputer."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide
from algorithms.data.factors import MOST_FACTORS
from algorithms.data.imputer import MOST_SAMPLES, Imputer

REMEMBERED_CELLS = 2**23
PENALTIES = np.geomspace(1e-9, 10, 21)  # of ridge regression, over the largest eigenvalue

Thing = TypeVar("Thing")


@dataclass
class _Memory(Generic[Thing]):
    """A search meets the same folds again and again. When it is full, the newest makes room."""

    room: int
    known: dict[Hashable, Thing] = field(default_factory=dict)

    def get(self, key: Hashable, make: Callable[[], Thing]) -> Thing:
        if key not in self.known:
            made = make()
            if len(self.known) >= max(self.room, 2):
                self.known.popitem()
            self.known[key] = made
        return self.known[key]


class Source:
    """All the samples. Nothing is looked at before it is needed, as blocks may be outlines."""

    def __init__(
        self, names: Sequence[str], blocks: Sequence[Array], subjects: Indices | None
    ) -> None:
        self.names, self._blocks, self.subjects = names, blocks, subjects
        self.widths = [block.shape[1] for block in blocks]
        n, p = len(blocks[0]), sum(self.widths)
        self.imputers = _Memory[Imputer](min(REMEMBERED_CELLS // (MOST_FACTORS * p), 300))
        self.tables = _Memory[Array](min(REMEMBERED_CELLS // (n * p), 300))

    @cached_property
    def values(self) -> Array:
        return np.hstack(self._blocks)

    @cached_property
    def incomplete(self) -> Mask:
        """The variables (p,) that have holes."""
        return np.concatenate([np.isnan(block).any(axis=0) for block in self._blocks])


@dataclass(frozen=True, eq=False)
class Imputation:
    """Some of the source's samples, as a block sees them."""

    source: Source
    rows: Indices
    columns: Indices | None  # the block's own, or None for a response, which is not among them

    def take(self, rows: Indices) -> Self:
        return replace(self, rows=self.rows[rows])

    def select(self, columns: Indices) -> Self:
        return self if self.columns is None else replace(self, columns=self.columns[columns])

    @property
    def needed(self) -> bool:
        """Whether any of the source's samples, held out or not, has a hole in this block."""
        return self.columns is not None and bool(self.source.incomplete[self.columns].any())

    @property
    def cost(self) -> float:
        """Roughly the seconds that learning one imputer takes."""
        return 0.02 + 5e-6 * min(len(self.rows), MOST_SAMPLES) * sum(self.source.widths)

    @property
    def _subjects(self) -> Indices | None:
        return None if self.source.subjects is None else self.source.subjects[self.rows]

    @property
    def imputer(self) -> Imputer:
        """Learned from these samples alone, each once: a bootstrap's copies look like factors."""
        source, rows = self.source, np.unique(self.rows)
        subjects = None if source.subjects is None else source.subjects[rows]
        return source.imputers.get(
            rows.tobytes(),
            lambda: Imputer.learn(source.names, source.widths, source.values[rows], subjects),
        )

    def table(self, imputer: Imputer | None = None) -> Array:
        """All the blocks, completed by the imputer of these samples, or by that of others."""
        if not self.source.incomplete.any():
            return self.source.values[self.rows]
        used = imputer or self.imputer
        return self.source.tables.get(
            (used, self.rows.tobytes()),
            lambda: used.complete(self.source.values[self.rows], self._subjects),
        )

    def responses(self, values: Array) -> Array:
        """Responses (n, q) with each hole predicted from the blocks, by the samples that have it.

        A low-rank model would keep only the large directions, which a response need not follow.
        """
        if not np.isnan(values).any():
            return values
        x, widths = self.table(), self.source.widths
        x = safe_divide(x - x.mean(axis=0), x.std(axis=0) * np.sqrt(np.repeat(widths, widths)))
        completed = values.copy()
        for column in completed.T:
            if (holes := np.isnan(column)).any() and not holes.all():
                column[holes] = _ridge(x[~holes], column[~holes], x[holes])
        return completed


def _ridge(x: Array, y: Array, new: Array) -> Array:
    """Predictions for new rows, with the penalty that does best in leave-one-out."""
    centre, centred = x.mean(axis=0), y - y.mean()
    u, values, axes = np.linalg.svd(x - centre, full_matrices=False)
    ridged = values**2 + PENALTIES[:, None] * values[0] ** 2
    shrinkage, effects = safe_divide(values**2, ridged), centred @ u
    left = 1 - 1 / len(y) - shrinkage @ (u**2).T
    errors = safe_divide(centred - shrinkage * effects @ u.T, left)
    best = int((errors**2).sum(axis=1).argmin())
    return np.asarray(
        y.mean() + (new - centre) @ axes.T @ safe_divide(values * effects, ridged[best])
    )
