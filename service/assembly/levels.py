"""Categorical variables as numbers: a 0/1 variable, such as `sex=F`, for each level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from algorithms.base.errors import InputError, quote, quote_list, repeated
from service.assembly.samples import rows_of, unmatched
from service.assembly.selection import Selection
from service.frame import Frame

MOST_LEVELS = 200

Levels = Mapping[str, Sequence[str]]  # by variable


def categorical_variables(selection: Selection, asked: bool | Sequence[str] | None) -> list[str]:
    """Those that are listed. `True` is those of text, or all of them if none is."""
    if not isinstance(asked, bool | None):
        if stray := unmatched(asked, selection.variables):
            raise InputError(
                f"{quote_list(stray)} is not among the variables: "
                f"{quote_list(selection.variables)}.",
                f"{selection.location}.categorical",
            )
        return list(asked)
    if not asked:
        return []
    if any(name in selection.frame.text for name in selection.variables):
        return text_variables(selection)
    return list(selection.variables)


def text_variables(selection: Selection) -> list[str]:
    """But for those whose text is a slip among numbers."""
    frame, pairs = selection.frame, zip(selection.variables, selection.columns, strict=True)
    return [name for name, j in pairs if name in frame.text and not frame.mostly_numbers(j)]


def levels_among(selection: Selection, names: Sequence[str], samples: Sequence[str]) -> Levels:
    """The levels that these samples have, in sorted order."""
    frame, levels = selection.frame, {}
    rows = [row for row in rows_of(frame, samples).tolist() if row >= 0] if names else []
    for name in names:
        cells = frame.labels(frame.variables.index(name))
        levels[name] = tuple(sorted({cell for row in rows if (cell := cells[row]) is not None}))
        count = len(levels[name])
        if not 0 < count <= MOST_LEVELS or count == len(rows) > 2:
            raise InputError(
                f"Variable {quote(name)} of block {quote(selection.source)} has {count} different "
                f"values among {len(rows)} samples. A categorical variable needs from 1 to "
                f"{MOST_LEVELS}, which samples share.",
                selection.location,
            )
    return levels


def coded_names(names: Sequence[str], levels: Levels) -> list[str]:
    return [
        coded
        for name in names
        for coded in ([f"{name}={level}" for level in levels[name]] if name in levels else [name])
    ]


def coded(selection: Selection, levels: Levels) -> Selection:
    if not levels:
        return selection
    frame = coded_frame(selection.frame, levels)
    if twice := repeated(frame.variables):
        raise InputError(
            f"A variable and a level are both called {quote_list(twice)}. Rename one.",
            selection.location,
        )
    position = {name: j for j, name in enumerate(frame.variables)}
    columns = [position[name] for name in coded_names(selection.variables, levels)]
    return replace(selection, frame=frame, columns=np.array(columns, dtype=np.intp))


def coded_frame(frame: Frame, levels: Levels) -> Frame:
    """A sample with no level, or with an unknown one, has holes."""
    if not levels:
        return frame
    parts = []
    for j, name in enumerate(frame.variables):
        if name not in levels:
            parts.append(frame.values[:, j : j + 1])
            continue
        cells = np.array(frame.labels(j), dtype=object)[:, None]
        marks = cells == np.array(levels[name], dtype=object)
        parts.append(np.where(marks.any(axis=1, keepdims=True), marks, np.nan))
    text = {name: cells for name, cells in frame.text.items() if name not in levels}
    names = coded_names(frame.variables, levels)
    return replace(frame, variables=names, values=np.hstack(parts), text=text)


def unknown_levels(frame: Frame, source: str, levels: Levels) -> dict[str, str]:
    """An error for each sample, by its id, that has a level which training did not."""
    errors: dict[str, str] = {}
    for name in (name for name in levels if name in frame.variables):
        known, cells = {*levels[name], None}, frame.labels(frame.variables.index(name))
        for sample, cell in zip(frame.samples, cells, strict=True):
            if cell not in known:
                errors.setdefault(
                    sample,
                    f"In block {quote(source)}, variable {quote(name)} has the level "
                    f"{quote(cell)}, and the model knows only {quote_list(levels[name], 10)}.",
                )
    return errors
