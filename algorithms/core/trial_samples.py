"""Some training samples that a model keeps, to see what a pattern of holes does to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from algorithms.base.arrays import SLICE_CELLS, Array, Indices, Mask
from algorithms.base.state import stored
from algorithms.base.thinning import evenly
from algorithms.core.fitted import Fitted
from algorithms.data.conditions import Conditions, subjects_of
from algorithms.data.imputer import Imputer
from algorithms.data.study import Study

MOST_SAMPLES, FOLDS = 64, 5


@stored("trial_samples")
@dataclass(frozen=True, eq=False)
class TrialSamples:
    """An imputer knows its own samples too well, so each has one that was learned without it."""

    blocks: tuple[Array, ...]  # raw, by block (m, p)
    conditions: Conditions | None = None
    imputers: tuple[Imputer, ...] = ()
    turns: Array | None = None  # (m,): the position of each sample's imputer
    imputed: tuple[int, ...] = ()  # the blocks that those complete

    @classmethod
    def of(cls, study: Study, rows: Indices) -> Self:
        conditions, imputation = study.conditions, study.imputation
        blocks = tuple(
            np.full((len(rows), len(b.variables)), np.nan)
            if b.name in study.apart
            else b.completed()[rows]
            for b in study.blocks
        )
        kept = cls(blocks, conditions and conditions.take(rows))
        if imputation is None:
            return kept
        count = min(FOLDS, study.grouping.count)
        turns = study.grouping.numbers % count
        rests = (np.flatnonzero((turns != k) | (count == 1)) for k in range(count))
        return replace(
            kept,
            imputers=tuple(imputation.take(rest).imputer for rest in rests),
            turns=turns[rows].astype(float),
            imputed=tuple(map(study.names.index, imputation.source.names)),
        )

    def project(self, fitted: Fitted, patterns: Mask, holed: Mask) -> tuple[Array, Array]:
        """With each pattern (P, all variables) of holes in the `holed` samples (m,).

        Their values or probabilities (P, m, q) and their blocks' parts of Q (P, m, B), of which
        those that the method does not give have no columns.
        """
        m, edges = len(self.blocks[0]), np.cumsum([x.shape[1] for x in self.blocks])
        height = max(1, SLICE_CELLS // (m * edges[-1]))
        answers, residuals = list[Array](), list[Array]()
        for start in range(0, len(patterns), height):
            masks = np.hsplit(patterns[start : start + height], edges[:-1])
            count = len(masks[0])
            conditions = self.conditions and self.conditions.repeated(count)
            raw = [
                np.where(mask[:, None] & holed[:, None], np.nan, x).reshape(-1, x.shape[1])
                for x, mask in zip(self.blocks, masks, strict=True)
            ]
            self._complete(raw, count, conditions)
            blocks, failed = [], set[int]()
            for b, (x, preprocessor) in enumerate(zip(raw, fitted.preprocessors, strict=False)):
                rows, faults = preprocessor.preprocess(x, fitted.may_lack(b))
                blocks.append(preprocessor.adjust(rows, conditions))
                failed.update(faults)
            for response in fitted.preprocessors[len(blocks) :]:
                blocks.append(np.full((count * m, len(response.centre)), np.nan))
            found = fitted.given(conditions).project(blocks)
            said = found.values if found.probabilities is None else found.probabilities
            for part, parts in ((said, answers), (found.residuals, residuals)):
                part = np.zeros((count * m, 0)) if part is None else part
                part[[*failed, *found.faults]] = np.nan
                parts.append(part.reshape(count, m, part.shape[1]))
        return np.vstack(answers), np.vstack(residuals)

    def _complete(self, raw: Sequence[Array], copies: int, conditions: Conditions | None) -> None:
        for k, imputer in enumerate(self.imputers):
            assert self.turns is not None
            rows = np.flatnonzero(np.tile(self.turns == k, copies))
            subjects = subjects_of(conditions and conditions.take(rows))
            found = imputer.complete_blocks([raw[b][rows] for b in self.imputed], subjects)
            for b, completed in zip(self.imputed, found, strict=True):
                raw[b][rows] = completed


def trial_rows(study: Study, ordinary: Mask, fullest: bool = True) -> Indices:
    """Some of the `ordinary` samples (n,), spread over the response, and of whole subjects."""
    rows = np.flatnonzero(ordinary)
    if study.response is not None:
        rows = rows[np.argsort(study.target.values[rows, 0], kind="stable")]
    if fullest:
        holes = (np.isnan(b.values).sum(axis=1) for b in study.blocks if b.name not in study.apart)
        counts = np.asarray(sum(holes))[rows]
        rows = rows[counts <= np.sort(counts)[: MOST_SAMPLES // 2].max()]
    if (subjects := study.subjects) is None:
        return evenly(rows, MOST_SAMPLES)
    most = max(2 * MOST_SAMPLES * len(np.unique(subjects)) // len(subjects), 2)
    return np.flatnonzero(np.isin(subjects, evenly(np.unique(subjects[rows]), most)))
