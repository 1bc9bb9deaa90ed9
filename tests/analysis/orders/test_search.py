"""The orders against full enumeration, and their properties where that is out of reach."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from minimax_cli.model.account import exact
from minimax_cli.model.constraints import linear_limit
from tests.analysis.orders.books import (
    FEATURES,
    affordable,
    book,
    cash_left,
    enumerated,
    is_banned,
    judge,
    rounded_down,
    search,
)
from tests.problems import trading_costs

SEEDS, MIXES = st.integers(0, 10**6), st.sets(st.sampled_from(FEATURES), max_size=7)


def check_against_enumeration(seed, features):
    problem, target = book(seed, features, lots_held=2)
    orders = search(problem, target)
    assert affordable(problem, orders)
    assert judge(problem, target, orders) == pytest.approx(enumerated(problem, target), abs=1e-8)


def check_properties(problem, target):
    account, orders = problem.account, search(problem, target)
    assert affordable(problem, orders)
    assert not any(is_banned(problem, *each) for each in enumerate(orders))
    for order, held, lot, floor in zip(
        orders, account.quantities, account.lots, problem.constraints.lower, strict=True
    ):
        assert order % lot == 0 or order == -held
        assert held + order >= 0 or floor < 0
    down, (miss, distance) = rounded_down(problem, target), judge(problem, target, orders)
    if affordable(problem, down) and not (plain := judge(problem, target, down))[0]:
        assert (miss, distance <= plain[1] + 1e-12) == (0, True)
    return miss, distance


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_gives_the_best_of_all_orders(feature):
    check_against_enumeration(FEATURES.index(feature), {feature, "costs"})


@settings(max_examples=15)
@given(SEEDS, MIXES)
def test_any_mix_gives_the_best_of_all_orders(seed, features):
    check_against_enumeration(seed, features)


@settings(max_examples=12)
@given(SEEDS, MIXES, st.sampled_from([(6, 30), (5, 10**7), (45, 8)]))
def test_orders_are_whole_affordable_and_no_worse_than_rounding_down(seed, features, size):
    check_properties(*book(seed, features - {"min_position", "min_trade"}, *size))


@pytest.mark.parametrize("lots_held", [10**6, 10**10, 10**15])
def test_a_huge_account_with_tiny_lots_falls_short_by_its_costs_alone(lots_held):
    problem, target = book(3, {"costs", "fee", "turnover"}, 5, lots_held)
    miss, distance = check_properties(problem, target)
    assert miss == 0
    assert distance <= 2 * problem.trading_costs(target).sum() + 40 / lots_held + 1e-10


def fresh(cash, prices, target, **changes):
    """All new money."""
    problem, _ = book(0, (), len(prices))
    none, ones = (Fraction(0),) * len(prices), (Fraction(1),) * len(prices)
    account = replace(problem.account, value=exact(cash), cash=exact(cash), quantities=none)
    account = replace(account, prices=tuple(map(exact, prices)), lots=ones, **changes)
    constraints = replace(problem.constraints, holdings=account.weights)
    return replace(problem, constraints=constraints, account=account), np.array(target)


def test_the_last_cent_is_spent_where_floats_would_say_it_is_not_there():
    problem, target = fresh(0.3, [0.1, 0.2], [1 / 3, 2 / 3])
    assert search(problem, target) == [1, 1]
    assert cash_left(problem, [1, 1]) == 0


@pytest.mark.parametrize("short", [1e-2, 1e-5])
def test_a_solvers_tolerance_spends_nothing(short):
    """Rounding down would leave both a share short, and one of them can be bought."""
    problem, target = fresh(2e9 - short, [1e8, 5e7], [0.5, 0.5])
    assert search(problem, target) == [10, 19]


def test_floors_that_total_100_percent_do_not_stop_the_trading_to_save_its_costs():
    problem, _ = book(5, {"costs"}, 4, 1000)
    held, halves = problem.account.weights, np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]])
    target = np.repeat(halves @ held, 2) * [0.9, 0.1, 0.1, 0.9]
    floors = tuple(
        linear_limit(str(row), row, row @ held + 1e-8 * (row[0] - row[2])) for row in halves
    )
    constraints = replace(problem.constraints, limits=floors)
    problem = replace(problem, constraints=constraints, costs=trading_costs(np.full(4, 0.001)))
    miss, distance = judge(problem, target, search(problem, target))
    assert np.abs(target - held).sum() > 0.3
    assert 0 < miss < 0.002
    assert distance < 0.02


def test_an_account_too_small_for_any_share_stays_in_cash():
    assert search(*fresh(50, [700_000, 60], [0.5, 0.5])) == [0, 0]


def test_spare_cash_buys_nothing_that_is_not_wanted():
    assert search(*fresh(1000, [300, 7, 11], [1, 0, 0], fee=Fraction(1))) == [3, 0, 0]
