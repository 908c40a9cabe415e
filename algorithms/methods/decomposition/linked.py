"""The fitted model of O2PLS, nPLS and OnPLS: linked blocks, each with joint and other parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from algorithms.base.arrays import (
    Array,
    Mask,
    leading_signs,
    row_squares,
    safe_divide,
    unit_columns,
    whitening,
)
from algorithms.base.errors import quote
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.fitted import Projection
from algorithms.core.links import shared_variables
from algorithms.data.study import Study
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.model import (
    RANK_TOLERANCE,
    BlockModel,
    Present,
    patterns,
    presence,
    present_tables,
)
from algorithms.methods.decomposition.parts import Part, Workspace, cosines, less
from algorithms.methods.decomposition.rv import blocks_rv, modified_rv
from algorithms.methods.decomposition.sweeps import MOST_SWEEPS, Joint


@stored("linked_model")
@dataclass(frozen=True, eq=False)
class LinkedModel(BlockModel):
    graph: BlockGraph
    orthogonal: tuple[Part, ...]
    objective: Array  # (A,)
    warnings: tuple[str, ...]
    # By predictor block, the training samples' orthogonal scores. Release 0.1.0 kept none, and its
    # models' T² leaves them out.
    filtered: tuple[Array, ...] = field(default=(), kw_only=True)

    @classmethod
    def of(cls, work: Workspace, joint: Joint, warnings: Sequence[str] = (), **more: Any) -> Self:
        """From coordinates to variables, where the signs are fixed."""
        spaces = work.spaces
        parts = [part.expanded(space) for part, space in zip(joint.parts, spaces, strict=True)]
        signs = leading_signs(parts[0].weights)
        orthogonal, filtered = [], []
        for part, space in zip(joint.orthogonal, spaces, strict=True):
            own = part.expanded(space)
            orthogonal.append(own.with_signs())
            filtered.append(space.coordinates @ part.rotations * leading_signs(own.weights))
        has_t2 = work.study.response is not None and not work.graph.variable_links
        filtered = filtered[:-1] if has_t2 and any(t.size for t in filtered[:-1]) else []
        if not joint.converged:
            unsettled = f"The weights had not settled after {MOST_SWEEPS:,} sweeps"
            warnings = [*warnings, f"{unsettled}, so some components are ill-determined."]
        return cls(
            **cls.fields_from(work.study),
            names=work.graph.names,
            joint=tuple(part.with_signs(signs) for part in parts),
            training=tuple(
                space.coordinates @ part.rotations * signs
                for part, space in zip(joint.parts, spaces, strict=True)
            ),
            graph=work.graph,
            orthogonal=tuple(orthogonal),
            filtered=tuple(filtered),
            objective=joint.objective,
            warnings=tuple(warnings),
            **more,
        )

    @property
    def n_scores(self) -> int:
        """Each block has its own filtered components, so together they may outnumber samples."""
        room = max(len(self.training[-1]) - 2 - self.n_components, 0)
        return self.n_components + min(sum(t.shape[1] for t in self.filtered), room)

    def noting_shortfall(self, count: int) -> Self:
        """With a warning of too few joint components, if `n_scores` would not show it."""
        if not self.n_components < count <= self.n_scores:
            return self
        early = f"The fit stopped early, with {self.n_components} of {count} joint components"
        return replace(self, warnings=(*self.warnings, f"{early}: the rank of the data ran out."))

    def t2_rotations(self) -> Sequence[Array]:
        if not self.filtered:
            return super().t2_rotations()
        return [
            (joint + own).rotations for joint, own in zip(self.joint, self.orthogonal, strict=True)
        ]

    def t2_scores(self, scores: Sequence[Array], present: Present) -> Array:
        """The pooled joint scores, and beside them each block's filtered ones."""
        if not self.filtered:
            return super().t2_scores(scores, present)
        count = self.n_components
        known = np.hstack(
            [self.pooled(self.training, present), *(self.filtered[b] for b in present)]
        )
        joint = self.pooled([t[:, :count] for t in scores], present)
        new = np.hstack([joint, *(scores[b][:, count:] for b in present)])
        whitener = whitening(unit_columns(known), RANK_TOLERANCE)
        return safe_divide(new, np.linalg.norm(known, axis=0)) @ whitener

    def sources(self, target: int) -> list[int]:
        return self.graph.neighbours(target)

    def regress(self, target: int, present: Present) -> Array:
        """Component by component. Blocks may differ in size by any factor, hence unit lengths."""
        scores = np.stack([self.training[b].T for b in present], axis=2)  # (A, n, k)
        lengths = np.linalg.norm(scores, axis=1, keepdims=True)
        inverse = np.linalg.pinv(scores / lengths, rtol=RANK_TOLERANCE) / lengths.mT
        slopes = (inverse @ self.training[target].T[:, :, None])[:, :, 0]
        return np.asarray(slopes.T[:, :, None] * np.eye(self.n_components))

    def pooled(self, scores: Sequence[Array], present: Present) -> Array:
        """The mean of the standardised block scores."""
        freedom = len(self.training[present[0]]) - 1
        units = [scores[b] / np.linalg.norm(self.training[b], axis=0) for b in present]
        return np.asarray(np.mean(units, axis=0) * np.sqrt(freedom))

    def other_parts(self) -> dict[str, Sequence[Part]]:
        """The parts besides the joint one, by the word that starts their tables' names."""
        return {"orthogonal": self.orthogonal}

    def column_names(self) -> dict[str, Sequence[str]]:
        """Of the score tables whose columns are not numbered."""
        return {}

    def project(self, blocks: Sequence[Array]) -> Projection:
        scaled, present = self.scaled(blocks), presence(blocks)
        scores = self.block_scores(scaled)
        tables = present_tables("block_scores", self.names, dict(enumerate(scores)), present)
        for kind, parts in self.other_parts().items():
            others = {b: scaled[b] @ part.rotations for b, part in enumerate(parts)}
            tables |= present_tables(f"{kind}_scores", self.names, others, present)
        fields = self.response_fields(scores, present)
        projection = Projection(tables, columns=self.column_names(), **fields)
        if self.graph.variable_links:
            return projection
        tables["scores"] = np.full((len(present), self.n_components), np.nan)
        for some_blocks, rows in patterns(present[:, : self.n_predictors]):
            tables["scores"][rows] = self.pooled([t[rows] for t in scores], some_blocks)
        if not self.has_response:
            return projection
        squares = row_squares(self.residuals(scaled, scores, present))
        return replace(projection, distance=self.distance(scaled, present), residuals=squares)

    def residuals(
        self, scaled: Sequence[Array], scores: Sequence[Array], present: Mask
    ) -> list[Array]:
        blocks = zip(scaled[: self.n_predictors], scores, self.joint, self.orthogonal, strict=False)
        return [
            less(x, np.hstack([x @ filtered.rotations, t]), (filtered + joint).loadings)
            for x, t, joint, filtered in blocks
        ]

    def block_errors(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        """Each block is predicted from those linked to it that the sample has."""
        scaled, absent = self.standardise(blocks)
        scores, errors = self.block_scores(scaled), [x.copy() for x in scaled]
        for b, error in enumerate(errors):
            linked = np.isin(self.graph.blocks, self.sources(b))
            for some, rows in patterns(~absent & linked & ~absent[:, [b]]):
                error[rows] -= (
                    self.estimate(b, [t[rows] for t in scores], some) @ self.joint[b].loadings.T
                )
        return row_squares(errors), row_squares(scaled)

    def describe(self, study: Study) -> Findings:
        findings, graph = super().describe(study), self.graph
        findings.warnings += [*self.warnings, *shared_variables(study.all_blocks, graph.links)]
        columns = self.column_names()
        shares: dict[str, dict[str, Array]] = {}
        for kind, parts in {"block": self.joint, **self.other_parts()}.items():
            for name, block, part in zip(self.names, study.all_blocks, parts, strict=True):
                prepared, table = block.prepared, f"{kind}_scores/{name}"
                scores = prepared.centred @ (
                    prepared.preprocessor.factors[:, None] * part.rotations
                )
                labels = columns.get(table, numbered(len(part)))
                findings.tables[table] = Table(block.samples, labels, scores)
                if kind != "block":
                    loadings = Table(block.variables, labels, part.loadings)
                    findings.tables[f"{kind}_loadings/{name}"] = loadings
                # Each component's own sum of squares, and its half of any overlap with another.
                squares = ((scores.T @ scores) * (part.loadings.T @ part.loadings)).sum(axis=0)
                shares.setdefault(kind, {})[name] = safe_divide(squares, prepared.total)
        findings.summary |= self.summarise(shares)
        if not graph.variable_links:
            joint = [
                t @ np.linalg.qr(part.loadings)[1].T
                for t, part in zip(self.training, self.joint, strict=True)
            ]
            findings.tables["rv"] = Table(self.names, self.names, blocks_rv(study.all_blocks))
            findings.tables["rv_global"] = Table(self.names, self.names, modified_rv(joint))
        return findings

    def summarise(self, shares: Mapping[str, Mapping[str, Array]]) -> dict[str, Any]:
        """From each component's share, by kind of part and by block."""
        graph, training = self.graph, self.training
        variance = {}
        for name in self.names:
            # Without a model of its own for the unique part, that is what was filtered.
            own = {
                "global": float(shares["block"][name].sum()),
                "local": float(shares["local"][name].sum()) if "local" in shares else 0.0,
                "unique": float(shares.get("unique", shares["orthogonal"])[name].sum()),
            }
            variance[name] = own | {"residual": max(1 - sum(own.values()), 0.0)}
        return {
            "block_explained_variance": {name: s.tolist() for name, s in shares["block"].items()},
            "variance": variance,
            "n_orthogonal": {name: len(s) for name, s in shares["orthogonal"].items()},
            "orthogonal_variance": {n: float(s.sum()) for n, s in shares["orthogonal"].items()},
            "score_correlations": {
                graph.name((i, j)): cosines(training[i], training[j]).tolist()
                for i, j in graph.links
            },
            "objective": self.objective.tolist(),
        }


def shortfalls(
    kind: str, names: Sequence[str], asked: Sequence[int | None], found: Sequence[int]
) -> list[str]:
    """A warning for each block or link that has fewer components than were asked for."""
    return [
        f"{quote(name)} has only {got} of the {wanted} {kind} components asked for: the rank of "
        "the data ran out, or nothing more of that kind was there."
        for name, wanted, got in zip(names, asked, found, strict=True)
        if wanted is not None and got < wanted
    ]
