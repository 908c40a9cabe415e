"""Evaluations and comparisons, for people to read."""

from collections.abc import Mapping
from typing import Any

from service.cli.terminal import figure, note, say, table, warn
from service.client import Job

Result = Mapping[str, Any]


def whence(job: Job) -> None:
    note(f"For its tables and plots: blockpls table {job['id']}")


def evaluation(result: Result) -> None:
    say(f"On {result['n_samples']} samples, with {result['n_outliers']} outside the limits", "bold")
    if "confusion" in result:
        counts = result["confusion"]
        titles = {"sensitivity": "sensitivity", "specificity": "specificity", "auc": "AUC"}
        table(
            ["class", *(f"as {name}" for name in counts["columns"]), *titles.values()],
            (
                [name, *row, *(figure(result[key][name], 3) for key in titles)]
                for name, row in zip(counts["index"], counts["data"], strict=True)
            ),
        )
        say(f"Error {result['error']:.1%}, balanced error {result['balanced_error']:.1%}")
    else:
        titles = {"rmsep": "RMSEP", "bias": "bias", "sep": "SEP", "slope": "slope"}
        titles |= {"r2": "R²", "rpd": "RPD"}
        table(
            ["response", "samples", *titles.values()],
            (
                [name, int(count), *(figure(result[key][name]) for key in titles)]
                for name, count in result["n_measured"].items()
            ),
        )
    warn(result["warnings"])


def comparison(result: Result) -> None:
    models = result["models"]
    key = "rmsep" if "rmsep" in models[result["newest"]] else "error"
    responses = list(models[result["newest"]][key])
    p_values = {own["older"]: own["p_values"] for own in result["comparisons"]}
    say(f"On {result['n_samples']} samples", "bold")
    table(
        ["response", "model", "RMSEP" if key == "rmsep" else key, "p against the newest"],
        (
            [name, label, figure(own[key][name]), figure(p_values.get(label, {}).get(name), 2)]
            for name in responses
            for label, own in models.items()
        ),
    )
    for own in result["comparisons"]:
        say(own["conclusion"])
    warn(result["warnings"])


def refitted(result: Result) -> None:
    models = result["models"]
    if "balanced_error" in models[result["best"]]:
        rows = [[label, f"{own['balanced_error']:.1%}"] for label, own in models.items()]
        table(["model", "balanced error"], rows)
    else:
        table(
            ["response", "model", "Q²", "RMSECV"],
            (
                [name, label, figure(own["q2"][name]), figure(own["rmsecv"][name])]
                for name in models[result["best"]]["q2"]
                for label, own in models.items()
            ),
        )
    say(f"The least error is that of {result['best']}. Tukey's test, on the absolute errors:")
    labels = result["anova"]["levels"]  # the first is the mean
    table(
        ["response", "model", "against", "difference", "p"],
        (
            [
                *(name, labels[pair["b"]], labels[pair["a"]]),
                *(figure(pair["difference"]), figure(pair["p_value"], 2)),
            ]
            for name, test in result["anova"]["responses"].items()
            for pair in test["pairs"]
            if pair["a"]
        ),
    )
    warn(result["warnings"])
