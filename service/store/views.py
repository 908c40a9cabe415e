"""What a plot may show of its dataset: a column's colours, or a sample's contributions."""

import numpy as np
from sqlalchemy import Connection

from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.table import Table
from service.assembly.setting_aside import only
from service.errors import Conflict, NotFound
from service.plots.source import Source
from service.plots.view import Colouring
from service.store import models
from service.store.datasets import Frames


def colouring(
    connection: Connection, project: str, source: Source, variable: str, block: str | None
) -> Colouring:
    frames = _frames(connection, project, source)
    if block is not None and block not in frames:
        raise InputError(
            f"The dataset has no block {quote(block)}. Its blocks are {quote_list(frames, 20)}.",
            "colour_source",
        )
    names = list(frames) if block is None else [block]
    having = [name for name in names if variable in frames.outlines[name].variables]
    if not having:
        raise InputError(f"Block {quote_list(names)} has no variable {quote(variable)}.", "colour")
    if len(having) > 1:
        raise InputError(
            f"Blocks {quote_list(having)} each have {quote(variable)}. Choose one with "
            "`colour_source`.",
            "colour",
        )
    frame = frames[having[0]]
    return Colouring.of(frame, frame.variables.index(variable))


def contributions(
    connection: Connection, project: str, source: Source, sample: str
) -> dict[str, Table]:
    """By block: each variable's part of the sample's Q and T²."""
    if source.document.get("transferred_from"):
        raise Conflict(
            "This model reads another instrument than its training samples were measured on. Ask "
            "the model that it was transferred from.",
            code="no_training_data",
        )
    frames, predictor = (
        _frames(connection, project, source),
        models.load_predictor(connection, source.id),
    )
    needed = {name: frames[name] for name in frames if name in predictor.sources}
    if not any(sample in frame.samples for frame in needed.values()):
        raise NotFound(f"The model's dataset has no sample {quote(sample)}.")
    # In a paired design, a sample is known only beside the others of its subject.
    others = source.table("diagnostics").index if source.spec.get("within") else ()
    samples = list(dict.fromkeys([sample, *others]))
    own = {name: only(frame, samples) for name, frame in needed.items()}
    new = predictor.gather(own, predicting=predictor.response is not None)
    if reason := predictor.apply(new, predicting=False).new.errors.get(0):
        raise InputError(f"Sample {quote(sample)} has no contributions. {reason}")
    if not (parts := predictor.model.given(new.conditions).contributions(new.blocks)):
        raise NotFound("This model does not divide Q and T² among the variables.")
    both, tables, start = np.column_stack([parts["q"][0], parts["t2"][0]]), {}, 0
    for name, input in zip(predictor.model.blocks, predictor.inputs, strict=False):
        end = start + len(input.variables)
        tables[name], start = Table(input.variables, ["q", "t2"], both[start:end]), end
    return tables


def _frames(connection: Connection, project: str, source: Source) -> Frames:
    if source.dataset_id is None:
        raise Conflict(
            "This needs the dataset of the samples, and there is none: the model was imported "
            "without it, or the job had none of its own.",
            code="no_training_data",
        )
    return Frames(connection, project, source.dataset_id)
