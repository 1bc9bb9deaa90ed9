"""Seeded, made-up equity books, of any size."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints, Limit, RiskCap
from minimax_cli.model.problem import Ellipsoid, Kind, Market, Problem, Scenario
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.model.scenarios import cross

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


def _groups(benchmark: Floats, count: int) -> tuple[Limit, ...]:
    members = [(np.arange(len(benchmark)) % count == group).astype(float) for group in range(count)]
    return tuple(
        Limit(f"group{group}", row, -0.05, 0.05, float(row @ benchmark))
        for group, row in enumerate(members)
    )


def tracking(problem: Problem, most: float = 0.02) -> Problem:
    """The same book, with its tracking error capped under every risk."""
    market = problem.market
    caps = (
        RiskCap(name, risk, market.benchmarks["index"], most) for name, risk in market.risks.items()
    )
    return replace(problem, constraints=replace(problem.constraints, risk_caps=tuple(caps)))


def doubting(problem: Problem) -> Problem:
    """The same book, with an ellipsoid round every forecast."""
    return replace(problem, ellipsoid=Ellipsoid(problem.market.risks["c0"], 0.3))


def rebalancing(problem: Problem) -> Problem:
    """The same book, held near its benchmark, paying 10bp, with turnover capped at 30%."""
    rng = np.random.default_rng(1)
    holdings = problem.market.benchmarks["index"] * rng.lognormal(0, 0.3, len(problem.assets))
    constraints = replace(problem.constraints, holdings=holdings / holdings.sum(), max_turnover=0.3)
    return replace(problem, constraints=constraints, costs=np.full(len(holdings), 0.001))
