"""Small made-up accounts, and a judge of orders that shares no code with the search."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from minimax_cli.analysis.orders.caps import Caps
from minimax_cli.analysis.orders.lattice import Lattice
from minimax_cli.analysis.orders.problem import LotRoundingProblem
from minimax_cli.analysis.orders.search import best_orders
from minimax_cli.model.account import Account, exact
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.constraints import Constraints, Limit, RiskCap
from minimax_cli.model.problem import Market, Problem, Scenario
from minimax_cli.model.risk import DenseRisk

FEATURES = (
    *("odd", "shorts", "costs", "fee", "cash", "budget", "bounds", "limit", "turnover", "gross"),
    *("risk", "max_holdings", "min_position", "max_trades", "min_trade"),
)


def book(seed, features, count=3, lots_held=4):
    """A problem, and weights to reach. Its limits are at or near those weights, so they bite."""
    rng, has = np.random.default_rng(seed), set(features).__contains__
    lots = [exact(each) for each in rng.choice([1, 10, 0.1], count)]
    prices = [exact(round(rng.uniform(40, 160), 2)) / lot for lot in lots]
    held = rng.integers(0, lots_held + 1, count) + has("odd") * rng.choice([0, 0.3, 0.5], count)
    held[0] += 2
    held[-1] *= -0.5 if has("shorts") and held[-1] < held[0] / 2 else 1
    quantities = [exact(each) * lot for each, lot in zip(held, lots, strict=True)]
    worth = sum(a * b for a, b in zip(quantities, prices, strict=True))
    cash = exact(round(float(worth) * rng.uniform(-0.3, 0.5), 2) * has("cash"))
    fee = exact(2.5 * has("fee"))
    account = Account(worth + cash, cash, tuple(quantities), tuple(prices), tuple(lots), fee)

    budget = rng.choice([0.8, 1.25]) if has("budget") else 1.0
    target = rng.dirichlet(np.ones(count)) * (rng.random(count) > 0.2) + np.eye(count)[0] / 10
    target[1] *= -min(0.5, target[0]) if has("shorts") else 1
    target *= budget / target.sum()
    room = iter(rng.choice([0, 0.01, 0.1], 5))
    lower, upper = np.full(count, -0.6 * has("shorts")).clip(None, target), target.clip(1.3)
    if has("bounds"):
        upper[0], lower[2] = target[0] + next(room), max(target[2] - 0.05, lower[2])
    root, units = rng.normal(0, 0.15, (count, count)), 10.0 ** rng.integers(-9, 10)
    risk, exposure = DenseRisk(root @ root.T), rng.normal(size=count) * units
    level, zero = exposure @ target, np.zeros(count)
    constraints = Constraints(
        lower,
        upper,
        budget,
        (Limit("tilt", exposure, level - 0.1 * units, level + next(room) * units),) * has("limit"),
        account.weights,
        np.abs(target - account.weights).sum() + next(room) if has("turnover") else None,
        np.abs(target).sum() + next(room) if has("gross") else None,
        risk_caps=(RiskCap("vol", risk, zero, risk.volatility(target)),) * has("risk"),
        rules=CardinalityConstraints(
            *(
                value if has(name) else None
                for name, value in zip(
                    FEATURES[-4:], (count - 1, 0.2, count - 1, 0.15), strict=True
                )
            )
        ),
    )
    market = Market(tuple(f"A{at}" for at in range(count)), {"r": zero}, {"c": risk})
    costs = rng.choice([0.001, 0.02], count) if has("costs") else None
    problem = Problem(market, "M0", (Scenario("s", "r", "c"),), constraints, costs=costs)
    return replace(problem, account=account), target


def search(problem, target):
    """The signed quantity of each order."""
    lattice = Lattice(problem, problem.account)
    lots = best_orders(LotRoundingProblem(lattice, Caps(problem, lattice), target))
    return [lattice.quantity(asset, each) for asset, each in enumerate(lots)]


def cash_left(problem, orders):
    account = problem.account
    rates = np.zeros(len(orders)) if problem.costs is None else problem.costs
    amounts = [order * price for order, price in zip(orders, account.prices, strict=True)]
    paid = (a + abs(a) * exact(c) + account.fee for a, c in zip(amounts, rates, strict=True) if a)
    return account.cash - sum(paid)


def affordable(problem, orders):
    borrowed = max(exact(problem.constraints.budget) - 1, 0) * problem.account.value
    return cash_left(problem, orders) >= -borrowed


def judge(problem, target, orders):
    """The total miss, and the distance."""
    account, limits = problem.account, problem.constraints
    after = zip(account.quantities, orders, account.prices, strict=True)
    weights = np.array([float((held + order) * p / account.value) for held, order, p in after])
    measures = limits.measure(weights)
    misses = [*((measures - limits.caps) / limits.sizes), *(limits.lower - weights)]
    misses += [*((limits.floors - measures) / limits.sizes)[1:], *(weights - limits.upper)]
    rules = limits.rules or CardinalityConstraints()
    for sizes, most, least in (
        (np.abs(weights), rules.max_holdings, rules.min_position),
        (np.abs(weights - account.weights), rules.max_trades, rules.min_trade),
    ):
        misses += [np.count_nonzero(sizes) - (most or math.inf)]
        misses += [min(size, (least or 0) - size) for size in sizes]
    gaps = weights - target
    return sum(miss for miss in misses if miss > 1e-9), np.abs(gaps).sum() + abs(gaps.sum())


def options(problem, asset):
    """Every order that stays within a lot of the bounds, or lies between them and the holding."""
    account, limits = problem.account, problem.constraints
    held, lot = account.quantities[asset], account.lots[asset]
    low, high = (
        exact(side[asset]) * account.value / account.prices[asset]
        for side in (limits.lower, limits.upper)
    )
    first = math.floor((low - held) / lot) if low < 0 else math.ceil(-held / lot)
    last = math.ceil((high - held) / lot)
    return {-held, *(k * lot for k in range(min(first, 0), max(last, 0) + 1))}


def enumerated(problem, target):
    """The best score of all the affordable orders."""
    every = itertools.product(*(options(problem, asset) for asset in range(len(target))))
    scores = (judge(problem, target, each) for each in every if affordable(problem, each))
    return min(scores, key=lambda score: (round(score[0], 11), score[1]))


def rounded_down(problem, target):
    """The largest position in reach that is no larger than the target, or else none."""
    account, orders = problem.account, []
    for weight, held, price, lot in zip(
        target, account.quantities, account.prices, account.lots, strict=True
    ):
        wanted = Fraction(weight) * account.value / price
        order = (math.floor if weight > 0 else math.ceil)((wanted - held) / lot) * lot
        orders.append(order if (held + order) * wanted > 0 else -held)
    return orders
