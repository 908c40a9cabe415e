"""The labelled records of a JCAMP-DX file, and the tables of data among them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from algorithms.base.errors import quote
from service.errors import Unreadable

_KEPT = {
    *("TITLE", "NPOINTS", "FIRSTX", "LASTX", "XFACTOR", "YFACTOR", "FIRSTY", "YUNITS"),
    *("SYMBOL", "VARDIM", "FIRST", "LAST", "FACTOR", "UNITS", "VARNAME", "SAMPLEDESCRIPTION"),
}
EVEN = re.compile(r"\((\w+)\+\+\((\w+)\.\.\2\)\)")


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


def _decoded(content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")


def find_tables(content: bytes) -> Iterator[Table]:
    records: dict[str, str] = {}
    table, label = None, ""
    for number, whole in enumerate(re.split(r"\r\n?|\n", _decoded(content)), start=1):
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
        elif label == "DATATABLE" and (even := EVEN.match(form)) and even[2] != "I":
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
        "VARNAME": entry("VARNAME", y),
    }
