"""The service's documents as tables for people to read."""

import math
import shlex
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any, cast

from rich.text import Text

from service.cli.terminal import figure, note, say, status, table, warn
from service.client import Dataset, Job, Model, Predictions
from service.client.documents import SampleResult
from service.client.flat import predicted_names


def dataset(document: Dataset) -> None:
    say(f"Dataset {document['id']}", "bold")
    table(
        ["block", "samples", "variables", "missing", "read as"],
        (
            [
                *(block["name"], block["n_samples"], block["n_variables"], block["n_missing"]),
                _reading(block["read_as"]),
            ]
            for block in document["blocks"]
        ),
    )
    warn(document["warnings"])


def models(documents: Sequence[Model]) -> None:
    table(
        ["model", "aliases", "method", "samples", "components", "cross-validated", "fitted"],
        (
            [
                *(reference(own), ", ".join(own.get("aliases", ())), own["spec"]["method"]["type"]),
                *(own["n_samples"], own["n_components"], _quality(own)),
                local_time(own["created_at"]),
            ]
            for own in documents
        ),
    )


def model(document: Model) -> None:
    say(f"Model {document['id']}", "bold")
    models([document])
    if "transfer" in document["summary"]:
        _transfer(document)
        return
    chosen, summary = _chosen(document), document["summary"]
    known: dict[str, Any] = {"Q²": chosen.get("q2"), "RMSECV": chosen.get("rmsecv")}
    known |= {"AUC": chosen.get("auc"), "R²": summary.get("r2"), "RMSEC": summary.get("rmsec")}
    tested = summary.get("test_set", {})
    known |= {"test RMSEP": tested.get("rmsep"), "test bias": tested.get("bias")}
    known |= {"test AUC": tested.get("auc")}
    if figures := {title: values for title, values in known.items() if values}:
        names = dict.fromkeys(name for values in figures.values() for name in values)
        say("")
        subject = "response" if document["spec"].get("response") else "block"
        table(
            ["class" if "classes" in summary else subject, *figures],
            ([name, *(figure(values.get(name)) for values in figures.values())] for name in names),
        )
    if tested:
        error = tested.get("balanced_error")
        rate = "" if error is None else f", balanced error {100 * error:.1f} %"
        say(f"Test set: {tested['n_samples']} samples{rate}")
    if doubted := summary.get("gross_samples"):
        say("")
        table(["doubted sample", "why"], ([name, _doubts(own)] for name, own in doubted.items()))
        note(
            "Leave out one that is faulty: blockpls fit DATASET --like "
            f"{shlex.quote(reference(document))} --exclude SAMPLE --reason TEXT"
        )
    warn(document["warnings"])


def _transfer(document: Model) -> None:
    summary, found = document["summary"], document["summary"]["transfer"]
    origin = cast(Model, document["transferred_from"])
    say(
        f"\nFrom {reference(origin)}, for {', '.join(found['blocks'])}, with "
        f"{found['n_standards']} standards"
    )
    figures = {"off before": found["error_before"], "after, held out": found["error_after"]}
    if "prediction_error" in summary:
        figures["expected error"] = summary["prediction_error"]
    table(
        ["probability of" if "classes" in summary else "response", *figures],
        ([name, *(figure(of[name]) for of in figures.values())] for name in found["error_after"]),
    )
    warn(document["warnings"])


def _doubts(columns: Sequence[str]) -> str:
    """In words, from the columns of `gross_samples` in which a sample stands out."""

    def named(kind: str) -> str:
        return ", ".join(c.removeprefix(kind) for c in columns if c.startswith(kind))

    blocks, responses = named("q/"), named("residual/")
    words = {
        "extreme (T²)": "t2" in columns,
        f"unusual{blocks and f' in {blocks}'} (Q)": blocks or "q" in columns,
        f"far from its reference for {responses}": responses,
    }
    return "; ".join(text for text, holds in words.items() if holds)


def reference(document: Model) -> str:
    return f"{document['name']}@{document['version']}" if document["name"] else document["id"]


def jobs(documents: Sequence[Job]) -> None:
    table(
        ["job", "kind", "status", "steps", "submitted"],
        (
            [
                *(job["id"], job["kind"], status(job["status"])),
                *("{done}/{total}".format_map(job["progress"]), local_time(job["created_at"])),
            ]
            for job in documents
        ),
    )


def job(document: Job) -> None:
    jobs([document])
    if document["model_id"]:
        say(f"Model {document['model_id']}")
    if document["error"]:
        say(document["error"]["detail"], "red")


def predictions(document: Predictions) -> None:
    responses, classes = predicted_names(document)

    def row(result: SampleResult) -> list[str | Text]:
        cells = [_estimate(result, name) for name in responses]
        if classes:
            best, shares = result.get("class"), result.get("probabilities")
            cells.append(f"{best} ({shares[best]:.3f})" if best is not None and shares else "-")
        return [result["sample"], status(result["status"]), *cells, _remarks(result)]

    bounded = any(result.get("intervals") for result in document["results"])
    titles = [f"{name} (95 %)" if bounded else name for name in responses]
    titles += ["class (probability)"] if classes else []
    table(["sample", "status", *titles, "remarks"], map(row, document["results"]))


def tally(document: Predictions) -> None:
    warn(document["warnings"])
    counts = Counter(result["status"] for result in document["results"])
    found = ", ".join(f"{counts[word]} {word}" for word in ("ok", "outlier", "error"))
    if held := sum(r["status"] == "ok" and bool(r.get("flags")) for r in document["results"]):
        found += f"; {held} of those that are ok {'has' if held == 1 else 'have'} a flag"
    note(f"Version {document['model_version']} ({document['model_id']}): {found}")


def _reading(read_as: dict[str, Any]) -> str:
    """What was found from the file, without the policies that were left at their defaults."""
    usual = (("duplicates", "error"), ("below_limit", "missing"))
    return " ".join(f"{key}={own!r}" for key, own in read_as.items() if (key, own) not in usual)


def _estimate(result: SampleResult, name: str) -> str:
    value = (result.get("values") or {}).get(name)
    if value is None or not (intervals := result.get("intervals")):
        return figure(value)
    low, high = intervals[name]
    # As many decimals as give the interval's width three digits.
    decimals = max(2 - math.floor(math.log10(high - low)), 0) if high > low else math.inf
    shown = [f"{x:.{decimals}f}" if decimals <= 10 else figure(x) for x in (value, low, high)]
    return "{} ({} to {})".format(*shown)


def _remarks(result: SampleResult) -> str:
    remarks = [error["detail"]] if (error := result.get("error")) else []
    if found := result["diagnostics"]:
        checks = [("T²", found["t2"], found["t2_limit"]), ("Q", found["q"], found["q_limit"])]
        remarks += [
            f"{name} {figure(value, 3)} > {figure(limit, 3)}"
            for name, value, limit in checks
            if value is not None and limit is not None and value > limit
        ]
        if found["outlying_blocks"]:
            remarks.append(f"unusual in {', '.join(found['outlying_blocks'])}")
    ends = [end for end in ("below", "above") if f"{end}_range" in result.get("flags", ())]
    remarks += [f"{end} the calibrated range" for end in ends]
    if result["imputed_blocks"]:
        remarks.append(f"estimated: {', '.join(result['imputed_blocks'])}")
    return "; ".join(remarks)


def _chosen(document: Model) -> dict[str, Any]:
    if not (tuning := document["validation"]):
        return {}
    return next((own for own in tuning["candidates"] if own["params"] == tuning["selected"]), {})


def _quality(document: Model) -> str:
    if "transfer" in document["summary"]:  # its validation is the first instrument's
        return "transferred"
    chosen = _chosen(document)
    if chosen.get("balanced_error") is not None:
        return f"balanced error {100 * chosen['balanced_error']:.1f} %"
    values = [value for value in (chosen.get("q2") or {}).values() if value is not None]
    ends = dict.fromkeys(f"{end(values):.3f}" for end in (min, max)) if values else ()
    return f"Q² {' to '.join(ends)}" if ends else "-"


def local_time(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone():%Y-%m-%d %H:%M}"
