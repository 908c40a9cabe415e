"""How often ordinary new samples are flagged, and intervals hold, on wide data."""

import numpy as np

from algorithms.methods.regression.pls import Pls
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration, LimitSource
from algorithms.validation.folds import Validation
from benchmarks.data import study_of


def rates(seed: int, limits: LimitSource) -> tuple[float, float]:
    blocks, y = latent_blocks(540, (200, 200), n_factors=12, noise=1.0, seed=seed)
    study = study_of([block[:40] for block in blocks], y[:40])
    result = Calibration(study, Pls(), Validation(), limits).run()
    new = result.model.predict([block[40:] for block in blocks])
    margins = new.margins
    if limits == "classical":  # the same interval, from the training error
        margins = margins * result.findings.summary["rmsec"]["y"] / result.model.rmsecv
    return new.diagnosis.outlier.mean(), np.mean(np.abs(new.projection.values - y[40:]) <= margins)


def main() -> None:
    for limits in ("classical", "cross_validated"):
        flagged, covered = np.mean([rates(seed, limits) for seed in range(50)], axis=0)
        print(f"{limits}: {flagged:.1%} flagged, {covered:.1%} inside the interval")


if __name__ == "__main__":
    main()
