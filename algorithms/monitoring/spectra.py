"""A chart of one block's Q that holds its false rate whatever the distribution of Q.

Each Q is ranked among the ordinary ones before it, starting with the training samples' held-out
values. While nothing changes, such sequential ranks are independent and uniform, however skewed Q
is and however few the training samples. Their normal scores go into a cumulative sum.
"""

import math
from bisect import bisect_left, insort
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Self

import numpy as np

from algorithms.base.arrays import Array
from algorithms.monitoring.cusum import advance

ALLOWANCE = 0.3  # under half the rise to be found, as the ranks learn some of it
LIMIT = 14.0  # for one block, set by benchmarks/alarms.py
MOST_ORDINARY = 1000  # then the yardstick is fixed, and cannot creep along with a drift
OUTLIER_SCORE = 1.5  # at least, for a Q beyond its limit, even if all before it were too
FAR_LAG = 8
_normal_score = NormalDist().inv_cdf


@dataclass
class DriftChart:
    """Its fields are plain data, so that it can be put aside between samples."""

    ordinary: list[float]  # oldest first
    level: float = 0.0
    alarmed: bool = False
    on_trial: int = 0  # the last so many of `ordinary` came since the level left zero
    recent: list[float] = field(default_factory=list)  # the last scores
    # The number of squared differences between scores, and their sums at lag 1 and at FAR_LAG.
    variogram: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])

    @classmethod
    def start(cls, held_out: Array, n_specimens: float) -> Self:
        """Replicates tell no more of what is ordinary than their specimens do."""
        values = np.sort(held_out[np.isfinite(held_out)])
        count = min(len(values), round(n_specimens), MOST_ORDINARY // 2)
        places = (np.arange(count) + 0.5) * len(values) / max(count, 1)
        return cls(values[places.astype(int)].tolist())

    @cached_property
    def _sorted(self) -> list[float]:
        return sorted(self.ordinary)

    def add(self, q: float, beyond_limit: bool, n_blocks: int) -> None:
        """The blocks of a model share one false rate."""
        known = self._sorted
        rank = bisect_left(known, q)
        score = _normal_score((rank + 0.5) / (len(known) + 1))
        self._note(score)
        if beyond_limit:
            score = max(score, OUTLIER_SCORE)
        limit = (LIMIT + math.log(n_blocks) / (2 * ALLOWANCE)) * self._dependence()
        self.level = advance(self.level, (score - ALLOWANCE) / limit)
        if not self.alarmed and len(known) < MOST_ORDINARY:
            insort(known, q)
            self.ordinary.append(q)
            self.on_trial += 1
        if self.level == 0:
            self.alarmed, self.on_trial = False, 0
        elif self.level >= 1 and not self.alarmed:
            # What led to the alarm was not ordinary after all.
            del self.ordinary[len(self.ordinary) - self.on_trial :]
            known[:] = sorted(self.ordinary)
            self.alarmed, self.on_trial = True, 0

    def _note(self, score: float) -> None:
        if len(self.recent) == FAR_LAG:
            count, near, far = self.variogram
            near += (score - self.recent[-1]) ** 2
            far += (score - self.recent.pop(0)) ** 2
            kept = 1.0 if count < MOST_ORDINARY else count / (count + 1)
            self.variogram = [kept * (count + 1), kept * near, kept * far]
        self.recent.append(score)

    def _dependence(self) -> float:
        """How many samples in a row are worth one, as replicate scans are.

        It is (1 + r) / (1 − r), for the correlation r of neighbours less its uncertainty. Taken
        from differences, r hardly sees a drift.
        """
        count, near, far = self.variogram
        if count < FAR_LAG or far <= 0:
            return 1.0
        unlike = min(near / far * (1 + 2 / math.sqrt(count)), 1.0)  # 1 − r
        return 2 / max(unlike, 0.1) - 1
