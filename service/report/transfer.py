"""What the report says of a model that was moved to another instrument."""

from collections.abc import Iterator

from service.plots.source import Source
from service.plots.wording import count, listing, number, percent, quoted
from service.report.listing import Listing

MOST_RESPONSES = 3
FAMILIES = {
    "bias": "a bias correction",
    "pds": "piecewise direct standardisation",
    "ds": "direct standardisation",
    "blind": "a filter that makes the model blind to the differences",
}


def headline(source: Source) -> Iterator[str]:
    if (summary := source.summary.get("transfer")) is None:
        return
    origin = source.document["transferred_from"]
    parent = f"{origin['name']}@{origin['version']}" if origin["name"] else origin["id"]
    yield (
        f"This is model {quoted(parent)}, moved to another instrument for "
        f"{listing([quoted(block) for block in summary['blocks']])} with "
        f"{count(summary['n_standards'], 'standard')}."
    )
    if "classes" in source.summary:
        target, before, after = (
            source.table(f"transfer/{side}").values.argmax(axis=1)
            for side in ("target", "before", "after")
        )
        yield (
            f"Held out, {(after == target).sum()} of them get the class that they have on the "
            f"first instrument. Without the transfer, {(before == target).sum()} do."
        )
        return
    against = "their reference values" if summary["against"] == "references" else "the first's"
    expected = source.summary.get("prediction_error", {})
    for name, after in list(summary["error_after"].items())[:MOST_RESPONSES]:
        before = source.amount(summary["error_before"][name], name)
        yield (
            f"Held out, their predictions of {quoted(name)} differ from {against} by "
            f"{source.amount(after, name)}, and without the transfer by {before}."
        ) + (
            f" Expect an error of {source.amount(expected[name], name)} on the new instrument."
            if name in expected
            else ""
        )


def support(source: Source) -> Iterator[str]:
    if (summary := source.summary.get("transfer")) is None:
        return
    for block, weights in summary.get("weights", {}).items():
        parts = [f"{FAMILIES[name]} ({percent(weight)})" for name, weight in weights.items()]
        yield f"Block {quoted(block)} is standardised by {listing(parts)}."
    yield (
        "The outlier limits and intervals allow for the transfer. The training samples, their "
        "cross-validation and the coefficients below are those of the first instrument."
    )


def listings(source: Source) -> Iterator[Listing]:
    if (summary := source.summary.get("transfer")) is None:
        return
    tables = [source.table(f"transfer/{side}") for side in ("target", "before", "after")]
    against = "Reference" if summary["against"] == "references" else "First instrument"
    what = "probability of " if "classes" in source.summary else ""
    for k, name in enumerate(tables[0].columns[:MOST_RESPONSES]):
        rows = [
            [sample, *(number(float(table.values[row, k]), 4) for table in tables)]
            for row, sample in enumerate(tables[0].index)
        ]
        note = ""
        if "slope" in summary:
            slope, intercept = (number(summary[key][name], 4) for key in ("slope", "intercept"))
            note = f"The correction has a slope of {slope} and an intercept of {intercept}."
        head = ["Standard", against, "Before", "After, held out"]
        yield Listing(f"Standards: {what}{quoted(name)}", head, rows, note=note)
