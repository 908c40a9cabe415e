"""Which block points at which."""

from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Self

from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.state import stored
from algorithms.core.links import Link, NamedLinks, positions, require_connected
from algorithms.data.study import Study

_WHERE = "method.links"


@stored("path_graph")
@dataclass(frozen=True)
class PathGraph:
    """Blocks go by position. A response is the last of them."""

    names: tuple[str, ...]
    links: tuple[Link, ...]  # (cause, effect)
    has_response: bool

    @classmethod
    def of(cls, study: Study, links: NamedLinks | None) -> Self:
        """With no links given, every block points at the last."""
        names = tuple(block.name for block in study.all_blocks)
        if len(names) < 2:
            raise InputError(
                f"A path model needs two blocks or more, and there is only {quote_list(names)}. "
                "Add a block or a response.",
                "blocks",
            )
        if names[-1] in names[:-1]:
            raise InputError(
                f"The name {quote(names[-1])} belongs to the response, and links could not tell "
                "a block of that name from it. Give the block another `name`.",
                "blocks",
            )
        if links is None:
            links = [(name, names[-1]) for name in names[:-1]]
        graph = cls(
            names, positions(names, links, _WHERE, directed=True), study.response is not None
        )
        graph._check()
        return graph

    @cached_property
    def causes(self) -> list[list[int]]:
        """For each block, those that point at it."""
        return [sorted(a for a, b in self.links if b == g) for g in range(len(self.names))]

    @cached_property
    def effects(self) -> list[list[int]]:
        """For each block, those that it points at."""
        return [sorted(b for a, b in self.links if a == g) for g in range(len(self.names))]

    @cached_property
    def order(self) -> list[int]:
        """Every cause comes before its effects."""
        return list(TopologicalSorter(dict(enumerate(self.causes))).static_order())

    @cached_property
    def predicted(self) -> list[int]:
        """The blocks that have a cause."""
        return [g for g, causes in enumerate(self.causes) if causes]

    @cached_property
    def ancestors(self) -> list[set[int]]:
        """For each block, those from which a path leads to it."""
        found: list[set[int]] = [set() for _ in self.names]
        for g in self.order:
            found[g] = found[g].union(self.causes[g], *(found[k] for k in self.causes[g]))
        return found

    @property
    def n_inputs(self) -> int:
        """The number of blocks, less any response."""
        return len(self.names) - self.has_response

    @property
    def outcome(self) -> int:
        """The response, or else the last block that has a cause."""
        return self.predicted[-1]

    def neighbours(self, block: int) -> list[int]:
        return self.causes[block] + self.effects[block]

    def named_links(self) -> list[list[str]]:
        return [[self.names[a], self.names[b]] for a, b in self.links]

    def _check(self) -> None:
        try:
            TopologicalSorter(dict(enumerate(self.causes))).prepare()
        except CycleError as error:
            cycle = " → ".join(quote(self.names[g]) for g in error.args[1])
            raise InputError(
                f"The links form a cycle: {cycle}. Remove one of them.", _WHERE
            ) from None
        require_connected(self.names, self.links)
        if self.has_response and not self.causes[-1]:
            raise InputError(
                f"No link points at the response {quote(self.names[-1])}, so nothing predicts "
                "it. A link is [from, to].",
                _WHERE,
            )
