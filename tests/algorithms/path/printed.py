"""Both algorithms as their sources print them: on scores and variables, with no short cut."""

import numpy as np

from algorithms.simulate import latent_blocks
from tests.support.studies import study_of

# a feeds b and c; b feeds c and d; c and d feed the response. It has every kind of block.
LINKS = [("a", "b"), ("a", "c"), ("b", "c"), ("b", "d"), ("c", "y"), ("d", "y")]
PAIRS = [("abcdy".index(a), "abcdy".index(b)) for a, b in LINKS]
SHAPES = {"tall": (40, (5, 4, 3, 6)), "wide": (15, (30, 4, 22, 6))}


def network(shape="tall", seed=0, noise=0.5, q=3, **recipe):
    n, widths = SHAPES[shape]
    return study_of(*latent_blocks(n, widths, q, 3, noise, seed), **recipe)


def scaled(study):
    return [b.prepared.centred * b.prepared.preprocessor.factors for b in study.all_blocks]


def unit(x):
    return x / np.linalg.norm(x)


def sides(pairs, size):
    causes = [[a for a, b in pairs if b == g] for g in range(size)]
    return causes, [[b for a, b in pairs if a == g] for g in range(size)]


def wangen_kowalski(blocks, pairs, count, variant):
    """Each component's parameters by block. The blocks must come with causes first."""
    z, size, components = [x.copy() for x in blocks], len(blocks), []
    causes, effects = sides(pairs, size)
    for _ in range(count):
        t = [x[:, x.var(axis=0).argmax()] for x in z]
        u, part = list(t), [{} for _ in z]
        for _ in range(5000):
            before = np.array(t + u)
            for g in reversed(range(size)):
                if not effects[g]:
                    t[g] = u[g]
                    continue
                target = u[effects[g][0]]
                if len(effects[g]) > 1:
                    members = np.array([side[k] for side in (u, t) for k in effects[g]]).T
                    target = members @ unit(t[g] @ members)
                part[g] |= {"w": unit(target @ z[g]), "target": target}
                t[g] = z[g] @ part[g]["w"]
            for g in range(size):
                if not causes[g]:
                    u[g] = t[g]
                    continue
                members = np.array([side[k] for side in (t, u) for k in causes[g]]).T
                mix = unit(u[g] @ members) if len(causes[g]) > 1 else np.array([1, 0])
                part[g] |= {"c": unit(members @ mix @ z[g]), "mix": mix, "predictor": members @ mix}
                u[g] = z[g] @ part[g]["c"]
            if np.abs(np.array(t + u) - before).max() < 1e-12:
                break
        for g, own in enumerate(part):
            own |= {"t": t[g], "p": t[g] @ z[g] / (t[g] @ t[g]), "s": 1.0, "r": 0.0}
            deflating = np.outer(t[g], own["p"])
            if causes[g]:
                b = own["b"] = u[g] @ own["predictor"] / (own["predictor"] @ own["predictor"])
                forward_slopes = own["target"] @ t[g] / (t[g] @ t[g]) if effects[g] else 0
                r2, estimate = b**2 / (b**2 + forward_slopes**2), b * own["predictor"]
                own["s"], own["r"] = np.array([1 - r2, r2]) ** (0.5 if variant == "paper" else 1)
                slope = t[g] @ estimate / (estimate @ estimate)
                own["gamma"] = np.sign(t[g] @ u[g]) if variant == "paper" else slope
                deflating = own["s"] * deflating + own["r"] * np.outer(estimate, own["c"])
            z[g] = z[g] - deflating
            own["explained"] = 1 - (z[g] ** 2).sum() / (blocks[g] ** 2).sum()
        components.append(part)
    return components


def wangen_kowalski_estimates(components, pairs, blocks, variant):
    """Each predicted block from its causes. An absent block is None, as the last must be."""
    z, (causes, _) = list(blocks), sides(pairs, len(blocks))
    estimates = [0.0] * len(z)
    for part in components:
        t, u, single = {}, {}, {}
        for g, own in enumerate(part):
            if not causes[g]:
                t[g] = u[g] = single[g] = z[g] @ own["w"]
                z[g] = z[g] - np.outer(t[g], own["p"])
                continue
            members = np.array([side[k] for side in (t, u) for k in causes[g]]).T
            predictor = members @ own["mix"] if len(causes[g]) > 1 else single[causes[g][0]]
            estimate = own["b"] * predictor
            estimates[g] = estimates[g] + np.outer(estimate, own["c"])
            t[g] = single[g] = own["gamma"] * estimate
            u[g] = estimate
            if z[g] is not None:
                t[g] = single[g] = z[g] @ own["w"]
                if variant == "paper":
                    single[g] = own["r"] * own["gamma"] * estimate + own["s"] * t[g]
                else:
                    u[g] = z[g] @ own["c"]
                z[g] = z[g] - own["s"] * np.outer(t[g], own["p"])
                z[g] = z[g] - own["r"] * np.outer(estimate, own["c"])
    return estimates


def algorithm_5(blocks, pairs, count, modes, scheme, procedure):
    """By component, the scores (n, B) and each block's weights."""
    x, size, components = [b.copy() for b in blocks], len(blocks), []
    causes, effects = sides(pairs, size)

    def normalised(g, w):
        return unit(w) if modes[g] == "new_A" else w / (x[g] @ w).std(ddof=1)

    for _ in range(count):
        w = [normalised(g, np.ones(b.shape[1])) for g, b in enumerate(x)]
        for _ in range(5000):
            old = list(w)
            for g in range(size):
                t = np.array(list(map(np.dot, x, w if procedure == "wold" else old))).T
                e = {"horst": np.ones(size), "path": np.corrcoef(t.T)[g]}.get(
                    scheme, np.cov(t.T)[g]
                )
                if scheme == "centroid":
                    e = np.sign(e)
                if scheme == "path" and causes[g]:
                    e[causes[g]] = np.linalg.lstsq(t[:, causes[g]], t[:, g])[0]
                z = t[:, causes[g] + effects[g]] @ e[causes[g] + effects[g]]
                w[g] = normalised(
                    g, (np.linalg.pinv(x[g], 1e-10) if modes[g] == "B" else x[g].T) @ z
                )
            if max(np.abs(a - b).max() for a, b in zip(w, old, strict=True)) < 1e-12:
                break
        scores = []
        for g in range(size):
            t = x[g] @ w[g]
            w[g] = w[g] / t.std(ddof=1) * np.sign((t @ blocks[g] / blocks[g].std(axis=0)).sum())
            scores.append(t := x[g] @ w[g])
            x[g] -= np.outer(t, t @ x[g] / (t @ t))
        components.append((np.array(scores).T, w))
    return components
