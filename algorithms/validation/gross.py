"""Training samples that are grossly unlike the rest: a faulty spectrum, or a wrong reference value.

One of them widens a limit past itself, so they are judged against medians, which it cannot move.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtri, stdtrit

from algorithms.base.arrays import Array, Mask, safe_divide
from algorithms.base.errors import quote, quote_list
from algorithms.base.table import Findings, Table
from algorithms.core.fitted import Projection
from algorithms.core.limits import FALSE_ALARMS, moment_limit, rounding_floors
from algorithms.data.study import Study

FEWEST_SAMPLES = 10
# More than this share are a second population, and no accident.
MOST_SHARE = 0.2
# Robust standard deviations above the median, and multiples of the usual value.
Q_DEVIATIONS, Q_TIMES = 5, 5
T2_TIMES = 5
TRAINING_Q_TIMES, HIGH_LEVERAGE = 3, 0.8
ERROR_DEVIATIONS, LOCAL_DEVIATIONS = 6, 4
# A sample is also gross if, among so many, it alone makes the Q limit this many times wider.
WIDENING, FEWEST_TO_WIDEN = 4, 30
# The median absolute deviation of a normal variable, in standard deviations.
NORMAL_MAD = 0.6745


@dataclass(frozen=True, eq=False)
class Gross:
    """What the samples were judged by, and which are gross in what."""

    study: Study
    t2: Array  # (n,)
    residuals: Array  # (n, B): each block's part of Q
    errors: Array  # (n, q): predicted less measured
    by_t2: Mask  # (n,)
    by_q: Mask  # (n,)
    by_block: Mask  # (n, B)
    by_error: Mask  # (n, q)

    @classmethod
    def find(
        cls,
        study: Study,
        n_scores: int,
        training: Projection,
        t2: Array,
        residuals: Array,
        values: Array | None,
    ) -> Self:
        """From each sample's T², parts of Q and predictions: held-out ones, if there are any."""
        n, floors = study.n_samples, rounding_floors(study)
        errors = np.zeros((n, 0)) if values is None else values - study.target.values
        # A sample with holes has a reason for its error.
        judged = np.where(_incomplete(study)[:, None], np.nan, errors)
        odd = _odd_in_training(study, n_scores, training)[:, None]
        found = [
            odd & _far_in_t2(t2, n_scores)[:, None],
            odd & _far_in_q(residuals.sum(axis=1), floors.sum())[:, None],
            odd & np.column_stack(list(map(_far_in_q, residuals.T, floors))),
            _wrong_class(study, judged) if study.classifies else _far_in_error(study, judged),
        ]
        enough = study.n_samples >= FEWEST_SAMPLES
        by_t2, by_q, by_block, by_error = (
            marks & (marks.mean(axis=0) <= MOST_SHARE) & enough for marks in found
        )
        return cls(study, t2, residuals, errors, by_t2[:, 0], by_q[:, 0], by_block, by_error)

    @property
    def in_blocks(self) -> Mask:
        return np.asarray(self.by_t2 | self.by_q | self.by_block.any(axis=1))

    @property
    def samples(self) -> Mask:
        return np.asarray(self.in_blocks | self.by_error.any(axis=1))

    def findings(self) -> Findings:
        study, rows = self.study, np.flatnonzero(self.samples).tolist()
        if not rows:
            return Findings()
        names = [study.samples[row] for row in rows]
        responses = study.target.variables if self.errors.size else ()
        columns = ["t2", "q", *(f"q/{name}" for name in study.names)]
        columns += [f"residual/{name}" for name in responses]
        values = np.c_[self.t2, np.nansum(self.residuals, axis=1), self.residuals, self.errors]
        marks = np.c_[self.by_t2, self.by_q, self.by_block, self.by_error]
        reasons = [[columns[j] for j in np.flatnonzero(marks[row])] for row in rows]
        return Findings(
            {"gross_samples": dict(zip(names, reasons, strict=True))},
            {"gross_samples": Table(names, columns, values[rows])},
            self._warnings(),
        )

    def _warnings(self) -> list[str]:
        study, warnings = self.study, []
        advice = (
            "Such samples are left out of the limits and intervals, but still shape the model. "
            "Check the table `gross_samples`, and list any that is faulty in `exclude_samples`."
        )

        def named(marks: Mask) -> str:
            return quote_list((study.samples[row] for row in np.flatnonzero(marks).tolist()), 10)

        if self.in_blocks.any():
            blocks = [study.names[b] for b in np.flatnonzero(self.by_block.any(axis=0))]
            place = f" in block {quote_list(blocks)}" if blocks else ""
            filled = " or filled values" * bool(_incomplete(study)[self.in_blocks].any())
            warnings.append(
                f"Training sample {named(self.in_blocks)} is grossly unlike the others{place}, as "
                f"after a faulty measurement{filled}. {advice}"
            )
        if (wrong := self.by_error.any(axis=1) & ~self.in_blocks).any():
            responses = study.target.variables_where(self.by_error[wrong].any(axis=0))
            what = quote(study.target.name) if study.classifies else quote_list(responses)
            warnings.append(
                f"The reference value of training sample {named(wrong)} for {what} is grossly "
                f"unlike what its blocks predict, and may be wrong. {advice}"
            )
        return warnings


def _incomplete(study: Study) -> Mask:
    holes = np.zeros(study.n_samples, dtype=bool)
    for block in study.blocks:
        if block.name not in study.apart and (block.recipe.fill_holes or block.absent.any()):
            holes |= np.isnan(block.values).any(axis=1)
    return holes


def _median(values: Array) -> float:
    """Of the values that are known. With none, NaN, which no value exceeds."""
    known = np.sort(values[~np.isnan(values)])
    return (
        float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2 if known.size else np.nan
    )


def _deviation(values: Array) -> float:
    """A robust standard deviation."""
    return _median(np.abs(values - _median(values))) / NORMAL_MAD


def _deviations(n: int) -> float:
    """More among few samples, whose robust deviation is worth only 0.37 n degrees of freedom."""
    return max(ERROR_DEVIATIONS, float(stdtrit(max(0.37 * n, 1), 1 - 0.0025 / max(n, 1))))


def _odd_in_training(study: Study, n_scores: int, training: Projection) -> Mask:
    """The final model leaves a fault in the residual, or else spends a component on it.

    A sample that shows neither was merely held out from a fold whose model missed a direction.
    """
    h, parts = training.distance, training.residuals
    if h is None or parts is None:
        return np.zeros(study.n_samples, dtype=bool)
    n = study.n_samples
    leverage = chdtri(max(n_scores, 1), FALSE_ALARMS / n) / (n - 1)  # the largest of n, at 1 %
    copies = study.grouping.sizes[study.grouping.numbers]  # replicates share their leverage
    large = parts > TRAINING_Q_TIMES * np.array([_median(part) for part in parts.T])
    return np.asarray(large.any(axis=1) | (h > leverage) | (h * copies > HIGH_LEVERAGE))


def _far_in_q(q: Array, floor: float) -> Mask:
    """Where ordinary samples leave only rounding, any that leaves much more is gross."""
    q = np.maximum(q, max(floor, 1e-300))
    logs = np.log(q)
    far = logs > _median(logs) + Q_DEVIATIONS * _deviation(logs)
    # On real spectra log Q can be so wide that a sample passes that, and still blinds the limit.
    rest = np.sort(q[~far & ~np.isnan(q)])
    if len(rest) >= FEWEST_TO_WIDEN:
        wide, narrow = (moment_limit(part, FALSE_ALARMS, 0.0) or 0.0 for part in (rest, rest[:-1]))
        far |= (q == rest[-1]) & (wide > WIDENING * narrow)
    return np.asarray(far & (q > Q_TIMES * _median(q)) & (q > 1e6 * floor))


def _far_in_t2(t2: Array, n_scores: int) -> Mask:
    """Several times the limit that the median implies. With few scores, log T² is too wide."""
    freedom = max(n_scores, 1)
    limit = _median(t2) * chdtri(freedom, FALSE_ALARMS) / chdtri(freedom, 0.5)
    return np.asarray(t2 > T2_TIMES * max(limit, chdtri(freedom, FALSE_ALARMS)))


def _far_in_error(study: Study, errors: Array) -> Mask:
    marks = np.zeros(errors.shape, dtype=bool)
    for k, error in enumerate(errors.T):
        measured = study.target.values[:, k]
        usual = max(_deviation(error), 1e-9 * np.nanmax(np.abs(measured)))
        sizes = np.abs(error - _median(error))
        for row in np.flatnonzero(
            sizes > _deviations(int(np.isfinite(error).sum())) * usual
        ).tolist():
            # Errors often grow with the level, so it must also stand out at its own.
            apart = np.abs(measured + error - (measured[row] + error[row]))
            alike = np.argsort(apart)[: max(FEWEST_SAMPLES, len(error) // 10)]
            marks[row, k] = sizes[row] > LOCAL_DEVIATIONS * _median(sizes[alike]) / NORMAL_MAD
    return marks


def _wrong_class(study: Study, errors: Array) -> Mask:
    """Samples that are put in another class, far outside the spread of their own."""
    marks = np.zeros(errors.shape, dtype=bool)
    if not errors.size:
        return marks
    labels, rows = study.labels, np.arange(len(errors))
    own, wrong = errors[rows, labels], (errors + study.target.values).argmax(axis=1) != labels
    members = [labels == k for k in np.unique(labels)]
    shortfall, spread = np.zeros((2, len(own)))
    for some in members:
        shortfall[some], spread[some] = _median(own[some]) - own[some], _deviation(own[some])
    sizes = safe_divide(shortfall, np.maximum(spread, _deviation(shortfall)))
    marks[rows, labels] = wrong & (sizes > _deviations(len(sizes)))
    return marks
