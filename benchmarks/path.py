"""The bootstrap of a PLS path model, beside the plain refit loop and the plspm package."""

import argparse
import json
import os
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.table import numbered
from algorithms.core.method import Method
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study
from algorithms.methods.path.plspm.method import Plspm
from benchmarks import peers
from benchmarks.timing import at_least, in_turns, once, peak_megabytes

WIDTHS = {"image": 5, "expectation": 5, "quality": 5, "value": 4, "satisfaction": 4, "loyalty": 4}
CAUSES = {
    "expectation": ["image"],
    "quality": ["expectation"],
    "value": ["expectation", "quality"],
    "satisfaction": ["image", "expectation", "quality", "value"],
    "loyalty": ["image", "satisfaction"],
}
LINKS = [(cause, effect) for effect, causes in CAUSES.items() for cause in causes]


def survey(n: int = 250) -> Study:
    """Six constructs that follow from their causes, each measured by a few noisy questions."""
    random = np.random.default_rng(0)
    scores: dict[str, Array] = {}
    blocks = []
    for name, width in WIDTHS.items():
        causes = [scores[cause] for cause in CAUSES.get(name, [])]
        score = random.normal(0, 0.6, n) + (np.mean(causes, axis=0) if causes else 0)
        scores[name] = score / score.std()
        answers = scores[name][:, None] + random.normal(size=(n, width)) * np.linspace(
            0.6, 1, width
        )
        blocks.append(Block(name, numbered(n), numbered(width), answers, Recipe(scale="standard")))
    return Study(tuple(blocks))


def bootstrap(study: Study, replicates: int, stacked: bool) -> tuple[Array, Array]:
    """From the raw data to each link's coefficient, and its replicates."""
    study, method, n = study.take(np.arange(study.n_samples)), Plspm(links=LINKS), study.n_samples
    model = method.fit(study)
    counts = np.random.default_rng(1).multinomial(n, np.full(n, 1 / n), replicates).astype(float)
    run, size = Plspm.bootstrap if stacked else Method.bootstrap, method.bootstrap_stack(study)
    stacks = [run(method, study, model, counts[i : i + size]) for i in range(0, replicates, size)]
    assert not any(stack.failed.any() for stack in stacks)
    paths = np.concatenate([stack.values["path_coefficients"] for stack in stacks])
    causes, effects = zip(*model.graph.links, strict=True)
    return model.paths[0, causes, effects], paths[:, causes, effects]


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the bootstrap of a PLS path model.")
    parser.add_argument("--quick", action="store_true", help="leave out the plspm package")
    parser.add_argument("--replicates", type=int, default=500)
    options = parser.parse_args()
    study, replicates = survey(), options.replicates
    print(f"PLS path model, {study.n_samples} × {study.n_variables}, {replicates} replicates")

    work = partial(bootstrap, study, replicates, True)
    stack = np.tile(np.hstack([block.values for block in study.blocks]), (replicates, 1, 1))
    seconds, least = in_turns(work, lambda: stack.mT @ stack, repeats=10)
    paths, drawn = work()
    print(
        f"  blockpls     {seconds:7.3f} s, {peak_megabytes(work):.0f} MB; {seconds / least:.0f}× "
        f"the replicates' cross-products alone ({least:.4f} s)"
    )
    (_, looped), loop = once(partial(bootstrap, study, replicates, False))
    np.testing.assert_allclose(drawn, looped, atol=1e-8)
    print(f"  plain loop   {loop:7.3f} s, {loop / seconds:.0f}× as long; the same replicates")

    if options.quick:
        return
    request = {
        "blocks": {block.name: block.values.tolist() for block in study.blocks},
        "links": LINKS,
        "replicates": replicates,
        "processes": max(k for k in range(1, (os.cpu_count() or 1) + 1) if replicates % k == 0),
    }
    command = [str(peers.python_with("plspm")), str(Path(__file__).with_name("path_peer.py"))]
    peer = json.loads(subprocess.check_output(command, input=json.dumps(request), text=True))
    gap = np.abs(paths - peer["paths"]).max()
    # The draws differ, and the ratio of two such standard errors has a spread of 1 / √replicates.
    spread = np.abs(drawn.std(axis=0, ddof=1) / peer["std_errors"] - 1).max()
    print(
        f"  plspm 0.5.7  {peer['seconds']:7.3f} s ({peer['cpu_seconds']:.1f} s of CPU in "
        f"{request['processes']} processes), {peer['seconds'] / seconds:.0f}× as long; "
        f"coefficients within {gap:.0e}, standard errors within {spread:.0%}"
    )
    assert gap < 1e-6
    assert spread < 4.5 / np.sqrt(replicates)
    at_least("against plspm", peer["seconds"] / seconds, 100)


if __name__ == "__main__":
    main()
