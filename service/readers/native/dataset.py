"""Eigenvector's DataSet objects, which hold a matrix with its axis, labels and classes.

Each of those is a cell array with a row for the samples and one for the variables. Its first column
has the values and its second their name, and a third dimension holds further sets.
"""

from typing import Any

import numpy as np

from service.errors import Unreadable
from service.frame import number_text
from service.readers.budget import Budget
from service.readers.native.table import Column, Table

SAMPLES, VARIABLES = 0, 1


def is_dataset(value: Any) -> bool:
    return value.size == 1 and {"data", "label", "axisscale"} <= set(value.dtype.names or ())


def dataset_table(value: Any, budget: Budget) -> Table:
    fields = {name: value.flat[0][name] for name in value.dtype.names}
    data = fields["data"]
    if data.ndim != 2 or data.dtype.kind not in "fiub":
        raise Unreadable(f"Its DataSet has the shape {data.shape}, and a block is a matrix.")
    rows, count = data.shape
    budget.check(rows, count)
    labels = _first_set(fields["label"], VARIABLES, count)
    axis = _first_set(fields["axisscale"], VARIABLES, count)
    # An axis of 1, 2, 3, ... says less than labels do.
    is_count = axis == [str(j + 1) for j in range(count)]
    names = (labels or axis) if is_count else (axis or labels)
    classes = _classes(fields, rows)
    if classes or names:
        names = [*classes, *(names or map(str, range(1, count + 1)))]
    columns = [*classes.values(), *data.astype(float).T]
    table = Table(names, columns, _first_set(fields["label"], SAMPLES, rows))
    include = fields.get("include", fields.get("includ"))
    for mode, kind in enumerate(("samples", "variables") if include is not None else ()):
        for kept, _ in _sets(include, mode)[:1]:
            if 0 < kept.size < data.shape[mode]:
                table.warnings.append(
                    f"Its DataSet marks {data.shape[mode] - kept.size} {kind} as excluded. They "
                    "were read like the others."
                )
    return table


def _sets(cells: Any, mode: int) -> list[tuple[Any, str]]:
    """The values and the name of each set."""
    if not cells.dtype.hasobject or cells.ndim < 2 or len(cells) <= mode or not cells.size:
        return []
    sets = cells[mode].reshape(cells.shape[1], -1).T
    return [(own[0], "".join(_words(own[1])) if len(own) > 1 else "") for own in sets]


def _words(values: Any) -> list[str]:
    if values.dtype.hasobject:
        return ["".join(_words(cell)) for cell in values.flat]
    if values.dtype.kind == "U":
        return [word.strip(" \0") for word in values.ravel().tolist()]
    return [number_text(float(str(number))) for number in values.flat]


def _first_set(cells: Any, mode: int, count: int) -> list[str] | None:
    sets = (_words(values) for values, _ in _sets(cells, mode))
    return next((words for words in sets if len(words) == count and all(words)), None)


def _classes(fields: dict[str, Any], rows: int) -> dict[str, Column]:
    """The samples' classes as text, by the names in `classlookup` where it has them."""
    found: dict[str, Column] = {}
    lookups = fields.get("classlookup", np.empty((0, 0)))
    for k, (values, name) in enumerate(_sets(fields.get("class", np.empty(0)), SAMPLES)):
        if values.size == rows:
            lookup = lookups[SAMPLES, k] if lookups.size and k < lookups.shape[1] else np.empty(0)
            words = _words(lookup)
            named = dict(zip(words[::2], words[1::2], strict=False))
            column = name if name and name not in found else f"class {k + 1}"
            found[column] = [named.get(code, f"Class {code}") for code in _words(values)]
    return found
