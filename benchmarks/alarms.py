"""The alarms' false rate and delay, for models that are fitted and used as in the service."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.table import numbered
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study, indicators
from algorithms.methods.regression.pls import Pls
from algorithms.monitoring.cusum import runs
from algorithms.monitoring.errors import class_chart, error_charts
from algorithms.monitoring.spectra import DriftChart
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation

RUN, BEFORE, WITHIN = 1000, 100, 50
NEVER = np.inf


@dataclass(frozen=True)
class Design:
    n: int
    widths: tuple[int, ...] = (100,)
    responses: int = 1
    skewed: bool = False  # a few minor constituents, and a noise level of each sample's own
    scans: int = 1
    classifies: bool = False
    held_out_q: bool = True

    def draw(self, random: np.random.Generator) -> tuple[list[Array], Array]:
        count = (self.n + RUN) // self.scans + 1

        def each(*shape: int) -> Array:
            return random.normal(size=(count, *shape)).repeat(self.scans, axis=0)[: self.n + RUN]

        factors = each(7) * ([1, 1, 1, 1, 0.15, 0.1, 0.1] if self.skewed else [1, 1, 1, 1, 0, 0, 0])
        level = np.exp(0.4 * each(1)) if self.skewed else 1.0
        blocks = [
            factors @ random.normal(size=(7, p))
            + 0.2 * level * random.normal(size=(len(factors), p))
            for p in self.widths
        ]
        y = factors[:, :4] @ random.normal(size=(4, self.responses))
        return blocks, y + 0.3 * level * each(self.responses)


DESIGNS = {
    "60 × 100": Design(60),
    "25 × 100, skewed": Design(25, skewed=True),
    "150 × 100, skewed": Design(150, skewed=True),
    "40 × 2,000": Design(40, (2000,)),
    "60, 3 blocks, 3 responses, skewed": Design(60, (100, 30, 10), 3, skewed=True),
    "30 specimens in triplicate, skewed": Design(90, skewed=True, scans=3),
    "60 × 100, classes": Design(60, classifies=True),
    "60 × 100, skewed, stored by 0.1.0": Design(60, skewed=True, held_out_q=False),
}


class Trial:
    """One model, and what it says of a run of ordinary samples."""

    def __init__(self, design: Design, seed: int) -> None:
        self.design, self.random, n = design, np.random.default_rng(seed), design.n
        blocks, y = design.draw(self.random)
        samples, self.labels = numbered(n), (y[n:, 0] > np.median(y[:n, 0])) * 1
        response = Block("y", samples, numbered(y.shape[1]), y[:n], Recipe())
        if design.classifies:
            classes = np.where(y[:n, 0] > np.median(y[:n, 0]), "1", "0").tolist()
            response = indicators("y", samples, classes, Recipe())
        study = Study(
            tuple(
                Block(str(b), samples, numbered(x.shape[1]), x[:n], Recipe())
                for b, x in enumerate(blocks)
            ),
            response,
            design.classifies,
            np.arange(n) // design.scans if design.scans > 1 else None,
        )
        result = Calibration(study, Pls(), Validation(), seed=seed).run()
        self.model, self.tables = result.model, result.findings.tables
        self.new = self.model.predict([x[n:] for x in blocks])
        self.q = self.new.diagnosis.q_blocks / self.model.limits.q_blocks
        self.errors = self.new.projection.values - y[n:]

    def spectra(self, q: Array, block: int) -> float:
        """The position of the first alarm."""
        held = self.tables["cv_diagnostics"]
        values = (
            held.values[:, held.columns.index(f"q/{block}")] / self.model.limits.q_blocks[block]
        )
        chart = DriftChart.start(
            values[: None if self.design.held_out_q else 0], self.model.n_specimens
        )
        for position, value in enumerate(q.tolist()):
            chart.add(value, value > 1, len(self.design.widths))
            if chart.alarmed:
                return position
        return NEVER

    def accuracy(self, errors: Array, response: int, *charts: str) -> float:
        """With a reference value for one scan of each specimen."""
        scans, n = self.design.scans, self.model.n_specimens
        expected = self.new.margins[::scans, response] / 2
        found = error_charts(errors[::scans], expected, n, self.design.responses)
        return min((run.raised for name in charts for run in runs(found[name])), default=NEVER)

    def classes(self, mistakes: Array) -> float:
        wrong = (self.new.projection.probabilities.argmax(axis=1) != self.labels) | mistakes
        confusion = self.tables["cv_confusion"].values
        chart = class_chart(self.labels, wrong, confusion, self.model.n_specimens)
        return min((run.raised for run in runs(chart)), default=NEVER)

    def false_alarms(self) -> Iterator[bool]:
        """Of the kinds spectra, bias and precision."""
        yield any(self.spectra(q, b) < NEVER for b, q in enumerate(self.q.T))
        if self.design.classifies:
            yield from (False, self.classes(np.zeros(RUN, bool)) < NEVER)
            return
        for charts in (("high", "low"), ("scatter",)):
            yield any(self.accuracy(e, k, *charts) < NEVER for k, e in enumerate(self.errors.T))

    def delays(self) -> Iterator[float]:
        """In samples: for Q after some ordinary samples and at once, for a bias, for precision."""
        q, after = self.q[:, 0], np.arange(RUN) >= BEFORE
        yield self.spectra(q + q.std() * after, 0) - BEFORE + 1
        yield self.spectra(q + q.std(), 0) + 1
        if self.design.classifies:
            yield from (np.nan, self.classes(after & (self.random.random(RUN) < 0.4)) - BEFORE + 1)
            return
        errors, first = self.errors[:, 0], -(-BEFORE // self.design.scans)
        yield self.accuracy(errors + 2 * errors.std() * after, 0, "high") - first + 1
        yield self.accuracy(errors * (1 + 2 * after), 0, "scatter") - first + 1


def _delay(delays: Array) -> str:
    delays = delays[delays > 0]  # the others had a false alarm first
    if not len(delays):
        return ""
    median = np.quantile(delays, 0.5, method="higher")
    return f"{'never' if median == NEVER else int(median)} ({np.mean(delays <= WITHIN):.0%})"


def main() -> None:
    parser = argparse.ArgumentParser("benchmarks.alarms", description=__doc__)
    parser.add_argument("--runs", type=int, default=400, help="models for each design")
    count = parser.parse_args().runs
    print(f"False alarms in {RUN} samples; median delays, and the share within {WITHIN} samples.")
    print(
        "| Training set | Any | spectra | bias | precision | Q + 1 SD | from the start | Bias 2 "
        "SEP | SEP × 3 |"
    )
    for name, design in DESIGNS.items():
        trials = (Trial(design, seed) for seed in range(count))
        rows = np.array([[*trial.false_alarms(), *trial.delays()] for trial in trials], dtype=float)
        rates = [rows[:, :3].any(axis=1).mean(), *rows[:, :3].mean(axis=0)]
        cells = [name, *(f"{rate:.1%}" for rate in rates), *map(_delay, rows[:, 3:].T)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
