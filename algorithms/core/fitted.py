"""What every fitted method provides."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import InputError
from algorithms.base.state import renamed
from algorithms.base.table import Findings, Table, numbered
from algorithms.data.absence import absent_rows, distinct
from algorithms.data.conditions import Conditions
from algorithms.data.prepared import Preprocessor
from algorithms.data.study import Study


@dataclass(frozen=True, eq=False)
class Projection:
    """What a fitted method says of n samples. A part that it cannot give is None."""

    scores: dict[str, Array]  # by table name, each (n, columns); NaN for a sample it lacks
    distance: Array | None = None  # (n,): h, the squared scores over the training set's, summed
    residuals: Array | None = None  # (n, B): each block's part of Q, NaN where it is absent
    values: Array | None = None  # (n, q), in the response's units
    probabilities: Array | None = None  # (n, classes)
    imputed: Mask | None = None  # (n, B): the absent blocks that were estimated
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)  # if not "1", "2", ...
    margins: Array | None = None  # (n, q): half the intervals' widths, if the model has a rule
    faults: Mapping[int, tuple[int, str]] = field(default_factory=dict)  # by row: a block, and why

    def tables(self, samples: Sequence[str]) -> dict[str, Table]:
        return {
            name: Table(samples, self.columns.get(name, numbered(scores.shape[1])), scores)
            for name, scores in self.scores.items()
        }


@dataclass(frozen=True)
class Statistic:
    """Something that a bootstrap follows, and how its replicates are reported.

    "intervals": a table `name/column` for each column, of estimate, std_error, lower and upper.
    "tested": the same, and a table `tests/name/column` of t and p.
    "nested": those six figures in the result, by row and column, for cells that are not NaN.
    "mean": one table `name`, such as how often a variable is selected.
    """

    table: Table
    report: Literal["intervals", "tested", "nested", "mean"] = "intervals"


@renamed(treatments="preprocessors")
@dataclass(frozen=True, eq=False)
class Fitted(ABC):
    """All that is needed to apply a method to new samples. Subclasses are `stored`.

    There is a preprocessor for each block. If the response is modelled as one more block, its
    preprocessor comes last; it is then absent whenever the model is asked to predict.
    """

    preprocessors: tuple[Preprocessor, ...]

    # Whether scores read even a block that the values do not. It is then whole, or else absent.
    scores_unused_blocks: ClassVar[bool] = False

    @property
    @abstractmethod
    def n_components(self) -> int: ...

    @property
    def n_scores(self) -> int:
        """The degrees of freedom used: the components, and any that only filter."""
        return self.n_components

    @property
    def q_is_skewed(self) -> bool:
        """Whether the residuals hold, besides noise, a few large directions."""
        return False

    def may_lack(self, block: int) -> bool:
        """Whether a sample can do without the block at this position. It always needs some."""
        return False

    def used(self, absent: Mask) -> list[Mask]:
        """By block (p,): the preprocessed variables that the values depend on.

        A sample may lack the others. `absent` (B,) are the blocks that the method has to estimate.
        """
        return self.whole_blocks(range(len(self.preprocessors)))

    def whole_blocks(self, blocks: Collection[int]) -> list[Mask]:
        """For `used`: all the variables of these blocks, and none of the others'."""
        return [np.full(len(p.centre), b in blocks) for b, p in enumerate(self.preprocessors)]

    @property
    def needs_conditions(self) -> bool:
        return self.preprocessors[0].adjustment is not None

    def given(self, conditions: Conditions | None) -> Self:
        """For samples under these conditions, if `project` does some preprocessing of its own."""
        return self

    @abstractmethod
    def project(self, blocks: Sequence[Array]) -> Projection:
        """Apply the model to preprocessed, unscaled blocks, each (n, p), without changing them.

        The row of a sample that lacks a block is all NaN.
        """

    @abstractmethod
    def describe(self, study: Study) -> Findings:
        """The method's own summary and tables, given the study that it was fitted to."""

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        """What a bootstrap follows, in the shapes of `model`'s, and turned to agree with it.

        Raises InputError if this replicate cannot stand for the model.
        """
        raise InputError("This method has nothing that a bootstrap could follow.")

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array] | None:
        """Each variable's part of Q and of h, both (n, all variables), if the model has them."""
        return None

    def block_errors(self, blocks: Sequence[Array]) -> tuple[Array, Array]:
        """For validation with no response: squared errors, and squares about the mean, (n, B)."""
        raise InputError("This method can be validated only with a response.", "validation")

    def held_out_errors(self, imputed: Mask, rmsecv: Array) -> Array:
        """The error to expect, (n, q), of samples for which these blocks (n, B) were estimated."""
        errors, rows = np.tile(rmsecv, (len(imputed), 1)), imputed.any(axis=1)
        if rows.any():
            patterns, numbers = distinct(imputed[rows])
            errors[rows] = self.errors_without(patterns, rmsecv)[numbers]
        return errors

    def errors_without(self, patterns: Mask, rmsecv: Array) -> Array:
        """The same, (P, q), for each of some patterns of absent blocks (P, B)."""
        return np.tile(rmsecv, (len(patterns), 1))

    def preprocess(self, study: Study, with_response: bool = True) -> list[Array]:
        """A study's raw blocks as `project` takes them. Samples that fail are refused."""
        blocks = []
        for b, (preprocessor, block) in enumerate(
            zip(self.preprocessors, study.all_blocks, strict=False)
        ):
            if block is study.response and not with_response:
                blocks.append(np.full(block.values.shape, np.nan))
                continue
            blocks.append(block.preprocessed_by(preprocessor, self.may_lack(b)))
        return blocks

    def standardise(self, blocks: Sequence[Array]) -> tuple[list[Array], Mask]:
        """The scaled blocks, with zeros for a sample that lacks one, and where that is (n, B)."""
        scaled = [t.scale(block) for t, block in zip(self.preprocessors, blocks, strict=True)]
        absent = absent_rows(blocks)
        for block, rows in zip(scaled, absent.T, strict=True):
            block[rows] = 0.0
        return scaled, absent

    def regression_tables(
        self, study: Study, coefficients: Sequence[Array], centre: Array
    ) -> dict[str, Table]:
        """Each block's coefficients (p, q), and the intercept, given the response's centre."""
        pairs = zip(self.preprocessors, coefficients, strict=False)
        intercept = centre - sum(preprocessor.centre @ slopes for preprocessor, slopes in pairs)
        tables = coefficient_tables(study, coefficients)
        return tables | {"intercept": Table(["intercept"], study.target.variables, intercept[None])}

    def project_study(self, study: Study, with_response: bool = True) -> Projection:
        return self.given(study.conditions).project(self.preprocess(study, with_response))

    def project_training(self, study: Study) -> Projection:
        """The samples that it was fitted to, as the fit saw them: with what it imputed."""
        return self.project_study(study)


def coefficient_tables(study: Study, coefficients: Sequence[Array]) -> dict[str, Table]:
    return {
        f"coefficients/{block.name}": Table(block.variables, study.target.variables, slopes)
        for block, slopes in zip(study.blocks, coefficients, strict=True)
    }


def coefficient_statistics(study: Study, coefficients: Sequence[Array]) -> dict[str, Statistic]:
    return {name: Statistic(t) for name, t in coefficient_tables(study, coefficients).items()}
