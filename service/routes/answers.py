"""Writing answers: JSON with null for what is missing, and tables as JSON or CSV."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from pydantic_core import to_json

from algorithms.base.table import Table
from service.spreadsheet import to_csv

Format = Annotated[Literal["json", "csv"], Query(alias="format")]
TABLE_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
}


def answer(document: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(to_json(document, inf_nan_mode="null"), status, headers, "application/json")


def split(table: Table) -> dict[str, Any]:
    data = table.values.tolist()
    for column, cells in table.text.items():
        position = table.columns.index(column)
        for row, cell in zip(data, cells, strict=True):
            row[position] = cell
    return {"index": table.index, "columns": table.columns, "data": data}


def answer_table(table: Table, format: str) -> Response:
    document = split(table)
    if format == "json":
        return answer(document)
    return Response(to_csv("", document), media_type="text/csv")
