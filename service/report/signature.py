"""The variables that a sparse model keeps, and how often bootstrap replicates keep them too."""

from collections.abc import Iterator

import numpy as np

from service.plots.source import Source
from service.plots.wording import percent
from service.report.listing import Listing

MOST_VARIABLES = 1000


def listings(source: Source) -> Iterator[Listing]:
    """By the model's own replicates, which choose λ anew, or else by its latest bootstrap's."""
    own, bootstrap = source.by_block("selection"), source.newest("bootstrap")
    tables = own or ({} if bootstrap is None else bootstrap.by_block("selection"))
    found = []
    for block, table in tables.items():
        kept = np.isin(table.index, source.summary["selected_variables"][block])
        for j in np.flatnonzero(kept | (table.values[:, 0] >= 0.5)).tolist():
            found.append((table.values[j, 0], table.index[j], block, "yes" if kept[j] else "no"))
    found.sort(key=lambda entry: -entry[0])
    note = (
        f"The share of bootstrap replicates that keep each variable, with λ "
        f"{'chosen anew in each' if own else 'as in the model'}. Listed are the model's variables, "
        "and any others that half of the replicates keep."
    )
    if "n_selected_range" in source.summary:
        note += " Most of the choices keep from {} to {} variables.".format(
            *source.summary["n_selected_range"]
        )
    if found:
        rows = [[*words, percent(share)] for share, *words in found]
        head = ["Variable", "Block", "In the model", "Selection frequency"]
        yield Listing("The signature", head, rows, 3, note, most_rows=MOST_VARIABLES)
