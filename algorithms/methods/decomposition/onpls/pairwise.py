"""Step 1: how many components each linked pair of blocks has in common (equation 2.39)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote_list
from algorithms.base.lanczos import is_large, leading_svd
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.methods.decomposition.onpls.rotation import (
    TIE,
    RotationTest,
    allowed_excesses,
)
from algorithms.methods.decomposition.onpls.specimens import grouped_null
from algorithms.methods.decomposition.parts import DeflatedBlock, singular_pairs

SignificanceRule = Literal["rotation", "threshold"]
Pairs = tuple[Array, Array]  # both blocks' weights, each (r, k)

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
        rules, p_values, count = self.rules, list[float](), 0
        for left, right in _leading_pairs(first, second, self.most):
            t, u = first.x @ left[:, -1], second.x @ right[:, -1]
            if min(t @ t / first.total, u @ u / second.total) < rules.min_variance:
                break
            correlation = float(t @ u / (np.linalg.norm(t) * np.linalg.norm(u)))
            if rules.rule == "rotation":
                earlier = left[:, :-1], right[:, :-1]
                p_values.append(
                    p := self._p_value(first, second, earlier, float(t @ u), correlation)
                )
                if rules.alpha / DOUBT < p < min(rules.alpha * DOUBT, 1):
                    self.in_doubt.setdefault((first.name, second.name), p)
                if p > rules.alpha * (1 + TIE):
                    break
            elif correlation < rules.min_correlation:
                break
            count += 1
        return count, p_values

    def _p_value(
        self,
        first: DeflatedBlock,
        second: DeflatedBlock,
        earlier: Pairs,
        covariance: float,
        correlation: float,
    ) -> float:
        """That of the leading pair of the blocks less the `earlier` pairs."""
        left, right = earlier
        if first.groups is not None:
            x, y = first.sample_rows, second.sample_rows
            fewer = min(first, second, key=lambda block: len(block.removed))
            removed = np.hstack([fewer.space.coordinates @ fewer.removed.rotations, x @ left])
            x, y = x - x @ left @ left.T, y - y @ right @ right.T
            null = grouped_null(x, y, removed, first.groups, self._test.seed)
            return self._test.p_value(null, covariance, correlation)
        blocks = [_without(first, left), _without(second, right)]
        dimension = len(first.space.coordinates) - 1 - min(len(block.removed) for block in blocks)
        if any(is_large(*block.x.shape) for block in blocks):
            one, other = ((float(leading_svd(b.x, 1)[1][0]), b.norm) for b in blocks)
            if covariance > self._test.ceiling(one, other, dimension):
                return self._test.smallest_p
        work = sum(block.x.size * min(block.x.shape) for block in blocks)
        values = threads.each(DeflatedBlock.singular_values, blocks, work)
        if not min(map(len, values)):
            return 1.0
        null = self._test.null(values[0], values[1], max(dimension, *map(len, values)))
        return self._test.p_value(null, covariance, correlation)


def _leading_pairs(first: DeflatedBlock, second: DeflatedBlock, most: int) -> Iterator[Pairs]:
    """The weights of the first 1, 2, ... pairs. Those of large blocks are found as needed."""
    left, right = singular_pairs(first, second, 0)
    for count in range(1, most + 1):
        if count > left.shape[1]:
            left, right = singular_pairs(
                first, second, min(2 * count, most) if count > 1 else 1, or_all=True
            )
        if count > left.shape[1]:
            return
        yield left[:, :count], right[:, :count]


def _without(block: DeflatedBlock, weights: Array) -> DeflatedBlock:
    return block.deflated(block.components(weights, weights)) if weights.size else block
