"""A Parquet table as lines of marked cells, with its header first."""

from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from algorithms.base.errors import quote
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.tables.marks import BREAK, SEPARATOR, TYPED, escape

_BATCH_CELLS = 2**22


def convert(content: bytes, output: IO[bytes], budget: Budget) -> dict[str, Any]:
    file = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False)
    about, schema = file.metadata, file.schema_arrow
    budget.check(about.num_rows, max(about.num_columns - 1, 1))
    budget.unpack(
        sum(max(about.row_group(i).total_byte_size, 0) for i in range(about.num_row_groups))
    )
    if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
        raise Unreadable(
            f"Its column {quote(nested[0])} holds lists or records, not single values."
        )

    # pandas stores its index last, and under a name of its own making if it had none.
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    first = [schema.names.index(name) for name in index if isinstance(name, str)]
    order = first + [j for j in range(len(schema)) if j not in first]
    names = [schema.field(j).name for j in order]
    names = ["" if name.startswith("__index_level_") else escape(name) for name in names]
    written = output.write(SEPARATOR.join(names).encode() + b"\n")
    for batch in file.iter_batches(max(_BATCH_CELLS // len(order), 1), use_threads=False):
        lines = pc.binary_join_element_wise(*(_cells(batch.column(j)) for j in order), SEPARATOR)
        written += output.write("\n".join([*lines.to_pylist(), ""]).encode())
        budget.check_unpacked(written)
    return {"index": names[0] if len(first) == 1 and names[0] else None}


def _cells(column: pa.Array) -> pa.Array:
    column = column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
    kind = column.type
    text = (column.cast(pa.float64()) if pa.types.is_floating(kind) else column).cast(pa.string())
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return pc.binary_join_element_wise(TYPED, text, "").fill_null(TYPED)
    text = pc.replace_substring_regex(text, r"[\x00\x01]", "")
    return pc.replace_substring_regex(text, r"\r?\n", BREAK).fill_null(TYPED)
