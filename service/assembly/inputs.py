"""From the frames of new samples to the raw blocks that a model takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.state import stored
from service.assembly import variables
from service.assembly.axes import on_axis
from service.assembly.samples import check_numbering, near_misses, rows_of
from service.frame import Frame


@stored("input")
@dataclass(frozen=True)
class Input:
    """Where a block of the model comes from."""

    source: str
    variables: Sequence[str]
    source_variables: Sequence[str]  # all of them, for a table that comes without names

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


def new_samples(
    inputs: Sequence[Input],
    frames: Mapping[str, Frame],
    optional: Sequence[bool],
    interpolate: bool,
) -> NewSamples:
    """The samples are all those in any of the model's blocks, in order of first appearance."""
    used = {i.source: frames[i.source] for i in inputs if i.source in frames}
    needed = [i.source for i, may_lack in zip(inputs, optional, strict=True) if not may_lack]
    absent = [source for source in needed if source not in used]
    if absent or not used:
        names = dict.fromkeys(absent or (input.source for input in inputs))
        raise InputError(
            f"The model needs block {quote_list(names, 20)}, which was not sent. "
            "Blocks go by their source names.",
            "blocks",
        )
    check_numbering(used)
    new = NewSamples(list(dict.fromkeys(s for frame in used.values() for s in frame.samples)))
    first, *others = used.values()
    for other in others:
        if near := near_misses(first.samples, other.samples):
            raise InputError(f"The blocks' sample ids do not match. {near}", "blocks")
    for input in inputs:
        if input.source not in used:
            new.blocks.append(np.full((len(new.samples), len(input.variables)), np.nan))
            continue
        sent = input.named(used[input.source])
        frame = on_axis(sent, input.source, input.variables, interpolate)
        if frame is not sent:
            new.warnings.append(
                f"Block {quote(input.source)} was interpolated onto the model's axis."
            )
        rows = rows_of(frame, new.samples)
        columns = variables.require(frame, input.source, input.variables, None)
        new.blocks.append(variables.gather(frame, rows, columns))
        for row, (variable, text) in variables.first_words(frame, rows, columns).items():
            new.errors.setdefault(
                row,
                f"In block {quote(input.source)}, variable {quote(variable)} has {quote(text)}, "
                "which is not a finite number.",
            )
    return new


def explain_holes(input: Input, row: Array) -> str:
    holes = np.flatnonzero(np.isnan(row)).tolist()
    if len(holes) == len(row) > 1:
        return f"The sample is absent from block {quote(input.source)}."
    names = quote_list(input.variables[j] for j in holes)
    return f"In block {quote(input.source)}, the value of variable {names} is missing."
