"""The standards: which to measure, and whether those that were measured are what they claim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.core.model import Model
from algorithms.data.splitting import kennard_stone
from algorithms.transfer.axes import Interpolation
from algorithms.transfer.channels import Channels

FEWEST, ADVISED, MOST_FOLDS = 3, 8, 10
ODD = 16  # times the median squared difference between the instruments
SHUFFLES = 200


def suggest(scores: Array, values: Array, count: int) -> Indices:
    """Samples that span a model's scores (n, A) and, with equal weight, its predictions (n, q)."""
    parts = [safe_divide(x, x.std(axis=0) * np.sqrt(x.shape[1])) for x in (scores, values)]
    return kennard_stone(np.hstack(parts), count)


@dataclass(frozen=True, eq=False)
class Moved:
    """A block that the second instrument measures."""

    position: int  # among the model's blocks
    name: str
    variables: Sequence[str]  # the model's
    interpolation: Interpolation


@dataclass(frozen=True, eq=False)
class Samples:
    """Raw blocks on the model's axes, each (n, p). Replicates share a number in `groups`."""

    ids: Sequence[str]
    blocks: Sequence[Array]
    groups: Indices

    def take(self, rows: Mask) -> Self:
        ids, blocks = list(compress(self.ids, rows)), [block[rows] for block in self.blocks]
        return replace(self, ids=ids, blocks=blocks, groups=self.groups[rows])

    @property
    def n_specimens(self) -> int:
        return len(np.unique(self.groups))

    @cached_property
    def folds(self) -> list[Mask]:
        """The held-out samples (n,) of each."""
        numbers = np.unique(self.groups, return_inverse=True)[1] % MOST_FOLDS
        return [np.equal(numbers, k) for k in range(numbers.max() + 1)]


def check_count(standards: Samples, notes: Sequence[str]) -> list[str]:
    """`notes` say why any were left out."""
    count = standards.n_specimens
    what = "" if count == len(standards.ids) else ", not counting replicates"
    if count < FEWEST:
        raise InputError(
            f"Too few standards: a transfer needs at least {FEWEST}, and got {count}{what}. "
            f"{' '.join(notes)}".strip(),
            "dataset_id",
        )
    few = (
        f"There are only {count} standards{what}, so the transfer and its error are uncertain, "
        f"and limits and intervals are wide. Measure {ADVISED} to 20."
    )
    return [few] if count < ADVISED else []


def gain(first: Array, second: Array) -> float:
    """The factor that brings the second instrument to the first's unit, if it has another."""
    ours, theirs = (np.median(np.abs(x - np.median(x, axis=0)), axis=0) for x in (first, second))
    both = (ours > 0) & (theirs > 0)
    ratio = float(np.median(ours[both] / theirs[both])) if both.any() else 1.0
    return 1.0 if 0.5 < ratio < 2 else ratio


def odd_ones(first: Array, second: Array, channels: Channels) -> Mask:
    """Standards (m,) that differ between the instruments as two samples do, when most do not."""
    ours, theirs = (x @ channels.detail for x in (first, gain(first, second) * second))
    varying = channels.covered & (np.ptp(ours, axis=0) > 0)
    if varying.sum() < 5 or len(first) <= FEWEST:  # too little to know a sample by
        return np.zeros(len(first), dtype=bool)
    differences = (theirs - ours)[:, varying] / ours[:, varying].std(axis=0)
    misfits = np.median((differences - np.median(differences, axis=0)) ** 2, axis=1)
    return np.asarray(misfits > max(ODD * np.median(misfits), 0.05))


def check_likeness(first: Array, second: Array, channels: Channels, block: str) -> list[str]:
    """The same samples rise and fall together on both instruments, as shuffled ones do not."""
    m, random = len(first), np.random.default_rng(0)
    orders = np.array([np.arange(m), *(random.permutation(m) for _ in range(SHUFFLES))])
    likeness = np.full(len(orders), -1.0)
    for metric in (channels.derivative(0), channels.detail):
        ours, theirs = ((x - x.mean(axis=0)) @ metric for x in (first, second))
        varying = channels.covered & ours.any(axis=0)
        if not varying.any():
            raise InputError(f"In block {quote(block)}, the standards are all alike.", "dataset_id")
        ours, theirs = (safe_divide(x, np.linalg.norm(x, axis=0)) for x in (ours, theirs))
        products = ours[:, varying] @ theirs[:, varying].T / varying.sum()
        likeness = np.maximum(likeness, products[np.arange(m), orders].sum(axis=1))
    if likeness[0] > min(0.9, np.quantile(likeness[1:], 0.995)) and likeness[0] > 0.2:
        return []
    finding = (
        f"In block {quote(block)}, the standards do not look like the samples whose ids they have: "
        f"the instruments' mean correlation is {likeness[0]:.2f}. Check the ids, and that both "
        "give the same quantity, such as absorbance."
    )
    if likeness[0] < 0.6:
        hint = "For other samples with reference values, ask for the method `slope_bias`."
        raise InputError(f"{finding} {hint}", "dataset_id")
    return [finding]


def for_rows(model: Model, rows: Mask) -> Model:
    """A model that was given the standards' covariates, for some of them."""
    return model.given(model.conditions and model.conditions.take(np.flatnonzero(rows)))


def incomplete(*blocks: Array) -> Mask:
    """The samples (n,) that lack a value in any of the blocks."""
    return np.asarray(np.isnan(np.hstack(blocks)).any(axis=1))


def left_out(ids: Sequence[str], rows: Mask, why: str) -> list[str]:
    note = f"These standards {why}, and are left out: {quote_list(compress(ids, rows))}."
    return [note] if rows.any() else []
