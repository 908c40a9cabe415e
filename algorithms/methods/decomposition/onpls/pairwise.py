"""Step 1: how many components each linked pair of blocks has in common (equation 2.39)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote_list
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.methods.decomposition.onpls.rotation import RotationTest, allowed_excesses
from algorithms.methods.decomposition.parts import DeflatedBlock, singular_pairs

SignificanceRule = Literal["rotation", "threshold"]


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
        self._test = RotationTest(rules.alpha, rules.replicates, seed, progress)
        self._known: dict[tuple[DeflatedBlock, DeflatedBlock], int] = {}

    def count(self, first: DeflatedBlock, second: DeflatedBlock) -> int:
        if (first, second) not in self._known:
            self.progress.changed()
            left, right = singular_pairs(first, second)
            count, most = 0, min(self.most, left.shape[1])
            while count < most and self._is_significant(
                first, second, left[:, : count + 1], right[:, : count + 1]
            ):
                count += 1
            self._known[first, second] = count
        return self._known[first, second]

    def forget(self, block: DeflatedBlock) -> None:
        self._known = {pair: count for pair, count in self._known.items() if block not in pair}

    def _is_significant(
        self, first: DeflatedBlock, second: DeflatedBlock, left: Array, right: Array
    ) -> bool:
        """Whether the last of these pairs is significant, once the others are taken out."""
        t, u, rules = first.x @ left[:, -1], second.x @ right[:, -1], self.rules
        if t @ t < rules.min_variance * first.total or u @ u < rules.min_variance * second.total:
            return False
        covariance = float(t @ u)
        correlation = covariance / float(np.linalg.norm(t) * np.linalg.norm(u))
        if rules.rule == "threshold":
            return correlation >= rules.min_correlation
        values = _deflated_values(first, left[:, :-1]), _deflated_values(second, right[:, :-1])
        removed = min(len(first.removed), len(second.removed)) + left.shape[1] - 1
        dimension = max(first.dimension - removed, *map(len, values))
        if min(map(len, values)) == 0:
            return False
        return self._test.significant(*values, dimension, covariance, correlation)


def _deflated_values(block: DeflatedBlock, weights: Array) -> Array:
    values = np.linalg.svdvals(block.x - block.x @ weights @ weights.T)
    return np.asarray(values[values > block.noise])
