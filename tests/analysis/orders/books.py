"""Small made-up accounts, and a judge of orders that shares no code with the search."""

import itertools
import math
import operator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from minimax_cli.analysis.orders.caps import Caps
from minimax_cli.analysis.orders.lattice import Lattice
from minimax_cli.analysis.orders.problem import LotRoundingProblem
from minimax_cli.analysis.orders.search import best_orders
from minimax_cli.model.account import Account, exact
from minimax_cli.model.cardinality import CARDINALITY_NAMES, CardinalityConstraints
from minimax_cli.model.constraints import Band, Constraints, distance_cap, linear_limit, risk_cap
from minimax_cli.model.market import Market
from minimax_cli.model.problem import Problem, Scenario
from minimax_cli.model.risk import DenseRisk
from tests.problems import trading_costs

FEATURES = (
    *("odd", "shorts", "costs", "fee", "cash", "budget", "bounds", "limit", "turnover", "gross"),
    *("risk", "max_holdings", "min_position", "max_trades", "min_trade"),
    *("sides", "impact", "no_buy", "no_sell"),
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
    holdings, limits = account.weights, []
    if has("limit"):
        limits.append(
            linear_limit("tilt", exposure, level - 0.1 * units, level + next(room) * units)
        )
    for name, centre in (("turnover", holdings), ("gross", zero)):
        if has(name):
            most = np.abs(target - centre).sum() + next(room)
            limits.append(distance_cap(f"max_{name}", centre, most))
    limits += [risk_cap("vol", risk, zero, risk.volatility(target))] * has("risk")
    constraints = Constraints(
        lower,
        upper,
        budget,
        tuple(limits),
        holdings,
        cardinality=CardinalityConstraints(
            *(
                value if has(name) else None
                for name, value in zip(
                    CARDINALITY_NAMES, (count - 1, 0.2, count - 1, 0.15), strict=True
                )
            )
        ),
    )
    market = Market(tuple(f"A{at}" for at in range(count)), {"r": zero}, {"c": risk})
    buy = sell = rng.choice([0.001, 0.02], count) * has("costs")
    if has("sides"):
        buy, sell = rng.choice([0, 0.001, 0.03], (2, count))
    costs = trading_costs(buy, sell, np.full(count, 0.05) if has("impact") else None)
    open_, bans = np.full(count, np.inf), []
    if has("no_buy") and (target <= holdings).any():
        bans.append(Band("no_buy", holdings, open_, np.where(target <= holdings, 0, np.inf)))
    if has("no_sell") and (target >= holdings).any():
        bans.append(Band("no_sell", holdings, np.where(target >= holdings, 0, np.inf), open_))
    constraints = constraints.within(bans)
    problem = Problem(market, "M0", (Scenario("s", "r", "c"),), constraints, costs=costs)
    return replace(problem, account=account), target


def search(problem, target):
    """The signed quantity of each order."""
    lattice = Lattice(problem, problem.account)
    lots = best_orders(LotRoundingProblem(lattice, Caps(problem, lattice), target))
    return [lattice.quantity(asset, each) for asset, each in enumerate(lots)]


def cash_left(problem, orders):
    account = problem.account
    (linear, *impact), cash = problem.costs.terms, account.cash
    for asset, amount in enumerate(map(operator.mul, orders, account.prices)):
        rate = exact((linear.above if amount > 0 else linear.below)[asset])
        rate += sum(
            Fraction(each.rates[asset] * math.sqrt(abs(amount / account.value))) for each in impact
        )
        cash -= amount + abs(amount) * rate + account.fee * bool(amount)
    return cash


def affordable(problem, orders):
    borrowed = max(exact(problem.constraints.budget) - 1, 0) * problem.account.value
    return cash_left(problem, orders) >= -borrowed


def judge(problem, target, orders):
    """The total miss, and the distance."""
    account, limits = problem.account, problem.constraints
    after = zip(account.quantities, orders, account.prices, strict=True)
    weights = np.array([float((held + order) * p / account.value) for held, order, p in after])
    misses = [*(limits.lower - weights), *(weights - limits.upper), weights.sum() - limits.budget]
    for limit in limits.limits:
        value = limit.term.value(weights)
        misses += [(value - limit.upper) / limit.size, (limit.lower - value) / limit.size]
    rules = limits.cardinality or CardinalityConstraints()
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
    every = {-held, *(k * lot for k in range(min(first, 0), max(last, 0) + 1))}
    return {order for order in every if not is_banned(problem, asset, order)}


def is_banned(problem, asset, order):
    sides = (band.above if order > 0 else band.below for band in problem.constraints.bands)
    return bool(order) and any(side[asset] == 0 for side in sides)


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
        order = order if (held + order) * wanted > 0 else -held
        orders.append(0 if is_banned(problem, len(orders), order) else order)
    return orders
