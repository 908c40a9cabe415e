"""The fitted model: its predictions, its report, and what a bootstrap follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import quote
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table
from algorithms.core.fitted import Statistic
from algorithms.core.matching import match, turned
from algorithms.data.study import Study
from algorithms.methods.path.model import PathModel, PathScores, leading
from algorithms.methods.path.plspm import validity
from algorithms.methods.path.plspm.components import indirect_effects, path_coefficients, rotations
from algorithms.methods.path.plspm.reliability import COLUMNS, overfitting, reliability, rho_a
from algorithms.methods.path.plspm.weights import Mode

EFFECTS = ("path_coefficients", "indirect_effects", "total_effects")


@stored("plspm_model")
@dataclass(frozen=True, eq=False)
class PlspmModel(PathModel):
    modes: tuple[Mode, ...]
    weights: tuple[Array, ...]  # by block (p, A)
    loadings: tuple[Array, ...]
    correlations: Array  # (A, B, B), of the scores

    @cached_property
    def paths(self) -> Array:
        """(A, B, B), from by to."""
        return path_coefficients(self.graph, self.correlations)

    @cached_property
    def outer_weights(self) -> list[Array]:
        return list(map(rotations, self.weights, self.loadings))

    @property
    def outer_loadings(self) -> Sequence[Array]:
        return self.loadings

    @property
    def target_loadings(self) -> Sequence[Array]:
        return self.loadings

    def first(self, count: int) -> Self:
        w, p, r = leading(self.weights, count), leading(self.loadings, count), self.correlations
        return replace(super().first(count), weights=w, loadings=p, correlations=r[:count])

    def needed_blocks(self, absent: Mask) -> set[int]:
        """The response's causes, and the causes of those that have to be estimated."""
        needed = set(self.graph.causes[self.graph.outcome])
        for g in reversed(self.graph.order):
            if g in needed and absent[g]:
                needed.update(self.graph.causes[g])
        return needed

    def propagate(self, raw: Sequence[Array], absent: Mask) -> PathScores:
        scores, estimates = list(raw), [np.zeros_like(t) for t in raw]
        for g in self.graph.order:
            for k in self.graph.causes[g]:
                estimates[g] += scores[k] * self.paths[:, k, g]
            scores[g] = np.where(absent[:, g, None], estimates[g], scores[g])
        return PathScores(scores, estimates, scores, estimates[self.graph.outcome])

    def score_tables(self, found: PathScores) -> dict[str, Array]:
        pairs = zip(self.graph.names, found.scores, strict=True)
        tables = {f"block_scores/{name}": scores for name, scores in pairs}
        return tables | {"latent_scores": _first(np.stack(found.scores).T)}

    def describe(self, study: Study) -> Findings:
        findings, graph, names = super().describe(study), self.graph, self.graph.names
        found, tables = self.training_scores(study), findings.tables
        latent, paths = self.score_tables(found)["latent_scores"], _first(self.paths)
        inner_r2 = (paths * _first(self.correlations)).sum(axis=0)
        rows, shares = [], []
        for g, block in enumerate(study.all_blocks):
            own, cross = map(block.prepared.correlations, (found.scores[g], latent))
            tables |= self.by_component(study, "weights", g, self.weights[g])
            tables |= self.by_component(study, "loadings", g, self.loadings[g])
            tables |= self.by_component(study, "correlation_loadings", g, own)
            tables[f"cross_loadings/{block.name}"] = Table(block.variables, names, cross)
            consistent = 1.0 if self.modes[g] == "B" else rho_a(block, _first(self.weights[g].T))
            rows.append([*reliability(block, cross[:, g], inner_r2[g]), consistent])
            if (varies := ~block.prepared.constant).sum() > 1:
                shares += (cross[varies, g] ** 2).tolist()
            if self.modes[g] == "B" and (warning := overfitting(block)):
                findings.warnings.append(warning)
        tables["reliability"] = Table(names, COLUMNS, np.array(rows))
        tables |= {name: Table(names, names, e) for name, e in self._effects(paths).items()}

        fit = float(np.sqrt(np.mean(shares) * inner_r2[graph.predicted].mean())) if shares else None
        findings.summary |= {
            "modes": dict(zip(names, self.modes, strict=True)),
            "inner_r2": {names[g]: float(inner_r2[g]) for g in graph.predicted},
            "gof": fit,
            "score_correlations": {
                f"{names[g]}+{names[k]}": self.correlations[:, g, k].tolist()
                for g, k in sorted(map(sorted, graph.links))
            },
        }
        findings.warnings += self._collinear_causes()
        findings.add(validity.measurement(study, self.modes))
        if self.n_components:
            tables |= validity.structure(graph, self.correlations[0], paths)
        return findings

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        self.check_replicate(model)
        found = model.aligned(
            [w[None] for w in self.weights], [p[None] for p in self.loadings], self.paths[None]
        )
        names, statistics = self.graph.names, self.coefficient_statistics(study)
        for name in EFFECTS:
            statistics[name] = Statistic(Table(names, names, found[name][0]), "nested")
        for g, block in enumerate(names):
            for kind in ("weights", "loadings"):
                tables = self.by_component(study, kind, g, found[f"{kind}/{block}"][0])
                statistics |= {name: Statistic(table, "tested") for name, table in tables.items()}
        return statistics

    def aligned(
        self, weights: Sequence[Array], loadings: Sequence[Array], paths: Array
    ) -> dict[str, Array]:
        """The statistics of S replicates, whose scores are turned to agree with this model's."""
        order, signs = match(loadings, self.loadings)
        flips = signs[:, :, None, 0] * signs[:, None, :, 0]
        found = self._effects(paths[np.arange(len(paths)), order[:, 0]] * flips)
        linked = np.zeros(flips.shape[1:])
        linked[tuple(zip(*self.graph.links, strict=True))] = 1.0
        for name, routes in self._effects(linked).items():
            found[name] = np.where(routes > 0, found[name], np.nan)
        for g, name in enumerate(self.graph.names):
            found[f"weights/{name}"] = turned(weights[g], order, signs[:, g])
            found[f"loadings/{name}"] = turned(loadings[g], order, signs[:, g])
        return found

    def _effects(self, paths: Array) -> dict[str, Array]:
        indirect = indirect_effects(self.graph, paths)
        return dict(zip(EFFECTS, (paths, indirect, paths + indirect), strict=True))

    def _collinear_causes(self) -> list[str]:
        return [
            f"The scores of the blocks that point at {quote(self.graph.names[g])} are collinear, "
            "so their path coefficients cannot be told apart."
            for g in self.graph.predicted
            for causes in [self.graph.causes[g]]
            if (np.linalg.eigvalsh(self.correlations[:1, causes][..., causes]) < 1e-4).any()
        ]


def _first(by_component: Array) -> Array:
    """The first component's part, or zeros if the blocks have nothing in common."""
    return np.asarray(by_component[:1].sum(axis=0))
