"""What all fitted decompositions share: scores block by block, and one block from the others."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from algorithms.base.arrays import Array, Mask, safe_divide, unit_columns, whitening
from algorithms.base.errors import InputError
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.discriminant import discriminant, posterior
from algorithms.core.fitted import Fitted, Statistic, coefficient_tables
from algorithms.core.matching import match, turned
from algorithms.data.absence import absent_rows, distinct
from algorithms.data.study import Study
from algorithms.methods.decomposition.parts import Part

Present = tuple[int, ...]

# A response may be a whole omics block, and its coefficients then outgrow the data.
MOST_COEFFICIENTS = 5_000_000
MOST_FOLLOWED_RESPONSES = 100
# Directions in the training scores that are smaller than this share of the largest are rounding.
RANK_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class BlockModel(Fitted):
    """Each block has its own scores. A response is the last block, and never predicts itself."""

    names: tuple[str, ...]
    joint: tuple[Part, ...]
    training: tuple[Array, ...]  # the training samples' block scores, each (n, A)
    has_response: bool
    members: Array | None  # a classifier's indicators, (n, classes)

    scores_unused_blocks = True

    @staticmethod
    def fields_from(study: Study) -> dict[str, Any]:
        return {
            "preprocessors": tuple(block.prepared.preprocessor for block in study.all_blocks),
            "has_response": study.response is not None,
            "members": study.target.values if study.classifies else None,
        }

    @abstractmethod
    def sources(self, target: int) -> list[int]:
        """The blocks that predict this one."""

    @abstractmethod
    def regress(self, target: int, present: Present) -> Array:
        """What takes the present blocks' scores to those that rebuild the target, (k, A, A)."""

    @abstractmethod
    def pooled(self, scores: Sequence[Array], present: Present) -> Array:
        """One set of scores, (n, A), from those of the present blocks."""

    @abstractmethod
    def residuals(
        self, scaled: Sequence[Array], scores: Sequence[Array], present: Mask
    ) -> list[Array]:
        """What the model leaves of each block but the response, (n, p)."""

    @property
    def n_components(self) -> int:
        return len(self.joint[0])

    @property
    def n_predictors(self) -> int:
        return len(self.names) - self.has_response

    def may_lack(self, block: int) -> bool:
        return True

    def used(self, absent: Mask) -> list[Mask]:
        if not self.has_response:
            return super().used(absent)
        return self.whole_blocks([*self.sources(self.n_predictors), self.n_predictors])

    def preprocess(self, study: Study, with_response: bool = True) -> list[Array]:
        """Blocks with samples of their own are absent for the study's.

        A sample with nothing to predict its response from is filled in, as it was for the fit.
        """
        blocks = super().preprocess(study, with_response)
        for b in map(study.names.index, study.apart):
            blocks[b] = np.full((study.n_samples, blocks[b].shape[1]), np.nan)
        sources = self.sources(self.n_predictors) if self.has_response else []
        if sources and (rows := absent_rows(blocks)[:, sources].all(axis=1)).any():
            for b in (b for b in sources if study.blocks[b].recipe.fill_holes):
                blocks[b][rows] = self.preprocessors[b].preprocess(study.blocks[b].values[rows])[0]
        return blocks

    def scaled(self, blocks: Sequence[Array]) -> list[Array]:
        return [t.scale(block) for t, block in zip(self.preprocessors, blocks, strict=True)]

    def block_scores(self, scaled: Sequence[Array]) -> list[Array]:
        return [x @ part.rotations for x, part in zip(scaled, self.joint, strict=True)]

    def estimate(self, target: int, scores: Sequence[Array], present: Present) -> Array:
        """The scores that rebuild the target, (n, A), from those of the present blocks."""
        pairs = zip(present, self._effects(target, present), strict=True)
        return np.asarray(sum(scores[b] @ effect for b, effect in pairs))

    def _effects(self, target: int, present: Present) -> Array:
        if present != tuple(self.sources(target)):
            return self.regress(target, present)
        if target not in self._usual_effects:
            self._usual_effects[target] = self.regress(target, present)
        return self._usual_effects[target]

    @cached_property
    def _usual_effects(self) -> dict[int, Array]:
        return {}

    def response_fields(self, scores: Sequence[Array], present: Mask) -> dict[str, Any]:
        """A projection's `values`, `probabilities` and `imputed`, if there is a response."""
        if not self.has_response:
            return {}
        target, n = self.n_predictors, len(present)
        useful = np.isin(np.arange(len(self.names)), self.sources(target))
        values = np.full((n, len(self.preprocessors[target].centre)), np.nan)
        probabilities = None if self.members is None else values.copy()
        for blocks, rows in patterns(present & useful):
            own = [t[rows] for t in scores]
            values[rows] = self.estimate(target, own, blocks) @ self._response_loadings.T
            if probabilities is not None and self.members is not None:
                known, new = self.whitened(self.training, blocks), self.whitened(own, blocks)
                sums, sizes = known.T @ self.members, self.members.sum(axis=0)
                slopes, intercepts = discriminant(sums[None], sizes[None], "equal")
                probabilities[rows] = posterior(new, slopes[0], intercepts[0])
        return {
            "values": values + self.preprocessors[target].centre,
            "probabilities": probabilities,
            "imputed": (~present & useful)[:, :target],
        }

    @cached_property
    def _response_loadings(self) -> Array:
        """In the response's units."""
        return safe_divide(self.joint[-1].loadings, self.preprocessors[-1].factors[:, None])

    def whitened(self, scores: Sequence[Array], present: Present) -> Array:
        """The pooled scores, in the axes that make the training samples' orthonormal."""
        whitener = whitening(self.pooled(self.training, present), RANK_TOLERANCE)
        return self.pooled(scores, present) @ whitener

    def t2_rotations(self) -> Sequence[Array]:
        """By block (p, k): what gives the scores that T² counts."""
        return [part.rotations for part in self.joint]

    def t2_scores(self, scores: Sequence[Array], present: Present) -> Array:
        """From those scores by block, the columns whose squares add up to h."""
        return self.whitened(scores, present)

    def distance(self, scaled: Sequence[Array], present: Mask) -> Array:
        """h, to which the response's own scores add nothing."""
        scores = [x @ rotations for x, rotations in zip(scaled, self.t2_rotations(), strict=True)]
        h = np.zeros(len(present))
        for blocks, rows in patterns(present[:, : self.n_predictors]):
            h[rows] = (self.t2_scores([t[rows] for t in scores], blocks) ** 2).sum(axis=1)
        return h

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        """h is a product of the row with a vector, so it has a term for each variable."""
        scaled, present = self.scaled(blocks), presence(blocks)[:, : self.n_predictors]
        rotations, scores = self.t2_rotations(), self.block_scores(scaled)
        terms = [np.zeros(x.shape) for x in scaled[: self.n_predictors]]
        for some, rows in patterns(present):
            own = [x[rows] @ r for x, r in zip(scaled, rotations, strict=True)]
            whole = self.t2_scores(own, some)
            for b in some:
                alone = [
                    r if k == b else np.zeros((len(rotations[b]), r.shape[1]))
                    for k, r in enumerate(rotations)
                ]
                terms[b][rows] = scaled[b][rows] * (whole @ self.t2_scores(alone, some).T)
        residuals = np.hstack(self.residuals(scaled, scores, present))
        return np.nan_to_num(residuals**2), np.hstack(terms)

    def errors_without(self, patterns: Mask, rmsecv: Array) -> Array:
        """Adds how far the training samples' predictions move without the absent blocks."""
        target, errors = self.n_predictors, []
        sources = tuple(self.sources(target))
        full = self.estimate(target, self.training, sources)
        for absent in patterns:
            left = tuple(b for b in sources if not absent[b]) or sources
            moves = (full - self.estimate(target, self.training, left)) @ self._response_loadings.T
            errors.append(np.sqrt(rmsecv**2 + (moves**2).mean(axis=0)))
        return np.array(errors)

    def coefficients(self) -> list[Array]:
        """By block (p, q), for preprocessed data that are neither centred nor scaled."""
        target = self.n_predictors
        sources = tuple(self.sources(target))
        effects = dict(zip(sources, self._effects(target, sources), strict=True))
        found = []
        for b in range(target):
            effect = effects.get(b, np.zeros((self.n_components, self.n_components)))
            scaled = self.joint[b].rotations @ effect @ self._response_loadings.T
            found.append(self.preprocessors[b].factors[:, None] * scaled + 0.0)
        return found

    def describe(self, study: Study) -> Findings:
        findings, components = Findings(), numbered(self.n_components)
        for name, block, part, scores in zip(
            self.names, study.all_blocks, self.joint, self.basis_scores(), strict=True
        ):
            for kind, values in (
                ("weights", part.weights),
                ("loadings", part.loadings),
                ("correlation_loadings", block.prepared.correlations(scores)),
            ):
                findings.tables[f"{kind}/{name}"] = Table(block.variables, components, values)
        if study.response is None:
            return findings
        if study.n_variables * len(study.response.variables) > MOST_COEFFICIENTS:
            findings.warnings.append(
                f"The model has more than {MOST_COEFFICIENTS:,} coefficients, so they are not "
                "tabulated. It predicts all the same."
            )
            return findings
        centre = self.preprocessors[-1].centre
        findings.tables |= self.regression_tables(study, self.coefficients(), centre)
        return findings

    def basis_scores(self) -> Sequence[Array]:
        """By block, the training scores that its loadings multiply."""
        return self.training

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        """Each of the model's components is paired with the one whose loadings are most alike."""
        if model.n_components == 0:
            raise InputError("The model has no joint component for a bootstrap to follow.")
        if self.n_components < model.n_components:
            raise InputError("The replicate has fewer components than the model.")
        order, signs = match([self.directions()[None]], [model.directions()])
        components = numbered(model.n_components)
        tables = {
            f"loadings/{name}": Table(
                block.variables, components, turned(part.loadings[None], order, signs[:, 0])[0]
            )
            for name, block, part in zip(self.names, study.all_blocks, self.joint, strict=True)
        }
        q = 0 if study.response is None else len(study.response.variables)
        if 0 < q <= min(MOST_FOLLOWED_RESPONSES, MOST_COEFFICIENTS / study.n_variables):
            tables |= coefficient_tables(study, self.coefficients())
        return {name: Statistic(table) for name, table in tables.items()}

    def directions(self) -> Array:
        """The loadings of all blocks, each block's at unit length, so that all count alike."""
        return np.vstack([unit_columns(part.loadings) for part in self.joint])


def presence(blocks: Sequence[Array]) -> Mask:
    """Which samples have which blocks, (n, B)."""
    return ~absent_rows(blocks)


def patterns(present: Mask) -> list[tuple[Present, Mask]]:
    """Each set of blocks that some samples have, unless it is empty, with those samples."""
    kinds, numbers = distinct(present)
    return [
        (tuple(np.flatnonzero(kind).tolist()), np.equal(numbers, number))
        for number, kind in enumerate(kinds)
        if kind.any()
    ]


def present_tables(
    kind: str, names: Sequence[str], scores: Mapping[int, Array], present: Mask
) -> dict[str, Array]:
    """The tables of the blocks that some sample has."""
    return {f"{kind}/{names[b]}": t for b, t in scores.items() if present[:, b].any()}
