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
        return Table(list(found.index), list(found.columns), np.array(found, dtype=float))

    document = ok(api.get(f"{address}/result" if is_job else address))
    others = {kind: remote(api, job) for kind, job in jobs.items()}
    return Source(owner["id"], document, table, others.get)


def texts(svg):
    return {element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")}


def labelled(figure, label):
    return next(a for axes in figure.axes for a in axes.get_children() if a.get_label() == label)
