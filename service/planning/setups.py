"""From a job's request and the store to the object that does its mathematics."""

from dataclasses import dataclass, replace

from sqlalchemy import Connection

from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.study import Study
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.resampling.comparison import Comparison
from algorithms.resampling.permutation import PermutationTest
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from service.assembly.samples import unmatched
from service.assembly.training import (
    Spec,
    Training,
    assemble,
    check_segments,
    group_numbers,
    select_groups,
)
from service.errors import Conflict
from service.schemas.jobs import BootstrapIn, ComparisonIn, CrossValidationIn, PermutationIn
from service.schemas.spec import Design, ModelSpec
from service.schemas.validation import ValidationSpec
from service.store import models
from service.store.datasets import Frames


@dataclass(frozen=True)
class Source:
    """Where a job finds its data."""

    connection: Connection
    project: str
    model_id: str | None = None
    in_outline: bool = False  # enough for planning

    def frames(self, dataset_id: str) -> Frames:
        return Frames(self.connection, self.project, dataset_id)

    def assemble(self, spec: Spec, frames: Frames) -> Training[Spec]:
        return assemble(spec, frames, frames.outlines if self.in_outline else None)

    def training(self) -> tuple[Training[ModelSpec], Frames]:
        """What the job's model was fitted to."""
        model = models.get(self.connection, self.project, self.model_id or "")
        if model["dataset_id"] is None:
            raise Conflict(
                "The model was imported without its training data, so it cannot be resampled. "
                "Upload its dataset, and import it again.",
                code="no_training_data",
            )
        frames = self.frames(model["dataset_id"])
        return self.assemble(ModelSpec.model_validate(model["spec"]), frames), frames


def cross_validation(source: Source, request: CrossValidationIn) -> Calibration:
    training, frames = source.training()
    check_segments(request, frames.outlines)
    calibration = training.calibration()
    return replace(
        calibration,
        study=_grouped(training.study, request, frames),
        validation=replace(request.build(training.spec.method), counts_failures=True),
        seed=calibration.seed if request.seed is None else request.seed,
    )


def bootstrap(source: Source, request: BootstrapIn) -> Bootstrap:
    model = models.load_predictor(source.connection, source.model_id or "").model
    study = source.training()[0].study
    return Bootstrap(study, model, request.replicates, request.level, request.seed)


def permutation(source: Source, request: PermutationIn) -> PermutationTest:
    calibration = source.training()[0].calibration()
    if calibration.study.response is None:
        raise InputError("The model has no response to permute.")
    calibration = replace(calibration, validation=calibration.validation or Validation())
    return PermutationTest(calibration, request.replicates, request.seed)


def comparison(source: Source, request: ComparisonIn) -> Comparison:
    frames = source.frames(request.dataset_id)
    check_segments(request.validation, frames.outlines)
    # Groups that are given anywhere hold everywhere, and are no predictor of any model.
    validations = [request.validation, *(design.validation for design in request.models.values())]
    grouping = next((v for v in validations if v is not None and v.groups), request.validation)
    paired = next((design.within for design in request.models.values() if design.within), None)
    if paired is not None and grouping.groups is None:
        grouping = ValidationSpec(groups=paired)
    trainings = {
        label: _compared(source, label, design, grouping, frames)
        for label, design in request.models.items()
    }
    _check_alike(trainings)
    outer = _grouped(next(iter(trainings.values()))[0].study, grouping, frames)
    calibrations = {label: calibration for label, (_, calibration) in trainings.items()}
    return Comparison(calibrations, request.validation.build().partitions(outer, request.seed))


def _compared(
    source: Source, label: str, design: Design, grouping: ValidationSpec, frames: Frames
) -> tuple[Training[Design], Calibration]:
    try:
        if design.response is None:
            raise InputError("Models are compared by how well they predict a response.", "response")
        own = design.validation is not None and design.validation.groups is not None
        borrowed = (
            design
            if own or not grouping.groups
            else design.model_copy(update={"validation": grouping})
        )
        training = source.assemble(borrowed, frames)
        calibration = replace(training, spec=design).calibration()
        calibration.check()
    except InputError as error:
        raise InputError(error.message, f"models.{label}.{error.location or 'blocks'}") from None
    return training, calibration


def _check_alike(trainings: dict[str, tuple[Training[Design], Calibration]]) -> None:
    (first_label, (first, _)), *others = trainings.items()
    for label, (training, _) in others:
        pair = f"{quote(first_label)} and {quote(label)}"
        if training.response != first.response:
            raise InputError(f"{pair} must have the same response.", f"models.{label}.response")
        ours, theirs = first.study.samples, training.study.samples
        if odd := [*unmatched(ours, theirs), *unmatched(theirs, ours)]:
            raise InputError(
                f"{pair} must have the same samples, but only one has {quote_list(odd)}. List "
                "those in every model's `exclude_samples`.",
                f"models.{label}",
            )


def _grouped(study: Study, validation: ValidationSpec, frames: Frames) -> Study:
    groups = select_groups(validation, frames)
    return study if groups is None else replace(study, groups=group_numbers(groups, study.samples))
