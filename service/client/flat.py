"""Predictions as one flat table."""

from typing import Any

from service.client.documents import Predictions, SampleResult, Table


def predicted_names(predictions: Predictions) -> tuple[list[str], list[str]]:
    """The responses and the classes, of which one list is empty."""
    for result in predictions["results"]:
        if result["status"] != "error":
            return list(result.get("values") or ()), list(result.get("probabilities") or ())
    return [], []


def flatten(predictions: Predictions) -> Table:
    """Predictions as one table, with a row for each sample."""
    responses, classes = predicted_names(predictions)
    figures = ("t2", "t2_limit", "q", "q_limit")
    results = predictions["results"]
    checked = next((own.get("blocks", {}) for r in results if (own := r["diagnostics"])), {})
    by_block = [(key, block) for block in checked for key in ("q", "q_limit")]

    def cells(result: SampleResult) -> list[Any]:
        row: list[Any] = [result["status"]]
        for name in responses:
            row.append((result.get("values") or {}).get(name))
            row += (result.get("intervals") or {}).get(name, [None, None])
        if classes:
            row += [result.get("class"), *map((result.get("probabilities") or {}).get, classes)]
        diagnostics: dict[str, Any] = {**(result["diagnostics"] or {})}
        row += map(diagnostics.get, figures)
        blocks = (diagnostics.get("outlying_blocks", ()), result["imputed_blocks"])
        row += ["; ".join(names) for names in blocks]
        error = result.get("error")
        model = (predictions["model_id"], predictions["model_version"])
        row += [error["detail"] if error else "", *model, "; ".join(result.get("flags", ()))]
        return row + [diagnostics["blocks"][b][key] if diagnostics else None for key, b in by_block]

    columns = ["status", *(name + end for name in responses for end in ("", " lower", " upper"))]
    if classes:
        columns += ["class", *(f"probability {name}" for name in classes)]
    columns += [*figures, "outlying_blocks", "imputed_blocks", "error", "model_id", "model_version"]
    columns += ["flags", *(f"{key}/{block}" for key, block in by_block)]
    return Table(
        index=[result["sample"] for result in results],
        columns=columns,
        data=[cells(result) for result in results],
    )
