"""Component after component, and the inner model of each, for a stack of S resamples at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import EPSILON, Array, Indices, Mask, safe_divide
from algorithms.methods.path.coordinates import Coordinates
from algorithms.methods.path.graph import PathGraph
from algorithms.methods.path.iteration import EMPTY, lengths, matrix_lengths
from algorithms.methods.path.plspm.weights import (
    InnerScheme,
    Mode,
    PlspmIteration,
    Procedure,
    regression,
)


@dataclass(frozen=True, eq=False)
class Components:
    """Scores have unit variance. Beyond a resample's `count`, its numbers mean nothing."""

    weights: list[Array]  # by block (S, p, A), for the deflated block
    loadings: list[Array]  # likewise
    correlations: Array  # (S, A, B, B), of the scores
    sweeps: Indices  # (S, A)
    converged: Mask  # (S, A)
    count: Indices  # (S,)


def extract(
    graph: PathGraph,
    modes: Sequence[Mode],
    scheme: InnerScheme,
    procedure: Procedure,
    blocks: Sequence[Coordinates],
    sizes: Array,
    most: int,
) -> Components:
    """Up to `most` components of resamples with `sizes` (S,) samples.

    They end when a block is used up, for a score of unit variance cannot be made of nothing.
    """
    stack, freedom = len(sizes), np.sqrt(np.maximum(sizes - 1, 1))
    most = min(most, *(block.values.shape[2] for block in blocks))
    residuals = [block.values / freedom[:, None, None] for block in blocks]
    noise = [block.noise / freedom for block in blocks]
    floors = [np.maximum(EMPTY * lengths(b.norms), b.noise) / freedom for b in blocks]
    weights = [np.zeros((stack, block.factors.shape[1], most)) for block in blocks]
    loadings = [np.zeros_like(w) for w in weights]
    correlations = np.zeros((stack, most, len(blocks), len(blocks)))
    sweeps, converged = np.zeros((stack, most), int), np.zeros((stack, most), bool)
    count, alive = np.zeros(stack, int), np.ones(stack, bool)

    for a in range(most):
        alive &= np.all(np.greater(list(map(matrix_lengths, residuals)), floors), axis=0)
        if not alive.any():
            break
        inputs = [
            _ModeBlock.of(block, x if alive.all() else x * alive[:, None, None], floor, mode)
            for block, x, floor, mode in zip(blocks, residuals, noise, modes, strict=True)
        ]
        values, input_noise = [own.values for own in inputs], [own.noise for own in inputs]
        found = PlspmIteration(graph, modes, scheme, procedure, values, input_noise).run(
            [own.start for own in inputs]
        )
        alive &= found.related
        count += alive
        sweeps[:, a], converged[:, a] = found.sweeps, found.converged

        scores = []
        for g, (block, own, x) in enumerate(zip(blocks, inputs, residuals, strict=True)):
            t = np.matvec(own.values, found.w[g])
            deviation = lengths(t)[:, None]
            t, w = safe_divide(t, deviation), safe_divide(own.restored(found.w[g]), deviation)
            p = np.vecmat(t, x)
            if a + 1 < most:
                x -= t[:, :, None] * p[:, None, :]
            both = block.to_variables(np.stack([w, p], axis=2))
            sign = _sign(safe_divide(both[..., 1] * freedom[:, None], block.norms))[:, None]
            weights[g][..., a], loadings[g][..., a] = sign * both[..., 0], sign * both[..., 1]
            scores.append(sign * t)
        stacked = np.stack(scores, axis=1)
        correlations[:, a] = stacked @ stacked.mT
    return Components(weights, loadings, correlations, sweeps, converged, count)


def path_coefficients(graph: PathGraph, correlations: Array) -> Array:
    """From (rows) by to (columns), (..., B, B): each score regressed on its causes'."""
    paths = np.zeros_like(correlations)
    for g in graph.predicted:
        causes = graph.causes[g]
        rows = correlations[..., causes, :]
        paths[..., causes, g] = regression(rows[..., causes], rows[..., g])
    return paths


def indirect_effects(graph: PathGraph, paths: Array) -> Array:
    """The products of the coefficients along every path of several links, added up."""
    indirect = np.zeros_like(paths)
    for g in graph.order:
        indirect[..., g] = np.matvec(paths + indirect, paths[..., g])
    return indirect + 0.0


def rotations(weights: Array, loadings: Array) -> Array:
    """R = W (P′W)⁻¹, (..., p, A), which gives every score from the undeflated block."""
    triangle = np.triu(loadings.mT @ weights, 1) + np.eye(weights.shape[-1])
    return np.asarray(weights @ np.linalg.inv(triangle))


@dataclass(frozen=True, eq=False)
class _ModeBlock:
    """A residual block as the sweeps take it: in mode B, its left singular vectors."""

    values: Array  # (S, n, r)
    start: Array  # (S, r)
    noise: Array  # (S,)
    back: Array | None  # (S, r, r): V Σ⁺, which makes X′z of the whitened block X⁺z

    @classmethod
    def of(cls, block: Coordinates, residual: Array, noise: Array, mode: Mode) -> "_ModeBlock":
        start = block.equal_weights()
        # Equal weights give no score to variables that add up to a constant.
        spread = lengths(np.matvec(residual, start))
        cancel = spread <= 1e-6 * matrix_lengths(residual) + noise * lengths(start)
        if cancel.any():
            start = np.where(cancel[:, None], block.widest_variable(residual), start)
        if mode != "B":
            return cls(residual, start, noise, None)
        left, sizes, right = np.linalg.svd(residual, full_matrices=False)
        sizes *= sizes > noise[:, None]
        whitened = left * (sizes > 0)[:, None, :]
        rounding = np.full_like(noise, EPSILON * residual.shape[1])
        back = safe_divide(right.mT, sizes[:, None, :])
        return cls(whitened, sizes * np.matvec(right, start), rounding, back)

    def restored(self, weights: Array) -> Array:
        return weights if self.back is None else np.asarray(np.matvec(self.back, weights))


def _sign(correlations: Array) -> Array:
    """The sign (S,) of their sum, or if that is 0, of the first that is not."""
    total = correlations.sum(axis=1)
    first = correlations[np.arange(len(total)), (np.abs(correlations) > 1e-9).argmax(axis=1)]
    return np.where(np.where(np.abs(total) > 1e-12, total, first) < 0, -1.0, 1.0)
