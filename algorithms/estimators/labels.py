"""Matching pandas objects by their row labels and column names. pandas itself is not needed."""

from collections.abc import Mapping, Sequence
from typing import Any

from sklearn.utils import _safe_indexing

from algorithms.base.errors import InputError, quote_list, repeated

Labels = Sequence[str]


def _as_text(labels: Any) -> list[str]:
    """1100, 1100.0 and "1100" are one name."""
    return [str(int(x) if isinstance(x, float) and x.is_integer() else x) for x in labels]


def column_names(table: Any) -> list[str] | None:
    return _as_text(table.columns) if hasattr(table, "columns") else None


def is_default(labels: Labels) -> bool:
    """Whether these are the numbers that pandas gives to what has no labels."""
    return all(label == str(position) for position, label in enumerate(labels))


def _positions(wanted: Labels, found: Labels, these: str, those: str) -> list[int] | None:
    """Where each wanted label is found, or None if the order can stay."""
    if list(wanted) == list(found):
        return None
    if is_default(wanted) or is_default(found):
        if sorted(wanted) != sorted(found):
            return None
        raise InputError(
            f"{these} and {those} have the same numbers in another order. One is pandas' default "
            "numbering, which may or may not name them. Put them in one order to match them by "
            "number, or use `to_numpy()` to match them by position."
        )
    if twice := repeated(wanted) or repeated(found):
        raise InputError(
            f"{these} differ from {those}, and cannot be matched, as {quote_list(twice)} is "
            "there twice."
        )
    position, known = {label: k for k, label in enumerate(found)}, set(wanted)
    lacking, extra = [x for x in wanted if x not in position], [x for x in found if x not in known]
    if lacking or extra:
        faults = [f"lack {quote_list(lacking)}"] * bool(lacking)
        faults += [f"also have {quote_list(extra)}"] * bool(extra)
        raise InputError(
            f"{these} do not match {those}: they {', and '.join(faults)}. To match them by "
            "position, use `to_numpy()`."
        )
    return [position[label] for label in wanted]


def match_columns(table: Any, trained: Labels | None, what: str) -> Any:
    """The table with its columns in the order of training, if both have names."""
    if trained is None or (names := column_names(table)) is None:
        return table
    order = _positions(trained, names, f"The columns of {what}", "those of training")
    return table if order is None else _safe_indexing(table, order, axis=1)


def match_rows(parts: Mapping[str, Any]) -> list[Any]:
    """The parts, with the rows of all in the order of the first that has labels."""
    labels = {what: _as_text(part.index) for what, part in parts.items() if hasattr(part, "iloc")}
    named = [what for what in labels if not is_default(labels[what])]
    if not named:
        return list(parts.values())
    first = named[0]
    orders = {
        what: order
        for what, own in labels.items()
        if (order := _positions(labels[first], own, f"The rows of {what}", f"those of {first}"))
    }
    unlabelled = [what for what, part in parts.items() if part is not None and what not in named]
    if orders and unlabelled:
        raise InputError(
            f"The rows of {first} and of {next(iter(orders))} are in different orders, and "
            f"{unlabelled[0]} has no labels to say which it follows. Label it, or put all in "
            "one order."
        )
    return [part.iloc[orders[what]] if what in orders else part for what, part in parts.items()]
