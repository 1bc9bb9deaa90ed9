"""Costs by side, market impact, `no_buy` and `no_sell`, in every model and command."""

import itertools
import math
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

from benchmarks.instances import factor_book, rebalancing, with_impact
from minimax_cli import (
    InfeasibleError,
    InputError,
    backtest,
    build_problem,
    evaluate,
    frontier,
    load_config,
    solve,
)
from minimax_cli.analysis.shadow_prices import constraint_statuses
from minimax_cli.output.reports import validate
from minimax_cli.solver.solver import Solver
from minimax_cli.solver.sqp import SolverOptions
from tests.limited import FEATURES, in_factors, with_features
from tests.problems import KINDS, TRADING, constrained, make
from tests.reference import Reference, solve_tightly
from tests.solver.discrete.enumeration import MIXES, Enumeration, small, with_cardinality
from tests.solver.discrete.test_search import agrees_with_enumeration
from tests.support import CONFIGS, column, config, load, refusal, says, table, write

MIXED = [mix for size in range(1, 5) for mix in itertools.combinations(TRADING, size)]
THREE = {
    "assets": ["A", "B", "C"],
    "returns": {"core": [0.09, 0.02, 0.05], "doom": [0.04, 0.01, 0.05]},
    "risks": {"given": [[0.04, 0, 0], [0, 0.01, 0], [0, 0, 0.02]]},
    "holdings": [0.2, 0.5, 0.3],
}


@pytest.mark.parametrize(("kind", "mix"), [*itertools.product(KINDS, MIXED)], ids=str)
def test_every_model_agrees_with_clarabel(kind, mix):
    seed = 15 * KINDS.index(kind) + MIXED.index(mix)
    quirks = [*mix, *[("turnover",), ("shorts", "gross"), (), ("outside",)][seed % 4]]
    objective = ("absolute", "relative", "regret")[seed % 3]
    problem = make(seed, kind, quirks, objective, 0.3 if seed % 7 == 0 else None, assets=8)
    problem = in_factors(problem, seed) if seed % 5 == 0 else problem
    problem = with_features(problem, seed, FEATURES[seed % 9 :: 3])
    Reference(problem).assert_optimal(solve(problem, (0, 0.5, 5, 50)[seed // 4 % 4]))


@pytest.mark.parametrize("seed", range(3))
def test_bfgs_and_a_frontier_reach_the_same_optima_under_impact(seed):
    problem = make(seed, "M3", ["sides", "impact"], assets=10)
    for point in frontier(problem, np.geomspace(0.1, 30, 12), only_minimax=True).points[::4]:
        cold = Solver(problem, SolverOptions(hessian="bfgs")).solve(point.alpha)
        assert cold.objective == pytest.approx(point.objective, abs=1e-9)


def test_a_large_book_in_factors_is_certified_under_impact():
    problem = with_impact(rebalancing(factor_book("M3", 1000, 5)))
    for point in frontier(problem, [0, 1, 100, math.inf], only_minimax=True).points:
        assert point.gap <= 1e-9 * point.certificate.scale


def test_the_keys_give_the_documented_formula():
    write("stamp.csv", "asset,rate\nC,0\nB,50bp\nA,30bp\nOther,1%")
    costs = {"buy": "10bp", "sell": "stamp.csv", "impact": {"A": "2%", "B": "4%", "C": 0}}
    best, w = solve(load(**THREE, costs=costs)), cp.Variable(3)
    moves = w - THREE["holdings"]
    cost = 0.001 * cp.sum(cp.pos(moves)) + [0.003, 0.005, 0] @ cp.neg(moves)
    cost += [0.02, 0.04, 0] @ cp.power(cp.abs(moves), 1.5)
    loss = cp.max(-np.array(list(THREE["returns"].values())) @ w) + cost
    objective = loss + cp.quad_form(w, np.array(THREE["risks"]["given"]))
    expected = solve_tightly(cp.Problem(cp.Minimize(objective), [cp.sum(w) == 1, w >= 0]))
    w.value = best.vector
    assert best.objective == pytest.approx(objective.value, abs=1e-15)
    assert best.objective <= expected + 1e-9


def test_impact_alone_has_a_closed_form():
    """Moving x from B to A gains 0.03 x and costs 0.05 x^1.5, so x is (0.03 / 0.075)²."""
    keys = {"holdings": [0.5, 0.5], "costs": {"impact": [0.02, 0.03]}}
    best = solve(build_problem("AB", {"r": [0.08, 0.05]}, {"c": np.eye(2) / 25}, **keys), 0)
    assert best.weights["A"] == pytest.approx(0.66, abs=1e-9)


@pytest.mark.parametrize("goal", ["target_risk", "target_return"])
@pytest.mark.parametrize("counted", [False, True])
def test_a_target_is_met_net_of_impact(goal, counted):
    problem = constrained(make(2, "M3", ["sides", "impact"], assets=5), upper=np.ones(5), limits=())
    problem = with_cardinality(problem, max_holdings=3, min_trade=0.02) if counted else problem
    ends, every = (
        [solve(problem, alpha) for alpha in (0, math.inf)],
        (Enumeration if counted else Reference)(problem),
    )
    target = np.mean([getattr(end, goal.replace("target", "worst")) for end in ends])
    found = solve(replace(problem, **{goal: target}))
    if goal == "target_return":
        facts = found.worst_risk**2, cp.max(every.variances), every.losses <= -target
    else:
        within = (cp.norm(each) <= target for each in every.deviations)
        facts = -found.worst_return, cp.max(every.losses), *within
    every.assert_minimises(found.vector, *facts)
    assert found.status == "optimal"


@pytest.mark.parametrize("seed", range(8))
def test_counts_and_sizes_equal_enumeration(seed):
    agrees_with_enumeration(*small(200 + seed, MIXES[2 * seed], quirks=MIXED[14 - seed]))


def test_solve_charges_each_trade_by_its_side(minimax):
    config(**THREE, costs={"buy": "10bp", "sell": "30bp", "impact": "1%"})
    record = minimax("solve", "--out", ".", "--json").record
    trades = np.array(column("trades.csv", "trade"))
    costs = np.where(trades > 0, 0.001, 0.003) * np.abs(trades) + 0.01 * np.abs(trades) ** 1.5
    assert trades.min() < -0.1 < 0.1 < trades.max()
    assert column("trades.csv", "cost") == pytest.approx(costs, abs=1e-16)
    assert record["cost"] == pytest.approx(costs.sum())


@pytest.mark.parametrize("command", ["frontier", "evaluate", "pool", "validate", "batch"])
def test_every_command_takes_them(minimax, command):
    keys = {"costs": {"sell": "30bp", "impact": "1%"}, "constraints": {"no_sell": ["B"]}}
    path = config(**THREE, **keys)
    assert minimax(command, path)[::2] == (0, "")


def test_orders_pay_them_and_keep_the_bans(minimax):
    costs, orders = {"buy": "10bp", "sell": "30bp", "impact": "1%"}, {"prices": 100, "fee": 1}
    held = {"A": 20.5, "B": 50.5, "C": 30, "kind": "quantities"}
    keys = {"costs": costs, "orders": orders, "constraints": {"no_buy": "C"}}
    record = minimax(
        "solve", config(**THREE | {"holdings": held}, **keys), "--out", ".", "--json"
    ).record
    rows = {row["asset"]: row for row in table("orders.csv")}
    assert [rows[name]["side"] for name in "ABC"] == ["buy", "sell", "hold"]
    for name, rate in (("A", 0.001), ("B", 0.003)):
        amount = float(rows[name]["amount"])
        cost = 1 + amount * (rate + 0.01 * math.sqrt(amount / 10_100))
        assert float(rows[name]["cost"]) == pytest.approx(cost, rel=1e-12)
    assert 0 <= record["orders"]["cash_after"] < 101


def test_a_deposit_under_no_sell_only_buys():
    orders = {"prices": [31, 47, 59], "cash": 1000, "fee": 1}
    held = {"A": 20.5, "B": 50.5, "C": 30, "kind": "quantities"}
    best = solve(load(**THREE | {"holdings": held}, orders=orders, constraints={"no_sell": "all"}))
    assert {order.side for order in best.orders} == {"buy", "hold"}
    assert 0 <= best.orders.cash_after < 60


def test_a_backtest_charges_them_and_keeps_the_bans():
    changes = ["costs={buy: 10bp, sell: 40bp, impact: 2%}", "constraints.max_weight=1"]
    changes += ["constraints.no_sell=[Credit]", "constraints.no_buy=[Gold]", "backtest.from=2023"]
    loaded = load_config(CONFIGS / "backtest.yaml", changes)
    found, prices = backtest(loaded), table(CONFIGS.parent / "sample_data" / "prices.csv")
    price = {row["date"]: np.array([float(row[x]) for x in found.problem.assets]) for row in prices}
    for name in ("minimax", "least_variance", "equal"):
        held, last = np.array([0.4, 0, 0, 0.2, 0.4, 0]), None
        for trade in found.tracks[name].trades:
            if last:
                held = last.vector * price[str(trade.date)] / price[str(last.date)]
                held /= held.sum()
            moves, last = trade.vector - held, trade
            rates = np.where(moves > 0, 0.001, 0.004) + 0.02 * np.sqrt(np.abs(moves))
            assert trade.cost == pytest.approx(rates @ np.abs(moves), abs=1e-14)
            assert name == "equal" or (moves[3] >= -1e-14 and trade.vector[5] == 0)


def test_a_backtest_with_no_holdings_never_buys_what_is_banned():
    changes = ["holdings=null", "constraints.no_buy=[Government]", "backtest.from=2024"]
    found = backtest(load_config(CONFIGS / "backtest.yaml", changes), only_minimax=True)
    assert {trade.weights["Government"] for trade in found.tracks["minimax"].trades} == {0}


def test_an_asset_in_both_bans_stays_as_it_is_and_each_ban_has_its_price():
    best = solve(load(**THREE, constraints={"no_buy": ["B", "C"], "no_sell": "B"}))
    assert (best.weights["B"], best.weights["C"]) == (0.5, 0.3)
    prices = {row.constraint: row.shadow_price for row in constraint_statuses(best)}
    slopes = -np.array(THREE["returns"]["doom"]) + 2 * np.array([0.04, 0.01, 0.02]) * best.vector
    assert (prices["no_sell"], prices["no_buy"]) == pytest.approx(
        (slopes[1] - slopes[0], slopes[0] - slopes[2])
    )


@pytest.mark.parametrize(
    ("constraints", "words", "mended"),
    [
        (
            {"no_sell": "all", "bounds": {"B": [0, 0.4]}},
            ["no_sell (B)", "bounds:B", "raise the max of bounds:B to 50%"],
            {"no_sell": "all", "bounds": {"B": [0, 0.5]}},
        ),
        (
            {"no_sell": "all", "budget": 0.9},
            ["no_sell (A, B and C)", "The floors total 100% of a 90% budget", "lift no_sell from"],
            {"no_sell": ["A"], "budget": 0.9},
        ),
        (
            {"no_buy": ["A"], "limits": [{"name": "a", "assets": "A", "min": 0.3}]},
            ["no_buy (A)", "lower the min of a to 20%"],
            {"no_buy": ["A"], "limits": [{"name": "a", "assets": "A", "min": 0.2}]},
        ),
        (
            {"no_sell": "all", "max_holdings": 2},
            ["max_holdings (2)", "no_sell", "may not be left out"],
            {"no_sell": "all", "max_holdings": 3},
        ),
    ],
)
def test_a_conflict_names_the_ban(constraints, words, mended):
    with pytest.raises(InfeasibleError) as caught:
        solve(load(**THREE, constraints=constraints))
    assert says(str(caught.value), *words), caught.value
    assert solve(load(**THREE, constraints=mended)).status == "optimal"


def test_a_conflict_in_a_large_book_names_the_assets_to_sell():
    held = np.append(0.1, np.full(1999, 0.9 / 1999))
    risk = {
        "loadings": np.ones((2000, 1)),
        "factor_covariance": [[0.02]],
        "specific_volatility": 0.2,
    }
    keys = {"holdings": held, "no_sell": "all", "max_weight": 0.05}
    with pytest.raises(InfeasibleError, match=r"lift no_sell from 0\.$"):
        solve(build_problem(range(2000), {"r": held}, {"c": risk}, **keys), 1)


def test_a_holding_above_its_cap_by_rounding_alone_is_no_conflict():
    keys = {"holdings": [0.2, 0.5 + 1e-15, 0.3], "constraints": {"no_sell": "B", "max_weight": 0.5}}
    assert solve(load(**THREE | keys)).weights["B"] == pytest.approx(0.5, abs=1e-14)


def test_assets_that_are_called_buy_and_sell_keep_their_own_costs():
    keys = {"assets": ["buy", "sell"], "holdings": [1, 0], "costs": {"buy": "1%", "sell": "2%"}}
    assert load(**keys).problem.trading_costs(np.array([0, 1.0])).tolist() == [0.01, 0.02]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"costs": {"buy": "10bp", "sel": "10bp"}}, ["costs.sel", 'Did you mean "sell"']),
        ({"costs": {"buy": "10bp", "A": "10bp"}}, ["costs.A", "under `buy` and `sell`"]),
        ({"no_sell": "all"}, ["no_sell", "Put it under `constraints`"]),
        ({"costs": {"Buy": "10bp"}}, ["costs.Buy", 'Did you mean "buy"']),
        ({"costs": {"bid": "5bp", "ask": "5bp"}}, ["costs.bid", "is no asset", "buy"]),
        ({"costs": {"impact": "nan"}}, ["costs.impact", "Write it as"]),
        ({"constraints": {"no_sell": "true"}}, ["no_sell", "Write `all`"]),
        ({"constraints": {"no_sell": "A,B"}}, ["no_sell", "[AAA, BBB]"]),
        ({"costs": {"sell": "-10bp"}}, ["costs.sell", "negative"]),
        ({"costs": {"impact": [0.01, -0.01, 0]}}, ["costs.impact", 'negative for "B"']),
        ({"costs": {"buy": 10}}, ["costs.buy", "10bp"]),
        ({"costs": {"impact": {"A": "1%"}}}, ["costs.impact", "nothing is given"]),
        ({"constraints": {"no_buy": ["AA"]}}, ["constraints.no_buy", '"AA"', 'Did you mean "A"']),
        ({"constraints": {"no_sell": "all"}, "holdings": None}, ["no_sell", "needs `holdings`"]),
    ],
)
def test_bad_input_is_refused_with_its_place(changes, words):
    assert says(refusal(**THREE | changes), "config.yaml:", *words)


def test_a_bare_impact_that_looks_like_percent_gets_a_warning():
    assert says(load(**THREE, costs={"impact": 0.5}).warnings, "costs.impact", "write 0.5%")


def two_assets(**keys):
    return build_problem("AB", {"r": [0.09, 0.02]}, {"v": np.eye(2)}, holdings=[0.2, 0.8], **keys)


def test_a_part_beside_rates_by_asset_is_never_taken_for_another_asset():
    with pytest.raises(InputError, match="under `buy` and `sell`"):
        two_assets(costs={"A": 0.001, "B": 0.001, "impact": 0.05})


def test_a_series_may_hold_the_parts_and_any_collection_the_banned_assets():
    series = pytest.importorskip("pandas").Series
    problem = two_assets(costs=series({"buy": 0.002}), no_buy={"B"}, no_sell=series(["A"]))
    assert problem.trading_costs(np.array([0.7, 0.3])) == pytest.approx([0.001, 0])
    assert (problem.constraints.lower[0], problem.constraints.upper[1]) == (0.2, 0.8)


def test_one_file_may_hold_the_parts():
    Path("c.csv").write_text("asset,Sell,buy\nA,1%,2%\nB,3%,4%\nC,5%,6%\n")
    config = load(**THREE, costs="c.csv")
    assert config.problem.costs.of(np.array([1.0, -1, 1])) == pytest.approx([0.02, 0.03, 0.06])
    assert says(config.notes, 'reads the columns "buy" and "sell"')
    Path("c.csv").write_text("asset,sell,buy,slip\nA,1%,2%,1%\nB,3%,4%,1%\nC,5%,6%,1%\n")
    assert says(load(**THREE, costs="c.csv").warnings, 'and not "slip"')


@pytest.mark.parametrize(
    ("costs", "warns"),
    [
        ("c.csv", True),
        ({"sell": "c.csv"}, True),
        ({"impact": "c.csv"}, True),
        ({"buy": "c.csv"}, False),
        ({"file": "c.csv", "column": "buy"}, False),
    ],
)
def test_a_column_that_is_headed_as_another_part_gets_a_warning(costs, warns):
    Path("c.csv").write_text("asset,buy\nA,1%\nB,3%\nC,5%\n")
    assert says(load(**THREE, costs=costs).warnings, "sounds like costs.buy") == warns


def test_validate_says_what_it_understood():
    costs = {"buy": ["60bp", "60bp", "1%"], "sell": "10bp", "impact": "2%"}
    config = load(**THREE, costs=costs, constraints={"no_sell": "ALL", "no_buy": "B"})
    assert says(
        " ".join(validate.report(config).remarks),
        "costs 80bp to 120bp to buy, and 30bp to sell",
        "1 asset may not be bought",
        "3 assets may not be sold",
    )


def test_evaluate_names_the_ban_that_a_portfolio_breaks():
    found = evaluate(load(**THREE, constraints={"no_buy": "A"}), weights={"mine": [0.5, 0.5, 0]})
    assert says(found.warnings, "A is 50% against 20% under no_buy")
