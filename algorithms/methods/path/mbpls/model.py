"""The fitted model, and the paper's section on prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table, by_name, numbered
from algorithms.core.fitted import Statistic
from algorithms.core.matching import match, turned
from algorithms.data.study import Study
from algorithms.methods.path.model import PathModel, PathScores, leading


@stored("path_mbpls_relations")
@dataclass(frozen=True, eq=False)
class Relations:
    """One component's inner model. Each array is by block."""

    composites: Array  # (B, 2, B): the weights w_T of its causes' t and u
    slopes: Array  # b, so that û = b t_T
    own_shares: Array  # s², or s: how much of t p′ the residual loses
    cause_shares: Array  # r², or r: how much of û c′
    gammas: Array  # times û, they give an absent block's t


@stored("path_mbpls_model")
@dataclass(frozen=True, eq=False)
class MbplsModel(PathModel):
    """At either end of the graph t and u are one score, and w and c one vector."""

    weights: tuple[Array, ...]  # w, by block (p, A)
    target_weights: tuple[Array, ...]  # c
    loadings: tuple[Array, ...]  # p
    relations: tuple[Relations, ...]
    explained: Array  # (A, B), cumulative
    blends: bool  # whether interior blocks predict by the printed formulas, and not as trained

    @cached_property
    def outer_weights(self) -> list[Array]:
        return list(map(np.hstack, zip(self.weights, self.target_weights, strict=True)))

    @cached_property
    def outer_loadings(self) -> list[Array]:
        return list(map(np.hstack, zip(self.loadings, self.target_weights, strict=True)))

    @property
    def target_loadings(self) -> Sequence[Array]:
        return self.target_weights

    @cached_property
    def _overlaps(self) -> list[Array]:
        """P′W by block: what its deflation takes off its raw scores."""
        return [p.T @ w for p, w in zip(self.outer_loadings, self.outer_weights, strict=True)]

    @property
    def q_is_skewed(self) -> bool:
        """A block with causes loses û, and so keeps what they do not explain of its scores."""
        return any(self.graph.causes[: self.graph.n_inputs])

    def first(self, count: int) -> Self:
        w, c, p = (leading(x, count) for x in (self.weights, self.target_weights, self.loadings))
        model, relations = super().first(count), self.relations[:count]
        return replace(model, weights=w, target_weights=c, loadings=p, relations=relations)

    def propagate(self, raw: Sequence[Array], absent: Mask) -> PathScores:
        graph, count, n = self.graph, self.n_components, len(absent)
        size = len(graph.names)
        scores, estimates = np.zeros((2, size, n, count))
        deflating, predictors = np.zeros((size, n, 2 * count)), np.zeros((n, count))
        for a, relation in enumerate(self.relations):
            pair = slice(a, None, count)  # w and c in the weights, p and c in the loadings
            # Each block hands its effects t and u, or in the printed formulas a blend of t and û.
            passed, blended = np.zeros((2, size, n)), np.zeros((size, n))
            for g in graph.order:
                t, u = (raw[g][:, pair] - deflating[g] @ self._overlaps[g][:, pair]).T
                causes, s, r = graph.causes[g], relation.own_shares[g], relation.cause_shares[g]
                blended[g], estimate = t, np.zeros(n)
                if causes:
                    mix = relation.composites[g][:, causes]
                    predictor = np.einsum("ik,ikn->n", mix, passed[:, causes])
                    if self.blends and len(causes) == 1:
                        predictor = blended[causes[0]]
                    estimate = relation.slopes[g] * predictor  # û
                    imputed = relation.gammas[g] * estimate
                    blended[g] = np.where(absent[:, g], imputed, r * imputed + s * t)
                    t = np.where(absent[:, g], imputed, t)
                    u = estimate if self.blends else np.where(absent[:, g], estimate, u)
                    if g == graph.outcome:
                        predictors[:, a] = predictor
                passed[:, g] = t, u
                scores[g, :, a], estimates[g, :, a] = t, estimate
                deflating[g, :, a], deflating[g, :, count + a] = s * t, r * estimate
        return PathScores(list(scores), list(estimates), list(deflating), predictors)

    def score_tables(self, found: PathScores) -> dict[str, Array]:
        return {
            f"block_scores/{self.graph.names[g]}": found.scores[g] for g in self._predicting_blocks
        }

    @property
    def _predicting_blocks(self) -> list[int]:
        return [g for g, effects in enumerate(self.graph.effects) if effects]

    def describe(self, study: Study) -> Findings:
        findings, graph = super().describe(study), self.graph
        trained = replace(self, blends=False).training_scores(study)
        for name, scores in self.score_tables(trained).items():
            findings.tables[name] = Table(study.samples, numbered(self.n_components), scores)
        for g in self._predicting_blocks:
            findings.tables |= self.by_component(study, "weights", g, self.weights[g])
            findings.tables |= self.by_component(study, "loadings", g, self.loadings[g])
        for g in graph.predicted:
            findings.tables |= self.by_component(
                study, "target_weights", g, self.target_loadings[g]
            )
        for g, scores in enumerate(trained.scores):
            found = study.all_blocks[g].prepared.correlations(scores)
            findings.tables |= self.by_component(study, "correlation_loadings", g, found)
        findings.summary |= {
            "cumulative_explained_variance": by_name(graph.names, self.explained.T),
            "inner_coefficients": {
                graph.names[g]: [float(relation.slopes[g]) for relation in self.relations]
                for g in graph.predicted
            },
        }
        return findings

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        self.check_replicate(model)
        # The signs of an interior block's t and u are not tied, so each is turned by itself.
        sides = [("loadings", g) for g in self._predicting_blocks]
        sides += [("target_weights", g) for g in self.graph.predicted]
        found = [getattr(self, table)[g][None] for table, g in sides]
        order, signs = match(found, [getattr(model, table)[g] for table, g in sides])
        tables: dict[str, Table] = {}
        for i, (table, g) in enumerate(sides):
            tables |= self.by_component(study, table, g, turned(found[i], order, signs[:, i])[0])
        followed = {name: Statistic(table) for name, table in tables.items()}
        return self.coefficient_statistics(study) | followed
