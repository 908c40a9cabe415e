"""What succeeded jobs have found."""

from collections.abc import Mapping
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import Connection

from algorithms.base.table import Findings, Table
from service.plots.catalogue import result_plots
from service.store import bundles, jobs, models, tables

BATCH = 1000


def as_json(findings: Findings) -> str:
    """For a large batch this takes a while, so it is done before any lock is held."""
    document = {**findings.summary, "tables": list(findings.tables), "warnings": findings.warnings}
    fields = (f"{_dump(key)}:{_dump(value)}" for key, value in document.items())
    return f"{{{','.join(fields)}}}"


def _dump(value: Any) -> str:
    """A long list in batches: no other thread runs during a call, and the heartbeat must."""
    if not isinstance(value, list) or len(value) <= BATCH:
        return to_json(value, inf_nan_mode="null").decode()
    batches = (_dump(value[i : i + BATCH])[1:-1] for i in range(0, len(value), BATCH))
    return f"[{','.join(batches)}]"


def save(connection: Connection, job_id: str, result: str, named: Mapping[str, Table]) -> None:
    bundles.save(connection, job_id, [("result", result)])
    tables.save(connection, job_id, named)


def load(connection: Connection, project: str, job_id: str) -> tuple[str, dict[str, Any]]:
    """The owner of the result's tables, and the result. A fit's or a transfer's is its model."""
    job = jobs.succeeded(connection, project, job_id)
    if job["kind"] in jobs.MAKE_MODELS:
        return job["model_id"], models.get(connection, project, job["model_id"])
    result = from_json(bundles.load(connection, job_id, "result"))
    return job_id, {**result, "plots": result_plots(result)}
