"""JCAMP-DX: single spectra, compound files, and the real part of NTUPLES."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote, quote_list
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.channels import choose_channel, find_roles
from service.readers.instruments import asdf
from service.readers.instruments.jcamp_records import EVEN, Table, find_tables
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame, unit_named
from service.readers.reading import Reading, Upload, first_warnings
from service.readers.tables.cells import clean
from service.schemas.data import ReadOptions


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    tables = list(find_tables(upload.start()))
    if not tables:
        raise Unreadable("It holds no spectrum as XYDATA or XYPOINTS. Peak tables cannot be read.")
    tables, channel, notes = _one_channel(tables, options)
    warnings: list[str] = []
    axes: list[Array] = []
    rows = []
    for table in tables:
        with np.errstate(all="ignore"):
            axis, values = _in_either_notation(table, len(tables), budget, warnings)
        axes = axes or [axis]
        rows.append(values)
        if not np.array_equal(axis, axes[0], equal_nan=True) or _unit(table) != _unit(tables[0]):
            raise Unreadable(
                f"Its spectra differ in axis or unit: the first has {_describe(axes[0], tables[0])}"
                f", but number {len(rows)} has {_describe(axis, table)}."
            )
    ids, read_as = sample_ids(upload, [clean(t.records.get("TITLE", "")) for t in tables], options)
    frame, warnings = spectra_frame(axes[0], np.array(rows), ids), first_warnings(warnings, 3)
    return Reading(frame, channel | read_as, notes + warnings, _unit(tables[0]))


def _one_channel(
    tables: list[Table], options: ReadOptions
) -> tuple[list[Table], dict[str, Any], list[str]]:
    """Where the blocks are the channels of one scan, just one. Also `read_as` and warnings."""
    titles = [clean(table.records.get("TITLE", "")) for table in tables]
    if options.channel == "*":
        return tables, {"channel": "*"}, []
    words = [re.findall(r"[^\s_]+", title) for title in titles]
    shared = len(list(takewhile(lambda same: len(set(same)) == 1, zip(*words, strict=False))))
    title, endings = " ".join(words[0][:shared]), [" ".join(own[shared:]) for own in words]
    records = ["SAMPLEDESCRIPTION", *["VARNAME", "YUNITS"] * (len(set(titles)) == 1)]
    for names in [[t.records.get(label, "") for t in tables] for label in records] + [endings]:
        if roles := find_roles(names):
            break
    else:
        if options.channel is None:
            return tables, {}, []
        chosen, _ = choose_channel(titles, 0, options.channel)
        return [tables[chosen]], {"channel": options.channel}, []
    if not options.detects:
        return tables, {}, [f"{quote_list(names)} were read as samples, but look like channels."]
    chosen, warnings = choose_channel(names, roles.index(min(roles)), options.channel)
    warnings = [f'{warning} If each is a sample, set `channel` to "*".' for warning in warnings]
    # A title that differs by channel names the program or the channel, rather than the sample.
    table = replace(
        tables[chosen], records=tables[chosen].records | {"TITLE": "" if any(endings) else title}
    )
    return [table], {"channel": names[chosen]}, warnings


def _in_either_notation(
    table: Table, spectra: int, budget: Budget, warnings: list[str]
) -> tuple[Array, Array]:
    """Commas separate numbers, unless only decimal commas give the declared number of points."""
    lines = [
        (n, re.sub(r"(?<![0-9])([0-9]++),([0-9]++)", r"\1.\2", line)) for n, line in table.lines
    ]
    if lines == table.lines or any("." in line for _, line in table.lines):
        return _spectrum(table, spectra, budget, warnings)
    is_spaced = all(
        re.search(r"[0-9],[0-9]+[,;]?\s+[+-]?[0-9]+,[0-9]", line) for _, line in table.lines
    )
    if "NPOINTS" in table.records or not (is_spaced and "," in table.records.get("FIRSTX", "")):
        with suppress(Unreadable):
            return _spectrum(table, spectra, budget, warnings)
    return _spectrum(replace(table, lines=lines), spectra, budget, warnings)


def _spectrum(
    table: Table, spectra: int, budget: Budget, warnings: list[str]
) -> tuple[Array, Array]:
    factor = table.number("YFACTOR", 1)
    if factor == 0:
        raise Unreadable("Its record ##YFACTOR= is 0.")
    if table.form.startswith("(XY..XY)"):
        numbers = np.array(asdf.plain_numbers(table.lines))
        count = int(table.number("NPOINTS", len(numbers) // 2))
        if len(numbers) != 2 * count or not count:
            raise Unreadable(f"It declares {count} points, but has {len(numbers) / 2:g}.")
        budget.check(spectra, count)
        return numbers[0::2] * table.number("XFACTOR", 1), numbers[1::2] * factor
    if not EVEN.match(table.form):
        raise Unreadable(f"Its data have the form {quote(table.form)}, which cannot be read.")
    count = int(table.number("NPOINTS"))
    if count < 1:
        raise Unreadable(f"It declares {count} points.")
    budget.check(spectra, count)
    values, failed = asdf.decode(table.lines, count)
    values *= factor
    # Published files fail both of these checks, so neither is a reason to refuse.
    if failed:
        warnings.append(f"The check value on line {quote_list(failed)} is not the value before it.")
    if not _starts_as_declared(table, values, factor):
        warnings.append(
            f"The data on line {table.lines[0][0]} start with {values[0]:.6g}, but ##FIRSTY= says "
            f"{quote(table.records['FIRSTY'])}."
        )
    return even_axis(table.number("FIRSTX"), table.number("LASTX"), count), values


def _starts_as_declared(table: Table, values: Array, factor: float) -> bool:
    try:
        declared = table.number("FIRSTY")
    except Unreadable:
        return True
    return not abs(declared - values[0]) > max(2 * abs(factor), 0.01 * np.abs(values).max())


def _unit(table: Table) -> str:
    return unit_named(table.records.get("YUNITS", ""))


def _describe(axis: Array, table: Table) -> str:
    unit = f" in {unit}" if (unit := _unit(table)) else ""
    return f"{len(axis)} points from {axis[0]:g} to {axis[-1]:g}{unit}"
