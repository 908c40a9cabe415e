"""How a block's Q is shared among its variables, which gives a limit for any part of the block."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtri

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.errors import InputError
from algorithms.base.state import stored
from algorithms.core.fitted import Fitted
from algorithms.core.limits import FALSE_ALARMS, Limits
from algorithms.data.study import Study

FOLDS = 5
MOST_SAMPLES = 200  # enough held-out samples, after which no more folds are fitted
FAULTY = 3  # times the limit: such a training sample would distort the shares


@stored("residual_shares")
@dataclass(frozen=True, eq=False)
class ResidualShares:
    means: Array  # (p,): each variable's mean part of Q, over the whole Q's mean
    used: Array  # (p,): 1 if the values depend on the variable, and otherwise 0
    covariance: Array  # (2, 2): of the used and the unused variables' parts, in the same units

    @classmethod
    def of(cls, squares: Array, used: Mask, limit: float | None) -> Self | None:
        """From squared residuals (n, p)."""
        if limit is None:
            return None
        q = squares.sum(axis=1)
        squares = squares[(q > 0) & (q <= FAULTY * limit)]  # it is 0 if the block is absent
        if len(squares) < 2:
            return None
        squares = squares / squares.sum(axis=1).mean()
        return cls(
            squares.mean(axis=0), used.astype(float), np.cov([squares @ used, squares @ ~used])
        )

    def limit_ratios(self, seen: Mask, n_blocks: int) -> Array:
        """The limit for the variables seen (n, p) over the block's, or inf if there is no residual.

        The unused variables that are left rise and fall with all the unused ones, and vary by
        themselves besides, as a χ² with one degree of freedom each.
        """
        unused = self.means * (1 - self.used)
        share = seen @ unused / (unused.sum() or 1.0)
        mix = np.column_stack([np.ones(len(seen)), share])
        variances = np.vecdot(mix @ self.covariance, mix) + 2 * (1 - share) * (seen @ unused**2)
        means, tail = seen @ self.means, FALSE_ALARMS / n_blocks
        whole = _quantile(np.array(1.0), self.covariance.sum(), tail)
        return np.where(means > 1e-20, _quantile(means, variances, tail) / whole, np.inf)


def _quantile(means: Array, variances: Array, tail: float) -> Array:
    """Of the scaled χ² distribution with these moments."""
    freedom = np.clip(2 * means**2 / np.maximum(variances, 1e-300), 0.5, 1e12)
    return np.asarray(means * chdtri(freedom, tail) / freedom)


def learn_shares(
    study: Study,
    fitted: Fitted,
    limits: Limits | None,
    fit: Callable[[Study], Fitted],
    folds: Sequence[Indices],
) -> tuple[ResidualShares | None, ...]:
    """For each block of which a sample may send only a part. With no `folds`, from the fit itself.

    A fit leaves its own samples too small a residual in the variables that it uses.
    """
    used = fitted.used(np.zeros(len(fitted.preprocessors), dtype=bool))
    # A constant variable is no part of any training sample's Q, so losing it moves no limit.
    spare = [(~u & ~b.prepared.constant).any() for u, b in zip(used, study.blocks, strict=False)]
    if limits is None or study.imputation or fitted.scores_unused_blocks or not any(spare):
        return ()
    # Where whole blocks go unused, as is usual, refitting is not worth its time.
    selects = any(u.any() and some for u, some in zip(used, spare, strict=False))
    parts = _held_out(study, fit, folds) if selects else []
    if not parts:
        some = study.take(study.some_rows(MOST_SAMPLES))
        parts = _squares(fitted, some)
    if not parts:
        return ()
    blocks = np.hsplit(np.vstack(parts), np.cumsum([len(b.variables) for b in study.blocks])[:-1])
    return tuple(
        ResidualShares.of(blocks[b], used[b], limits.q_blocks[b]) if some else None
        for b, some in enumerate(spare)
    )


def _held_out(
    study: Study, fit: Callable[[Study], Fitted], folds: Sequence[Indices]
) -> list[Array]:
    parts: list[Array] = []
    for k in range(min(FOLDS, len(folds))):
        held = np.concatenate(folds[k::FOLDS])
        if sum(map(len, parts)) < MOST_SAMPLES:
            with suppress(InputError):
                parts += _squares(fit(study.take(study.others(held))), study.take(held))
    return parts


def _squares(fitted: Fitted, study: Study) -> list[Array]:
    found = fitted.given(study.conditions).contributions(fitted.preprocess(study))
    return [] if found is None else [found[0]]
