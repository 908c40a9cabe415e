"""Tune and fit a model, and store it."""

import platform
from functools import cache
from importlib.metadata import version
from typing import Any

from sqlalchemy import Connection

from service.assembly.training import assemble
from service.prediction.evaluating import on_test_set
from service.prediction.predictor import Predictor
from service.schemas.spec import ModelSpec
from service.store import models
from service.store.datasets import Frames
from worker.attempt import Attempt, Conclusion


def conclude(attempt: Attempt) -> Conclusion:
    caller, spec = attempt.claim.caller, ModelSpec.model_validate(attempt.claim.request)
    with attempt.store.read() as connection:
        frames = Frames(connection, caller.project, spec.dataset_id)
        training = assemble(spec, frames)
        test_frames = training.test_frames(frames)
    result = training.calibration().run(attempt)
    predictor = Predictor(result.model, training.inputs, training.response)
    if spec.test_set is not None:
        tables, kind = result.findings.tables, spec.test_set.kind
        result.findings.add(on_test_set(predictor, test_frames, tables, kind))
    document = {
        "spec": training.spec.model_dump(mode="json", exclude={"callback_url"}),
        "dataset_sha256": frames.document["sha256"],
        "n_samples": result.model.n_samples,
        "n_components": result.model.fitted.n_components,
        "summary": result.findings.summary,
        "validation": result.validation,
        "warnings": [*training.warnings, *result.findings.warnings],
        "software": _software(),
    }

    def save(connection: Connection) -> dict[str, Any]:
        tables = result.findings.tables
        id = models.add(connection, caller, spec.name, spec.dataset_id, document, predictor, tables)
        return {"model_id": id}

    return save


@cache
def _software() -> dict[str, str]:
    versions = {name: version(name) for name in ("blockpls", "numpy", "scipy")}
    return {**versions, "python": platform.python_version()}
