"""Seeded, made-up problems: ordinary ones, and ones built to be awkward."""

import math
import os
from dataclasses import fields, is_dataclass, replace

import numpy as np

from minimax_cli.model.constraints import Constraints, Limit
from minimax_cli.model.problem import Market, Problem, Scenario
from minimax_cli.model.risk import DenseRisk
from minimax_cli.model.scenarios import RIVAL_RETURNS, RIVAL_RISKS, cross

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
            return tuple(map(reordered, part))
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
        limits.append(Limit(f"limit{k}", row, floor, value + rng.uniform(0, 0.1)))
    if "repeated_limits" in quirks:
        limits += [replace(limit, name=f"{limit.name}_again") for limit in limits]
    if "dependent_equalities" in quirks:
        half = (np.arange(n) % 2).astype(float)
        for name, row in (("odd", half), ("even", 1 - half)):
            limits.append(Limit(name, row, row @ inside, row @ inside))
    return Constraints(lower, upper, limits=tuple(limits)), inside


def _with_mandate(rng, problem, inside, quirks):
    if not set(quirks) & set(MANDATES):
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
    constraints = replace(
        problem.constraints,
        holdings=holdings,
        max_turnover=turnover if {"turnover", "no_turnover"} & set(quirks) else None,
        max_gross=rng.choice([1.0, 1.2, 1.6]) if "gross" in quirks else None,
    )
    costs = None
    if "costs" in quirks:
        costs = rng.uniform(0, 0.01, n) * (rng.random(n) < 0.9)
    if "dear" in quirks:
        costs = np.full(n, 0.099)
    return replace(problem, constraints=constraints, costs=costs)


def awkward(seed):
    """A problem with a random mix of quirks, and an α for it."""
    rng = np.random.default_rng([seed, 1])
    quirks = [str(each) for each in rng.choice(QUIRKS, rng.integers(1, 4), replace=False)]
    if rng.random() < 0.35:
        quirks += [str(each) for each in rng.choice(MANDATES, rng.integers(1, 4), replace=False)]
    objective = str(rng.choice(["absolute", "absolute", "relative", "regret"]))
    if objective == "regret" and "many_scenarios" in quirks:
        objective = "relative"
    caution = float(rng.choice([0, 0.3, 1])) if rng.random() < 0.2 else None
    assets = int(rng.integers(60, 200)) if rng.random() < 0.1 else None
    problem = make(seed, str(rng.choice(KINDS)), quirks, objective, caution, assets)
    return problem, float(rng.choice(ALPHAS)), quirks
