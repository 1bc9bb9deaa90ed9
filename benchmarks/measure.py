"""Timing, and tables in Markdown."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from minimax_cli.threads import environment_for

MINIMAX = [sys.executable, "-m", "minimax_cli"]
# A child counts its parent's memory until it starts, so a small process stands between.
_WATCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the largest process."""


def timed(work: Callable[[], Any], one_thread: bool = False) -> float:
    with threadpool_limits(1) if one_thread else nullcontext():
        started = time.perf_counter()
        work()
        return time.perf_counter() - started


def medians(rivals: Sequence[Callable[[], float]], repeats: int) -> list[float]:
    """The rivals take turns, so that a change in the machine's pace falls on all alike."""
    rounds = [[rival() for rival in rivals] for _ in range(repeats)]
    return [median(times) for times in zip(*rounds, strict=True)]


def race(
    ours: Callable[[], float], peers: Sequence[Callable[[bool], float]], repeats: int
) -> list[float]:
    """Our median seconds as installed, and then each peer's at the better of its two settings.

    A peer is told whether to use one thread or its default. A first round tries both.
    """
    better = [partial(peer, peer(True) < peer(False)) for peer in peers]
    return medians([ours, *better], repeats)


def run(command: Sequence[str | Path], folder: Path, one_thread: bool = False) -> Usage:
    watched = [sys.executable, "-S", "-c", _WATCHER, *map(os.fspath, command)]
    environment = os.environ | (environment_for(1) if one_thread else {})
    printed = subprocess.run(
        watched, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE
    ).stdout
    seconds, peak = map(float, printed.split())
    return Usage(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        cells = (figure(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
