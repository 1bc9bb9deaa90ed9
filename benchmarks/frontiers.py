"""50-point frontiers in process, against the peers, on one thread."""

from __future__ import annotations

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import real
from benchmarks.instances import book, grid, rebalancing
from benchmarks.measure import figure, medians, print_table, timed
from benchmarks.peers import with_cvxpy, with_daqp, with_piqp
from minimax_cli import frontier, load_config
from minimax_cli.model.problem import Problem

PEERS = {"CVXPY": with_cvxpy, "DAQP": with_daqp, "PIQP": with_piqp}
AGREEMENT = 1e-6  # the peers run at their usual accuracy, which is looser than ours
SAMPLE = slice(4, None, 10)
Peer = Callable[[Problem, Sequence[float]], Iterator[float]]


def cases() -> Iterator[tuple[str, Problem]]:
    for assets in (48, 500):
        for kind in ("M1", "M2", "M3"):
            yield f"{assets} assets, {kind}", book(kind, assets)
    yield "500 assets, M3, singular", book("M3", 500, observations=120)
    yield "500 assets, M3, costs and turnover", rebalancing(book("M3", 500))
    yield "100 assets, 1,000 returns", book("M1", 100, returns=1000)
    yield "2,000 assets, M1", book("M1", 2000)
    if real.SHARED.is_dir():
        yield "OR-Library, 225 assets", real.orlib(5)[0]
        with tempfile.TemporaryDirectory() as folder:
            for model in ("m1", "m3"):
                config = load_config(real.bond_config(model, Path(folder)))
                yield f"real bonds, 27 assets, {model.upper()}", config.problem


def trace(problem: Problem, points: int = 50) -> list[float]:
    """From a fresh copy, so that nothing is cached from an earlier run."""
    fresh = replace(problem, constraints=replace(problem.constraints))
    return [point.objective for point in frontier(fresh, grid(points), only_minimax=True).points]


def difference(name: str, theirs: float, ours: float, remarks: str) -> float:
    """A peer may do worse where it says that it is inaccurate. It may never do better."""
    excess = (theirs - ours) / max(1, abs(ours))
    if not (abs(excess) <= AGREEMENT or (excess > 0 and "inaccurate" in remarks)):
        raise SystemExit(f"{name}: the peer found {theirs!r}, and minimax {ours!r}.")
    return abs(excess)


def time_peer(
    peer: Peer, problem: Problem, part: slice, ours: list[float], differences: list[float]
) -> float:
    """On a sample, the set-up counts once and the other solves are scaled to the whole grid."""
    stamps = [time.perf_counter()]
    with warnings.catch_warnings(record=True, action="always") as said:
        for theirs, expected in zip(peer(problem, grid()[part]), ours[part], strict=True):
            stamps.append(time.perf_counter())
            remarks = " ".join(str(each.message) for each in said)
            differences.append(difference(peer.__name__, theirs, expected, remarks))
            said.clear()
    first, *rest = np.diff(stamps)
    return float(first + np.mean(rest) * (len(ours) - 1))


def rows() -> Iterator[list[Any]]:
    for name, problem in cases():
        assets, ours = len(problem.assets), trace(problem)
        parts = {"CVXPY": SAMPLE if assets * len(problem.scenarios) > 1000 else slice(None)}
        if len(problem.terms.covariances) == 1:
            parts |= {"DAQP": slice(None), "PIQP": SAMPLE if assets > 500 else slice(None)}
        if assets > 500:
            del parts["CVXPY"]
        rivals = [partial(timed, partial(trace, problem))]
        differences: list[float] = []
        rivals += [
            partial(time_peer, PEERS[each], problem, part, ours, differences)
            for each, part in parts.items()
        ]
        mine, *theirs = medians(rivals, 3 if assets > 500 else 5 if assets >= 100 else 15)
        cells = {
            peer: f"{figure(seconds)}{'†' * (part == SAMPLE)} ({figure(seconds / mine)} ×)"
            for (peer, part), seconds in zip(parts.items(), theirs, strict=True)
        }
        yield [name, mine, *(cells.get(peer, "") for peer in PEERS), f"{max(differences):.0e}"]


def main() -> None:
    with threadpool_limits(1):
        header = ["case", "minimax", *PEERS, "largest difference"]
        print_table("A 50-point frontier, in seconds", header, rows())
