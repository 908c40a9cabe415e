"""What plots and reports are made from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.table import Table
from service.plots.catalogue import Document, under

APART = 10  # times the median


@dataclass(frozen=True)
class Source:
    """A model or a job's result, with its tables at hand."""

    id: str
    document: Document
    table: Callable[[str], Table]
    newest: Callable[[str], "Source | None"]  # the model's newest result of a kind of job

    @property
    def summary(self) -> Document:
        summary: Document = self.document.get("summary", self.document)
        return summary

    @property
    def validation(self) -> Document:
        """`candidates` and `selected`, which a model nests and a job's result does not."""
        return self.document.get("validation", self.document) or {}

    @property
    def chosen(self) -> Document | None:
        """The selected candidate, with its held-out figures."""
        candidates = self.validation.get("candidates", ())
        return next((c for c in candidates if c["params"] == self.validation["selected"]), None)

    def has(self, name: str) -> bool:
        return name in self.document["tables"]

    def by_block(self, prefix: str) -> dict[str, Table]:
        return {block: self.table(f"{prefix}/{block}") for block in under(self.document, prefix)}

    @property
    def limits(self) -> dict[str, float]:
        """By column of `diagnostics`, for those that have one."""
        limits = self.summary.get("limits", {})
        bounds = {"t2": limits.get("t2"), "q": limits.get("q")}
        bounds |= {f"q/{block}": limit for block, limit in limits.get("q_blocks", {}).items()}
        return {name: bound for name, bound in bounds.items() if bound is not None}

    def beyond_limits(self) -> dict[str, Mask]:
        """For each limit, the training samples above it."""
        table = self.table("diagnostics")
        return {name: column(table, name) > limit for name, limit in self.limits.items()}

    def apart(self) -> Mask:
        """Samples with a Q far above the usual. One alone can widen a limit past itself."""
        q = column(self.table("diagnostics"), "q")
        return q > (APART * np.nanmedian(q) if "q" in self.limits else np.inf)


def column(table: Table, name: str) -> Array:
    return table.values[:, table.columns.index(name)]


def floats(values: Any) -> Array:
    """Numbers from JSON, with NaN for null."""
    return np.array(list(values), dtype=float)
