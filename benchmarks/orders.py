"""Rounding to orders: its time, and its distance from the weights against rounding down."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from benchmarks import instances
from benchmarks.measure import print_table
from minimax_cli import solve
from minimax_cli.analysis.orders.caps import Caps
from minimax_cli.analysis.orders.lattice import Lattice
from minimax_cli.analysis.orders.problem import LotRoundingProblem
from minimax_cli.analysis.orders.search import best_orders
from minimax_cli.model.account import Account, exact
from minimax_cli.model.problem import Problem

CASES = (  # assets, the account's value, the lot, the fee, and the goal
    (50, 1e5, 1, 1, {"alpha": 100}),
    (500, 1e6, 1, 0, {"alpha": 100}),
    (500, 1e6, 1, 1, {"alpha": 100}),
    (500, 1e8, 100, 10, {"alpha": 100}),
    (500, 1e10, 0.001, 1, {"alpha": 100}),
    (500, 1e6, 1, 1, {"target_risk": 0.01}),
    (3000, 1e7, 1, 1, {"alpha": 100}),
)


def with_account(problem: Problem, value: float, lot: float, fee: float) -> Problem:
    """Made-up prices near 60, and the problem's holdings in whole lots, with the rest as cash."""
    weights = problem.constraints.holdings
    assert weights is not None
    prices = np.random.default_rng(2).lognormal(np.log(60), 0.9, len(weights)).round(2)
    quantities = [int(each) * exact(lot) for each in weights * value / prices / lot]
    exactly = tuple(map(exact, prices))
    invested = sum((a * b for a, b in zip(quantities, exactly, strict=True)), Fraction(0))
    lots = (exact(lot),) * len(prices)
    cash = exact(value) - invested
    account = Account(exact(value), cash, tuple(quantities), exactly, lots, exact(fee))
    return replace(instances.held_at(problem, account.weights), account=account)


def rows(cases: Any = CASES) -> Iterator[list[Any]]:
    for assets, value, lot, fee, goal in cases:
        book = replace(instances.rebalancing(instances.book("M3", assets)), **goal)
        problem = with_account(book, value, lot, fee)
        assert problem.account
        target = solve(replace(problem, account=None)).vector
        started = time.process_time()
        lattice = Lattice(problem, problem.account)
        rounding = LotRoundingProblem(lattice, Caps(problem, lattice), target)
        lots = best_orders(rounding)
        seconds = time.process_time() - started
        down = lattice.allowed(np.floor(lattice.at(target) + 1e-6))
        yield [
            f"{assets:,}",
            f"{value:,.0f}",
            f"{lot:g}",
            f"{fee:g}",
            *goal,
            seconds,
            *(
                cell
                for each in (lots, down)
                for cell in (1e4 * rounding.distance(each), _keeps(rounding, each))
            ),
        ]


def _keeps(rounding: LotRoundingProblem, lots: Any) -> str:
    return (
        "overspends"
        if not rounding.lattice.affords(lots)
        else "no"
        if rounding.caps.miss(lots)
        else "yes"
    )


def main() -> None:
    header = ["assets", "account", "lot", "fee", "goal", "seconds", "distance, bp", "keeps limits"]
    print_table("Orders in whole lots", [*header, "rounding down, bp", "keeps limits"], rows())
