"""What `auto` chose, in plain words."""

from collections.abc import Iterator

from service.plots.catalogue import Document
from service.plots.source import Source
from service.plots.wording import count, listing, number, percent, quoted, short

MOST_SPELLED_OUT = 3
# A block is called dispensable if the error without it is no more than this many times larger.
DISPENSABLE = 1.05


def choice(source: Source) -> Iterator[str]:
    summary = source.summary
    members, tried = summary["members"], count(summary["n_candidates"], "candidate")
    if not members:
        yield f"None of {tried} did clearly better than knowing nothing, so it uses none."
        return
    heaviest = max(members, key=lambda member: member["weight"])["description"]
    if len(members) == 1:
        yield f"It is the best of {tried}: {short(heaviest, 200)}."
    else:
        yield (
            f"It averages {len(members)} models, chosen among {tried}. The heaviest is "
            f"{short(heaviest, 200)}."
        )
    for response, gain in list(summary["gain_over_pls"].items())[:MOST_SPELLED_OUT]:
        ours, plain = (
            _error(summary, summary[key][response]) for key in ("held_out_error", "plain_pls_error")
        )
        against = f"{percent(abs(gain))} {'below' if gain > 0 else 'above'}" if gain else "equal to"
        yield f"For {quoted(response)} its error, {ours}, is {against} that of plain PLS, {plain}."


def blocks(source: Source) -> Iterator[str]:
    summary = source.summary
    for response, ours in list(summary["held_out_error"].items())[:MOST_SPELLED_OUT]:
        if regions := summary["regions"].get(response):
            places = listing([_region(region) for region in regions[:3]])
            yield f"For {quoted(response)} the model leans most on {places}."
        without = {b: errors[response] for b, errors in summary.get("without_block", {}).items()}
        if without and summary["members"]:
            parts = [f"{_error(summary, e)} without {quoted(b)}" for b, e in without.items()]
            spare = [quoted(b) for b, error in without.items() if error <= DISPENSABLE * ours]
            verdict = (
                f"A model refitted without {listing(spare, 'or')} would do about as well"
                + (", but not necessarily without more than one." if len(spare) > 1 else ".")
                if spare
                else "Each of these blocks earns its place."
            )
            error = _error(summary, ours)
            yield f"Its held-out error of {error} would be {listing(parts)}. {verdict}"
    if not summary["members"]:
        yield "None. The model uses no block."


def _region(region: Document) -> str:
    ends = dict.fromkeys(short(region[end], 30) for end in ("from", "to"))
    return f"{' to '.join(ends)} in {quoted(region['block'])} ({percent(region['share'])})"


def _error(summary: Document, error: float) -> str:
    return percent(error) if "classes" in summary else number(error)
