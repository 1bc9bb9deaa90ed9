"""Seeded, made-up problems in factor form, with limits on risk and with uncertainty."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from minimax_cli.model.constraints import Band, Constraints, linear_limit, risk_cap
from minimax_cli.model.distribution import Distribution, Horizon
from minimax_cli.model.market import Market
from minimax_cli.model.measures import RiskMeasure
from minimax_cli.model.problem import Problem, Scenario
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.model.scenarios import RIVAL_RETURNS, RIVAL_RISKS, cross
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear
from minimax_cli.solver.feasibility import feasible_point
from minimax_cli.solver.solver import Solver
from tests.problems import ALPHAS, KINDS, TRADING, awkward

FEATURES = ("caps", "stress", "max_active", "budget_range", "box", "ellipsoid")
LIFELIKE = ("curves", "bills", "many_risks", "many_limits", "wide_bounds")


def in_factors(problem, seed):
    """The same problem with risks in factors: shared or not, and some with no specific risk."""
    rng, n = np.random.default_rng([seed, 2]), len(problem.assets)
    k, style = int(rng.integers(1, 8)), rng.choice(["all", "all", "some", "none", "cash"])
    shared, risks = rng.normal(0.2, 0.5, (n, k)), {}
    if style == "cash":
        shared[0] = 0
    for name, dense in problem.market.risks.items():
        loadings = (
            shared if rng.random() < 0.7 else shared + rng.normal(0, 0.1, (n, k)) * (shared != 0)
        )
        draws = rng.normal(size=(int(rng.integers(k, 3 * k + 1)), k)) * rng.uniform(0.02, 0.2, k)
        specific = rng.uniform(0.05, 0.35, n) ** 2
        specific *= {"some": np.arange(n) % 3 > 0, "none": 0, "cash": np.arange(n) > 0}.get(
            style, 1
        )
        risk = FactoredRisk(loadings, draws.T @ draws / len(draws), specific, tuple("uvwxyzt"[:k]))
        risks[name] = dense if risks and rng.random() < 0.15 else risk
    return replace(problem, market=replace(problem.market, risks=risks))


def multiplied_out(problem):
    risks = {name: DenseRisk(np.asarray(risk)) for name, risk in problem.market.risks.items()}
    return replace(problem, market=replace(problem.market, risks=risks))


def with_box(problem, widths):
    box = PiecewiseLinear.absolute(0 * widths, widths)
    return replace(problem, uncertainty=(*problem.uncertainty, box))


def with_ellipsoid(problem, risk, radius):
    norm = Norm(risk, np.zeros(len(risk)), radius)
    return replace(problem, uncertainty=(*problem.uncertainty, norm))


def rebanded(constraints, bands):
    lower, upper = constraints.unbanded or (constraints.lower, constraints.upper)
    return replace(constraints, lower=lower, upper=upper).within(bands)


def with_features(problem, seed, features):
    """Feasible still: each new constraint is drawn round one portfolio that meets the old ones."""
    rng, market, known = np.random.default_rng([seed, 3]), problem.market, problem.constraints
    n, risks = len(problem.assets), list(market.risks.values())
    calm = Solver(problem.alone(problem.scenarios[0])).solve(math.inf).vector
    inside = calm + rng.uniform(0.05, 0.6) * (feasible_point(problem) - calm)
    centres = [np.zeros(n), *market.benchmarks.values()]

    def any_of(items):
        return items[rng.integers(len(items))]

    if "caps" in features:
        drawn = [(any_of(risks), any_of(centres)) for _ in range(rng.integers(1, 4))]
        caps = (
            risk_cap(
                f"cap{k}", risk, centre, risk.volatility(inside - centre) * rng.uniform(1.001, 1.3)
            )
            for k, (risk, centre) in enumerate(drawn)
        )
        known = replace(known, limits=(*known.limits, *caps))
    if "stress" in features:
        crash = rng.normal(-0.1, 0.1, n)
        floor = linear_limit("stress", crash, crash @ inside - rng.uniform(0, 0.01))
        known = replace(known, limits=(*known.limits, floor))
    if "max_active" in features:
        centre = any_of(centres)
        width = np.full(n, np.abs(inside - centre).max() * rng.uniform(1.001, 1.2) + 1e-6)
        known = rebanded(known, [*known.bands, Band("max_active:b", centre, width, width)])
    if "budget_range" in features:
        known = replace(known, min_budget=float(rng.choice([0, 0.5, 0.9])))
        problem = replace(problem, market=replace(market, risk_free=rng.uniform(0, 0.06)))
    problem = replace(problem, constraints=known)
    one_centre = problem.objective == "absolute" or len(market.benchmarks) < 2
    if "box" in features and problem.objective != "regret" and one_centre:
        problem = with_box(problem, rng.uniform(0, 0.03, n) * (rng.random(n) < 0.8))
    if "ellipsoid" in features and problem.objective != "regret" and one_centre:
        radius = float(rng.choice([0.02, 0.1, 0.3, 1, 5]))
        problem = with_ellipsoid(problem, any_of(risks), radius)
    return problem


def lifelike(seed):
    """A problem with the traits of a real book, an α for it, and the traits."""
    rng = np.random.default_rng([seed, 4])
    traits = [str(each) for each in rng.choice(LIFELIKE, rng.integers(1, 3), replace=False)]
    n, kind = int(rng.integers(20, 90)), str(rng.choice(KINDS))
    kind = "M3" if "many_risks" in traits and kind in ("M0", "M1") else kind
    count = 25 if "many_risks" in traits else 3 if kind in (*RIVAL_RISKS, "M2") else 1
    terms = rng.uniform(0.25, 30, n)
    if "curves" in traits:  # level, slope and bend of three curves, and next to nothing else
        shapes = np.array([np.ones(n), np.exp(-terms / 4), terms / 4 * np.exp(-terms / 4)]).T
        curve = np.eye(3)[rng.integers(3, size=n)]
        loadings = (curve[:, :, None] * shapes[:, None, :]).reshape(n, 9) * terms[:, None] * 0.007
        specific = terms * rng.choice([0, 1e-6, 2e-4])
    else:
        loadings, specific = rng.normal(0.03, 0.06, (n, 5)), rng.uniform(0.1, 0.3, n)
    sizes = np.ones(n)
    if "bills" in traits:
        sizes = rng.choice([1e-3, 1e-2, 1, 4], n)
    risks = {}
    for k in range(count):
        draws = rng.normal(size=(3 * loadings.shape[1], loadings.shape[1])) * rng.uniform(0.7, 1.4)
        own = (specific * sizes * rng.uniform(0.8, 1.2, n)) ** 2
        risks[f"c{k}"] = FactoredRisk(loadings * sizes[:, None], draws.T @ draws / len(draws), own)
    volatility = np.sqrt(risks["c0"].variances)
    forecasts = 3 if kind in (*RIVAL_RETURNS, "M2") else 1
    returns = 0.02 + volatility * rng.normal(0.2, 0.2, (forecasts, n))
    index = rng.dirichlet(np.ones(n))
    market = Market(
        tuple(f"a{i}" for i in range(n)),
        {f"r{k}": each for k, each in enumerate(returns)},
        risks,
        {"index": index} if rng.random() < 0.6 else {},
    )
    scenarios = cross(kind, list(market.returns), list(risks), list(market.benchmarks))
    if kind == "M2":
        centre = next(iter(market.benchmarks), None)
        scenarios = tuple(Scenario(f"p{k}", f"r{k % 3}", f"c{k}", centre) for k in range(count))
    rows = [terms, *((rng.random((59 if "many_limits" in traits else 2, n)) < 0.2).astype(float))]
    limits = tuple(
        linear_limit(f"limit{k}", row, -size, size, float(row @ index))
        for k, (row, size) in enumerate(zip(rows, [1, *rng.uniform(0.01, 0.1, 59)], strict=False))
    )
    low, high = (-1000.0, 1000.0) if "wide_bounds" in traits else (0.0, max(0.2, index.max()))
    objective = str(rng.choice(["absolute", "relative", "regret"]))
    constraints = Constraints(np.full(n, low), np.full(n, high), limits=limits)
    problem = Problem(market, kind, scenarios, constraints, objective)
    problem = multiplied_out(problem) if rng.random() < 0.6 else problem
    return problem, float(rng.choice(ALPHAS)), traits


def varied(seed):
    """An awkward or a lifelike problem, in either form, with any mix of the features."""
    rng = np.random.default_rng([seed, 5])
    if rng.random() < 0.25:
        problem, alpha, traits = lifelike(seed)
    else:
        trading = np.random.default_rng([seed, 6]).random(len(TRADING)) < 0.15
        problem, alpha, traits = awkward(seed, *compress(TRADING, trading))
        if rng.random() < 0.35:
            problem, traits = in_factors(problem, seed), [*traits, "factors"]
    if rng.random() < 0.6:
        features = [str(each) for each in rng.choice(FEATURES, rng.integers(1, 5), replace=False)]
        problem, traits = with_features(problem, seed, features), [*traits, *features]
    return problem, alpha, traits


TAILS = ("ties", "repeats", "riskless", "unequal", "thin", "twins")


def outcomes(rng, volatilities, traits, most):
    """Made-up outcomes with fat tails, for assets of about those volatilities."""
    count, n = int(rng.choice([3, 12, 40, most // 2, most])), len(volatilities)
    shocks = rng.standard_t(4, (count, 2)) @ rng.normal(0.4, 0.4, (2, n))
    returns = (shocks + rng.standard_t(4, (count, n)) + 0.2) * volatilities / 2
    if "ties" in traits:
        returns = returns.round(int(rng.integers(1, 3)))
    if "repeats" in traits:
        returns = returns[rng.integers(max(count // 3, 1), size=count)]
    if "riskless" in traits:
        returns[:, 0] = rng.choice([0.0, 0.01])
    if "twins" in traits:
        returns[:, -1] = returns[:, n // 2]
    chances = rng.dirichlet(np.full(count, rng.choice([0.3, 5]))) if "unequal" in traits else None
    return Distribution.of(returns, Horizon(1.0, "one year"), chances)


def with_tails(problem, seed, most=1500):
    """The problem with CVaR as its measure, as limits that can be met, or both; and its traits."""
    rng, market = np.random.default_rng([seed, 7]), problem.market
    traits = [each for each in TAILS if rng.random() < 0.2]
    drawn = {k: outcomes(rng, np.sqrt(x.variances), traits, most) for k, x in market.risks.items()}
    problem = replace(problem, market=(market := replace(market, distributions=drawn)))
    level = 0.9999 if "thin" in traits else float(rng.choice([0.5, 0.9, 0.95, 0.99]))
    measure, use = RiskMeasure(level), str(rng.choice(["measure", "measure", "limit", "both"]))
    if use != "measure":
        inside = Solver(problem.alone(problem.scenarios[0])).solve(math.inf).vector
        centres, limits = [0 * inside, *market.benchmarks.values()], []
        for name in list(drawn)[: rng.integers(1, 4)]:
            cap = measure.cap(f"tail:{name}", market, name, centres[rng.integers(len(centres))], 0)
            room = cap.term.scale * rng.choice([1e-4, 0.01, 0.1])
            limits.append(replace(cap, upper=cap.term.value(inside) + room))
        known = problem.constraints
        problem = replace(problem, constraints=replace(known, limits=(*known.limits, *limits)))
    return replace(problem, measure=measure) if use != "limit" else problem, [use, level, *traits]
