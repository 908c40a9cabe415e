"""Orthogonal scores, one component at a time, for every resample in a stack.

This is `textbook.pls` with three changes. X is never deflated: orthogonalising X w against the
earlier scores gives the same score (Liland, Næs and Indahl 2016, section 2.2), and leaves X to be
shared by all resamples. The weight w is not formed either: as it is a multiple of X′E, the score
is one of X X′E, which a Gram matrix can give. And a fold or a bootstrap replicate is the same data
with a weight on each sample, M, so every inner product u′v becomes u′M v.

`propose` is the first half of a round, up to the scores that blocks put forward, and `accept` the
second. PLS has one competitor, all blocks together; `textbook.rosa` has one for each block.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide, safe_sqrt
from algorithms.base.threads import times
from algorithms.methods.regression.batched.space import Space

# A covariance below this share of ‖X‖ ‖Y‖ is rounding error.
NO_COVARIANCE = 1e-14
# A Gram matrix is exact to 1e-16 of its trace. A score from this share of it keeps 8 digits.
GRAM_PRECISION = 1e-8


@dataclass(frozen=True, eq=False)
class Proposals:
    """The next component as each of c competitors, a set of blocks, would have it."""

    members: Array  # (c, B): 1 for the blocks of each
    made: Mask  # (S, c): false where a competitor has nothing left
    scores: Array  # (S, c, d): unit length, or zero
    weighed: Array  # (S, c, d): M times the scores, before they were brought to unit length
    target: Array  # M E, (S, q, d)
    mixtures: Array  # (S, c, q): the unit weight is X′ M E times this, on the competitor's blocks
    overlaps: Array  # (S, c, k): X w in the basis so far
    lengths: Array  # (S, c): and the length of the rest of it
    gains: Array  # (S, c): the fall in the residual sum of squares of Y


class Extraction:
    """The components so far. Where a resample had none to take, that component is all zeros.

    `unsure` marks the resamples for which this space was not precise enough.
    """

    def __init__(self, space: Space, capacity: int) -> None:
        self.space, self.rows = space, space.rows
        stack, _, dimension = space.response.shape
        self.count = 0
        self.unsure = space.unsure.copy()
        # Vector 0 of the basis is the constant, so orthogonalising also centres.
        self._basis = np.zeros((stack, capacity + 1, dimension))
        self._basis[:, 0] = self.rows.ones / np.sqrt(self.rows.sizes)[:, None]
        self._weighed = np.zeros_like(self._basis)
        self._weighed[:, :1] = self.rows.weigh(self._basis[:, :1])
        self._sources = np.zeros((stack, capacity, dimension))
        self._members = np.zeros((stack, capacity, len(space.operators)))
        self._triangle = np.tile(np.eye(capacity), (stack, 1, 1))
        self.winners: Indices = np.full((stack, capacity), -1)
        self.loadings = np.zeros((stack, capacity, space.response.shape[1]))  # T′ M Y
        self.residual = self.orthogonalise(space.response)[0]  # E, (S, q, d)

    @property
    def scores(self) -> Array:
        """The orthonormal scores, (S, A, d)."""
        return self._basis[:, 1 : self.count + 1]

    def orthogonalise(self, vectors: Array) -> tuple[Array, Array]:
        """The vectors less their parts along the basis, and those parts' coordinates."""
        basis, weighed = self._basis[:, : self.count + 1], self._weighed[:, : self.count + 1]
        first = vectors @ weighed.mT
        vectors = vectors - first @ basis
        second = vectors @ weighed.mT  # a second pass restores the digits that the first lost
        vectors -= second @ basis
        return vectors, first + second

    def propose(
        self, competitors: Sequence[Sequence[int]], target: Array | None = None
    ) -> Proposals:
        """For each competitor, w is the dominant left singular vector of X′E on its blocks.

        `target` takes the place of the residual E, and must be of the same size as Y.
        """
        space, rows = self.space, self.rows
        weighed = residual = rows.weigh(self.residual)
        if target is None:
            target = self.residual
        else:
            weighed = rows.weigh(target)
        blocks = range(len(space.operators))
        members = np.array([[b in c for b in blocks] for c in competitors], float)
        parts = {b: space.operators[b].image(weighed) for b in set().union(*competitors)}  # X X′E
        image = np.stack([reduce(np.add, [parts[b] for b in c]) for c in competitors], axis=1)

        # With u the dominant eigenvector of E′X X′E, w = X′E u / its norm.
        covariance, mixture = _dominant(image @ weighed[:, None].mT)
        unit = safe_divide(mixture, covariance[:, :, None])
        scores, overlaps = self.orthogonalise(np.einsum("scq,scqd->scd", unit, image))
        weighed_scores = rows.weigh(scores)
        lengths = safe_sqrt(np.vecdot(scores, weighed_scores))

        totals = np.column_stack([operator.total for operator in space.operators])
        noise = np.column_stack([operator.noise for operator in space.operators])
        squares = target @ weighed.mT
        left = safe_sqrt(np.trace(squares, axis1=1, axis2=2))[:, None]
        alive = left > space.response_noise[:, None]
        scale = safe_sqrt(totals @ members.T * space.response_total[:, None])
        covaries = alive & (covariance > NO_COVARIANCE * scale)
        made = covaries & (lengths > safe_sqrt(noise**2 @ members.T))

        squared = totals * [operator.squares_condition for operator in space.operators]
        reach = safe_sqrt(np.vecdot(mixture @ squares, mixture)) * (squared @ members.T)
        self.unsure |= (alive & (lengths * covariance < GRAM_PRECISION * reach)).any(axis=1)
        self.unsure |= (covaries & rows.blurred(scores, lengths)).any(axis=1)

        scores *= safe_divide(made, lengths)[:, :, None]
        gains = ((scores @ residual.mT) ** 2).sum(axis=2)
        return Proposals(
            members, made, scores, weighed_scores, weighed, unit, overlaps[:, :, 1:], lengths, gains
        )

    def accept(self, proposals: Proposals, winners: Indices | int = 0) -> None:
        """Take each resample's winning offer as the next component, and deflate Y by it."""
        a, pick = self.count, (np.arange(len(proposals.made)), winners)
        made = proposals.made[pick]
        self._basis[:, a + 1] = proposals.scores[pick]
        self._weighed[:, a + 1] = (
            proposals.weighed[pick] * safe_divide(made, proposals.lengths[pick])[:, None]
        )
        self._sources[:, a] = np.vecmat(proposals.mixtures[pick] * made[:, None], proposals.target)
        self._members[:, a] = proposals.members[winners]
        self._triangle[:, :a, a] = proposals.overlaps[pick] * made[:, None]
        self._triangle[:, a, a] = np.where(made, proposals.lengths[pick], 1.0)
        self.winners[:, a] = np.where(made, winners, -1)
        self.count += 1
        self.residual, overlaps = self.orthogonalise(self.residual)
        self.loadings[:, a] = overlaps[:, :, -1]

    def weights(self) -> list[Array]:
        """Each block's part of the weights, (S, A, p)."""
        return [
            times(self._sources * self._members[:, :, b, None], self.rows.coordinates[b])
            * operator.factors[:, None, :]
            for b, operator in enumerate(self.space.operators)
        ]

    def coefficients(self) -> list[Array]:
        """Each block's coefficients for data that are not scaled, (S, q, p)."""
        # X W = T U, for the triangle U, so the coefficients are W U⁻¹ T′Y.
        effects = np.linalg.solve(self._triangle, self.loadings)
        effects = safe_divide(effects, self.space.response_factors[:, None, :]).mT
        return [
            times(
                effects @ (self._sources * self._members[:, :, b, None]), self.rows.coordinates[b]
            )
            * operator.factors[:, None, :] ** 2
            for b, operator in enumerate(self.space.operators)
        ]

    def held_residuals(self) -> Array:
        """Each block's part of Q for the held-out samples, (S, held, B)."""
        held, parts = self.rows.at_held(self._basis), []
        for operator in self.space.operators:
            part, unsure = operator.residuals(self._weighed, held)
            parts.append(part)
            self.unsure |= unsure
        return np.stack(parts, axis=2)


def _dominant(cross: Array) -> tuple[Array, Array]:
    """The root of each symmetric matrix's largest eigenvalue, and its eigenvector.

    The vector's first entry that is not zero is positive, and so is then the score's
    correlation with the first response.
    """
    if cross.shape[-1] == 1:
        return safe_sqrt(cross[..., 0, 0]), np.ones(cross.shape[:-1])
    values, vectors = np.linalg.eigh(cross)
    vector = vectors[..., -1]
    first = (np.abs(vector) > 1e-12).argmax(axis=-1, keepdims=True)
    return safe_sqrt(values[..., -1]), vector * np.sign(np.take_along_axis(vector, first, axis=-1))
