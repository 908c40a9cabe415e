"""The time and memory that OnPLS takes, on blocks of the thesis's aspen study's size and others."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse.linalg import svds

from algorithms.base.arrays import Array
from algorithms.estimators.decomposition import OnPLS
from algorithms.simulate.decomposition import structured_blocks
from benchmarks.data import cross_products
from benchmarks.timing import at_most, best_seconds, once, peak_megabytes
from tests.algorithms.decomposition.studies import centred, plain_filter, plain_npls, turned_like

COMPONENTS = [
    {"a": 0.25, "b": 0.2, "c": 0.22},
    {"a": 0.12, "b": 0.14, "c": 0.1},
    {"a": 0.2, "b": 0.25},
    {"b": 0.12, "c": 0.28},
    {"a": 0.2},
    {"c": 0.15},
]
GIVEN = {"n_components": 2, "n_pairwise": 3, "n_orthogonal": 2, "local": "none", "n_unique": 0}
ASPEN = {"a": 281, "b": 3_132, "c": 27_648}
TALL = dict.fromkeys("abc", 50)


def report(n: int, widths: Mapping[str, int], label: str, **parameters: Any) -> tuple[float, float]:
    """The seconds and the megabytes."""
    truth = structured_blocks(n, widths, COMPONENTS)
    model, blocks = OnPLS(**parameters), list(truth.blocks.values())
    work = partial(model.fit, truth.blocks)
    seconds, megabytes = best_seconds(work, budget=5), peak_megabytes(work)
    gram = best_seconds(partial(cross_products, blocks))
    print(
        f"{n:,} × {tuple(widths.values())}, {label}: {seconds:.3f} s, {megabytes:.0f} MB; "
        f"{seconds / gram:.0f}× its cross-products alone ({gram:.4f} s); "
        f"{model.n_components_} global, {sum(model.summary_['n_local'].values())} local"
    )
    return seconds, megabytes


def plain_scores(blocks: list[Array]) -> Array:
    """The definition, with its variables-by-variables products, for the counts `GIVEN`."""
    filtered = []
    for x in blocks:
        products = (x.T @ other for other in blocks if other is not x)
        pairwise = [svds(p, GIVEN["n_pairwise"], random_state=0)[0] for p in products]
        space = np.linalg.svd(np.hstack(pairwise), full_matrices=False).U
        filtered.append(
            plain_filter(x, space[:, : GIVEN["n_components"]], GIVEN["n_orthogonal"])[0]
        )
    return plain_npls(filtered, [(0, 1), (0, 2), (1, 2)], GIVEN["n_components"])


def beside_the_definition() -> None:
    seconds, megabytes = report(33, ASPEN, "counts given", **GIVEN)
    blocks = structured_blocks(33, ASPEN, COMPONENTS).blocks
    tables = OnPLS(**GIVEN).fit(blocks).tables_
    want, loop = once(partial(plain_scores, centred(blocks.values())))
    got = [tables[f"block_scores/{name}"].values for name in blocks]
    gap = max(
        np.abs(turned_like(a, b) - b).max() / np.abs(b).max()
        for a, b in zip(got, want, strict=True)
    )
    print(f"  plain loop: {loop:.1f} s, {loop / seconds:.0f}× as long; answers within {gap:.0e}")
    assert gap < 1e-7
    at_most("memory", megabytes, 300, " MB")


def main() -> None:
    beside_the_definition()
    at_most("time", report(33, ASPEN, "every count found")[0], 2, " s")
    report(33, ASPEN, "search by correlation", orthogonal_search="correlation")
    for n in (5_000, 50_000):
        report(n, TALL, "counts given", **GIVEN)
        report(n, TALL, "every count found")
    report(300, {"a": 400, "b": 2_000, "c": 5_000}, "every count found")


if __name__ == "__main__":
    main()
