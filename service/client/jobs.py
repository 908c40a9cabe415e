"""The routes that start and follow jobs."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, cast

from service.client.documents import Job, Model, Table
from service.client.errors import JobFailed
from service.client.routes import Routes, given, route

UNFINISHED = ("queued", "running")

OnProgress = Callable[[Job], None]


class JobCalls(Routes):
    def submit(self, dataset_id: str, /, **spec: Any) -> Job:
        """Start a fit, and do not wait for it.

        Parameters
        ----------
        dataset_id : str
            The dataset to fit to.
        **spec
            The fields of a model spec, such as `name`, `response` and `method`.

        Returns
        -------
        Job

        Examples
        --------
        >>> client.submit(dataset_id, response="reference", method={"type": "pls"})["kind"]
        'fit'
        """
        body = {**spec, "dataset_id": dataset_id}
        return cast(Job, self._json("POST", route("models"), body=body))

    def fit(self, dataset_id: str, /, **spec: Any) -> Model:
        """Start a fit, and wait for the model.

        Parameters
        ----------
        dataset_id : str
            The dataset to fit to.
        **spec
            The fields of a model spec, such as `name`, `response` and `method`.

        Returns
        -------
        Model

        Examples
        --------
        >>> client.fit(dataset_id, response="reference", method={"type": "rosa"})["n_samples"]
        40
        """
        return cast(Model, self.wait(self.submit(dataset_id, **spec)["id"]))

    def start(self, model: str, kind: str, /, **request: Any) -> Job:
        """Start a job on a model.

        Parameters
        ----------
        model : str
            An id, a name (its newest version), "name@3" or "name@alias".
        kind : str
            Its route, such as "bootstraps" or "evaluations".
        **request
            The fields of that route's request.

        Returns
        -------
        Job

        Examples
        --------
        >>> client.start("meat", "bootstraps", replicates=20)["kind"]
        'bootstrap'
        """
        return cast(Job, self._json("POST", route("models", model, kind), body=request))

    def job(self, id: str, wait: float = 0) -> Job:
        """A job's status and progress.

        Parameters
        ----------
        id : str
            The job's id.
        wait : float
            Wait so many seconds at most for it to end.

        Returns
        -------
        Job

        Examples
        --------
        >>> client.job(job_id, wait=30)["status"]
        'succeeded'
        """
        return cast(Job, self._json("GET", route("jobs", id), params={"wait": wait}))

    def jobs(self, status: str | None = None) -> Iterator[Job]:
        """The jobs, newest first.

        Parameters
        ----------
        status : str, optional
            Only those with this status, such as "failed".

        Returns
        -------
        iterator of Job

        Examples
        --------
        >>> next(client.jobs("succeeded"))["status"]
        'succeeded'
        """
        return self._items("jobs", status=status)

    def cancel(self, id: str) -> Job:
        """Cancel a job that is queued or running.

        Parameters
        ----------
        id : str
            The job's id.

        Returns
        -------
        Job

        Examples
        --------
        >>> job = client.start("meat", "bootstraps", replicates=10000)
        >>> client.cancel(job["id"])["status"]
        'cancelled'
        """
        return cast(Job, self._json("POST", route("jobs", id, "cancel")))

    def wait(self, id: str, on_progress: OnProgress | None = None) -> dict[str, Any]:
        """Wait for a job to end.

        Parameters
        ----------
        id : str
            The job's id.
        on_progress : callable, optional
            Called with the job, about twice a second.

        Returns
        -------
        dict
            Its result: for a fit, the model.

        Raises
        ------
        JobFailed
            If it failed, or was cancelled.

        Examples
        --------
        >>> "coefficients/nir/fat" in client.wait(job_id)["tables"]
        True
        """
        while True:
            job = self.job(id, wait=0.5 if on_progress else 20)
            if on_progress:
                on_progress(job)
            if job["status"] == "succeeded":
                return cast(dict[str, Any], self._json("GET", route("jobs", id, "result")))
            if job["status"] not in UNFINISHED:
                raise JobFailed(job)

    def job_table(self, id: str, name: str) -> Table:
        """A table of a job's result.

        Parameters
        ----------
        id : str
            The job's id.
        name : str
            One of the result's `tables`.

        Returns
        -------
        Table

        Examples
        --------
        >>> client.job_table(job_id, "coefficients/nir/fat")["columns"]
        ['estimate', 'std_error', 'lower', 'upper']
        """
        return cast(Table, self._json("GET", route("jobs", id, "tables", name)))

    def job_plot(
        self, id: str, name: str, format: Literal["svg", "png"] = "svg", **options: str | None
    ) -> bytes:
        """A plot of a job's result.

        Parameters
        ----------
        id : str
            The job's id.
        name : str
            One of the result's `plots`.
        format : {"svg", "png"}
            The kind of image.
        **options
            `components`, such as "1,3"; `colour`, a variable of the dataset; and `colour_source`.

        Returns
        -------
        bytes

        Examples
        --------
        >>> client.job_plot(job_id, client.wait(job_id)["plots"][0])[:4]
        b'<svg'
        """
        path = route("jobs", id, "plots", name)
        return self._connection.send("GET", path, params=given(format=format, **options)).content
