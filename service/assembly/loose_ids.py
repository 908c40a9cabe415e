"""Respelling ids that differ from another block's only in case, spaces or zero padding."""

from collections.abc import Mapping
from dataclasses import replace

from algorithms.base.errors import InputError, quote, quote_list
from service.assembly.samples import loose
from service.readers.reading import Reading
from service.schemas.data import ReadOptions


def match_loosely(readings: Mapping[str, Reading], options: Mapping[str, ReadOptions]) -> None:
    """Blocks that ask for it take the spelling of the others, or else of the first of them."""
    asking = [block for block in readings if options[block].ids == "loose"]
    known: dict[str, set[str]] = {}
    for block in sorted(readings, key=asking.__contains__) if asking else ():
        reading = readings[block]
        if block in asking:
            _respell(block, reading, known)
        for sample in reading.frame.samples:
            known.setdefault(loose(sample), set()).add(sample)


def _respell(block: str, reading: Reading, known: Mapping[str, set[str]]) -> None:
    spelled: dict[str, str] = {}
    for sample in reading.frame.samples:
        spellings = known.get(loose(sample), {sample})
        new = sample if sample in spellings else min(spellings)
        if new in spelled or (sample not in spellings and len(spellings) > 1):
            alike = sorted({sample, spelled.get(new, sample), *spellings})
            raise InputError(
                f"In block {quote(block)}, the ids {quote_list(alike)} cannot be told apart when "
                "they are matched loosely. Correct them instead."
            )
        spelled[new] = sample
    reading.frame = replace(reading.frame, samples=list(spelled))
    reading.read_as["ids"] = "loose"
    if changed := [f"{old} as {new}" for new, old in spelled.items() if old != new]:
        reading.warnings.append(
            f"Block {quote(block)}: ids were matched loosely: {quote_list(changed)}."
        )
