"""The bootstrap samples that ddsPLS tunes itself on."""

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError
from algorithms.data.study import Study

FEWEST_SAMPLES = 4


def check_drawable(study: Study) -> None:
    """Groups are drawn whole and within classes, so some class needs two to leave one out."""
    if study.n_samples < FEWEST_SAMPLES:
        raise InputError(
            f"Tuning by bootstrap needs at least {FEWEST_SAMPLES} samples, and there are "
            f"{study.n_samples}. Give `lambda`.",
            "method.lambda",
        )
    if np.bincount(study.grouping.classes).max() == 1:
        raise InputError(
            "Tuning by bootstrap must be able to leave a group of samples out, but there is only "
            f"one{' in each class' if study.classifies else ''}. Give `lambda`.",
            "method.lambda",
        )


def draw(study: Study, seed: int, replicates: int) -> Indices:
    """How often each sample is drawn, (replicates, n).

    A draw that leaves nothing out of the bag could not be tested, and the next takes its place.
    """
    check_drawable(study)
    counts, made = np.zeros((0, study.n_samples), dtype=np.intp), 0
    while (wanted := replicates - len(counts)) > 0:
        drawn = study.grouping.draw(seed, range(made, made + wanted)).astype(np.intp)
        counts, made = np.vstack([counts, drawn[(drawn == 0).any(axis=1)]]), made + wanted
    return counts
