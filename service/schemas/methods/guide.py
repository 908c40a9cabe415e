"""The methods in a chemist's words, for forms and reports."""

from typing import Any

from service.schemas.methods.base import MethodSpec

# By `type`: the full name, and when to use it. A form offers them in this order.
GUIDE = {
    "auto": (
        "Automatic",
        "Start here. It tries preprocessing, blocks and methods, and keeps what predicts best.",
    ),
    "pls": (
        "Partial least squares (PLS)",
        "For one spectrum, or blocks in the same units, when you choose the preprocessing.",
    ),
    "mbpls": ("Multiblock PLS (MB-PLS)", "To see how much each block counts."),
    "rosa": (
        "Response-oriented sequential alternation (ROSA)",
        "For many blocks in different units, of which only some may help.",
    ),
    "sopls": (
        "Sequential and orthogonalised PLS (SO-PLS)",
        "To learn what each block adds to those before it. Put the cheapest first.",
    ),
    "ipls": ("Interval PLS (iPLS)", "To find the part of a spectrum that predicts."),
    "opls": (
        "Orthogonal PLS (OPLS)",
        "For loadings that are easier to read. It predicts as PLS does.",
    ),
    "ridge": ("Ridge regression", "When many variables each tell a little."),
    "kernel": ("Kernel ridge regression", "When the residuals of a linear model are curved."),
    "ddspls": (
        "Data-driven sparse PLS (ddsPLS)",
        "To pick a few variables out of thousands, as in omics.",
    ),
    "mddspls": (
        "Multiblock data-driven sparse PLS (mdd-sPLS)",
        "To pick variables when some samples lack whole blocks.",
    ),
    "pca": (
        "Principal component analysis (PCA)",
        "For a first look at groups, trends and outliers.",
    ),
    "o2pls": ("Two-way orthogonal PLS (O2PLS)", "To see what two blocks share, and what not."),
    "npls": ("Symmetric multiblock PLS (nPLS)", "To find the variation that all blocks share."),
    "onpls": (
        "Orthogonal nPLS (OnPLS)",
        "To split each block into what it shares with all blocks, with some, and with none.",
    ),
    "path_mbpls": (
        "Multiblock PLS along paths",
        "For the stages of a process, where each block predicts later ones.",
    ),
    "plspm": (
        "PLS path modelling (PLS-PM)",
        "For surveys and other concepts that several indicators measure, and their effects.",
    ),
}


def full_name(kind: str) -> str:
    return GUIDE[kind][0] if kind in GUIDE else kind


def describe(kind: str, spec: type[MethodSpec]) -> dict[str, Any]:
    """What a form needs to know of a method, besides its parameters."""
    method = spec.method
    return {
        "name": full_name(kind),
        "use": GUIDE[kind][1] if kind in GUIDE else "",
        "rank": [*GUIDE, kind].index(kind),
        "needs_response": method.needs_response,
        "can_classify": method.can_classify,
        "scale": None if method.searches_recipes else method.default_scale,
        "weight": None if method.searches_recipes else method.default_weight,
    }
