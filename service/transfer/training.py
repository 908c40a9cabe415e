"""What a transfer can learn from the dataset that a model was fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.table import Table
from algorithms.transfer.standards import MOST_FOLDS, Samples
from service.assembly.inputs import Input, new_samples
from service.assembly.selection import Selection
from service.frame import Frame


def rows_by_id(values: Array, ids: Sequence[str], wanted: Sequence[str]) -> Array:
    """With NaN for a sample that is not there."""
    position = {sample: row for row, sample in enumerate(ids)}
    rows = np.array([position.get(sample, -1) for sample in wanted], dtype=np.intp)
    return np.where(rows[:, None] < 0, np.nan, values[rows])


def read(input: Input, frames: Mapping[str, Frame], wanted: Sequence[str]) -> Array:
    """A block of these samples, with NaN for all that the frames lack."""
    if input.source not in frames:
        return np.full((len(wanted), len(input.variables)), np.nan)
    new = new_samples([input], frames, [False], interpolate=False)
    return rows_by_id(new.blocks[0], new.samples, wanted)


@dataclass(frozen=True, eq=False)
class TrainingSet:
    inputs: Sequence[Input]  # as the model was fitted
    frames: Mapping[str, Frame]  # none, if the model came without them
    measured: Table
    groups: Selection | None

    def block(self, b: int, samples: Sequence[str]) -> Array:
        return read(self.inputs[b], self.frames, samples)

    def mean(self, b: int) -> Array:
        rows = self.block(b, self.measured.index)
        with np.errstate(all="ignore"):
            return np.asarray(np.nansum(rows, axis=0) / (~np.isnan(rows)).sum(axis=0))

    def samples(self, blocks: Mapping[int, Array]) -> Samples | None:
        """With these blocks, by position, and no others."""
        nothing = np.empty((len(self.measured.index), 0))
        every = [blocks.get(b, nothing) for b in range(len(self.inputs))]
        ids = self.measured.index
        return Samples(ids, every, self.specimens(ids)) if self.frames else None

    def specimens(self, samples: Sequence[str]) -> Indices:
        """A number for each, which replicates share."""
        known = self._specimens
        return np.array([known.get(s, -1 - row) for row, s in enumerate(samples)], dtype=np.intp)

    @cached_property
    def _specimens(self) -> dict[str, int]:
        """Replicates share a group and a response. A few large groups are batches, and do not."""
        ids = self.measured.index
        if self.groups is not None:
            frame, numbers = self.groups.frame, dict[object, int]()
            labels = dict(
                zip(frame.samples, frame.labels(int(self.groups.columns[0])), strict=True)
            )
            if len({labels.get(sample) for sample in ids}) >= MOST_FOLDS:
                pairs = zip(ids, self.measured.values, strict=True)
                return {
                    s: numbers.setdefault((labels.get(s), y.tobytes()), len(numbers))
                    for s, y in pairs
                }
        return {sample: row for row, sample in enumerate(ids)}
