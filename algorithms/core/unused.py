"""Samples that lack variables which the predicted values do not depend on.

Such a sample gets the same values as if it were whole. Its Q is that of the variables that are
left, and is held against a limit for those.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.core.fitted import Fitted, Projection
from algorithms.data.absence import distinct
from algorithms.data.conditions import Conditions
from algorithms.data.preprocessing import run_steps


def raw_needs(fitted: Fitted, absent: Mask) -> list[Mask]:
    """`Fitted.used` for raw variables: a step such as savgol makes one from several."""
    needs = []
    for preprocessor, used in zip(fitted.preprocessors, fitted.used(absent), strict=True):
        for step in reversed(preprocessor.steps):
            used = step.reach(used[None], back=True)[0]
        needs.append(used)
    return needs


@dataclass(frozen=True, eq=False)
class Unused:
    """The raw variables that a model can do without."""

    fitted: Fitted
    _known: dict[bytes, list[Mask]] = field(default_factory=dict)

    def variables(self, lacking: Sequence[bool]) -> list[Mask]:
        """By block (p,), for a sample that lacks those of the first blocks that are marked."""
        absent = np.zeros(len(self.fitted.preprocessors), dtype=bool)
        absent[: len(lacking)] = [x and self.fitted.may_lack(b) for b, x in enumerate(lacking)]
        if (found := self._known.get(absent.tobytes())) is None:
            found = [~needed for needed in raw_needs(self.fitted, absent)]
            if len(self._known) < 64:
                self._known[absent.tobytes()] = found
        return found

    @cached_property
    def exist(self) -> bool:
        return any(mask.any() for mask in self.variables(()))

    def among(self, blocks: Sequence[Array]) -> "LeftOut":
        """The holes of raw blocks that do no harm, but for blocks that the method estimates."""
        masks = [np.isnan(block) for block in blocks] if self.exist else []
        if not any(mask.any() for mask in masks):
            return LeftOut(self.fitted, {})
        lacking = np.column_stack([mask.all(axis=1) for mask in masks])
        patterns, numbers = distinct(lacking)
        for number, pattern in enumerate(patterns):
            for mask, unused in zip(masks, self.variables(pattern.tolist()), strict=False):
                mask[numbers == number] &= unused
        for b, mask in enumerate(masks):
            if self.fitted.may_lack(b):
                mask[lacking[:, b]] = False
            if self.fitted.scores_unused_blocks and self.fitted.preprocessors[b].fill is not None:
                mask[~lacking[:, b]] = False  # better filled than put aside whole
        return LeftOut(self.fitted, {b: mask for b, mask in enumerate(masks) if mask.any()})


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The harmless holes of some samples."""

    fitted: Fitted
    holes: dict[int, Mask]  # (n, p), by the position of each block that has some

    @cached_property
    def unseen(self) -> dict[int, Mask]:
        """The preprocessed cells that the holes spoil."""
        unseen = {}
        for b, mask in self.holes.items():
            for step in self.fitted.preprocessors[b].steps:
                mask = step.reach(mask)
            if self.fitted.scores_unused_blocks:
                mask = np.broadcast_to(mask.any(axis=1, keepdims=True), mask.shape)
            unseen[b] = mask
        return unseen

    def preprocess(self, b: int, raw: Array) -> tuple[Array, dict[int, str]]:
        """As the block's preprocessor does, but with the training mean in each unseen cell."""
        preprocessor, may_lack = self.fitted.preprocessors[b], self.fitted.may_lack(b)
        if b not in self.holes:
            return preprocessor.preprocess(raw, may_lack)
        holes, some = self.holes[b], self.holes[b].any(axis=1)
        rows, faults = np.empty(raw.shape), {}
        if (whole := np.flatnonzero(~some)).size:
            rows[whole], found = preprocessor.preprocess(raw[whole], may_lack)
            faults = {int(whole[row]): reason for row, reason in found.items()}
        stepless = replace(preprocessor, steps=())
        checked, refused = stepless.preprocess(np.where(holes, 0.0, raw)[some])
        rows[some], _, found = run_steps(preprocessor.steps, checked, unknown=holes[some])
        faults |= {int(np.flatnonzero(some)[row]): why for row, why in (found | refused).items()}
        stand_in = np.nan if self.fitted.scores_unused_blocks else preprocessor.centre
        return np.where(self.unseen[b], stand_in, rows), faults

    def adjust(self, b: int, rows: Array, conditions: Conditions | None) -> Array:
        """As the block's preprocessor does, but unseen cells neither count nor change."""
        preprocessor = self.fitted.preprocessors[b]
        if b not in self.unseen or preprocessor.adjustment is None:
            return preprocessor.adjust(rows, conditions)
        adjusted = preprocessor.adjust(np.where(self.unseen[b], np.nan, rows), conditions)
        return np.where(self.unseen[b], rows, adjusted)

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array] | None:
        """Those of the fitted method, with none to Q from an unseen cell."""
        parts = self.fitted.contributions(blocks)
        if parts is not None:
            for b, unseen in self.unseen.items():
                self._block(parts[0], b)[unseen] = 0.0
        return parts

    def project(self, blocks: Sequence[Array]) -> Projection:
        projection = self.fitted.project(blocks)
        for b, unseen in self.unseen.items():
            some, gone = unseen.any(axis=1), unseen.all(axis=1)
            if projection.imputed is not None:
                projection.imputed[some, b] = False
            if projection.residuals is None:
                continue
            projection.residuals[some, b] = np.nan
            partly = some & ~gone
            if partly.any() and (parts := self.fitted.contributions(blocks)):
                seen = self._block(parts[0], b).sum(axis=1, where=~unseen)
                projection.residuals[partly, b] = seen[partly]
        return projection

    def _block(self, joined: Array, b: int) -> Array:
        edges = np.cumsum([0, *(len(p.centre) for p in self.fitted.preprocessors)])
        return joined[:, edges[b] : edges[b + 1]]
