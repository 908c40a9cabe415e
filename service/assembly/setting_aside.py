"""Finding the test samples that a spec names, in the upload that it trains on."""

from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from typing import TypeVar

import numpy as np

from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.splitting import set_aside
from algorithms.data.study import Study
from service.assembly import variables
from service.assembly.samples import check_known, rows_of, unmatched
from service.assembly.selection import Selection, select
from service.frame import Frame, number_text
from service.schemas.setting_aside import SetAsideSpec
from service.schemas.spec import Design

Spec = TypeVar("Spec", bound=Design)


def resolve(
    spec: Spec,
    frames: Mapping[str, Frame],
    groups: Selection | None,
    outlines: Mapping[str, Frame] | None,
    whole: Callable[[Spec], Study],
) -> tuple[Spec, list[str], list[str]]:
    """The spec as it is carried out, its test samples, and warnings.

    A share is written down as ids, so that every later job finds the same samples. `whole` gives
    the study with nothing set aside.
    """
    aside, response = spec.test_set, spec.response
    assert aside is not None
    if response is None:
        raise InputError("A test set needs a response to test.", "test_set")
    if aside.share is not None:
        # Planning has no values to measure distances in, and needs only the sizes.
        study, by = whole(spec), aside.by if aside.by and outlines is None else "random"
        test = list(compress(study.samples, set_aside(study, aside.share, by, spec.seed)))
        return spec.model_copy(update={"test_set": SetAsideSpec(samples=test)}), test, []
    check_known(aside.samples or (), outlines or frames, "test_set.samples")
    named = unmatched(dict.fromkeys(aside.samples or _marked(aside, frames)), spec.exclude_samples)
    others = unmatched(_companions(named, groups), spec.exclude_samples)
    warnings = [
        f"Sample {quote_list(others)} joins the test set, as another of its group is in it."
    ]
    columns = select(frames, response.source, response.variables, "response")
    if not unmatched(columns.frame.samples, [*named, *others, *spec.exclude_samples])[1:]:
        raise InputError("The test set leaves fewer than 2 samples to train on.", "test_set")
    if response.source == aside.source and response.variables is None:
        rest = unmatched(columns.variables, [aside.variable or ""]) or None
        spec = spec.model_copy(update={"response": response.model_copy(update={"variables": rest})})
    return spec, [*named, *others], warnings if others else []


def _marked(spec: SetAsideSpec, frames: Mapping[str, Frame]) -> list[str]:
    """The samples that have one of the spec's values in its variable."""
    column = select(frames, spec.source or "", [spec.variable or ""], "test_set")
    labels = column.frame.labels(int(column.columns[0]))
    values = [v if isinstance(v, str) else number_text(float(v)) for v in spec.values or ()]
    if unknown := unmatched(values, filter(None, labels)):
        raise InputError(
            f"No sample has {quote_list(unknown)} for {quote(spec.variable)}. Its values are "
            f"{quote_list(dict.fromkeys(filter(None, labels)))}.",
            "test_set.values",
        )
    wanted = set(values)
    return [s for s, label in zip(column.frame.samples, labels, strict=True) if label in wanted]


def _companions(samples: Sequence[str], groups: Selection | None) -> list[str]:
    """The other samples of these samples' groups."""
    if groups is None:
        return []
    labels = dict(
        zip(groups.frame.samples, groups.frame.labels(int(groups.columns[0])), strict=True)
    )
    theirs = {labels.get(sample) for sample in samples} - {None}
    return unmatched((sample for sample, label in labels.items() if label in theirs), samples)


def check_response(
    spec: Design, frames: Mapping[str, Frame], samples: Sequence[str], study: Study
) -> None:
    """Refuse now what the model's evaluation would refuse after the fit."""
    assert spec.response is not None
    response = select(frames, spec.response.source, spec.response.variables, "response")
    frame, rows = response.frame, rows_of(response.frame, samples)
    if study.classifies:
        cells = frame.labels(int(response.columns[0]))
        labels = dict.fromkeys(label for row in rows.tolist() if row >= 0 and (label := cells[row]))
        if unknown := unmatched(labels, study.target.variables):
            raise InputError(
                f"Class {quote_list(unknown)} is only in the test set, so it cannot be learned.",
                "test_set",
            )
        measured = bool(labels)
    else:
        for row, (variable, word) in variables.first_words(frame, rows, response.columns).items():
            raise InputError(
                f"Sample {quote(samples[row])} has {quote(word)} for {quote(variable)}.", "response"
            )
        measured = not np.isnan(variables.gather(frame, rows, response.columns)).all()
    if not measured:
        raise InputError("No test sample has a measured response.", "test_set")


def only(frame: Frame, samples: Sequence[str]) -> Frame:
    """The frame of these samples, with an empty row for any that it lacks."""
    rows = rows_of(frame, samples)
    text = {
        name: [cells[row] if row >= 0 else None for row in rows.tolist()]
        for name, cells in frame.text.items()
    }
    values = variables.gather(frame, rows, np.arange(len(frame.variables)))
    return Frame(samples, frame.variables, values, text, frame.has_ids, frame.has_names)
