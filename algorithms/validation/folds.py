"""How samples are divided into folds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError, quote_list, repeated
from algorithms.data.groups import Order
from algorithms.data.study import Study

Scheme = Literal["kfold", "loo", "groups", "custom"]
Rule = Literal["fixed", "min", "one_se"]

# The samples that each fold holds out. Every sample is in exactly one.
Partition = list[Indices]

FEW_SUBJECTS = 20


def has_few_subjects(study: Study) -> bool:
    """Then each is a fold by default: a small paired study can spare no more, and needs no seed."""
    return study.subjects is not None and study.grouping.count <= FEW_SUBJECTS


@dataclass(frozen=True)
class Validation:
    scheme: Scheme = "kfold"
    folds: int | None = None
    order: Order = "random"
    repeats: int = 1
    segments: Sequence[Sequence[str]] = ()
    grid: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    select: Rule | None = None
    counts_failures: bool = False  # a fold that cannot be fitted predicts the mean, and is counted

    def partitions(self, study: Study, seed: int) -> list[Partition]:
        """One partition for each repeat."""
        if self.scheme == "custom":
            partitions = [self._segments(study)]
        else:
            streams = np.random.SeedSequence(seed).spawn(self.repeats)
            partitions = [self._deal(study, np.random.default_rng(s)) for s in streams]
        if study.n_samples - max(len(fold) for folds in partitions for fold in folds) < 2:
            raise InputError(
                f"A fold leaves fewer than 2 of the {study.n_samples} samples to train on. "
                "Use more samples or smaller folds, or set validation to null.",
                "validation.folds",
            )
        return partitions

    def _deal(self, study: Study, random: np.random.Generator) -> Partition:
        grouped, count = study.groups is not None, study.grouping.count
        one_each = self.scheme != "kfold" or (self.repeats == 1 and has_few_subjects(study))
        folds = self.folds or (count if one_each else min(10, count))
        if folds > count or folds < 2:
            raise InputError(
                f"{max(folds, 2)} folds need as many {'groups' if grouped else 'samples'}, "
                f"and there are only {count}.",
                "validation.folds",
            )
        return study.grouping.fold(folds, self.order, random)

    def _segments(self, study: Study) -> Partition:
        """The segments, less any sample that the study has left out."""
        position = {sample: row for row, sample in enumerate(study.samples)}
        listed = [sample for segment in self.segments for sample in segment]
        if twice := repeated(listed):
            raise InputError(f"Sample {quote_list(twice)} is listed twice.", "validation.segments")
        if forgotten := sorted(position.keys() - set(listed), key=position.__getitem__):
            raise InputError(
                f"Sample {quote_list(forgotten)} is in no segment. Add it, or list it in "
                "`exclude_samples`.",
                "validation.segments",
            )
        segments = ([position[s] for s in segment if s in position] for segment in self.segments)
        folds = [np.array(rows) for rows in segments if rows]
        units = study.grouping.numbers
        shared = np.bincount(np.concatenate([np.unique(units[fold]) for fold in folds])) > 1
        if split := [study.samples[row] for row in np.flatnonzero(shared[units]).tolist()]:
            raise InputError(
                f"Samples of one group are in different segments: {quote_list(split)}.",
                "validation.segments",
            )
        return folds
