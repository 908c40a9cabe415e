"""A transfer's error, false alarms and coverage, on simulated pairs of instruments."""

import argparse

import numpy as np

from algorithms.base.arrays import Array
from algorithms.core.model import Model
from algorithms.data.block import Block
from algorithms.data.study import Study
from algorithms.methods.regression.pls import Pls
from algorithms.transfer.axes import Interpolation
from algorithms.transfer.model import transferred
from algorithms.transfer.paired import PairedTransfer
from algorithms.transfer.slope_bias import SlopeBiasTransfer
from algorithms.transfer.standards import Moved, Samples, suggest
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.spectrometers import Spectrometer, mixtures, references, second_instrument

# The number of standards, and whether they have reference values in place of first spectra.
DESIGNS = [(5, False), (10, False), (20, False), (10, True)]
N = 60


def calibrated(x: Array, y: Array, variables: list[str]) -> Model:
    ids = [str(row) for row in range(len(x))]
    study = Study((Block("x", ids, variables, x),), Block("y", ids, ["fat"], y))
    return Calibration(study, Pls(), Validation()).run().model


def samples(x: Array, rows: Array) -> Samples:
    return Samples([str(row) for row in rows], [x[rows]], rows)


def one_pair(seed: int, designs: list[tuple[int, bool]]) -> list[tuple[float, float, float, float]]:
    """By design: the error before and after, over a new calibration's; flagged; and inside."""
    mixed, other = mixtures(N + 500, seed), second_instrument(seed=seed + 10**6)
    measured = Spectrometer(seed=seed + 10**5).measure(mixed)
    first, second, names = measured.to_numpy(), other.measure(mixed).to_numpy(), list(measured)
    y = references(mixed, seed + 10**4).to_numpy()[:, :1]
    model, anew = (calibrated(x[:N], y[:N], names) for x in (first, second))

    def errors(of: Model) -> Array:
        return np.asarray(of.predict([second[N:]]).projection.values - y[N:])

    best, before = (np.sqrt(np.mean(errors(each) ** 2)) for each in (anew, model))
    moved = [Moved(0, "x", names, Interpolation.between(names, names, "x"))]
    training, own, found = samples(first, np.arange(N)), model.predict([first[:N]]).projection, []
    for count, by_references in designs:
        rows = suggest(own.scores["scores"], own.values, count)
        transfer = PairedTransfer(
            model, moved, samples(first, rows), samples(second, rows), training
        )
        if by_references:
            rows = N + 400 + np.arange(count)
            transfer = SlopeBiasTransfer(
                model, moved, samples(second, rows), y[rows], training, y[:N]
            )
        new = transferred(model, [transfer.checked().run()[0]])
        said, missed = new.predict([second[N:]]), np.abs(errors(new))
        after, inside = np.sqrt(np.mean(missed**2)), np.mean(missed <= said.margins)
        found.append((before / best, after / best, said.diagnosis.outlier.mean(), inside))
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=30)
    results = np.array([one_pair(seed, DESIGNS) for seed in range(parser.parse_args().pairs)])
    print("standards             before   after  flagged  inside  inside, worst tenth")
    for (count, by_references), rows in zip(DESIGNS, results.transpose(1, 0, 2), strict=True):
        before, after = np.exp(np.log(rows[:, :2]).mean(axis=0))
        flagged, inside = rows[:, 2:].mean(axis=0)
        print(
            f"{count:2} {'with references' if by_references else 'on both':17} {before:7.2f} "
            f"{after:7.2f} {flagged:8.3f} {inside:7.3f} {np.quantile(rows[:, 3], 0.1):7.3f}"
        )
