"""The report's tables of a PLS path model. Those of release 0.1.0 lack some figures."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from service.plots.catalogue import Document
from service.plots.source import Source, column
from service.plots.wording import fixed
from service.report.listing import Listing

RELIABILITY = {
    "alpha": "Cronbach's alpha",
    "rho_a": "rho A",
    "composite_reliability": "Composite",
    "ave": "AVE",
}


def listings(source: Source) -> Iterator[Listing]:
    if source.has("path_coefficients"):
        found = (make(source) for make in (_paths, _reliability, _htmt))
        yield from (listing for listing in found if listing.rows)


def _paths(source: Source) -> Listing:
    direct, total = source.table("path_coefficients"), source.table("total_effects")
    heads = {"f²": "f_squared", "VIF": "inner_vif"}
    more = {head: source.table(name) for head, name in heads.items() if source.has(name)}
    bootstrap = source.newest("bootstrap")
    intervals = {} if bootstrap is None else bootstrap.document.get("path_coefficients", {})
    head, rows = ["From", "To", "Total effect", "Direct", *more], []
    for i, j in np.argwhere((direct.values != 0) | (total.values != 0)):
        cause, effect = direct.index[i], direct.columns[j]
        figures = (_figure(table.values[i, j]) for table in (total, direct, *more.values()))
        rows.append([cause, effect, *figures])
        if intervals:
            rows[-1] += _test(intervals.get(cause, {}).get(effect))
    if bootstrap is not None and intervals:
        head += [f"Direct, {100 * bootstrap.document['level']:g} % interval", "t", "p"]
    return Listing("Paths", head, rows, words=2)


def _test(cell: Document | None) -> list[str]:
    if cell is None:
        return ["", "", ""]
    p = cell.get("p")
    ends = f"{fixed(cell['lower'])} to {fixed(cell['upper'])}"
    return [ends, _figure(cell.get("t")), "<0.001" if p is not None and p < 1e-3 else _figure(p)]


def _reliability(source: Source) -> Listing:
    table = source.table("reliability")
    figures = {
        head: column(table, key) for key, head in RELIABILITY.items() if key in table.columns
    }
    if vifs := {
        name: np.fmax.reduce(t.values[:, 0]) for name, t in source.by_block("outer_vif").items()
    }:
        figures["Largest VIF"] = np.array([vifs.get(name, np.nan) for name in table.index])
    rows = [
        [name, *map(_figure, row)]
        for name, *row in zip(table.index, *figures.values(), strict=True)
    ]
    return Listing("Reliability", ["Block", *figures], rows)


def _htmt(source: Source) -> Listing:
    """The largest first, among the blocks that it applies to."""
    pairs = []
    if source.has("htmt"):
        table, modes = source.table("htmt"), source.summary["modes"]
        reflective = [(g, name) for g, name in enumerate(table.index) if modes[name] != "B"]
        pairs = [(table.values[g, k], a, b) for (g, a), (k, b) in combinations(reflective, 2)]
    known = sorted((pair for pair in pairs if not np.isnan(pair[0])), reverse=True)
    note = "Above 0.9, two blocks may measure one construct. Blocks in mode B are left out."
    rows = [[a, b, fixed(ratio)] for ratio, a, b in known]
    return Listing("Discriminant validity", ["Block", "Block", "HTMT"], rows, 2, note)


def _figure(value: float | None) -> str:
    return "" if value is None or np.isnan(value) else fixed(value)
