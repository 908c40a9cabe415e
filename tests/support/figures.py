"""Looking into plots and reports."""

from functools import cache
from xml.etree import ElementTree

import numpy as np

from algorithms.base.table import Table
from service.plots.source import Source
from tests.support.client import ok


def remote(api, owner, **jobs):
    """A model or a job to draw in this process, where Matplotlib's warnings are errors."""
    is_job = owner["id"].startswith("job")
    address = f"/v1/{'jobs' if is_job else 'models'}/{owner['id']}"

    @cache
    def table(name):
        found = api.table(owner, name)
        worded = [c for c in found if any(isinstance(cell, str) for cell in found[c])]
        values = np.array(found.assign(**dict.fromkeys(worded, np.nan)), dtype=float)
        text = {column: found[column].tolist() for column in worded}
        return Table(list(found.index), list(found.columns), values, text)

    document = ok(api.get(f"{address}/result" if is_job else address))
    others = {kind: remote(api, job) for kind, job in jobs.items()}
    return Source(owner["id"], document, table, others.get, document.get("spec", {}))


def texts(svg):
    return {element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")}


def labelled(figure, label):
    return next(a for axes in figure.axes for a in axes.get_children() if a.get_label() == label)
