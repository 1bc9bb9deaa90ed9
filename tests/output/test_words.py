"""What the summaries say, and what they keep quiet about."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from minimax_cli import evaluate, solve
from minimax_cli.notices import Notices
from minimax_cli.output.charts import solve as charts
from minimax_cli.output.reports.holdings import positions
from minimax_cli.output.reports.solve import report
from minimax_cli.output.wording import basis_points
from tests.support import RIVALS, config, load, refusal, says, table, write

PRICES = {"A": 10, "B": 20}
SHARES = {"A": 100, "B": 50, "kind": "quantities"}


def said(minimax, command, *options, **changes):
    code, out, _ = minimax(command, config(**changes), *options)
    assert code == 0
    return " ".join(out.split())


def test_a_column_of_quantities_is_not_taken_for_values():
    text = refusal(holdings=write("held.csv", "Symbol,Quantity\nA,120\nB,45"))
    assert says(text, "kind: quantities", "orders.prices")
    assert "kind: values" not in text


def test_holding_nothing_needs_no_note():
    assert not load(holdings={}).notes


def test_a_deposit_is_no_breach_but_a_weight_too_large_is():
    account = {"holdings": SHARES, "orders": {"prices": PRICES, "cash": 500}}
    assert evaluate(load(**account)).warnings == ()
    notes = evaluate(load(**account, constraints={"bounds": {"A": [0, 0.3]}})).notes
    assert says(notes, "constraints: the weight of A is 40% against 30% under bounds:A.")
    assert says(evaluate(load(**account), weights={"x": [0.4, 0.4]}).warnings, "budget is 80%")


@pytest.mark.parametrize(
    ("changes", "rows"),
    [  # with cash, each weight is its excess return over 2 α × its variance
        ({"model": {"type": "M3", "alpha": 2}}, {"A": 0.3125, "B": 0.2222, "(cash)": 0.4653}),
        ({}, {"A": 0.625, "B": 0.4444, "(borrowed)": -0.0694}),
        ({"risk_free": "9%"}, {"(cash)": 1.0}),
    ],
)
def test_cash_has_a_row_in_the_table_and_the_chart(changes, rows, monkeypatch):
    solution, drawn = solve(load(constraints={"budget": [0, 1.5]}, **changes)), {}
    assert dict(positions(solution, 10).rows()) == pytest.approx(rows | {"total": 1})
    bars = charts.weight_bars

    def spy(axes, sheet, names, weights, *rest):
        drawn.update(zip(names, weights, strict=True))
        return bars(axes, sheet, names, weights, *rest)

    monkeypatch.setattr(charts, "weight_bars", spy)
    charts.draw(solution, Notices())
    assert drawn == pytest.approx(rows, abs=1e-4)


def test_cash_is_in_the_slider_and_in_no_csv_file(minimax):
    config(constraints={"budget": [0, 1]}, model={"type": "M3", "alpha": 2})
    assert "(cash)" in minimax("solve", "--out", "o").out
    assert [row["asset"] for row in table("o/weights.csv")] == ["A", "B"]
    minimax("frontier", "--alpha-grid", "2,4", "--only-minimax", "--format", "html", "--out", "f")
    assert says(Path("f/frontier.html").read_text("utf-8"), "(cash)", "46.53%")


def test_orders_list_sales_first_and_say_what_is_borrowed(minimax):
    changes = {"holdings": SHARES, "orders": {"prices": PRICES}}
    bounds = {"A": [0.9, 0.9], "B": [0.4, 0.4]}
    text = said(minimax, "solve", constraints={"budget": 1.3, "bounds": bounds}, **changes)
    assert "The account borrows 600.00, beside its own 2,000.00." in text
    assert text.index("Orders to send") < text.index("B sell 10") < text.index("A buy 80")
    assert "Rounding puts" not in text


def test_rules_under_a_target_are_priced_in_risk(minimax):
    model = {"type": "M3", "target_return": "5%"}
    text = said(minimax, "solve", model=model, constraints={"max_holdings": 1})
    added = 0.2 - math.sqrt(1 / (1 / 0.04 + 1 / 0.09))
    assert says(text, f"That adds {basis_points(added)} of risk", "M3 for a return of at least 5%")
    assert minimax("solve", "--json").record["target"]["value"] == 0.05
    model = {"type": "M3", "target_return": "7%"}
    constraints = {"min_position": "10%"}
    text = said(minimax, "solve", model=model, constraints=constraints)
    alpha = 0.03 / (0.18 * 2 / 3 - 0.08 / 3)  # at which a third in A, earning 7%, is the best
    assert f"(return less α × variance, at α = {alpha:.6g})" in text


def test_a_frontier_prices_the_rules_at_the_models_alpha(minimax):
    options = ("--alpha-grid", "0,0.5,0.7,1,300", "--only-minimax")
    text = said(minimax, "frontier", *options, constraints={"max_holdings": 1})
    cost = 0.13 * (0.11 / 0.26) ** 2  # of moving from the best mix to A alone
    assert f"costs {basis_points(cost)} a year of risk-adjusted return at α = 1." in text


def test_validate_explains_the_model(minimax):
    text = said(minimax, "validate", returns=RIVALS)
    assert "M3, which guards against every forecast with every risk. It has 2 assets, 2 sc" in text


@pytest.mark.parametrize("ran_out", [True, False])
def test_more_nodes_are_advised_only_where_they_ran_out(ran_out):
    found = solve(load(constraints={"max_holdings": 1}))
    found = replace(found, status="feasible", search=replace(found.search, ran_out=ran_out))
    assert says(report(found).remarks, "not proved the best")
    assert says(report(found).remarks, "Raise solver.max_nodes") == ran_out
