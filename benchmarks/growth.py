"""How time and memory grow at ten times the size."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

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


def main() -> None:
    print_table("Growth of an M3 frontier", [*BASE, "seconds", "MB beyond the data"], rows())
