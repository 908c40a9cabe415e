"""The report's tables of what was taken out of the blocks, and of what was filled in."""

from collections.abc import Iterator

from service.plots.source import Source
from service.plots.wording import count, listing, percent, quoted
from service.report.listing import Listing


def listings(source: Source) -> Iterator[Listing]:
    if source.has("variance_removed"):
        yield _removed(source)
    if source.has("holes"):
        yield _holes(source)


def _removed(source: Source) -> Listing:
    table, summary, notes = source.table("variance_removed"), source.summary, []
    if "n_subjects" in summary:
        notes.append(
            f"Each of the {count(summary['n_subjects'], 'subject')} had its own mean removed, and "
            "was held out whole."
        )
    if "covariates" in summary:
        names = listing([quoted(name) for name in summary["covariates"]])
        notes.append(f"The effect of {names} was regressed out, anew in each fold.")
    notes.append("Shares are means over the variables. All other figures describe what is left.")
    rows = [[b, *map(percent, row)] for b, row in zip(table.index, table.values, strict=True)]
    head = ["Block", *(name.capitalize() for name in table.columns)]
    return Listing("Variance removed", head, rows, note=" ".join(notes))


def _holes(source: Source) -> Listing:
    table = source.table("holes")
    rows = [
        [block, f"{cells:,.0f}", percent(share), f"{absent:,.0f}"]
        for block, (cells, share, absent) in zip(table.index, table.values, strict=True)
    ]
    note = (
        "Holes are estimated from the sample's other values by a model of "
        f"{count(source.summary['imputation_factors'], 'factor')}, which each fold learns anew."
    )
    return Listing("Imputed holes", ["Block", "Cells", "Share", "Absent samples"], rows, note=note)
