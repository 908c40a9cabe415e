"""nPLS: the unit weights whose scores covary most over the links (sections 2.1.2, 2.1.3, 2.2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.base.acceleration import fixed_point
from algorithms.base.arrays import Array, safe_divide, unit
from algorithms.base.lanczos import is_large
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.parts import DeflatedBlock, Part, cosines
from algorithms.methods.decomposition.sketch import Sketch
from algorithms.methods.decomposition.space import leading_axis

NplsVariant = Literal["npls", "maxdiff", "maxbet"]

TOLERANCE = 1e-10
# The objective's error is of second order, so starts can be ranked long before they settle.
ROUGH_TOLERANCE = 1e-5
MOST_SWEEPS = 20_000
# A maximum in a sketch is trusted if it is so many times what the sketch may have missed, and if
# the blocks themselves add no more than this share to it.
CLEAR_MAXIMUM, SKETCH_ERROR = 5, 0.01


@dataclass(frozen=True, eq=False)
class Joint:
    """Joint components, and the filtering that came before them. Parts are by block."""

    parts: Sequence[Part]
    orthogonal: Sequence[Part]
    objective: Array
    converged: bool = True

    def __len__(self) -> int:
        return len(self.objective)

    def first(self, count: int) -> "Joint":
        parts = [part[:count] for part in self.parts]
        return Joint(parts, self.orthogonal, self.objective[:count], self.converged)


def joint_components(
    blocks: Sequence[DeflatedBlock],
    graph: BlockGraph,
    count: int,
    variant: NplsVariant = "npls",
    sketch: Sketch | None = None,
) -> Joint:
    """Up to `count` components. They end when some block shares nothing more with the others."""
    before, objective, converged = [block.removed for block in blocks], list[float](), True
    sketch, removed = sketch or Sketch(blocks, graph), before
    while len(objective) < count and all(block.norm > block.noise for block in blocks):
        iteration = NplsIteration(blocks, graph, variant == "maxbet", sketch)
        weights = iteration.best()
        if not iteration.determined:
            break
        objective.append(iteration.objective(weights)[0])
        converged &= iteration.converged
        found = [
            block.components(w, None if variant == "npls" else w)  # 2.12 or 2.13
            for block, w in zip(blocks, weights, strict=True)
        ]
        removed = list(map(Part.__add__, removed, found))
        if len(objective) < count:
            blocks = list(map(DeflatedBlock.deflated, blocks, found))
    parts = [new[len(old) :] for new, old in zip(removed, before, strict=True)]
    return Joint(parts, before, np.array(objective), converged)


class NplsIteration:
    """The search for one component. The starts are columns, and advance together."""

    def __init__(
        self,
        blocks: Sequence[DeflatedBlock],
        graph: BlockGraph,
        within: bool = False,
        sketch: Sketch | None = None,
    ) -> None:
        self.blocks, self.sketch, self.sweeps = blocks, sketch, 0
        self.x, self.graph, self.within = [block.x for block in blocks], graph, within
        self.linked = [graph.neighbours(b) + [b] * within for b in graph.blocks]
        self.variable_linked = [graph.transposed.neighbours(b) for b in graph.blocks]
        self.rounding = [
            block.noise * (block.norm + block.noise) * bool(self.variable_linked[b])
            + sum(block.rounding_with(blocks[j]) for j in self.linked[b])
            for b, block in enumerate(blocks)
        ]
        self.converged = self.determined = False

    def best(self) -> list[Array]:
        """Each block's weight, (r, 1), from the start that ends best."""
        weights = self._sketched_maxima(self.sketch) or self._starts()
        if weights[0].shape[1] > 1:
            weights = self._run(weights, ROUGH_TOLERANCE, MOST_SWEEPS // 10)
            bimodal = bool(self.graph.variable_links)
            start = int((self._agreement(weights) if bimodal else self.objective(weights)).argmax())
            weights = [w[:, start : start + 1] for w in weights]
        return self._run(weights, TOLERANCE, MOST_SWEEPS)

    def objective(self, weights: Sequence[Array]) -> Array:
        """Equation 2.19, for each start."""
        scores = self._scores(weights)
        total = np.zeros(weights[0].shape[1])
        for i, j in self.graph.links:
            total += (scores[i] * scores[j]).sum(axis=0)
        return total + sum((t**2).sum(axis=0) / 2 for t in scores if self.within)

    def _agreement(self, weights: Sequence[Array]) -> Array:
        scores = self._scores(weights)
        loadings = [x.T @ t for x, t in zip(self.x, scores, strict=True)]
        terms = [cosines(scores[i], scores[j]) for i, j in self.graph.links]
        terms += [cosines(loadings[i], loadings[j]) for i, j in self.graph.variable_links]
        return np.asarray(np.sum(terms, axis=0))

    def _scores(self, weights: Sequence[Array]) -> list[Array]:
        return [x @ w for x, w in zip(self.x, weights, strict=True)]

    def _sketched_maxima(self, sketch: Sketch | None) -> list[Array] | None:
        """For large blocks: the best ends of the starts in a sketch, made exact if safe."""
        graph = self.graph
        if sketch is None or graph.variable_links or not any(is_large(*x.shape) for x in self.x):
            return None
        if len(graph.links) == 1 and not self.within:  # its only start is the maximum
            return None
        most, missed = sketch.bounds(self.within)
        if most <= CLEAR_MAXIMUM * missed:
            return self._sketched_maxima(sketch.wider)
        small = NplsIteration(sketch.of(self.blocks), graph, self.within)
        ends = small._run(small._starts(), ROUGH_TOLERANCE, MOST_SWEEPS // 10)
        values = small.objective(ends)
        if values.max() <= CLEAR_MAXIMUM * missed:
            return self._sketched_maxima(sketch.wider)
        if not (small.converged and small.determined):
            return None
        # The slower the sweeps, the nearer is the next component, and the error could swap the two.
        allowed = min(SKETCH_ERROR, 0.4 / small.sweeps)
        joined, maxima = np.vstack(ends), []
        rivals = values >= (1 - 5 * SKETCH_ERROR) * values.max()
        while rivals.any():
            k = int(np.where(rivals, values, -np.inf).argmax())
            rivals &= np.abs(joined[:, k] @ joined) < 0.999 * len(ends)
            exact = self._settle([v @ w[:, [k]] for v, w in zip(sketch.bases, ends, strict=True)])
            if exact is None or not -1e-12 <= self.objective(exact)[0] / values[k] - 1 <= allowed:
                return None
            maxima.append(exact)
        return [np.hstack(columns) for columns in zip(*maxima, strict=True)]

    def _settle(self, weights: list[Array]) -> list[Array] | None:
        """The fixed point of the sweeps that is near these weights."""
        edges = np.cumsum([len(w) for w in weights])[:-1]

        def sweep(joined: Array) -> Array:
            return np.vstack(self._run(np.vsplit(joined[:, None], edges), 0.0, 1))[:, 0]

        found = fixed_point(sweep, np.vstack(weights)[:, 0], TOLERANCE / 2)
        return None if found is None else np.vsplit(found[:, None], edges)

    def _starts(self) -> list[Array]:
        """A block that a start leaves at 0 gets its weight from its neighbours in the sweeps."""
        x, graph = self.x, self.graph
        starts: list[dict[int, Array]] = []
        for i, j in graph.links:
            axis = leading_axis(x[i], x[j])
            starts.append({i: unit(x[i].T @ (x[j] @ axis)), j: axis})
        for i, j in graph.variable_links:
            score = leading_axis(x[i].T, x[j].T)
            starts.append({i: unit(x[i].T @ (x[i] @ (score @ x[j]))), j: unit(score @ x[j])})
        if len(starts) > 1 or self.within or graph.variable_links:  # else that is the maximum
            axes = dict(enumerate(map(leading_axis, x)))
            starts += [axes, *({b: axis} for b, axis in axes.items())]
        weights = [np.zeros((block.shape[1], len(starts))) for block in x]
        for column, start in enumerate(starts):
            for b, axis in start.items():
                weights[b][:, column] = axis
        return weights

    def _run(self, weights: list[Array], tolerance: float, most: int) -> list[Array]:
        """Gauss-Seidel iteration on equation 2.23, or on 2.56 if there are variable links."""
        scores = self._scores(weights)
        for _ in range(most):
            self.sweeps += 1
            self.converged = self.determined = True
            for b, x in enumerate(self.x):
                target = sum(scores[j] for j in self.linked[b])
                for k in self.variable_linked[b]:
                    squares = (scores[k] ** 2).sum(axis=0)
                    target = target + x @ safe_divide(self.x[k].T @ scores[k], squares)
                new = x.T @ target
                lengths = np.sqrt(np.vecdot(new.T, new.T))
                if lengths.min() > self.rounding[b]:
                    new /= lengths
                else:
                    self.determined = False
                    new = np.where(
                        lengths > self.rounding[b], safe_divide(new, lengths), weights[b]
                    )
                if self.converged:
                    step = new - weights[b]
                    self.converged = bool(np.vecdot(step.T, step.T).max() < tolerance**2)
                weights[b], scores[b] = new, x @ new
            if self.converged:
                break
        return weights
