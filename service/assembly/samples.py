"""Matching the rows of blocks by sample id, never by position."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError, quote, quote_list
from service.frame import Frame


def loose(sample: str) -> str:
    """An id without its case, spaces and zero padding."""
    text = unicodedata.normalize("NFKC", sample).casefold()
    text = re.sub(r"(?<![0-9.])0+(?=[0-9])", "", text)
    # A space between digits stays, or "1 12" and "11 2" would be one.
    return re.sub(r"(?<![0-9\s])\s+|\s+(?![0-9\s])", "", " ".join(text.split()))


def rows_of(frame: Frame, samples: Sequence[str]) -> Indices:
    """Each sample's row in the frame, or -1."""
    position = {sample: row for row, sample in enumerate(frame.samples)}
    return np.array([position.get(sample, -1) for sample in samples], dtype=np.intp)


def unmatched(these: Iterable[str], those: Iterable[str]) -> list[str]:
    known = set(those)
    return [sample for sample in these if sample not in known]


def near_misses(these: Sequence[str], those: Sequence[str]) -> str:
    """A sentence on the ids that differ only in case, spaces or zero padding, if there are any."""
    spare = {loose(sample): sample for sample in unmatched(those, these)}
    alone = unmatched(these, those) if spare else []
    pairs = [f"{quote(s)} and {quote(spare[loose(s)])}" for s in alone if loose(s) in spare]
    if not pairs:
        return ""
    return (
        f"{len(pairs)} ids differ only in case, spaces or zero padding ({'; '.join(pairs[:3])}). "
        'If they are the same samples, upload with the option {"ids": "loose"} for these blocks.'
    )


def check_numbering(frames: Mapping[str, Frame]) -> None:
    """Rows may be matched by number only if no block has ids, and all have as many rows."""
    numbered = [name for name, frame in frames.items() if not frame.has_ids]
    if numbered and len(numbered) < len(frames):
        raise InputError(
            f"Block {quote_list(numbered)} has no sample ids, but "
            f"{quote_list(unmatched(frames, numbered))} has, and rows are never matched by "
            "position. Give every block ids (`index` in JSON, the option `id_column` for a "
            "file), or none."
        )
    if len({len(frames[name].samples) for name in numbered}) > 1:
        sizes = ", ".join(f"{quote(name)} has {len(frames[name].samples)}" for name in numbered)
        raise InputError(f"Blocks without sample ids need the same number of rows, but {sizes}.")


def id_warnings(frames: Mapping[str, Frame]) -> list[str]:
    """For each block, on ids that nearly match the first block's."""
    (first, ours), *others = frames.items()
    found = ((name, near_misses(ours.samples, frame.samples)) for name, frame in others)
    return [f"Blocks {quote(first)} and {quote(name)}: {near}" for name, near in found if near]


def check_known(samples: Sequence[str], frames: Mapping[str, Frame], location: str) -> None:
    unknown = list(samples)
    for name in frames:
        unknown = unknown and unmatched(unknown, frames[name].samples)
    if unknown:
        raise InputError(f"The dataset has no sample {quote_list(unknown)}.", location)
