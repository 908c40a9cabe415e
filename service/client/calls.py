"""The API's routes as methods."""

import os
from typing import Self

from service.client.connection import Connection
from service.client.datasets import DatasetCalls
from service.client.models import ModelCalls
from service.client.monitoring import MonitoringCalls
from service.client.recalibration import RecalibrationCalls
from service.client.transfer import TransferCalls

DEFAULT_URL = "http://localhost:8000"


class Client(DatasetCalls, ModelCalls, MonitoringCalls, RecalibrationCalls, TransferCalls):
    """A client of a blockpls service. Answers are the API's documents, as typed dictionaries.

    Parameters
    ----------
    url : str, optional
        By default BLOCKPLS_URL, or else http://localhost:8000.
    key : str, optional
        An API key, by default BLOCKPLS_KEY.
    retries : int
        How often a request is sent again if the service is busy, or does not answer.
    timeout : float
        The seconds to wait for an answer.

    Examples
    --------
    The methods' examples go on from this one.

    >>> from blockpls import Client
    >>> client = Client()
    >>> files = {name: f"examples/{name}.csv" for name in ("nir", "raman", "reference")}
    >>> dataset_id = client.upload(files)["id"]
    >>> model = client.fit(dataset_id, name="meat", response="reference", method={"type": "rosa"})
    >>> job_id = client.start("meat", "bootstraps", replicates=20)["id"]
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

    def close(self) -> None:
        """Close the connections, as leaving a `with` block does.

        Examples
        --------
        >>> Client().close()
        """
        self._connection.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()
