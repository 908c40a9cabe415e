"""From a spec and a dataset's frames to the study that a method is fitted to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import numpy as np

from algorithms.base.arrays import Indices, Mask
from algorithms.base.errors import InputError, quote, quote_list, repeated
from algorithms.data.block import Block, Outline, Recipe
from algorithms.data.study import Study, indicators
from algorithms.validation.calibration import Calibration
from service.assembly import levels, setting_aside
from service.assembly.alignment import Alignment
from service.assembly.class_codes import code_warnings
from service.assembly.conditions import ConditionInputs, TrainingConditions, select_subject
from service.assembly.inputs import Input
from service.assembly.recipes import recipes_of
from service.assembly.samples import check_known, unmatched
from service.assembly.selection import Selection, select, select_predictors
from service.frame import Frame, FrameOutline
from service.schemas.spec import BlockSpec, Design, ResponseSpec
from service.schemas.validation import ValidationSpec

Spec = TypeVar("Spec", bound=Design)

MOST_CLASSES = 200


@dataclass(frozen=True)
class Training(Generic[Spec]):
    spec: Spec  # with its defaults filled in
    study: Study
    inputs: tuple[Input, ...]
    response: Input | None
    warnings: list[str]
    test_samples: Sequence[str] = ()
    conditions: ConditionInputs = field(default_factory=ConditionInputs)

    def test_frames(self, frames: Mapping[str, Frame]) -> dict[str, Frame]:
        """The test set's rows of the blocks that the model reads."""
        if self.response is None or not self.test_samples:
            return {}
        sources = (input.source for input in (*self.inputs, self.response, *self.conditions.inputs))
        return {name: setting_aside.only(frames[name], self.test_samples) for name in sources}

    def calibration(self) -> Calibration:
        spec = self.spec
        validation = None if spec.validation is None else spec.validation.build(spec.method)
        return Calibration(self.study, spec.method.build(), validation, spec.limits, spec.seed)


def assemble(
    spec: Spec, frames: Mapping[str, Frame], outlines: Mapping[str, Frame] | None = None
) -> Training[Spec]:
    """With `outlines`, only the response, groups and test set's mark are taken from `frames`."""
    spec = _with_response_variables(spec, frames)
    if spec.test_set is None:
        return _assemble(spec, frames, outlines)
    spec, test, warnings = setting_aside.resolve(
        spec,
        frames,
        select_groups(spec.validation, frames) or select_subject(spec, frames),
        outlines,
        lambda s: _assemble(s, frames, outlines).study,
    )
    without = spec.model_copy(update={"exclude_samples": [*spec.exclude_samples, *test]})
    training = _assemble(without, frames, outlines)
    setting_aside.check_response(spec, frames, test, training.study)
    return replace(
        training,
        spec=training.spec.model_copy(update={"exclude_samples": spec.exclude_samples}),
        warnings=[*warnings, *training.warnings],
        test_samples=test,
    )


def _with_response_variables(spec: Spec, frames: Mapping[str, Frame]) -> Spec:
    """A response that is a whole block does not hold that block's subjects and covariates."""
    response, taken = spec.response, TrainingConditions.of(spec, frames).selections
    names = [
        name for s in taken if response and s.source == response.source for name in s.variables
    ]
    if response is None or not names:
        return spec
    rest = unmatched(response.variables or frames[response.source].variables, names)
    if not rest or len(rest) < len(response.variables or ()):
        raise InputError(
            "The response cannot also be the subjects or a covariate. Choose the `variables` of "
            "each.",
            "response",
        )
    if spec.test_set is not None and spec.test_set.source == response.source:
        rest = response.variables or unmatched(rest, [spec.test_set.variable or ""]) or rest
    return spec.model_copy(update={"response": response.model_copy(update={"variables": rest})})


def _assemble(
    spec: Spec, frames: Mapping[str, Frame], outlines: Mapping[str, Frame] | None
) -> Training[Spec]:
    response = None
    if spec.response is not None:
        response = select(frames, spec.response.source, spec.response.variables, "response")
        if stray := unmatched(spec.response.units, response.variables):
            raise InputError(
                f"The response has no variable {quote_list(stray)}. Its variables are "
                f"{quote_list(response.variables)}.",
                "response.units",
            )
    groups = select_groups(spec.validation, frames)
    conditions = TrainingConditions.of(spec, frames)
    if outlines is not None and not any(block.categorical for block in spec.blocks or ()):
        frames = outlines
    chosen = select_predictors(spec, frames, response, groups, conditions.selections)
    spec = _with_defaults(spec, [block for block, _ in chosen])
    predictors = [selection for _, selection in chosen]
    check_known(spec.exclude_samples, frames, "exclude_samples")

    method = spec.method.build()
    named = {
        block.name or block.source: (block, s)
        for block, s in zip(spec.blocks or (), predictors, strict=True)
    }
    if twice := repeated(block.name or block.source for block in spec.blocks or ()):
        raise InputError(f"The name {quote_list(twice)} is used twice. Give each a name.", "blocks")
    first, *other_sets = method.sample_sets(list(named))
    imputes = spec.missing == "impute"
    alignment = Alignment(response or named[first[0]][1], spec.exclude_samples, spec.missing)
    classifies = response is not None and is_categorical(response, spec.response)
    if response is not None:
        labels = alignment.labels(response) if classifies else None
        holes = np.isnan(alignment.numbers(response)) if labels is None else _holes(labels)
        if method.trains_with_holes_in_response or (imputes and not classifies):
            alignment.require_a_value(response, holes)
            partial = int((holes.any(axis=1) & ~holes.all(axis=1)).sum())
            if partial and not method.trains_with_holes_in_response:
                alignment.warnings.append(
                    f"{partial} samples lack some of the responses. Those are estimated for the "
                    "fit, and count in no figure."
                )
        else:
            alignment.handle_holes(response, holes, can_fill=False)
    conditions.align(alignment)
    _align([named[name] for name in first], alignment, spec)
    conditions.require_pairs(alignment, may_drop=spec.missing != "error")
    blocks = {name: _block(*named[name], alignment, spec) for name in first}
    for names in other_sets:
        own = Alignment(named[names[0]][1], spec.exclude_samples, spec.missing)
        _align([named[name] for name in names], own, spec)
        blocks |= {name: _block(*named[name], own, spec) for name in names}
        alignment.warnings += own.warnings

    samples = tuple(alignment.samples)
    target = None
    if spec.response is not None and response is not None:
        given = spec.response.scale
        recipe = Recipe(scale=given or "none", fixed=("scale",) if given else ())
        target = response_block(response, alignment, classifies, recipe)
        target = replace(target, name=spec.response.name or target.name)
        if spec.response.categorical is None and method.can_classify and not classifies:
            alignment.warnings += code_warnings(target)
    study = Study(
        tuple(blocks[name][0] for name in named),
        target,
        classifies,
        group_numbers(groups, samples) if groups else None,
        tuple(name for names in other_sets for name in names),
    )
    check_segments(spec.validation, frames)
    study, sources = conditions.applied(study, alignment)
    if imputes:
        study = study.imputing([first, *other_sets], not method.trains_with_holes_in_response)
    inputs = tuple(blocks[name][1] for name in named)
    measured = None if response is None else Input.of(response)
    return Training(spec, study, inputs, measured, alignment.warnings, conditions=sources)


def _with_defaults(spec: Spec, blocks: list[BlockSpec]) -> Spec:
    """The spec as it is carried out, with nothing left to a default that could change."""
    method = spec.method.method
    scale, weight = (
        (None, None) if method.searches_recipes else (method.default_scale, method.default_weight)
    )
    document: dict[str, Any] = spec.model_dump(mode="json") | {
        "blocks": [
            block.model_dump(mode="json")
            | {
                "name": block.name or block.source,
                "scale": block.scale or spec.scale or scale,
                "weight": block.weight or spec.weight or weight,
            }
            for block in blocks
        ]
    }
    unasked = spec.response is None and "validation" not in spec.model_fields_set
    if unasked and spec.method.build().fully_specified:
        document["validation"] = None
    if spec.response is not None:
        document["response"]["scale"] = spec.response.scale or scale
    return spec.model_validate(document)


def _align(
    chosen: Sequence[tuple[BlockSpec, Selection]], alignment: Alignment, spec: Design
) -> None:
    """Settle which samples the blocks of one set have."""
    keep_absent = spec.method.method.trains_with_absent_blocks and spec.missing != "impute"
    selections = []
    for block, selection in chosen:
        alignment.match(selection, keep_absent)
        selections.append(_coded(block, selection, alignment)[0])
        alignment.numbers(selections[-1])  # which refuses text
        holes = alignment.empty_cells(selection)
        if keep_absent:
            holes[holes.all(axis=1)] = False
        alignment.handle_holes(selection, holes, can_fill=True)
    if keep_absent or spec.missing in ("mean", "impute"):
        alignment.require_some(selections)


def _coded(block: BlockSpec, selection: Selection, alignment: Alignment) -> tuple[Selection, Input]:
    """With a variable for each level that the samples so far have."""
    names = levels.categorical_variables(selection, block.categorical)
    found = levels.levels_among(selection, names, alignment.samples)
    return levels.coded(selection, found), Input.of(selection, found)


def _block(
    block: BlockSpec, selection: Selection, alignment: Alignment, spec: Design
) -> tuple[Block, Input]:
    selection, input = _coded(block, selection, alignment)
    kind = Outline if isinstance(selection.frame, FrameOutline) else Block
    name, values = block.name or block.source, alignment.numbers(selection)
    samples, recipes = tuple(alignment.samples), recipes_of(block, spec)
    return kind(name, samples, selection.variables, values, *recipes), input


def _holes(labels: Sequence[str | None]) -> Mask:
    return np.array([label is None for label in labels], dtype=bool).reshape(-1, 1)


def is_categorical(response: Selection, spec: ResponseSpec | None) -> bool:
    """As the spec says; or else one variable of text, unless that is a slip among numbers."""
    if spec is not None and spec.categorical is not None:
        if spec.categorical and len(response.columns) > 1:
            raise InputError(
                f"Classes come from one variable, and there are {len(response.columns)}. Choose "
                "it with `variables`.",
                "response.categorical",
            )
        return spec.categorical
    frame, column = response.frame, int(response.columns[0])
    if len(response.columns) > 1 or frame.variables[column] not in frame.text:
        return False
    return not frame.mostly_numbers(column)


def response_block(
    response: Selection, alignment: Alignment, classifies: bool, recipe: Recipe
) -> Block:
    samples = tuple(alignment.samples)
    if not classifies:
        values = alignment.numbers(response)
        # The holes stay in `values`. Filling them lets means and deviations be learned.
        recipe = replace(recipe, fill_holes=bool(np.isnan(values).any()))
        return Block(response.source, samples, response.variables, values, recipe)
    labels = [label or "" for label in alignment.labels(response)]
    if len(set(labels)) > MOST_CLASSES:
        raise InputError(
            f"Variable {quote_list(response.variables)} has {len(set(labels))} different "
            f"values, and a classifier takes at most {MOST_CLASSES} classes.",
            "response",
        )
    return indicators(response.source, samples, labels, recipe)


def select_groups(
    validation: ValidationSpec | None, frames: Mapping[str, Frame]
) -> Selection | None:
    if validation is None or validation.groups is None:
        return None
    groups = validation.groups
    return select(frames, groups.source, [groups.variable], "validation.groups")


def group_numbers(groups: Selection, samples: Sequence[str]) -> Indices:
    cells = groups.frame.labels(int(groups.columns[0]))
    labels = dict(zip(groups.frame.samples, cells, strict=True))
    if lacking := [sample for sample in samples if labels.get(sample) is None]:
        raise InputError(
            f"Sample {quote_list(lacking)} has no value for {quote_list(groups.variables)} in "
            f"block {quote(groups.source)}. Every sample needs a group.",
            groups.location,
        )
    numbers: dict[str | None, int] = {}
    return np.array([numbers.setdefault(labels[sample], len(numbers)) for sample in samples])


def check_segments(validation: ValidationSpec | None, frames: Mapping[str, Frame]) -> None:
    if validation is not None and validation.segments is not None:
        listed = [sample for segment in validation.segments for sample in segment]
        check_known(listed, frames, "validation.segments")
