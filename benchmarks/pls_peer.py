"""Runs in the peers' environment: pls_peer.py PEER FILE ROWS. The columns are fold, y and X."""

import io
import json
import sys
import time

import numpy as np

peer, file, rows = sys.argv[1:]
data = np.fromfile(file).reshape(int(rows), -1)
folds, y, x = data[:, 0].astype(int), data[:, 1:2].copy(), data[:, 2:].copy()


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
run, settings = (with_ikpls, (1, 1, -1, -1)) if peer == "ikpls" else (with_scikit_learn, (1,))
__import__("ikpls.numpy" if peer == "ikpls" else "sklearn.model_selection")  # not part of the time
times = []
for jobs in settings:  # twice each, as the first starts the pool
    start = time.perf_counter()
    predictions = run(jobs)
    times.append(time.perf_counter() - start)
json.dump([min(times), *predictions.tolist()], stdout)
