"""The bootstrap samples that ddsPLS tunes itself on."""

import numpy as np

from algorithms.arrays import Indices
from algorithms.errors import InputError
from algorithms.study import Study
from algorithms.validation.folds import members, unit_numbers


def strata(study: Study) -> tuple[Indices, list[Indices]]:
    """Each sample's unit, which is its group or itself, and the units that are drawn together."""
    units = unit_numbers(study.groups, study.n_samples)
    first = np.unique(units, return_index=True)[1]
    sets = members(study.labels[first]) if study.classifies else [np.arange(len(first))]
    if max(map(len, sets)) < 2:
        raise InputError(
            "The bootstrap needs at least 2 groups of samples, in some class if there are classes, "
            "so that it can leave one out. Give `lambda`.",
            "method.lambda",
        )
    return units, [stratum for stratum in sets if len(stratum)]


def draw(study: Study, seed: int, replicates: int) -> Indices:
    """How often each sample is drawn, (replicates, n).

    A draw that leaves nothing out of the bag could not be tested, and is made again.
    """
    units, sets = strata(study)
    counts = np.empty((replicates, study.n_samples), dtype=np.intp)
    for replicate in range(replicates):
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate,)))
        times = np.ones(units.max() + 1, dtype=np.intp)
        while times.all():
            drawn = [stratum[random.integers(len(stratum), size=len(stratum))] for stratum in sets]
            times = np.bincount(np.concatenate(drawn), minlength=len(times))
        counts[replicate] = times[units]
    return counts
