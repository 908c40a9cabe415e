"""The report's tables."""

from collections.abc import Iterator

import numpy as np

from service.plots.catalogue import Document, explained_by_block, responses, under
from service.plots.profiles import positions
from service.plots.source import APART, Source, column
from service.plots.wording import count, fixed, listing, number, percent, quoted, setting, short
from service.report import design, signature, surveys, transfer
from service.report.listing import MOST_ROWS as MOST_ROWS
from service.report.listing import Listing

MOST_VARIABLES = 10


def listings(source: Source) -> Iterator[Listing]:
    yield from transfer.listings(source)
    for make in (_merit, _members, _classes, _evaluation, _blocks, _components, _variables):
        yield from (found for found in make(source) if found.rows)
    yield from design.listings(source)
    yield from surveys.listings(source)
    yield from signature.listings(source)


def _merit(source: Source) -> Iterator[Listing]:
    summary, chosen = source.summary, source.chosen or {}
    if "classes" in summary:
        return
    columns = {
        "Q², held out": (chosen.get("q2"), fixed),
        "RMSECV": (chosen.get("rmsecv"), number),
        "R², training": (summary.get("r2"), fixed),
        "RMSEC": (summary.get("rmsec"), number),
    }
    present = {head: (of, write) for head, (of, write) in columns.items() if of}
    names = summary.get("r2") or chosen.get("q2") or ()
    rows = [
        [source.with_unit(name, name), *(write(of[name]) for of, write in present.values())]
        for name in names
    ]
    yield Listing("Figures of merit", ["Response" if "r2" in summary else "Block", *present], rows)


def _classes(source: Source) -> Iterator[Listing]:
    if source.has("cv_confusion"):
        table = source.table("cv_confusion")
        chosen = source.chosen or {}
        more = {head: chosen[key] for head, key in (("AUC", "auc"), ("Q²", "q2")) if key in chosen}
        sizes, called, hits = table.values.sum(1), table.values.sum(0), table.values.diagonal()
        rows = [
            [
                name,
                number(round(n)),
                percent(hit / n),
                percent(1 - (said - hit) / (sizes.sum() - n)),
                *(fixed(by_class[name]) for by_class in more.values()),
            ]
            for name, n, said, hit in zip(table.index, sizes, called, hits, strict=True)
            if 0 < n < sizes.sum()
        ]
        yield Listing(
            "Classes, held out", ["Class", "Samples", "Sensitivity", "Specificity", *more], rows
        )


def _evaluation(source: Source) -> Iterator[Listing]:
    if (tested := source.summary.get("test_set")) is not None:
        yield _figures(source, f"Test set of {count(tested['n_samples'], 'sample')}", tested)
    if (evaluation := source.newest("evaluation")) is not None:
        result = evaluation.document
        yield _figures(
            source, f"Latest evaluation, on {count(result['n_samples'], 'sample')}", result
        )


def _figures(source: Source, title: str, result: Document) -> Listing:
    if "sensitivity" in result:
        areas = result.get("auc", {})
        rows = [
            [name, percent(found), percent(result["specificity"][name]), fixed(areas.get(name))]
            for name, found in result["sensitivity"].items()
        ]
        return Listing(title, ["Class", "Sensitivity", "Specificity", "AUC"], rows)
    heads = {"RMSEP": "rmsep", "Bias": "bias", "SEP": "sep", "Slope": "slope", "RPD": "rpd"}
    rows = [
        [name, *(number(result[key][name]) for key in heads.values()), fixed(r2)]
        for name, r2 in result["r2"].items()
    ]
    head, counts = ["Response", *heads, "R²"], result.get("n_measured", {})
    if any(n < result["n_samples"] for n in counts.values()):
        head, rows = [*head, "Samples"], [[*row, number(counts[row[0]])] for row in rows]
    return Listing(title, head, [[source.with_unit(name, name), *rest] for name, *rest in rows])


def _members(source: Source) -> Iterator[Listing]:
    rows = [
        [short(", ".join(m["responses"])), short(m["description"], 200), percent(m["weight"])]
        for m in source.summary.get("members", ())
    ]
    yield Listing("Members", ["Response", "Model", "Weight"], rows, words=2)


def _blocks(source: Source) -> Iterator[Listing]:
    explained, rows = explained_by_block(source.summary), []
    filtered = source.summary.get("explained_x_orthogonal", {})
    explained = {name: [*own, *filtered.get(name, ())] for name, own in explained.items()}
    for block in source.document["spec"]["blocks"]:
        name = block["name"]
        if (listed := source.summary.get("recipes", {}).get(name)) is not None:
            block = block | {k: v for k, v in block["recipes"][listed].items() if v is not None}
        unset = "searched" if "members" in source.summary else "none"
        sized = (
            f"{kind}/{name}" for kind in ("weights", "loadings", "target_weights", "importance")
        )
        table = next(filter(source.has, sized), None)
        rows.append(
            [
                name,
                _origin(block),
                ", ".join(map(_step, block["preprocess"])) or unset,
                block["scale"] or unset,
                setting(block["weight"] or unset),
                number(None if table is None else len(source.table(table).index)),
                *([percent(sum(explained.get(name, ())))] if explained else ()),
            ]
        )
    head = ["Block", "Source", "Preprocessing", "Scale", "Weight", "Variables"]
    yield Listing("Blocks", [*head, "Described"] if explained else head, rows, words=5)


def _origin(block: Document) -> str:
    if ranges := [block["range"]] if block.get("range") else block.get("ranges"):
        spans = (f"{min(r):g} to {max(r):g} {block.get('axis_unit') or ''}".strip() for r in ranges)
        return ", ".join([block["source"], *spans])
    return f"{block['source']}{', some variables' if block.get('variables') else ''}"


def _step(step: Document) -> str:
    parameters = setting({key: value for key, value in step.items() if key != "type"})
    return f"{step['type']} ({parameters})" if parameters else str(step["type"])


def _components(source: Source) -> Iterator[Listing]:
    summary = source.summary
    shares = summary.get("explained_y") or summary.get("explained_variance") or []
    columns = {"Component": [str(a + 1) for a in range(len(shares))]}
    if "block_order" in summary:
        columns["From block"] = summary["block_order"]
    words = len(columns)
    if isinstance(summary.get("lambda"), list):
        columns["λ"] = [number(value) for value in summary["lambda"]]
    what = "Response" if "explained_y" in summary else "Variance"
    columns[f"{what} explained, in training"] = [percent(share) for share in shares]
    columns["Cumulative"] = [percent(total) for total in np.cumsum(shares)]
    yield Listing("Components", list(columns), list(zip(*columns.values(), strict=False)), words)


def _variables(source: Source) -> Iterator[Listing]:
    by_vip = bool(under(source.document, "vip"))
    if source.document["n_components"] == 0 or not (by_vip or "lambda" in source.summary):
        return
    found, title = [], "The most important variables"
    for block, table in source.by_block("vip" if by_vip else "weights").items():
        sizes = np.abs(table.values).max(axis=1)
        if by_vip and positions(table.index) is not None:
            # A peak's neighbours would otherwise fill the list.
            sizes[(np.diff(sizes, prepend=0) < 0) | (np.diff(sizes, append=0) > 0)] = 0
            title = "The most important variables (in a spectrum, the peaks)"
        top = np.argsort(-sizes, kind="stable")[:MOST_VARIABLES]
        found += [(float(sizes[j]), block, int(j), table.index[j]) for j in top if sizes[j] > 0]
    found.sort(key=lambda entry: -entry[0])
    head, rows = ["Variable", "Block", "VIP" if by_vip else "Largest absolute weight"], []
    ratios, by_class = source.by_block("selectivity_ratio"), source.by_block("vip_by_class")
    for size, block, j, variable in found[:MOST_VARIABLES]:
        rows.append([variable, block, number(size)])
        if ratios:
            rows[-1].append(number(ratios[block].values[j].max()))
        if by_class and len(by_class[block].columns) > 2:
            rows[-1].append(by_class[block].columns[by_class[block].values[j].argmax()])
    if ratios:
        several = len(responses(source.document)) > 1 + bool(by_class)
        head.append("Largest selectivity ratio" if several else "Selectivity ratio")
        head += ["Highest VIP for class"] * (several and bool(by_class))
    yield Listing(title, head, rows, words=2)


def exclusions(source: Source) -> Listing:
    """All of them, however many: whoever signs must be able to see each."""
    spec = source.document["spec"]
    reasons = spec.get("exclusion_reasons", {})
    rows = [[s, reasons.get(s, "None was given.")] for s in dict.fromkeys(spec["exclude_samples"])]
    return Listing("", ["Sample", "Reason"], rows, words=2, most_rows=len(rows))


def outliers(source: Source) -> Listing | None:
    """The training samples beyond a limit, the farthest first. None if there are no limits."""
    if not source.has("diagnostics") or not (beyond := source.beyond_limits()):
        return None
    table, limits = source.diagnostics(), source.limits
    excess = np.nanmax([column(table, key) / limit for key, limit in limits.items()], axis=0)
    flagged = np.any(list(beyond.values()), axis=0)
    order = np.argsort(-excess, kind="stable")
    t2, q = column(table, "t2"), column(table, "q")
    rows = [
        [
            table.index[i],
            listing([_limit(key) for key, above in beyond.items() if above[i]], most=5),
            number(t2[i]),
            number(q[i]),
        ]
        for i in order[flagged[order]].tolist()
    ]
    held_out = source.chosen is not None and source.document["spec"]["limits"] != "classical"
    bounds = listing([f"{number(limits[k])} for {_limit(k)}" for k in ("t2", "q") if k in limits])
    note = (
        f"{len(rows) or 'None'} of the {len(table.index):,} training samples "
        f"{'lies' if len(rows) < 2 else 'lie'} beyond a limit. The limits ({bounds}) were set on "
        f"{'held-out' if held_out else 'the training'} samples, each to flag 1 % of ordinary ones."
        + (" The blocks' own limits share another 1 %." if len(table.columns) > 4 else "")
    )
    if source.gross:
        note += (
            f" Left out of the limits as gross: {listing(list(map(quoted, source.gross)))}. "
            "They still shape the model, so check their measurements and reference values."
        )
    unnamed = source.apart() & ~flagged & ~source.are_gross(table)
    if hidden := [quoted(table.index[i]) for i in order[unnamed[order]]]:
        note += (
            f" Within the limits, but with a Q over {APART} times the median: {listing(hidden)}. "
            "A faulty training sample widens the limits themselves, so check what is named here."
        )
    return Listing("", ["Sample", "Beyond the limit of", "T²", "Q"], rows, 2, note)


def _limit(key: str) -> str:
    return {"t2": "T²", "q": "Q"}.get(key) or f"Q in {short(key.removeprefix('q/'), 40)}"
