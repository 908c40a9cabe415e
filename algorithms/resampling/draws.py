"""Random resamples. Replicate i depends on the seed and on i, and on nothing else."""

import numpy as np

from algorithms.arrays import Array, Indices
from algorithms.errors import InputError
from algorithms.study import Study
from algorithms.validation.folds import members, unit_classes, unit_numbers


def _generator(seed: int, replicate: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate,)))


def bootstrap_counts(study: Study, seed: int, replicates: range) -> Array:
    """How often each sample is drawn, (S, n). Groups are drawn whole, and within classes."""
    units, classes = unit_numbers(study.groups, study.n_samples), unit_classes(study)
    strata = [stratum for stratum in members(classes) if stratum.size]
    counts = np.zeros((len(replicates), study.n_samples))
    for row, replicate in zip(counts, replicates, strict=True):
        random = _generator(seed, replicate)
        drawn = np.concatenate([s[random.integers(len(s), size=len(s))] for s in strata])
        row[:] = np.bincount(drawn, minlength=len(classes))[units]
    return counts


def permutation(study: Study, seed: int, replicate: int) -> Indices:
    """Whose response each sample gets. A group takes another's, repeated or cut to its size."""
    random = _generator(seed, replicate)
    if study.groups is None:
        return random.permutation(study.n_samples)
    groups = members(unit_numbers(study.groups, study.n_samples))
    rows = np.empty(study.n_samples, dtype=np.intp)
    for group, other in zip(groups, random.permutation(len(groups)), strict=True):
        rows[group] = np.resize(groups[other], len(group))
    return rows


def count_failures(failed: int, total: int, reason: str = "") -> list[str]:
    """A warning if any resample could not be fitted, and an error if more than a tenth."""
    message = f"{failed} of {total} resamples could not be fitted. {reason}".strip()
    if 10 * failed > total:
        raise InputError(f"{message} That is more than a tenth, so the result would mislead.")
    return [message] if failed else []
