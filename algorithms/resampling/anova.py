"""CV-ANOVA with Tukey's test (Indahl and Næs 1998; Liland, Næs and Indahl 2016, section 2.3)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import chdtri, fdtrc, ndtr

from algorithms.base.arrays import Array, safe_sqrt
from algorithms.base.table import Findings, Table
from algorithms.core.resamples import HeldOut
from algorithms.data.groups import Groups
from algorithms.data.study import Study


def absolute_errors(study: Study, repeats: Sequence[HeldOut]) -> Array:
    """(candidates, n, responses), averaged over the repeats. A classifier has one response."""
    if study.response is None:
        errors = [safe_sqrt(result.values) for result in repeats]
    elif study.classifies:
        truth = study.response.values
        errors = [
            1 - (result.probabilities * truth).sum(axis=2, keepdims=True) for result in repeats
        ]
    else:
        errors = [np.abs(result.values - study.response.values) for result in repeats]
    return np.asarray(np.mean(errors, axis=0))


def cv_anova(study: Study, levels: Sequence[Any], errors: Array) -> Findings:
    """`errors` is (levels, n, responses), and level 0 is the mean model.

    A group counts once, with its mean error, for its samples are not independent.
    """
    names: Sequence[str] = study.names
    if study.response is not None:
        names = [study.response.name] if study.classifies else study.response.variables
    by_group = [_by_group(study, errors[:, :, k]) for k in range(len(names))]
    responses = {name: _two_way(own) for name, own in zip(names, by_group, strict=True)}
    means = np.column_stack([own.mean(axis=1) for own in by_group])
    index = ["null", *map(str, levels)]
    return Findings(
        {"anova": {"levels": [None, *levels], "responses": responses}},
        {"mean_absolute_error": Table(index, names, means)},
    )


def _by_group(study: Study, errors: Array) -> Array:
    """One response's errors (levels, n) as (levels, groups), of the samples that have it."""
    known = ~np.isnan(errors).any(axis=0)
    return Groups.of(study.grouping.numbers[known]).average(errors[:, known].T).T


def _two_way(errors: Array) -> dict[str, Any]:
    """Levels by specimens, with no interaction."""
    k, n = errors.shape
    means = errors.mean(axis=1)
    residuals = errors - means[:, None] - errors.mean(axis=0) + errors.mean()
    freedom = (k - 1) * (n - 1)
    variance = max(float((residuals**2).sum()) / freedom, (1e-15 * means.max()) ** 2, 1e-300)
    f, unit = n * float(means.var(ddof=1)) / variance, np.sqrt(variance / n)
    first, second = np.triu_indices(k, 1)
    differences = means[second] - means[first]
    tails = range_tail(np.abs(differences) / unit, k, freedom)
    pairs = np.c_[first, second, differences, tails].tolist()
    return {
        "mean_absolute_error": means.tolist(),
        "f": f,
        "df": [k - 1, freedom],
        "p_value": float(fdtrc(k - 1, freedom, f)),
        "hsd": float(_range_quantile(0.05, k, freedom) * unit),
        "pairs": [
            {"a": int(a), "b": int(b), "difference": d, "p_value": p} for a, b, d, p in pairs
        ],
    }


def range_tail(ranges: Array, k: int, freedom: int) -> Array:
    """P(studentised range of k means > each value). SciPy's takes seconds for a table of pairs.

    The range of k normal values is below w with probability k ∫ φ(z) (Φ(z) − Φ(z − w))ᵏ⁻¹ dz.
    That is averaged over the distribution of the estimated deviation s, on a grid in log s.
    """
    z = np.linspace(-8, 8, 129)
    density = np.exp(-(z**2) / 2)
    low, high = np.log(chdtri(freedom, [1 - 1e-12, 1e-12]) / freedom) / 2
    logs = np.linspace(low, high, 48 + 400 // freedom)
    weights = np.exp(freedom * (logs - np.expm1(2 * logs) / 2))
    below = [
        k * (ndtr(z) - ndtr(z - value * np.exp(logs)[:, None])) ** (k - 1) @ density @ weights
        for value in ranges
    ]
    return np.asarray(np.clip(1 - np.array(below) / (density.sum() * weights.sum()), 0, 1))


def _range_quantile(tail: float, k: int, freedom: int) -> float:
    from scipy.optimize import brentq  # slow to import

    return float(brentq(lambda q: range_tail(np.array([q]), k, freedom)[0] - tail, 1, 200))
