"""Which blocks are connected, and counts that are given by block or by link."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.errors import InputError, quote, repeated, some
from algorithms.state import stored
from algorithms.study import Study

Link = tuple[int, int]
NamedLinks = Sequence[Sequence[str]]
# One number for all, or some by name.
Given = int | Mapping[str, int] | None


def block_names(study: Study) -> tuple[str, ...]:
    """The response joins as the last block, and is called "response" if its name is taken."""
    if study.response is None:
        return tuple(study.names)
    name = study.response.name
    while name in study.names:
        name = "response" if name == study.response.name != "response" else f"{name}_"
    return (*study.names, name)


def connected_sets(members: Iterable[int], links: Iterable[Link]) -> list[list[int]]:
    """The sets that the links join, each in order, and in the order of their first members."""
    label = {member: member for member in members}
    for i, j in links:
        kept, lost = sorted((label[i], label[j]))
        if kept != lost:
            label = {member: kept if old == lost else old for member, old in label.items()}
    return [[m for m in label if label[m] == first] for first in sorted(set(label.values()))]


@stored("block_graph")
@dataclass(frozen=True)
class Graph:
    """Links join blocks with the same samples, and variable links those with the same variables."""

    names: tuple[str, ...]
    links: tuple[Link, ...]
    variable_links: tuple[Link, ...] = ()

    @classmethod
    def of(cls, study: Study, links: NamedLinks | None, variable_links: NamedLinks = ()) -> Self:
        names = block_names(study)
        if len(names) < 2:
            raise InputError("This method needs two blocks or more. For one, use pca.", "blocks")
        every = tuple(itertools.combinations(range(len(names)), 2))
        graph = cls(
            names,
            every if links is None else _positions(names, links, "method.links"),
            _positions(names, variable_links, "method.variable_links"),
        )
        largest = max(connected_sets(graph.blocks, graph.links + graph.variable_links), key=len)
        if alone := [name for b, name in enumerate(names) if b not in largest]:
            raise InputError(
                f"Block {some(alone)} is not connected to {some(names[b] for b in largest)}. "
                "Add a link, or leave it out of `blocks`.",
                "method.links",
            )
        if twice := repeated(map(graph.name, graph.links)):
            raise InputError(f"Two links would be named {some(twice)}. Rename a block.", "blocks")
        return graph

    @property
    def blocks(self) -> range:
        return range(len(self.names))

    @property
    def connected(self) -> bool:
        return len(connected_sets(self.blocks, self.links)) == 1

    @property
    def transposed(self) -> "Graph":
        return Graph(self.names, self.variable_links, self.links)

    def name(self, blocks: Iterable[int]) -> str:
        return "+".join(self.names[b] for b in blocks)

    def neighbours(self, block: int) -> list[int]:
        return [i + j - block for i, j in self.links if block in (i, j)]

    def within(self, subset: Sequence[int]) -> "Graph":
        """The links among these blocks, which are numbered anew."""
        new = {old: position for position, old in enumerate(subset)}
        links = tuple((new[i], new[j]) for i, j in self.links if i in new and j in new)
        return Graph(tuple(self.names[b] for b in subset), links)

    def by_block(self, given: Given, field: str) -> list[int | None]:
        return _counts(given, [[name] for name in self.names], field, "blocks")

    def by_link(self, given: Given, field: str) -> list[int | None]:
        """For the links and then the variable links. A link's name may be written either way."""
        links = self.links + self.variable_links
        return _counts(given, [[self.name(k), self.name(k[::-1])] for k in links], field, "links")


def _positions(names: Sequence[str], links: NamedLinks, location: str) -> tuple[Link, ...]:
    found: set[Link] = set()
    for link in links:
        if isinstance(link, str) or len(link) != 2:
            raise InputError(f"A link is a pair of blocks, and {quote(link)} is not.", location)
        if unknown := [name for name in link if name not in names]:
            raise InputError(
                f"{some(unknown)} is not one of the model's blocks: {some(names, 20)}.", location
            )
        i, j = sorted(map(names.index, link))
        if i == j:
            raise InputError(f"Block {quote(link[0])} cannot be linked to itself.", location)
        if (i, j) in found:
            raise InputError(f"The link between {some(link)} is listed twice.", location)
        found.add((i, j))
    return tuple(sorted(found))


def _counts(given: Given, keys: Sequence[Sequence[str]], field: str, kind: str) -> list[int | None]:
    location = f"method.{field}"
    for count in given.values() if isinstance(given, Mapping) else [given]:
        if count is not None and not (isinstance(count, int | np.integer) and count >= 0):
            raise InputError(f"A count is a whole number from 0, not {quote(count)}.", location)
    if not isinstance(given, Mapping):
        return [given] * len(keys)
    known = {key for spellings in keys for key in spellings}
    if unknown := [key for key in given if key not in known]:
        listed = some((spellings[0] for spellings in keys), 20)
        raise InputError(f"{some(unknown)} is not one of the model's {kind}: {listed}.", location)
    counts = [{given[key] for key in spellings if key in given} for spellings in keys]
    if torn := [spellings[0] for spellings, c in zip(keys, counts, strict=True) if len(c) > 1]:
        raise InputError(f"{some(torn)} is given two counts.", location)
    return [next(iter(count), None) for count in counts]
