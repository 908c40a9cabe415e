"""What plots and reports are made from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.table import Table
from service.plots.catalogue import Document, under
from service.plots.view import View
from service.plots.wording import number, short

APART = 10  # times the median


@dataclass(frozen=True)
class Source:
    """A model or a job's result, with its tables at hand."""

    id: str
    document: Document
    table: Callable[[str], Table]
    newest: Callable[[str], "Source | None"]  # the model's newest result of a kind of job
    spec: Document = field(default_factory=dict)  # the model's, also for a job of that model
    dataset_id: str | None = None  # where its samples come from
    dataset_name: str | None = None
    view: View = field(default_factory=View)
    contributions: Mapping[str, Table] = field(default_factory=dict)  # of one sample, by block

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

    def unit(self, response: str) -> str | None:
        unit: str | None = ((self.spec.get("response") or {}).get("units") or {}).get(response)
        return unit

    def amount(self, value: Any, response: str) -> str:
        unit = self.unit(response)
        return number(value) if unit is None else f"{number(value)}\u00a0{unit}"

    def with_unit(self, label: str, response: str) -> str:
        unit = self.unit(response)
        return label if unit is None else f"{label} ({short(unit, 16)})"

    def axis_label(self, block: str) -> str:
        units = {own.get("name"): own.get("axis_unit") for own in self.spec.get("blocks", ())}
        unit = units.get(block)
        return "Position in the spectrum" + ("" if unit is None else f" ({short(unit, 16)})")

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

    @property
    def gross(self) -> dict[str, list[str]]:
        """The gross training samples, each with the columns of `gross_samples` that make it so."""
        return dict(self.summary.get("gross_samples", {}))

    def are_gross(self, table: Table) -> Mask:
        gross = self.gross
        return np.array([sample in gross for sample in table.index], dtype=bool)

    def diagnostics(self) -> Table:
        """With the gross samples as they were held out, for a model bends to fit its own."""
        table = self.table("diagnostics")
        if not self.gross:
            return table
        held, values = self.table("gross_samples"), table.values.copy()
        rows = [table.index.index(sample) for sample in held.index]
        for name in set(held.columns) & set(table.columns):
            values[rows, table.columns.index(name)] = column(held, name)
        return replace(table, values=values)

    def beyond_limits(self) -> dict[str, Mask]:
        """For each limit, the training samples above it."""
        table = self.diagnostics()
        return {name: column(table, name) > limit for name, limit in self.limits.items()}

    def apart(self) -> Mask:
        """Samples with a Q far above the usual. In release 0.1.0 they widened the limits."""
        q = column(self.diagnostics(), "q")
        return q > (APART * np.nanmedian(q) if "q" in self.limits else np.inf)


def column(table: Table, name: str) -> Array:
    return table.values[:, table.columns.index(name)]


def floats(values: Any) -> Array:
    """Numbers from JSON, with NaN for null."""
    return np.array(list(values), dtype=float)
