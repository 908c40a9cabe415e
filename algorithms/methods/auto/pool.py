"""All the candidates that were tried for a task, and the choice among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide
from algorithms.base.errors import InputError
from algorithms.core.temperature import SMALLEST, temper
from algorithms.methods.auto.members import Member
from algorithms.methods.auto.task import Family, Task
from algorithms.methods.auto.weights import DRAWS, Selector
from algorithms.validation.holding_out import mean_model

TEMPERATURES = np.geomspace(1, 4096, 13)
# Classes are aimed at with this much doubt, so that the wider of two perfect margins wins.
DOUBT = 0.02
MOST_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Predicted:
    """Held-out predictions, each (repeats, n, q). There are probabilities only for classes."""

    values: Array
    probabilities: Array
    spread: Array  # the members' weighted variance

    def enter(self, held: Indices, values: Array, probabilities: Array, weights: Array) -> None:
        """The average of some members' predictions, (members, ..., held, q), of these samples."""
        self.values[:, held] = mean = np.tensordot(weights, values, 1)
        self.spread[:, held] = np.tensordot(weights, (values - mean) ** 2, 1)
        self.probabilities[:, held] = np.tensordot(weights, probabilities, 1)


class Pool:
    def __init__(self, task: Task, families: Sequence[Family], seed: int) -> None:
        self.task, self.seed, study = task, seed, task.study
        families = sorted(families, key=lambda family: (family.view, family.learner))
        self.failures = [family.failure for family in families if family.failure]
        self.families = [
            f for f in families if f.values is not None and np.isfinite(f.values).all()
        ]
        if not self.families:
            raise InputError(f"No model could be fitted. {''.join(self.failures[:1])}", "blocks")
        values = [np.asarray(family.values) for family in self.families]
        self._values = np.concatenate(values)
        self._probabilities = np.concatenate([np.asarray(f.probabilities) for f in self.families])
        self._family: Indices = np.repeat(np.arange(len(values)), list(map(len, values)))
        self._equal_priors = task.priors == "equal"
        self.temperatures = np.ones(len(self._values))
        if study.classifies:
            self._calibrate()
        errors = self._errors(self._values, self._probabilities)
        self._selector = Selector(errors, self._family, study.grouping.draw(seed, range(DRAWS)))
        folds = task.partitions[0]
        self._folds = [np.concatenate(folds[k::MOST_FOLDS]) for k in range(len(folds[:MOST_FOLDS]))]

    def _errors(self, values: Array, probabilities: Array) -> Array:
        """(..., n, repeats × q): over each response's deviation, or of the Brier score."""
        study, truth = self.task.study, self.task.study.target.values
        if study.classifies:
            errors = (probabilities - self._targets) * np.sqrt(self._class_weights)[:, None]
        else:
            errors = safe_divide(values - truth, np.sqrt(study.target.prepared.squares))
        errors = np.swapaxes(errors, -3, -2)
        return np.asarray(errors.reshape(*errors.shape[:-2], -1))

    def _calibrate(self) -> None:
        """Give each candidate's probabilities their best temperature, so that they can be mixed."""
        # With the classes first, sums over them run along whole arrays.
        logits = np.log(np.maximum(np.moveaxis(self._probabilities, 3, 0), SMALLEST), order="C")
        logits = (logits - logits.max(axis=0)).astype(np.float32)
        targets, losses = self._targets.T[:, None, None].astype(np.float32), []
        for temperature in TEMPERATURES.tolist():
            odds = np.exp(np.maximum(logits / temperature, -30))
            squares = ((odds / odds.sum(axis=0) - targets) ** 2).sum(axis=(0, 2))
            losses.append(squares @ self._class_weights)
        self.temperatures = TEMPERATURES[np.argmin(losses, axis=0)]
        self._probabilities = temper(self._probabilities, self.temperatures[:, None, None, None])

    @property
    def _targets(self) -> Array:
        truth = self.task.study.target.values
        return np.asarray(truth * (1 - DOUBT) + DOUBT / truth.shape[1])

    @property
    def _class_weights(self) -> Array:
        """(n,). With equal priors each class counts alike, as in the balanced error."""
        study = self.task.study
        sizes = study.target.values.sum(axis=0)[study.labels]
        return np.asarray(1 / sizes if self._equal_priors else np.ones(len(sizes)))

    def member(self, candidate: int) -> Member:
        family = self.families[self._family[candidate]]
        learner = self.task.views[family.view].learners[family.learner]
        setting = candidate - int(np.searchsorted(self._family, self._family[candidate]))
        return self.task.member(family.view, learner.nested_candidates()[setting])

    @property
    def everything(self) -> Mask:
        return np.ones(len(self._values), dtype=bool)

    @property
    def plain_pls(self) -> Mask:
        return np.array([family.view == 0 for family in self.families])[self._family]

    def without(self, block: int) -> Mask:
        views = (self.task.views[family.view] for family in self.families)
        return np.array([all(p.block != block for p in v.parts) for v in views])[self._family]

    def weights(self, average: bool) -> Array:
        """From all samples."""
        return self._selector.weights(np.ones(len(self.task.rows), bool), self.everything, average)

    def leaders(self) -> Indices:
        return self._selector.best_of_families(np.ones(len(self.task.rows), bool), self.everything)

    def alone(self, candidate: int) -> Predicted:
        values = self._values[candidate]
        return Predicted(values, self._probabilities[candidate], np.zeros_like(values))

    def nested(self, allowed: Mask, average: bool) -> Predicted:
        """Each fold by a choice that was made without it. With nothing allowed, the mean."""
        if not allowed.any():
            return self.mean
        result = Predicted(
            *(np.empty_like(x[0]) for x in (self._values, self._probabilities, self._values))
        )
        for held, weights in zip(
            self._folds, self._selector.without_each(self._folds, allowed, average), strict=True
        ):
            chosen = np.flatnonzero(weights)
            values, probabilities = self._values[chosen], self._probabilities[chosen]
            result.enter(held, values[:, :, held], probabilities[:, :, held], weights[chosen])
        return result

    @cached_property
    def mean(self) -> Predicted:
        results = [mean_model(self.task.study, folds) for folds in self.task.partitions]
        values = np.concatenate([result.values for result in results])
        probabilities = np.concatenate([result.probabilities for result in results])
        if self._equal_priors:
            probabilities[:] = 1 / values.shape[2]
        return Predicted(values, probabilities, np.zeros_like(values))

    def evidence(self, predicted: Predicted) -> float:
        study, truth = self.task.study, self.task.study.target.values
        pairs = [[self._errors(p.values, p.probabilities) for p in (predicted, self.mean)]]
        if study.classifies:  # a rare class that cannot be learned must not hide the others
            shares = np.broadcast_to(truth.mean(axis=0), predicted.probabilities.shape)
            pairs.append([p - self._targets for p in (predicted.probabilities, shares)])
        losses = np.maximum(
            [[np.vdot(errors, errors) for errors in pair] for pair in pairs], 1e-300
        )
        specimens = study.grouping.effective_count(truth)
        return float(specimens * np.log(losses[:, 1] / losses[:, 0]).max())
