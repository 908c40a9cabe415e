"""Which column of a table holds the sample ids."""

import re
from collections.abc import Sequence

from algorithms.errors import quote, some
from service.errors import Unreadable
from service.readers.cells import clean, is_number, is_text
from service.readers.header import ID_NAME
from service.schemas.data import ReadOptions


def column_named(names: Sequence[str], name: str, option: str) -> int:
    if name.strip() not in names:
        raise Unreadable(
            f"The option `{option}` is {quote(name)}, but there is no such column. "
            f"The columns are {some(names, 10)}."
        )
    return names.index(name.strip())


def find_id_column(
    names: Sequence[str], rows: Sequence[Sequence[str]], options: ReadOptions
) -> int | None:
    """`rows` has the first cells of the first rows. An unnamed column has the name ""."""
    if "id_column" in options.model_fields_set:
        given = options.id_column
        return None if given is None else column_named(names, given, "id_column")
    columns = [[clean(cell) for cell in column] for column in zip(*rows, strict=True)]
    used = [j for j, cells in enumerate(columns) if any(cells)]
    if len(used) < 2 and len(names) <= len(columns):
        return None
    first, cells = (used[0], columns[used[0]]) if used else (0, [])
    name, has_header = names[first], any(names)
    counts = all(re.fullmatch(r"[0-9]+", cell) for cell in cells)
    distinct = len(set(cells)) == len(cells)

    # A row counter, a class or a measurement may stand before the real ids.
    if (counts and not re.match(r"(?i)sample|id", name)) or not ID_NAME.fullmatch(name):
        for j in used[1:]:
            if re.fullmatch(r"(?i)(sample[\W_]*(id|name)?|id)([\W_]+\(.*\))?", names[j]):
                return j
    if has_header and ID_NAME.fullmatch(name):
        return first
    if 2 * sum(map(is_text, cells)) > len(cells) or any(re.fullmatch(r"0[0-9]+", c) for c in cells):
        return first
    if has_header and counts and not is_number(name) and is_number(names[-1]):
        return first
    if has_header and counts and distinct and len(cells) > 2 and not is_number(name):
        raise Unreadable(
            f"The first column, {quote(name)}, has whole numbers that may be sample ids or a "
            f"variable. Set the option `id_column` to {quote(name)}, or to null for no ids."
        )
    return None
