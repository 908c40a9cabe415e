"""The recipes worth trying on a block, the likeliest to help first."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.thinning import evenly
from algorithms.data import preprocessing as steps
from algorithms.data.block import Block, Recipe
from algorithms.data.scaling import Scale
from algorithms.methods.auto.members import axis_order

Option = tuple[tuple[steps.Step, ...], Scale]

FEWEST_CHANNELS = 20
# Independent variables give 1, and spectra a few hundredths unless they are mostly noise.
SMOOTH = 0.5
MOST_LOOKED_AT = 100


def is_spectrum(block: Block) -> bool:
    """Whether neighbouring variables vary together from sample to sample, and distant ones less."""
    if len(block.variables) < FEWEST_CHANNELS:
        return False
    x = _some_rows(block)[:, axis_order(block)]
    x = x - x.mean(axis=0)
    x -= x.mean(axis=1, keepdims=True)
    return bool((np.diff(x, axis=1) ** 2).sum() < SMOOTH * 2 * (x**2).sum())


def _some_rows(block: Block) -> Array:
    rows = block.completed()[evenly(np.arange(len(block.values)), MOST_LOOKED_AT)]
    fill = block.prepared.preprocessor.fill if block.recipe.fill_holes else None
    return rows if fill is None else np.where(np.isnan(rows), fill, rows)


def is_fixed(recipe: Recipe, field: str) -> bool:
    return field in recipe.fixed or getattr(recipe, field) != getattr(Recipe(), field)


def recipes_for(block: Block, spectrum: bool) -> list[Recipe]:
    """Whatever the block's own recipe, or each of those that it lists, has fixed stays so."""
    options = list(_for_spectra(block) if spectrum else _for_tables(block))
    givens = [replace(r, fixed=(*r.fixed, "steps")) for r in block.alternatives] or [block.recipe]
    found: dict[str, Recipe] = {}
    for sequence, scale in options:
        for given in givens:
            recipe = replace(
                given,
                steps=given.steps if is_fixed(given, "steps") else sequence,
                scale=given.scale if is_fixed(given, "scale") else scale,
            )
            found.setdefault(repr(recipe), recipe)
    return list(found.values())


def _for_spectra(block: Block) -> Iterator[Option]:
    p = len(block.variables)
    narrow, wide = min(max(5, p // 70), 51) | 1, min(max(11, p // 25), 101) | 1
    first = steps.SavitzkyGolay(narrow, 2, 1)
    smoother, second = steps.SavitzkyGolay(wide, 2, 1), steps.SavitzkyGolay(wide, 2, 2)
    snv = steps.StandardNormalVariate()
    usual: list[Option] = [
        ((), "none"),
        ((snv, first), "none"),
        ((first,), "none"),
        ((snv,), "none"),
        ((second, snv), "none"),
        ((first,), "standard"),
        ((second,), "none"),
        ((snv, first), "standard"),
        ((smoother,), "none"),
        ((second,), "standard"),
        ((first, snv), "none"),
        ((snv, steps.Detrend()), "none"),
        ((snv, second), "none"),
        ((), "standard"),
        ((snv,), "standard"),
    ]
    yield from usual
    if np.nanmin(block.values) > 0:  # as reflectance and transmittance are
        yield (steps.Absorbance(), first), "none"
    yield (steps.ExtendedScatterCorrection(),), "none"


def _for_tables(block: Block) -> Iterator[Option]:
    yield (), "standard"
    yield (), "none"
    x, many = _some_rows(block), len(block.variables) >= FEWEST_CHANNELS
    if np.nanmin(block.values) >= 0 and _is_skewed(x):  # counts, intensities and concentrations
        offset = float(f"{np.min(x, where=x > 0, initial=np.inf) / 2:.2g}")
        logarithm = steps.Logarithm(offset=offset)
        yield (logarithm,), "standard"
        if many:
            yield (steps.CentredLogRatio(offset),), "none"
            yield (logarithm,), "none"
            yield (steps.QuotientNormalization(), logarithm), "standard"
    if many:
        yield (), "pareto"


def _is_skewed(x: Array) -> bool:
    centred = x - x.mean(axis=0)
    return bool(np.mean((centred**3).mean(axis=0) > 0.5 * centred.var(axis=0) ** 1.5) > 0.3)
