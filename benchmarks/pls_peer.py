"""Runs in the peers' environment, on the files x, y and folds of the working directory.

It prints the seconds, the megabytes and the predictions of the peer that it is given.
"""

import io
import json
import sys
import time
import tracemalloc

import numpy as np

y, folds = np.fromfile("y")[:, None], np.fromfile("folds").astype(int)
x = np.fromfile("x").reshape(len(y), -1)


def with_ikpls(jobs: int) -> np.ndarray:
    from ikpls.fast_cross_validation.numpy import PLS as Fast
    from ikpls.numpy import PLS

    kind, algorithm = (Fast, 2) if len(x) > x.shape[1] else (PLS, 1)
    model = kind(algorithm, scale_X=False, scale_Y=False)
    found = model.cross_validate(x, y, 10, folds, lambda _, p: p[-1, :, 0], n_jobs=jobs, verbose=0)
    predictions = np.zeros(len(x))
    for fold, values in found.items():
        predictions[folds == fold] = values
    return predictions


def with_scikit_learn(jobs: int) -> np.ndarray:
    from sklearn.cross_decomposition import PLSRegression
    from sklearn.model_selection import PredefinedSplit, cross_val_predict

    model = PLSRegression(10, scale=False)
    return cross_val_predict(model, x, y, cv=PredefinedSplit(folds), n_jobs=jobs)[:, 0]


stdout, sys.stdout = sys.stdout, io.StringIO()  # ikpls prints as it goes
run = {"ikpls": with_ikpls, "scikit-learn": with_scikit_learn}[sys.argv[1]]
times = []
for jobs in (1, 1, -1, -1):  # twice each, for the first pays for imports or for starting the pool
    start = time.perf_counter()
    predictions = run(jobs)
    times.append(time.perf_counter() - start)
tracemalloc.start()
run(1)
json.dump([min(times), tracemalloc.get_traced_memory()[1] / 2**20, *predictions.tolist()], stdout)
