"""How ddsPLS finds each component's λ, and the number of components, by bootstrap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.base.arrays import Array, Indices, leading_signs, safe_divide, safe_sqrt
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, Table, numbered
from algorithms.data.study import Study
from algorithms.methods.sparse.deflation import Deflation, deflate
from algorithms.methods.sparse.resamples import Resamples, stacks
from algorithms.methods.sparse.selection import mean_model
from algorithms.methods.sparse.threshold import ZERO, singular, soft

Criterion = Literal["r2_q2_gap", "q2"]

FIGURES = ("r2", "q2", "r2_component", "q2_component")
GRID_STEPS = 100
PATH_VARIABLES = 100
# A scan passes over its stack's covariances again for each λ, so they should fit in the cache.
SCAN_CELLS = 2**17
# Figures that agree to this differ by rounding alone.
TIE = 1e-12


@dataclass(frozen=True, eq=False)
class BootstrapTuning:
    study: Study
    counts: Indices  # (replicates, n): how often each sample is drawn
    lambdas: Sequence[float] | None
    criterion: Criterion
    max_components: int

    def run(self, progress: Progress) -> tuple[tuple[float, ...], Findings]:
        whole, findings = Deflation(Resamples.whole(self.study)), Findings()
        covariances = whole.covariances()[0]
        floor = lambda_floor(self.study, covariances)
        if self.lambdas is None:
            grid, least = np.linspace(0, np.abs(covariances).max(), GRID_STEPS), floor
        else:
            grid, least = np.unique(np.asarray(self.lambdas, dtype=float)), 0.0
        steps = self.max_components * len(self.counts)
        progress.expect(steps)
        end = progress.done + steps

        chosen: list[float] = []
        reached: dict[str, list[float]] = {name: [] for name in FIGURES}
        for component in numbered(self.max_components):
            tried = (grid >= least) & (np.abs(covariances).max() - grid > ZERO)
            means = np.full((len(FIGURES) + 2, len(grid)), np.nan)
            if tried.any():
                means[:, tried] = self.figures(chosen, grid[tried], progress)
            r2, q2, _, q2_component, built, _ = means
            so_far = reached["q2"][-1] if chosen else 0.0
            admissible = (built == 1) & (q2_component > TIE) & (q2 > so_far + TIE)
            findings.tables[f"tuning/{component}"] = Table(
                numbered(len(grid)),
                ["lambda", *FIGURES, "built", "positive", "admissible"],
                np.column_stack([grid, *means, admissible]),
            )
            findings.tables[f"weight_path/{component}"] = weight_path(self.study, covariances, grid)
            if not admissible.any():
                break
            loss = r2 - q2 if self.criterion == "r2_q2_gap" else -q2_component
            best = int(np.argmax(admissible & (loss <= loss[admissible].min() + TIE)))
            chosen.append(float(grid[best]))
            for name, values in zip(FIGURES, means, strict=False):
                reached[name].append(float(values[best]))
            whole.add(chosen[-1])
            covariances = whole.covariances()[0]

        progress.advance(end - progress.done)
        findings.summary = {"lambda_floor": floor, "bootstrap": reached}
        if not chosen:
            findings.warnings.append(
                "The bootstrap found no lambda that every replicate can use and that predicts "
                "out-of-bag samples better than the mean does; the table tuning/1 shows what was "
                f"tried. {mean_model(self.study)}"
            )
        return tuple(chosen), findings

    def figures(self, chosen: Sequence[float], thresholds: Array, progress: Progress) -> Array:
        """The means over replicates, (6, L), of `FIGURES`, `built` and `positive`."""
        total = np.zeros((len(FIGURES) + 2, len(thresholds)))
        for resamples in self._stacks(len(thresholds)):
            total += _figures(deflate(resamples, chosen), thresholds).sum(axis=1)
            progress.advance(len(resamples.weights))
        return total / len(self.counts)

    def _stacks(self, n_thresholds: int) -> Iterator[Resamples]:
        study = self.study
        if not study.shares_data:
            yield from (Resamples.relearned(study, counts) for counts in self.counts)
            return
        n, q = study.target.values.shape
        size = min(
            SCAN_CELLS // (q * study.n_variables), 8 * SCAN_CELLS // (n * (n_thresholds + q))
        )
        # However wide the data, a few replicates share each pass over them.
        for run in stacks(len(self.counts), max(size, 8 // q)):
            yield Resamples(study, self.counts[run].astype(float))


def _figures(deflation: Deflation, thresholds: Array) -> Array:
    """For each replicate and threshold, (6, S, L)."""
    resamples, errors = deflation.resamples, deflation.residuals()
    inside, outside = resamples.weights, (resamples.weights == 0).astype(float)
    scores, passing = deflation.scan(thresholds)
    squared = np.square(scores)

    def sums(rows: Array) -> tuple[Array, Array, Array, Array]:
        """Over these rows: t′t, t′E, and the errors of the model so far and of the mean."""
        return (
            squared @ rows[:, :, None],
            scores @ (errors * rows[:, :, None]),
            np.vecdot(rows, np.vecdot(errors, errors))[:, None],
            np.vecdot(rows, np.vecdot(resamples.centred, resamples.centred))[:, None],
        )

    squares, products, before, null = sums(inside)
    effects = passing * safe_divide(products, squares)
    gain = np.vecdot(effects, products)
    squares, products, before_outside, null_outside = sums(outside)
    gain_outside = np.vecdot(effects, 2 * products - effects * squares)
    q2_component = safe_divide(gain_outside, before_outside)
    return np.stack(
        [
            safe_divide(null - before + gain, null),
            safe_divide(null_outside - before_outside + gain_outside, null_outside),
            safe_divide(gain, null),
            q2_component,
            passing.any(axis=2),
            q2_component > 0,
        ]
    )


def lambda_floor(study: Study, correlations: Array) -> float:
    """The mean of √(θ ln max(p, q) / n): how large a correlation chance alone may give."""
    n, response = study.n_samples, study.target.prepared
    y_squared = (response.centred * response.preprocessor.factors).T ** 2
    blocks = [block.prepared for block in study.blocks]
    fourth = np.hstack([y_squared @ b.centred**2 * b.preprocessor.factors**2 for b in blocks]) / n
    # The products x y average to (n − 1) / n of the covariance that θ is taken about.
    theta = fourth - correlations**2 * (n - 2) / n
    return float(safe_sqrt(theta * np.log(max(correlations.shape)) / n).mean())


def weight_path(study: Study, covariances: Array, grid: Array) -> Table:
    """The weights on all samples at each λ, of the variables that are the last to drop out."""
    largest = np.abs(covariances).max(axis=0)
    order = np.argsort(-largest, kind="stable")
    ranked, largest = np.take(covariances, order, axis=1), largest[order]
    shown = np.sort(order[: min(PATH_VARIABLES, np.count_nonzero(largest > ZERO))])
    values, weights = np.zeros((len(grid), len(shown))), np.zeros(len(largest))
    for row, threshold in enumerate(grid.tolist()):
        if count := np.count_nonzero(largest - threshold > ZERO):
            weights[:] = 0
            weights[order[:count]] = singular(soft(ranked[None, :, :count], threshold), 1)[2][0, 0]
            values[row] = weights[shown] * leading_signs(weights[:, None]) + 0.0
    named = [(block.name, variable) for block in study.blocks for variable in block.variables]
    columns = [
        name if len(study.blocks) == 1 and name != "lambda" else f"{block}:{name}"
        for block, name in (named[j] for j in shown.tolist())
    ]
    return Table(numbered(len(grid)), ["lambda", *columns], np.column_stack([grid, values]))
