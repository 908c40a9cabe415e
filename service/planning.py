"""Checking a job before it is accepted, and deciding how it is to be run."""

from sqlalchemy import Connection

from service.assembly.training import assemble
from service.caller import Caller
from service.schemas.spec import ModelSpec
from service.store.datasets import Frames
from service.store.jobs import Lane, Work

# By the methods' own rough estimates.
SHORT_SECONDS = 3.0


def fit(connection: Connection, caller: Caller, spec: ModelSpec) -> Work:
    training = assemble(spec, Frames(connection, caller.project, spec.dataset_id))
    calibration = training.calibration()
    calibration.check()
    return Work(
        "fit",
        spec.document(),
        _lane(calibration.cost()),
        dataset_id=spec.dataset_id,
        concluding_steps=calibration.steps(),
    )


def _lane(seconds: float) -> Lane:
    return "short" if seconds <= SHORT_SECONDS else "long"
