"""What `auto` says of its choice: the members, their rivals, and what each block is worth."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.errors import quote_list
from algorithms.base.table import Findings, Table, by_name, numbered
from algorithms.core.resamples import HeldOut
from algorithms.methods.auto.choice import Choice
from algorithms.methods.auto.pool import Pool, Predicted
from algorithms.methods.regression.penalised.kernel import Kernel
from algorithms.validation.figures import confusion, error_rates, held_out_score
from algorithms.validation.tuning import Candidate

LEADERS = 20


def explain(choice: Choice) -> tuple[Findings, list[Candidate]]:
    """The candidates are plain PLS, the best single model and the model that was chosen, last."""
    study, pools = choice.study, choice.pools
    names = [study.target.name] if study.classifies else list(study.target.variables)
    plain = [pool.nested(pool.plain_pls, False) for pool in pools]
    rivals = {"plain PLS": choice.held(plain)}
    if choice.averages:
        rivals["best single model"] = choice.held([p.nested(p.everything, False) for p in pools])
    rivals["auto"] = choice.held_out
    candidates = [_candidate(choice, name, held) for name, held in rivals.items()]

    ours, theirs = _errors(choice, choice.held_out), _errors(choice, rivals["plain PLS"])
    members = [
        {"weight": weight, "responses": _names(pool), **pool.member(c).document(study)}
        for pool, c, weight in choice.chosen
    ]
    methods = [member.method for member in choice.average.members]
    summary = {
        "members": members,
        "searched": [", ".join(_names(pool)) for pool in pools],
        "n_folds": len(choice.partitions[0]),
        "n_candidates": sum(len(pool.everything) for pool in pools),
        "held_out_error": by_name(names, ours),
        "plain_pls_error": by_name(names, theirs),
        "gain_over_pls": by_name(names, safe_divide(theirs - ours, theirs)),
        "holds_training_samples": any(
            isinstance(m, Kernel) and not m.n_components for m in methods
        ),
    }
    findings = Findings(summary, {"leaderboard": _leaderboard(choice)}, _warnings(choice))
    if members:
        findings.tables["members"] = _table(
            [(m["responses"], m["description"], m["weight"]) for m in members], ["weight"]
        )
    if len(study.blocks) > 1:
        findings.add(_without_blocks(choice, names))
    return findings, candidates


def _candidate(choice: Choice, name: str, held: Sequence[HeldOut]) -> Candidate:
    figures, losses = held_out_score(choice.study, held, 0)
    error = choice.study.grouping.standard_error(losses)
    return Candidate(choice.average, {"model": name}, figures, float(losses.mean()), error)


def _errors(choice: Choice, held: Sequence[HeldOut]) -> Array:
    """Each response's RMSECV, or the balanced error."""
    figures = held_out_score(choice.study, held, 0)[0]
    classifies = choice.study.classifies
    return np.array([figures["balanced_error"]] if classifies else [*figures["rmsecv"].values()])


def _names(pool: Pool) -> list[str]:
    target = pool.task.study.target
    return [target.name] if pool.task.study.classifies else list(target.variables)


def _own_error(pool: Pool, predicted: Predicted) -> float:
    """For several responses together, in their standard deviations."""
    study = pool.task.study
    if study.classifies:
        return error_rates(confusion(study.labels, predicted.probabilities))["balanced_error"]
    errors = (predicted.values - study.target.values) * study.target.prepared.preprocessor.factors
    return float(np.sqrt(np.mean(errors**2)))


def _leaderboard(choice: Choice) -> Table:
    rows = []
    for pool, weights in zip(choice.pools, choice.weights, strict=True):
        leaders = pool.leaders().tolist()
        for c in [*leaders[:LEADERS], *(c for c in leaders[LEADERS:] if weights[c])]:
            words = pool.member(c).document(choice.study)["description"]
            rows.append((_names(pool), words, _own_error(pool, pool.alone(c)), weights[c]))
    return _table(rows, ["balanced_error" if choice.study.classifies else "rmsecv", "weight"])


def _table(rows: Sequence[tuple[Any, ...]], columns: Sequence[str]) -> Table:
    """Each row is its responses, its model in words, and numbers."""
    text = {"response": [", ".join(row[0]) for row in rows], "model": [row[1] for row in rows]}
    values = np.array([[np.nan, np.nan, *row[2:]] for row in rows], dtype=float)
    return Table(numbered(len(rows)), [*text, *columns], values, text)


def _without_blocks(choice: Choice, names: Sequence[str]) -> Findings:
    """The same choice among the candidates that do without each block."""
    errors = {}
    for b, name in enumerate(choice.study.names):
        if all(pool.without(b).any() for pool in choice.pools):
            predicted = [pool.nested(pool.without(b), choice.averages) for pool in choice.pools]
            errors[name] = _errors(choice, choice.held(predicted))
    summary = {"without_block": {name: by_name(names, error) for name, error in errors.items()}}
    if not errors:
        return Findings(summary)
    table = Table(list(errors), names, np.array(list(errors.values())))
    return Findings(summary, {"without_block": table})


def _warnings(choice: Choice) -> list[str]:
    study, warnings = choice.study, []
    pairs = zip(choice.pools, choice.found_something, strict=True)
    if hopeless := [name for pool, found in pairs if not found for name in _names(pool)]:
        answer = "only the prior probabilities" if study.classifies else "the mean"
        warnings.append(
            f"No model predicts held-out samples of {quote_list(hopeless)} clearly better than "
            f"{'chance' if study.classifies else 'the mean'} does, so this one gives {answer}. "
            "Do not rely on it."
        )
    if not choice.averages and (lost := study.n_samples - len(choice.pools[0].task.rows)):
        warnings.append(
            f"A single model needs all the responses, so {lost} samples that lack one were left "
            "out of it. An ensemble fits each response on the samples that have it."
        )
    return warnings
