"""Models and results as plots and reports read them.

Each table is read when it is first needed, so no connection is held while a plot is drawn.
"""

from functools import cache

from sqlalchemy import select

from algorithms.base.table import Table
from service.plots.catalogue import Document
from service.plots.source import Source
from service.store import models, results, tables
from service.store.database import Store
from service.store.schema import jobs


def of_model(store: Store, project: str, reference: str) -> Source:
    with store.read() as connection:
        model = models.get(connection, project, reference)
    return _source(store, project, model["id"], model)


def of_job(store: Store, project: str, job_id: str) -> Source:
    with store.read() as connection:
        owner, result = results.load(connection, project, job_id)
    return _source(store, project, owner, result)


def _source(store: Store, project: str, owner: str, document: Document) -> Source:
    @cache
    def table(name: str) -> Table:
        with store.read() as connection:
            return tables.load(connection, owner, document["tables"], name)

    @cache
    def newest(kind: str) -> Source | None:
        query = select(jobs.c.id).where(jobs.c.project == project, jobs.c.model_id == owner)
        query = query.where(jobs.c.kind == kind, jobs.c.status == "succeeded")
        with store.read() as connection:
            job_id = connection.scalar(query.order_by(jobs.c.serial.desc()).limit(1))
        return None if job_id is None else of_job(store, project, job_id)

    return Source(owner, document, table, newest)
