"""Which variables of which source make each block of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError, quote, quote_list, repeated
from service.assembly import variables
from service.frame import Frame
from service.schemas.spec import BlockSpec, Design


@dataclass(frozen=True, eq=False)
class Selection:
    source: str
    frame: Frame
    columns: Indices
    location: str  # in the spec

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return tuple(map(self.frame.variables.__getitem__, self.columns.tolist()))


def select(
    frames: Mapping[str, Frame], source: str, names: list[str] | None, location: str
) -> Selection:
    if source not in frames:
        raise InputError(
            f"The dataset has no block {quote(source)}. Its blocks are {quote_list(frames, 20)}.",
            location,
        )
    frame = frames[source]
    if names is None:
        return Selection(source, frame, np.arange(len(frame.variables)), location)
    if twice := repeated(names):
        raise InputError(f"Variable {quote_list(twice)} is listed twice.", f"{location}.variables")
    return Selection(
        source, frame, variables.require(frame, source, names, f"{location}.variables"), location
    )


def select_predictors(
    design: Design,
    frames: Mapping[str, Frame],
    response: Selection | None,
    groups: Selection | None,
    conditions: Sequence[Selection] = (),
) -> list[tuple[BlockSpec, Selection]]:
    """Unless they are named, the response and the variables of the design are no predictors."""
    reserved = [selection for selection in (response, groups, *conditions) if selection is not None]
    if (aside := design.test_set) is not None and aside.source and aside.variable is not None:
        reserved.append(select(frames, aside.source, [aside.variable], "test_set"))
    blocks = design.blocks
    if blocks is None:
        others = [name for name in frames if response is None or name != response.source]
        blocks = [BlockSpec(source=name) for name in others or frames]
    chosen = []
    for position, block in enumerate(blocks):
        location = "blocks" if design.blocks is None else f"blocks.{position}"
        selection = select(frames, block.source, block.variables, location)
        columns = selection.columns
        if ranges := [block.range] if block.range else block.ranges:
            where = f"{location}.{'range' if block.range else 'ranges'}"
            parts = [variables.in_range(selection.frame, block.source, r, where) for r in ranges]
            columns = np.unique(np.concatenate(parts))
        for other in (other for other in reserved if other.source == block.source):
            own = np.isin(columns, other.columns)
            if block.variables is None and not ranges and (design.blocks is None or not own.all()):
                columns = columns[~own]
            elif own.any() and other is response:
                names = [selection.frame.variables[j] for j in columns[own].tolist()]
                raise InputError(
                    f"Variable {quote_list(names)} of block {quote(block.source)} is the "
                    "response, and cannot predict itself. Choose the response's and the block's "
                    "`variables`.",
                    location,
                )
        if columns.size:
            chosen.append((block, Selection(block.source, selection.frame, columns, location)))
    if not chosen:
        raise InputError("The dataset has nothing but the response to predict it from.", "blocks")
    return chosen
