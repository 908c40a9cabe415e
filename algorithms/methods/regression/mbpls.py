"""Multiblock PLS with super score deflation: PLS on weighted blocks, read block by block."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table, by_name, numbered
from algorithms.core.latent import LatentModel
from algorithms.data.study import Study
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.sequential import found_weights


@stored("mbpls_model")
@dataclass(frozen=True, eq=False)
class MultiblockModel(LatentModel):
    names: tuple[str, ...]

    @property
    def super_weights(self) -> Array:
        """‖w_b‖, (B, A)."""
        return np.array([np.linalg.norm(weights, axis=0) for weights in self.weights])

    def score_tables(self, scaled: Sequence[Array], scores: Array) -> dict[str, Array]:
        tables = {"scores": scores}
        for name, block, w, p, norms in zip(
            self.names, scaled, self.weights, self.loadings, self.super_weights, strict=True
        ):
            # Component a sees the block less t p′ for every earlier component.
            tables[f"scores/{name}"] = safe_divide(block @ w - scores @ np.triu(p.T @ w, 1), norms)
        return tables

    def describe(self, study: Study) -> Findings:
        findings = super().describe(study)
        components, explained = numbered(self.n_components), self.explained_y(study)
        importance = self.super_weights**2
        findings.tables["super_weights"] = Table(self.names, components, self.super_weights)
        findings.tables["block_importance"] = Table(self.names, components, importance)
        overall = importance @ safe_divide(explained, explained.sum())
        findings.summary["block_importance"] = by_name(self.names, overall)
        return findings


@stored("mbpls")
@dataclass(frozen=True, kw_only=True)
class MultiblockPls(Pls):
    default_weight = "frobenius"

    def fit(self, study: Study) -> MultiblockModel:
        weights = found_weights(self.run(study))
        return MultiblockModel.from_weights(study, weights, self.priors, names=tuple(study.names))
