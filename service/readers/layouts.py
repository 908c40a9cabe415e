"""From a sheet to a frame: a sample to a row, a sample to a column, or a value to a row."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from algorithms.arrays import Array
from algorithms.errors import quote, some
from algorithms.table import numbered
from service.errors import Unreadable
from service.frame import Frame, number_text
from service.readers.body import Body, label
from service.readers.cells import Notation, clean, parse
from service.readers.duplicates import merge_repeats
from service.readers.header import AXIS_NAME, Header, find_header, is_axis
from service.readers.identifiers import column_named, find_id_column
from service.readers.reading import Reading
from service.readers.sheet import SEPARATOR, Sheet
from service.schemas.data import ReadOptions

_SIGNAL = re.compile(r"(?i)|y|values?|\W*(abs|intens|transm|refl|count|signal|%t|a\.?u).*")


def read_sheet(sheet: Sheet, options: ReadOptions) -> Reading:
    header = find_header(sheet, options.header_row, options.layout != "transposed")
    names = [" ".join(clean(name).splitlines()) for name in header.names]
    layout = options.layout or _find_layout(header, names, options)
    body = Body(sheet, header, options)
    if layout == "transposed":
        frame, decided = _transposed(body, names, sheet.stem, options)
    elif layout == "long":
        frame, decided = _long(body, names, options)
    else:
        frame, decided = _wide(body, names, header, options)

    read_as = {"layout": layout, "header_row": header.line, **decided}
    read_as |= {"decimal": body.notation.mark, "below_limit": options.below_limit}
    warnings = []
    if header.units:
        warnings.append(f"Line {some(header.units)} was taken for units, and skipped.")
    if body.skipped:
        warnings.append(f"Line {some(body.skipped)} is a remark or a header, and was skipped.")
    if body.n_below and "below_limit" not in options.model_fields_set:
        warnings.append(
            f"{body.n_below} cells are below a limit, and were read as missing. The option "
            '`below_limit` can make them "half" the limit, or "zero".'
        )
    return Reading(frame, read_as, warnings)


def _find_layout(header: Header, names: Sequence[str], options: ReadOptions) -> str:
    if options.variable_column is not None or options.value_column is not None:
        return "long"
    if "id_column" in options.model_fields_set:
        return "wide"
    rising = len(header.sample) > 2 and is_axis([row.cell(0) for row in header.sample])
    lone_spectrum = not header.line and len(names) == 2 and len(header.sample) >= 20
    return "transposed" if rising and (lone_spectrum or AXIS_NAME.fullmatch(names[0])) else "wide"


def _wide(
    body: Body, names: list[str], header: Header, options: ReadOptions
) -> tuple[Frame, dict[str, Any]]:
    width = min(len(names), 60)
    first_rows = [(r.joined.split(SEPARATOR, width) + [""] * width)[:width] for r in header.sample]
    ids = find_id_column(names, first_rows, options)
    others = [j for j in range(len(names)) if j != ids]
    body.find_notation(others)
    columns = body.by_column([] if ids is None else [ids])
    values, text = columns.values, columns.text
    samples = numbered(len(values)) if ids is None else _ids(text.pop(ids), body.lines, names[ids])

    kept = [j for j in others if names[j] or j in text or not np.isnan(values[:, j]).all()]
    variables = [_name(names[j], body.notation) or f"column {j + 1}" for j in kept]
    frame = _frame(samples, variables if header.line else None, values, kept, text, ids is not None)
    return frame, {"id_column": None if ids is None else names[ids]}


def _transposed(
    body: Body, names: list[str], stem: str, options: ReadOptions
) -> tuple[Frame, dict[str, Any]]:
    """Here `id_column` is the column of the variables' names."""
    corner = column_named(names, options.id_column, "id_column") if options.id_column else 0
    others = [j for j in range(len(names)) if j != corner]
    body.find_notation(range(len(names)))
    rows, labels = body.by_row(corner)
    used = [j for j in others if names[j] or not np.isnan(rows.values[:, j]).all()]
    samples: Sequence[str] = [names[j] for j in used]
    has_ids = True
    if len(used) == 1 and _SIGNAL.fullmatch(samples[0]):
        samples = [stem]
    elif not any(samples):
        samples, has_ids = numbered(len(used)), False
    elif "" in samples:
        raise Unreadable(f"Column {used[samples.index('')] + 1} has values, but no sample id.")
    variables = [
        _name(clean(cell), body.notation) or f"row {line}"
        for cell, line in zip(labels, body.lines, strict=True)
    ]
    text = {row: [cells[j] for j in used] for row, cells in rows.text.items()}
    frame = _frame(samples, variables, rows.values.T[used], range(len(labels)), text, has_ids)
    return frame, {"id_column": names[corner]}


def _long(body: Body, names: list[str], options: ReadOptions) -> tuple[Frame, dict[str, Any]]:
    given = {key: getattr(options, key) for key in ("id_column", "variable_column", "value_column")}
    if lacking := [key for key, name in given.items() if name is None]:
        raise Unreadable(
            f"The long layout needs the option {some(lacking)}. The columns are {some(names, 10)}."
        )
    positions = [column_named(names, name, key) for key, name in given.items()]
    body.find_notation(positions[2:])
    ids, keys, cells = map(body.strings(sorted(set(positions))).__getitem__, positions)
    samples = _ids(ids, body.lines, names[positions[0]])
    rows_by_variable: dict[str, list[int]] = {}
    for row, key in enumerate(_ids(keys, body.lines, names[positions[1]])):
        rows_by_variable.setdefault(_name(key, body.notation), []).append(row)

    position = {sample: row for row, sample in enumerate(dict.fromkeys(samples))}
    values = np.full((len(position), len(rows_by_variable)), np.nan)
    text: dict[int, list[str]] = {}
    for j, (variable, rows) in enumerate(rows_by_variable.items()):
        own = [cells[row] for row in rows]
        parsed = parse(pa.array(own, pa.large_string()), body.notation)
        numbers = body.settle(parsed, own.__getitem__)[:, None]
        words = {0: own} if parsed.text.any() else {}
        column = _frame([samples[row] for row in rows], [variable], numbers, [0], words, True)
        column = merge_repeats(column, options.duplicates, f" for variable {quote(variable)}")
        places = [position[sample] for sample in column.samples]
        values[places, j] = column.values[:, 0]
        for place, word in zip(places, column.text.get(variable, ()), strict=False):
            text.setdefault(j, [""] * len(position))[place] = word or ""
    everything = range(len(rows_by_variable))
    return _frame(list(position), list(rows_by_variable), values, everything, text, True), given


def _ids(cells: Sequence[str], lines: Sequence[int], column: str) -> list[str]:
    ids = [clean(cell) for cell in cells]
    if "" in ids:
        raise Unreadable(
            f"Line {lines[ids.index('')]} has nothing in the column {quote(column)}, which names "
            "its sample or variable. Fill it in, or set the option `id_column`."
        )
    return ids


def _name(text: str, notation: Notation) -> str:
    """A wavelength with a decimal comma gets a point, so that it can be matched by value."""
    if notation.mark == "," and "," in text and not np.isnan(value := notation.number(text)):
        return number_text(value)
    return text


def _frame(
    samples: Sequence[str],
    variables: Sequence[str] | None,
    values: Array,
    columns: Sequence[int],
    text: Mapping[int, Sequence[str]],
    has_ids: bool,
) -> Frame:
    """A frame of these `columns` of the values."""
    names = numbered(len(columns)) if variables is None else variables
    if columns and columns[-1] - columns[0] == len(columns) - 1:
        values = values[:, columns[0] : columns[-1] + 1]
    else:
        values = values[:, list(columns)]
    words = {
        n: [label(cell) for cell in text[j]]
        for n, j in zip(names, columns, strict=True)
        if j in text
    }
    return Frame(samples, names, values, words, has_ids, variables is not None)
