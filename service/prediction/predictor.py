"""A stored model at work: frames of new samples in, answers out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import InputError, quote_list
from algorithms.base.state import stored
from algorithms.core.model import Model
from algorithms.data.soundness import nearly_all_holes
from service.assembly.conditions import ConditionInputs
from service.assembly.inputs import Input, NewSamples, explain_holes, new_samples
from service.frame import Frame
from service.prediction.outcome import Outcome


@stored("predictor")
@dataclass(frozen=True, eq=False)
class Predictor:
    model: Model
    inputs: Sequence[Input]
    response: Input | None
    response_range: Array | None = None  # (2, q): the least and the greatest in training
    conditions: ConditionInputs = field(default_factory=ConditionInputs)

    @property
    def classifies(self) -> bool:
        response = self.response
        return response is not None and tuple(self.model.responses) != tuple(response.variables)

    def calibrated_on(self, measured: Array) -> Self:
        """With the range of these training responses, (n, q)."""
        ends = np.array([np.nanmin(measured, axis=0), np.nanmax(measured, axis=0)])
        return replace(self, response_range=ends)

    @property
    def sources(self) -> set[str]:
        return {input.source for input in (*self._all_inputs, *self.conditions.inputs)}

    @property
    def predicting_sources(self) -> set[str]:
        return {input.source for input in (*self.inputs, *self.conditions.inputs)}

    @property
    def _all_inputs(self) -> list[Input]:
        """One for each of the model's blocks, of which the response may be the last."""
        everything = [*self.inputs, *([self.response] if self.response else [])]
        return everything[: len(self.model.blocks)]

    def gather(
        self, frames: Mapping[str, Frame], predicting: bool = True, interpolate: bool = False
    ) -> NewSamples:
        """A response that is modelled as a block is never looked at while predicting."""
        inputs = self._all_inputs
        if predicting and self.response is None:
            raise InputError("This model has no response to predict. Use /transform instead.")
        used = inputs[: len(self.inputs)] if predicting else inputs
        optional = [self.model.fitted.may_lack(b) for b in range(len(used))]
        spares = self.model.unused.exist and (
            predicting or not self.model.fitted.scores_unused_blocks
        )
        spare = (
            self.model.unused.variables([i.source not in frames for i in used]) if spares else []
        )
        imputes = self.model.imputing is not None
        if imputes:  # it fills every block, also one that the method could estimate
            optional = [b >= len(self.inputs) and may for b, may in enumerate(optional)]
        dispensable = [may or (imputes and b < len(self.inputs)) for b, may in enumerate(optional)]
        new = new_samples(used, frames, dispensable, interpolate, spare)
        sent = next(input.source for input in used if input.source in frames)
        new.conditions = self.conditions.gather(frames, new, sent)
        new.filled = self._check_holes(new, optional, spares and not imputes)
        for unused in inputs[len(used) :]:
            new.blocks.append(np.full((len(new.samples), len(unused.variables)), np.nan))
        return new

    def self_test(self) -> None:
        """Apply the model to one made-up sample. It raises if its parts do not fit together."""
        blocks = [np.linspace(1, 2, len(input.variables))[None] for input in self._all_inputs]
        new = NewSamples(["self-test"], blocks, conditions=self.conditions.blank(1))
        outcome = self.apply(new, predicting=False)
        outcome.results()
        outcome.score_tables()

    def apply(self, new: NewSamples, predicting: bool = True) -> Outcome:
        model, filled = self.model, new.filled
        new.conditions = new.conditions and new.conditions.without(new.errors)
        prediction = model.given(new.conditions).predict(new.blocks)
        new.errors = prediction.errors | new.errors
        new.conditions = new.conditions and new.conditions.without(new.errors)
        if guessed := [new.samples[row] for row in filled if row not in new.errors]:
            how = "filled with the training means, which can raise their Q"
            if model.imputing is not None:
                how = "estimated from their other values"
            new.warnings.append(
                f"Missing values of sample {quote_list(guessed)} were {how}."
                f"{_effect_of_filling(model)}"
            )
            sparse = nearly_all_holes([np.isnan(x) for x in new.blocks[: len(self.inputs)]])
            if names := [
                new.samples[row] for row in filled if sparse[row] and row not in new.errors
            ]:
                new.warnings.append(f"Sample {quote_list(names)} is nearly all holes.")
        if prediction.projection.imputed is not None:
            for row, b in np.argwhere(prediction.projection.imputed).tolist():
                filled.setdefault(row, []).append(model.blocks[b])
        values = prediction.projection.values
        if predicting and values is not None:
            for row in np.flatnonzero(~np.isfinite(values).all(axis=1)).tolist():
                new.errors.setdefault(
                    row, "It lacks the blocks that the response is predicted from."
                )
        return Outcome(model, new, prediction, self._all_inputs, self.response_range)

    def _check_holes(
        self, new: NewSamples, optional: Sequence[bool], spares: bool
    ) -> dict[int, list[str]]:
        """Enter an error for holes that the model cannot take, and return those that it fills."""
        holes = [np.isnan(block) for block in new.blocks]
        if not any(mask.any() for mask in holes):
            return {}
        harmless = self.model.unused.among(new.blocks).holes if spares else {}
        self._warn_of_lax_limits(new, harmless)
        empty = np.all([mask.all(axis=1) for mask in holes], axis=0)
        filled: dict[int, list[str]] = {}
        for b, mask in enumerate(holes):
            harmful = mask & ~harmless[b] if b in harmless else mask
            fills = self.model.fitted.preprocessors[b].fill is not None
            for row in np.flatnonzero((mask if fills else harmful).any(axis=1) | empty).tolist():
                if empty[row] and len(holes) > 1:
                    new.errors.setdefault(row, "The sample has no values in any block.")
                elif optional[b] and mask[row].all() and not empty[row]:
                    continue
                elif not fills or empty[row]:
                    new.errors.setdefault(
                        row,
                        explain_holes(
                            self._all_inputs[b],
                            new.blocks[b][row],
                            mask[row] if empty[row] else harmful[row],
                        ),
                    )
                else:
                    filled.setdefault(row, []).append(self.model.blocks[b])
        return filled

    def _warn_of_lax_limits(self, new: NewSamples, harmless: Mapping[int, Mask]) -> None:
        model = self.model
        if model.shares is None and model.limits and not model.fitted.scores_unused_blocks:
            partly = [
                b for b, mask in harmless.items() if (mask.any(axis=1) & ~mask.all(axis=1)).any()
            ]
            if partly:
                new.warnings.append(
                    f"Part of block {quote_list(model.blocks[b] for b in partly)} is missing, but "
                    "its Q is held against the whole block's limit, which is too lenient. Fit the "
                    "model again to get limits for a part."
                )


def _effect_of_filling(model: Model) -> str:
    if model.rmsecv is None:
        return "" if model.filling is None else " Their probabilities allow for what that loses."
    if model.filling is None:  # it was fitted by release 0.1.0
        return " Their intervals do not allow for that, but will if the model is fitted again."
    return " Their intervals are widened by what that loses."
