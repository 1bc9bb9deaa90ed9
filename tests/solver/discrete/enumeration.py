"""Small problems under the rules, and their answers by trying every pattern with Clarabel.

It uses none of the search's code.
"""

import itertools
import math
from dataclasses import replace

import cvxpy as cp
import numpy as np

from minimax_cli.model.cardinality import CARDINALITY_NAMES, CardinalityConstraints
from minimax_cli.model.constraints import RESERVED_NAMES, risk_cap
from minimax_cli.model.risk import FactoredRisk
from tests.limited import with_box, with_ellipsoid
from tests.problems import KINDS, constrained, make
from tests.reference import Reference, solve_tightly

MIXES = [
    names for count in range(1, 5) for names in itertools.combinations(CARDINALITY_NAMES, count)
]
EXTRAS = ("plain", "factors", "risk_cap", "box", "ellipsoid", "budget_range")


def with_cardinality(problem, **rules):
    return replace(
        problem,
        constraints=replace(problem.constraints, cardinality=CardinalityConstraints(**rules)),
    )


def small(seed, names, assets=4, quirks=(), extra=None):
    """A problem with those rules and a random mix of all else, and an α for it."""
    rng = np.random.default_rng([seed, 15])
    quirks = [*quirks, *(q for q in ("shorts", "turnover", "gross") if rng.random() < 0.2)]
    quirks += ["costs"] * (rng.random() < 0.3 or any("trade" in name for name in names))
    objective = str(rng.choice(["absolute", "absolute", "relative", "regret"]))
    caution = float(rng.choice([0, 0.4])) if rng.random() < 0.15 else None
    problem = make(seed, str(rng.choice(KINDS)), quirks, objective, caution, assets)
    limits = problem.constraints
    linear = [each for each in limits.limits if each.name not in RESERVED_NAMES]
    dropped = linear[int(rng.integers(0, 2)) :]
    kept = tuple(each for each in limits.limits if each not in dropped)
    limits = replace(limits, upper=np.maximum(limits.upper, rng.choice([0.45, 0.7])), limits=kept)
    problem = _with(replace(problem, constraints=limits), extra or rng.choice(EXTRAS), rng)
    rules = {
        "max_holdings": int(rng.integers(2, assets)),
        "min_position": rng.uniform(0.2, 1.1) / assets,
        "max_trades": int(rng.integers(2, assets)),
        "min_trade": rng.uniform(0.1, 0.7) / assets,
    }
    alpha = float(rng.choice([0, 0.5, 3, 10, 100, math.inf]))
    return with_cardinality(problem, **{name: rules[name] for name in names}), alpha


def _with(problem, extra, rng):
    market, limits, n = problem.market, problem.constraints, len(problem.assets)
    risk = market.risks["c0"]
    can_be_uncertain = problem.objective == "absolute" or (
        problem.objective == "relative" and len(market.benchmarks) == 1
    )
    if extra == "factors":
        loadings = rng.normal(0.5, 0.5, (n, 2))
        risks = {
            name: FactoredRisk(loadings, np.diag(rng.uniform(0, 0.03, 2)), rng.uniform(0, 0.05, n))
            for name in market.risks
        }
        return replace(problem, market=replace(market, risks=risks))
    if extra == "risk_cap":
        cap = risk_cap("vol", risk, np.zeros(n), 1.1 * risk.volatility(np.full(n, 1 / n)))
        return constrained(problem, cap)
    if extra == "box" and can_be_uncertain:
        return with_box(problem, rng.uniform(0, 0.02, n))
    if extra == "ellipsoid" and can_be_uncertain:
        return with_ellipsoid(problem, risk, 0.3)
    if extra == "budget_range":
        market = replace(market, risk_free=0.03)
        return replace(problem, market=market, constraints=replace(limits, min_budget=0.7))
    return problem


def _ranges(low, high, held, rules):
    """Each way of keeping the sizes: (least, most, whether held, whether traded)."""
    position, trade = rules.min_position or 0, rules.min_trade or 0
    on_trades = held is not None and (trade or rules.max_trades is not None)
    sizes = [(0, 0, 0), (position, math.inf, 1), (-math.inf, -position, 1)]
    if not position:
        sizes[1:] = [(-math.inf, math.inf, 1)]
    moves = [(-math.inf, math.inf, 1)]
    if on_trades and trade:
        moves = [(held + trade, math.inf, 1), (-math.inf, held - trade, 1)]
    moves += [(held, held, 0)] if on_trades else []
    for (a, b, holds), (c, d, trades) in itertools.product(sizes, moves):
        if (least := max(low, a, c)) <= (most := min(high, b, d)):
            yield least, most, holds, trades


def patterns(problem):
    """Bounds on the weights, for every pattern that keeps the counts and can meet the budget."""
    limits, rules = problem.constraints, problem.constraints.cardinality
    holdings = [None] * len(limits.lower) if limits.holdings is None else limits.holdings
    each = map(_ranges, limits.lower, limits.upper, holdings, itertools.repeat(rules))
    for pattern in itertools.product(*each):
        lower, upper, holds, trades = np.array(pattern, dtype=float).T
        if (
            holds.sum() <= (rules.max_holdings or math.inf)
            and (rules.max_trades is None or trades.sum() <= rules.max_trades)
            and lower.sum() <= limits.budget + 1e-12
            and upper.sum() >= limits.least_budget - 1e-12
        ):
            yield lower, upper


class Enumeration(Reference):
    """Its minimum is the least over every pattern, and inf where none is feasible."""

    def minimum(self, expression, *extra):
        lower, upper = cp.Parameter(self.w.size), cp.Parameter(self.w.size)
        inside = [*self.rules, *extra, self.w >= lower, self.w <= upper]
        programme, best = cp.Problem(cp.Minimize(expression), inside), math.inf
        for lower.value, upper.value in patterns(self.problem):
            best = min(best, solve_tightly(programme))
        return best
