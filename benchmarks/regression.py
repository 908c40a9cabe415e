"""Cross-validating PLS and ROSA beside their peers, the bootstrap, and how their cost grows."""

import sys
import time
from functools import partial

import numpy as np

from algorithms.arrays import Array, Indices
from algorithms.calibration import Calibration
from algorithms.method import Method
from algorithms.progress import Progress
from algorithms.regression.pls import Pls
from algorithms.regression.rosa import Rosa
from algorithms.resampling.bootstrap import Bootstrap
from benchmarks import peers
from benchmarks.data import factor_data, study_of
from benchmarks.timing import best_seconds, peak_megabytes

PLS, ROSA = Pls(n_components=10), Rosa(n_components=10)
# Samples, variables, folds, and the blocks that ROSA gets.
WORKLOADS = [
    (26, 20_318, 26, 0),
    (100, 20_000, 100, 8),
    (1000, 24_305, 10, 12),
    (20_000, 500, 10, 0),
]


def cross_validate(method: Method, blocks: list[Array], y: Array, folds: list[Indices]) -> Array:
    """From the raw arrays to the held-out predictions of every count; returns the last's."""
    return method.hold_out(study_of(blocks, y), folds, Progress()).values[-1, :, 0]


def refit(method: Method, blocks: list[Array], y: Array, folds: list[Indices]) -> Array:
    study, predictions = study_of(blocks, y), np.zeros(len(y))
    for held in folds:
        model = method.fit(study.take(study.others(held)))
        predictions[held] = model.project_study(study.take(held)).values[:, 0]
    return predictions


def measure(
    label: str, method: Method, blocks: list[Array], y: Array, folds: list[Indices]
) -> tuple[float, Array]:
    work = partial(cross_validate, method, blocks, y, folds)
    seconds = best_seconds(work, repeats=15, budget=2)
    floor = best_seconds(lambda: [x @ x.T if len(x) < x.shape[1] else x.T @ x for x in blocks], 3)
    print(
        f"{label}: {seconds:.4f} s, {peak_megabytes(work):.0f} MB; "
        f"{seconds / floor:.1f}× one Gram matrix ({floor:.4f} s)"
    )
    return seconds, work()


def compare(name: str, theirs: tuple[float, Array], ours: tuple[float, Array]) -> None:
    gap = np.abs(theirs[1] - ours[1]).max() / np.abs(ours[1]).max()
    print(
        f"  {name}: {theirs[0]:.3f} s, {theirs[0] / ours[0]:.1f}× as long; answers within {gap:.0e}"
    )
    assert gap < 1e-8


def beside_peers(names: list[str]) -> None:
    for n, p, count, rosa_blocks in WORKLOADS:
        folds, size = np.array_split(np.arange(n), count), f"{n} × {p}, {count} folds"
        blocks, y = factor_data(n, p)
        pls = measure(f"PLS, {size}", PLS, blocks, y, folds)
        for name in names:
            compare(name, peers.cross_validate(name, blocks[0], y, folds), pls)
        if rosa_blocks:
            blocks, y = factor_data(n, p, rosa_blocks)
            rosa = measure(f"ROSA, {rosa_blocks} blocks, {size}", ROSA, blocks, y, folds)
            loop = partial(refit, ROSA, blocks, y, folds)
            start, looped = time.perf_counter(), loop()
            compare("plain loop", (time.perf_counter() - start, looped), rosa)
            print(f"  {rosa[0] / pls[0]:.2f}× our PLS")


def bootstrap(n: int, p: int, replicates: int) -> None:
    study = study_of(*factor_data(n, p))
    run = Bootstrap(study, Calibration(study, PLS, None).run().model, replicates).run
    seconds, memory = best_seconds(run, 2), peak_megabytes(run)
    print(f"Bootstrap, {n} × {p}, {replicates} replicates: {seconds:.3f} s, {memory:.0f} MB")


def growth() -> None:
    for n, p in [(100, 20_000), (1000, 20_000), (100, 200_000), (2000, 50), (20_000, 50)]:
        folds = np.array_split(np.arange(n), n)
        measure(f"PLS, {n} × {p}, leave-one-out", PLS, *factor_data(n, p), folds)
    for replicates in (100, 1000):
        bootstrap(100, 20_000, replicates)


def main(quick: bool = False) -> None:
    """`quick` leaves out the slower peers."""
    slower = [] if quick else ["scikit-learn", *(["R pls"] if peers.has_r() else [])]
    if not quick and "R pls" not in slower:
        print("R's pls is not installed. On Debian it is the package r-cran-pls.")
    beside_peers(["ikpls", *slower])
    growth()


if __name__ == "__main__":
    main("--quick" in sys.argv)
