"""Step 3's searches: the numbers of orthogonal components that score best (section 2.1.5.1)."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.parts import DeflatedBlock, cosines
from algorithms.methods.decomposition.sweeps import Joint

Combination = tuple[int, ...]

MOST_EXHAUSTIVE = 1_000
STEPS_PER_BLOCK = 100
# Temperatures, in units of the score, which is a sum of correlations or a mean of q2.
HOT, COLD = 2e-2, 1e-4
# Scores that agree this well are equal, and the fewer components win.
DECIMALS = 9


def agreement(blocks: Sequence[DeflatedBlock], graph: BlockGraph, joint: Joint) -> float:
    """Σ cor(t_i, t_j) + Σ cos(w_i, p_i), over all components."""
    parts = joint.parts
    scores = [block.scores(part) for block, part in zip(blocks, parts, strict=True)]
    terms = [cosines(scores[i], scores[j]) for i, j in graph.links]
    terms += [cosines(parts[i].loadings, parts[j].loadings) for i, j in graph.variable_links]
    return float(np.sum(terms + [cosines(part.weights, part.loadings) for part in parts]))


def best_combination(
    choices: Sequence[range], score: Callable[[Combination], float], start: Combination, seed: int
) -> Combination:
    """One count from each range: the best of all, or of those that annealing from `start` meets."""
    tried: dict[Combination, float] = {}

    def visit(counts: Combination) -> float:
        if counts not in tried:
            tried[counts] = round(score(counts), DECIMALS)
        return tried[counts]

    def best() -> Combination:
        return max(tried, key=lambda counts: (tried[counts], -sum(counts)))

    if math.prod(map(len, choices)) <= MOST_EXHAUSTIVE:
        for counts in itertools.product(*choices):
            visit(counts)
        return best()

    random, current = np.random.default_rng(seed), start
    for temperature in np.geomspace(HOT, COLD, STEPS_PER_BLOCK * len(choices)):
        nearby = _neighbours(current, choices, reach=2)
        proposal = nearby[random.integers(len(nearby))]
        if visit(current) - visit(proposal) <= temperature * random.exponential():
            current = proposal
    # Annealing may end beside a peak, so climb until no one block's count can do better.
    peak = None
    while peak != (peak := best()):
        for counts in _neighbours(peak, choices, reach=max(map(len, choices))):
            visit(counts)
    return peak


def _neighbours(counts: Combination, choices: Sequence[range], reach: int) -> list[Combination]:
    return [
        (*counts[:b], count, *counts[b + 1 :])
        for b, allowed in enumerate(choices)
        for count in allowed
        if 0 < abs(count - counts[b]) <= reach
    ]
