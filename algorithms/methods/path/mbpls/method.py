"""Steps 3 to 5, component after component: loadings, inner coefficients and residuals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from algorithms.base.arrays import Array, Indices, safe_divide, unit
from algorithms.base.state import stored
from algorithms.data.coordinates import Reduction
from algorithms.data.study import Study
from algorithms.methods.path.coordinates import Coordinates
from algorithms.methods.path.graph import PathGraph
from algorithms.methods.path.iteration import EMPTY
from algorithms.methods.path.mbpls.model import MbplsModel, Relations
from algorithms.methods.path.mbpls.weights import Weights, find_weights
from algorithms.methods.path.method import PathMethod
from algorithms.methods.path.model import predicted_variables

MbplsVariant = Literal["consistent", "paper"]


@stored("path_mbpls")
@dataclass(frozen=True)
class PathMbpls(PathMethod):
    tunable = ("variant",)

    variant: MbplsVariant = "consistent"

    def for_folds(self, study: Study) -> Study:
        """In coordinates the sweeps have another start, which can only turn a weight's sign."""
        return Reduction.of(study, large_only=True).study

    def refit(self, study: Study, rows: Indices) -> tuple[Study, MbplsModel]:
        reduction = Reduction.of(study, large_only=True)
        drawn = reduction.study.take(rows)
        model = self.estimate(drawn, list(map(Coordinates.of, drawn.all_blocks)))
        sides = model.weights, model.target_weights, model.loadings
        w, c, p = reduction.expand(*sides)
        own = reduction.preprocessors(model.preprocessors)
        return study, replace(model, preprocessors=own, weights=w, target_weights=c, loadings=p)

    def estimate(self, study: Study, blocks: Sequence[Coordinates]) -> MbplsModel:
        graph = PathGraph.of(study, self.links)
        residuals = [block.values[0].copy() for block in blocks]
        noise = np.array([block.noise[0] for block in blocks])
        totals = left = _squares(residuals)
        found: list[Weights] = []
        relations: list[Relations] = []
        loadings, explained = [], []
        taken = [(z[:, :0].T, z[:0]) for z in residuals]  # scores and loadings
        while len(found) < self.n_components:
            for g in np.flatnonzero(left <= np.maximum(EMPTY**2 * totals, noise**2)).tolist():
                residuals[g][:] = 0.0
            starts = [
                b.widest_variable(residuals[g][None], taken[g])[0] for g, b in enumerate(blocks)
            ]
            weights = find_weights(graph, residuals, starts, noise)
            t = np.array([z @ w for z, w in zip(residuals, weights.w, strict=True)])
            u = np.array([z @ c for z, c in zip(residuals, weights.c, strict=True)])
            relation, estimates = self._relate(graph, t, u)
            if not relation.slopes.any():
                break
            p = [
                safe_divide(score @ z, score @ score) for z, score in zip(residuals, t, strict=True)
            ]
            for g, z in enumerate(residuals):  # step 5
                scores = relation.own_shares[g] * t[g], relation.cause_shares[g] * estimates[g]
                z -= np.transpose(scores) @ np.array([p[g], weights.c[g]])
                taken[g] = (
                    np.vstack([taken[g][0], *scores]),
                    np.vstack([taken[g][1], p[g], weights.c[g]]),
                )
            left = np.where(t.any(axis=1) | u.any(axis=1), _squares(residuals), left)
            found.append(weights)
            relations.append(relation)
            loadings.append(p)
            explained.append(safe_divide(totals - left, totals))

        return MbplsModel(
            preprocessors=tuple(block.prepared.preprocessor for block in study.all_blocks),
            graph=graph,
            variables=predicted_variables(study, graph),
            sweeps=tuple(weights.sweeps for weights in found),
            converged=tuple(weights.converged for weights in found),
            weights=_by_variable(blocks, [weights.w for weights in found]),
            target_weights=_by_variable(blocks, [weights.c for weights in found]),
            loadings=_by_variable(blocks, loadings),
            relations=tuple(relations),
            explained=np.reshape(explained, (len(found), len(blocks))),
            blends=self.variant == "paper",
        )

    def _relate(self, graph: PathGraph, t: Array, u: Array) -> tuple[Relations, Array]:
        """Step 4 and the roles of step 5, from the scores (B, n). Also û, (B, n)."""
        size = len(t)
        composites, slopes = np.zeros((size, 2, size)), np.zeros(size)
        estimates = np.zeros(t.shape)
        for g in graph.predicted:
            causes = graph.causes[g]
            members = np.array([t[causes], u[causes]])
            mix = unit((members @ u[g]).ravel()) if len(causes) > 1 else np.array([1.0, 0.0])
            composites[g][:, causes] = mix.reshape(2, -1)
            score = mix @ members.reshape(len(mix), -1)
            slopes[g] = safe_divide(u[g] @ score, score @ score)
            estimates[g] = slopes[g] * score

        # As a predictor, a block's b is the slope on t of its one effect's u, or their composite's.
        forward_slopes = np.zeros(size)
        for g, effects in enumerate(graph.effects):
            members = u[effects] if len(effects) == 1 else np.vstack([u[effects], t[effects]])
            forward_slopes[g] = safe_divide(np.linalg.norm(members @ t[g]), t[g] @ t[g])
        r_squared = safe_divide(slopes**2, slopes**2 + forward_slopes**2)
        if self.variant == "paper":
            shares = np.sqrt(1 - r_squared), np.sqrt(r_squared)
            gammas = np.where(np.vecdot(t, u) < 0, -1.0, 1.0)
        else:
            shares = 1 - r_squared, r_squared
            gammas = safe_divide(np.vecdot(t, estimates), np.vecdot(estimates, estimates))
        return Relations(composites, slopes, *shares, gammas), estimates


def _squares(blocks: Sequence[Array]) -> Array:
    return np.array([np.vdot(block, block) for block in blocks])


def _by_variable(blocks: Sequence[Coordinates], found: Sequence[list[Array]]) -> tuple[Array, ...]:
    """From coordinates by component and block, to each block's (p, A)."""
    return tuple(
        block.to_variables(
            np.reshape([vectors[g] for vectors in found], (1, len(found), block.values.shape[2])).mT
        )[0]
        for g, block in enumerate(blocks)
    )
