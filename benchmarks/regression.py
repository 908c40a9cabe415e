"""Cross-validating PLS and ROSA beside their peers, and the bootstrap of PLS."""

import sys
from dataclasses import dataclass
from functools import partial

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.validation.calibration import Calibration
from benchmarks import peers
from benchmarks.data import cross_products, factor_data, study_of
from benchmarks.timing import (
    at_least,
    at_most,
    best_seconds,
    in_turns,
    once,
    peak_megabytes,
)

PLS, ROSA = Pls(n_components=10), Rosa(n_components=10)


@dataclass(frozen=True)
class Workload:
    samples: int
    variables: int
    count: int  # of folds

    def __str__(self) -> str:
        folds = "leave-one-out" if self.count == self.samples else f"{self.count} folds"
        return f"{self.samples:,} × {self.variables:,}, {folds}"

    @property
    def folds(self) -> list[Indices]:
        return np.array_split(np.arange(self.samples), self.count)

    def data(self, blocks: int = 1) -> tuple[list[Array], Array]:
        return factor_data(self.samples, self.variables, blocks)


WIDE, LARGE, TALL = (
    Workload(100, 20_000, 100),
    Workload(1000, 24_305, 10),
    Workload(20_000, 500, 10),
)


def cross_validate(method: Method, blocks: list[Array], y: Array, folds: list[Indices]) -> Array:
    """From the raw arrays to the held-out predictions of every count; returns the last's."""
    return method.hold_out(study_of(blocks, y), folds, Progress()).values[-1, :, 0]


def refit(method: Method, blocks: list[Array], y: Array, folds: list[Indices]) -> Array:
    study, predictions = study_of(blocks, y), np.zeros(len(y))
    for held in folds:
        model = method.fit(study.take(study.others(held)))
        predictions[held] = model.project_study(study.take(held)).values[:, 0]
    return predictions


def agreement(theirs: Array, ours: Array) -> str:
    gap = np.abs(theirs - ours).max() / np.abs(ours).max()
    assert gap < 1e-8, f"the answers differ by {gap:.0e}"
    return f"answers within {gap:.0e}"


def describe(label: str, seconds: float, megabytes: float, floor: float) -> None:
    print(
        f"{label}: {seconds:.4f} s, {megabytes:.0f} MB; "
        f"{seconds / floor:.1f}× its cross-products alone ({floor:.4f} s)"
    )


def pls(workload: Workload, target: float, slower: list[str]) -> None:
    blocks, y = workload.data()
    work = partial(cross_validate, PLS, blocks, y, workload.folds)
    floor = partial(cross_products, blocks)
    with peers.given(blocks[0], y, workload.folds) as run:
        # Two turns each, as ikpls is the one that the target is held against.
        turns = [(in_turns(work, floor, repeats=20, budget=3), run("ikpls")) for _ in range(2)]
        answers = {"ikpls": min((answer for _, answer in turns), key=lambda a: a.seconds)}
        answers |= {name: run(name) for name in slower}
    seconds, least = np.min([ours for ours, _ in turns], axis=0)
    describe(f"PLS, {workload}", seconds, peak_megabytes(work), least)
    for name, answer in answers.items():
        print(
            f"  {name}: {answer.seconds:.3f} s, {answer.megabytes:.0f} MB, "
            f"{answer.seconds / seconds:.1f}× as long; {agreement(answer.predictions, work())}"
        )
    at_least("against the fastest peer", min(a.seconds for a in answers.values()) / seconds, target)


def tall_floor(workload: Workload) -> None:
    """Downdating needs each fold's own cross-products, of data that were centred first."""
    (x,), _ = workload.data()
    seconds = best_seconds(
        lambda: cross_products(np.array_split(x - x.mean(axis=0), workload.count)), 20
    )
    print(f"  centring and the folds' cross-products alone: {seconds:.3f} s")


def rosa(workload: Workload, count: int, of_pls: float) -> None:
    blocks, y = workload.data(count)
    work = partial(cross_validate, ROSA, blocks, y, workload.folds)
    one_block = partial(cross_validate, PLS, [np.hstack(blocks)], y, workload.folds)
    seconds, plain, least = in_turns(work, one_block, partial(cross_products, blocks), repeats=40)
    describe(f"ROSA, {count} blocks, {workload}", seconds, peak_megabytes(work), least)
    looped, loop = once(partial(refit, ROSA, blocks, y, workload.folds))
    print(f"  plain loop: {loop:.2f} s, {loop / seconds:.1f}× as long; {agreement(looped, work())}")
    at_most("over our PLS", seconds / plain, of_pls)


def bootstrap(workload: Workload, replicates: int) -> None:
    study = study_of(*workload.data())
    run = Bootstrap(study, Calibration(study, PLS, None).run().model, replicates).run
    print(f"PLS bootstrap, {workload.samples} × {workload.variables:,}, {replicates:,} replicates")
    at_most("time", best_seconds(run), 5, " s")
    at_most("memory", peak_megabytes(run), 1000, " MB")


def main(quick: bool) -> None:
    slower = [] if quick else ["scikit-learn", *["R pls"] * peers.install_r()]
    if not quick and "R pls" not in slower:
        print("R's pls is left out, for it could not be installed.")
    pls(Workload(26, 20_318, 26), 20, slower)
    pls(WIDE, 40, slower)
    pls(LARGE, 4, slower)
    pls(TALL, 2, slower)
    tall_floor(TALL)
    rosa(WIDE, 8, of_pls=2)
    rosa(LARGE, 12, of_pls=1.5)
    bootstrap(WIDE, 1000)


if __name__ == "__main__":
    main("--quick" in sys.argv)
