"""A candidate of the search: a recipe for each of some blocks, and a method."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.state import stored, tag_of
from algorithms.core.method import Method
from algorithms.data.axes import axis_of
from algorithms.data.block import Block, Outline, Recipe
from algorithms.data.scaling import Scale
from algorithms.data.study import Study

# Fields that a fit or a search sets, and that a spec does not have.
_INTERNAL = ("n_checked", "tries_larger", "axis", "reference")


@stored("part")
@dataclass(frozen=True)
class Part:
    """One block, or a stretch of it, and how it is treated."""

    block: int
    recipe: Recipe
    stretch: tuple[int, int] | None = None  # from and up to, counted along the axis

    def columns(self, study: Study) -> Indices:
        order = axis_order(study.blocks[self.block])
        return np.sort(order if self.stretch is None else order[slice(*self.stretch)])

    def of(self, study: Study) -> Block:
        block = replace(study.blocks[self.block], recipe=self.recipe, alternatives=())
        return block if self.stretch is None else block.select(self.columns(study))

    def outline(self, study: Study) -> Block:
        """Its shape and recipe, which is all that an estimate of cost needs."""
        block, width = study.blocks[self.block], len(self.columns(study))
        zeros = np.broadcast_to(0.0, (len(block.samples), width))
        return Outline(block.name, block.samples, block.variables[:width], zeros, self.recipe)

    def document(self, study: Study) -> dict[str, Any]:
        block, recipe = study.blocks[self.block], self.recipe
        steps = [as_spec(step) for step in recipe.steps]
        document = {"name": block.name, "preprocess": steps}
        if self.stretch is not None:
            ends = axis_order(block)[[self.stretch[0], self.stretch[1] - 1]]
            document["between"] = [block.variables[j] for j in ends.tolist()]
        return document | {"scale": recipe.scale, "weight": recipe.weight}


@stored("member")
@dataclass(frozen=True)
class Member:
    parts: tuple[Part, ...]
    method: Method
    responses: tuple[int, ...]
    response_scale: Scale

    def study(self, whole: Study) -> Study:
        """Its blocks and responses, on the samples that have those."""
        study = for_responses(whole, self.responses, self.response_scale)
        return replace(study, blocks=tuple(part.of(study) for part in self.parts))

    def document(self, study: Study) -> dict[str, Any]:
        """In the words of a spec."""
        blocks = [part.document(study) for part in self.parts]
        method = as_spec(self.method)
        words = f"{_in_words(method)} on {' + '.join(map(_block_in_words, blocks))}"
        return {"description": words, "blocks": blocks, "method": method}


def axis_order(block: Block) -> Indices:
    axis = axis_of(block.variables)
    return np.arange(len(block.variables)) if axis is None else axis.order


def rows_with(study: Study, responses: Sequence[int]) -> Indices:
    return np.flatnonzero(~np.isnan(study.target.values[:, responses]).any(axis=1))


def for_responses(study: Study, responses: Sequence[int], scale: Scale) -> Study:
    """The study with these responses alone, on the samples that have them all."""
    rows = rows_with(study, responses)
    study = study if len(rows) == study.n_samples else study.take(rows)
    target = study.target
    names, values = [target.variables[k] for k in responses], target.values[:, responses]
    return replace(
        study, response=Block(target.name, target.samples, names, values, Recipe(scale=scale))
    )


def as_spec(thing: Any) -> dict[str, Any]:
    """A step or a method by its type, with the parameters that differ from the defaults."""
    given = {
        field.name.rstrip("_"): list(value) if isinstance(value, tuple) else value
        for field in fields(thing)
        if field.name not in _INTERNAL and (value := getattr(thing, field.name)) != field.default
    }
    return {"type": tag_of(thing), **given}


def _in_words(spec: dict[str, Any]) -> str:
    settings = [
        f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in spec.items()
        if key not in ("type", "priors")
    ]
    return f"{spec['type']} ({', '.join(settings)})" if settings else str(spec["type"])


def _block_in_words(block: dict[str, Any]) -> str:
    stretch = " {} to {}".format(*block["between"]) if "between" in block else ""
    steps = [*map(_in_words, block["preprocess"])]
    steps += [f"{block['scale']} scale"] if block["scale"] != "none" else []
    return f"{block['name']}{stretch} [{', '.join(steps) or 'raw'}]"
