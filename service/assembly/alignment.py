"""Which samples a model is fitted to, and their numbers in each block."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import InputError, quote, quote_list
from service.assembly import variables
from service.assembly.samples import near_misses, rows_of, unmatched
from service.assembly.selection import Selection


class Alignment:
    """Starts from the leading block's samples, and drops incomplete ones if it may."""

    def __init__(self, lead: Selection, excluded: Sequence[str], missing: str) -> None:
        self._lead, self._missing = lead, missing
        self._excluded = excluded
        self.samples: list[str] = unmatched(lead.frame.samples, excluded)
        self.warnings: list[str] = []

    def numbers(self, selection: Selection) -> Array:
        """The selection's values for the samples so far."""
        frame, rows = selection.frame, rows_of(selection.frame, self.samples)
        if words := variables.first_words(frame, rows, selection.columns):
            position, (variable, text) = next(iter(words.items()))
            textual = [name for name in selection.variables if name in frame.text]
            raise InputError(
                f"Block {quote(selection.source)} has text where numbers are needed, in variable "
                f"{quote_list(textual)}: sample {quote(self.samples[position])} has {quote(text)} "
                f"for {quote(variable)}. Correct the data, or choose numeric variables with "
                f"`variables` or `range`.{_how_to_use_text(selection)}",
                selection.location,
            )
        return variables.gather(frame, rows, selection.columns)

    def labels(self, selection: Selection) -> list[str | None]:
        cells = selection.frame.labels(int(selection.columns[0]))
        rows = rows_of(selection.frame, self.samples).tolist()
        return [cells[row] if row >= 0 else None for row in rows]

    def empty_cells(self, selection: Selection) -> Mask:
        """The holes (n, p) of variables that may be text."""
        frame, rows = selection.frame, rows_of(selection.frame, self.samples)
        holes = np.isnan(variables.gather(frame, rows, selection.columns))
        for k, name in enumerate(selection.variables if frame.text else ()):
            if (cells := frame.text.get(name)) is not None:
                holes[:, k] = [row < 0 or cells[row] is None for row in rows.tolist()]
        return holes

    def match(self, selection: Selection, may_be_absent: bool = False, warn: bool = True) -> None:
        """Refuse ids that do not match, unless the spec says what to do about them."""
        theirs, ours = selection.frame.samples, self._lead.frame.samples
        source, lead = quote(selection.source), quote(self._lead.source)
        absent = unmatched(self.samples, theirs)
        spare = unmatched(unmatched(theirs, ours), self._excluded)
        near = near_misses(absent, spare)
        refused = self._missing == "error" and not may_be_absent
        if absent and (refused or near or len(absent) == len(self.samples)):
            other_side = f", and has {quote_list(spare)}, which {lead} lacks" if spare else ""
            advice = near or 'Correct the ids, or use `exclude_samples` or "missing": "drop".'
            raise InputError(
                f"The sample ids do not match. Block {source} lacks {len(absent)} samples of "
                f"{lead} ({quote_list(absent)}){other_side}. {advice}",
                selection.location,
            )
        if spare and warn:
            self._warn(
                f"Block {source} has samples that {lead} lacks, left out: {quote_list(spare)}."
            )

    def handle_holes(self, selection: Selection, holes: Mask, can_fill: bool) -> None:
        """Deal with a selection's holes, (n, p), as the spec's `missing` says."""
        incomplete = np.flatnonzero(holes.any(axis=1)).tolist()
        if not incomplete:
            return
        names, source = [self.samples[row] for row in incomplete], quote(selection.source)
        gaps = quote_list(
            selection.variables[j] for j in np.flatnonzero(holes.any(axis=0)).tolist()
        )
        if self._missing == "error":
            choices = '"drop", "mean" or "impute"' if can_fill else '"drop"'
            raise InputError(
                f"Block {source} has missing values, in sample {quote_list(names)} and variable "
                f"{gaps}. "
                f"Set `missing` to {choices}, or leave them out.",
                selection.location,
            )
        if self._missing != "drop" and can_fill:
            how = "filled with means" if self._missing == "mean" else "imputed"
            self._warn(f"Missing values in block {source} are {how}: {quote_list(names)}.")
            return
        self.drop(names, f"with missing values in block {source} (variable {gaps})")

    def require_a_value(self, response: Selection, holes: Mask) -> None:
        """For a method that fits each response on the samples that have it."""
        if names := [self.samples[row] for row in np.flatnonzero(holes.all(axis=1)).tolist()]:
            self.drop(names, f"that have no response in block {quote(response.source)}")

    def require_some(self, selections: Sequence[Selection]) -> None:
        """A sample may lack blocks, but not all of them."""
        empty = np.all([np.isnan(self.numbers(s)).all(axis=1) for s in selections], axis=0)
        names = [self.samples[row] for row in np.flatnonzero(empty).tolist()]
        if names and self._missing == "error":
            raise InputError(
                f"Sample {quote_list(names)} is in none of the blocks. List it in "
                "`exclude_samples`, or "
                'set `missing` to "drop".',
                "blocks",
            )
        if names:
            self.drop(names, "that are in none of the blocks")

    def drop(self, names: Sequence[str], reason: str) -> None:
        self._warn(f"Left out {len(names)} samples {reason}: {quote_list(names)}.")
        self.samples = unmatched(self.samples, names)
        if len(self.samples) < 2:
            raise InputError(f"Fewer than 2 samples are left without those {reason}.", "missing")

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def _how_to_use_text(selection: Selection) -> str:
    if not selection.location.startswith("blocks"):
        return ""
    return ' To predict from its levels, give the block "categorical": true.'
