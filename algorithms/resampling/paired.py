"""Whether one model predicts the same samples better than another (van der Voet 1994).

If the two are equally good, each specimen's difference in loss is as likely to have either sign.
For classes, that is McNemar's test.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import quote
from algorithms.base.table import Findings, Table, by_name

ALL_SIGNS = 14  # up to so many specimens, every choice of signs is tried
DRAWS = 9999
MANY = 1000  # from so many, the sum is normal
LEVEL = 0.05
FEWEST_SPECIMENS = 6  # with fewer, no p-value can reach the level
ROUNDING = 1e-9
_WORDS = {
    "better": "{} predicts these samples better than {}, by more than chance would give.",
    "worse": "{} predicts these samples worse than {}, by more than chance would give.",
    "mixed": "{} is better than {} for some responses, and worse for others.",
    "undecided": "These samples do not show that {} is better or worse than {}. More samples may.",
}


def sign_flip_test(differences: Array, specimens: Indices) -> float:
    """The two-sided p-value that the differences (n,) are zero on average."""
    sums = np.bincount(specimens, differences)
    sums = sums[sums != 0]
    if not (n := len(sums)):
        return 1.0
    sums = sums / np.abs(sums).max()
    observed = abs(sums.sum())
    if n >= MANY:
        return float(2 * ndtr(-observed / np.linalg.norm(sums)))
    if n <= ALL_SIGNS:
        flips = np.arange(2**n)[:, None] >> np.arange(n) & 1
    else:
        flips = np.random.default_rng(0).integers(2, size=(DRAWS + 1, n), dtype=np.int8)
        flips[0] = 0  # what was observed counts too
    return float(np.mean(np.abs(sums.sum() - 2 * (flips @ sums)) >= observed - 1e-9))


def holm(p_values: Array) -> Array:
    """Adjusted so that the chance of any false finding is at most the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


@dataclass(frozen=True, eq=False)
class Paired:
    """The newest model, which is the last, against each of the others."""

    models: Sequence[str]
    samples: Sequence[str]
    responses: Sequence[str]
    errors: Array  # (models, n, q), or 1 for a wrong class. NaN for all models or for none.
    specimens: Indices  # (n,): 0, 1, ...
    classifies: bool

    def findings(self) -> Findings:
        models, responses, mean = self.models, self.responses, np.nanmean(self.errors, axis=1)
        rmsep = np.sqrt(np.nanmean(self.errors**2, axis=1))
        figures = {"error": mean} if self.classifies else {"rmsep": rmsep, "bias": mean}
        comparisons = self._compare(mean if self.classifies else rmsep)
        verdicts = {comparison["verdict"] for comparison in comparisons}
        count = int(self.specimens.max()) + 1
        summary = {
            "n_samples": len(self.samples),
            "n_specimens": count,
            "newest": models[-1],
            # It has to beat every older model.
            "verdict": "undecided" if verdicts == {"better", "undecided"} else _together(verdicts),
            "comparisons": comparisons,
            "models": {
                model: {key: by_name(responses, values[m]) for key, values in figures.items()}
                for m, model in enumerate(models)
            },
        }
        tables = {key: Table(models, responses, values) for key, values in figures.items()}
        for name, errors in zip(responses, self.errors.T, strict=True):
            tables[f"errors/{name}"] = Table(self.samples, models, errors)
        few = [f"With only {count} specimens, no difference can be shown."]
        return Findings(summary, tables, few if count < FEWEST_SPECIMENS else [])

    def _compare(self, figure: Array) -> list[dict[str, Any]]:
        losses = np.nan_to_num(self.errors**2)
        differences = losses[-1] - losses[:-1]
        differences[np.abs(differences) <= ROUNDING * losses[-1]] = 0.0
        raw = np.array([[sign_flip_test(d, self.specimens) for d in own.T] for own in differences])
        p_values = holm(raw.ravel()).reshape(raw.shape)
        direction = np.where(figure[-1] < figure[:-1], "better", "worse")
        verdicts = np.where(p_values > LEVEL, "undecided", direction)
        comparisons = []
        for older, own, p in zip(self.models, verdicts, p_values, strict=False):
            verdict = _together(set(own.tolist()))
            comparisons.append(
                {
                    "older": older,
                    "verdict": verdict,
                    "conclusion": _WORDS[verdict].format(quote(self.models[-1]), quote(older)),
                    "verdicts": by_name(self.responses, own),
                    "p_values": by_name(self.responses, p),
                }
            )
        return comparisons


def _together(verdicts: set[str]) -> str:
    decided = verdicts - {"undecided"} or {"undecided"}
    return decided.pop() if len(decided) == 1 else "mixed"
