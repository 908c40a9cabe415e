"""A part of many samples or variables, where a part tells enough."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item", bound=np.generic)


def evenly(items: NDArray[Item], most: int) -> NDArray[Item]:
    """At most so many of the items, evenly spaced."""
    if len(items) <= most:
        return items
    return items[np.linspace(0, len(items) - 1, most).astype(np.intp)]
