"""Noticing replicates that were not declared. They would be each other's held-out samples."""

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide
from algorithms.base.errors import quote_list
from algorithms.base.thinning import evenly
from algorithms.data.block import Block
from algorithms.data.study import Study

# A part of the data is enough to tell, and keeps this far cheaper than a fit.
MOST_SAMPLES, MOST_VARIABLES, MOST_PROBES = 1000, 128, 48
FEWEST_SPECIMENS, FEWEST_VARIABLES, MOST_REPLICATES = 6, 4, 10
LEAST_SHARE = 0.65  # of the samples; the treatments of a tight experiment can reach a half
# A gap, as a ratio of distances, and in medians of all gaps; chance gives the second to 2⁻⁸.
LEAST_RATIO, LEAST_MEDIANS = 1.2, 8


def replicate_warnings(study: Study) -> list[str]:
    """A warning if, in some block, most samples have a few near-copies."""
    if study.groups is not None or study.n_samples < 2 * FEWEST_SPECIMENS:
        return []
    for block in study.blocks:
        if block.name not in study.apart and (rows := _example(study, block)):
            return [
                f"Many samples look like replicates of one another, such as "
                f"{quote_list(study.samples[row] for row in rows)}. If they are of one specimen, "
                "give `groups` in the validation. Without it, held-out figures, intervals and "
                "p-values are all too good."
            ]
    return []


def _example(study: Study, block: Block) -> list[int]:
    """One set of replicates, or none if the block does not consist of such sets."""
    prepared, rows = block.prepared, np.flatnonzero(~block.absent)[:MOST_SAMPLES]
    columns = evenly(np.flatnonzero(~prepared.constant), MOST_VARIABLES)
    if len(columns) < FEWEST_VARIABLES or len(rows) < 2 * FEWEST_SPECIMENS:
        return []
    x = safe_divide(prepared.centred[np.ix_(rows, columns)], np.sqrt(prepared.squares[columns]))
    if _is_coarse(x):
        return []
    probes, squares = evenly(np.arange(len(x)), MOST_PROBES), np.vecdot(x, x)
    distances = squares[probes, None] + squares - 2 * x[probes] @ x.T
    distances[np.arange(len(probes)), probes] = np.inf
    most = min(MOST_REPLICATES, len(x) // FEWEST_SPECIMENS)
    nearest = np.argsort(distances, axis=1)[:, : MOST_REPLICATES + 1]
    # What is left of an exact copy's distance is rounding.
    near = np.sqrt(np.maximum(np.take_along_axis(distances, nearest, 1), 1e-12 * squares.mean()))
    copies = _copies(near, most)
    if study.classifies:  # a tight class is no specimen
        sizes = study.target.values.sum(axis=0)[study.labels[rows[probes]]]
        copies[2 * (copies + 1) > sizes] = 0
    elif study.response is not None:
        twins = _share_a_reference(study.response.values[rows], probes, nearest[:, 0])
        copies = np.maximum(copies, twins)
    if np.mean(copies > 0) < LEAST_SHARE:
        return []
    probe = int(np.flatnonzero(copies)[0])
    return sorted(rows[[probes[probe], *nearest[probe, : copies[probe]]]].tolist())


def _copies(near: Array, most: int) -> Indices:
    """How many neighbours come before a gap in each row of rising distances, or 0 if it has none.

    Among independent samples, k log(dₖ₊₁ / dₖ) has one exponential distribution for every k,
    whatever the data's dimension.
    """
    ratios = near[:, 1:] / near[:, :-1]
    gaps = np.arange(1, near.shape[1]) * np.log(ratios)
    wide = (ratios > LEAST_RATIO) & (gaps > LEAST_MEDIANS * np.median(gaps))
    widest = np.where(wide, np.log(ratios), 0).argmax(axis=1) + 1
    return np.where(wide.any(axis=1) & (widest < most), widest, 0)


def _share_a_reference(response: Array, probes: Indices, nearest: Indices) -> Mask:
    """Whether each probe has its nearest neighbour's very response, and few others have."""
    same = (response[probes, None, :8] == response[:, :8]).all(axis=2)
    few = same.sum(axis=1) <= min(6, len(response) / (2 * FEWEST_SPECIMENS))
    return np.asarray(same[np.arange(len(probes)), nearest] & few)


def _is_coarse(x: Array) -> bool:
    """A few items on a rating scale, or the factors of a design, whose rows repeat anyway."""
    levels = 1 + np.count_nonzero(np.diff(np.sort(x[:200, :30], axis=0), axis=0), axis=0)
    return x.shape[1] < 30 and bool(np.median(levels) <= min(11, len(x) / 7))
