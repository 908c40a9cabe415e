"""What succeeded jobs have found."""

from collections.abc import Mapping
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import Connection

from algorithms.base.table import Findings, Table
from service.plots.catalogue import result_plots
from service.store import bundles, jobs, models, tables


def as_json(findings: Findings) -> str:
    """For a large batch this takes a while, so it is done before any lock is held."""
    document = {**findings.summary, "tables": list(findings.tables), "warnings": findings.warnings}
    return to_json(document, inf_nan_mode="null").decode()


def save(connection: Connection, job_id: str, result: str, named: Mapping[str, Table]) -> None:
    bundles.save(connection, job_id, [("result", result)])
    tables.save(connection, job_id, named)


def load(connection: Connection, project: str, job_id: str) -> tuple[str, dict[str, Any]]:
    """The owner of the result's tables, and the result. A fit's result is its model."""
    job = jobs.succeeded(connection, project, job_id)
    if job["kind"] == "fit":
        return job["model_id"], models.get(connection, project, job["model_id"])
    result = from_json(bundles.load(connection, job_id, "result"))
    return job_id, {**result, "plots": result_plots(result)}
