"""Blocks and a response on the same samples: what a method is fitted to."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import InputError, quote, quote_list, repeated, require_blocks
from algorithms.data.block import Block, Recipe
from algorithms.data.conditions import Conditions, subjects_of
from algorithms.data.groups import Groups
from algorithms.data.imputation import Imputation, Source


@dataclass(frozen=True, eq=False)
class Study:
    """For a classifier, the response's variables are the classes and its values their indicators.

    `groups` labels the samples that are replicates of one specimen with one number. `apart`
    names the blocks that have samples of their own, which are not the study's.
    """

    blocks: tuple[Block, ...]
    response: Block | None = None
    classifies: bool = False
    groups: Indices | None = None
    apart: tuple[str, ...] = ()

    @property
    def samples(self) -> Sequence[str]:
        return next(block.samples for block in self.blocks if block.name not in self.apart)

    @property
    def n_samples(self) -> int:
        return len(self.samples)

    @property
    def n_variables(self) -> int:
        return sum(self.widths)

    @property
    def widths(self) -> list[int]:
        return [len(block.variables) for block in self.blocks]

    @property
    def names(self) -> list[str]:
        return [block.name for block in self.blocks]

    @property
    def target(self) -> Block:
        """The response, for whatever cannot do without one."""
        if self.response is None:
            raise InputError("This method needs a response.", "response")
        return self.response

    @property
    def all_blocks(self) -> tuple[Block, ...]:
        """The blocks, and then the response if there is one."""
        return self.blocks if self.response is None else (*self.blocks, self.response)

    @property
    def labels(self) -> Indices:
        """Each sample's class, by position."""
        return np.asarray(self.target.values.argmax(axis=1))

    @cached_property
    def grouping(self) -> Groups:
        labels = np.arange(self.n_samples) if self.groups is None else self.groups
        groups = Groups.of(labels, self.labels if self.classifies else None)
        if self.subjects is None:
            return groups
        return replace(groups, freedom=max(self.n_samples - len(np.unique(self.subjects)), 1))

    @property
    def conditions(self) -> Conditions | None:
        """Those of any block. A covariate that is not to be taken out of a block is 0 there."""
        own = [b.conditions for b in self.blocks if b.conditions and b.name not in self.apart]
        if not own:
            return None
        covariates = own[0].covariates
        for other in own[1:]:
            covariates = np.where(covariates == 0, other.covariates, covariates)
        return replace(own[0], covariates=covariates)

    @property
    def subjects(self) -> Indices | None:
        """In a paired design, each sample's."""
        return subjects_of(self.blocks[0].conditions)

    def under(self, conditions: Conditions, scopes: Sequence[Collection[str]] = ()) -> Self:
        """With these taken out of the blocks. `scopes` may name the blocks for each covariate.

        Subjects are the groups, unless there are some already.
        """
        if self.apart:
            raise InputError(
                f"Block {quote_list(self.apart)} has samples of its own, so the model can have "
                "neither `within` nor `covariates`.",
                "blocks",
            )
        blocks = []
        for block in self.blocks:
            applies = [block.name in scope for scope in scopes] or True
            own = replace(conditions, covariates=conditions.covariates * applies)
            blocks.append(replace(block, conditions=own))
        groups = conditions.subjects if self.groups is None else self.groups
        return replace(self, blocks=tuple(blocks), groups=groups)

    def imputing(self, sets: Sequence[Sequence[str]] = (), responses: bool = False) -> Self:
        """With holes imputed, from all the blocks, or from those of the same set of samples.

        The holes of the `responses` too, which are estimated only to fit.
        """
        blocks, response = dict(zip(self.names, self.blocks, strict=True)), self.response
        for names in reversed(sets or [self.names]):
            source = Source(tuple(names), [blocks[name].values for name in names], self.subjects)
            rows, edges = np.arange(len(blocks[names[0]].samples)), np.cumsum([0, *source.widths])
            for name, ends in zip(names, pairwise(edges), strict=True):
                block, own = blocks[name], Imputation(source, rows, np.arange(*ends))
                recipe, *others = (
                    replace(r, fill_holes=True, keep_absent=False)
                    for r in (block.recipe, *block.alternatives)
                )
                blocks[name] = replace(
                    block, recipe=recipe, alternatives=tuple(others), imputation=own
                )
        if responses and response is not None and response.recipe.fill_holes:
            response = replace(response, imputation=Imputation(source, rows, None))
        return replace(self, blocks=tuple(blocks.values()), response=response)

    @property
    def imputation(self) -> Imputation | None:
        """That of the study's own samples."""
        return next(block.imputation for block in self.blocks if block.name not in self.apart)

    @property
    def imputing_cost(self) -> float:
        """Roughly the seconds that each fold or replicate spends on its holes."""
        own = (b.imputation.cost for b in self.blocks if b.imputation and b.imputation.needed)
        return max(own, default=0.0)

    @property
    def shares_data(self) -> bool:
        """Whether resamples can share the preprocessed data, and so be stacked."""
        return not any(block.preprocessing_learns for block in self.all_blocks)

    @cached_property
    def row_basis(self) -> tuple[Array, list[Array]]:
        """An orthonormal basis (n, d) of all columns, and their coordinates in it.

        The coordinates come in parts: the constant column, each block, and the response.
        """
        parts = [block.prepared.centred for block in (*self.blocks, self.target)]
        parts.insert(0, np.ones((self.n_samples, 1)))
        basis, coordinates = np.linalg.qr(np.hstack(parts))
        edges = np.cumsum([part.shape[1] for part in parts])[:-1]
        return basis, [np.ascontiguousarray(part) for part in np.hsplit(coordinates, edges)]

    def take(self, rows: Indices) -> Self:
        """The study on these samples alone, with nothing learned yet. Blocks apart stay whole."""
        return replace(
            self,
            blocks=tuple(b if b.name in self.apart else b.take(rows) for b in self.blocks),
            response=None if self.response is None else self.response.take(rows),
            groups=None if self.groups is None else self.groups[rows],
        )

    @property
    def lists_recipes(self) -> bool:
        return any(block.alternatives for block in self.blocks)

    def with_recipes(self, positions: Sequence[int]) -> Self:
        """With the recipe at each position among that block's alternatives, if it has any."""
        if not (positions and self.lists_recipes):
            return self
        blocks = (
            replace(b, recipe=b.alternatives[k], alternatives=()) if b.alternatives else b
            for b, k in zip(self.blocks, positions, strict=True)
        )
        return replace(self, blocks=tuple(blocks))

    def preprocessed(self) -> Self:
        """With the steps that learn nothing already applied, so that folds need not repeat them."""
        blocks = (
            replace(b, values=b.prepared.centred, recipe=replace(b.recipe, steps=()))
            if b.recipe.steps and not (b.preprocessing_learns or b.absent.any())
            else b
            for b in self.blocks
        )
        return replace(self, blocks=tuple(blocks))

    def with_response_rows(self, rows: Indices) -> Self:
        """The same blocks, with all that is learned of them, and the response's rows reordered."""
        return replace(self, response=replace(self.target, values=self.target.values[rows]))

    def some_rows(self, most: int) -> Indices:
        """About so many samples, evenly spaced, and of whole subjects."""
        units = np.arange(self.n_samples) if self.subjects is None else self.subjects
        return np.flatnonzero(np.isin(units, np.unique(units)[:: 1 + self.n_samples // most]))

    def others(self, rows: Indices) -> Indices:
        return np.delete(np.arange(self.n_samples), rows)

    def leaving_out(self, folds: Sequence[Indices]) -> Array:
        """Each fold as a weight on the samples, (folds, n): 0 if held out, and otherwise 1."""
        weights = np.ones((len(folds), self.n_samples))
        for row, held in zip(weights, folds, strict=True):
            row[held] = 0.0
        return weights

    def position(self, name: str, location: str) -> int:
        require_blocks([name], self.names, location)
        return self.names.index(name)

    def check(self) -> list[str]:
        """Refuse data that cannot give a model, and return warnings about the rest."""
        if (fewest := min(len(block.samples) for block in self.blocks)) < 2:
            raise InputError(f"A model needs at least 2 samples, and there is {fewest}.")
        if twice := repeated(self.names):
            raise InputError(
                f"The name {quote_list(twice)} is used twice. Give each a name.", "blocks"
            )
        if self.response is not None:
            self._check_response(self.response)
        if all(block.is_flat for block in self.blocks):
            raise InputError(
                f"Every variable of block {quote_list(self.names)} is constant.", "blocks"
            )
        return [
            f"In block {quote(block.name)}, these variables are constant and get weight zero: "
            f"{quote_list(constant)}."
            for block in self.blocks
            if (constant := block.constant_variables)
        ]

    def require_variation(self) -> None:
        """For a method in which every block must have a score."""
        if flat := [block.name for block in self.blocks if block.is_flat]:
            raise InputError(
                f"Every variable of block {quote_list(flat)} is constant, so it has no score. "
                "Leave it out of `blocks`, and of any `links`.",
                "blocks",
            )

    def require_room(self, count: int, location: str) -> None:
        """Refuse more components than the samples allow."""
        if count >= (n := self.n_samples):
            raise InputError(
                f"{count} components were asked for, but {n} samples allow at most {n - 1}.",
                location,
            )

    def _check_response(self, response: Block) -> None:
        if self.classifies and len(response.variables) < 2:
            raise InputError(
                "The response is constant: every sample is of class "
                f"{quote_list(response.variables)}.",
                "response",
            )
        if constant := response.constant_variables:
            raise InputError(
                f"The response {quote_list(constant)} is constant, so there is nothing to predict. "
                "Choose others with `variables`.",
                "response",
            )
        if self.classifies:
            lone = response.variables_where(response.values.sum(axis=0) < 2)
            if lone:
                raise InputError(
                    f"Class {quote_list(lone)} has one sample only, and needs at least 2. "
                    "Add samples, or leave it out with `exclude_samples`.",
                    "response",
                )


def indicators(name: str, samples: Sequence[str], labels: Sequence[str], recipe: Recipe) -> Block:
    """A classifier's response: a 0/1 variable for each class, in sorted order."""
    position = {label: k for k, label in enumerate(sorted(set(labels)))}
    values = np.zeros((len(labels), len(position)))
    values[np.arange(len(labels)), [position[label] for label in labels]] = 1.0
    return Block(name, samples, tuple(position), values, recipe)
