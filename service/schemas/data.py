"""Data that clients send: JSON tables, and the options for reading files."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, RootModel, WithJsonSchema, model_validator

from service.schemas.base import Instrument, Name, Strict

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
    "text",
    "json",
    "workbook",
    "parquet",
    "npy",
    "npz",
    "matlab",
    "jcamp",
    "spc",
    "opus",
    "omnic",
    "perkinelmer",
    "foss",
    "asd",
    "wdf",
    "asp",
    "r",
    "spss",
]
Columns = Annotated[list[Annotated[str, Field(max_length=1000)]], Field(max_length=1000)]
Codes = Annotated[list[Annotated[float, Field(allow_inf_nan=False)] | str], Field(max_length=100)]
MissingCodes = Codes | dict[str, Codes]
# What `read_as` has only if the file called for it.
FINDINGS = {"channel", "drop_columns", "skip_rows"}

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
    sources: dict[Name, Name] = {}
    """The dataset's blocks by the names that the model reads, such as {"nir": "new_nir"}."""
    instrument: Instrument | None = None
    """Which instrument measured them. Predictions are logged and monitored under it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.blocks is None) == (self.dataset_id is None):
            raise ValueError("Give either `blocks` or `dataset_id`")
        if self.sources and self.dataset_id is None:
            raise ValueError("`sources` goes with `dataset_id`")
        return self


class ReadOptions(Strict):
    """Each is found from the file unless it is given."""

    format: Format | None = None
    layout: Literal["wide", "transposed", "long"] | None = None
    id_column: str | None = None
    """The column of sample ids, by name or as "#2". An explicit null says that there is none."""
    variable_column: str | None = None
    value_column: str | None = None
    header_row: Annotated[int, Field(ge=0, le=10**6)] | None = None
    """The header's line number from 1, or 0 if there is none."""
    skip_rows: Annotated[int, Field(ge=0, le=100)] | None = None
    """How many rows between the header and the data hold units, types or questions."""
    last_row: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """The number of the table's last line."""
    columns: Columns | None = None
    """The only columns to read: names, patterns such as "LFQ *", or positions such as "#2"."""
    drop_columns: Columns | None = None
    """Columns to leave out, given in the same way."""
    channel: Annotated[str, Field(max_length=1000)] | None = None
    """A scan's channel, such as "Absorbance", or an omics table's quantity, such as "Area"."""
    sheet: str | None = None
    """A workbook's sheet, by name."""
    array: str | None = None
    """An array of a MATLAB, NumPy or R file, or a spectrum of an OPUS file, by name."""
    encoding: Name | None = None
    delimiter: Annotated[str, Field(pattern=r'^[^"\r\n\x00\x01]$')] | None = None
    decimal: Literal[".", ","] | None = None
    duplicates: Literal["error", "mean", "first", "last"] = "error"
    repeated_variables: Literal["error", "mean", "first", "last", "number"] | None = None
    """For a repeated variable name or axis value. "number" keeps all, as "a", "a_2", ..."""
    missing_codes: MissingCodes | None = None
    """Values that stand for a missing one, such as -99: for all variables, or by variable."""
    below_limit: Literal["missing", "half", "zero"] = "missing"
    ids: Literal["exact", "loose"] = "exact"
    """"loose" matches this block's ids to the others' whatever their case, spaces and zeros."""

    @property
    def detects(self) -> bool:
        """False for a `read_as` that names no channel, and no rows or columns to leave out.

        None are then looked for, so that a `read_as` gives the same block in every release.
        """
        given = self.model_fields_set
        is_read_as = self.format is not None and {"id_column", "duplicates"} <= given
        return not is_read_as or bool(given & FINDINGS) or self.columns is not None


class OptionsByBlock(RootModel[dict[str, ReadOptions]]):
    pass
