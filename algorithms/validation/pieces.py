"""The parts of a calibration that depend on no other, and that several workers can share."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import accumulate, groupby, product
from typing import Any

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut
from algorithms.validation.calibration import Calibration
from algorithms.validation.sharing import SharedSearch
from algorithms.validation.tuning import Tuner

# Sharing pays if the shared work takes so many seconds, and so many times what is left for one.
LEAST_SECONDS, LEAST_RATIO = 3.0, 2.0


class Pieces(ABC):
    """Units of work, each of so many `steps` of progress. A piece is a run of them."""

    steps: list[int]
    seconds: float  # roughly, of all units

    @abstractmethod
    def draw(self, units: range, progress: Progress) -> list[Any]:
        """What these units find, in a form that can be stored."""

    @abstractmethod
    def supply(self, drawn: Sequence[Any], progress: Progress) -> Progress:
        """Hand the calibration what all units found. It is to run with the progress returned."""

    def cut(self, most: int) -> list[int]:
        """The steps of up to so many pieces, which are about equal."""
        starts, total = accumulate(self.steps, initial=0), sum(self.steps)
        runs = groupby(zip(starts, self.steps, strict=False), lambda unit: unit[0] * most // total)
        return [sum(steps for _, steps in run) for _, run in runs]

    def within(self, steps: range) -> range:
        """The units of the piece that has these steps."""
        return range(*np.searchsorted(np.cumsum([0, *self.steps]), [steps.start, steps.stop]))


def pieces_of(calibration: Calibration, fit: bool) -> Pieces | None:
    """Those of a fit, or of a cross-validation alone. None if sharing would not pay."""
    if isinstance(search := calibration.tuner, SharedSearch):
        return _SearchPieces(search, calibration.tuner.cost()) if fit else None
    if search is None or not (pieces := _FoldPieces(calibration, fit)).steps[1:]:
        return None
    return pieces if pieces.seconds >= max(LEAST_SECONDS, LEAST_RATIO * pieces.rest) else None


class _SearchPieces(Pieces):
    def __init__(self, search: SharedSearch, seconds: float) -> None:
        self._search, self.steps, self.seconds = search, [search.n_folds] * search.n_units, seconds

    def draw(self, units: range, progress: Progress) -> list[Any]:
        return list(self._search.draw(units, progress))

    def supply(self, drawn: Sequence[Any], progress: Progress) -> Progress:
        self._search.supply(drawn)
        return progress


class _FoldPieces(Pieces):
    """The outer folds, and then the passes that are known before any has been run.

    A pass is shared by its repeats, and by its folds if each is a refit anyway. Whatever a unit
    cannot do is left for the calibration to try again, and to report.
    """

    def __init__(self, calibration: Calibration, fit: bool) -> None:
        tuner, study, method = calibration.tuner, calibration.study, calibration.method
        assert tuner is not None
        self._calibration, self._fit = calibration, fit
        self._outer = calibration.outer_folds if fit else []
        self._tuner = tuner if isinstance(tuner, Tuner) and _only_tries_itself(method) else None
        # Each is a variant, a repeat, and some of its folds.
        self._units: list[tuple[int, int, range]] = []
        if self._tuner is not None:
            for v, (r, folds) in product(range(tuner.n_passes), enumerate(tuner.partitions)):
                size = len(folds) if study.shares_data else 1
                self._units += [(v, r, range(k, k + size)) for k in range(0, len(folds), size)]
        self.steps = [calibration.search_steps] * len(self._outer)
        self.steps += [len(folds) for *_, folds in self._units]

        fitting = method.self_tuning_cost(study) + method.cost(study, 1)
        one_pass = tuner.cost() / tuner.n_passes
        self.seconds = len(self._outer) * fitting + one_pass * sum(self.steps) / tuner.n_folds
        if self._tuner is None:
            self.rest = fitting + one_pass * (tuner.n_passes + 1)
        else:  # the candidate that is chosen has its diagnostics found afterwards
            self.rest = fit * (fitting + one_pass * (self._tuner.rule != "fixed"))

    def draw(self, units: range, progress: Progress) -> list[Any]:
        outer, drawn = len(self._outer), list[Any]()
        for k in range(units.start, min(units.stop, outer)):
            with suppress(InputError, np.linalg.LinAlgError):
                found = self._calibration.search_without(k, progress)
                drawn.append({"outer": k, "found": list(found)})
            progress.advance(self.steps[k])
        some = self._units[max(units.start - outer, 0) : max(units.stop - outer, 0)]
        for (v, r), run in groupby(some, lambda unit: unit[:2]):
            tuner = self._tuner
            assert tuner is not None
            folds = [tuner.partitions[r][k] for *_, own in run for k in own]
            with suppress(InputError):
                alone = replace(tuner.folds, partitions=[folds])
                (result,) = alone.hold_out(tuner.variants[v], progress, self._diagnoses(tuner))
                drawn.append({"pass": [v, r], "found": _part(result, np.concatenate(folds))})
        return drawn

    def supply(self, drawn: Sequence[Any], progress: Progress) -> Progress:
        passes = defaultdict(list)
        for one in drawn:
            if "outer" in one:
                self._calibration.outer_predictions[one["outer"]] = tuple(one["found"])
            else:
                passes[tuple(one["pass"])].append(one["found"])
        if (tuner := self._tuner) is not None:
            for v, method in enumerate(tuner.variants):
                own = [passes[v, r] for r in range(len(tuner.partitions))]
                results = list(_joined(tuner, method, own))
                if len(results) == len(own):
                    tuner.folds.known.append((method, results, self._diagnoses(tuner)))
        return progress.without(sum(self.steps))

    def _diagnoses(self, tuner: Tuner) -> bool:
        return self._fit and tuner.rule == "fixed"


def _only_tries_itself(method: Method) -> bool:
    return type(method).search is Method.search and type(method).self_tune is Method.self_tune


def _part(result: HeldOut, rows: Indices) -> dict[str, Any]:
    """What a result says of these samples. The others' rows would be most of it."""
    part = {field.name: getattr(result, field.name) for field in fields(result)}
    for name, values in part.items():
        if isinstance(values, np.ndarray):
            part[name] = values[:, rows] if values.ndim == 3 else values[rows]
    return part | {"rows": rows.tolist()}


def _joined(tuner: Tuner, method: Method, repeats: Sequence[list[Any]]) -> Iterator[HeldOut]:
    """The result of each repeat whose parts cover all samples."""
    for parts in repeats:
        if sum(len(part["rows"]) for part in parts) < tuner.study.n_samples:
            continue
        result = HeldOut.empty(tuner.study, len(method.nested_candidates()))
        for part, field in product(parts, fields(result)):
            whole, own, rows = getattr(result, field.name), part[field.name], list(part["rows"])
            if isinstance(whole, list):
                whole.extend(own)
            else:
                whole[(slice(None), rows) if whole.ndim == 3 else rows] = own
        yield result
