"""A transfer from samples that have reference values, and were measured on one instrument only."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask, safe_divide
from algorithms.base.errors import InputError, quote_list
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, by_name
from algorithms.core.limits import Limits, student_quantile
from algorithms.core.model import Model
from algorithms.transfer import averaging, cost, findings, standards
from algorithms.transfer.affine import Affine
from algorithms.transfer.model import Stage, listed
from algorithms.transfer.standardisation import Standardisation
from algorithms.transfer.standards import Moved, Samples

FEWEST_FOR_A_SLOPE = 5


@dataclass(frozen=True, eq=False)
class SlopeBiasTransfer:
    """The reference values are regressed on the predictions, one response at a time.

    First the spectra are moved to where training samples of such reference values lie. Otherwise
    the constant difference between the instruments would be most of every sample's Q.
    """

    model: Model
    moved: Sequence[Moved]
    second: Samples
    references: Array  # (m, q), with NaN for none
    training: Samples | None
    measured: Array  # (n, q): the training samples' responses
    slope: bool | None = None  # None leaves it to the folds
    warnings: Sequence[str] = ()

    def checked(self) -> Self:
        """Without the standards that cannot serve. Raises InputError if the rest will not do."""
        self = self._without(np.asarray(~self._known.any(axis=1)), "have no reference value")
        said = cost.values_of(self.model.predict(self.second.blocks))
        failed = standards.incomplete(said, *(self.second.blocks[m.position] for m in self.moved))
        self = self._without(failed, "lack values, or cannot be predicted")
        fewest = standards.FEWEST + bool(self.slope)
        short = [self.second.take(known).n_specimens < fewest for known in self._known.T]
        if any(short):
            raise InputError(
                f"Too few standards: at least {fewest} need a reference value for "
                f"{quote_list(compress(self.model.responses, short))}.",
                "dataset_id",
            )
        return replace(self, warnings=[*self.warnings, *standards.check_count(self.second, ())])

    def _without(self, rows: Mask, why: str) -> Self:
        warnings = [*self.warnings, *standards.left_out(self.second.ids, rows, why)]
        second = self.second.take(~rows)
        standards.check_count(second, warnings)
        model, references = standards.for_rows(self.model, ~rows), self.references[~rows]
        return replace(self, model=model, second=second, references=references, warnings=warnings)

    @property
    def _known(self) -> Mask:
        return ~np.isnan(self.references)

    def steps(self) -> int:
        return len(self.second.folds)

    def cost(self) -> float:
        return 1e-8 * self.memory()

    def memory(self) -> int:
        sides = (self.second,) if self.training is None else (self.second, self.training)
        return 4 * sum(block.nbytes for side in sides for block in side.blocks)

    def run(self, progress: Progress | None = None) -> tuple[Stage, Findings]:
        progress, model, second = progress or Progress(), self.model, self.second
        progress.expect(self.steps())
        held_blocks = [block.copy() for block in second.blocks]
        held = np.empty((2, *self.references.shape))  # by a bias alone, and with a slope
        for fold in second.folds:
            blocks = self._shifted(self._offsets(~fold))
            values = cost.values_of(model.predict(blocks))
            lines = _lines(values[~fold], self.references[~fold])
            held[:, fold] = lines[:, 0, None] + lines[:, 1, None] * values[fold]
            for kept, block in zip(held_blocks, blocks, strict=True):
                kept[fold] = block[fold]
            progress.advance()

        offsets = self._offsets(np.ones(len(second.ids), dtype=bool))
        said = model.predict(self._shifted(offsets))
        shares, after, counts = self._choose(held)
        line = np.einsum("cq,clq->lq", shares, _lines(cost.values_of(said), self.references))
        errors = cost.root_mean_square(after - self.references)
        margins = errors * [student_quantile(m - 1) for m in counts.tolist()]
        # That error includes the model's own. What is new in it is at least the line's uncertainty.
        own = 0.0 if model.rmsecv is None else line[1] * model.rmsecv
        usual = 0.0 if said.margins is None else line[1] * np.median(said.margins, axis=0)
        maps: list[Standardisation | None] = [None] * len(model.blocks)
        for moved in self.moved:
            shift = replace(Affine.identity(len(moved.variables)), offset=offsets[moved.position])
            maps[moved.position] = Standardisation(shift.after(moved.interpolation.map))
        stage = Stage(
            tuple(maps),
            line,
            _excess(errors, own, counts),
            _excess(margins, usual, counts),
            self._added_limits(held_blocks),
        )
        before = cost.values_of(model.predict(second.blocks))
        found = findings.describe(model, "references", second.ids, self.references, before, after)
        found.summary["transfer"] |= {
            "intercept": by_name(model.responses, line[0]),
            "slope": by_name(model.responses, line[1]),
        }
        found.warnings[:0] = [*self.warnings, *self._slope_warnings(cost.values_of(said))]
        return stage, found

    def _choose(self, held: Array) -> tuple[Array, Array, Array]:
        """The two lines' weights (2, q), their held-out average (m, q), and the specimens (q,)."""
        q = self.references.shape[1]
        shares, after, counts = np.empty((2, q)), np.empty(held.shape[1:]), np.empty(q)
        for k, known in enumerate(self._known.T):
            count = counts[k] = self.second.take(known).n_specimens
            if self.slope is None and count >= FEWEST_FOR_A_SLOPE:
                errors = (held - self.references)[:, known, k, None]
                folds = [fold[known] for fold in self.second.folds]
                shares[:, k] = averaging.shares(errors, count)
                after[:, k] = shares[:, k] @ held[..., k]
                nested = averaging.nested_shares(errors, folds, count)
                after[known, k] = (nested * held[:, known, k]).sum(axis=0)
            else:
                shares[:, k] = (0, 1) if self.slope else (1, 0)
                after[:, k] = shares[:, k] @ held[..., k]
        return shares, after, counts

    def _offsets(self, rows: Mask) -> dict[int, Array]:
        offsets = {moved.position: np.zeros(len(moved.variables)) for moved in self.moved}
        for b in offsets if self.training is not None else ():
            assert self.training is not None
            x, y = self.training.blocks[b], self.measured
            whole = ~standards.incomplete(x, y)
            if whole.sum() > y.shape[1] + 1:
                x, y = x[whole], y[whole]
                step = np.nanmean(self.references[rows], axis=0) - y.mean(axis=0)
                mix = 1 / len(y) + step @ np.linalg.pinv(y - y.mean(axis=0))
                offsets[b] = mix @ x - self.second.blocks[b][rows].mean(axis=0)
        return offsets

    def _shifted(self, offsets: dict[int, Array]) -> list[Array]:
        return [block + offsets.get(b, 0.0) for b, block in enumerate(self.second.blocks)]

    def _added_limits(self, held: Sequence[Array]) -> Limits | None:
        if self.model.limits is None:
            return None
        needed = cost.limits_for(cost.distances(self.model.predict(held)), self.second.n_specimens)
        pairs = zip(listed(needed), listed(self.model.limits), strict=True)
        t2, q, *q_blocks = (max((new or 0.0) - (old or 0.0), 0.0) for new, old in pairs)
        return Limits(t2, q, tuple(q_blocks))

    def _slope_warnings(self, values: Array) -> list[str]:
        slopes = _lines(values, self.references)[1, 1]
        odd = list(compress(self.model.responses, (slopes < 0.5) | (slopes > 2)))
        warning = (
            f"The standards' reference values of {quote_list(odd)} do not follow their "
            "predictions. Check the ids and the unit, and that the standards span the range."
        )
        return [warning] if odd else []


def _lines(values: Array, references: Array) -> Array:
    """Intercepts and slopes (2, 2, q): first with a slope of 1, and then by least squares."""
    values = np.where(np.isnan(references), np.nan, values)
    x, y = np.nanmean(values, axis=0), np.nanmean(references, axis=0)
    slopes = safe_divide(
        np.nansum((values - x) * (references - y), axis=0), np.nansum((values - x) ** 2, axis=0)
    )
    return np.array([[y - x, np.ones(len(x))], [y - slopes * x, slopes]])


def _excess(total: Array, own: Array | float, counts: Array) -> Array:
    return np.asarray(np.sqrt(np.maximum(total**2 - own**2, total**2 / counts)))
