"""A typed client of the HTTP API, for scripts and notebooks. It imports nothing numerical."""

from service.client.calls import Client
from service.client.documents import Alarm, Dataset, Job, Model, Monitoring, Predictions, Table
from service.client.errors import ClientError, JobFailed, Refused, Unreachable
from service.client.flat import flatten

__all__ = [
    "Alarm",
    "Client",
    "ClientError",
    "Dataset",
    "Job",
    "JobFailed",
    "Model",
    "Monitoring",
    "Predictions",
    "Refused",
    "Table",
    "Unreachable",
    "flatten",
]
