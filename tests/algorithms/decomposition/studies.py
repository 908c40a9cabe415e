"""Small studies with a known structure, and the definitions written out on the variables."""

import numpy as np

from algorithms.simulate.decomposition import structured_blocks
from algorithms.validation.calibration import Calibration
from tests.support.studies import study_of

COMPONENTS = [
    {"a": 0.25, "b": 0.2, "c": 0.3},
    {"a": 0.12, "b": 0.1, "c": 0.14},
    {"a": 0.35, "b": 0.4},
    {"b": 0.22},
    {"c": 0.45},
]
SHAPES = {"wide": (24, (60, 90, 70)), "tall": (90, (12, 16, 14)), "mixed": (30, (12, 70, 25))}


def simulation(shape="mixed", components=COMPONENTS, seed=0):
    n, widths = SHAPES[shape]
    return structured_blocks(n, dict(zip("abc", widths, strict=True)), components, seed=seed)


def blocks_of(shape="mixed", **options):
    return [block + 3 for block in simulation(shape, **options).blocks.values()]


def run(method, blocks, y=None, validation=None, **recipe):
    return Calibration(study_of(blocks, y, **recipe), method, validation).run()


def tables(result, kind, names="abc"):
    return [result.findings.tables[f"{kind}/{name}"].values for name in names]


def centred(blocks):
    return [x - x.mean(axis=0) for x in blocks]


def turned_like(got, want):
    return got * np.sign((got * want).sum(axis=0))


def plain_filter(x, space, count):
    scores = []
    for _ in range(count):
        w = np.linalg.svd((x - x @ space @ space.T).T @ x @ space, full_matrices=False).U[:, 0]
        scores.append(t := x @ w)
        x = x - np.outer(t, t @ x) / (t @ t)
    return x, np.transpose(scores)


def plain_npls(blocks, links, count, variant="npls"):
    """The block scores, each (n, A), from the best of some random starts."""
    random, found = np.random.default_rng(0), []
    for _ in range(count):
        ends = [_sweep(blocks, links, variant, random) for _ in range(6)]
        _, weights, scores = max(ends, key=lambda end: end[0])
        blocks = [
            x - np.outer(t, t @ x / (t @ t) if variant == "npls" else w)
            for x, w, t in zip(blocks, weights, scores, strict=True)
        ]
        found.append(scores)
    return np.transpose(found, (1, 2, 0))


def _sweep(blocks, links, variant, random):
    own = variant == "maxbet"
    weights = [random.normal(size=x.shape[1]) for x in blocks]
    scores = [x @ w for x, w in zip(blocks, weights, strict=True)]
    for _ in range(2000):
        before = np.concatenate(weights)
        for b, x in enumerate(blocks):
            w = x.T @ (own * scores[b] + sum(scores[i + j - b] for i, j in links if b in (i, j)))
            weights[b] = w / np.linalg.norm(w)
            scores[b] = x @ weights[b]
        if np.abs(np.concatenate(weights) - before).max() < 1e-12:
            break
    objective = sum(scores[i] @ scores[j] for i, j in links) + own * np.sum(np.square(scores)) / 2
    return objective, weights, scores
