"""The components that are taken out of a block, and what remains of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from algorithms.base.arrays import Array, leading_signs, safe_divide, unit_columns
from algorithms.base.lanczos import full_svd
from algorithms.base.state import stored
from algorithms.core.links import connected_sets
from algorithms.data.coordinates import singular_values
from algorithms.data.groups import Groups
from algorithms.data.row_space import RowSpace, fewest_rows
from algorithms.data.study import Study
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.space import leading_pairs, shared_row_spaces


@stored("block_part")
@dataclass(frozen=True, eq=False)
class Part:
    """k components of a block X, which together are T P′ with T = X R."""

    weights: Array  # W (p, k), for the block as it was deflated when each was found
    rotations: Array  # R (p, k)
    loadings: Array  # P (p, k)

    @classmethod
    def empty(cls, width: int) -> Self:
        return cls(*np.zeros((3, width, 0)))

    def __len__(self) -> int:
        return int(self.weights.shape[1])

    def __add__(self, other: "Part") -> "Part":
        return Part(*map(np.hstack, zip(self._arrays, other._arrays, strict=True)))

    def __getitem__(self, components: slice) -> "Part":
        return Part(*(array[:, components] for array in self._arrays))

    def with_signs(self, signs: Array | None = None) -> "Part":
        """With these signs, or else so that each weight's largest entry is positive."""
        signs = leading_signs(self.weights) if signs is None else signs
        return Part(*(array * signs + 0.0 for array in self._arrays))

    def expanded(self, space: RowSpace) -> "Part":
        """From coordinates to variables."""
        return Part(*np.hsplit(space.expand(np.hstack(self._arrays)), 3))

    @property
    def _arrays(self) -> tuple[Array, Array, Array]:
        return self.weights, self.rotations, self.loadings


@dataclass(frozen=True, eq=False)
class DeflatedBlock:
    """A block in coordinates, less the components taken so far.

    Its rows need not be samples: any rows with the same cross-products serve.
    """

    whole: Array  # (d, r), before anything was taken
    x: Array  # (d, r)
    removed: Part
    total: float  # ‖whole‖²
    noise: float  # the norm of rounding error
    name: str
    space: RowSpace
    n_variables: int  # those that vary
    groups: Groups | None  # None unless some samples are of one specimen

    @property
    def sample_rows(self) -> Array:
        """`x` with a row for each sample, (n, r)."""
        whole = self.space.coordinates
        return whole - whole @ self.removed.rotations @ self.removed.loadings.T

    @cached_property
    def threshold(self) -> float:
        """The sum of squares that a component needs to stand out of white noise.

        Replicates would pass the noise of their specimens for structure, so that counts too,
        unless the groups are so few and large that they must be batches.
        """
        whole, groups = self.space.coordinates, self.groups
        found = hard_threshold(self.space.singular_values, len(whole) - 1, self.n_variables)
        if groups is not None and groups.count**2 >= len(whole):
            values = np.linalg.svdvals(groups.average(whole) * np.sqrt(groups.sizes)[:, None])
            found = max(found, hard_threshold(values, groups.count - 1, self.n_variables))
        return found**2

    def singular_values(self) -> Array:
        """Those of `x` above rounding. Each component that was removed took one away."""
        if self not in _VALUES:
            rank = len(self.space.singular_values) - len(self.removed)
            _VALUES[self] = singular_values(self.x, rank, self.noise)
        return _VALUES[self]

    @cached_property
    def norm(self) -> float:
        return float(np.linalg.norm(self.x))

    def rounding_with(self, other: "DeflatedBlock") -> float:
        """The size of a cross-product with the other block that is rounding alone."""
        return self.noise * other.norm + self.norm * other.noise

    def components(self, weights: Array, loadings: Array | None = None) -> Part:
        """The part with the scores x W, and by default the loadings that regression gives."""
        if loadings is None:
            scores = self.x @ weights
            if weights.shape[1] == 1:
                loadings = safe_divide(self.x.T @ scores, scores.T @ scores)  # equation 2.11
            else:
                loadings = np.asarray(np.linalg.lstsq(scores, self.x)[0].T, dtype=float)
        earlier = self.removed
        return Part(weights, weights - earlier.rotations @ (earlier.loadings.T @ weights), loadings)

    def scores(self, part: Part) -> Array:
        return self.whole @ part.rotations

    def shares(self, part: Part) -> Array:
        return safe_divide((self.scores(part) ** 2).sum(0) * (part.loadings**2).sum(0), self.total)

    def deflated(self, part: Part) -> "DeflatedBlock":
        x = less(self.x, self.scores(part), part.loadings)
        return replace(self, x=x, removed=self.removed + part)

    def transposed(self) -> "DeflatedBlock":
        return replace(self, whole=self.x.T, x=self.x.T, removed=Part.empty(len(self.x)))


# Not a cached_property, whose lock in Python 3.11 would hold up other blocks' threads.
_VALUES: WeakKeyDictionary[DeflatedBlock, Array] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Workspace:
    """A study's blocks, and its response, as small as they can be made."""

    study: Study
    graph: BlockGraph
    spaces: Sequence[RowSpace]
    blocks: Sequence[DeflatedBlock]

    @classmethod
    def of(cls, study: Study, graph: BlockGraph, quick: bool = True) -> Self:
        """Unless `quick`, even large blocks are in their principal axes."""
        blocks = study.all_blocks
        spaces: dict[int, RowSpace] = {}
        for members in connected_sets(graph.blocks, graph.variable_links):
            spaces.update(
                zip(members, shared_row_spaces([blocks[b] for b in members], quick), strict=True)
            )
        small: dict[int, Array] = {}
        for members in connected_sets(graph.blocks, graph.links):
            rows = fewest_rows([spaces[b].coordinates for b in members])
            small.update(zip(members, rows, strict=True))
        whole = [_whole(study, b, graph.names[b], spaces[b], small[b]) for b in graph.blocks]
        return cls(study, graph, [spaces[b] for b in graph.blocks], whole)


def _whole(study: Study, b: int, name: str, space: RowSpace, x: Array) -> DeflatedBlock:
    prepared, nothing = study.all_blocks[b].prepared, Part.empty(x.shape[1])
    grouped = name not in study.apart and study.grouping.count < study.n_samples
    varying, groups = int((~prepared.constant).sum()), study.grouping if grouped else None
    return DeflatedBlock(
        x, x, nothing, prepared.total, prepared.noise, name, space, varying, groups
    )


def less(x: Array, scores: Array, loadings: Array) -> Array:
    """X − T P′, with one array of that size and not two."""
    left = np.dot(scores, -loadings.T)  # for one column, quicker than matmul
    left += x
    return np.asarray(left)


def hard_threshold(singular_values: Array, rows: int, columns: int) -> float:
    """Gavish and Donoho's (2014) threshold for unknown noise: ω(β) times the median."""
    short, long = sorted((rows, columns))
    if short == 0:
        return 0.0
    values = np.concatenate([singular_values, np.zeros(short)])[:short]
    return float(np.polyval([0.56, -0.95, 1.82, 1.43], short / long) * np.median(values))


def singular_pairs(
    first: DeflatedBlock, second: DeflatedBlock, most: int, or_all: bool = False
) -> tuple[Array, Array]:
    """The first left and right singular vectors of X′Y, as far as it is more than rounding.

    With `or_all`, there are more than `most` if they came at no further cost.
    """
    if not most:
        return np.zeros((first.x.shape[1], 0)), np.zeros((second.x.shape[1], 0))
    left, values, right = leading_pairs(first.x, second.x, most) or full_svd(first.x.T @ second.x)
    rank = min(int((values > first.rounding_with(second)).sum()), len(values) if or_all else most)
    return left[:, :rank], right[:, :rank]


def cosines(first: Array, second: Array) -> Array:
    """Column by column. Scores are centred, so theirs are correlations."""
    return np.asarray(np.clip((unit_columns(first) * unit_columns(second)).sum(axis=0), -1.0, 1.0))
