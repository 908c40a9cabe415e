"""Which of an evaluation's samples the model was trained on.

The model's tables are enough to tell, so it works for a model that came without its dataset.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.table import Table
from service.prediction.outcome import Outcome

TABLES = ("fitted", "measured", "diagnostics", "transfer/target")
MOST_COLUMNS = 3  # of the values, and of the blocks' Q
SCALE_POINTS = 12  # a block with no more different values than this is of ratings or counts


def in_training(outcome: Outcome, measured: Array, training: Mapping[str, Table]) -> Mask:
    """The samples (n,) that have a training sample's response, and its content or its id."""
    known = training["measured"]
    by_content = _same_content(outcome, measured, training)
    position = {sample: row for row, sample in enumerate(known.index)}
    rows = np.array([position.get(sample, -1) for sample in outcome.new.samples])
    shared = (rows >= 0) & ~np.isnan(measured).all(axis=1)
    by_id = shared & _agree(measured, known.values, rows)
    # Two studies may both count their samples from 1, and then agree by chance in a response
    # that has few values, such as a class.
    few = len(np.unique(known.values, axis=0)) <= max(len(known.index) / 4, known.values.shape[1])
    by_chance = few and _counted(known.index) and _counted(outcome.new.samples)
    return by_content | (by_id & (not by_chance and by_id.sum() > shared.sum() / 2))


def _counted(samples: Sequence[str]) -> bool:
    return any(re.search(r"(?<![0-9])0*[01]$", sample) for sample in samples)


def _agree(measured: Array, known: Array, rows: Indices) -> Mask:
    """Whether each sample has the response of its row among the `known`, where both have one."""
    apart = np.abs(measured - known[rows]) > 1e-4 * np.nanstd(known, axis=0)
    return np.asarray(~apart.any(axis=1))


def _same_content(outcome: Outcome, measured: Array, training: Mapping[str, Table]) -> Mask:
    """The model gives them the values, T² and Q of a training sample, but for a file's rounding."""
    from scipy.spatial import KDTree

    ours, theirs = _signatures(outcome, training)
    usable, same = np.asarray(np.isfinite(ours).all(axis=1)), np.zeros(len(ours), dtype=bool)
    usable[list(outcome.new.errors)] = False
    if not (ours.shape[1] and usable.any()):
        return same
    # The more pairs there are, the nearer two samples come by chance.
    tolerance = min(1e-3, 0.03 / np.sqrt(len(ours) * len(theirs))) ** (2 / min(ours.shape[1], 2))
    known = training["measured"].values
    # Of several training samples with this content, the nearest is the one with this response.
    spread = known.std(axis=0)
    both = np.flatnonzero(np.isfinite(measured).all(axis=0) & (spread > 0))[:MOST_COLUMNS]
    ours = np.hstack([ours, measured[:, both] / spread[both]])
    theirs = np.hstack([theirs, known[:, both] / spread[both]])
    tree = KDTree(theirs)
    distances, nearest = tree.query(ours[usable], p=np.inf)
    same[usable] = (distances <= tolerance) & _agree(measured[usable], known, nearest)
    if all(len(np.unique(block[:100])) <= SCALE_POINTS for block in outcome.new.blocks):
        # Different people give the same answers to a short survey, in training as much as later.
        twins = np.mean(tree.query(theirs, k=2, p=np.inf)[0][:, 1] <= tolerance)
        same &= same[usable].mean() > 2 * twins or same[usable].all()
    return same


def _signatures(outcome: Outcome, training: Mapping[str, Table]) -> tuple[Array, Array]:
    """A few figures for each new and each training sample, in standard deviations."""
    values, diagnosis = outcome.prediction.projection.values, outcome.prediction.diagnosis
    assert values is not None
    pairs = list(zip(values.T, training["fitted"].values.T, strict=True))[:MOST_COLUMNS]
    if diagnosis is not None:
        table = training["diagnostics"]
        columns = dict(zip(table.columns, table.values.T, strict=True))
        pairs.append((diagnosis.t2, columns["t2"]))
        good = np.delete(np.arange(len(values)), list(outcome.new.errors))
        pairs += [
            (q, columns[f"q/{name}"])
            for name, q, limit in zip(
                outcome.model.blocks, diagnosis.q_blocks.T, diagnosis.q_block_limits.T, strict=False
            )
            if np.isfinite(q[good] + limit[good]).all()
        ][:MOST_COLUMNS]
    ours, theirs = (np.column_stack(side) for side in zip(*pairs, strict=True))
    spread = theirs.std(axis=0)
    varying = spread > 1e-9 * np.abs(theirs).max(axis=0)  # and not NaN
    return ours[:, varying] / spread[varying], theirs[:, varying] / spread[varying]
