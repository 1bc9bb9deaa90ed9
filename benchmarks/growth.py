"""How time and memory grow at ten times the size, and what BLAS threads do to a small problem."""

from __future__ import annotations

import os
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks.instances import book, grid
from benchmarks.measure import medians, print_table, timed
from benchmarks.racing import trace

BASE = {"assets": 200, "returns": 5, "points": 50}


def rows() -> Iterator[list[Any]]:
    for grown in (None, *BASE):
        sizes = {key: size * (10 if key == grown else 1) for key, size in BASE.items()}
        work = partial(trace, book("M3", sizes["assets"], sizes["returns"]), grid(sizes["points"]))
        (seconds,) = medians([partial(timed, work)], 3)
        tracemalloc.start()
        work()
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        yield [*(f"{size:,}" for size in sizes.values()), seconds, megabytes]


def threads() -> Iterator[list[Any]]:
    def with_threads(count: int | None, problem: Any) -> float:
        with threadpool_limits(count):
            return timed(partial(trace, problem, grid()))

    for assets, repeats in ((48, 15), (500, 5), (2000, 3)):
        problem = book("M3", assets)
        rivals = [partial(with_threads, count, problem) for count in (1, os.cpu_count())]
        yield [f"{assets:,}", *medians(rivals, repeats)]


def main() -> None:
    with threadpool_limits(1):
        print_table("Growth of an M3 frontier", [*BASE, "seconds", "MB beyond the data"], rows())
    print_table("BLAS threads, in seconds", ["assets", "one allowed", "all allowed"], threads())
