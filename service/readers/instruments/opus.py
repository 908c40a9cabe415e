"""Bruker OPUS files.

brukeropus parses the blocks. It trusts every size in them, so those are checked here first, and
blocks that are of no use (reports, history) are left alone.
"""

import struct
from typing import Any

import numpy as np
from brukeropus.file.block import FileBlock, pair_data_and_status_blocks  # type: ignore[import-untyped]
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
    names, warnings = list(spectra), []
    if not names:
        raise Unreadable("It holds no spectrum.")
    if options.array is None:
        # Never fall back on an older or rawer spectrum because the one wanted is damaged.
        best = min((b for b in blocks if b.is_data() or b.is_data_series()), key=_preference)
        chosen = next((name for name in names if spectra[name][0] is best), None)
        if chosen is None:
            raise Unreadable(
                f"Its spectrum {quote(best.get_data_key())} is damaged. The option `array` can "
                f"choose among {quote_list(names, 20)}."
            )
        rivals = [n for n in names if n != chosen and _preference(spectra[n][0])[0] == 0]
        if rivals:
            warnings.append(
                f"The newest spectrum, {quote(chosen)}, was read, and not {quote_list(rivals)}. "
                "The option `array` chooses another."
            )
    else:
        chosen = names[position_of(names, options.array, "array", "array")]
    block, status = spectra[chosen]
    values = _values(block, status)
    budget.check(*values.shape)
    titles = [b.data["snm"] for b in blocks if b.is_sm_param() and "snm" in b.data]
    ids, read_as = sample_ids(upload, [str(*titles[:1]).strip()] * len(values), options)
    frame = spectra_frame(even_axis(status["fxv"], status["lxv"], status["npt"]), values, ids)
    kind = block.get_data_key().removesuffix("_c")
    return Reading(frame, {"array": chosen, **read_as}, warnings, _UNITS.get(kind, kind))


def _preference(block: FileBlock) -> tuple[int, bool, int]:
    """A result, then the sample's channel, then anything else; a series before its mean."""
    key = block.get_data_key()
    rank = 2 if key.startswith(_RAW) or "rf" in key else 1 if "sm" in key else 0
    return rank, not block.is_data_series(), -block.start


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
