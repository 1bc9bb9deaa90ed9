"""Factor risk: frontiers and cold solves against peers that have the factors, and a vast book."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import factor_peers as peers
from benchmarks.files import write_book
from benchmarks.instances import factor_book, grid, rebalancing
from benchmarks.measure import MINIMAX, print_table, run
from benchmarks.racing import SAMPLE, WHOLE, race
from minimax_cli.model.problem import Problem

Rows = Iterator[list[Any]]
SIZES = ((500, 30), (3000, 50), (10_000, 70))
FEW = slice(8, None, 16)


def cases() -> list[tuple[str, Problem, list[float]]]:
    cases = [(f"M3 frontier, {n:,} × {k}", factor_book("M3", n, k), grid()) for n, k in SIZES]
    vast = cases[-1][1]
    cases.append(("the same with costs and turnover, 3,000 × 50", rebalancing(cases[1][1]), grid()))
    cases += [(f"one solve at α = {a:g}, 10,000 × 70", vast, [a]) for a in (0, 1, 500, math.inf)]
    return cases


def against_cvxpy() -> Rows:
    for name, problem, alphas in cases():
        assets = len(problem.assets)
        part = WHOLE if assets < 1000 or len(alphas) == 1 else FEW if assets > 5000 else SAMPLE
        mine, cells, difference = race(problem, alphas, {"": (peers.with_cvxpy, part)}, 3)
        yield [name, mine, cells[""], difference]


def against_sparse_solvers() -> Rows:
    # OSQP gains most from a warm start, so its points are neighbours. They are those of highest α,
    # which flatters it: the whole grid takes it over five minutes.
    rivals = {
        "Clarabel": (peers.with_clarabel, SAMPLE),
        "OSQP": (peers.with_osqp, slice(10)),
        "PIQP": (peers.with_piqp, SAMPLE),
    }
    mine, cells, difference = race(factor_book("M1", 3000, 50), grid(), rivals, 1)
    yield ["M1 frontier, 3,000 × 50", mine, *cells.values(), difference]


def from_files(folder: Path) -> Rows:
    for assets in (5000, 50_000):
        home = write_book(factor_book("M3", assets, 70), folder / str(assets))
        usages = sorted(run([*MINIMAX, "solve"], home) for _ in range(3))
        yield [f"{assets:,} × 70", *usages[1]]


def main() -> None:
    header = ["case", "minimax", "CVXPY", "largest difference"]
    print_table("Factor risk, in seconds", header, against_cvxpy())
    header = ["case", "minimax", "Clarabel", "OSQP", "PIQP", "largest difference"]
    print_table("One factor risk, in seconds", header, against_sparse_solvers())
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "From CSV to one solve", ["case", "seconds", "peak MB"], from_files(Path(folder))
        )
