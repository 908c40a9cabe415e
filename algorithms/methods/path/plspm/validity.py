"""What a survey paper reports of its constructs and paths, besides their reliability."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.errors import quote, quote_list
from algorithms.base.table import Findings, Table
from algorithms.data.block import Block
from algorithms.data.study import Study
from algorithms.methods.path.graph import PathGraph
from algorithms.methods.path.plspm.reliability import standardised
from algorithms.methods.path.plspm.weights import Mode

# HTMT and the outer VIF take every pair of variables, so wider blocks go without.
MOST_VARIABLES = 500
# A block with more variables than this is no questionnaire's scale, and gets no warning as one.
MOST_ITEMS = 40
HTMT_LIMIT = 0.9
# An item belongs to its scale if it correlates so well with the sum of the others.
ITEM_REST = 0.3


def measurement(study: Study, modes: Sequence[Mode]) -> Findings:
    """HTMT, the outer VIFs, and warnings about blocks that look like reflective scales."""
    blocks, findings = study.all_blocks, Findings()
    items = {g: standardised(b) for g, b in enumerate(blocks) if len(b.variables) <= MOST_VARIABLES}
    scales = [g for g, x in items.items() if modes[g] != "B" and _measures_one_thing(x)]
    for g, x in items.items():
        vif = np.full((len(blocks[g].variables), 1), np.nan)
        if x.shape[1] < len(x):
            vif[~blocks[g].prepared.constant, 0] = inflation(x.T @ x)
        findings.tables[f"outer_vif/{blocks[g].name}"] = Table(blocks[g].variables, ["vif"], vif)
    for g in (g for g in scales if _on_rating_scales(blocks[g])):
        findings.warnings += _reversed_items(blocks[g], items[g], study.grouping.count)

    names = [block.name for block in blocks]
    ratios = np.where(np.eye(len(blocks)), 1.0, np.nan)
    for g, k in combinations(items, 2):
        ratios[g, k] = ratios[k, g] = htmt(items[g], items[k])
        if g in scales and k in scales and ratios[g, k] > HTMT_LIMIT:
            findings.warnings.append(
                f"The HTMT of {quote(names[g])} and {quote(names[k])} is {ratios[g, k]:.3f}, above "
                f"{HTMT_LIMIT}, so their items may measure one construct and not two. Look at the "
                "cross-loadings, or merge the blocks."
            )
    findings.tables["htmt"] = Table(names, names, ratios)
    return findings


def structure(graph: PathGraph, correlations: Array, paths: Array) -> dict[str, Table]:
    """The inner VIF and f² of each link, from by to, given the scores' correlations (B, B)."""
    vif, f_squared = np.full((2, *paths.shape), np.nan)
    for g in graph.predicted:
        causes = graph.causes[g]
        vif[causes, g] = inflation(correlations[np.ix_(causes, causes)])
        if (unexplained := 1 - paths[:, g] @ correlations[:, g]) > 1e-12:
            # Leaving a cause out lowers R² by β² / VIF.
            f_squared[causes, g] = paths[causes, g] ** 2 / vif[causes, g] / unexplained
    names = graph.names
    return {"inner_vif": Table(names, names, vif), "f_squared": Table(names, names, f_squared)}


def htmt(first: Array, second: Array) -> float:
    """The heterotrait-monotrait ratio (Henseler et al. 2015), of variables at unit norm."""

    def monotrait(x: Array) -> float:
        p = x.shape[1]
        return float(np.abs(x.T @ x)[np.triu_indices(p, 1)].mean()) if p > 1 else 1.0

    within = np.sqrt(monotrait(first) * monotrait(second))
    return float(np.abs(first.T @ second).mean() / within) if within > 1e-12 else np.nan


def inflation(correlations: Array) -> Array:
    """Each variable's 1 / (1 − R²) on the others. It is about 1e12 for one that they determine."""
    values, axes = np.linalg.eigh(correlations)
    return np.asarray(np.maximum((axes**2 / np.maximum(values, 1e-12)).sum(axis=1), 1.0))


def _measures_one_thing(x: Array) -> bool:
    if x.shape[1] > MOST_ITEMS:
        return False
    first, second, *_ = *np.linalg.svdvals(x) ** 2, 0.0
    return bool(second < max(1, first / 3))


def _on_rating_scales(block: Block) -> bool:
    """Whole numbers, or spreads that are alike. Measurements may well run against each other."""
    squares = block.prepared.squares[~block.prepared.constant]
    return not (block.values % 1 > 0).any() or bool(squares.max() <= 3**2 * squares.min())


def _reversed_items(block: Block, x: Array, n_specimens: int) -> list[str]:
    """Those that run against most of the others, or on a tie against the first."""
    signs = np.where(np.linalg.svd(x, full_matrices=False).Vh[0] < 0, -1.0, 1.0)
    aligned = x * signs
    rest = aligned.sum(axis=1, keepdims=True) - aligned
    correlations = safe_divide((aligned * rest).sum(axis=0), np.linalg.norm(rest, axis=0))
    belongs = correlations > max(ITEM_REST, 3 / np.sqrt(n_specimens))
    usual = np.sign(signs[belongs].sum()) or signs[belongs.argmax()]
    names = block.variables_where(~block.prepared.constant)
    if against := [names[j] for j in np.flatnonzero(belongs & (signs != usual)).tolist()]:
        return [
            f"In block {quote(block.name)}, variable {quote_list(against, 20)} runs against the "
            "others. If it is an item coded in reverse, recode it: the block's reliability is too "
            "low as it is, and the signs of its paths may be the wrong way round."
        ]
    return []
