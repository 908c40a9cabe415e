"""A finished model: a fitted method, with the limits and intervals that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.arrays import Array, Mask
from algorithms.errors import quote
from algorithms.limits import Limits
from algorithms.method import Fitted, Method, Projection
from algorithms.state import stored


@dataclass(frozen=True, eq=False)
class Prediction:
    """For n samples. A row that is in `errors` holds meaningless numbers."""

    projection: Projection
    errors: dict[int, str]
    t2: Array  # (n,)
    q: Array  # (n,)
    margins: Array | None  # (n, q): half the intervals' widths
    outlying_blocks: Mask  # (n, B)
    outlier: Mask  # (n,)


@stored("model")
@dataclass(frozen=True, eq=False)
class Model:
    method: Method  # with the parameters that validation selected
    fitted: Fitted
    blocks: Sequence[str]
    responses: Sequence[str]  # or a classifier's classes
    n_samples: int
    limits: Limits
    interval_widths: Array | None

    def predict(self, blocks: Sequence[Array]) -> Prediction:
        """Apply the model to raw blocks, each (n, p). One bad sample leaves the others be."""
        errors: dict[int, str] = {}
        preprocessed = []
        for name, treatment, raw in zip(self.blocks, self.fitted.treatments, blocks, strict=True):
            rows, faults = treatment.preprocess(np.ascontiguousarray(raw))
            preprocessed.append(rows)
            for row, reason in faults.items():
                errors.setdefault(row, f"In block {quote(name)}, {reason}.")
        with np.errstate(all="ignore"):
            projection = self.fitted.project(preprocessed)
            t2, q = (self.n_samples - 1) * projection.distance, projection.residuals.sum(axis=1)
            margins = None
            if self.interval_widths is not None:
                leverage = 1 / self.n_samples + projection.distance
                margins = np.outer(np.sqrt(1 + leverage), self.interval_widths)
            for row in np.flatnonzero(~np.isfinite(t2 + q)).tolist():
                errors.setdefault(row, "Its values are too far from the training samples'.")
        outlying = projection.residuals > [_bound(limit) for limit in self.limits.q_blocks]
        outlier = (t2 > _bound(self.limits.t2)) | (q > _bound(self.limits.q)) | outlying.any(axis=1)
        return Prediction(projection, errors, t2, q, margins, outlying, outlier)


def _bound(limit: float | None) -> float:
    return np.inf if limit is None else limit
