"""A stored model that takes another instrument's blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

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
    model, inputs = predictor.model.original, predictor.first_inputs
    return Predictor(model, inputs, predictor.response, predictor.response_range)
