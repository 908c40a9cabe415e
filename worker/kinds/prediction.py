"""Apply a model to a dataset: to predict it, or to evaluate the model."""

from typing import Any

from sqlalchemy import Connection

from algorithms.base.table import Findings
from service.prediction import batches, evaluating, overlap
from service.schemas.jobs import DatasetJobIn
from service.store import models, prediction_log
from service.store.datasets import Frames
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import saving


def predict(attempt: Attempt) -> Conclusion:
    claim, request = attempt.claim, DatasetJobIn.model_validate(attempt.claim.request)
    with attempt.store.read() as connection:
        key = models.resolve(connection, claim.caller.project, claim.model_id or "")
        predictor = models.load_predictor(connection, key.id)
        frames = Frames(connection, claim.caller.project, request.dataset_id)
        frames = frames.renamed(request.sources)
        new = predictor.gather(frames, interpolate=request.interpolate)
    outcome = predictor.apply(new)
    results = outcome.results()
    summary = {**key.document(), "results": results}
    tables = {"predictions": batches.prediction_table(outcome, results)}
    save_result = saving(attempt, Findings(summary, tables, new.warnings))

    def save(connection: Connection) -> dict[str, Any]:
        if attempt.settings.prediction_log_days:
            entries = prediction_log.entries(claim.caller, key, results, request.instrument)
            prediction_log.add(connection, entries)
        return save_result(connection)

    return save


def evaluate(attempt: Attempt) -> Conclusion:
    claim, request = attempt.claim, DatasetJobIn.model_validate(attempt.claim.request)
    with attempt.store.read() as connection:
        predictor = models.load_predictor(connection, claim.model_id or "")
        frames = Frames(connection, claim.caller.project, request.dataset_id)
        frames = frames.renamed(request.sources)
        new = predictor.gather(frames, interpolate=request.interpolate)
        measured = evaluating.measured_response(predictor, frames, new.samples)
        training = models.load_tables(connection, claim.model_id or "", overlap.TABLES)
    return saving(attempt, evaluating.evaluate(predictor.apply(new), measured, training))
