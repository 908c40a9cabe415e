"""Everything that the client raises."""

from collections.abc import Mapping
from typing import Any

from service.client.documents import Job


class ClientError(Exception):
    """Raised as it is for what is wrong before anything is sent."""


class Refused(ClientError):
    """The service answered with a problem, whose `detail` is the message."""

    def __init__(self, status: int, problem: Mapping[str, Any]) -> None:
        super().__init__(problem["detail"])
        self.status = status
        self.code: str = problem["code"]
        self.problem = problem


class Unreachable(ClientError):
    """Nothing answered, or something that is not this service."""


class JobFailed(ClientError):
    """The job failed, or was cancelled."""

    def __init__(self, job: Job) -> None:
        failed = job["status"] == "failed" and job["error"]
        ending = f"failed: {failed['detail']}" if failed else f"was {job['status']}."
        super().__init__(f"Job {job['id']} {ending}")
        self.job = job
