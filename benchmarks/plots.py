"""How long the plots and the report of a model with 25,000 variables take to draw.

python -m benchmarks.plots
"""

import time
from functools import partial

import numpy as np

from algorithms.base.table import Table, numbered
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study
from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from benchmarks.timing import best_seconds
from service.plots import catalogue
from service.plots.source import Source
from service.schemas.spec import Design

SAMPLES, WIDTHS = 100, {"spectrum": 12_500, "genes": 12_500}


def wide_model() -> Source:
    """One block on a numeric axis and one with names, and bands on all coefficients."""
    values, y = latent_blocks(SAMPLES, tuple(WIDTHS.values()), noise=1.0, seed=0)
    samples = numbered(SAMPLES)
    names = [numbered(WIDTHS["spectrum"]), [f"g{j}" for j in range(WIDTHS["genes"])]]
    blocks = (
        Block(*parts, Recipe()) for parts in zip(WIDTHS, [samples] * 2, names, values, strict=True)
    )
    study = Study(tuple(blocks), Block("y", samples, ["y"], y, Recipe()))
    result = Calibration(study, MultiblockPls(n_components=5), Validation()).run()
    tables, bands = result.findings.tables, {}
    for block in WIDTHS:
        table = tables[f"coefficients/{block}"]
        bounds = table.values + table.values.std() * np.array([-1, 1])
        bands[f"coefficients/{block}/y"] = Table(table.index, ["lower", "upper"], bounds)
    spec = {
        "blocks": [{"source": b, "name": b, "scale": "none", "weight": "none"} for b in WIDTHS],
        "response": "y",
        "method": {"type": "mbpls", "n_components": 5},
    }
    document = {
        **dict.fromkeys(["id", "name", "created_at", "dataset_id", "dataset_sha256"], ""),
        "spec": Design.model_validate(spec).model_dump(),
        "n_samples": SAMPLES,
        "n_components": 5,
        "summary": result.findings.summary,
        "validation": result.validation,
        "tables": list(tables),
        "warnings": [],
        "software": {},
    }
    bootstrap = Source("", {"tables": list(bands), "level": 0.95}, bands.__getitem__, {}.get)
    jobs = {"bootstrap": bootstrap}
    return Source("", document, tables.__getitem__, jobs.get)


def main() -> None:
    source, start = wide_model(), time.perf_counter()
    from service.plots.render import render
    from service.report.page import write

    print(f"{'loading Matplotlib, once':28}{time.perf_counter() - start:6.2f} s")
    for plot in catalogue.of_model(source.document):
        line = f"{plot.name:28}"
        for format in ("svg", "png"):
            draw = partial(render, source, plot, format)
            line += f"{best_seconds(draw, 2):6.2f} s {len(draw()) / 1000:5.0f} kB {format}   "
        print(line)
    seconds = best_seconds(partial(write, source), 2)
    print(f"{'report':28}{seconds:6.2f} s {len(write(source)) / 1000:5.0f} kB")


if __name__ == "__main__":
    main()
