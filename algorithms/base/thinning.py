"""A part of many samples or variables, where a part tells enough."""

import numpy as np

from algorithms.base.arrays import Indices


def evenly(items: Indices, most: int) -> Indices:
    """At most so many of the items, evenly spaced."""
    if len(items) <= most:
        return items
    return items[np.linspace(0, len(items) - 1, most).astype(np.intp)]
