"""Which samples are of one specimen. Folds, bootstraps and permutations all respect that."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from algorithms.base.arrays import Array, Indices, safe_divide

Order = Literal["random", "consecutive", "interleaved"]


@dataclass(frozen=True, eq=False)
class Groups:
    """Where no groups are declared, each sample is a group of its own."""

    numbers: Indices  # (n,): 0, 1, ... in order of first appearance
    classes: Indices  # (groups,): that of its first sample, or 0 for all if there are no classes
    freedom: float = np.inf  # the independent rows that are left without the subjects' means

    @classmethod
    def of(cls, labels: Indices, sample_classes: Indices | None = None) -> Self:
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        classes = np.zeros_like(first) if sample_classes is None else sample_classes[np.sort(first)]
        return cls(np.argsort(np.argsort(first))[inverse], classes)

    @property
    def count(self) -> int:
        return len(self.classes)

    @property
    def n_independent(self) -> float:
        """The groups; or without the subjects' means, the contrasts within them."""
        return self.count if np.isinf(self.freedom) else self.freedom

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.numbers)

    @cached_property
    def members(self) -> list[Indices]:
        """Each group's samples."""
        return _positions(self.numbers)

    def fold(self, folds: int, order: Order, random: np.random.Generator) -> list[Indices]:
        """The samples of each fold, dealt out in whole groups."""
        turns = np.arange(self.count) % folds
        if order == "consecutive" or folds == self.count:
            turns.sort()
        elif order == "random":
            shuffled = random.permutation(self.count)
            # Dealing one class after another stratifies the folds.
            shuffled = shuffled[np.argsort(self.classes[shuffled], kind="stable")]
            turns[shuffled] = turns.copy()
        return _positions(turns[self.numbers])

    def draw(self, seed: int, replicates: range) -> Array:
        """How often a bootstrap takes each sample, (S, n): whole groups, within their classes."""
        strata = [stratum for stratum in _positions(self.classes) if stratum.size]
        counts = np.zeros((len(replicates), len(self.numbers)))
        for row, replicate in zip(counts, replicates, strict=True):
            random = _generator(seed, replicate)
            drawn = np.concatenate([s[random.integers(len(s), size=len(s))] for s in strata])
            row[:] = np.bincount(drawn, minlength=self.count)[self.numbers]
        return counts

    def permute(self, seed: int, replicate: int, cells: Indices | None = None) -> Indices:
        """Whose response each sample gets.

        `cells` (n,) labels the samples of a group that keep one response between them, such as
        the replicates of one visit; by default a group is one cell. A group takes the responses
        of another that has as many cells, in a random order.
        """
        random = _generator(seed, replicate)
        if self.count == len(self.numbers):
            return random.permutation(self.count)
        first, cell_of = np.unique(
            self.numbers if cells is None else cells, return_index=True, return_inverse=True
        )[1:]
        own = _positions(self.numbers[first])  # each group's cells
        donors = np.empty(len(first), dtype=np.intp)
        for groups in _positions(np.array([len(part) for part in own])):
            if groups.size:
                alike = np.array([own[group] for group in groups])
                donors[alike] = random.permuted(alike[random.permutation(len(alike))], axis=1)
        return first[donors[cell_of]]

    def standard_error(self, values: Array) -> float:
        """Of the mean of values (n,) that may be correlated within a group."""
        sums = np.bincount(self.numbers, values - values.mean())
        return float(np.sqrt(sums @ sums * self.count / max(self.count - 1, 1)) / len(values))

    def effective_count(self, values: Array) -> float:
        """How many independent samples the values (n, k) are worth: the mean over their columns.

        It is the number of groups if a group's values are copies, and n if they are unrelated:
        n / (1 + (m − 1) r), for groups of m on average with the intraclass correlation r.
        """
        n, count = len(self.numbers), self.count
        if count == n or count == 1 or not values.size:
            return float(n)
        known = ~np.isnan(values)
        centre = safe_divide(np.nansum(values, axis=0), known.sum(axis=0))
        values = np.where(known, values - centre, 0.0)
        means = self.average(values)
        between = self.sizes @ means**2 / (count - 1)
        within = ((values - means[self.numbers]) ** 2).sum(axis=0) / (n - count)
        size = n / count
        correlation = np.maximum(safe_divide(between - within, between + (size - 1) * within), 0)
        return float(np.mean(n / (1 + (size - 1) * correlation)).clip(max=self.freedom))

    def average(self, values: Array) -> Array:
        """Each group's mean, (groups, ...), of values (n, ...)."""
        if self.count == len(self.numbers):
            return values
        sums = np.zeros((self.count, *values.shape[1:]))
        np.add.at(sums, self.numbers, values)
        return np.asarray((sums.T / self.sizes).T)


def _generator(seed: int, replicate: int) -> np.random.Generator:
    """A replicate depends on the seed and on its number, and on nothing else."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate,)))


def _positions(numbers: Indices) -> list[Indices]:
    """The positions that hold 0, those that hold 1, and so on."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.cumsum(np.bincount(numbers))[:-1])
