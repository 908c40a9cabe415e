"""The time and memory that OnPLS takes, on blocks of the thesis's aspen study's size and others."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from algorithms.decomposition.simulate import structured_blocks
from algorithms.estimators.decomposition import OnPLS
from benchmarks.timing import best_seconds, peak_megabytes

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


def report(n: int, widths: Mapping[str, int], label: str, **parameters: Any) -> None:
    truth = structured_blocks(n, widths, COMPONENTS)
    model, blocks = OnPLS(**parameters), truth.blocks.values()
    work = partial(model.fit, truth.blocks)
    seconds, megabytes = best_seconds(work, budget=5), peak_megabytes(work)
    gram = best_seconds(lambda: [x @ x.T if n < x.shape[1] else x.T @ x for x in blocks])
    print(
        f"{n:,} × {tuple(widths.values())}, {label}: {seconds:.3f} s, {megabytes:.0f} MB; "
        f"the blocks' cross-products alone {gram:.4f} s; "
        f"{model.n_components_} global, {sum(model.summary_['n_local'].values())} local"
    )


def main() -> None:
    report(33, ASPEN, "counts given", **GIVEN)
    report(33, ASPEN, "every count found")
    report(33, ASPEN, "search by correlation", orthogonal_search="correlation")
    for n in (5_000, 50_000):
        report(n, TALL, "counts given", **GIVEN)
        report(n, TALL, "every count found")
    report(300, {"a": 400, "b": 2_000, "c": 5_000}, "every count found")


if __name__ == "__main__":
    main()
