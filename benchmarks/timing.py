"""Measuring time and memory."""

import time
import tracemalloc
from collections.abc import Callable


def best_seconds(work: Callable[[], object], repeats: int = 5, budget: float = 10.0) -> float:
    """The fastest of a few runs, or of fewer if they use up the budget of seconds."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most that Python and NumPy allocate at once, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()
