"""Move a model to another instrument, and store the new model."""

from typing import Any

from sqlalchemy import Connection

from algorithms.base.table import by_name
from algorithms.core.model import Model
from service.planning import transfers
from service.planning.setups import Source
from service.schemas.transfer import TransferIn
from service.store import models
from worker.attempt import Attempt, Conclusion
from worker.kinds.common import software

# Tables that would misstate the new instrument. Without its held-out Q, monitoring learns anew.
NOT_INHERITED = ("transfer/", "test_set/", "cv_diagnostics")


def conclude(attempt: Attempt) -> Conclusion:
    caller, request = attempt.claim.caller, TransferIn.model_validate(attempt.claim.request)
    with attempt.store.read() as connection:
        source = Source(connection, caller.project, attempt.claim.model_id)
        parent = models.get(connection, caller.project, source.model_id or "")
        names = [name for name in parent["tables"] if not name.startswith(NOT_INHERITED)]
        tables = models.load_tables(connection, parent["id"], names)
        assembly = transfers.assembly(source, request)
        transfer, origin = assembly.transfer, _origin(source, parent, request)
    stage, found = transfer.checked().run(attempt)
    predictor = assembly.result(stage)
    found.summary["transfer"] |= {
        "method": request.method,
        "blocks": [moved.name for moved in transfer.moved],
        "warnings": found.warnings,
    }
    summary = {key: value for key, value in parent["summary"].items() if key != "test_set"}
    outdated = [] if assembly.kept_stages else summary.get("transfer", {}).get("warnings", [])
    document = {
        **{key: parent[key] for key in ("dataset_sha256", "n_samples", "n_components")},
        "spec": parent["spec"] | {"name": request.name, "author": request.author},
        "transferred_from": origin,
        "summary": summary | _uncertainty(predictor.model) | found.summary,
        "validation": parent["validation"],
        "warnings": [
            *found.warnings,
            *(w for w in parent["warnings"] if w not in (*outdated, *found.warnings)),
        ],
        "software": software(),
    }

    def save(connection: Connection) -> dict[str, Any]:
        own, dataset_id = tables | found.tables, parent["dataset_id"]
        id = models.add(connection, caller, request.name, dataset_id, document, predictor, own)
        return {"model_id": id}

    return save


def _origin(source: Source, parent: dict[str, Any], request: TransferIn) -> dict[str, Any]:
    origin = {key: parent[key] for key in ("id", "name", "version", "created_at")}
    for prefix, id in (("", request.dataset_id), ("first_", request.first_dataset_id)):
        sha256 = id and source.frames(id).document["sha256"]
        origin |= {f"{prefix}dataset_id": id, f"{prefix}dataset_sha256": sha256}
    return origin | {"transferred_from": parent.get("transferred_from")}


def _uncertainty(model: Model) -> dict[str, Any]:
    """As a fit's summary has them, but on the new instrument."""
    summary: dict[str, Any] = {}
    if (limits := model.limits) is not None:
        q_blocks = dict(zip(model.blocks, limits.q_blocks, strict=False))
        summary["limits"] = {"t2": limits.t2, "q": limits.q, "q_blocks": q_blocks}
    if model.rmsecv is not None:
        summary["prediction_error"] = by_name(model.responses, model.rmsecv)
    return summary
