"""From the frames of new samples to the raw blocks that a model takes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.state import stored
from algorithms.data.axes import locate
from algorithms.data.conditions import Conditions
from service.assembly import variables
from service.assembly.axes import on_axis
from service.assembly.levels import Levels, coded_frame, coded_names, unknown_levels
from service.assembly.samples import check_numbering, near_misses, rows_of
from service.assembly.selection import Selection
from service.frame import Frame


@stored("input")
@dataclass(frozen=True)
class Input:
    """Where a block of the model comes from."""

    source: str
    variables: Sequence[str]
    source_variables: Sequence[str]  # all of them, for a table that comes without names
    # A categorical variable is several of the `variables`, one for each of its levels.
    levels: Levels = field(default_factory=dict)

    @classmethod
    def of(cls, selection: Selection, levels: Levels | None = None) -> Self:
        names = tuple(coded_names(selection.variables, levels)) if levels else selection.variables
        return cls(selection.source, names, tuple(selection.frame.variables), levels or {})

    @property
    def owners(self) -> list[str]:
        """For each of the variables, the one in the source that it comes from."""
        owner = {x: name for name in self.levels for x in coded_names([name], self.levels)}
        return [owner.get(name, name) for name in self.variables]

    @property
    def raw_variables(self) -> list[str]:
        return list(dict.fromkeys(self.owners))

    def named(self, frame: Frame) -> Frame:
        if frame.has_names:
            return frame
        if len(frame.variables) != len(self.source_variables):
            raise InputError(
                f"Block {quote(self.source)} has {len(frame.variables)} columns without names, "
                f"so it needs exactly the {len(self.source_variables)} variables of its source. "
                "Send them all, or name them in `columns`."
            )
        names = dict(zip(frame.variables, self.source_variables, strict=True))
        text = {names[name]: cells for name, cells in frame.text.items()}
        return replace(frame, variables=self.source_variables, text=text, has_names=True)


@dataclass
class NewSamples:
    samples: Sequence[str]
    blocks: list[Array] = field(default_factory=list)  # NaN where a cell or a row is missing
    errors: dict[int, str] = field(default_factory=dict)  # by row
    filled: dict[int, list[str]] = field(default_factory=dict)  # the blocks, by row
    warnings: list[str] = field(default_factory=list)
    conditions: Conditions | None = None


def new_samples(
    inputs: Sequence[Input],
    frames: Mapping[str, Frame],
    optional: Sequence[bool],
    interpolate: bool,
    unused: Sequence[Mask] = (),
    samples: Sequence[str] = (),
) -> NewSamples:
    """By default the samples are those in any of the blocks, in order of first appearance.

    An `optional` block need not be sent, nor a block's `unused` variables.
    """
    used = {i.source: frames[i.source] for i in inputs if i.source in frames}
    absent = [
        input.source
        for b, input in enumerate(inputs)
        if not (input.source in used or optional[b] or (unused and unused[b].all()))
    ]
    if absent or not used:
        names = dict.fromkeys(absent or (input.source for input in inputs))
        raise InputError(
            f"The model needs block {quote_list(names, 20)}, which was not sent. "
            "Blocks go by their source names.",
            "blocks",
        )
    check_numbering(used)
    new = NewSamples(samples or list(dict.fromkeys(s for f in used.values() for s in f.samples)))
    first, *others = used.values()
    for other in others:
        if near := near_misses(first.samples, other.samples):
            raise InputError(f"The blocks' sample ids do not match. {near}", "blocks")
    for b, input in enumerate(inputs):
        if input.source not in used or (optional[b] and _left_out(input, inputs, used)):
            new.blocks.append(np.full((len(new.samples), len(input.variables)), np.nan))
            continue
        sent = input.named(used[input.source])
        if input.levels:
            unknown = unknown_levels(sent, input.source, input.levels)
            new.errors |= {row: unknown[s] for row, s in enumerate(new.samples) if s in unknown}
            if not (unused and unused[b].any()):
                variables.require(sent, input.source, input.raw_variables, None)
            sent = coded_frame(sent, input.levels)
        same = tuple(sent.variables) == tuple(input.variables) and list(sent.samples) == new.samples
        if same and not sent.text:  # as it usually is: there is nothing to look up
            new.blocks.append(sent.values)
            continue
        frame, kept = _placed(sent, input, unused[b] if unused else None, interpolate)
        if frame is not sent:
            new.warnings.append(
                f"Block {quote(input.source)} was interpolated onto the model's axis."
            )
        rows = rows_of(frame, new.samples)
        if kept is None:
            columns = variables.require(frame, input.source, input.variables, None)
            new.blocks.append(variables.gather(frame, rows, columns))
        else:
            wanted = list(compress(input.variables, kept))
            columns = variables.require(frame, input.source, wanted, None)
            new.blocks.append(np.full((len(rows), len(kept)), np.nan))
            if wanted:
                new.blocks[-1][:, kept] = variables.gather(frame, rows, columns)
        for row, (variable, text) in variables.first_words(frame, rows, columns).items():
            new.errors.setdefault(
                row,
                f"In block {quote(input.source)}, variable {quote(variable)} has {quote(text)}, "
                "which is not a finite number.",
            )
    return new


def _left_out(input: Input, inputs: Sequence[Input], frames: Mapping[str, Frame]) -> bool:
    """Whether its source, such as a survey, has another block's columns but none of its own."""

    def sent(some: Input) -> bool:
        names = some.named(frames[some.source]).variables
        return bool((locate(names, some.raw_variables) >= 0).any())

    sharing = [other for other in inputs if other.source == input.source and other is not input]
    return any(map(sent, sharing)) and not sent(input)


def _placed(
    sent: Frame, input: Input, unused: Mask | None, interpolate: bool
) -> tuple[Frame, Mask | None]:
    """The frame on the model's axis and, if it lacks unused variables, which the others are."""
    source, names = input.source, input.variables
    if unused is None or not (lacking := unused & (locate(sent.variables, names) < 0)).any():
        return on_axis(sent, source, names, interpolate), None
    if interpolate:  # everywhere if it can be done, so that all is checked
        with suppress(InputError):
            if (frame := on_axis(sent, source, names, interpolate)) is not sent:
                return frame, None
    return on_axis(sent, source, list(compress(names, ~lacking)), interpolate), ~lacking


def explain_holes(input: Input, row: Array, harmful: Mask) -> str:
    if len(row) > 1 and np.isnan(row).all():
        return f"The sample is absent from block {quote(input.source)}."
    names = quote_list(dict.fromkeys(compress(input.owners, harmful)))
    return f"In block {quote(input.source)}, the value of variable {names} is missing."
