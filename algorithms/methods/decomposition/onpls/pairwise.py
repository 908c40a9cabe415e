"""Step 1: how many components each linked pair of blocks has in common (equation 2.39)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote_list
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.methods.decomposition.onpls.rotation import (
    TIE,
    Null,
    RotationTest,
    allowed_excesses,
)
from algorithms.methods.decomposition.onpls.specimens import grouped_null
from algorithms.methods.decomposition.parts import DeflatedBlock, singular_pairs

SignificanceRule = Literal["rotation", "threshold"]

# A count is in doubt if a p-value is within this factor of alpha.
DOUBT = 2.0


@stored("significance")
@dataclass(frozen=True)
class Significance:
    rule: SignificanceRule = "rotation"
    alpha: float = 0.01
    replicates: int = 199
    min_variance: float = 0.01
    min_correlation: float = 0.5

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        known = [field.name for field in fields(cls)]
        if not isinstance(given, Mapping) or given.keys() - set(known):
            raise InputError(f"It takes only the keys {quote_list(known)}.", "method.significance")
        return cls(**given)

    def check(self) -> None:
        if self.rule not in get_args(SignificanceRule):
            raise InputError(
                f"It must be one of {get_args(SignificanceRule)}.", "method.significance.rule"
            )
        for field in ("alpha", "min_variance", "min_correlation"):
            if not 0 <= getattr(self, field) <= 1:
                raise InputError("It must be from 0 to 1.", f"method.significance.{field}")
        if self.rule == "rotation" and allowed_excesses(self.alpha, self.replicates) < 0:
            raise InputError(
                f"With {self.replicates} replicates nothing can be significant at alpha "
                f"{self.alpha:g}. It takes 2 / alpha − 1 or more.",
                "method.significance.replicates",
            )

    def floor(self, block: DeflatedBlock) -> float:
        """The sum of squares that an orthogonal or a unique component must reach."""
        return max(self.min_variance * block.total, block.threshold, block.noise**2)


class PairwiseTests:
    """Counts the significant pairs. A local search asks again about blocks that are unchanged."""

    def __init__(self, rules: Significance, most: int, seed: int, progress: Progress) -> None:
        self.rules, self.most, self.progress = rules, most, progress
        self.in_doubt: dict[tuple[str, str], float] = {}  # the first p near alpha, by blocks' names
        self._test = RotationTest(rules.alpha, rules.replicates, seed, progress)
        self._known: dict[tuple[DeflatedBlock, DeflatedBlock], tuple[int, list[float]]] = {}

    def count(self, first: DeflatedBlock, second: DeflatedBlock) -> int:
        return self.test(first, second)[0]

    def test(self, first: DeflatedBlock, second: DeflatedBlock) -> tuple[int, list[float]]:
        """The count, and the p-values of the pairs that the rotation test was asked about."""
        if (first, second) not in self._known:
            self.progress.changed()
            self._known[first, second] = self._count(first, second)
        return self._known[first, second]

    def forget(self, block: DeflatedBlock) -> None:
        self._known = {pair: found for pair, found in self._known.items() if block not in pair}

    def _count(self, first: DeflatedBlock, second: DeflatedBlock) -> tuple[int, list[float]]:
        (left, right), rules = singular_pairs(first, second), self.rules
        most, p_values = min(self.most, left.shape[1]), list[float]()
        for k in range(most):
            t, u = first.x @ left[:, k], second.x @ right[:, k]
            if min(t @ t / first.total, u @ u / second.total) < rules.min_variance:
                return k, p_values
            correlation = float(t @ u / (np.linalg.norm(t) * np.linalg.norm(u)))
            if rules.rule == "threshold":
                if correlation < rules.min_correlation:
                    return k, p_values
                continue
            null = self._null(first, second, left[:, :k], right[:, :k])
            p_values.append(
                p := self._test.p_value(null, float(t @ u), correlation) if null else 1.0
            )
            if rules.alpha / DOUBT < p < min(rules.alpha * DOUBT, 1):
                self.in_doubt.setdefault((first.name, second.name), p)
            if p > rules.alpha * (1 + TIE):
                return k, p_values
        return most, p_values

    def _null(
        self, first: DeflatedBlock, second: DeflatedBlock, left: Array, right: Array
    ) -> Null | None:
        """For the blocks less the pairs with these weights, unless one has nothing left."""
        if first.groups is not None:
            x, y = first.sample_rows, second.sample_rows
            fewer = min(first, second, key=lambda block: len(block.removed))
            removed = np.hstack([fewer.space.coordinates @ fewer.removed.rotations, x @ left])
            x, y = x - x @ left @ left.T, y - y @ right @ right.T
            return grouped_null(x, y, removed, first.groups, self._test.seed)
        values = _deflated_values(first, left), _deflated_values(second, right)
        lost = min(len(first.removed), len(second.removed)) + left.shape[1]
        dimension = max(len(first.space.coordinates) - 1 - lost, *map(len, values))
        return self._test.null(*values, dimension) if min(map(len, values)) else None


def _deflated_values(block: DeflatedBlock, weights: Array) -> Array:
    values = np.linalg.svdvals(block.x - block.x @ weights @ weights.T)
    return np.asarray(values[values > block.noise])
