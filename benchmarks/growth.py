"""Every method as a job runs it, and how its cost grows at ten times the size.

A fit has ten folds, limits and all tables. Its folds are held against the plain refit loop's.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from algorithms.base import threads
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.data.block import Recipe
from algorithms.data.study import Study
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.validation.calibration import Calibrated, Calibration
from algorithms.validation.folds import Validation
from benchmarks.data import factor_data, study_of
from benchmarks.timing import best_seconds, in_turns
from service.schemas.spec import Design
from service.settings import Settings

SAMPLES, VARIABLES, REPLICATES = 100, 2000, 50
METHODS = {
    **{name: {"n_components": 5} for name in ("pls", "mbpls", "rosa", "ipls", "pca")},
    "sopls": {"block_components": [3, 2]},
    "opls": {"n_orthogonal": 4},
    "ddspls": {"lambda": [0.3, 0.2]},
    "mddspls": {"lambda": 0.3, "n_components": 1},
    "o2pls": {"n_components": 1, "n_orthogonal": {"x0": 2}},
    "npls": {"n_components": 1},
    "onpls": {"n_components": 1, "n_pairwise": 1, "n_orthogonal": 1, "local": "none"},
    "path_mbpls": {"n_components": 2},
    "plspm": {},
}


def study_for(name: str, method: Method, n: int, p: int) -> Study:
    """Two blocks and a response, with the method's own scales."""
    study = study_of(*factor_data(n, p, 1 if name == "o2pls" else 2))
    recipe = Recipe(scale=method.default_scale, weight=method.default_weight)
    return Study(
        tuple(replace(block, recipe=recipe) for block in study.blocks),
        replace(study.target, recipe=Recipe(scale=method.default_scale)),
    )


def fit(method: Method, study: Study) -> Calibrated:
    fresh = Study(tuple(map(replace, study.blocks)), replace(study.target))
    return Calibration(fresh, method, Validation()).run()


def row(name: str, method: Method) -> str:
    sizes = [(SAMPLES, VARIABLES), (10 * SAMPLES, VARIABLES), (SAMPLES, 10 * VARIABLES)]
    studies = [study_for(name, method, *size) for size in sizes]
    base, *larger = (best_seconds(partial(fit, method, s), budget=1.5) for s in studies)

    study, model = studies[0], fit(method, studies[0]).model
    few, many = (
        best_seconds(Bootstrap(study, model, count).run, budget=1)
        for count in (REPLICATES, 10 * REPLICATES)
    )
    folds = (study, Validation().partitions(study, 0)[0], Progress())
    ways = [partial(way, model.method, *folds) for way in (type(method).hold_out, Method.hold_out)]
    (seconds, loop), (ours, plain) = in_turns(*ways, budget=1), (way() for way in ways)
    gap = np.abs(ours.values - plain.values).max() / np.abs(plain.values).max()
    assert gap < 1e-7, f"{name} differs from the plain loop by {gap:.0e}"
    growth = [*(time / base for time in larger), many / few]
    figures = "".join(f"{factor:10.1f}×" for factor in growth)
    return f"{name:11}{base:9.3f} s{few:9.3f} s{figures}{loop / seconds:10.1f}×{gap:11.0e}"


def main() -> None:
    threadpool_limits(1)
    threads.use(Settings().job_threads)
    print(f"{SAMPLES} × {VARIABLES:,}, {REPLICATES} replicates; the growth at ten times each")
    heads = ["fit", "bootstrap", "samples", "variables", "replicates", "plain loop", "within"]
    print(" " * 11 + "".join(f"{head:>11}" for head in heads))
    for name, parameters in METHODS.items():
        design = Design.model_validate({"method": {"type": name, **parameters}})
        print(row(name, design.method.build()), flush=True)


if __name__ == "__main__":
    main()
