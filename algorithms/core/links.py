"""Links between blocks, which the decompositions and the path models both take."""

from collections.abc import Iterable, Sequence

import numpy as np

from algorithms.base.errors import InputError, quote, quote_list, require_blocks
from algorithms.data.block import Block

Link = tuple[int, int]
NamedLinks = Sequence[Sequence[str]]


def positions(
    names: Sequence[str], links: NamedLinks, location: str, directed: bool = False
) -> tuple[Link, ...]:
    """The links between these blocks: as given if they are directed, and otherwise sorted."""
    found: dict[Link, None] = {}
    for link in links:
        if isinstance(link, str) or not hasattr(link, "__len__") or len(link) != 2:
            pair = "[from, to]" if directed else "of blocks"
            raise InputError(f"A link is a pair {pair}, and {quote(link)} is not.", location)
        require_blocks(link, names, location)
        i, j = map(names.index, link)
        if i == j:
            raise InputError(f"Block {quote(link[0])} cannot be linked to itself.", location)
        if (key := (i, j) if directed or i < j else (j, i)) in found:
            shown = (" → " if directed else " to ").join(map(quote, link))
            raise InputError(f"The link {shown} is listed twice.", location)
        found[key] = None
    return tuple(found if directed else sorted(found))


def connected_sets(members: Iterable[int], links: Iterable[Link]) -> list[list[int]]:
    """The sets that the links join, each in order, and in the order of their first members."""
    label = {member: member for member in members}
    for i, j in links:
        kept, lost = sorted((label[i], label[j]))
        if kept != lost:
            label = {member: kept if old == lost else old for member, old in label.items()}
    return [[m for m in label if label[m] == first] for first in sorted(set(label.values()))]


def require_connected(names: Sequence[str], links: Iterable[Link]) -> None:
    largest = max(connected_sets(range(len(names)), links), key=len)
    if alone := [name for b, name in enumerate(names) if b not in largest]:
        raise InputError(
            f"Block {quote_list(alone, 20)} is not connected to "
            f"{quote_list(names[b] for b in largest)}. Add a link, or leave it out of `blocks`.",
            "method.links",
        )


def shared_variables(blocks: Sequence[Block], links: Iterable[Link]) -> list[str]:
    """A warning for each link whose blocks hold a variable with the same name and values."""
    warnings = []
    for first, second in ((blocks[i], blocks[j]) for i, j in links):
        positions = {name: j for j, name in enumerate(second.variables)}
        theirs = np.array([positions.get(name, -1) for name in first.variables])
        # Unnamed variables share their numbers. The first sample tells nearly all of them apart.
        differs = np.abs(first.values[0] - second.values[0, theirs]) > 0
        if shared := [
            first.variables[j]
            for j in np.flatnonzero((theirs >= 0) & ~differs & ~first.prepared.constant).tolist()
            if np.array_equal(first.values[:, j], second.values[:, theirs[j]], equal_nan=True)
        ]:
            warnings.append(
                f"Variable {quote_list(shared)} is in both {quote(first.name)} and "
                f"{quote(second.name)}, which are linked. That alone makes their scores correlate. "
                "Keep it in one of them, with `variables`."
            )
    return warnings
