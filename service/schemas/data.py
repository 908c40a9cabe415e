"""Data that clients send: JSON tables, and the options for reading files."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, RootModel, WithJsonSchema, model_validator

from service.schemas.base import Name, Strict

# Cells are checked by the reader, which is faster and can name the sample and the variable.
Cells = Annotated[
    list[Any],
    WithJsonSchema(
        {
            "type": "array",
            "items": {"type": "array", "items": {"type": ["number", "string", "null"]}},
        }
    ),
]
Labels = Annotated[
    list[Any], WithJsonSchema({"type": "array", "items": {"type": ["string", "number"]}})
]

Format = Literal[
    "text", "json", "workbook", "parquet", "npy", "npz", "matlab", "jcamp", "spc", "opus"
]

_TABLE: dict[str, Any] = {
    "index": ["S1", "S2"],
    "columns": ["1100", "1102"],
    "data": [[0.41, 0.43], [0.38, None]],
}


class TableIn(Strict):
    """pandas' `split` layout: samples by variables. A missing cell is null."""

    index: Labels | None = None
    """Sample ids."""
    columns: Labels | None = None
    """Variable names."""
    data: Cells


class DatasetIn(Strict):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"name": "batch 7", "blocks": {"nir": _TABLE}}]}
    )

    name: Name | None = None
    blocks: dict[Name, TableIn] = Field(min_length=1)


class SamplesIn(Strict):
    """New samples: raw blocks under their source names, or a stored dataset."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"blocks": {"nir": _TABLE}}]})

    blocks: dict[str, TableIn] | None = None
    dataset_id: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.blocks is None) == (self.dataset_id is None):
            raise ValueError("Give either `blocks` or `dataset_id`")
        return self


class ReadOptions(Strict):
    """Each is found from the file unless it is given."""

    format: Format | None = None
    layout: Literal["wide", "transposed", "long"] | None = None
    id_column: str | None = None
    """The name of the column of sample ids. An explicit null says that there is none."""
    variable_column: str | None = None
    value_column: str | None = None
    header_row: Annotated[int, Field(ge=0, le=10**6)] | None = None
    """The header's line number from 1, or 0 if there is none."""
    sheet: str | None = None
    """A workbook's sheet, by name."""
    array: str | None = None
    """An array of a MATLAB or NumPy file, or a spectrum of an OPUS file, by name."""
    encoding: Name | None = None
    delimiter: Annotated[str, Field(pattern=r'^[^"\r\n\x00\x01]$')] | None = None
    decimal: Literal[".", ","] | None = None
    duplicates: Literal["error", "mean", "first", "last"] = "error"
    below_limit: Literal["missing", "half", "zero"] = "missing"
    ids: Literal["exact", "loose"] = "exact"
    """"loose" matches this block's ids to the others' whatever their case, spaces and zeros."""


class OptionsByBlock(RootModel[dict[str, ReadOptions]]):
    pass
