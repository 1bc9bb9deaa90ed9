"""Orders as their users meet them: the files, the summary, and Python."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from minimax_cli import build_problem, evaluate, load_config, solve
from minimax_cli.analysis.orders.rounding import make_orders
from minimax_cli.notices import Notices
from tests.support import CONFIGS, RIVALS, config, finish, load, says, start

PRICES = {"A": 33.1, "B": 250}
HELD = {"A": 100.5, "B": 3, "kind": "quantities"}
COLUMNS = "asset,side,quantity,price,amount,cost,quantity_after,weight_after"
EXAMPLE = CONFIGS / "orders.yaml"


def after(solution):
    held = {row.asset: row.weight_after for row in solution.orders}
    return np.array([held.get(name, 0.0) for name in solution.weights])


def test_the_files_hold_exact_money_and_the_guarantee_as_rounded(minimax):
    config(holdings=HELD, costs="10bp", orders={"prices": PRICES, "cash": 5000, "fee": 1.5})
    code, out, err = minimax("solve", "--out", "o", "--format", "csv,html,xlsx")
    assert (code, err) == (0, "")
    assert Path("o/orders.csv").read_text().splitlines() == [
        COLUMNS,
        f"A,buy,58,33.1,1919.8,3.4198,158.5,{524635 / 907655!r}",
        f"B,buy,12,250.0,3000.0,4.5,15,{375000 / 907655!r}",
    ]
    weights = np.array([5246.35, 3750]) / 9076.55
    gain, variance = weights @ [0.05, 0.08] - 7.9198 / 9076.55, weights**2 @ [0.04, 0.09]
    recorded = json.loads(Path("o/solve.json").read_text())["orders"]
    assert (recorded["value"], recorded["cash_after"]) == (9076.55, 72.2802)
    figures = [recorded[key] for key in ("worst_return", "worst_risk", "objective")]
    assert figures == pytest.approx([gain, variance**0.5, variance - gain], abs=1e-14)
    for text in (out, Path("o/solve.html").read_text()):
        assert says(
            text, "Cash left: 72.28 of 9,076.55", "As rounded", "at least 6.10%", "at most 16.95%"
        )
    amount = openpyxl.load_workbook("o/solve.xlsx")["orders"]["E2"]
    assert (amount.value, amount.number_format) == (1919.8, "#,##0.00")


def test_the_example_keeps_its_rules_and_gives_the_same_orders_twice():
    solution = solve(load_config(EXAMPLE))
    rows = solution.orders.rows
    assert not solution.warnings
    assert make_orders(solution.problem, solution, Notices()).rows == rows
    held = [row.weight_after for row in rows if row.quantity_after]
    assert len(held) <= 12
    assert 0.02 <= min(held) <= max(held) <= 0.25
    assert 0 < sum(row.side != "hold" for row in rows) <= 8
    assert all(row.quantity % 1 == 0 or row.quantity_after == 0 for row in rows)


def test_whatever_highs_prints_stays_out_of_the_json():
    noisy = (
        "import ctypes, scipy.optimize as o; milp = o.milp\n"
        "o.milp = lambda *a, **k: (ctypes.CDLL(None).puts(b'HiGHS'), milp(*a, **k))[1]"
    )
    config(holdings=HELD, orders={"prices": PRICES})
    outcome = finish(start("solve", "--json", before=noisy))
    assert (outcome.err, outcome.record["orders"]["value"]) == ("", 4076.55)


def test_fractional_lots_have_no_dust():
    held = HELD | {"A": 0.1}
    orders = solve(load(holdings=held, orders={"prices": PRICES, "lot": 0.001})).orders
    assert all(row.quantity == round(row.quantity, 3) > 0 for row in orders)
    assert all(row.quantity_after == round(row.quantity_after, 3) for row in orders)
    assert 0 <= orders.cash_after < 0.25


def test_an_odd_lot_is_closed_in_full():
    given = {"holdings": HELD, "constraints": {"bounds": {"A": [0, 0]}}}
    sale, _ = solve(load(**given, orders={"prices": PRICES, "lot": {"A": 100, "B": 1}})).orders
    assert (sale.side, sale.quantity, sale.quantity_after) == ("sell", 100.5, 0)


@pytest.mark.parametrize(("budget", "invested"), [(0.6, 0.6), ([0.5, 0.6], 0.6), (1.2, 1.2)])
def test_the_budget_is_not_passed_and_only_leverage_borrows(budget, invested):
    given = {"constraints": {"budget": budget}, "model": {"type": "M3", "alpha": 0.5}}
    solution = solve(load(**given, orders={"prices": PRICES, "value": 1e5, "fee": 2}))
    assert invested - 0.002 < after(solution).sum() <= invested
    assert solution.orders.cash_after == pytest.approx(1e5 * (1 - after(solution).sum()) - 4)
    assert solution.orders.cash_after >= min(0, 1e5 * (1 - invested))


def test_a_limit_that_whole_lots_cannot_keep_is_missed_by_the_least_and_named():
    limit = {"name": "core", "assets": ["B"], "min": "41%", "max": "43%"}
    orders = {"prices": {"A": 10, "B": 100}, "value": 1000}
    solution = solve(load(constraints={"limits": [limit]}, orders=orders))
    assert [row.quantity for row in solution.orders] == [58, 4]
    assert says(solution.warnings, "core is 1% below its floor of 41%")
    solution = solve(load(constraints={"bounds": {"B": [0.41, 0.43]}}, orders=orders))
    assert says(solution.warnings, '"B" is 40%, below its floor of 41%')


def test_a_limit_that_is_kept_only_far_from_the_weights_gets_a_warning():
    """Only 60 of A and none of B, or 20 of A and 41 of B, come to exactly 2,460."""
    limit = {"name": "pair", "assets": ["A", "B"], "min": 0.615, "max": 0.615}
    given = {"assets": ["A", "B", "C"], "returns": {"core": [0.05] * 3}}
    given |= {"risks": {"given": np.diag([0.02, 0.04, 0.04]).tolist()}}
    orders = {"prices": [41, 40, 1], "value": 4000}
    solution = solve(load(**given, constraints={"limits": [limit]}, orders=orders))
    assert after(solution)[:2].sum() == pytest.approx(0.615, abs=1e-15)
    assert says(solution.warnings, "elsewhere than solved", "some room")


@pytest.mark.parametrize("goal", [{"target_risk": 0.2}, {"target_return": 0.0705}])
def test_a_target_is_kept_unless_an_alpha_replaces_it(goal):
    orders = {"prices": {"A": 110, "B": 130}, "value": 3000, "fee": 0.5}
    loaded = load(model={"type": "M3", **goal}, orders=orders)
    solution = solve(loaded)
    assert solution.orders.worst_risk <= goal.get("target_risk", 1)
    assert solution.orders.worst_return >= goal.get("target_return", 0)
    assert not solution.warnings
    free = solve(loaded, alpha=0 if "target_risk" in goal else 100)
    assert free.orders.distance < 0.1
    assert not free.warnings


@pytest.mark.parametrize("objective", ["absolute", "regret"])
def test_the_rounded_figures_are_those_that_evaluate_gives(objective):
    model = {"type": "M1", "alpha": 1, "objective": objective}
    given = {"returns": RIVALS, "model": model, "holdings": HELD, "costs": "20bp"}
    loaded = load(**given, orders={"prices": PRICES})
    solution = solve(loaded)
    appraisals = evaluate(loaded, weights={"rounded": after(solution)}).appraisals
    [mine] = [each for each in appraisals if each.strategy == "rounded"]
    worst = mine.regrets if objective == "regret" else mine.objectives
    assert solution.orders.objective == pytest.approx(worst.max(), abs=1e-9)
    assert solution.orders.worst_return == pytest.approx(mine.returns.min(), abs=1e-14)


def test_a_withdrawal_that_leaves_too_little_for_the_fees_exits_3(minimax):
    config(holdings=HELD, orders={"prices": PRICES, "cash": -4070, "fee": 5})
    code, _, err = minimax("solve")
    assert (code, says(err, "cash ends at -3.45", "Withdraw less")) == (3, True)


def test_build_problem_gives_what_a_config_does():
    orders = {"prices": np.array([33.1, 250]), "fee": 1.5}
    market = (["A", "B"], {"core": [0.05, 0.08]}, {"given": np.diag([0.04, 0.09])})
    built = solve(build_problem(*market, model={"alpha": 1}, holdings=HELD, orders=orders))
    loaded = solve(load_config(config(holdings=HELD, orders=orders | {"prices": PRICES})))
    assert list(built.orders) == list(loaded.orders) != []
    assert solve(build_problem(*market, model={"alpha": 1})).orders is None


@pytest.mark.parametrize(
    ("orders", "words"),
    [({"value": 300}, "small for its lots"), ({"value": 1e4, "fee": 100}, "Fees take 2.00%")],
)
def test_lots_or_fees_that_make_another_portfolio_of_it_get_a_warning(orders, words):
    [warning] = solve(load(orders={"prices": PRICES, **orders})).warnings
    assert words in warning


def test_straying_to_earn_back_the_fees_is_laid_to_the_target():
    orders = {"prices": PRICES, "value": 1e5, "fee": 100}
    solution = solve(load(model={"type": "M3", "target_return": 0.07}, orders=orders))
    assert says(solution.warnings, "To keep target_return", "give an alpha")
    assert not solve(load(model={"type": "M3", "alpha": solution.alpha}, orders=orders)).warnings


@pytest.mark.parametrize(("cash", "words"), [(100, "2.39% of the portfolio is"), (-100, "raised")])
def test_cash_that_forces_a_trade_is_named_in_the_conflict(minimax, cash, words):
    config(holdings=HELD, orders={"prices": PRICES, "cash": cash}, constraints={"max_trades": 0})
    code, _, err = minimax("solve")
    assert (code, says(err, "max_trades (0)", words)) == (3, True)


def test_leftover_cash_that_forces_trades_both_ways_gets_advice_that_works():
    held = {"A": 462, "B": 538, "kind": "quantities"}
    given = {"holdings": held, "costs": "10bp", "orders": {"prices": [10, 10], "cash": 5}}
    given["model"] = {"type": "M3", "alpha": 0.5}
    churned = solve(load(**given, constraints={"min_trade": "2%"}))
    assert says(churned.warnings, "Sending no order would be better", "[98%, 100%]")
    calm = solve(load(**given, constraints={"min_trade": "2%", "budget": ["98%", "100%"]}))
    assert ({row.side for row in calm.orders}, calm.warnings) == ({"hold"}, ())


@pytest.mark.parametrize(("fee", "told"), [(0, False), (5, True)])
def test_orders_whose_fees_take_all_their_gain_get_a_note(fee, told):
    given = {"holdings": {"A": 470, "B": 530, "kind": "quantities"}}
    given |= {"model": {"type": "M3", "alpha": 0.5}, "orders": {"prices": [10, 10], "fee": fee}}
    assert says(solve(load(**given)).notes, "Sending no order") == told


@pytest.mark.parametrize(
    ("orders", "given", "words", "helps"),
    [
        ({"value": 300}, {}, "small for its lots", True),
        ({"value": 2000}, {"bounds": {"B": [0.42, 0.43]}}, "miss by the least", True),
        ({"value": 2000, "fee": 5}, {"min_weight": 0.5}, "miss by the least", False),
    ],
)
def test_a_smaller_lot_is_advised_only_where_it_helps(orders, given, words, helps):
    def warnings(lot):
        loaded = load(orders={"prices": PRICES, "lot": lot, **orders}, constraints=given)
        return solve(loaded).warnings

    assert says(warnings(1), words)
    assert says(warnings(1), words, "smaller orders.lot") == helps
    assert says(warnings(0.001), words) != helps
