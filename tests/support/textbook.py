"""Scaling and deflation the slow way, sharing no code with the product."""

from types import SimpleNamespace

import numpy as np


def scaler(x, scale="none", weight="none"):
    mean, deviation = x.mean(axis=0), x.std(axis=0, ddof=1)
    divisor = {"none": 1.0, "standard": deviation, "pareto": np.sqrt(deviation)}[scale]
    norm = np.linalg.norm((x - mean) / divisor)
    size = {"none": 1.0, "frobenius": norm, "sqrt_variables": np.sqrt(x.shape[1])}.get(weight)
    return lambda new: (new - mean) / divisor / (size or 1 / weight)


def dominant(matrix):
    return np.linalg.svd(matrix, full_matrices=False).U[:, 0]


def regress(x, y, count, choose):
    """Deflate x and y by the weights that `choose(x, deflated x, residual y, a)` gives."""
    deflated, residual = x.copy(), y.copy()
    w, t, p, c = [], [], [], []
    for a in range(count):
        weight = choose(x, deflated, residual, a)
        weight = weight * np.sign(deflated @ weight @ y[:, 0])
        score = deflated @ weight
        w.append(weight)
        t.append(score)
        p.append(deflated.T @ score / (score @ score))
        c.append(residual.T @ score / (score @ score))
        deflated = deflated - np.outer(score, p[-1])
        residual = residual - np.outer(score, c[-1])
    w, t, p, c = (np.array(part).T for part in (w, t, p, c))
    return SimpleNamespace(w=w, t=t, p=p, c=c, r=w @ np.linalg.inv(p.T @ w), residual=deflated)
