"""The plspm package's side of `benchmarks.path`, run by the Python of an environment that has it.

It reads the study as JSON on standard input, and prints its answers and its time as JSON.
"""

import json
import os
import sys
import time
import warnings


def main() -> None:
    import pandas as pd
    from plspm import config
    from plspm.mode import Mode
    from plspm.plspm import Plspm
    from plspm.scale import Scale
    from plspm.scheme import Scheme

    warnings.simplefilter("ignore")
    study = json.load(sys.stdin)
    names = list(study["blocks"])
    links = pd.DataFrame(0, index=names, columns=names)
    for cause, effect in study["links"]:
        links.loc[effect, cause] = 1
    model = config.Config(links, default_scale=Scale.NUM)
    blocks = [pd.DataFrame(x).add_prefix(f"{name}_") for name, x in study["blocks"].items()]
    for name, block in zip(names, blocks, strict=True):
        model.add_lv(name, Mode.A, *map(config.MV, block.columns))
    data = pd.concat(blocks, axis=1)

    precise = Plspm(data, model, Scheme.PATH, tolerance=1e-12).path_coefficients()
    start, before = time.perf_counter(), sum(os.times()[:4])
    options = {"bootstrap_iterations": study["replicates"], "processes": study["processes"]}
    paths = Plspm(data, model, Scheme.PATH, bootstrap=True, **options).bootstrap().paths()
    answer = {
        "seconds": time.perf_counter() - start,
        "cpu_seconds": sum(os.times()[:4]) - before,
        "paths": [precise.loc[effect, cause] for cause, effect in study["links"]],
        "std_errors": [paths.loc[f"{a} -> {b}", "std.error"] for a, b in study["links"]],
    }
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
