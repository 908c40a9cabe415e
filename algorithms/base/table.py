"""Labelled results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from algorithms.base.arrays import Array
from algorithms.base.state import stored


@stored("table")
@dataclass(frozen=True, eq=False)
class Table:
    """Numbers with row and column names. NaN is a missing value. `text` overrides columns."""

    index: Sequence[str]
    columns: Sequence[str]
    values: Array
    text: Mapping[str, Sequence[str | None]] = field(default_factory=dict)


@dataclass
class Findings:
    """What a fit or a job has to show: figures for JSON, tables and warnings."""

    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        self.summary.update(other.summary)
        self.tables.update(other.tables)
        self.warnings.extend(w for w in other.warnings if w not in self.warnings)


def numbered(count: int) -> tuple[str, ...]:
    """The names "1", "2", ..."""
    return tuple(str(number + 1) for number in range(count))


def by_name(names: Iterable[str], values: Array) -> dict[str, Any]:
    """Each name with its entry, or its row, as plain Python numbers."""
    return dict(zip(names, values.tolist(), strict=True))
