"""Between a block's spec and its recipes, in both directions."""

from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.data.axes import axis, within
from algorithms.data.block import Recipe
from algorithms.data.study import Study
from algorithms.methods.auto.average import Average
from service.schemas.spec import BlockSpec, Design, RecipeSpec


def recipes_of(block: BlockSpec, spec: Design) -> tuple[Recipe, tuple[Recipe, ...]]:
    """The block's own recipe, and those that it lists for validation to choose from."""
    keep_absent = spec.method.method.trains_with_absent_blocks
    own = _with(
        Recipe(fill_holes=spec.missing in ("mean", "impute"), keep_absent=keep_absent), block
    )
    return own, tuple(_with(own, listed) for listed in block.recipes or ())


def _with(recipe: Recipe, given: BlockSpec | RecipeSpec) -> Recipe:
    named = [field for field in ("scale", "weight") if getattr(given, field) is not None]
    return replace(
        recipe,
        steps=tuple(step.build() for step in given.preprocess),
        scale=given.scale or recipe.scale,
        weight=given.weight or recipe.weight,
        fixed=(*recipe.fixed, *named),
    )


def single_spec(spec: Design, study: Study, average: Average) -> dict[str, Any] | None:
    """An ordinary spec that fits the one member of `average`. None if it is the mean model."""
    if len(average.members) != 1:
        return None
    (member,), blocks = average.members, []
    said = member.document(study)
    for part, chosen in zip(member.parts, said["blocks"], strict=True):
        block = (spec.blocks or [])[part.block].model_dump(mode="json", exclude={"recipes"})
        if between := chosen.pop("between", None):
            names, columns = study.blocks[part.block].variables, part.columns(study)
            ends = axis(between).tolist()
            whole = not (block["variables"] or block["ranges"]) and not np.isnan(ends).any()
            by_range = whole and np.array_equal(np.flatnonzero(within(axis(names), ends)), columns)
            listed = None if by_range else [names[j] for j in columns.tolist()]
            block |= {"range": ends if by_range else None, "ranges": None, "variables": listed}
        blocks.append({key: value for key, value in (block | chosen).items() if value is not None})
    document = spec.model_dump(mode="json", exclude={"callback_url", "name"})
    document["response"]["scale"] = member.response_scale
    document["validation"]["select"] = None
    if spec.missing == "error":
        document["missing"] = "drop"  # as auto does with a sample that lacks the response
    return document | {"blocks": blocks, "method": said["method"]}
