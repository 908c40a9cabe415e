"""Which layout a table has, where no option says."""

from dataclasses import dataclass, field
from itertools import dropwhile

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote
from service.errors import Unreadable
from service.readers.tables import omics, vocabulary
from service.readers.tables.axes import (
    SHORTEST_SPECTRUM,
    is_axis,
    is_counter,
    is_even,
    is_ordered,
    is_whole,
    rough_values,
)
from service.readers.tables.body import Body
from service.readers.tables.cells import is_number
from service.readers.tables.features import Features
from service.readers.tables.identifiers import Column, first_used
from service.readers.tables.scan_columns import find_channels, find_runs, ratio_column
from service.readers.tables.sheet import PROBE

_ELSE_WIDE = 'If each row is a sample, set the option `layout` to "wide".'


@dataclass(frozen=True)
class Orientation:
    layout: str
    warning: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # the long layout's, by option


def find_orientation(body: Body) -> Orientation:
    options, header = body.options, body.header
    if options.layout:
        return Orientation(options.layout)
    if options.variable_column is not None or options.value_column is not None:
        return Orientation("long")
    if options.channel is not None:
        return Orientation("wide" if find_runs(body.names) else "transposed")
    features, has_id = Features(body.names, header.sample), "id_column" in options.model_fields_set
    if not has_id and (found := _long_spectra(body) or _long_features(body)):
        named = ", ".join(f"`{option}` {quote(name)}" for option, name in found.items())
        return Orientation("long", f"Each row was read as one result: {named}. {_ELSE_WIDE}", found)
    has_axis = not has_id or vocabulary.is_axis(options.id_column or "")
    if has_axis and find_channels(body.names):
        return Orientation("transposed")
    is_evident = options.id_column is not None and features.are_certain
    is_known = is_evident if has_id else features.are_likely
    if is_known and (header.line or features.have_known_ids):
        warning = f"Each row was read as a variable, and each column as a sample. {_ELSE_WIDE}"
        return Orientation("transposed", warning)
    if has_id:
        return Orientation("wide")
    if header.line and features.are_possible:
        return Orientation(
            "wide",
            "Each row was read as a sample. If the rows are what was measured, and the columns "
            'are the samples, set the option `layout` to "transposed".',
        )
    return _by_axis(body)


def _by_axis(body: Body) -> Orientation:
    """Transposed only if the first column is an axis, such as wavelengths."""
    header, wide, transposed = body.header, Orientation("wide"), Orientation("transposed")
    first = first_used(body.names, header.sample)
    numbers = list(dropwhile(lambda cell: not is_number(cell), first.cells))  # below a class row
    x = rough_values(numbers)
    ordered = is_ordered(x) or is_axis(x)
    if header.is_spectrum or (ordered and vocabulary.AXIS.fullmatch(first.name)):
        return transposed
    units = (row.cell(first.position).strip(" ()[]") for row in header.skipped)
    if is_axis(x) and any(map(vocabulary.AXIS_MEASURE.fullmatch, units)):
        return transposed
    if len(x) < SHORTEST_SPECTRUM or not ordered or is_counter(x):
        return wide
    if first.name:
        named = vocabulary.AXIS_UNIT.fullmatch(first.name) and not is_number(body.names[-1])
        if not named or is_even(x) or len(x) > 100:
            return transposed if named else wide
    elif not header.line and ratio_column(header.sample):
        return transposed
    elif not header.line and _is_bare_axis(x, len(body.names)):
        return Orientation(
            "transposed",
            "The first column was read as an axis, and each other as a sample. If they are one "
            f'scan\'s channels, set the option `channel` to one, such as "#2". {_ELSE_WIDE}',
        )
    elif is_number(body.names[-1]) or not is_even(x) or (header.line and x[1] - x[0] == 1):
        return wide
    elif not is_whole(x):
        return transposed
    raise Unreadable(
        f"The first column runs {numbers[0]}, {numbers[1]}, {numbers[2]}, ..., and may name "
        'samples or variables. Set the option `layout` to "wide" (a sample to a row) or '
        '"transposed".'
    )


def _is_bare_axis(x: Array, width: int) -> bool:
    """Whole numbers may as well be times, if they are small, or ids, if their step is 1."""
    if width < 2 or not is_axis(x):
        return False
    is_scan = width <= 6 and len(x) > 150
    return not is_whole(x) or bool(x.min() > 100 and (abs(x[1] - x[0]) != 1 or is_scan))


def _long_spectra(body: Body) -> dict[str, str] | None:
    """Spectra one below another: a name, a time or a place, then the axis, then the signal."""
    names, rows = body.names, body.header.sample
    axis = len(names) - 2
    if not 1 <= axis <= 3 or (body.header.line and not vocabulary.is_axis(names[axis])):
        return None
    key = rows[0].probe[:axis]
    count = next((i for i, row in enumerate(rows) if row.probe[:axis] != key), len(rows))
    x = np.array([row.values[axis] for row in rows])
    if not all(key) or not is_axis(x[:count]) or (count < len(rows) and x[count] != x[0]):
        return None
    labels = [name or f"#{j + 1}" for j, name in enumerate(names)]
    return _long_options("+".join(labels[:axis]), *labels[axis:])


def _long_features(body: Body) -> dict[str, str] | None:
    """Skyline's plain report, with a row for each replicate and each peptide or transition."""
    plain = {omics.plain(name): name for name in reversed(body.names[:PROBE])}

    def first(*words: str) -> str | None:
        return next((plain[word] for word in words if word in plain), None)

    sample = first("replicate name", "replicate")
    feature = first("peptide modified sequence", "peptide", "peptide sequence", "molecule name")
    feature = feature or first("molecule")
    value = first("normalized area", "total area", "area")
    if not (sample and feature and value):
        return None
    parts = [feature]
    for word in ("precursor mz", "product mz"):
        columns = (Column(body.names.index(n), n, body.header.sample) for n in (sample, *parts))
        keys = list(zip(*(column.cells for column in columns), strict=True))
        if len(set(keys)) < len(keys) and word in plain:
            parts.append(plain[word])
    return _long_options(sample, "+".join(parts), value)


def _long_options(*columns: str) -> dict[str, str]:
    return dict(zip(("id_column", "variable_column", "value_column"), columns, strict=True))
