"""Spreading large array operations over threads, in a process that holds BLAS to one.

The work is cut by its size alone and put together in order, so the number of threads never changes
a bit of the result, as the number of BLAS threads can.
"""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from itertools import combinations, pairwise
from typing import TypeVar

import numpy as np

from algorithms.base.arrays import Array

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_PARTS = 8
# Work is counted in multiplications. A part has at least so many, which take a few milliseconds.
LEAST_WORK = 2**26
# Fetching a number from memory takes as long as this many.
FETCH = 16
# A Gram matrix is made in tiles. Smaller ones than this would spend their time fetching.
LOWEST_BAND = 250

_threads: int | None = None
_spreading = threading.Lock()


def use(threads: int | None) -> None:
    """Set this process's threads. With None, as at first, nothing is cut: BLAS has the cores."""
    global _threads
    _threads = threads


def available() -> int:
    return _threads or 1


def parts(length: int, work: float) -> list[slice]:
    """1, 2, 4 or 8 nearly equal runs of `length` things, which together take so much work."""
    most = min(MOST_PARTS, length, work / LEAST_WORK) if _threads else 1
    count = 2 ** int(math.log2(max(most, 1)))
    return [slice(*ends) for ends in pairwise(length * k // count for k in range(count + 1))]


def each(task: Callable[[Item], Result], items: Sequence[Item], work: float) -> list[Result]:
    """The results in order. `work` is that of all items together."""
    threads = min(available(), len(items), int(work / LEAST_WORK))
    if threads < 2 or not _spreading.acquire(blocking=False):
        return [task(item) for item in items]
    try:
        with ThreadPoolExecutor(threads) as pool:
            # NumPy keeps its error state in the context.
            futures = [pool.submit(copy_context().run, task, item) for item in items]
        return [future.result() for future in futures]
    finally:
        _spreading.release()


def times(vectors: Array, matrix: Array) -> Array:
    """A whole stack of vectors (..., a) times one matrix (a, b), as a single product."""
    flat = vectors.reshape(math.prod(vectors.shape[:-1]), vectors.shape[-1])
    work = matrix.size * (len(flat) + FETCH)
    if work < 2 * LEAST_WORK:
        product = flat @ matrix
    else:
        product = np.empty((len(flat), matrix.shape[1]))
        columns = parts(matrix.shape[1], work)
        each(lambda part: np.matmul(flat, matrix[:, part], out=product[:, part]), columns, work)
    return product.reshape(*vectors.shape[:-1], matrix.shape[1])


def gram(rows: Array) -> Array:
    """The inner products (n, n) of rows (n, p)."""
    n, p = rows.shape
    work, products = n * n * p / 2, np.empty((n, n))
    bands = parts(n, min(work / 2, LEAST_WORK * max(n / LOWEST_BAND, 2)))

    def tile(pair: tuple[slice, slice]) -> None:
        first, second = pair
        np.matmul(rows[first], rows[second].T, out=products[first, second])
        if first != second:
            products[second, first] = products[first, second].T

    # A tile on the diagonal is symmetric and takes half as long, so those come last.
    each(tile, [*combinations(bands, 2), *zip(bands, bands, strict=True)], work)
    return products
