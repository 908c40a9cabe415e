"""Naming what is wrong with a study's subjects, covariates and holes."""

from itertools import compress

import numpy as np

from algorithms.base.arrays import Mask, safe_divide, unit_columns
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.conditions import Conditions
from algorithms.data.study import Study

NEARLY_ALL = 0.8  # of the cells are holes
CONFOUNDED, ENTANGLED = 0.99, 0.5  # the share of a response that covariates explain


def check_design(study: Study) -> list[str]:
    """Raise InputError for a design that cannot give a model, and return warnings."""
    warnings = _holes(study)
    if (conditions := study.conditions) is None:
        return warnings
    if conditions.subjects is not None:
        warnings += _subjects(study, conditions)
    return warnings + _covariates(study, conditions)


def nearly_all_holes(blocks: list[Mask]) -> Mask:
    """The samples (n,) whose blocks, given as their holes, are on average nearly empty."""
    return np.asarray(np.mean([holes.mean(axis=1) for holes in blocks], axis=0) > NEARLY_ALL)


def _holes(study: Study) -> list[str]:
    filled = [b for b in study.blocks if b.recipe.fill_holes and b.name not in study.apart]
    masks, warnings = [np.isnan(block.values) for block in filled], []
    for block, holes in zip(filled, masks, strict=True):
        if empty := block.variables_where(holes.all(axis=0)):
            raise InputError(
                f"In block {quote(block.name)}, variable {quote_list(empty)} has no value among "
                "the training samples, so there is no mean to fill in. Leave it out with "
                "`variables`."
            )
        if rare := block.variables_where(holes[~block.absent].mean(axis=0) >= NEARLY_ALL):
            warnings.append(
                f"In block {quote(block.name)}, variable {quote_list(rare)} is nearly all holes, "
                "so its weight rests on few values. Consider leaving it out with `variables`."
            )
    if masks and (void := np.all([holes.all(axis=1) for holes in masks], axis=0)).any():
        names = quote_list(compress(study.samples, void))
        raise InputError(f"Sample {names} has no value in any block. Leave it out.", "blocks")
    if masks and (sparse := nearly_all_holes(masks)).any():
        warnings.append(
            f"Sample {quote_list(compress(study.samples, sparse))} is nearly all holes. Consider "
            "listing it in `exclude_samples`."
        )
    return warnings


def _subjects(study: Study, conditions: Conditions) -> list[str]:
    if lone := list(compress(study.samples, conditions.alone())):
        raise InputError(
            f"Sample {quote_list(lone)} is the only one of its subject, and a subject needs at "
            "least two.",
            "within",
        )
    groups = study.grouping.numbers[:, None].astype(float)
    if split := list(compress(study.samples, conditions.centred(groups)[:, 0] != 0)):
        raise InputError(
            f"Samples of one subject are in different groups: {quote_list(split)}. Leave out "
            "`groups`, for the subjects are the groups.",
            "validation.groups",
        )
    if (response := study.response) is None:
        return []
    inside = np.nansum(conditions.centred(response.values) ** 2, axis=0)
    shares = safe_divide(inside, response.squares)
    if (shares < 1e-12).all():
        raise InputError(
            f"The response {quote_list(response.variables)} does not change within any subject, "
            "so nothing is left to predict it from. Give the subjects as `validation.groups` in "
            "place of `within`.",
            "within",
        )
    if between := response.variables_where(shares < 0.4):
        return [
            f"The response {quote_list(between)} differs mostly between subjects, and `within` "
            "can predict only how it changes within one."
        ]
    return []


def _covariates(study: Study, conditions: Conditions) -> list[str]:
    design, lengths = conditions.design()
    if not lengths.any():
        return []
    names = list(dict.fromkeys(conditions.names))
    rank = np.linalg.matrix_rank(unit_columns(design), rtol=1e-9)
    free = min(study.n_samples - 1, study.grouping.freedom)
    if rank >= free:
        raise InputError(
            f"Covariate {quote_list(names)} has so many levels that nothing would be left of the "
            "blocks.",
            "covariates",
        )
    if (response := study.response) is None:
        return []
    y = np.nan_to_num(conditions.centred(response.values - np.nanmean(response.values, axis=0)))
    y, warnings = unit_columns(y), list[str]()
    for some in [*([name] for name in names), *[names] * (len(names) > 1)]:
        x = unit_columns(design[:, np.isin(conditions.names, some)])
        slopes, _, used, _ = np.linalg.lstsq(x, y, rcond=1e-9)
        explained = ((x @ slopes) ** 2).sum(axis=0)
        what = "class" if study.classifies else "the response"
        if lost := response.variables_where(explained > CONFOUNDED):
            raise InputError(
                f"Covariate {quote_list(some)} is confounded with {what} {quote_list(lost)}: it "
                "tells the samples apart in the same way, so taking it out would take that out "
                "too. These data cannot separate the two.",
                "covariates",
            )
        adjusted = 1 - (1 - explained) * free / (free - used)
        if not warnings and (most := response.variables_where(adjusted > ENTANGLED)):
            warnings.append(
                f"Covariate {quote_list(some)} explains {adjusted.max():.0%} of {what} "
                f"{quote_list(most)}. Taking it out of the blocks takes that part out too."
            )
    return warnings
