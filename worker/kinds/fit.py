"""Tune and fit a model, and store it."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from algorithms.methods.auto.average import Average
from algorithms.validation.calibration import Calibration
from service.assembly.recipes import single_spec
from service.assembly.training import Training
from service.frame import Frame
from service.planning.setups import Source
from service.prediction.evaluating import on_test_set
from service.prediction.predictor import Predictor
from service.schemas.spec import ModelSpec
from service.store import models
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import RECENT, draw_piece, set_up, software, supply_pieces


@dataclass(frozen=True)
class Setup:
    training: Training[ModelSpec]
    calibration: Calibration
    test_frames: dict[str, Frame]
    dataset_sha256: str


def _build(source: Source, spec: ModelSpec) -> Setup:
    frames = source.frames(spec.dataset_id)
    training = source.assemble(spec, frames)
    sha256 = frames.document["sha256"]
    return Setup(training, training.calibration(), training.test_frames(frames), sha256)


def part(attempt: Attempt) -> object:
    return draw_piece(attempt, set_up(attempt, ModelSpec, _build).calibration, fit=True)


def conclude(attempt: Attempt) -> Conclusion:
    setup = set_up(attempt, ModelSpec, _build)
    RECENT.clear()
    caller, training, calibration = attempt.claim.caller, setup.training, setup.calibration
    spec, test_frames, sha256 = training.spec, setup.test_frames, setup.dataset_sha256
    result = calibration.run(supply_pieces(attempt, calibration, fit=True))
    if (
        isinstance(average := result.model.method, Average)
        and not spec.method.document()["ensemble"]
    ):
        result.findings.summary["spec"] = single_spec(spec, training.study, average)
    predictor = Predictor(
        result.model, training.inputs, training.response, conditions=training.conditions
    )
    if spec.test_set is not None:
        tables, kind = result.findings.tables, spec.test_set.kind
        result.findings.add(on_test_set(predictor, test_frames, tables, kind))
    document = {
        "spec": training.spec.model_dump(mode="json", exclude={"callback_url"}),
        "dataset_sha256": sha256,
        "n_samples": result.model.n_samples,
        "n_components": result.model.fitted.n_components,
        "summary": result.findings.summary,
        "validation": result.validation,
        "warnings": [*training.warnings, *result.findings.warnings],
        "software": software(),
    }

    def save(connection: Connection) -> dict[str, Any]:
        tables = result.findings.tables
        id = models.add(connection, caller, spec.name, spec.dataset_id, document, predictor, tables)
        return {"model_id": id}

    return save
