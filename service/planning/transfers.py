"""Setting up a transfer from the store."""

from collections.abc import Mapping

from algorithms.base.errors import InputError
from service.assembly.training import select_groups
from service.frame import Frame, FrameOutline
from service.planning.setups import Source
from service.prediction.transferred import original
from service.schemas.spec import ModelSpec
from service.schemas.transfer import TransferIn
from service.store import models
from service.transfer.assembling import Assembly
from service.transfer.suggesting import NO_RESPONSE
from service.transfer.training import TrainingSet


def assembly(source: Source, request: TransferIn) -> Assembly:
    """Its frames are loaded as they are needed, so it is used while the connection is open."""
    connection, id = source.connection, source.model_id or ""
    model, predictor = (
        models.get(connection, source.project, id),
        models.load_predictor(connection, id),
    )
    if predictor.response is None:
        raise InputError(NO_RESPONSE)
    if predictor.conditions.subject is not None:
        raise InputError(
            "The model predicts a sample only beside others of its subject (`within`), so single "
            "standards cannot transfer it. Calibrate the new instrument by itself."
        )
    if request.first_dataset_id == request.dataset_id:
        raise InputError("It must be another dataset than `dataset_id`.", "first_dataset_id")

    def frames(dataset_id: str | None) -> Mapping[str, Frame]:
        if dataset_id is None:
            return {}
        return (
            source.frames(dataset_id).outlines if source.in_outline else source.frames(dataset_id)
        )

    fitted_to, groups = frames(model["dataset_id"]), None
    if fitted_to:
        groups = select_groups(ModelSpec.model_validate(model["spec"]).validation, fitted_to)
    measured = models.load_tables(connection, id, ["measured"])["measured"]
    training = TrainingSet(original(predictor).inputs, fitted_to, measured, groups)
    first = frames(request.first_dataset_id)
    return Assembly(request, predictor, frames(request.dataset_id), first, training)


def is_whole(assembly: Assembly) -> bool:
    """Whether no block is only an outline, so that the standards' values can be checked."""
    sides = (assembly.frames, assembly.first_frames, assembly.training.frames)
    sources = assembly.predictor.sources
    return not any(isinstance(side.get(s), FrameOutline) for side in sides for s in sources)
