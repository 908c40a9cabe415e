"""The stretches of a spectrum, or the variables of a table, that a model leans on most."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.data.block import Block
from algorithms.data.study import Study
from algorithms.methods.auto.members import axis_order
from algorithms.methods.auto.recipes import is_spectrum

BANDS, MOST_REGIONS = 40, 5
LEAST_OF_FIRST = 0.05


def regions(study: Study, shares: Sequence[Array]) -> dict[str, list[dict[str, Any]]]:
    """For each response, or for a classifier's classes together."""
    names = [study.target.name] if study.classifies else study.target.variables
    found: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    for block, share in zip(study.blocks, shares, strict=True):
        spectrum = is_spectrum(block)
        columns = share.mean(axis=1)[None] if study.classifies else share.T
        for name, own in zip(names, columns, strict=True):
            runs = _bands(block, own) if spectrum else np.argsort(-own)[:MOST_REGIONS, None]
            found[name] += [
                {
                    "block": block.name,
                    "from": block.variables[run[0]],
                    "to": block.variables[run[-1]],
                    "share": float(own[run].sum()),
                }
                for run in runs
                if own[run].any()
            ]
    return {name: _leading(own) for name, own in found.items()}


def _leading(found: list[dict[str, Any]]) -> list[dict[str, Any]]:
    ranked = sorted(found, key=lambda region: -region["share"])[:MOST_REGIONS]
    return [region for region in ranked if region["share"] >= LEAST_OF_FIRST * ranked[0]["share"]]


def _bands(block: Block, share: Array) -> Iterator[Indices]:
    """Runs of neighbouring bands that each hold more than their even part."""
    bands = np.array_split(axis_order(block), min(BANDS, len(share)))
    above = np.array([share[band].mean() > share.mean() for band in bands])
    above[1:-1] |= above[:-2] & above[2:]  # a derivative is 0 at the top of a peak
    for start, stop in np.flatnonzero(np.diff(np.r_[False, above, False])).reshape(-1, 2).tolist():
        yield np.concatenate(bands[start:stop])
