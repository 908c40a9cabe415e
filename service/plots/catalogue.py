"""Which plots a model or a job's result has. Nothing here imports Matplotlib or loads a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from algorithms.base.errors import quote, quote_list
from service.errors import NotFound

Document = Mapping[str, Any]

# A response may be a whole spectrum. Those past this many are drawn on request, but not listed.
MOST_LISTED = 12


@dataclass(frozen=True)
class Plot:
    kind: str
    subject: str | None = None  # a response or a component, if the kind has a plot for each

    @property
    def name(self) -> str:
        return self.kind if self.subject is None else f"{self.kind}/{self.subject}"


def model_plots(model: Document) -> list[str]:
    return [plot.name for plot in of_model(model, MOST_LISTED)]


def result_plots(result: Document) -> list[str]:
    return [plot.name for plot in of_result(result, MOST_LISTED)]


def find(document: Document, name: str) -> Plot:
    kind, _, sample = name.partition("/")
    if kind == "contributions" and sample and "spec" in document:
        return Plot(kind, sample)  # there is one for every sample, so none is listed
    plots = of_model(document) if "spec" in document else of_result(document)
    if (plot := next((plot for plot in plots if plot.name == name), None)) is None:
        listed = quote_list(document["plots"], 30) or "none"
        raise NotFound(f"There is no plot {quote(name)}. The plots are: {listed}.")
    return plot


def under(document: Document, prefix: str) -> list[str]:
    """What follows `prefix/` in the names of tables: blocks, as a rule."""
    start = f"{prefix}/"
    return [name.removeprefix(start) for name in document["tables"] if name.startswith(start)]


def responses(model: Document) -> list[str]:
    """Or a classifier's classes."""
    return list(model["summary"].get("classes") or model["summary"].get("r2") or ())


def of_model(model: Document, most: int | None = None) -> Iterator[Plot]:
    summary, tables = model["summary"], model["tables"]
    if "transfer" in summary:
        shown = responses(model)[: 1 if len(summary.get("classes", ())) == 2 else most]
        yield from (Plot("transfer", name) for name in shown)
        yield from _those(differences=under(model, "transfer/differences"))
    if "leaderboard" in tables:
        yield from (Plot("leaderboard", name) for name in summary["searched"][:most])
        searched = list(summary["held_out_error"]) if "without_block" in tables else []
        yield from (Plot("without_block", name) for name in searched[:most])
    elif model["validation"]:
        yield _tuning(model["validation"])
    for component in under(model, "tuning")[:most]:
        yield Plot("tuning", component)
    if "measured" in tables and "classes" not in summary:
        kinds = ["predicted", "residuals"]
        if "diagnostics" in tables and model["n_components"]:
            kinds.append("leverage")
        yield from (Plot(kind, name) for kind in kinds for name in responses(model)[:most])
    if (tested := summary.get("test_set")) is not None:
        yield from (Plot("test_set", name) for name in _evaluated(tested)[:most])
        yield from _those(test_set="confusion" in tested, test_roc=_has_curves(tested))
    yield from _those(
        confusion="cv_confusion" in tables,
        roc="cv_probabilities" in tables,
        variance="variance" in summary,
        variance_removed="variance_removed" in tables,
        holes="holes" in tables and under(model, "imputed"),
        rv="rv" in tables and len(model["spec"]["blocks"]) + bool(model["spec"]["response"]) > 1,
        intervals="intervals" in tables,
        absent_blocks="absent_blocks" in tables and any(summary["n_absent"].values()),
    )
    if model["n_components"] == 0:
        return
    yield from _those(
        paths="links" in summary
        and ("path_coefficients" in tables or "inner_coefficients" in summary),
        candidate_correlations="candidate_correlations" in tables,
        candidate_rmse="candidate_rmse" in tables,
        block_importance="block_importance" in tables,
        explained_variance=explained_by_block(summary),
        scores="scores" in tables,
        block_scores=under(model, "block_scores"),
        diagnostics="diagnostics" in tables,
    )
    if under(model, "importance") and summary.get("members") != []:
        yield from (Plot("importance", name) for name in responses(model)[:most])
    if under(model, "coefficients"):
        yield from (Plot("coefficients", name) for name in responses(model)[:most])
    yield from _those(
        **{
            kind: under(model, kind)
            for kind in ("vip", "loadings", "correlation_loadings", "s_plot", "selection")
        }
    )
    # Of two classes, each is the other's mirror.
    distinct = responses(model)[: 1 if len(summary.get("classes", ())) == 2 else most]
    if under(model, "selectivity_ratio"):
        yield from (Plot("selectivity_ratio", name) for name in distinct)
    if under(model, "vip_by_class") and len(distinct) > 1:
        yield from (Plot("vip", name) for name in distinct)
    for component in under(model, "weight_path")[:most]:
        yield Plot("weight_path", component)


def of_result(result: Document, most: int | None = None) -> Iterator[Plot]:
    if result.get("candidates"):
        yield _tuning(result)
    yield from _those(
        comparison="best" in result,
        permutation="observed" in result and result.get("null"),
        r2_q2="r2_q2" in result["tables"],
        confusion="confusion" in result,
        roc="confusion" in result and _has_curves(result),
        block_wins="block_wins" in result["tables"],
        selection=under(result, "selection"),
    )
    yield from (Plot("evaluated", name) for name in _evaluated(result)[:most])
    anova = result.get("anova") or {"responses": {}}
    tested = [name for name, test in anova["responses"].items() if test and test["hsd"] is not None]
    yield from (Plot("tukey", name) for name in tested[:most])


def explained_by_block(summary: Document) -> Mapping[str, Sequence[float]]:
    """The share of each block that each component describes, if the summary tells."""
    if "cumulative_explained_variance" in summary:
        return {
            block: [after - before for before, after in zip([0, *totals], totals, strict=False)]
            for block, totals in summary["cumulative_explained_variance"].items()
        }
    return summary.get("explained_x") or summary.get("block_explained_variance") or {}


def _evaluated(result: Document) -> list[str]:
    return [name for name, error in result.get("rmsep", {}).items() if error is not None]


def _has_curves(result: Document) -> bool:
    return any(area is not None for area in result.get("auc", {}).values())


def _tuning(validation: Document) -> Plot:
    return Plot("mage" if "block_components" in validation["selected"] else "validation")


def _those(**kinds: object) -> Iterator[Plot]:
    return (Plot(kind) for kind, present in kinds.items() if present)
