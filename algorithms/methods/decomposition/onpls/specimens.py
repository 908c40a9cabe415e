"""The rotation test's null when several samples are of one specimen.

Specimens are rotated among those with as many samples, and what varies within specimens is rotated
by itself. So replicates add no evidence, and a paired design keeps what it has in both strata.
"""

from collections.abc import Iterator

import numpy as np

from algorithms.base.arrays import Array, unit_columns
from algorithms.data.groups import Groups
from algorithms.methods.decomposition.onpls.krylov import (
    MOST_STEPS,
    LazyRotations,
    Product,
    leading_pairs,
    pair_figures,
)
from algorithms.methods.decomposition.onpls.rotation import Null, lazy_is_quicker, rotation_corners

# A part of a block, or of a unit score, that is below this share of it is rounding.
NEGLIGIBLE = 1e-10


def grouped_null(first: Array, second: Array, removed: Array, groups: Groups, seed: int) -> Null:
    """For two blocks (n, r) less the scores `removed` (n, k), whose directions are not rotated."""
    first, second = sorted((first, second), key=lambda x: x.shape[1], reverse=True)
    units: Array = np.array([np.linalg.norm(first) * np.linalg.norm(second), 1.0])
    first, second = first / np.linalg.norm(first), second / np.linalg.norm(second)
    width, joined = first.shape[1], np.hstack([first, second, unit_columns(removed)])
    end, strata, fixed = width + second.shape[1], [], []
    for rows, dimension in _strata(joined, groups):
        axes, sizes, _ = np.linalg.svd(rows[:, end:], full_matrices=False)
        axes = axes[:, sizes > NEGLIGIBLE] if dimension else np.eye(len(rows))
        fixed.append(axes.T @ rows[:, :end])
        if (dimension := dimension - axes.shape[1]) > 0:
            x, y = np.hsplit(rows[:, :end] - axes @ fixed[-1], [width])
            strata.append((_compressed(x, dimension), _compressed(y, dimension), dimension))
    strata = [(x, y, dimension) for x, y, dimension in strata if len(x) and len(y)]
    x_fixed, y_fixed = np.hsplit(np.vstack(fixed), [width])
    steps = min(MOST_STEPS, second.shape[1])

    def draw(batch: int, size: int) -> Array:
        random = np.random.default_rng([seed, len(joined), batch])
        parts = [(x, y, *_rotations(len(x), len(y), d, size, random)) for x, y, d in strata]
        left, covariances, right = leading_pairs(
            lambda v: sum((q(v @ y.T) @ x for x, y, q, _ in parts), v @ y_fixed.T @ x_fixed),
            lambda u: sum((q(u @ x.T) @ y for x, y, _, q in parts), u @ x_fixed.T @ y_fixed),
            random.standard_normal((size, second.shape[1])),
            width,
            steps,
        )
        return units * pair_figures(covariances, left @ first.T, right @ second.T)

    cells = sum(min(4 * len(x) * len(y), 6 * MOST_STEPS * d) for x, y, d in strata)
    return Null(draw, cells + steps * end + len(joined))


def _strata(x: Array, groups: Groups) -> Iterator[tuple[Array, int]]:
    """Orthogonal parts of x, each with the dimension that it is rotated in, or 0 if it is not."""
    means = groups.average(x)
    yield x - means[groups.numbers], len(x) - groups.count
    for size in np.unique(groups.sizes):
        rows = np.sqrt(size) * means[groups.sizes == size]
        yield rows - rows.mean(axis=0), len(rows) - 1
        yield np.sqrt(len(rows)) * rows.mean(axis=0, keepdims=True), 0


def _compressed(x: Array, rank: int) -> Array:
    """At most `rank` rows with the same cross-products."""
    _, values, axes = np.linalg.svd(x, full_matrices=False)
    return np.asarray((values[:, None] * axes)[values > NEGLIGIBLE][:rank])


def _rotations(
    rows: int, columns: int, dimension: int, count: int, random: np.random.Generator
) -> tuple[Product, Product]:
    """The products with corners (rows, columns) of random rotations, and with their transposes."""
    if rows < columns:
        return _rotations(columns, rows, dimension, count, random)[::-1]
    if lazy_is_quicker(columns, dimension):
        lazy = LazyRotations(count, dimension, 2 * MOST_STEPS, random)
        return lambda v: lazy.apply(v)[:, :rows], lambda u: lazy.apply(u, True)[:, :columns]
    corners = rotation_corners(dimension, rows, columns, count, random)
    corners *= random.choice([-1.0, 1.0], (count, 1, columns))
    return lambda v: np.matvec(corners, v), lambda u: np.vecmat(u, corners)
