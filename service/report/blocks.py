"""Which blocks matter, in plain words. Each method's summary tells in its own way."""

from collections.abc import Iterator, Mapping

from algorithms.base.table import by_name
from service.plots.catalogue import explained_by_block, under
from service.plots.source import Source
from service.plots.wording import count, fixed, listing, percent, quoted
from service.report import searches

MAJORITY = 0.5
MOST_DOUBTS = 3


def findings(source: Source) -> Iterator[str]:
    summary = source.summary
    if "members" in summary:
        yield from searches.blocks(source)
    elif "variance" in summary:
        yield from _sharing(source)
    elif source.document["n_components"] == 0:
        yield "None. The model has no components, so it uses no block."
    elif "block_order" in summary:
        yield from _winners(source)
    elif "selected_variables" in summary:
        yield from _selection(source)
    elif "selected_intervals" in summary:
        yield _intervals(source)
    elif "inner_r2" in summary:
        yield from _paths(source)
    elif "block_importance" in summary:
        yield _importance(summary["block_importance"], "block importance")
    elif under(source.document, "vip"):
        # Squared VIPs average 1, so a block's sum is its part of the weights.
        parts = {block: float((t.values**2).sum()) for block, t in source.by_block("vip").items()}
        shares = {block: part / (sum(parts.values()) or 1) for block, part in parts.items()}
        yield _importance(shares, "squared VIP")
    elif parts := {b: float(t.values.sum()) for b, t in source.by_block("importance").items()}:
        shares = {block: part / (sum(parts.values()) or 1) for block, part in parts.items()}
        yield _importance(shares, "squared slopes")
    elif explained := explained_by_block(summary):
        totals = {block: sum(parts) for block, parts in explained.items()}
        yield f"The components describe {_ranked(totals, '{share} of {block}')}."
    if summary.get("explained_x_orthogonal") and summary["n_orthogonal"]:
        filtered = {block: sum(own) for block, own in summary["explained_x_orthogonal"].items()}
        predictive = {block: sum(own) for block, own in summary["explained_x"].items()}
        yield (
            f"The predictive part describes {_ranked(predictive, '{share} of {block}')}, and the "
            "orthogonal part, which is unrelated to the response, "
            f"{_ranked(filtered, '{share} of {block}')}."
        )
    if absent := {block: n for block, n in summary.get("n_absent", {}).items() if n}:
        yield (
            f"Samples lack a block in {count(sum(absent.values()), 'case')}, spread over "
            f"{count(len(absent), 'block')}. The model estimated what was absent."
        )


def _ranked(shares: Mapping[str, float], form: str = "{block} ({share})") -> str:
    order = sorted(shares, key=shares.__getitem__, reverse=True)
    return listing([form.format(block=quoted(b), share=percent(shares[b])) for b in order])


def _importance(shares: Mapping[str, float], measure: str) -> str:
    if len(shares) == 1:
        return f"The model has the one block {quoted(next(iter(shares)))}."
    return (
        f"By their share of the model's weights ({measure}), the blocks rank: {_ranked(shares)}. "
        "These shares depend on how the blocks were scaled and weighted."
    )


def _winners(source: Source) -> Iterator[str]:
    """A block is credited only with the components that it also wins in most bootstraps."""
    order, wins = source.summary["block_order"], _bootstrap_wins(source)
    won, doubts = dict[str, list[float]](), []
    for a, (block, share) in enumerate(zip(order, source.summary["explained_y"], strict=True)):
        if wins is None or wins[a][block] >= MAJORITY:
            won.setdefault(block, []).append(share)
        else:
            rivals = _ranked({b: often for b, often in wins[a].items() if often})
            doubts.append(
                f"component {a + 1} ({percent(share)} of the response) went to {quoted(block)}, "
                f"and in the replicates to {rivals or 'none'}"
            )
    parts = [
        f"{quoted(block)} gives {count(len(won[block]), 'component')} ({percent(sum(won[block]))})"
        for block in sorted(won, key=lambda block: -sum(won[block]))
    ]
    untested = (
        wins is None
        and source.has("candidate_rmse")
        and len(source.summary["block_components"]) > 1
    )
    if parts:
        advice = " A bootstrap would tell how steady these choices are." if untested else ""
        start = "With the share of the response that they explain in training"
        yield f"{start}: {listing(parts)}.{advice}"
    if doubts:
        more = f"; and so on, for {len(doubts)} components" if len(doubts) > MOST_DOUBTS else ""
        yield (
            "No block is credited with a component that it wins in only a minority of the "
            f"bootstrap's replicates: {'; '.join(doubts[:MOST_DOUBTS])}{more}."
        )
    coefficients = source.by_block("coefficients")
    yield from _unused([block for block, table in coefficients.items() if not table.values.any()])


def _bootstrap_wins(source: Source) -> list[dict[str, float]] | None:
    """For each component, the share of the replicates in which each block won it."""
    bootstrap = source.newest("bootstrap")
    if bootstrap is None or not bootstrap.has("block_wins"):
        return None
    table = bootstrap.table("block_wins")
    return [by_name(table.index, shares) for shares in table.values.T]


def _selection(source: Source) -> Iterator[str]:
    kept = {block: len(names) for block, names in source.summary["selected_variables"].items()}
    sizes = {block: len(table.index) for block, table in source.by_block("weights").items()}
    order = sorted(filter(kept.__getitem__, kept), key=kept.__getitem__, reverse=True)
    parts = [f"{kept[b]:,} of {count(sizes[b], 'variable')} in {quoted(b)}" for b in order]
    yield f"The model keeps {listing(parts)}."
    yield from _unused([block for block, number in kept.items() if not number])
    if (bootstrap := source.newest("bootstrap")) is not None:
        often = bootstrap.by_block("selection")
        if rare := [quoted(b) for b in order if b in often and often[b].values.max() < MAJORITY]:
            yield (
                f"But every variable of {listing(rare)} is kept in only a minority of the "
                "bootstrap's replicates, so that choice may be chance."
            )
    if "r2" in source.summary:
        selected = set(source.summary["selected_responses"])
        if left := [
            quoted(response) for response in source.summary["r2"] if response not in selected
        ]:
            yield f"It finds nothing for {listing(left)}, and answers with the mean there."


def _unused(blocks: list[str]) -> Iterator[str]:
    if blocks:
        yield f"The predicted values do not depend on {listing([quoted(b) for b in blocks], 'or')}."


def _intervals(source: Source) -> str:
    ends, kept = source.summary["intervals"], source.summary["selected_intervals"]
    parts = [f"{quoted(i)} ({quoted(ends[i][0])} to {quoted(ends[i][1])})" for i in kept]
    return f"The model uses {len(kept)} of {count(len(ends), 'interval')}: {listing(parts)}."


def _sharing(source: Source) -> Iterator[str]:
    variance = source.summary["variance"]
    for kind, words in (
        ("global", "Variation that all blocks share"),
        ("local", "Variation shared with only some others"),
        ("unique", "Structure that is a block's own"),
    ):
        if shares := {block: parts[kind] for block, parts in variance.items() if parts[kind] > 0}:
            yield f"{words} makes up {_ranked(shares, '{share} of {block}')}."
        elif kind == "global":
            yield "No variation was found that all blocks share."


def _paths(source: Source) -> Iterator[str]:
    effects, links = source.table("total_effects"), source.summary["links"]
    causes = {cause for cause, _ in links}
    for block, r2 in source.summary["inner_r2"].items():
        if block not in causes:
            totals = effects.values[:, effects.columns.index(block)].tolist()
            order = sorted(zip(totals, effects.index, strict=True), key=lambda pair: -abs(pair[0]))
            parts = [f"{quoted(cause)} ({fixed(total, 2)})" for total, cause in order if total]
            yield (
                f"The paths explain {percent(r2)} of the score of {quoted(block)}. "
                f"By total effect, direct and indirect, its causes rank: {listing(parts)}."
            )
