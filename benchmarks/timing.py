"""Measuring time and memory, and holding the figures against their targets."""

import time
import tracemalloc
from collections.abc import Callable
from functools import cache
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")
Work = Callable[[], object]


def once(work: Callable[[], Result]) -> tuple[Result, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def in_turns(*works: Work, repeats: int = 5, budget: float = 10.0) -> list[float]:
    """Each one's fastest run. They take turns, so that a machine's slow spell falls on all."""
    rounds: list[list[float]] = []
    while len(rounds) < repeats and sum(map(sum, rounds)) < budget:
        rounds.append([once(work)[1] for work in works])
    return np.min(rounds, axis=0).tolist()


def best_seconds(work: Work, repeats: int = 5, budget: float = 10.0) -> float:
    """The fastest of a few runs, or of fewer if they use up the budget of seconds."""
    return in_turns(work, repeats=repeats, budget=budget)[0]


def peak_megabytes(work: Work) -> float:
    """The most that Python and NumPy allocate at once, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@cache
def product_seconds() -> float:
    matrix = np.random.default_rng(0).normal(size=(2, 2000, 2000))
    return best_seconds(lambda: matrix[0] @ matrix[1], 10)


def at_least(what: str, figure: float, target: float, unit: str = "×") -> None:
    _verdict(what, figure, unit, f"at least {target:g}", figure >= target)


def at_most(what: str, figure: float, target: float, unit: str = "×") -> None:
    _verdict(what, figure, unit, f"at most {target:g}", figure <= target)


def _verdict(what: str, figure: float, unit: str, target: str, met: bool) -> None:
    shown = f"{figure:,.0f}" if figure >= 100 else f"{figure:.3g}"
    print(f"  {'met   ' if met else 'MISSED'} {what}: {shown}{unit} ({target}{unit})", flush=True)
