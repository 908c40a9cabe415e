"""The simulation study of Lorenzo et al. 2019, table 1: Koh-Lanta beside mean imputation.

As there, the error of a data set is the least leave-one-out RMSEP over eight values of λ.
An argument sets the number of data sets.
"""

import sys

import numpy as np

from algorithms.base.progress import Progress
from algorithms.data.study import Study
from algorithms.methods.sparse.mddspls import Imputation, Mddspls
from algorithms.simulate.sparse import mddspls_design
from algorithms.validation.folds import Validation
from algorithms.validation.tuning import Tuner
from tests.support.sparse import sparse_study

LAMBDAS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
# By the share of absent blocks: the paper's RMSEP with Koh-Lanta, and with the mean.
PAPER = {0.02: (0.243, 0.253), 0.3: (0.315, 0.426), 0.6: (0.519, 0.628)}


def rmseps(study: Study, imputation: Imputation) -> list[float]:
    """The leave-one-out error for each λ."""
    method = Mddspls(n_components=1, imputation=imputation)
    tuning = Tuner(study, method, Validation("loo", grid={"lambda_": LAMBDAS}), 0).run(Progress())
    return [candidate.figures["rmsecv"]["y1"] for candidate in tuning.candidates]


def main(data_sets: int = 20) -> None:
    print(f"RMSEP over {data_sets} data sets, mean ± standard deviation")
    print(f"{'absent':<8}{'Koh-Lanta':<16}{'mean':<16}the paper's")
    for share, published in PAPER.items():
        errors = []
        for seed in range(data_sets):
            blocks, y, _ = mddspls_design(absent=share, seed=seed)
            study = sparse_study(blocks, y, keep_absent=True)
            errors.append([min(rmseps(study, "koh_lanta")), min(rmseps(study, "mean"))])
        ours = "".join(f"{e.mean():.3f} ± {e.std(ddof=1):.3f}   " for e in np.transpose(errors))
        print(f"{share:<8.0%}{ours}{published[0]:.3f}, {published[1]:.3f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
