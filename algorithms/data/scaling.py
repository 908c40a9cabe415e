"""Variable scales and block weights, for one set of samples or a stack of resamples."""

from typing import Literal

import numpy as np

from algorithms.base.arrays import Array, safe_divide, safe_sqrt

Scale = Literal["none", "standard", "pareto"]
Weight = Literal["none", "frobenius", "sqrt_variables"] | float


def variable_factors(scale: Scale, squares: Array, n: Array | int) -> Array:
    """What multiplies each centred variable, given its sum of squares over n samples.

    A constant variable, whose sum is 0, gets 0 if it would be divided by its deviation.
    """
    if scale == "none":
        return np.ones_like(squares)
    deviations = safe_sqrt(squares / (n - 1))
    return safe_divide(1.0, deviations if scale == "standard" else np.sqrt(deviations))


def block_factor(weight: Weight, squares: Array, n_variables: int) -> Array:
    """What multiplies a whole block, given its sum of squares after scaling."""
    if weight == "frobenius":
        return safe_divide(1.0, safe_sqrt(squares))
    if weight == "sqrt_variables":
        return np.full_like(squares, 1 / np.sqrt(n_variables))
    return np.full_like(squares, 1.0 if weight == "none" else weight)
