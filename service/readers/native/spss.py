"""An SPSS file as a table. Its missing codes are missing, and labelled codes stay numbers."""

import io
from typing import IO, Any

import pyreadstat

from service.readers.budget import Budget
from service.readers.native.table import Table, write_table


def convert(content: bytes, output: IO[bytes], budget: Budget) -> dict[str, Any]:
    _, about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True, output_format="dict")
    budget.check(about.number_rows or 0, about.number_columns or 0)
    columns, _ = pyreadstat.read_sav(io.BytesIO(content), output_format="dict")
    return write_table(Table(list(columns), list(columns.values())), output, budget)
