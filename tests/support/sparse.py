"""The sparse methods as their definitions read: one fit at a time, on explicit matrices."""

from types import SimpleNamespace

import numpy as np

from algorithms.methods.sparse import textbook
from algorithms.methods.sparse.textbook import soft_threshold as soft
from tests.support.studies import study_of


def sparse_study(blocks, y, **options):
    return study_of(blocks, y, y_scale="standard", scale="standard", **options)


def scaling(x):
    deviations = np.where(np.ptp(x, axis=0) > 0, x.std(axis=0, ddof=1), np.inf)
    return x.mean(axis=0), deviations


def zeroed(values):
    return np.where(np.abs(values) > 1e-9, values, 0.0)


def right_vectors(matrix, count):
    _, values, rows = np.linalg.svd(matrix, full_matrices=False)
    found = rows[values > 1e-9][:count].T
    return zeroed(np.pad(found, [(0, 0), (0, count - found.shape[1])]))


def ddspls(x, y, thresholds):
    """Returns the function that predicts, and how many components were built."""
    (x_mean, x_sd), (y_mean, y_sd) = scaling(x), scaling(y)
    fit = textbook.ddspls((x - x_mean) / x_sd, (y - y_mean) / y_sd, thresholds)
    b = fit.coefficients * np.where(np.isinf(y_sd), 0, y_sd)
    return (lambda new: (new - x_mean) / x_sd @ b + y_mean), fit.scores.shape[1]


def bootstrap_figures(x, y, counts, chosen, threshold):
    """The means of r2, q2, r2_component, q2_component, built and positive."""
    rows, units = [], y.std(axis=0, ddof=1)
    for times in counts:
        bag, out = np.repeat(np.arange(len(x)), times), times == 0
        fits = [ddspls(x[bag], y[bag], t) for t in ([], chosen, [*chosen, threshold])]
        (null, before, after), (null_out, before_out, after_out) = (
            [(((predict(x[part]) - y[part]) / units) ** 2).sum() for predict, _ in fits]
            for part in (bag, out)
        )
        gain = 1 - after_out / before_out
        built = fits[2][1] > len(chosen)
        rows.append(
            [1 - after / null, 1 - after_out / null_out, (before - after) / null, gain, built]
        )
        rows[-1].append(gain > 0)
    return np.mean(rows, axis=0)


def mddspls(blocks, y, threshold, count):
    """Algorithm 2 of Lorenzo et al., on complete blocks."""
    scalings, (y_mean, y_sd) = [scaling(x) for x in blocks], scaling(y)

    def standard(new):
        return [(x - mean) / sd for x, (mean, sd) in zip(new, scalings, strict=True)]

    f = (y - y_mean) / y_sd
    ms = [soft(f.T @ x / (len(y) - 1), threshold) for x in standard(blocks)]
    us = [right_vectors(m, count) for m in ms]
    z = np.hstack([m @ u for m, u in zip(ms, us, strict=True)])
    beta = right_vectors(z, count)
    v = z @ beta / np.maximum(np.linalg.norm(z @ beta, axis=0), 1e-300)

    def parts(new):
        return [x @ u for x, u in zip(standard(new), us, strict=True)]

    t = np.hstack(parts(blocks)) @ beta
    effects = np.linalg.pinv(t, 1e-9) @ f @ v @ v.T * np.where(np.isinf(y_sd), 0, y_sd)
    return SimpleNamespace(
        kept=[u.any(axis=1) for u in us],
        s=f @ v,
        scores=t,
        parts=parts,
        predict=lambda new: np.hstack(parts(new)) @ beta @ effects + y_mean,
    )


def koh_lanta(blocks, y, threshold, count, imputes=True):
    absent = [np.isnan(x[:, 0]) for x in blocks]
    filled = [np.where(np.isnan(x), np.nanmean(x, axis=0), x) for x in blocks]
    for x, raw in zip(filled, blocks, strict=True):
        constant = np.nanmax(raw, axis=0) == np.nanmin(raw, axis=0)
        x[:, constant] = np.nanmax(raw, axis=0)[constant]  # its mean would differ by rounding
    model, rounds, moved = mddspls(filled, y, threshold, count), 0, imputes and np.any(absent)
    while moved and rounds < 100:
        rounds, moved = rounds + 1, False
        for x, rows, kept in zip(filled, absent, model.kept, strict=True):
            if rows.any() and kept.any():
                inner = mddspls([model.s[~rows]], x[~rows][:, kept], threshold, count)
                new, cells = inner.predict([model.s[rows]]), np.ix_(rows, kept)
                moved |= (np.abs(new - x[cells]) / scaling(x[:, kept])[1]).max() >= 1e-8
                x[cells] = new
        model = mddspls(filled, y, threshold, count)

    def predict_one(rows):
        lacking = [b for b, row in enumerate(rows) if np.isnan(row).all()]
        rows = [filled[b].mean(axis=0)[None] if b in lacking else r for b, r in enumerate(rows)]
        if imputes and any(model.kept[b].any() for b in lacking):
            known, new = (
                np.hstack([part for b, part in enumerate(model.parts(x)) if b not in lacking])
                for x in (filled, rows)
            )
            targets = np.hstack([filled[b][:, model.kept[b]] for b in lacking])
            guess = mddspls([known], targets, threshold, count).predict([new])[0]
            for b in lacking:
                rows[b][0, model.kept[b]], guess = np.split(guess, [model.kept[b].sum()])
        return model.predict(rows)[0]

    return SimpleNamespace(
        filled=filled,
        fitted=model.predict(filled),
        scores=model.scores,
        rounds=rounds,
        predict=lambda new: np.array(
            [predict_one([x[[i]] for x in new]) for i in range(len(new[0]))]
        ),
    )
