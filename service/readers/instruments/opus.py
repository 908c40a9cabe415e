"""Bruker OPUS files.

brukeropus parses the blocks. It trusts every size in them, so those are checked here first, and
blocks that are of no use (reports, history) are left alone.
"""

import struct
from typing import Any

import numpy as np
from brukeropus.file.block import (  # type: ignore[import-untyped]
    FileBlock,
    is_data_status_type_match,
    is_data_status_val_match,
    pair_data_and_status_blocks,
)
from brukeropus.file.parse import parse_directory, parse_header  # type: ignore[import-untyped]
from numpy.typing import NDArray

from algorithms.base.errors import quote, quote_list
from service.errors import Problem, Unreadable
from service.readers.budget import Budget
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame
from service.readers.naming import position_of
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions

MOST_BLOCKS = 500
_INTEGERS = 2  # as the parameter DPF
_UNITS = {"a": "absorbance", "t": "transmittance", "r": "reflectance", "km": "kubelka-munk"}
_RAW = ("ig", "ph", "pw")  # interferograms, phases and power spectra
_RESULT, _OTHER, _SAMPLE, _RAWER, _MATCH = range(5)  # in order of preference


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    try:
        with np.errstate(all="ignore"):
            return _read(upload, options, budget)
    except Problem:
        raise
    except Exception as error:
        raise Unreadable(f"It is a damaged OPUS file: {quote(error)}.") from None


def _read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    blocks = _blocks(upload.start(), budget)
    spectra: dict[str, tuple[FileBlock, dict[str, Any]]] = {}
    keys: list[str] = []
    pairs = pair_data_and_status_blocks(blocks)  # the newest first
    for data, status in pairs:
        keys.append(key := data.get_data_key())
        spectra[key if keys.count(key) == 1 else f"{key}_{keys.count(key)}"] = data, status.data
    names, warnings = list(spectra), list[str]()
    if not names:
        raise Unreadable("It holds no spectrum.")
    if (given := options.array or options.channel) is None:
        chosen, warnings = _newest_result({name: own[0] for name, own in spectra.items()}, blocks)
    else:
        chosen = names[position_of(names, given, "array" if options.array else "channel", "array")]
    block, status = spectra[chosen]
    values = _values(block, status)
    budget.check(*values.shape)
    titles = [b.data["snm"] for b in blocks if b.is_sm_param() and "snm" in b.data]
    ids, read_as = sample_ids(upload, [str(*titles[:1]).strip()] * len(values), options)
    frame = spectra_frame(even_axis(status["fxv"], status["lxv"], status["npt"]), values, ids)
    kind = block.get_data_key().removesuffix("_c")
    return Reading(frame, {"array": chosen, **read_as}, warnings, _UNITS.get(kind, kind))


def _newest_result(spectra: dict[str, FileBlock], blocks: list[FileBlock]) -> tuple[str, list[str]]:
    data = [block for block in blocks if block.is_data() or block.is_data_series()]
    described = [block for block in data if _has_status(block, data, blocks)]
    first, best = (min(own, key=_preference) for own in (data, described or data))
    chosen = next((name for name, block in spectra.items() if block is best), None)
    # Never fall back on an older or rawer spectrum because the one wanted is damaged.
    if chosen is None or _rank(first) == _RESULT != _rank(best):
        raise Unreadable(
            f"Its spectrum {quote((best if chosen is None else first).get_data_key())} is damaged. "
            f"The option `array` can choose among {quote_list(spectra, 20)}."
        )
    warnings = []
    if first is not best:
        warnings.append(
            f"A later block, {quote(first.get_data_key())}, has no axis, and was passed over."
        )
    others = {
        name: block for name, block in spectra.items() if name != chosen and block in described
    }
    if rivals := [n for n, block in others.items() if _rank(block) not in (_SAMPLE, _RAWER)]:
        warnings.append(
            f"The newest spectrum of the sample, {quote(chosen)}, was read, and not "
            f"{quote_list(rivals)}. The option `array` chooses another."
        )
    if _rank(best) == _MATCH:
        warnings.append(f"It has no spectrum of the sample, and {quote(chosen)} is a library's.")
    return chosen, warnings


def _has_status(block: FileBlock, data: list[FileBlock], blocks: list[FileBlock]) -> bool:
    """Whether a status block is this one's, and not that of another spectrum of its type."""
    statuses = [b for b in blocks if b.is_data_status() and is_data_status_type_match(block, b)]
    alike = [other for other in data if other.type == block.type]
    if len(statuses) >= len(alike):
        return True
    return any(
        is_data_status_val_match(block, status)
        or not any(is_data_status_val_match(other, status) for other in alike)
        for status in statuses
    )


def _rank(block: FileBlock) -> int:
    key = block.get_data_key()
    if key.startswith("match"):
        return _MATCH
    if key.startswith(_RAW) or "rf" in key:
        return _RAWER
    if "sm" in key:
        return _SAMPLE
    is_plain = block.type[1] <= 3 and block.type[5] in (0, 2, 4)  # not a compound's or a structure
    return _RESULT if is_plain and not key.startswith(("_", "tr")) else _OTHER


def _preference(block: FileBlock) -> tuple[int, bool, int]:
    """By rank, then a series before its mean, then the newest."""
    return _rank(block), not block.is_data_series(), -block.start


def _values(block: FileBlock, status: dict[str, Any]) -> NDArray[Any]:
    points = status["npt"]
    values = block.data["y"] if block.is_data_series() else block.data[None, :]
    if not 0 < points <= values.shape[1]:
        raise ValueError(f"a spectrum lacks its {points} points")
    values = values[:, -points:] if block.is_compact_data() else values[:, :points]
    values = values.view(np.int32) if status.get("dpf") == _INTEGERS else values
    return values.astype(float) * float(status.get("csf", 1))  # type: ignore[no-any-return]


def _blocks(content: bytes, budget: Budget) -> list[FileBlock]:
    _, start, most, _ = parse_header(content)
    entries = parse_directory(content[start : start + 12 * min(most, MOST_BLOCKS)])
    if any(size < 0 or start + size > len(content) for _, size, start in entries):
        raise ValueError("it ends before its last block does")
    if sum(size for _, size, _ in entries) > 2 * len(content):
        raise ValueError("its blocks overlap")
    blocks = []
    for kind, size, start in entries:
        block = FileBlock(content, kind, size, start)
        if block.is_param():
            _check_parameters(block.bytes)
        elif block.is_data_series():
            _, count, offset, data_size, info_size = struct.unpack_from("<5i", block.bytes)
            if min(count, offset, data_size - 1, info_size) < 0:
                raise ValueError("a series has a negative size")
            budget.check(count, data_size // 4)
            block.bytes = memoryview(block.bytes)  # it is sliced once for each spectrum
        elif not block.is_data():
            continue
        block.parse()
        if not block.parse_error:
            blocks.append(block)
        elif not block.is_param() or block.is_data_status():
            raise ValueError(block.parse_error)
    return blocks


def _check_parameters(content: bytes) -> None:
    """A negative size would send the parser round in circles."""
    position = 0
    while position + 8 <= len(content) and content[position : position + 3] != b"END":
        (words,) = struct.unpack_from("<h", content, position + 6)
        if words < 0:
            raise ValueError("a parameter has a negative size")
        position += 8 + 2 * words
