"""A model as a zip of JSON and .npy arrays, to move it between installations. Never pickle."""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from pydantic_core import from_json

from algorithms.base.errors import quote
from algorithms.base.state import pack
from algorithms.base.table import Table
from algorithms.methods.registry import restore
from service.errors import Invalid, TooLarge
from service.prediction.predictor import Predictor
from service.readers.numpy_files import load_array
from service.schemas import answers
from service.schemas.spec import ModelSpec
from service.store.models import FORMAT

MANIFEST = "model.json"
# What an installation says of a model, rather than the model itself.
_LOCAL = ("id", "name", "version", "created_at", "dataset_id", "aliases", "plots", "tables")


@dataclass(frozen=True)
class Export:
    model: Mapping[str, Any]  # as the API shows it
    predictor: Predictor
    tables: Mapping[str, Table]

    @property
    def document(self) -> dict[str, Any]:
        """To store, with a note of where the model was first fitted."""
        origin = {key: self.model[key] for key in ("id", "name", "version", "created_at")}
        return {"imported_from": origin} | {k: v for k, v in self.model.items() if k not in _LOCAL}


def write(export: Export) -> bytes:
    state, arrays = pack({"predictor": export.predictor, "tables": export.tables})
    manifest = {"format": FORMAT, "model": export.model, "state": state, "arrays": list(arrays)}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        # A ZipInfo has no date, so the same model always gives the same bytes.
        archive.writestr(zipfile.ZipInfo(MANIFEST), json.dumps(manifest), zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"arrays/{name}.npy"), "w", force_zip64=True) as part:
                np.save(part, np.array(array, "<f8", order="C"), allow_pickle=False)
    return file.getvalue()


def read(file: IO[bytes], most_bytes: int) -> Export:
    try:
        return _read(file, most_bytes)
    except (Invalid, TooLarge) as error:
        if error.code in ("newer_format", "too_large"):
            raise
        reason = error.detail
    except Exception as error:  # whatever a damaged file does to the code that trusts its shape
        reason = f"{type(error).__name__}: {quote(error)}"
    raise Invalid(
        f"The file is damaged, or is not a model that blockpls exported ({reason}).",
        code="damaged_export",
    )


def _read(file: IO[bytes], most_bytes: int) -> Export:
    with zipfile.ZipFile(file) as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        # Parsed JSON takes many times its size.
        if sum(sizes.values()) + 9 * sizes.get(MANIFEST, 0) > most_bytes:
            raise TooLarge(
                f"The file unpacks to over {most_bytes >> 20} MB (BLOCKPLS_MAX_UNPACKED_MB)."
            )

        def content(name: str) -> bytes:
            if archive.getinfo(name).compress_type not in (
                zipfile.ZIP_STORED,
                zipfile.ZIP_DEFLATED,
            ):
                raise ValueError("unknown compression")
            with archive.open(name) as part:
                return part.read(sizes[name] + 1)  # to the end, where the checksum is checked

        manifest = from_json(content(MANIFEST), allow_inf_nan=False)
        if manifest["format"] > FORMAT:
            raise Invalid(
                f"The file has model format {manifest['format']}, from a newer blockpls than this "
                f"one, which reads up to {FORMAT}. Upgrade this installation.",
                code="newer_format",
            )
        names = dict.fromkeys(manifest["arrays"])
        arrays = {name: load_array(io.BytesIO(content(f"arrays/{name}.npy"))) for name in names}
    if any(array.dtype != np.float64 for array in arrays.values()):
        raise ValueError("an array is not float64")
    export = Export(manifest["model"], **restore(manifest["state"], arrays))
    _rehearse(export)
    return export


def _rehearse(export: Export) -> None:
    """Use the model once, so that a file that is whole but wrong is refused now and not later."""
    answers.Model.model_validate(export.model)
    ModelSpec.model_validate({**export.model["spec"], "name": export.model["name"]})
    for table in export.tables.values():
        text = [list(cells) for cells in table.text.values()]
        answers.Table.model_validate({"index": table.index, "columns": table.columns, "data": text})
        fits = set(table.text) <= set(table.columns) and {len(table.index)} >= set(map(len, text))
        if table.values.shape != (len(table.index), len(table.columns)) or not fits:
            raise ValueError("a table does not fit its names")
    export.predictor.self_test()
