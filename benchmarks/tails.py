"""The least worst CVaR, against CVXPY, skfolio and sifting; a frontier; and a million outcomes."""

from __future__ import annotations

import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk
from threadpoolctl import threadpool_limits

from benchmarks.measure import figure, medians, print_table, race, timed
from benchmarks.racing import clarabel_threads
from minimax_cli import build_problem, frontier, solve
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem

LEVEL = 0.95
Peer = Callable[[list[Floats], float], Floats]


def draws(assets: int, outcomes: int, seed: int) -> Floats:
    """Made-up monthly returns from five factors with fat tails."""
    rng = np.random.default_rng([assets, seed])
    loadings = np.column_stack([rng.normal(1, 0.3, assets), rng.normal(0, 0.5, (assets, 4))])
    scales = np.append(0.02, rng.uniform(0.005, 0.015, 4))
    specific, means = rng.uniform(0.02, 0.06, assets), rng.normal(0.006, 0.002, assets)
    returns = rng.standard_t(5, (outcomes, assets))
    returns *= specific
    returns += (rng.standard_t(4, (outcomes, 5)) * scales) @ loadings.T
    returns += means
    return returns


def cap_of(assets: int) -> float:
    return max(0.05, 4 / assets)


def problem_of(rivals: list[Floats], has_returns: bool = False) -> Problem:
    assets = rivals[0].shape[1]
    return build_problem(
        [f"a{number}" for number in range(assets)],
        {"mean": 12 * rivals[0].mean(axis=0)} if has_returns else None,
        {f"d{k}": {"draws": each, "periods_per_year": 12} for k, each in enumerate(rivals)},
        model={"type": "M4", "risk_measure": "cvar", "level": LEVEL, "alpha": "inf"},
        max_weight=cap_of(assets),
    )


def afresh(problem: Problem) -> Problem:
    """A copy in which nothing is cached from an earlier run."""
    own = {name: replace(x, _last={}) for name, x in problem.market.distributions.items()}
    return replace(problem, market=replace(problem.market, distributions=own))


def by_cvxpy(rivals: list[Floats], cap: float) -> Floats:
    """Rockafellar and Uryasev's linear programme, with one level over the rivals."""
    weights, level = cp.Variable(rivals[0].shape[1]), cp.Variable()
    rules = [cp.sum(weights) == 1, weights >= 0, weights <= cap]
    for returns in rivals:
        threshold, excess = cp.Variable(), cp.Variable(len(returns), nonneg=True)
        rules.append(excess >= -returns @ weights - threshold)
        rules.append(threshold + cp.sum(excess) / ((1 - LEVEL) * len(returns)) <= level)
    cp.Problem(cp.Minimize(level), rules).solve(cp.CLARABEL, max_threads=clarabel_threads())
    return weights.value


def by_skfolio(rivals: list[Floats], cap: float) -> Floats:
    model = MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=LEVEL, max_weights=cap)
    return model.fit(rivals[0]).weights_


def by_sifting(rivals: list[Floats], cap: float) -> Floats:
    """HiGHS on the dual, over the worst 1.5 tails at first, and then any that join the tail."""
    (returns,) = rivals
    count, assets = returns.shape
    tail, weights = round((1 - LEVEL) * count), np.full(assets, 1 / assets)
    kept, wanted = np.zeros(count, dtype=bool), round(1.5 * tail)
    while not kept[worst := np.argpartition(returns @ weights, wanted)[:wanted]].all():
        kept[worst], wanted = True, tail
        size = int(kept.sum())
        # The variables are q, the budget's multiplier, and that of each cap.
        found = linprog(
            np.concatenate((np.zeros(size), [-1.0], np.full(assets, cap))),
            A_ub=np.hstack((returns[kept].T, np.ones((assets, 1)), -np.eye(assets))),
            b_ub=np.zeros(assets),
            A_eq=[np.arange(size + 1 + assets) < size],
            b_eq=[1.0],
            bounds=[(0, 1 / tail)] * size + [(None, None)] + [(0, None)] * assets,
            method="highs-ds",
            options={"presolve": False},
        )
        weights = -found.ineqlin.marginals
    return weights


CASES: list[tuple[int, int, int, dict[str, Peer]]] = [
    (50, 20_000, 3, {"CVXPY": by_cvxpy}),
    (50, 20_000, 1, {"skfolio": by_skfolio, "sifting": by_sifting}),
    (200, 10_000, 1, {"skfolio": by_skfolio, "sifting": by_sifting}),
]
PEERS = ("CVXPY", "skfolio", "sifting")


def races() -> Iterator[list[Any]]:
    for assets, outcomes, count, peers in CASES:
        rivals = [draws(assets, outcomes, seed) for seed in range(count)]
        problem, differences = problem_of(rivals), [0.0]
        least = solve(problem).objective

        def time_peer(peer: Peer, one_thread: bool) -> float:
            answers: list[Floats] = []
            with warnings.catch_warnings(action="ignore"), threadpool_limits(one_thread or None):
                seconds = timed(lambda: answers.append(peer(rivals, cap_of(assets))))  # noqa: B023
            differences.append(problem.outcome(answers[0]).risks.max() - least)  # noqa: B023
            return seconds

        cells = {}
        for name, peer in peers.items():
            ours = partial(timed, lambda: solve(afresh(problem)))  # noqa: B023
            steady = partial(lambda own: medians([own], 5)[0], ours)
            mine, theirs = race(steady, [partial(time_peer, peer)], 7 if name == "sifting" else 1)
            cells[name] = f"{figure(theirs)} ({figure(theirs / mine)} ×)"
        shown = (cells.get(name, "") for name in PEERS)
        yield [
            f"{assets} × {outcomes:,} × {count}",
            mine,
            *shown,
            f"{max(map(abs, differences)):.0e}",
        ]


def frontiers() -> Iterator[list[Any]]:
    for count in (1, 3):
        problem = problem_of([draws(50, 20_000, seed) for seed in range(count)], has_returns=True)
        grid = [each.alpha for each in frontier(problem, "auto:20", only_minimax=True).points]
        times = medians(
            [
                lambda: timed(lambda: [solve(afresh(problem), x) for x in grid]) / len(grid),  # noqa: B023
                lambda: timed(lambda: frontier(afresh(problem), grid, only_minimax=True)),  # noqa: B023
            ],
            3,
        )
        yield [f"50 × 20,000 × {count}", *times, times[1] / times[0]]


def growth() -> Iterator[list[Any]]:
    first = 0.0
    for outcomes in (100_000, 1_000_000):
        problem = problem_of([draws(50, outcomes, 0)])
        (seconds,) = medians([partial(timed, lambda: solve(afresh(problem)))], 5)  # noqa: B023
        tracemalloc.start()
        solve(afresh(problem))
        peak = 1 + tracemalloc.get_traced_memory()[1] / (8 * 50 * outcomes)
        tracemalloc.stop()
        first = first or seconds
        yield [f"50 × {outcomes:,}", seconds, seconds / first, peak]


def main() -> None:
    header = ["assets × outcomes × rivals", "minimax", *PEERS, "largest difference"]
    print_table("The least worst 95% CVaR, in seconds", header, races())
    header = ["case", "a cold solve", "a 20-point frontier", "ratio"]
    print_table("A CVaR frontier, in seconds", header, frontiers())
    header = ["case", "seconds", "against the first", "peak memory over that of the outcomes"]
    print_table("CVaR at ten times the outcomes", header, growth())
