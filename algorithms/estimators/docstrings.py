"""The parameters and attributes that estimators share, written once and added to each docstring."""

import inspect
import re

PARAMETERS = {
    "n_components": """int, optional
    The number of components. Left out, cross-validation chooses it.""",
    "links": """list of pairs of block names, optional
    Each pair is (from, to). By default every block points at the last. Blocks without names
    are "1", "2", ..., and the response is "y".""",
    "priors": """{"proportional", "equal"}
    A classifier's prior probabilities.""",
    "ignore_y": """bool
    Fit the blocks alone, whatever y is given, as a step of a Pipeline should. Otherwise y
    joins as the block "y", and can be predicted.""",
    "blocks": """list or dict of int, optional
    If X is one array, the widths of its blocks. X may also be a list or dict of blocks.""",
    "scale": """{"none", "standard", "pareto"}
    What each variable is divided by after centring: nothing, its standard deviation, or the
    square root of that.""",
    "scale_y": """{"none", "standard", "pareto"}
    The same for the response.""",
    "weight": """{"none", "frobenius", "sqrt_variables"} or float, optional
    The weight of each block after scaling. By default, the method's own.""",
    "cv": """int, "loo", a splitter or a list of (train, test), optional
    A number of random folds, leave-one-out, or folds that hold out every sample once in each
    repeat, such as GroupKFold's. Left out, it validates only if there is something to choose.""",
    "select": """{"fixed", "min", "one_se"}, optional
    Keep the given counts, take the best candidate, or take the simplest within one standard
    error of the best. By default a given count is kept, and otherwise it is "one_se".""",
    "random_state": """int
    Seeds the folds, and whatever else is random.""",
    "missing": """{"error", "mean", "impute"}
    What becomes of NaN in X, and of a block that a dict leaves out: it is refused, filled with the
    training means, or estimated from the sample's other variables by a low-rank model.""",
}
ATTRIBUTES = """n_components_ : int
    The number of components of the fitted model.
n_features_in_ : int
    The number of variables in all blocks.
summary_ : dict
    The model's figures, as in the service.
tables_ : dict of Table
    Scores, loadings and more. Samples and variables are numbered from 1, in training order.
validation_ : dict or None
    The candidates that cross-validation tried, and the one selected."""
LINEAR = """
coef_ : ndarray of shape (q, p)
    The coefficients for raw data, with the blocks side by side.
intercept_ : ndarray of shape (q,)
    The prediction is ``X @ coef_.T + intercept_``."""
WEIGHTS = """
x_weights_, x_loadings_ : ndarray of shape (p, n_components_)
    The weights and loadings of the scaled variables."""
CLASSES = """
classes_ : ndarray
    The classes, in the order of `predict_proba`."""
_ENTRY = re.compile(r"^(\w+) : (.*(?:\n {4}.*)*)", re.M)


def completed(estimator: type) -> str:
    """Its docstring, with its constructor's and the shared parameters, and its attributes."""
    text = inspect.cleandoc(estimator.__doc__ or "")
    head, heading, tail = text.partition("\n\nReferences\n")
    if not heading or "\nAttributes\n" in head:
        return text
    head, _, own = head.partition("\n\nParameters\n----------\n")
    inherited = inspect.getdoc(getattr(estimator, "__init__")) or ""  # noqa: B009
    entries = PARAMETERS | dict(_ENTRY.findall(f"{inherited}\n{own}"))
    names = [name for name in inspect.signature(estimator).parameters if name in entries]
    parameters = "\n".join(f"{name} : {entries[name]}" for name in names)
    attributes = ATTRIBUTES + LINEAR * hasattr(estimator, "coef_")
    attributes += WEIGHTS * hasattr(estimator, "x_weights_")
    attributes += CLASSES * hasattr(estimator, "predict_proba")
    sections = [
        head,
        f"Parameters\n----------\n{parameters}",
        f"Attributes\n----------\n{attributes}",
    ]
    return "\n\n".join(sections) + heading + tail
