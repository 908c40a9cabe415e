"""From a sheet to a frame: a sample to a row, a sample to a column, or a value to a row."""

from collections.abc import Iterator

import numpy as np

from algorithms.base.errors import quote, quote_list
from algorithms.base.table import numbered
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.choosing import choose_columns
from service.readers.naming import position_of
from service.readers.reading import Reading
from service.readers.tables.body import Body
from service.readers.tables.bounds import bounded
from service.readers.tables.frames import filled_ids, make_frame, variable_name
from service.readers.tables.header import find_header
from service.readers.tables.identifiers import Column, find_id_column, spelling
from service.readers.tables.long import read_long
from service.readers.tables.orientation import find_orientation
from service.readers.tables.scan_columns import find_runs
from service.readers.tables.sheet import Sheet
from service.readers.tables.totals import drop_totals
from service.readers.tables.transposed import read_transposed
from service.schemas.data import ReadOptions


def read_sheet(sheet: Sheet, options: ReadOptions, budget: Budget) -> Reading:
    notes: dict[int, str] = {}
    sheet = bounded(sheet, options, notes)
    header = find_header(sheet, options, budget)
    body = Body(sheet, header, options, budget)
    found = find_orientation(body)
    if found.layout == "long":
        reading = read_long(body, found.columns)
    else:
        reading = _wide(body) if found.layout == "wide" else read_transposed(body)
    reading.read_as = {
        "layout": found.layout,
        "header_row": header.line,
        **({"skip_rows": len(header.skipped)} if header.has_subheaders else {}),
        **reading.read_as,
        "decimal": body.notation.mark,
        "below_limit": options.below_limit,
    }
    reading.warnings += [*filter(None, [found.warning]), *_warnings(body), *notes.values()]
    reading.is_table = True
    return reading


def _warnings(body: Body) -> Iterator[str]:
    header, options = body.header, body.options
    if not header.line and not header.is_spectrum and options.header_row is None:
        line = header.sample[0].line
        yield f"Line {line} was read as data. If it is the header, set the option `header_row`."
    if header.skipped and options.skip_rows is None:
        yield (
            f"Line {_listed([row.line for row in header.skipped])} was taken for units or other "
            "words about the columns, and skipped. The option `skip_rows` says how many there are."
        )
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


def _wide(body: Body) -> Reading:
    names, header, options = body.names, body.header, body.options
    ids = find_id_column(names, header.sample, options, header.declared)
    others, notes = choose_columns(names, [j for j in range(len(names)) if j != ids], options)
    points, left_out = _choose_run(names, options, notes)
    others = [j for j in others if j not in left_out]
    body.find_notation(others)
    columns = body.by_column([] if ids is None else [ids], others)
    values, text = columns.values, columns.text
    samples = (
        numbered(len(values)) if ids is None else filled_ids(text.pop(ids), body.lines, names[ids])
    )

    empty = np.isnan(np.fmax.reduce(values, axis=0))
    used = [j for j in others if j in text or not empty[j]]
    # An empty column amid others without names must keep its place, or they would be renumbered.
    inner = range(used[0], used[-1]) if used and not header.line else range(0)
    kept = [j for j in others if names[j] or j in text or not empty[j] or j in inner]
    if ids and header.line and not names[0] and Column(0, "", header.sample).is_counter:
        kept = [j for j in kept if j]  # the row numbers of R and pandas
    variables = [
        points.get(j) or variable_name(header.names[j], body.notation) or f"column {j + 1}"
        for j in kept
    ]
    named = variables if header.line else None
    frame = make_frame(samples, named, values, kept, text, ids is not None, options)
    frame, warnings = drop_totals(frame)
    if ids is None and body.lines[-1] - body.lines[0] >= len(body.lines) + len(body.skipped):
        warnings.append("Empty lines were skipped, and the samples, which have no ids, numbered.")
    column = None if ids is None else spelling(names, ids, header.sample)
    channel = {"channel": options.channel} if points else {}
    return Reading(frame, {"id_column": column, **channel}, notes + warnings)


def _choose_run(
    names: list[str], options: ReadOptions, warnings: list[str]
) -> tuple[dict[int, str], set[int]]:
    """Of a row's channels, the chosen one's axis by column, and the others' columns."""
    runs = find_runs(names)
    if options.channel is None:
        if runs and options.columns is None and not options.drop_columns:
            warnings.append(
                f"Each row has the channels {quote_list(runs)}, and all were read. For one, on its "
                f'axis, set the option `channel` to "{next(iter(runs))}" or another.'
            )
        return {}, set()
    if not runs:
        raise Unreadable("The option `channel` is set, but a row of this table has no channels.")
    chosen = runs.pop([*runs][position_of([*runs], options.channel, "channel", "channel")])
    return chosen, {j for run in runs.values() for j in run}
