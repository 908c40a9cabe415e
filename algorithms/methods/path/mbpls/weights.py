"""Steps 0 to 2: the weights of one component.

Every product of a block with a score is one of Z_g′Z_k, for linked blocks, with a weight vector.
So the sweeps run on these cross-products, and take no longer for many samples than for few.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import Array, unit
from algorithms.methods.path import iteration
from algorithms.methods.path.graph import PathGraph
from algorithms.methods.path.iteration import TOLERANCE, is_broad, lengths, longest_column, rounding


@dataclass(frozen=True, eq=False)
class Weights:
    """By block, in its coordinates: t = Z w and u = Z c. A block with no part to play has zeros."""

    w: list[Array]
    c: list[Array]
    sweeps: int
    converged: bool


def find_weights(
    graph: PathGraph, blocks: Sequence[Array], starts: Sequence[Array], noise: Array
) -> Weights:
    """`blocks` are the residuals (n, r), and `starts` pick their columns of largest variance."""
    norms = np.array([np.linalg.norm(block) for block in blocks])
    floors = rounding(noise[:, None], norms[:, None], noise, norms)
    cross = {}
    for g, k in graph.links:
        product = blocks[g].T @ blocks[k]
        cross[g, k] = product * (np.linalg.norm(product) > floors[g, k])
        cross[k, g] = cross[g, k].T
    grams = [None if is_broad(block) else block.T @ block for block in blocks]
    w, c = list(starts), list(starts)

    def score_squares(g: int, weights: Array) -> float:
        if (gram := grams[g]) is None:
            return float(lengths(blocks[g] @ weights) ** 2)
        return float(weights @ gram @ weights)

    def updated(g: int, others: list[int], single: list[Array], own: Array, first: bool) -> Array:
        """Z_g′ times the one other block's score (case 2), or their composite's (case 3)."""
        if len(others) == 1:
            direction = cross[g, others[0]] @ single[others[0]]
        else:
            images = np.array([cross[g, k] @ side[k] for side in (w, c) for k in others])
            direction = unit(images @ own) @ images
        if first and lengths(direction) <= floors[g, others].min():
            direction = longest_column(np.hstack([cross[g, k] for k in others]))
        return unit(direction)

    for sweep in range(1, iteration.MOST_SWEEPS + 1):
        before = w + c
        for g in reversed(graph.order):  # step 1
            effects = graph.effects[g]
            w[g] = updated(g, effects, c, w[g], sweep == 1) if effects else c[g]
        for g in graph.order:  # step 2
            causes = graph.causes[g]
            c[g] = updated(g, causes, w, c[g], sweep == 1) if causes else w[g]
        # Every t and u must stand still. The last u alone does so at once if it is one variable.
        converged = all(
            score_squares(g, new - old) <= TOLERANCE**2 * score_squares(g, new)
            for g, new, old in zip([*range(len(blocks))] * 2, w + c, before, strict=True)
        )
        if converged:
            break
    w = [w[g] if effects else c[g] for g, effects in enumerate(graph.effects)]
    return Weights(w, c, sweep, converged)
