"""What the readers of instruments' files share: spectra on an axis, as a frame."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.errors import Unreadable
from service.frame import Frame, number_text
from service.readers.matrices import matrix_frame
from service.readers.naming import position_of
from service.readers.reading import Upload
from service.schemas.data import ReadOptions

_UNITS = {
    "absorbance": r"a|abs|absorbance",
    "transmittance": r"%? ?(t|transmi\w+)",
    "reflectance": r"%? ?(r|reflect\w+)",
}


def unit_named(written: str) -> str:
    """One of the units that must not be mixed, however it is spelt, or nothing."""
    return next((u for u, pattern in _UNITS.items() if re.fullmatch(pattern, written.lower())), "")


def even_axis(first: float, last: float, count: int) -> NDArray[np.float64]:
    with np.errstate(all="ignore"):
        return np.linspace(first, last, count)


def spectra_frame(axis: NDArray[Any], values: NDArray[Any], ids: Sequence[str] | None) -> Frame:
    if not np.isfinite(axis).all():
        raise Unreadable("It is damaged: its axis is not made of numbers.")
    return matrix_frame(values, ids, _names(axis.tobytes(), axis.dtype.str))


@lru_cache(maxsize=1)  # files that are stacked have one axis, and can then share its names
def _names(content: bytes, kind: str) -> tuple[str, ...]:
    axis = np.frombuffer(content, kind)
    if axis.itemsize == 4:
        return tuple(number_text(float(text)) for text in axis.astype(str).tolist())
    # 400.3 rather than 400.30000000000007, so that it matches the same axis in a text file.
    noise, exact = 1e-15 * float(np.abs(axis).max(initial=0)), axis.tolist()
    short = [float(f"{x:.10g}") for x in exact]
    return tuple(
        number_text((s if abs(s - x) <= noise else x) + 0.0)
        for s, x in zip(short, exact, strict=True)
    )


def sample_ids(
    upload: Upload, titles: Sequence[str], options: ReadOptions
) -> tuple[list[str] | None, dict[str, Any]]:
    """The spectra's own titles if they all have one, or else the file's name.

    Here the option `id_column` is "title", "file", or null for no ids.
    """
    source: str | None = "title" if all(titles) else "file"
    if "id_column" in options.model_fields_set:
        source = options.id_column
    if source is None:
        return None, {"id_column": None}
    sources = ["title", "file"] if all(titles) else ["file"]
    source = sources[position_of(sources, source, "id_column", "source")]
    ids = titles if source == "title" else [upload.stem] * len(titles)
    if len(set(ids)) < len(ids):
        ids = [f"{id}_{number}" for number, id in enumerate(ids, start=1)]
    return list(ids), {"id_column": source}
