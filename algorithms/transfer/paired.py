"""A transfer from standards that were measured on both instruments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import InputError, quote
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, Table
from algorithms.base.thinning import evenly
from algorithms.core.limits import student_quantile
from algorithms.core.model import Model, Prediction
from algorithms.transfer import averaging, cost, findings, standards
from algorithms.transfer.affine import Affine, average, diagonal
from algorithms.transfer.channels import Channels
from algorithms.transfer.model import Stage
from algorithms.transfer.standardisation import (
    Candidate,
    Family,
    Pairs,
    Population,
    Standardisation,
    candidates,
)
from algorithms.transfer.standards import Moved, Samples

MOST_STANDARDS, MOST_TRAINING, MOST_DIRECTIONS = 200, 1000, 100


@dataclass(frozen=True, eq=False)
class PairedTransfer:
    """Candidates are judged by how well they bring back the first instrument's predictions."""

    model: Model
    moved: Sequence[Moved]
    first: Samples
    second: Samples  # the same, but for the blocks that have moved
    training: Samples | None
    family: Family | None = None  # or else all
    warnings: Sequence[str] = ()

    def checked(self) -> Self:
        """Without the standards that cannot serve. Raises InputError if the rest will not do."""
        standards.check_count(self.first, self.warnings)
        sides = (self.first, self.second)
        holes = standards.incomplete(*(s.blocks[m.position] for m in self.moved for s in sides))
        self = self._without(holes, "lack values on one of the instruments")
        said = cost.values_of(self.model.predict(self.first.blocks))
        why = "cannot be predicted on the first instrument"
        self = self._without(standards.incomplete(said), why)
        spare = np.ones(len(self.first.ids), dtype=bool)
        spare[evenly(np.arange(len(spare)), MOST_STANDARDS)] = False
        self = self._without(spare, f"are more than the {MOST_STANDARDS} that are used")
        odd = [standards.odd_ones(b.first, b.second, b.channels) for b in self.blocks]
        self = self._without(np.any(odd, axis=0), "look like other samples on the new instrument")
        warnings = [*self.warnings, *standards.check_count(self.first, ())]
        for b in self.blocks:
            warnings += standards.check_likeness(b.first, b.second, b.channels, b.moved.name)
            _ = b.candidates
        return replace(self, warnings=warnings)

    def _without(self, rows: Mask, why: str) -> Self:
        warnings = [*self.warnings, *standards.left_out(self.first.ids, rows, why)]
        first, second = self.first.take(~rows), self.second.take(~rows)
        standards.check_count(first, warnings)
        model = standards.for_rows(self.model, ~rows)
        return replace(self, model=model, first=first, second=second, warnings=warnings)

    @cached_property
    def blocks(self) -> list["_Block"]:
        return [_Block(self, moved) for moved in self.moved]

    @cached_property
    def target(self) -> Array:
        return cost.values_of(self.model.predict(self.first.blocks))

    def steps(self) -> int:
        return len(self.moved) * (len(self.first.folds) + 1)

    def cost(self) -> float:
        """Roughly the seconds. Only scheduling relies on it."""
        m = min(len(self.first.ids), MOST_STANDARDS)
        return sum(0.5 + 1e-4 * m**2 + 1e-3 * len(b.variables) * (1 + m / 20) for b in self.moved)

    def memory(self) -> int:
        """Roughly the bytes of the held-out spectra, the maps and the training samples."""
        n = 0 if self.training is None else len(self.training.ids)
        rows = 80 * min(len(self.first.ids), MOST_STANDARDS) + 60 * min(n, MOST_DIRECTIONS) + 4 * n
        return 8 * rows * max(len(moved.variables) for moved in self.moved)

    def run(self, progress: Progress | None = None) -> tuple[Stage, Findings]:
        progress, model, first = progress or Progress(), self.model, self.first
        progress.expect(self.steps())
        maps: list[Standardisation | None] = [None] * len(model.blocks)
        held, held_for_checks, members, tables = list(first.blocks), list(first.blocks), [], {}
        for block in self.blocks:
            b, name = block.moved.position, block.moved.name
            spectra = block.hold_out(progress)
            errors = block.errors(spectra[0], progress)
            shares, held[b] = self._weigh(spectra[0], errors)
            residuals = block.residuals(spectra[1], progress)
            check_shares, held_for_checks[b] = self._weigh(
                spectra[1], errors if residuals is None else residuals
            )
            maps[b] = block.average(shares, check_shares)
            members += [
                findings.Member(name, c.family, c.words, cost.root_mean_square(error), share)
                for c, error, share in zip(block.candidates, errors, shares, strict=True)
                if np.isfinite(error).all()
            ]
            gaps = [cost.root_mean_square(x - block.first) for x in (block.as_sent, held[b])]
            tables[f"transfer/differences/{name}"] = Table(
                block.moved.variables, ("before", "after"), np.column_stack(gaps)
            )
            progress.advance()

        own, before, after = map(model.predict, (first.blocks, self.second.blocks, held))
        added = cost.root_mean_square(cost.values_of(after) - self.target)
        ours, theirs = own.projection.probabilities, after.projection.probabilities
        stage = Stage(
            tuple(maps),
            None,
            added,
            added * (student_quantile(first.n_specimens - 1) or 0.0),
            cost.added_limits(model, first.blocks, held_for_checks, first.n_specimens),
            0.0 if ours is None or theirs is None else cost.logit_variance(ours, theirs),
        )
        target, was, now = map(findings.shown, (own, before, after))
        found = findings.describe(model, "first_instrument", first.ids, target, was, now, members)
        found.tables |= tables
        found.warnings[:0] = self.warnings
        return stage, found

    def _weigh(self, spectra: Array, errors: Array) -> tuple[Array, Array]:
        """The candidates' weights, and each standard's average by weights that did not see it."""
        folds, count = self.first.folds, self.first.n_specimens
        nested = averaging.nested_shares(errors, folds, count)
        return averaging.shares(errors, count), np.einsum("cm,cmp->mp", nested, spectra)


@dataclass(frozen=True, eq=False)
class _Block:
    """Each block is standardised by itself, with the others as on the first instrument."""

    transfer: PairedTransfer
    moved: Moved

    @property
    def first(self) -> Array:
        return self.transfer.first.blocks[self.moved.position]

    @property
    def as_sent(self) -> Array:
        return self.transfer.second.blocks[self.moved.position]

    @cached_property
    def gain(self) -> float:
        return standards.gain(self.first, self.as_sent)

    @cached_property
    def second(self) -> Array:
        return self.gain * self.as_sent

    @cached_property
    def channels(self) -> Channels:
        return Channels.of(self.moved.variables, self.first, self.moved.interpolation.covered)

    @cached_property
    def _training(self) -> Samples | None:
        """Those that have the whole block."""
        if (training := self.transfer.training) is None:
            return None
        own = replace(training, blocks=[training.blocks[self.moved.position]])
        return own.take(~standards.incomplete(*own.blocks))

    @cached_property
    def candidates(self) -> list[Candidate]:
        family, training = self.transfer.family, self.transfer.training
        found = [
            c for c in candidates(self.channels.axis is not None) if family in (None, c.family)
        ]
        if family is None and training is not None:
            holes = np.isnan(training.blocks[self.moved.position])
            if (holes.any(axis=1) & ~holes.all(axis=1)).any():  # so new samples will have some
                found = [c for c in found if c.family in ("bias", "pds")]
        if self._training is None or self._training.n_specimens < standards.FEWEST:
            found = [c for c in found if c.family != "blind"]
        if not found:
            raise InputError(
                f"`blind` needs the training samples of block {quote(self.moved.name)}, on the "
                "instrument that the standards are compared with.",
                "method",
            )
        return found

    @cached_property
    def _scatter(self) -> tuple[int, Array, Array, Samples]:
        """The count, mean and a root of the scatter of the other training samples than standards.

        Last come the standards among them, which a fold must be able to leave out.
        """
        assert self._training is not None
        among = np.isin(self._training.groups, self.transfer.first.groups)
        rows = self._training.blocks[0][evenly(np.flatnonzero(~among), MOST_TRAINING)]
        mean = rows.mean(axis=0) if len(rows) else np.zeros(rows.shape[1])
        root = rows - mean
        if len(root) > MOST_DIRECTIONS:
            x = root @ self.pairs_without_population.metric(detail=True)
            # The leading directions of the details, and the baselines that go with them.
            root = np.linalg.eigh(x @ x.T)[1][:, -MOST_DIRECTIONS:].T @ root
        return len(rows), mean, root, self._training.take(among)

    @property
    def pairs_without_population(self) -> Pairs:
        return Pairs(self.first, self.second, self.channels, None)

    def _pairs(self, held: Mask) -> Pairs:
        population = None
        if any(candidate.family == "blind" for candidate in self.candidates):
            count, centre, root, among = self._scatter
            rows = among.blocks[0][~np.isin(among.groups, self.transfer.first.groups[held])]
            if n := count + len(rows):
                mean = (count * centre + rows.sum(axis=0)) / n
                root = np.vstack([root, np.sqrt(count) * (centre - mean), rows - mean]) / np.sqrt(n)
                population = Population(mean, root)
        return Pairs(self.first[~held], self.second[~held], self.channels, population)

    def hold_out(self, progress: Progress) -> Array:
        """The held-out standards (2, candidates, m, p): mapped for the values, and for checks."""
        spectra = np.empty((2, len(self.candidates), *self.first.shape))
        for held in self.transfer.first.folds:
            pairs, rows = self._pairs(held), self.second[held]
            for c, candidate in enumerate(self.candidates):
                map = candidate(pairs)
                spectra[:, c, held] = map.for_values(rows), map.for_checks(rows)
            progress.advance()
        return spectra

    def _predictions(self, spectra: Array, progress: Progress) -> Iterator[Prediction]:
        blocks = list(self.transfer.first.blocks)
        for rows in spectra:
            blocks[self.moved.position] = rows
            yield self.transfer.model.predict(blocks)
            progress.changed()

    def errors(self, spectra: Array, progress: Progress) -> Array:
        """Of each candidate's predictions, (candidates, m, q)."""
        values = np.array([cost.values_of(p) for p in self._predictions(spectra, progress)])
        if not np.isfinite(values).all(axis=(1, 2)).any():
            raise InputError(
                f"No standardisation of block {quote(self.moved.name)} gives spectra that the "
                "model can preprocess. Check that both instruments give the same quantity."
            )
        return np.asarray(values - self.transfer.target)

    def residuals(self, spectra: Array, progress: Progress) -> Array | None:
        """The root of the block's Q, (candidates, m, 1), if it has one.

        A difference that does no harm to the values would still widen the limits, and hide
        outliers. So the map for the checks is chosen by what it leaves in Q.
        """
        limits, b = self.transfer.model.limits, self.moved.position
        if limits is None or limits.q_blocks[b] is None:
            return None
        q = np.array([cost.distances(p)[:, [2 + b]] for p in self._predictions(spectra, progress)])
        return np.sqrt(q) if np.isfinite(q).all(axis=(1, 2)).any() else None

    def average(self, shares: Array, check_shares: Array) -> Standardisation:
        """Learned from all the standards, and taking the second instrument's own axis and unit."""
        pairs = self._pairs(np.zeros(len(self.first), dtype=bool))
        maps = {
            c: self.candidates[c](pairs) for c in np.flatnonzero(shares + check_shares).tolist()
        }
        unit = Affine.of(diagonal(np.full(self.channels.p, self.gain)))
        start = unit.after(self.moved.interpolation.map)
        for_values = average([(m.for_values, shares[c]) for c, m in maps.items()]).after(start)
        if len(self.candidates) == 1:
            return Standardisation(for_values)
        milder = average([(m.for_checks, check_shares[c]) for c, m in maps.items()]).after(start)
        return Standardisation(for_values, milder)
