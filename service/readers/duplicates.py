"""Samples and variables whose name comes more than once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.base.errors import quote_list, repeated
from service.errors import Unreadable
from service.frame import Frame, number_text


def merge_repeats(frame: Frame, rule: str, where: str = "") -> Frame:
    """One row for each id, where that id first came."""
    twice = repeated(frame.samples)
    if not twice:
        return frame
    if rule == "error":
        raise Unreadable(
            f"The sample id {quote_list(twice)} is repeated{where}. Make the ids unique, or set "
            "the "
            'option `duplicates` to "mean", "first" or "last". If these are no ids, set the '
            "option `id_column`, and if each row is one result, `layout`.",
            code="repeated_ids",
        )
    groups: dict[str, list[int]] = {}
    for row, sample in enumerate(frame.samples):
        groups.setdefault(sample, []).append(row)
    picks = [rows[-1 if rule == "last" else 0] for rows in groups.values()]
    values = frame.values[picks]
    text = {name: [cells[row] for row in picks] for name, cells in frame.text.items()}
    column = {name: j for j, name in enumerate(frame.variables)}
    for place, rows in enumerate(groups.values()):
        if rule != "mean" or len(rows) == 1:
            continue
        counts = (~np.isnan(frame.values[rows])).sum(axis=0)
        values[place] = np.nansum(frame.values[rows] / np.maximum(counts, 1), axis=0)
        values[place, counts == 0] = np.nan
        for name, cells in frame.text.items():
            # Text has no mean. Where replicates differ, all of it is kept, and is then no number.
            words = list(dict.fromkeys(word for row in rows if (word := cells[row]) is not None))
            text[name][place] = " | ".join(words) or None
            mean = float(values[place, column[name]])
            if any(cells[row] and np.isnan(frame.values[row, column[name]]) for row in rows):
                values[place, column[name]] = np.nan
            elif len(words) > 1:
                text[name][place] = number_text(mean)
    return replace(frame, samples=list(groups), values=values, text=text)


def merge_variables(frame: Frame, rule: str | None) -> Frame:
    """One column for each name, as where a spectrum's windows overlap."""
    if len(set(frame.variables)) == len(frame.variables):
        return frame
    twice = repeated(frame.variables)
    has_text = any(name in frame.text for name in twice)
    if rule == "number" and not has_text:
        return replace(frame, variables=number_repeats(frame.variables))
    if rule in (None, "error") or has_text:
        rules = '"number"' if has_text else '"mean", "first", "last" or "number"'
        more = " If a second spectrum follows the first, `last_row` or `columns` leaves it out."
        more *= len(twice) > max(len(frame.variables) / 3, 9)
        raise Unreadable(
            f"The variable name {quote_list(twice)} is repeated. Variables are matched by name, "
            f"so give each its own, or set the option `repeated_variables` to {rules}.{more}"
        )
    merged = merge_repeats(Frame(frame.variables, frame.samples, frame.values.T), str(rule))
    return replace(frame, variables=merged.samples, values=np.ascontiguousarray(merged.values.T))


def number_repeats(names: Sequence[str]) -> list[str]:
    """A name's second use becomes "name_2", and so on."""
    taken, uses, distinct = set(names), Counter[str](), []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name}_{uses[name]}" in taken:
            uses[name] += 1
        distinct.append(name if uses[name] == 1 else f"{name}_{uses[name]}")
    return distinct
