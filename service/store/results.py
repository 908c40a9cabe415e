"""What succeeded jobs have found."""

from typing import Any

from sqlalchemy import Connection

from algorithms.table import Findings
from service.plots.catalogue import result_plots
from service.store import bundles, jobs, models, tables


def save(connection: Connection, job_id: str, findings: Findings) -> None:
    document = {**findings.summary, "tables": list(findings.tables), "warnings": findings.warnings}
    bundles.save(connection, job_id, [("result", document)])
    tables.save(connection, job_id, findings.tables)


def load(connection: Connection, project: str, job_id: str) -> tuple[str, dict[str, Any]]:
    """The owner of the result's tables, and the result. A fit's result is its model."""
    job = jobs.succeeded(connection, project, job_id)
    if job["kind"] == "fit":
        return job["model_id"], models.get(connection, project, job["model_id"])
    result = bundles.load(connection, job_id, "result")
    return job_id, {**result, "plots": result_plots(result)}
