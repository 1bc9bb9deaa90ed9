"""Seeded, made-up problems: ordinary ones, and ones built to be awkward."""

import math
import os
from dataclasses import fields, is_dataclass, replace

import numpy as np

from minimax_cli.model.constraints import Band, Constraints, distance_cap, linear_limit
from minimax_cli.model.costs import TradingCosts
from minimax_cli.model.market import Market
from minimax_cli.model.problem import Problem, Scenario
from minimax_cli.model.risk import DenseRisk
from minimax_cli.model.scenarios import RIVAL_RETURNS, RIVAL_RISKS, cross
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear
from minimax_cli.model.terms.power import Power

SHAKE = int(os.environ.get("SHAKE", 0))
KEPT = {"beliefs"}  # by scenario, though there may be as many of those as of assets
KINDS = ("M0", "M1", "M2", "M3", "M4")
ALPHAS = (0.0, 1e-6, 0.1, 1.0, 10.0, 1e3, 1e6, math.inf)
QUIRKS = (
    "cash",
    "twin_assets",
    "twin_scenarios",
    "dependent_scenarios",
    "few_observations",
    "repeated_limits",
    "dependent_equalities",
    "caps_total_one",
    "floors_total_one",
    "min_equals_max",
    "zero_returns",
    "tied_returns",
    "daily_scale",
    "one_asset",
    "many_scenarios",
    "shorts",
)
MANDATES = ("costs", "turnover", "gross", "no_turnover", "outside", "short_of_budget", "dear")
TRADING = ("sides", "impact", "no_buy", "no_sell")


def constrained(problem, *more, **changes):
    """The problem with more limits, or with other changes to its constraints."""
    changes.setdefault("limits", (*problem.constraints.limits, *more))
    return replace(problem, constraints=replace(problem.constraints, **changes))


def make(seed, kind="M3", quirks=(), objective="absolute", caution=None, assets=None):
    """A feasible problem: every constraint is drawn around one hidden portfolio."""
    rng = np.random.default_rng(seed)
    n = 1 if "one_asset" in quirks else assets or int(rng.integers(3, 30))
    market = _market(rng, n, kind, quirks)
    if kind == "M2":
        risks = list(market.risks)
        scenarios = tuple(
            Scenario(f"pair{k}", name, risks[k % len(risks)], next(iter(market.benchmarks), None))
            for k, name in enumerate(market.returns)
        )
    else:
        scenarios = cross(kind, list(market.returns), list(market.risks), list(market.benchmarks))
    constraints, inside = _constraints(rng, n, quirks)
    problem = Problem(market, kind, scenarios, constraints, objective)
    if caution is not None:
        problem = replace(problem, beliefs=rng.dirichlet(np.ones(len(scenarios))), caution=caution)
    return shaken(_with_mandate(rng, problem, inside, quirks), quirks)


def shaken(problem, quirks=()):
    """Under `make test-rounding`, much as another processor would round the same problem.

    Its forecasts and risks move by a few units in the last place, and its assets change order.
    """
    if not SHAKE:
        return problem
    rng, n = np.random.default_rng(SHAKE), len(problem.assets)
    order = np.arange(n) if {"cash", "twin_assets"} & set(quirks) else rng.permutation(n)
    units = 1 + np.finfo(float).eps * rng.integers(-4, 5, n)

    def reordered(part):
        if isinstance(part, DenseRisk):
            return DenseRisk((part.matrix * np.outer(units, units))[np.ix_(order, order)])
        if isinstance(part, dict):
            return {name: reordered(each) for name, each in part.items()}
        if is_dataclass(part):
            parts = {each.name: getattr(part, each.name) for each in fields(part)}
            return replace(part, **reordered(parts) | {k: parts[k] for k in parts.keys() & KEPT})
        if isinstance(part, tuple):
            return getattr(part, "_make", tuple)(map(reordered, part))
        return part[order] if np.shape(part) == (n,) else part

    returns = {name: each * units for name, each in problem.market.returns.items()}
    return reordered(replace(problem, market=replace(problem.market, returns=returns)))


def _market(rng, n, kind, quirks):
    count = 1
    if kind in (*RIVAL_RETURNS, "M2"):
        count = 1000 if "many_scenarios" in quirks else int(rng.integers(3, 6))
    returns = rng.normal(0.05, 0.02, n) + rng.normal(0, 0.03, (count, n))
    covariances = []
    for _ in range(int(rng.integers(2, 4)) if kind in (*RIVAL_RISKS, "M2") else 1):
        periods = max(2, n // 3) if "few_observations" in quirks else 3 * n + 5
        draws = rng.normal(size=(periods, n)) * rng.uniform(0.05, 0.3, n)
        draws += rng.normal(size=(periods, 1)) * 0.1
        if "twin_assets" in quirks:
            draws[:, -1] = draws[:, n // 2]
        if "cash" in quirks:
            draws[:, 0] = 0
        covariances.append(np.atleast_2d(np.cov(draws.T)))
    if "tied_returns" in quirks:
        returns = returns.round(1)
    if "twin_assets" in quirks:
        returns[:, -1] = returns[:, n // 2]
    if "cash" in quirks:
        returns[:, 0] = 0.01
    if "twin_scenarios" in quirks:
        returns[-1], covariances[-1] = returns[0], covariances[0].copy()
    if "dependent_scenarios" in quirks and count > 2:
        returns[2] = 0.3 * returns[0] + 0.7 * returns[1]
    if "zero_returns" in quirks:
        returns[:] = 0
    scale = 1 / 252 if "daily_scale" in quirks else 1
    benchmarks = rng.dirichlet(np.ones(n), int(rng.integers(0, 3 if kind in RIVAL_RISKS else 2)))
    return Market(
        tuple(f"a{i}" for i in range(n)),
        {f"r{i}": each * scale for i, each in enumerate(returns)},
        {f"c{i}": DenseRisk((each + each.T) * (scale / 2)) for i, each in enumerate(covariances)},
        {f"b{i}": each for i, each in enumerate(benchmarks)},
    )


def _constraints(rng, n, quirks):
    inside = rng.dirichlet(np.full(n, 3.0))
    lower = np.full(n, -0.2 if {"shorts", "gross"} & set(quirks) else 0.0)
    upper = np.maximum(inside, rng.choice([0.3, 1.0]))
    if "caps_total_one" in quirks:
        upper = inside.copy()
    if "floors_total_one" in quirks:
        lower = inside.copy()
    if "min_equals_max" in quirks:
        fixed = rng.random(n) < 0.3
        lower[fixed] = upper[fixed] = inside[fixed]
    limits = []
    for k in range(int(rng.integers(0, 4)) + ("repeated_limits" in quirks)):
        row = (rng.random(n) < 0.4).astype(float) if k else rng.uniform(-3, 10, n)
        value = row @ inside
        floor = value - rng.uniform(0, 0.1) if rng.random() < 0.5 else -np.inf
        limits.append(linear_limit(f"limit{k}", row, floor, value + rng.uniform(0, 0.1)))
    if "repeated_limits" in quirks:
        limits += [replace(limit, name=f"{limit.name}_again") for limit in limits]
    if "dependent_equalities" in quirks:
        half = (np.arange(n) % 2).astype(float)
        for name, row in (("odd", half), ("even", 1 - half)):
            limits.append(linear_limit(name, row, row @ inside, row @ inside))
    return Constraints(lower, upper, limits=tuple(limits)), inside


def _with_mandate(rng, problem, inside, quirks):
    if not set(quirks) & {*MANDATES, *TRADING}:
        return problem
    n = len(inside)
    holdings = 0.7 * inside + 0.3 * rng.dirichlet(np.full(n, 0.3))
    holdings[rng.random(n) < 0.2] = 0
    holdings /= holdings.sum() or 1
    if "outside" in quirks:
        holdings = 0.3 * holdings + 0.7 * np.eye(n)[0]
    if "short_of_budget" in quirks:
        holdings = 0.8 * holdings
    turnover = np.abs(holdings - inside).sum() + rng.uniform(0, 0.2)
    if "no_turnover" in quirks:
        holdings, turnover = inside, 0.0
    caps = [distance_cap("max_turnover", holdings, turnover)]
    caps *= bool({"turnover", "no_turnover"} & set(quirks))
    if "gross" in quirks:
        caps.append(distance_cap("max_gross", np.zeros(n), rng.choice([1.0, 1.2, 1.6])))
    buy = sell = impact = None
    if "costs" in quirks:
        buy = sell = rng.uniform(0, 0.01, n) * (rng.random(n) < 0.9)
    if "dear" in quirks:
        buy = sell = np.full(n, 0.099)
    if "sides" in quirks:
        buy, sell = rng.uniform(0, 0.02, (2, n)) * (rng.random((2, n)) < 0.7)
    if "impact" in quirks:
        impact = rng.uniform(0.2, 2, n) * rng.choice([0.002, 0.02, 0.2]) * (rng.random(n) < 0.9)
    problem = constrained(problem, *caps, holdings=holdings)
    open_, bans = np.full(n, np.inf), []
    if "no_buy" in quirks:
        above = np.where((inside <= holdings) & (rng.random(n) < 0.7), 0.0, np.inf)
        bans += [Band("no_buy", holdings, open_, above)] * int(not above.all())
    if "no_sell" in quirks:
        below = np.where((inside >= holdings) & (rng.random(n) < 0.7), 0.0, np.inf)
        bans += [Band("no_sell", holdings, below, open_)] * int(not below.all())
    costs = trading_costs(buy, sell, impact)
    return replace(problem, constraints=problem.constraints.within(bans), costs=costs)


def trading_costs(buy, sell=None, impact=None):
    """Costs from rates by asset. Selling costs what buying does, unless it is given."""
    terms = [] if buy is None else [PiecewiseLinear(0 * buy, buy, buy if sell is None else sell)]
    terms += [] if impact is None else [Power(0 * impact, impact)]
    return TradingCosts(tuple(terms)) if terms else None


def awkward(seed, *more):
    """A problem with a random mix of quirks and any others, and an α for it."""
    rng = np.random.default_rng([seed, 1])
    quirks = [str(each) for each in rng.choice(QUIRKS, rng.integers(1, 4), replace=False)]
    if rng.random() < 0.35:
        quirks += [str(each) for each in rng.choice(MANDATES, rng.integers(1, 4), replace=False)]
    objective = str(rng.choice(["absolute", "absolute", "relative", "regret"]))
    if objective == "regret" and "many_scenarios" in quirks:
        objective = "relative"
    caution = float(rng.choice([0, 0.3, 1])) if rng.random() < 0.2 else None
    assets = int(rng.integers(60, 200)) if rng.random() < 0.1 else None
    quirks += more
    problem = make(seed, str(rng.choice(KINDS)), quirks, objective, caution, assets)
    return problem, float(rng.choice(ALPHAS)), quirks
