"""JCAMP-DX: single spectra, compound files, and the real part of NTUPLES."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote, quote_list
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.instruments import asdf
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame
from service.readers.reading import Reading, Upload, first_warnings
from service.readers.tables.cells import clean
from service.schemas.data import ReadOptions

_KEPT = {
    *("TITLE", "NPOINTS", "FIRSTX", "LASTX", "XFACTOR", "YFACTOR", "FIRSTY", "YUNITS"),
    *("SYMBOL", "VARDIM", "FIRST", "LAST", "FACTOR", "UNITS"),
}
_EVEN = re.compile(r"\((\w+)\+\+\((\w+)\.\.\2\)\)")
_UNITS = {
    "absorbance": r"a|abs|absorbance",
    "transmittance": r"%? ?(t|transmi\w+)",
    "reflectance": r"%? ?(r|reflect\w+)",
}


@dataclass
class Table:
    """A table of data, with the labelled records that stand before it in its block."""

    records: dict[str, str]
    form: str
    lines: list[tuple[int, str]] = field(default_factory=list)

    def number(self, label: str, default: float | None = None) -> float:
        text = self.records.get(label, "")
        if not text and default is not None:
            return default
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise Unreadable(f"Its record ##{label}= is {quote(text)}, and should be a number.")
        return value


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    tables = list(_tables(_decoded(upload.start())))
    if not tables:
        raise Unreadable("It holds no spectrum as XYDATA or XYPOINTS. Peak tables cannot be read.")
    warnings: list[str] = []
    axes: list[Array] = []
    rows = []
    for table in tables:
        with np.errstate(all="ignore"):
            axis, values = _spectrum(table, len(tables), budget, warnings)
        axes = axes or [axis]
        rows.append(values)
        if not np.array_equal(axis, axes[0], equal_nan=True) or _unit(table) != _unit(tables[0]):
            raise Unreadable(
                f"Its spectra differ in axis or unit: the first has {_describe(axes[0], tables[0])}"
                f", but number {len(rows)} has {_describe(axis, table)}."
            )
    ids, read_as = sample_ids(upload, [clean(t.records.get("TITLE", "")) for t in tables], options)
    warnings = first_warnings(warnings, 3)
    return Reading(spectra_frame(axes[0], np.array(rows), ids), read_as, warnings, _unit(tables[0]))


def _decoded(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _tables(text: str) -> Iterator[Table]:
    records: dict[str, str] = {}
    table, label = None, ""
    for number, whole in enumerate(re.split(r"\r\n?|\n", text), start=1):
        line = whole.partition("$$")[0].strip(" \t\x1a\0")
        if not line.startswith("##"):
            if line and table:
                table.lines.append((number, line))
            elif label in records and records[label].endswith(",") and len(records[label]) < 999:
                records[label] += line
            continue
        if table:
            yield table
        name, _, value = line[2:].partition("=")
        table, label = None, re.sub(r"[\s/_-]", "", name).upper()
        form = value.replace(" ", "").upper()
        if label in ("TITLE", "END"):
            records = {}
        if label in ("XYDATA", "XYPOINTS"):
            table = Table(dict(records), form)
        elif label == "DATATABLE" and (even := _EVEN.match(form)) and even[2] != "I":
            table = Table(_page(records, even[1], even[2]), form)
        elif label in _KEPT:
            records[label] = value.strip()
    if table:
        raise Unreadable("It is cut short: its data are not followed by ##END=.")


def _page(records: dict[str, str], x: str, y: str) -> dict[str, str]:
    """The records of an NTUPLES page, which come as lists by symbol, under their simple names."""
    symbols = records.get("SYMBOL", "").upper().replace(" ", "").split(",")

    def entry(label: str, symbol: str) -> str:
        entries = dict(zip(symbols, records.get(label, "").split(","), strict=False))
        return entries.get(symbol, "").strip()

    return {
        "TITLE": records.get("TITLE", ""),
        "NPOINTS": records.get("NPOINTS") or entry("VARDIM", x),
        "FIRSTX": entry("FIRST", x),
        "LASTX": entry("LAST", x),
        "YFACTOR": entry("FACTOR", y),
        "YUNITS": entry("UNITS", y),
    }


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
    if not _EVEN.match(table.form):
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
    """One of the units that must not be mixed, however it is spelt, or nothing."""
    written = table.records.get("YUNITS", "").lower()
    return next((unit for unit, pattern in _UNITS.items() if re.fullmatch(pattern, written)), "")


def _describe(axis: Array, table: Table) -> str:
    unit = f" in {unit}" if (unit := _unit(table)) else ""
    return f"{len(axis)} points from {axis[0]:g} to {axis[-1]:g}{unit}"
