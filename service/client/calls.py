"""The API's routes as methods."""

import os
from collections.abc import Callable, Iterator
from typing import Any, Literal, Self, cast
from urllib.parse import quote

from service.client.blocks import Blocks, Options, encoded
from service.client.connection import Connection, OnBytes
from service.client.documents import Dataset, Job, Model, Predictions, Scores, Table
from service.client.errors import ClientError, JobFailed

DEFAULT_URL = "http://localhost:8000"
UNFINISHED = ("queued", "running")

OnProgress = Callable[[Job], None]


class Client:
    """`url` and `key` default to BLOCKPLS_URL and BLOCKPLS_KEY.

    A `model` argument is an id, a name (its newest version), `name@3` or `name@alias`.
    """

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        retries: int = 3,
        timeout: float = 300,
    ) -> None:
        url = url or os.environ.get("BLOCKPLS_URL") or DEFAULT_URL
        self._connection = Connection(url, key or os.environ.get("BLOCKPLS_KEY"), retries, timeout)
        self._json = self._connection.json

    def close(self) -> None:
        self._connection.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def upload(
        self,
        blocks: Blocks,
        name: str | None = None,
        options: Options | None = None,
        on_bytes: OnBytes | None = None,
    ) -> Dataset:
        """Each block is a file, a folder, a list of files, a DataFrame or a table."""
        with encoded(blocks, options, name) as body:
            return cast(Dataset, self._json("POST", _path("datasets"), on_bytes=on_bytes, **body))

    def dataset(self, id: str) -> Dataset:
        return cast(Dataset, self._json("GET", _path("datasets", id)))

    def datasets(self) -> Iterator[Dataset]:
        return self._items("datasets")

    def submit(self, dataset_id: str, /, **spec: Any) -> Job:
        """Start a fit. The keywords are the fields of a model spec."""
        body = {**spec, "dataset_id": dataset_id}
        return cast(Job, self._json("POST", _path("models"), body=body))

    def fit(self, dataset_id: str, /, **spec: Any) -> Model:
        """`submit`, and `wait` for the model."""
        return cast(Model, self.wait(self.submit(dataset_id, **spec)["id"]))

    def start(self, model: str, kind: str, /, **request: Any) -> Job:
        """Start a job on a model. `kind` is its route, such as "bootstraps" or "evaluations"."""
        return cast(Job, self._json("POST", _path("models", model, kind), body=request))

    def job(self, id: str, wait: float = 0) -> Job:
        return cast(Job, self._json("GET", _path("jobs", id), params={"wait": wait}))

    def jobs(self, status: str | None = None) -> Iterator[Job]:
        return self._items("jobs", status=status)

    def cancel(self, id: str) -> Job:
        return cast(Job, self._json("POST", _path("jobs", id, "cancel")))

    def wait(self, id: str, on_progress: OnProgress | None = None) -> dict[str, Any]:
        """The job's result once it has succeeded. Otherwise it raises JobFailed."""
        while True:
            job = self.job(id, wait=0.5 if on_progress else 20)
            if on_progress:
                on_progress(job)
            if job["status"] == "succeeded":
                return cast(dict[str, Any], self._json("GET", _path("jobs", id, "result")))
            if job["status"] not in UNFINISHED:
                raise JobFailed(job)

    def job_table(self, id: str, name: str) -> Table:
        return cast(Table, self._json("GET", _path("jobs", id, "tables", name)))

    def model(self, model: str) -> Model:
        return cast(Model, self._json("GET", _path("models", model)))

    def models(self, name: str | None = None) -> Iterator[Model]:
        return self._items("models", name=name)

    def set_alias(self, name: str, alias: str, version: int) -> None:
        path = _path("models", name, "aliases", alias)
        self._connection.send("PUT", path, body={"version": version})

    def table(self, model: str, name: str) -> Table:
        return cast(Table, self._json("GET", _path("models", model, "tables", name)))

    def plot(self, model: str, name: str, format: Literal["svg", "png"] = "svg") -> bytes:
        path = _path("models", model, "plots", name)
        return self._connection.send("GET", path, params={"format": format}).content

    def report(self, model: str) -> str:
        """One self-contained HTML page."""
        return self._connection.send("GET", _path("models", model, "report")).text

    def predict(
        self,
        model: str,
        samples: Blocks | str,
        options: Options | None = None,
        on_bytes: OnBytes | None = None,
        *,
        interpolate: bool = False,
    ) -> Predictions:
        """`samples` is raw blocks under their source names, or a stored dataset's id.

        With `interpolate`, spectra may be on another axis than the model's.
        """
        path = _path("models", model, "predict")
        return cast(Predictions, self._apply(path, samples, options, interpolate, on_bytes))

    def transform(
        self,
        model: str,
        samples: Blocks | str,
        options: Options | None = None,
        *,
        interpolate: bool = False,
    ) -> Scores:
        """The model's score tables for new samples."""
        path = _path("models", model, "transform")
        return cast(Scores, self._apply(path, samples, options, interpolate, None))

    def _apply(
        self,
        path: str,
        samples: Blocks | str,
        options: Options | None,
        interpolate: bool,
        on_bytes: OnBytes | None,
    ) -> Any:
        query = {"interpolate": interpolate}
        if isinstance(samples, str):
            if options:
                raise ClientError("Reading options are for files. A dataset has been read already.")
            return self._json("POST", path, params=query, body={"dataset_id": samples})
        with encoded(samples, options) as body:
            return self._json("POST", path, params=query, on_bytes=on_bytes, **body)

    def _items(self, collection: str, **filters: str | None) -> Iterator[Any]:
        """Newest first, fetched a page at a time."""
        query = {key: value for key, value in filters.items() if value is not None}
        while True:
            page = self._json("GET", _path(collection), params=query)
            if not isinstance(page, dict) or not {"items", "next"} <= page.keys():
                raise self._connection.stranger()
            yield from page["items"]
            if page["next"] is None:
                return
            query["cursor"] = page["next"]


def _path(collection: str, *steps: str) -> str:
    # The server decodes a slash before it routes, so only the last step, a table's, may hold one.
    for position, step in enumerate(steps):
        if step in ("", ".", "..") or ("/" in step and position < 2):
            raise ClientError(f"{step!r} is not a name or an id.")
    return "/".join(["v1", collection, *(quote(step, safe="@") for step in steps)])
