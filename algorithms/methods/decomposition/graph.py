"""Which blocks are connected, and counts that are given by block or by link."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.errors import InputError, quote, quote_list, repeated
from algorithms.base.state import stored
from algorithms.core.links import Link, NamedLinks, connected_sets, positions, require_connected
from algorithms.data.study import Study

# One number for all, or some by name.
GivenCounts = int | Mapping[str, int] | None


def block_names(study: Study) -> tuple[str, ...]:
    """The response joins as the last block, and is called "response" if its name is taken."""
    if study.response is None:
        return tuple(study.names)
    name = study.response.name
    while name in study.names:
        name = "response" if name == study.response.name != "response" else f"{name}_"
    return (*study.names, name)


@stored("block_graph")
@dataclass(frozen=True)
class BlockGraph:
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
            every if links is None else positions(names, links, "method.links"),
            positions(names, variable_links, "method.variable_links"),
        )
        require_connected(names, graph.links + graph.variable_links)
        if twice := repeated(map(graph.name, graph.links)):
            raise InputError(
                f"Two links would be named {quote_list(twice)}. Rename a block.", "blocks"
            )
        return graph

    @property
    def blocks(self) -> range:
        return range(len(self.names))

    @property
    def connected(self) -> bool:
        return len(connected_sets(self.blocks, self.links)) == 1

    @property
    def transposed(self) -> "BlockGraph":
        return BlockGraph(self.names, self.variable_links, self.links)

    def name(self, blocks: Iterable[int]) -> str:
        return "+".join(self.names[b] for b in blocks)

    def neighbours(self, block: int) -> list[int]:
        return [i + j - block for i, j in self.links if block in (i, j)]

    def within(self, subset: Sequence[int]) -> "BlockGraph":
        """The links among these blocks, which are numbered anew."""
        new = {old: position for position, old in enumerate(subset)}
        links = tuple((new[i], new[j]) for i, j in self.links if i in new and j in new)
        return BlockGraph(tuple(self.names[b] for b in subset), links)

    def by_block(self, given: GivenCounts, field: str) -> list[int | None]:
        return _counts(given, [[name] for name in self.names], field, "blocks")

    def by_link(self, given: GivenCounts, field: str) -> list[int | None]:
        """For the links and then the variable links. A link is named "a+b" or "b+a"."""
        links = self.links + self.variable_links
        return _counts(given, [[self.name(k), self.name(k[::-1])] for k in links], field, "links")


def _counts(
    given: GivenCounts, keys: Sequence[Sequence[str]], field: str, kind: str
) -> list[int | None]:
    location = f"method.{field}"
    for count in given.values() if isinstance(given, Mapping) else [given]:
        if count is not None and not (isinstance(count, int | np.integer) and count >= 0):
            raise InputError(f"A count is a whole number from 0, not {quote(count)}.", location)
    if not isinstance(given, Mapping):
        return [given] * len(keys)
    known = {key for spellings in keys for key in spellings}
    if unknown := [key for key in given if key not in known]:
        listed = quote_list((spellings[0] for spellings in keys), 20)
        raise InputError(
            f"{quote_list(unknown)} is not one of the model's {kind}: {listed}.", location
        )
    counts = [{given[key] for key in spellings if key in given} for spellings in keys]
    if twice := [spellings[0] for spellings, c in zip(keys, counts, strict=True) if len(c) > 1]:
        raise InputError(f"{quote_list(twice)} is given two counts.", location)
    return [next(iter(count), None) for count in counts]
