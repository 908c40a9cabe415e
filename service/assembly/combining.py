"""One dataset from several: blocks of one name are joined by sample id, and others are added."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.table import numbered
from algorithms.data.axes import locate
from service.assembly.samples import check_numbering, near_misses, unmatched
from service.frame import Frame
from service.readers.budget import Budget
from service.schemas.recalibration import Duplicates, Variables

Parts = Mapping[str, Frame]  # one block's, by where each comes from


def combine(
    datasets: Mapping[str, Mapping[str, Frame]],
    variables: Variables,
    duplicates: Duplicates,
    budget: Budget,
) -> tuple[dict[str, Frame], list[str]]:
    """The blocks, and warnings."""
    blocks: dict[str, dict[str, Frame]] = {}
    for origin, frames in datasets.items():
        for name, frame in frames.items():
            blocks.setdefault(name, {})[origin] = frame
    numbering = {frame.has_ids for parts in blocks.values() for frame in parts.values()}
    if len(numbering) > 1:
        raise InputError("Only some of the datasets have sample ids, so rows cannot be matched.")
    if numbering == {False} and any(len(parts) > 1 for parts in blocks.values()):
        blocks = {name: _numbered_on(name, parts, len(datasets)) for name, parts in blocks.items()}
    joined = {
        name: join(name, parts, variables, duplicates, budget) for name, parts in blocks.items()
    }
    check_numbering(joined)
    warnings = []
    for name, parts in blocks.items():
        first, *others = parts.values()
        found = (near_misses(first.samples, other.samples) for other in others)
        warnings += [f"Block {quote(name)}: {near}" for near in found if near]
    return joined, warnings


def _numbered_on(block: str, parts: Parts, n_datasets: int) -> dict[str, Frame]:
    if len(parts) < n_datasets:
        raise InputError(
            "Without sample ids, datasets can add samples or blocks, but not both: only some "
            f"have block {quote(block)}."
        )
    numbers = iter(numbered(sum(len(frame.samples) for frame in parts.values())))
    return {
        origin: replace(frame, samples=tuple(next(numbers) for _ in frame.samples))
        for origin, frame in parts.items()
    }


def join(
    block: str, parts: Parts, variables: Variables, duplicates: Duplicates, budget: Budget
) -> Frame:
    """A cell that one part lacks is taken from another."""
    first = next(iter(parts.values()))
    names = _variables(block, parts, variables)
    samples = tuple(dict.fromkeys(s for frame in parts.values() for s in frame.samples))
    budget.spend(len(samples), len(names))
    if len(parts) == 1:
        return first
    position = {sample: row for row, sample in enumerate(samples)}
    places = {origin: locate(frame.variables, names) for origin, frame in parts.items()}
    textual = {
        j
        for origin, frame in parts.items()
        for j, column in enumerate(places[origin].tolist() if frame.text else ())
        if column >= 0 and frame.variables[column] in frame.text
    }
    values = np.full((len(samples), len(names)), np.nan)
    text = {j: np.full(len(samples), None) for j in sorted(textual)}
    # Each part overwrites those before it, so the one that is to win goes last.
    for origin in reversed(list(parts)) if duplicates == "first" else parts:
        frame, found = parts[origin], places[origin]
        rows = np.array([position[sample] for sample in frame.samples])
        old, new = values[rows], np.where(found >= 0, frame.values[:, found], np.nan)
        given = ~np.isnan(new)
        differs = given & ~np.isnan(old) & (old != new)
        for j, cells in text.items():
            if found[j] >= 0:
                labels = np.array(frame.labels(int(found[j])), dtype=object)
                given[:, j] = labels.astype(bool)
                numbers = ~np.isnan(old[:, j] + new[:, j])
                differs[:, j] |= (
                    given[:, j] & cells[rows].astype(bool) & ~numbers & (cells[rows] != labels)
                )
                cells[rows[given[:, j]]] = labels[given[:, j]]
        if duplicates == "error" and differs.any():
            twice = [frame.samples[row] for row in np.flatnonzero(differs.any(axis=1)).tolist()]
            raise InputError(
                f"In block {quote(block)}, sample {quote_list(twice)} has other values in "
                f'{origin} than before. If they are the same samples, say which to keep: "first" '
                'or "last". If they are not, they need other ids.',
                "duplicates",
            )
        values[rows] = np.where(given, new, old)
    by_name = {names[j]: tuple(cells) for j, cells in text.items()}
    return replace(first, samples=samples, variables=names, values=values, text=by_name)


def _variables(block: str, parts: Parts, rule: Variables) -> tuple[str, ...]:
    (origin, first), *others = parts.items()
    names = list(first.variables)
    for other, frame in others:
        lacking, extra = _not_in(names, frame.variables), _not_in(frame.variables, names)
        if frame.has_names != first.has_names or ((lacking or extra) and not first.has_names):
            raise InputError(
                f"The variables of block {quote(block)} in {origin} and {other} cannot be matched: "
                "without names, both need the same number, and none may have names."
            )
        if rule == "same" and (lacking or extra):
            raise InputError(
                f"Block {quote(block)} has other variables in {other} than in {origin}: only one "
                f'has {quote_list(lacking + extra)}. Keep the "common" ones, or "all" with holes.',
                "variables",
            )
        names = unmatched(names, lacking) if rule == "common" else names + extra
    if not names:
        raise InputError(f"The datasets have no variable of block {quote(block)} in common.")
    return tuple(names)


def _not_in(names: Sequence[str], others: Sequence[str]) -> list[str]:
    return [names[j] for j in np.flatnonzero(locate(others, names) < 0).tolist()]
