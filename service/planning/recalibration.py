"""Planning a model's next version, and the job that holds it against the earlier ones."""

from dataclasses import replace
from typing import Any

from pydantic import ValidationError
from sqlalchemy import select

from algorithms.base.errors import InputError
from service.assembly.samples import unmatched
from service.assembly.training import select_groups
from service.planning.setups import Source
from service.planning.work import Planner, applying_lane
from service.prediction import overlap
from service.prediction.contest import Contest, Entrant
from service.schemas.recalibration import ModelComparisonIn, RecalibrationIn
from service.schemas.spec import ModelSpec
from service.schemas.validation import ValidationSpec
from service.store import models, schema
from service.store.jobs import Work


def recalibration(planner: Planner, request: RecalibrationIn) -> Work:
    """An ordinary fit, of the spec as the model was fitted with it."""
    source = planner.source
    model = models.get(source.connection, source.project, source.model_id or "")
    # The new dataset need not have the samples that the old one had to leave out.
    excluded = absent = model["spec"]["exclude_samples"]
    frames = source.frames(request.dataset_id).outlines
    for name in frames:
        absent = absent and unmatched(absent, frames[name].samples)
    excluded = list(dict.fromkeys([*unmatched(excluded, absent), *request.exclude_samples]))
    reasons = model["spec"].get("exclusion_reasons", {})
    reasons = {sample: reasons[sample] for sample in excluded if sample in reasons}
    exclusions = {
        "exclude_samples": excluded,
        "exclusion_reasons": reasons | request.exclusion_reasons,
    }
    own = {"name": model["name"], "author": None, "callback_url": None}
    try:
        spec = ModelSpec.model_validate(model["spec"] | own | request.document() | exclusions)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"This does not go with the model's spec: {reason}.") from None
    return replace(planner, source=replace(source, model_id=None)).fit(spec)


def model_comparison(planner: Planner, request: ModelComparisonIn) -> Work:
    """The job gets the models' ids, oldest first, for an alias may move before it runs."""
    source, c = planner.source, schema.models.c
    ids = {models.resolve(source.connection, source.project, ref).id for ref in request.models}
    if len(ids) < len(request.models):
        raise InputError("Two of them are the same model.", "models")
    oldest_first = source.connection.scalars(select(c.id).where(c.id.in_(ids)).order_by(c.serial))
    request = request.model_copy(update={"models": list(oldest_first)})
    frames = source.frames(request.dataset_id).renamed(request.sources)
    cells, samples = contest(source, request).check(frames.outlines)
    lane = applying_lane(cells, samples)
    return Work(
        "model_comparison", request.document(), lane, request.dataset_id, request.models[-1]
    )


def contest(source: Source, request: ModelComparisonIn) -> Contest:
    connection = source.connection
    frames = source.frames(request.dataset_id).renamed(request.sources)
    documents = [models.get(connection, source.project, id) for id in request.models]
    entrants = [
        Entrant(
            f"{model['name']}@{model['version']}" if model["name"] else model["id"],
            model["id"],
            models.load_predictor(connection, model["id"]),
            models.load_tables(connection, model["id"], overlap.TABLES),
        )
        for model in documents
    ]
    groups: Any = request.document().get("groups")
    if "groups" not in request.model_fields_set:
        inherited = (documents[-1]["spec"]["validation"] or {}).get("groups")
        if inherited and inherited["source"] not in frames:
            raise InputError(
                "The newest model was validated by groups, and the dataset lacks their block. "
                "Name this dataset's groups, or send null if it has no replicates.",
                "groups",
            )
        groups = inherited
    grouping = select_groups(ValidationSpec.model_validate({"groups": groups}), frames)
    return Contest(entrants, frames, grouping, request.interpolate)
