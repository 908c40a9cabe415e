"""Putting the report together."""

import base64
import hashlib
import json
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from service.plots import catalogue, style
from service.plots.captions import CAPTIONS
from service.plots.catalogue import Document, Plot
from service.plots.render import drawn, save
from service.plots.source import Source
from service.plots.wording import count, printable, short
from service.report import blocks, listings, transfer, verdict
from service.schemas.methods.guide import full_name

MOST_OF_A_KIND = 4
MOST_ITEMS = 12

_STYLE = (files(__package__) / "report.css").read_text(encoding="utf-8")
_DIGEST = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
POLICY = (
    f"default-src 'none'; img-src data:; style-src 'sha256-{_DIGEST}'; "
    "base-uri 'none'; form-action 'none'"
)
_TEMPLATE = Environment(
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: value if isinstance(value, Markup) else printable(value),
).from_string((files(__package__) / "report.html").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    address: Markup
    wide: bool


def write(source: Source) -> str:
    model = source.document
    shown = list(catalogue.of_model(model, MOST_OF_A_KIND))
    pictures = [_picture(source, plot) for plot in shown]
    if (test := source.newest("permutation")) is not None:
        pictures += [_picture(test, plot) for plot in catalogue.of_result(test.document)]
    moved = list(transfer.headline(source))
    return _TEMPLATE.render(
        model=model,
        title=short(model["name"] or "Unnamed model", 120),
        facts=[
            full_name(model["spec"]["method"]["type"]),
            _size(model),
            count(model["n_samples"], "sample"),
            count(len(model["spec"]["blocks"]), "block"),
        ],
        dataset=source.dataset_name,
        author=model["spec"].get("author"),
        key=model.get("fitted_with_key"),
        exclusions=listings.exclusions(source),
        headline=moved or verdict.headline(source),
        support=[
            *transfer.support(source),
            *(verdict.headline(source) if moved else ()),
            *verdict.support(source),
        ],
        blocks=list(blocks.findings(source)),
        pictures=_paired(pictures),
        plots_left_out=len(list(catalogue.of_model(model))) - len(shown),
        listings=list(listings.listings(source)),
        outliers=listings.outliers(source),
        most_rows=listings.MOST_ROWS,
        jobs={
            kind: job.id
            for kind in ("bootstrap", "permutation", "evaluation")
            if (job := source.newest(kind)) is not None
        },
        spec={
            key: _brief(value)
            for key, value in model["spec"].items()
            if value not in (None, [], {}) or key == "validation"  # whose default is not null
            if key not in ("author", "exclusion_reasons")  # which have places of their own
        },
        policy=Markup(POLICY),
        style=Markup(_STYLE),
    )


def _size(model: Document) -> str:
    """An average's components are only those of its outlier check."""
    if "members" in model["summary"]:
        members = model["summary"]["members"]
        return count(len(members), "member") if members else "no better than guessing"
    return count(model["n_components"], "component")


def _picture(source: Source, plot: Plot) -> Picture:
    with drawn(source, plot) as figure:
        # As an image, an SVG can run nothing, and its ids and styles stay its own.
        data = base64.b64encode(save(figure, "svg")).decode()
        address = Markup(f"data:image/svg+xml;base64,{data}")
        wide = figure.get_figwidth() > style.NARROW
        return Picture(figure.get_suptitle(), CAPTIONS[plot.kind], address, wide)


def _paired(pictures: list[Picture]) -> list[list[Picture]]:
    """Rows of the page. A narrow picture moves up to fill the place beside another."""
    rows: list[list[Picture]] = []
    for picture in pictures:
        free = (row for row in rows if len(row) == 1 and not (row[0].wide or picture.wide))
        if (row := next(free, None)) is None:
            rows.append([picture])
        else:
            row.append(picture)
    return rows


def _brief(value: Any) -> str:
    """JSON, without its nulls and the tails of long lists."""
    if isinstance(value, dict):
        parts = (f"{_brief(k)}: {_brief(v)}" for k, v in value.items() if v not in (None, [], {}))
        return f"{{{', '.join(parts)}}}"
    if isinstance(value, list):
        more = [f"… {len(value) - MOST_ITEMS:,} more"] if len(value) > MOST_ITEMS else []
        return f"[{', '.join([*map(_brief, value[:MOST_ITEMS]), *more])}]"
    return json.dumps(value, ensure_ascii=False)
