"""How good a model is, in plain words."""

from collections.abc import Iterator

import numpy as np

from service.plots.catalogue import Document
from service.plots.source import Source, column
from service.plots.wording import count, fixed, listing, number, percent, quoted
from service.report import searches

MOST_SPELLED_OUT = 3


def headline(source: Source) -> list[str]:
    """Held-out figures if there are any; otherwise, that there are none."""
    chosen, summary = source.chosen, source.summary
    if chosen is not None and "balanced_error" in chosen:
        classes = len(summary["classes"])
        return [
            f"The model puts {percent(1 - chosen['error'])} of held-out samples in the right one "
            f"of {classes} classes. Its balanced error, which weighs all classes alike, is "
            f"{percent(chosen['balanced_error'])}; guessing gives {percent(1 - 1 / classes)}."
        ]
    if chosen is not None and "rmsecv" in chosen:
        return list(_regression(source, chosen))
    if chosen is not None:
        return [f"In held-out samples, the model explains {_spread(chosen['q2'], 'blocks')}."]
    if "classes" in summary or "r2" in summary:
        fit = (
            f"classes {percent(1 - summary['error'])} rightly"
            if "classes" in summary
            else f"explains {_spread(summary['r2'], 'responses')}"
        )
        return [
            "Nothing is known of how well this model predicts, for it was not validated. "
            f"Of the samples that it was fitted to, it {fit}. That flatters it."
        ]
    return [
        f"This model describes its {count(source.document['n_samples'], 'sample')} with "
        f"{count(source.document['n_components'], 'joint component')}. It has no response, and "
        "was not tested on held-out samples."
    ]


def _regression(source: Source, chosen: Document) -> Iterator[str]:
    if len(chosen["q2"]) > MOST_SPELLED_OUT:
        yield f"In held-out samples, the model explains {_spread(chosen['q2'], 'responses')}."
        return
    for response, q2 in chosen["q2"].items():
        error = source.amount(chosen["rmsecv"][response], response)
        spread = source.amount(np.nanstd(column(source.table("measured"), response)), response)
        if q2 <= 0:
            yield (
                f"The model cannot predict {quoted(response)}: on held-out samples it does no "
                f"better than the mean (Q² {fixed(q2)}, RMSECV {error})."
            )
        else:
            yield (
                f"The model predicts {quoted(response)} in held-out samples with a typical error "
                f"of {error} (RMSECV), against {spread} for always answering the mean. "
                f"It explains {percent(q2)} of the variation (Q²)."
            )


def _spread(shares: Document, things: str) -> str:
    known = {key: share for key, share in shares.items() if share is not None}
    if len(known) <= MOST_SPELLED_OUT:
        return listing([f"{_share(share)} of {quoted(key)}" for key, share in known.items()])
    ranked = sorted(known, key=known.__getitem__)
    hopeless = sum(share <= 0 for share in known.values())
    return (
        f"on average {_share(float(np.mean(list(known.values()))))} of the variation in "
        f"{len(known):,} {things}: from {_share(known[ranked[0]])} of {quoted(ranked[0])} to "
        f"{_share(known[ranked[-1]])} of {quoted(ranked[-1])}"
        + (f". For {hopeless:,} of them it does no better than the mean" if hopeless else "")
    )


def _share(share: float) -> str:
    return percent(share) if share > 0 else "none"


def support(source: Source) -> Iterator[str]:
    """What the headline rests on, and what other jobs add to it."""
    if "members" in source.summary:
        yield " ".join(searches.choice(source))
    if source.chosen is not None:
        yield f"{_scheme(source.document)} {_optimism(source)}"
    if (tested := source.summary.get("test_set")) is not None:
        yield _evaluation(
            source, f"On its test set of {count(tested['n_samples'], 'sample')},", tested
        )
    if (evaluation := source.newest("evaluation")) is not None:
        result = evaluation.document
        yield _evaluation(
            source, f"In its latest evaluation, on {count(result['n_samples'], 'sample')},", result
        )
    if (permutation := source.newest("permutation")) is not None:
        p, tries = permutation.document["p_value"], len(permutation.document["null"])
        finding = "is unlikely to be chance" if p <= 0.05 else "could be chance"
        yield (
            f"The result {finding}: p = {number(p, 2)} in a test that shuffled the response "
            f"{count(tries, 'time')}."
        )


def _scheme(model: Document) -> str:
    validation = model["spec"]["validation"]
    usual = model["summary"].get("n_folds") or min(10, model["n_samples"])
    folds, repeats = validation["folds"] or usual, validation["repeats"]
    held = {
        "loo": "one sample at a time",
        "groups": "whole groups of samples",
        "custom": "the given segments in turn",
        "kfold": f"each of {folds} {validation['order']} folds in turn",
    }[validation["scheme"]]
    again = f", {repeats} times over" if repeats > 1 else ""
    return f"These figures come from cross-validation that held out {held}{again}."


def _optimism(source: Source) -> str:
    if "members" in source.summary:
        return "They allow for the search: the members were chosen anew without each fold."
    nested = "A comparison job gives the nested figure, which is free of this."
    if "nested" in source.summary:
        figures = source.summary["nested"]
        nested = "Folds that repeat the search " + (
            f"give a balanced error of {percent(figures['balanced_error'])}."
            if "balanced_error" in figures
            else f"explain {_spread(figures['q2'], 'responses')}."
        )
    if learned := _learned_before_the_folds(source):
        return f"They are not nested: {learned} on all samples, so they are optimistic. {nested}"
    if not _was_chosen(source):
        return "The parameters were given, not chosen on these folds."
    return (
        f"They are not nested: the same folds chose this model among "
        f"{count(len(source.validation['candidates']), 'candidate')}, so they are somewhat "
        f"optimistic. {nested}"
    )


def _learned_before_the_folds(source: Source) -> str | None:
    method = source.document["spec"]["method"]
    if "bootstrap" in source.summary:
        return "λ was tuned"
    if method.get("order_in_folds") == "fixed":
        return "the order of the blocks was found"
    counts = ("n_components", "n_pairwise", "n_orthogonal")
    if "n_pairwise" in method and any(method[key] is None for key in counts):
        return "the numbers of components were found"
    return None


def _was_chosen(source: Source) -> bool:
    spec, selected = source.document["spec"], source.validation["selected"]
    candidates = source.validation["candidates"]
    varying = [
        key for key in selected if any(c["params"][key] != selected[key] for c in candidates)
    ]
    if not varying:
        return False
    if "selected_intervals" in source.summary or spec["validation"].get("grid"):
        return True
    if (rule := spec["validation"].get("select")) is not None:
        return bool(rule != "fixed")
    return any(key in spec["method"] and spec["method"][key] is None for key in varying)


def _evaluation(source: Source, start: str, result: Document) -> str:
    sentences = [_figures(source, start, result)]
    if seen := result.get("n_in_training"):
        sentences.append(f"But it was trained on {seen:,} of those samples, which flatters it.")
    if result.get("chosen_by") == "kennard_stone":
        sentences.append(
            "Kennard and Stone's rule kept the extreme samples for training, so new ones may fare "
            "worse."
        )
    return " ".join(sentences)


def _figures(source: Source, start: str, result: Document) -> str:
    if "balanced_error" in result:
        return (
            f"{start} it classed {percent(1 - result['error'])} rightly, with a balanced error of "
            f"{percent(result['balanced_error'])}."
        )
    if sum(r2 is not None for r2 in result["r2"].values()) > MOST_SPELLED_OUT:
        return f"{start} it explained {_spread(result['r2'], 'responses')}."
    errors = "; ".join(
        f"{source.amount(error, response)} for {quoted(response)}, with a bias of "
        f"{source.amount(result['bias'][response], response)}"
        for response, error in result["rmsep"].items()
        if error is not None
    )
    return f"{start} its typical error (RMSEP) was {errors}."
