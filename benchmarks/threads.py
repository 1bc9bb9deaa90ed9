"""Our time as installed against our time on one thread, on an idle machine and on a busy one."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks import factors
from benchmarks.instances import book, factor_book, grid
from benchmarks.measure import medians, print_table, timed
from benchmarks.racing import trace


def rows(repeats: int) -> Iterator[list[Any]]:
    cases = [*factors.cases(), ("M1 frontier, 3,000 × 50", factor_book("M1", 3000, 50), grid())]
    cases.append(("M1 frontier, 2,000 assets, whole covariance", book("M1", 2000), grid()))
    for name, problem, alphas in cases:
        work = partial(trace, problem, alphas)
        installed, single = medians([partial(timed, work, one) for one in (False, True)], repeats)
        yield [name, installed, single, installed / single]


def main() -> None:
    header = ["case", "as installed", "on one thread", "ratio"]
    print_table("Threads on an idle machine, in seconds", header, rows(5))
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other:
        try:
            print_table("Threads with another program on one core, in seconds", header, rows(9))
        finally:
            other.kill()
