"""Models and results as plots and reports read them.

Each table is read when it is first needed, so no connection is held while a plot is drawn.
"""

from dataclasses import replace
from functools import cache

from sqlalchemy import select

from algorithms.base.table import Table
from service.plots.catalogue import Document
from service.plots.source import Source
from service.store import datasets, models, paging, results, schema, tables
from service.store.database import Store
from service.store.schema import jobs


def of_model(store: Store, project: str, reference: str) -> Source:
    with store.read() as connection:
        model = models.get(connection, project, reference)
    return _of_model(store, project, model)


def of_job(store: Store, project: str, job_id: str) -> Source:
    with store.read() as connection:
        owner, result = results.load(connection, project, job_id)
        job = paging.find(connection, jobs, project, job_id)
        row = connection.execute(select(schema.models).filter_by(id=job["model_id"])).first()
    if "spec" in result:
        return _of_model(store, project, result)
    spec = {} if row is None else row.document["spec"]
    dataset_id = job["request"].get("dataset_id")
    return replace(_source(store, project, owner, result), spec=spec, dataset_id=dataset_id)


def _of_model(store: Store, project: str, model: Document) -> Source:
    source = _source(store, project, model["id"], model)
    id, name = model["dataset_id"], None
    if id is not None:
        with store.read() as connection:
            name = datasets.get(connection, project, id)["name"]
    return replace(source, spec=model["spec"], dataset_id=id, dataset_name=name)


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
