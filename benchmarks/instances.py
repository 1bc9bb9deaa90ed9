"""Seeded, made-up equity books, of any size."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import (
    Constraint,
    Constraints,
    distance_cap,
    linear_limit,
    risk_cap,
)
from minimax_cli.model.costs import TradingCosts
from minimax_cli.model.market import Market
from minimax_cli.model.problem import Kind, Problem, Scenario
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.model.scenarios import cross
from minimax_cli.model.terms.linear import Linear
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear
from minimax_cli.model.terms.power import Power

SHAPES = {"M1": (5, 1), "M2": (4, 4), "M3": (5, 3)}  # returns, risks
GROUPS, FACTOR_GROUPS = 5, 10


def grid(points: int = 50) -> list[float]:
    """`log:0.1:1000:N`, from high to low."""
    return [float(alpha) for alpha in np.geomspace(1000, 0.1, points)]


def book(
    kind: Kind, assets: int, returns: int | None = None, observations: int | None = None
) -> Problem:
    """Ten factors, long only, capped near 5%, and five groups within 5% of the benchmark."""
    rng = np.random.default_rng([assets, len(kind), 2000])
    forecasts, risks = returns or SHAPES[kind][0], SHAPES[kind][1]
    loadings = rng.normal(0, 0.05, (assets, 10))
    loadings[:, 0] = 0.16 * rng.normal(1, 0.3, assets)
    specific = rng.uniform(0.10, 0.35, assets)
    benchmark = rng.lognormal(size=assets)
    benchmark /= benchmark.sum()
    means = rng.normal(0.05, 0.02, assets) + rng.normal(0, 0.03, (forecasts, assets))

    def covariance() -> Floats:
        exposed = loadings + rng.normal(0, 0.02, loadings.shape)
        own = specific * rng.lognormal(0, 0.15, assets)
        if observations:
            draws = rng.normal(size=(observations, 10)) @ exposed.T
            return np.cov((draws + rng.normal(size=(observations, assets)) * own).T)
        matrix = exposed @ exposed.T
        matrix.flat[:: assets + 1] += own**2
        return matrix

    market = Market(
        tuple(f"A{place:04}" for place in range(assets)),
        {f"r{place}": mean for place, mean in enumerate(means)},
        {f"c{place}": DenseRisk(covariance()) for place in range(risks)},
        {"index": benchmark},
    )
    if kind == "M2":
        scenarios = tuple(Scenario(f"p{k}", f"r{k}", f"c{k}", "index") for k in range(risks))
    else:
        scenarios = cross(kind, list(market.returns), list(market.risks), ["index"])
    limits = _groups(benchmark, GROUPS)
    cap = np.full(assets, max(0.05, 1.1 * float(benchmark.max())))
    return Problem(market, kind, scenarios, Constraints(np.zeros(assets), cap, limits=limits))


def factor_book(kind: Kind, assets: int, factors: int) -> Problem:
    """Shared loadings, five returns, a 5% cap, and ten groups within 5% of a benchmark."""
    rng = np.random.default_rng([assets, factors, 2000])
    loadings = rng.normal(0, 0.3, (assets, factors))
    loadings[:, 0] += 1
    volatilities = np.append(0.16, rng.uniform(0.02, 0.08, factors - 1))
    benchmark = rng.lognormal(size=assets)
    benchmark /= benchmark.sum()
    means = rng.normal(0.05, 0.02, assets) + rng.normal(0, 0.03, (5, assets))

    def risk() -> FactoredRisk:
        own = volatilities * rng.uniform(0.7, 1.4, factors)
        covariance = np.corrcoef(rng.normal(size=(factors, 3 * factors))) * np.outer(own, own)
        specific = rng.uniform(0.10, 0.35, assets) ** 2
        names = tuple(f"f{place}" for place in range(factors))
        return FactoredRisk(loadings, (covariance + covariance.T) / 2, specific, names)

    market = Market(
        tuple(f"A{place:05}" for place in range(assets)),
        {f"r{place}": mean for place, mean in enumerate(means)},
        {f"c{place}": risk() for place in range(SHAPES[kind][1])},
        {"index": benchmark},
    )
    scenarios = cross(kind, list(market.returns), list(market.risks), ["index"])
    limits = _groups(benchmark, FACTOR_GROUPS)
    constraints = Constraints(np.zeros(assets), np.full(assets, 0.05), limits=limits)
    return Problem(market, kind, scenarios, constraints)


def _groups(benchmark: Floats, count: int) -> tuple[Constraint, ...]:
    members = [(np.arange(len(benchmark)) % count == group).astype(float) for group in range(count)]
    return tuple(
        linear_limit(f"group{group}", row, -0.05, 0.05, float(row @ benchmark))
        for group, row in enumerate(members)
    )


def tracking(problem: Problem, most: float = 0.02) -> Problem:
    """The same book, with its tracking error capped under every risk."""
    market = problem.market
    caps = (
        risk_cap(name, risk, market.benchmarks["index"], most)
        for name, risk in market.risks.items()
    )
    return replace(
        problem,
        constraints=replace(problem.constraints, limits=(*problem.constraints.limits, *caps)),
    )


def with_ellipsoid(problem: Problem) -> Problem:
    """The same book, with an ellipsoid round every forecast."""
    return replace(
        problem, uncertainty=(Norm(problem.market.risks["c0"], np.zeros(len(problem.assets)), 0.3),)
    )


def rebalancing(problem: Problem) -> Problem:
    """The same book, held near its benchmark, paying 10bp, with turnover capped at 30%."""
    rng = np.random.default_rng(1)
    holdings = problem.market.benchmarks["index"] * rng.lognormal(0, 0.3, len(problem.assets))
    return held_at(problem, holdings / holdings.sum())


def held_at(problem: Problem, holdings: Floats) -> Problem:
    """The same book, paying 10bp to trade from those holdings, with turnover capped at 30%."""
    others = problem.constraints.without(["max_turnover"])
    limits = (*others.limits, distance_cap("max_turnover", holdings, 0.3))
    costs = TradingCosts((PiecewiseLinear.absolute(0 * holdings, 0.001),))
    return replace(
        problem, constraints=replace(others, holdings=holdings, limits=limits), costs=costs
    )


def with_impact(problem: Problem) -> Problem:
    """A book that is rebalanced, with a market impact of 2% as well."""
    assert problem.costs
    impact = Power(np.zeros(len(problem.assets)), np.full(len(problem.assets), 0.02))
    return replace(problem, costs=TradingCosts((*problem.costs.terms, impact)))


def linear_rows(constraints: Constraints) -> tuple[Floats, Floats, Floats]:
    """The budget and the linear limits as a matrix, with the least and the most of each row."""
    linear: Any = [each for each in constraints.every if isinstance(each.term, Linear)]
    sides = np.array([(x.lower - x.term.constant, x.upper - x.term.constant) for x in linear])
    return np.array([each.term.slopes for each in linear]), *sides.T
