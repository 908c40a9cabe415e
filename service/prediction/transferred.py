"""A stored model that takes another instrument's blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from algorithms.base.state import stored
from algorithms.transfer.model import TransferredModel
from service.assembly.inputs import Input, NewSamples
from service.prediction.outcome import Outcome
from service.prediction.predictor import Predictor


@stored("transferred_predictor")
@dataclass(frozen=True, eq=False)
class TransferredPredictor(Predictor):
    model: TransferredModel
    first_inputs: Sequence[Input] = ()

    def apply(self, new: NewSamples, predicting: bool = True) -> Outcome:
        """Contributions are those of the first instrument's variables."""
        outcome = super().apply(new, predicting)
        inputs = [*self.first_inputs, *outcome.inputs[len(self.first_inputs) :]]
        return replace(outcome, inputs=inputs)


def original(predictor: Predictor) -> Predictor:
    """As it was fitted, and so the one to apply to its training samples."""
    if not isinstance(predictor, TransferredPredictor):
        return predictor
    first = {"model": predictor.model.original, "inputs": predictor.first_inputs}
    return Predictor(**_fields(predictor, first))


def transferred_predictor(
    root: Predictor, model: TransferredModel, inputs: Sequence[Input]
) -> Predictor:
    changes = {"model": model, "inputs": tuple(inputs), "first_inputs": root.inputs}
    return TransferredPredictor(**_fields(root, changes))


def _fields(predictor: Predictor, changes: dict[str, Any]) -> dict[str, Any]:
    return {field.name: getattr(predictor, field.name) for field in fields(Predictor)} | changes
