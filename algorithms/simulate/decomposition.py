"""Simulated blocks whose global, local and unique parts are known."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote


@dataclass(frozen=True, eq=False)
class Simulation:
    blocks: dict[str, Array]
    components: Sequence[Mapping[str, float]]  # each with its share of the blocks that hold it
    scores: Array  # (n, components), orthonormal

    @property
    def structure(self) -> dict[str, Any]:
        """The true `n_components`, `n_local` and `n_unique`, as OnPLS reports them."""
        holders = [[name for name in self.blocks if name in c] for c in self.components]
        local = ("+".join(own) for own in holders if 1 < len(own) < len(self.blocks))
        return {
            "n_components": holders.count(list(self.blocks)),
            "n_local": dict(Counter(local)),
            "n_unique": {name: holders.count([name]) for name in self.blocks},
        }

    @property
    def variance(self) -> dict[str, dict[str, float]]:
        """By block, the true shares."""
        shares = {name: dict.fromkeys(("global", "local", "unique"), 0.0) for name in self.blocks}
        for component in self.components:
            kind = {1: "unique", len(self.blocks): "global"}.get(len(component), "local")
            for name, share in component.items():
                shares[name][kind] += share
        return {name: own | {"residual": 1 - sum(own.values())} for name, own in shares.items()}


def structured_blocks(
    n_samples: int,
    widths: Mapping[str, int],
    components: Sequence[Mapping[str, float]],
    overlap: float = 0.3,
    seed: int = 0,
) -> Simulation:
    """Each component names the blocks that hold it, with its share of their sums of squares.

    Scores are orthogonal, a block's loadings have the cosine `overlap` with each other, and white
    noise makes up the rest.
    """
    random = np.random.default_rng(seed)
    scores = _orthonormal(random, n_samples, len(components), centred=True)
    blocks = {}
    for name, width in widths.items():
        own = [k for k, component in enumerate(components) if name in component]
        shares = np.array([components[k][name] for k in own])
        if shares.sum() > 1 + 1e-12:
            raise InputError(f"The shares of block {quote(name)} add up to more than 1.")
        cosines = overlap + (1 - overlap) * np.eye(len(own))
        loadings = _orthonormal(random, width, len(own)) @ np.linalg.cholesky(cosines).T
        values = random.normal(size=(n_samples, width))
        values *= np.sqrt(max(1 - shares.sum(), 0.0)) / np.linalg.norm(values - values.mean(axis=0))
        values += scores[:, own] * np.sqrt(shares) @ loadings.T
        blocks[name] = values * np.sqrt(n_samples * width)
    return Simulation(blocks, components, scores)


def _orthonormal(
    random: np.random.Generator, length: int, count: int, centred: bool = False
) -> Array:
    if count > length - centred:
        raise InputError(f"{count} components need more than {length} samples and variables.")
    normal = random.normal(size=(length, count))
    return np.asarray(np.linalg.qr(normal - centred * normal.mean(axis=0))[0])
