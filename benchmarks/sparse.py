"""The sparse methods' tuning against plain NumPy loops, and their memory on wide data."""

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.core.method import Method
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.draws import draw
from algorithms.methods.sparse.mddspls import Mddspls
from algorithms.simulate.sparse import ddspls_design, mddspls_design, remove_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from benchmarks.absent_blocks import LAMBDAS, rmseps
from benchmarks.timing import (
    Work,
    at_least,
    at_most,
    in_turns,
    once,
    peak_megabytes,
)
from tests.support import sparse as plain
from tests.support.sparse import sparse_study


def report(name: str, work: Work, floor: Work, loop: float, difference: float) -> float:
    """`floor` is the dense matrix products that the definition asks for, made as one."""
    seconds, least = in_turns(work, floor)
    print(
        f"{name}: {seconds:.3f} s, {peak_megabytes(work):.0f} MB; {seconds / least:.0f}× its "
        f"products alone ({least:.4f} s)\n  plain loop: {loop:.1f} s, {loop / seconds:.0f}× as "
        f"long; answers within {difference:.0e}"
    )
    assert difference < 1e-7
    return seconds


def plain_q2(x: Array, y: Array, counts: Indices, chosen: list[float], grid: Array) -> Array:
    """The mean out-of-bag q2 of one more component, for each λ: a replicate and a λ at a time."""
    q2, units = np.zeros(len(grid)), y.std(axis=0, ddof=1)
    for times in counts:
        bag, out = np.repeat(np.arange(len(x)), times), times == 0
        (x_mean, x_sd), (y_mean, y_sd) = plain.scaling(x[bag]), plain.scaling(y[bag])
        e, f = (x - x_mean) / x_sd, (y - y_mean) / y_sd
        null = ((f[out] * y_sd / units) ** 2).sum()
        for position, thresholds in enumerate([*([value] for value in chosen), grid]):
            covariances = f[bag].T @ e[bag] / (len(bag) - 1)
            for step, threshold in enumerate(thresholds):
                m = plain.soft(covariances, threshold)
                t = e @ plain.right_vectors(m, 1)[:, 0]
                regressor = times * t / (times @ t**2 or 1)
                left = f - np.outer(t, regressor @ f * m.any(axis=1))
                if position == len(chosen):
                    q2[step] += 1 - ((left[out] * y_sd / units) ** 2).sum() / null
            if position < len(chosen):
                e, f = e - np.outer(t, regressor @ e), left
    return q2 / len(counts)


def ddspls_tuning() -> None:
    x, y = ddspls_design(150)
    method = Ddspls(lambdas=np.linspace(0, 1, 30).tolist(), replicates=200)

    def fit():
        return Calibration(sparse_study([x], y), method, Validation()).run().findings

    findings, counts = fit(), draw(sparse_study([x], y), 0, 200)
    chosen = findings.summary["lambda"]
    tables = [findings.tables[f"tuning/{a + 1}"].values for a in range(len(chosen) + 1)]
    tables = [table[~np.isnan(table[:, 2])] for table in tables]
    want, loop = once(
        lambda: [plain_q2(x, y, counts, chosen[:a], t[:, 0]) for a, t in enumerate(tables)]
    )
    difference = np.abs(np.concatenate(want) - np.vstack(tables)[:, 2]).max()
    # Each replicate, component and λ that is tried has a score.
    weights = np.ones((len(counts) * sum(map(len, tables)), x.shape[1]))
    name = "ddsPLS, 150 × 1,000, 30 λ, 200 replicates"
    seconds = report(name, fit, lambda: weights @ x.T, loop, difference)
    at_least("against the plain loop", loop / seconds, 7)


def koh_lanta_leave_one_out() -> None:
    blocks, y, _ = mddspls_design()

    def ours() -> list[float]:
        return rmseps(sparse_study(blocks, y, keep_absent=True), "koh_lanta")

    def error(threshold: float, held: Array) -> float:
        model = plain.koh_lanta([x[~held] for x in blocks], y[~held], threshold, 1)
        return (model.predict([x[held] for x in blocks]) - y[held]).item()

    folds = np.eye(len(y), dtype=bool)
    errors, loop = once(lambda: [[error(value, held) for held in folds] for value in LAMBDAS])
    difference = np.abs(np.sqrt(np.square(errors).mean(axis=1)) - ours()).max()
    # Each fold and λ has its means, deviations and correlations, and a score.
    weights, x = np.ones((4 * len(y) * len(LAMBDAS), len(y))), np.nan_to_num(np.hstack(blocks))
    name = "Koh-Lanta, 100 × 1,600, 8 λ, leave-one-out"
    report(name, ours, lambda: weights @ x, loop, difference)


def wide(name: str, method: Method, blocks: list[Array], y: Array) -> None:
    def fit() -> None:
        study = sparse_study(blocks, y, keep_absent=method.trains_with_absent_blocks)
        Calibration(study, method, Validation()).run()

    print(f"{name}, 100 × 30,000, defaults: {once(fit)[1]:.1f} s")
    at_most("memory", peak_megabytes(fit), 1000, " MB")


def main() -> None:
    ddspls_tuning()
    koh_lanta_leave_one_out()
    x, y = ddspls_design(100, 30_000)
    wide("ddsPLS", Ddspls(), [x], y)
    wide("mdd-sPLS", Mddspls(), [x], y)
    blocks = remove_blocks([x[:, start::5] for start in range(5)], 0.3)
    wide("mdd-sPLS with 30 % of 5 blocks absent", Mddspls(), blocks, y[:, :1])


if __name__ == "__main__":
    main()
