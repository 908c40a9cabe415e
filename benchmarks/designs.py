"""Simulated studies of the designs that laboratories have, each with ordinary new samples."""

from dataclasses import dataclass, replace

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.data.conditions import Conditions

FACTORS = np.array([1.0, 0.5, 0.0])  # their effects on the response
NEW_SPECIMENS = 200


@dataclass(frozen=True)
class Samples:
    blocks: list[Array]
    numbers: Array  # (n, 1): the response of a regression
    classes: Indices  # (n,): that of a classifier
    groups: Indices
    conditions: Conditions | None = None


@dataclass(frozen=True)
class Design:
    specimens: int = 40
    width: int = 15  # of each of two blocks
    informative: int = 15  # its variables that follow the factors; the others are noise
    noise: float = 0.7
    replicates: tuple[int, ...] = (1,)  # the specimens take these counts in turn
    paired: bool = False  # each is measured before and after a treatment, which is the class
    rarer_class: float = 0.5
    gross: bool = False  # in training, one sample has a spike and another a wrong response
    holes: float = 0.0  # the share of cells that are missing
    new_holes: float = 0.0  # the share of the first block that new samples lack, in one run
    imputes: bool = False  # the holes are imputed, and not filled with means
    within: bool = False  # subjects differ far more than the treatment does, and the model knows
    batches: int = 0  # each shifts every variable, and is given as a covariate

    @property
    def grouped(self) -> bool:
        return self.paired or self.replicates != (1,)

    def draw(self, seed: int, related: bool = True) -> tuple[Samples, Samples]:
        """Training samples and new ones. Unless `related`, the blocks say nothing of a response."""
        random = np.random.default_rng(seed)
        loadings = random.normal(size=(2, len(FACTORS), self.width))
        loadings[:, :, self.informative :] = 0
        training = self._samples(random, loadings, self.specimens, related)
        new = self._samples(random, loadings, NEW_SPECIMENS, related)
        if self.within or self.batches:
            shifts = random.normal(0, 3, (2, self.batches, self.width))
            training, new = (self._disturbed(random, part, shifts) for part in (training, new))
        if self.gross:
            training.blocks[0][3, :4] += 15
            training.numbers[7] += 8
            training.classes[7] = 1 - training.classes[7]
        run = round(self.new_holes * self.width)
        for row in new.blocks[0] if run else ():
            row[random.integers(self.width - run + 1) :][:run] = np.nan
        return training, new

    def _disturbed(self, random: np.random.Generator, samples: Samples, shifts: Array) -> Samples:
        n, subjects = len(samples.groups), samples.groups
        batches = random.permutation(n)[:, None] % max(self.batches, 1) == np.arange(self.batches)
        own = self.within * random.normal(0, 3, (2, subjects.max() + 1, self.width))[:, subjects]
        blocks = list(samples.blocks + own + batches @ shifts)
        names = ["batch"] * self.batches
        conditions = Conditions(batches.astype(float), subjects if self.within else None, names)
        return replace(samples, blocks=blocks, conditions=conditions)

    def _samples(
        self, random: np.random.Generator, loadings: Array, specimens: int, related: bool
    ) -> Samples:
        # A visit is one state of a specimen: its replicates share its response and most noise.
        specimen = np.repeat(np.arange(specimens), 1 + self.paired)
        visit = np.repeat(np.arange(len(specimen)), np.resize(self.replicates, len(specimen)))

        def by_visit(width: int) -> Array:
            shared, own = (random.normal(size=(n, width)) for n in (specimens, len(specimen)))
            return 0.8 * shared[specimen] + 0.6 * own

        factors, after = by_visit(len(FACTORS)), np.arange(len(specimen)) % 2
        factors[:, 0] += self.paired * (2 * after - 1)
        numbers = factors @ FACTORS + 0.4 * by_visit(1)[:, 0]
        classes = after if self.paired else numbers > np.quantile(numbers, 1 - self.rarer_class)
        blocks, seen = [], factors if related else by_visit(len(FACTORS))
        for part in loadings:
            block = (seen @ part + self.noise * by_visit(self.width))[visit]
            block += random.normal(0, 0.2 * self.noise, block.shape)
            block[random.random(block.shape) < self.holes] = np.nan
            blocks.append(block)
        return Samples(blocks, numbers[visit, None], classes[visit].astype(int), specimen[visit])


ORDINARY = Design()
DESIGNS = {
    "independent": ORDINARY,
    "replicated": replace(ORDINARY, specimens=20, replicates=(3,)),
    "paired": replace(ORDINARY, specimens=20, paired=True),
    "wide": replace(ORDINARY, specimens=30, width=150, informative=10, noise=1.0),
    "tall": replace(ORDINARY, specimens=300, width=5, informative=5),
    "unbalanced": replace(ORDINARY, replicates=(1, 1, 2, 5), rarer_class=0.15),
    "gross outlier": replace(ORDINARY, gross=True),
    "filled cells": replace(ORDINARY, holes=0.1),
    "new holes": replace(ORDINARY, new_holes=0.6),
    "within": replace(ORDINARY, specimens=20, paired=True, within=True),
    "batches": replace(ORDINARY, batches=3),
    "imputed cells": replace(ORDINARY, holes=0.2, imputes=True),
    "imputed block": replace(ORDINARY, new_holes=1.0, imputes=True),
}
