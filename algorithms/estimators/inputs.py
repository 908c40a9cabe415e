"""Checking what an estimator is given."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np
from scipy.sparse import issparse

from algorithms.base.errors import InputError, quote
from algorithms.base.table import numbered
from algorithms.core.method import Method
from algorithms.estimators.labels import match_rows
from algorithms.estimators.splitters import is_splitter

_SCALES = (None, "none", "standard", "pareto")
_WHOLE = (int, np.integer)
_WORDS: dict[str, tuple[str | None, ...]] = {
    "scale": _SCALES,
    "scale_y": _SCALES,
    "weight": (None, "none", "frobenius", "sqrt_variables"),
    "select": (None, "fixed", "min", "one_se"),
    "missing": ("error", "mean", "impute"),
    "cv": (None, "loo"),
    "n_components": (None,),
}
_NUMBERS = {"weight": ((*_WHOLE, float), 0), "cv": (_WHOLE, 1), "n_components": (_WHOLE, 0)}


def check_parameters(parameters: Mapping[str, Any], method: type[Method]) -> None:
    """The shared parameters, and those of the method that take one of a few words."""
    hints = get_type_hints(method)
    words = {k: (None, *get_args(v)) for k, v in hints.items() if get_origin(v) is Literal} | _WORDS
    for name, value in parameters.items():
        if name not in words or (name == "cv" and is_splitter(value)) or value in words[name]:
            continue
        kinds, floor = _NUMBERS.get(name, ((), 0))
        if not (isinstance(value, kinds) and value > floor):
            number = f", or a number above {floor}" if kinds else ""
            raise InputError(f"It must be one of {words[name]}{number}, not {value!r}.", name)


def named(items: Sequence[Any] | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(items, Mapping):
        return dict(items)
    return dict(zip(numbered(len(items)), items, strict=True))


def is_blocks(X: Any) -> bool:
    """Whether X is a list or dict of blocks, and not one array."""
    listed = isinstance(X, list | tuple) and bool(X) and np.ndim(X[0]) == 2
    return listed or (isinstance(X, Mapping) and not issparse(X))


def in_one_order(X: Any, **others: Any) -> list[Any]:
    """X and the others, with the rows that have labels in the order of the first block's."""
    if not is_blocks(X):
        return match_rows({"X": X, **others})
    blocks = named(X)
    parts = match_rows({f"block {quote(name)}": block for name, block in blocks.items()} | others)
    return [dict(zip(blocks, parts, strict=False)), *parts[len(blocks) :]]


def joined(X: Any) -> tuple[Any, dict[str, int] | None]:
    """One array, and the blocks' widths if X came as separate blocks."""
    if not is_blocks(X):
        return X, None
    blocks = {name: np.asarray(block) for name, block in named(X).items()}
    shapes = {name: block.shape for name, block in blocks.items()}
    if (
        any(len(shape) != 2 for shape in shapes.values())
        or len({s[0] for s in shapes.values()}) > 1
    ):
        raise InputError(f"Blocks must be 2-D with the same number of rows, not {shapes}.")
    return np.hstack(list(blocks.values())), {name: shape[1] for name, shape in shapes.items()}
