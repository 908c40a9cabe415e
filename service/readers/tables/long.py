"""A result to a row."""

import numpy as np

from algorithms.base.errors import quote, quote_list
from service.errors import Unreadable
from service.readers.duplicates import merge_repeats
from service.readers.missing_codes import blank_codes
from service.readers.reading import Reading
from service.readers.tables.body import Body
from service.readers.tables.frames import filled_ids, make_frame, variable_name
from service.readers.tables.identifiers import column_named, columns_named
from service.readers.tables.sheet import join_cells


def read_long(body: Body, found: dict[str, str]) -> Reading:
    """`found` has the three columns, unless the options name them."""
    names, options, head = body.names, body.options, body.header.sample
    wanted = ("id_column", "variable_column", "value_column")
    given = {key: getattr(options, key) for key in wanted} | found
    if lacking := [key for key, name in given.items() if name is None]:
        columns = f"The columns are {quote_list(names, 10)}. " if body.header.line else ""
        raise Unreadable(
            f"The long layout needs the option {quote_list(lacking)}. {columns}A column can be "
            'given by its position, as "#2".'
        )
    of_ids, of_keys = (columns_named(names, head, given[key], key) for key in wanted[:2])
    of_values = column_named(names, head, given["value_column"], "value_column")
    body.find_notation([of_values])
    strings = body.strings(sorted({*of_ids, *of_keys, of_values}))
    ids, keys = (join_cells([strings[j] for j in columns]) for columns in (of_ids, of_keys))
    cells, samples = strings[of_values], filled_ids(ids, body.lines, given["id_column"])
    filled_ids(keys, body.lines, given["variable_column"])  # refuses a row without a name
    rows_by_variable: dict[str, list[int]] = {}
    for row, key in enumerate(keys):
        rows_by_variable.setdefault(variable_name(key, body.notation), []).append(row)

    position = {sample: row for row, sample in enumerate(dict.fromkeys(samples))}
    body.budget.check(len(position), len(rows_by_variable))
    values = np.full((len(position), len(rows_by_variable)), np.nan)
    text: dict[int, list[str]] = {}
    for j, (variable, rows) in enumerate(rows_by_variable.items()):
        own = [cells[row] for row in rows]
        numbers, is_categorical = body.variable(own, [body.lines[row] for row in rows])
        own_samples, words = [samples[row] for row in rows], {0: own} if is_categorical else {}
        column = make_frame(own_samples, [variable], numbers[:, None], [0], words, True, options)
        column = blank_codes(column, options.missing_codes)
        column = merge_repeats(column, options.duplicates, f" for variable {quote(variable)}")
        places = [position[sample] for sample in column.samples]
        values[places, j] = column.values[:, 0]
        if column.text:
            text[j] = [""] * len(position)
            for place, word in zip(places, column.text[variable], strict=True):
                text[j][place] = word or ""
    everything = range(len(rows_by_variable))
    frame = make_frame(
        list(position), list(rows_by_variable), values, everything, text, True, options
    )
    return Reading(frame, given)
