"""How much the variables that mdd-sPLS keeps depend on the samples that chose its λ."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, Table
from algorithms.core.method import Method
from algorithms.data.study import Study
from algorithms.methods.sparse.resamples import stacks

REPLICATES = 100
# A choice is unsteady if the middle 80 % of replicates span this factor, and so many variables.
UNSTEADY_FACTOR, UNSTEADY_VARIABLES = 3, 10


def steadiness(
    study: Study,
    chosen: Method,
    counts: Array,
    choices: Sequence[Method],
    progress: Progress,
) -> Findings:
    """Each replicate (a row of `counts`) is fitted with its own choice."""
    model, sizes = chosen.fit(study), np.zeros(len(counts))
    kept, fitted = {block.name: np.zeros(len(block.variables)) for block in study.blocks}, 0
    for method in dict.fromkeys(choices):
        rows = [s for s, choice in enumerate(choices) if choice == method]
        own = method.fit(study).statistics(study, model)
        sizes[rows] = sum(own[f"selection/{name}"].table.values.sum() for name in kept)
        for stack in stacks(len(rows), method.bootstrap_stack(study)):
            found = method.bootstrap(study, model, counts[rows[stack]])
            fitted += int((~found.failed).sum())
            for name, total in kept.items():
                total += found.values[f"selection/{name}"][~found.failed].sum(axis=(0, 2))
            progress.changed()
    fewest, most = map(int, np.quantile(sizes, [0.1, 0.9], method="nearest"))
    findings = Findings({"n_selected_range": [fewest, most]})
    for block in study.blocks if fitted else ():
        shares = kept[block.name][:, None] / fitted
        findings.tables[f"selection/{block.name}"] = Table(block.variables, ["frequency"], shares)
    if most >= max(UNSTEADY_FACTOR * fewest, fewest + UNSTEADY_VARIABLES):
        smooth = ' with the criterion "q2"' if study.classifies else ""
        findings.warnings.append(
            f"The choice of lambda is unsteady: on other samples it could keep from {fewest} to "
            f"{most} variables, and the seed can change it too. Report the selection frequencies "
            f"with the signature. Ten `repeats` of the validation{smooth} depend far less on the "
            "seed, and `max_variables` fixes the size."
        )
    return findings
