"""From a sheet to a frame: a sample to a row, a sample to a column, or a value to a row."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import dropwhile

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote, quote_list
from algorithms.base.table import numbered
from service.errors import Unreadable
from service.frame import Frame, number_text
from service.readers.budget import Budget
from service.readers.duplicates import merge_repeats
from service.readers.reading import Reading
from service.readers.tables import vocabulary
from service.readers.tables.axes import (
    SHORTEST_SPECTRUM,
    is_counter,
    is_even,
    is_ordered,
    is_whole,
    rough_values,
)
from service.readers.tables.body import Body
from service.readers.tables.cells import Notation, clean, is_number, label, rough_value
from service.readers.tables.header import find_header
from service.readers.tables.identifiers import Column, column_named, find_id_column, first_used
from service.readers.tables.sheet import Sheet
from service.readers.tables.totals import drop_totals
from service.schemas.data import ReadOptions


def read_sheet(sheet: Sheet, options: ReadOptions, budget: Budget) -> Reading:
    header = find_header(sheet, options.header_row, budget)
    body = Body(sheet, header, options, budget)
    layout = options.layout or _find_layout(body)
    reading = {"wide": _wide, "transposed": _transposed, "long": _long}[layout](body)
    reading.read_as = {
        "layout": layout,
        "header_row": header.line,
        **reading.read_as,
        "decimal": body.notation.mark,
        "below_limit": options.below_limit,
    }
    reading.warnings += _warnings(body)
    return reading


def _warnings(body: Body) -> Iterator[str]:
    header, options = body.header, body.options
    if not header.line and not header.is_spectrum and options.header_row is None:
        line = header.sample[0].line
        yield f"Line {line} was read as data. If it is the header, set the option `header_row`."
    if header.units:
        yield f"Line {_listed(header.units)} was taken for units, and skipped."
    if body.skipped and not header.is_spectrum:
        yield f"Line {_listed(body.skipped)} is a remark or a header, and was skipped."
    if body.grouped and options.decimal is None:
        yield (
            f"Cells such as {quote(body.grouped)} were read as thousands, for other numbers have "
            f"the decimal mark {quote(body.notation.mark)}. The option `decimal` settles it."
        )
    if body.n_below and "below_limit" not in options.model_fields_set:
        yield (
            f"{body.n_below} cells are below a limit, and were read as missing. The option "
            '`below_limit` can make them "half" the limit, or "zero".'
        )


def _listed(lines: list[int]) -> str:
    return quote_list(lines).replace("'", "")


def _find_layout(body: Body) -> str:
    """Transposed only if the first column is an axis, such as wavelengths."""
    options, header = body.options, body.header
    if options.variable_column is not None or options.value_column is not None:
        return "long"
    if "id_column" in options.model_fields_set:
        return "wide"
    first = first_used(body.names, header.sample)
    numbers = list(dropwhile(lambda cell: not is_number(cell), first.cells))  # below a class row
    x = rough_values(numbers)
    if header.is_spectrum or (is_ordered(x) and vocabulary.AXIS.fullmatch(first.name)):
        return "transposed"
    if len(x) < SHORTEST_SPECTRUM or not is_ordered(x) or is_counter(x):
        return "wide"
    if first.name:
        named = vocabulary.AXIS_UNIT.fullmatch(first.name) and not is_number(body.names[-1])
        if not named or is_even(x) or len(x) > 100:
            return "transposed" if named else "wide"
    elif is_number(body.names[-1]) or not is_even(x) or (header.line and x[1] - x[0] == 1):
        return "wide"
    elif not is_whole(x):
        return "transposed"
    raise Unreadable(
        f"The first column runs {numbers[0]}, {numbers[1]}, {numbers[2]}, ..., and may name "
        'samples or variables. Set the option `layout` to "wide" (a sample to a row) or '
        '"transposed".'
    )


def _wide(body: Body) -> Reading:
    names, header = body.names, body.header
    ids = find_id_column(names, header.sample, body.options)
    others = [j for j in range(len(names)) if j != ids]
    body.find_notation(others)
    columns = body.by_column([] if ids is None else [ids])
    values, text = columns.values, columns.text
    samples = numbered(len(values)) if ids is None else _ids(text.pop(ids), body.lines, names[ids])

    empty = np.isnan(np.fmax.reduce(values, axis=0))
    used = [j for j in others if j in text or not empty[j]]
    # An empty column amid others without names must keep its place, or they would be renumbered.
    inner = range(used[0], used[-1]) if used and not header.line else range(0)
    kept = [j for j in others if names[j] or j in text or not empty[j] or j in inner]
    if ids and header.line and not names[0] and Column(0, "", header.sample).is_counter:
        kept = [j for j in kept if j]  # the row numbers of R and pandas
    variables = [_name(header.names[j], body.notation) or f"column {j + 1}" for j in kept]
    frame = _frame(samples, variables if header.line else None, values, kept, text, ids is not None)
    frame, warnings = drop_totals(frame)
    if ids is None and body.lines[-1] - body.lines[0] >= len(body.lines) + len(body.skipped):
        warnings.append("Empty lines were skipped, and the samples, which have no ids, numbered.")
    return Reading(frame, {"id_column": None if ids is None else names[ids]}, warnings)


def _transposed(body: Body) -> Reading:
    """Here `id_column` is the column of the variables' names."""
    names, corner = body.names, _names_column(body)
    others = [j for j in range(len(names)) if j != corner]
    body.find_notation(range(len(names)))
    rows, labels = body.by_row(corner)
    empty = np.isnan(np.fmax.reduce(rows.values, axis=0))
    used = [j for j in others if names[j] or not empty[j]]
    samples: Sequence[str] = [names[j] for j in used]
    has_ids = True
    if len(used) == 1 and corner is not None and vocabulary.SIGNAL.fullmatch(samples[0]):
        samples = [body.sheet.stem]
    elif not any(samples):
        samples, has_ids = numbered(len(used)), False
    elif "" in samples:
        raise Unreadable(f"Column {used[samples.index('')] + 1} has values, but no sample id.")
    variables = [
        _name(cell, body.notation) or f"row {line}"
        for cell, line in zip(labels, body.lines, strict=False)
    ]
    text = {row: [cells[j] for j in used] for row, cells in rows.text.items()}
    values = np.ascontiguousarray(_columns(rows.values, used).T)
    frame = _frame(samples, variables or None, values, range(len(body.lines)), text, has_ids)
    return Reading(frame, {"id_column": None if corner is None else names[corner]})


def _names_column(body: Body) -> int | None:
    options, header = body.options, body.header
    if "id_column" in options.model_fields_set:
        given = options.id_column
        return (
            None if given is None else column_named(body.names, header.sample, given, "id_column")
        )
    first = first_used(body.names, header.sample)
    is_bare = not header.line and not first.is_text and not is_ordered(rough_values(first.cells))
    return None if is_bare else first.position


def _long(body: Body) -> Reading:
    names, options = body.names, body.options
    given = {key: getattr(options, key) for key in ("id_column", "variable_column", "value_column")}
    if lacking := [key for key, name in given.items() if name is None]:
        raise Unreadable(
            f"The long layout needs the option {quote_list(lacking)}. The columns are "
            f"{quote_list(names, 10)}."
        )
    positions = [column_named(names, body.header.sample, name, key) for key, name in given.items()]
    body.find_notation(positions[2:])
    ids, keys, cells = map(body.strings(sorted(set(positions))).__getitem__, positions)
    samples = _ids(ids, body.lines, names[positions[0]])
    _ids(keys, body.lines, names[positions[1]])  # refuses a row without its variable's name
    rows_by_variable: dict[str, list[int]] = {}
    for row, key in enumerate(keys):
        rows_by_variable.setdefault(_name(key, body.notation), []).append(row)

    position = {sample: row for row, sample in enumerate(dict.fromkeys(samples))}
    body.budget.check(len(position), len(rows_by_variable))
    values = np.full((len(position), len(rows_by_variable)), np.nan)
    text: dict[int, list[str]] = {}
    for j, (variable, rows) in enumerate(rows_by_variable.items()):
        own = [cells[row] for row in rows]
        numbers, is_categorical = body.variable(own, [body.lines[row] for row in rows])
        own_samples, words = [samples[row] for row in rows], {0: own} if is_categorical else {}
        column = _frame(own_samples, [variable], numbers[:, None], [0], words, True)
        column = merge_repeats(column, options.duplicates, f" for variable {quote(variable)}")
        places = [position[sample] for sample in column.samples]
        values[places, j] = column.values[:, 0]
        if is_categorical:
            text[j] = [""] * len(position)
            for place, word in zip(places, column.text[variable], strict=True):
                text[j][place] = word or ""
    everything = range(len(rows_by_variable))
    frame = _frame(list(position), list(rows_by_variable), values, everything, text, True)
    return Reading(frame, given)


def _ids(cells: Sequence[str], lines: Sequence[int], column: str) -> list[str]:
    ids = [clean(cell) for cell in cells]
    if "" in ids:
        raise Unreadable(
            f"Line {lines[ids.index('')]} has nothing in the column {quote(column)}, which names "
            "its sample or variable. Fill it in, or set the option `id_column`."
        )
    return ids


def _name(cell: str, notation: Notation) -> str:
    """A wavelength with a decimal comma gets a point, so that it can be matched by value."""
    text = " ".join(clean(cell).splitlines())
    if "," not in text:
        return text
    value = notation.number(text)
    value = rough_value(text) if np.isnan(value) else value
    return text if np.isnan(value) else number_text(value)


def _columns(values: Array, columns: Sequence[int]) -> Array:
    """A view, not a copy, if they are a whole run."""
    if columns and columns[-1] - columns[0] == len(columns) - 1:
        return values[:, columns[0] : columns[-1] + 1]
    return values.take(np.array(columns, dtype=np.intp), axis=1)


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
    words = {
        n: [label(cell) for cell in text[j]]
        for n, j in zip(names, columns, strict=True)
        if j in text
    }
    return Frame(samples, names, _columns(values, columns), words, has_ids, variables is not None)
