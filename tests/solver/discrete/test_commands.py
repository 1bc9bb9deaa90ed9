"""Counts and minimum sizes, as a user meets them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import milp

from benchmarks.instances import book
from minimax_cli import InputError, build_problem, evaluate, frontier, solve
from minimax_cli.analysis.study import Study
from minimax_cli.cli.app import run
from minimax_cli.solver.discrete import milp as node_milp
from tests.solver.discrete.enumeration import with_cardinality
from tests.support import CONFIGS, column, config, load, refusal, says, table

# With uncorrelated assets, the least variance holds each in proportion to 1 / its variance.
FOUR = {
    "assets": ["A", "B", "C", "D"],
    "returns": {"core": [0.02, 0.03, 0.05, 0.08], "doom": [0.02, 0.02, 0.04, 0.01]},
    "risks": {"given": np.diag([0.01, 0.02, 0.04, 0.08]).tolist()},
    "model": {"type": "M3", "alpha": "inf"},
}


def four(constraints, **changes):
    return config(**(FOUR | changes), constraints=constraints)


def hard(**changes):
    """Tracking an index with 8 of 30 assets, which one node cannot prove."""
    market = book("M1", 30, 2).market
    return config(
        assets=list(market.assets),
        returns={name: each.tolist() for name, each in market.returns.items()},
        risks={"given": np.asarray(market.risks["c0"]).tolist()},
        benchmarks={"index": market.benchmarks["index"].tolist()},
        model={"type": "M1", "alpha": 300, "benchmarks": "index"},
        constraints={"max_holdings": 8},
        **{"solver": {"max_nodes": 1}} | changes,
    )


def test_solve_says_what_the_rules_cost(minimax):
    code, out, err = minimax("solve", four({"max_holdings": 2}), "--out", "out")
    assert (code, err) == (0, "")
    assert column("out/weights.csv", "weight") == pytest.approx([2 / 3, 1 / 3, 0, 0], abs=1e-12)
    assert says(
        out, "Certified optimal", "2 holdings, where the rules allow at most 2 held", "costs 13.3bp"
    )
    record = minimax("solve", "config.yaml", "--json").record
    assert record["rules"]["cost"] == pytest.approx(1 / 150 - 1 / 187.5)
    assert (record["status"], record["rules"]["without"]["holdings"]) == ("optimal", 4)


def test_rules_that_change_nothing_cost_nothing(minimax):
    assert says(minimax("solve", four({"min_position": "1%"})).out, "costs nothing")


def test_prices_are_those_of_the_chosen_assets(minimax):
    rules = {"max_holdings": 2, "max_weight": "60%"}
    record = minimax("solve", four(rules), "--json").record
    # The variance is 0.01 u² + 0.02 (1 - u)² at the cap u. The assets left out price no floor.
    assert record["shadow_prices"]["max_weight"] == pytest.approx(0.04 * 0.4 - 0.02 * 0.6)
    assert record["shadow_prices"]["min_weight"] == 0


@pytest.mark.parametrize(
    "command", [["solve"], ["frontier", "--alpha-grid", "1,300"], ["evaluate"]], ids=lambda c: c[0]
)
def test_nothing_unproved_is_called_optimal(minimax, command):
    code, out, err = minimax(*command, hard(), "--out", "out", "--format", "csv,html")
    assert (code, err) == (0, "")
    page = next(Path("out").glob("*.html")).read_text("utf-8")
    for text in (out, page):
        assert says(text, "Feasible", "bp a year of risk-adjusted return")
        assert "Certified optimal" not in text
    assert '"status": "feasible"' in Path(f"out/{command[0]}.json").read_text("utf-8")[:100]


def test_a_gap_above_max_gap_exits_4(minimax):
    code, _, err = minimax("solve", hard(solver={"max_nodes": 1, "max_gap": "0.01bp"}))
    assert (code, says(err, "max_gap is 0.01bp", "Raise solver.max_nodes")) == (4, True)
    assert minimax("solve", "config.yaml", "--set", "solver.max_nodes=100000").code == 0


HELD = {"holdings": [0.002, 0.398, 0.3, 0.3]}
EACH = [{"name": name, "assets": name, "min": "5%"} for name in "ABC"]


@pytest.mark.parametrize("command", ["solve", "validate"])
@pytest.mark.parametrize(
    ("constraints", "changes", "words"),
    [
        (
            {"max_holdings": 2, "max_weight": "30%"},
            {},
            ["max_holdings (2) and max_weight (30%)", "to 4, or max_weight to 50%"],
        ),
        ({"max_holdings": 3, "min_weight": "1%"}, {}, ["max_holdings (3) and min_weight (1%)"]),
        (
            {"min_position": "40%", "max_weight": "30%"},
            {},
            ["min_position (40%) and max_weight (30%)"],
        ),
        (
            {"min_position": "40%", "max_weight": "45%"},
            {},
            ["min_position (40%), max_weight (45%)"],
        ),
        (
            {"max_holdings": 2, "min_position": "1%", "limits": EACH},
            {},
            ["conflict: max_holdings (2), C, B"],
        ),
        (
            {"max_trades": 0, "min_position": "1%"},
            HELD,
            ["max_trades (0) and min_position (1%)", ": A."],
        ),
        (
            {"max_holdings": 2, "max_turnover": "10%"},
            HELD,
            ["max_holdings (2), max_turnover (10%)"],
        ),
        (
            {"min_position": "1%", "min_trade": "0.5%", "bounds": {"A": [0, "0.5%"]}},
            HELD,
            ['"A" is held at 0.2%', "too small to keep and too small to sell"],
        ),
        (
            {"max_holdings": 2, "limits": [{"name": "vol", "risk": "given", "max": "8%"}]},
            {},
            ["max_holdings (2) and vol", "8.16%"],
        ),
        (
            {"max_holdings": 2},
            {"model": {"type": "M3", "target_risk": "8%"}},
            ["8.16%", "max_holdings (2)"],
        ),
    ],
)
def test_a_contradiction_exits_3_and_names_its_rules(minimax, command, constraints, changes, words):
    code, _, err = minimax(command, four(constraints, **changes))
    assert (code, says(err, *words)) == (3, True), err


def test_a_holding_too_small_to_keep_or_sell_is_topped_up_with_a_warning(minimax):
    path = four({"min_position": "1%", "min_trade": "0.5%"}, holdings=[0.4, 0.3, 0.298, 0.002])
    record = minimax("solve", path, "--json", "--alpha", "0").record
    assert record["weights"]["D"] >= 0.01
    assert says(record["warnings"], '"D" (0.2%) is too small to keep', "lower min_trade to 0.2%")
    mended = minimax("solve", path, "--json", "--alpha", "0", "--set", "constraints.min_trade=0.2%")
    assert (mended.record["weights"]["D"], mended.record["warnings"]) == (0, [])


def test_a_target_that_is_the_rounded_best_is_met_with_a_warning(minimax):
    path = four({"max_holdings": 2}, model={"type": "M3", "target_risk": "8.16%"})
    record = minimax("solve", path, "--json").record
    assert record["worst_risk"] == pytest.approx(150**-0.5)
    assert says(record["warnings"], "only after rounding")


def test_a_target_out_of_reach_anyway_says_that_its_figure_is_without_the_rules(minimax):
    path = four({"max_holdings": 2}, model={"type": "M3", "target_risk": "1%"})
    assert says(minimax("solve", path).err, "That is without max_holdings (2)")


def test_the_best_sharpe_ratio_beside_cash_is_the_most_invested_and_says_why_it_is_unproved():
    changes = {"model": {"type": "M3", "max_sharpe": True}, "risk_free": "1%"}
    rules = {"max_holdings": 2, "budget": [0, 1]}
    best = solve(load(**FOUR | changes, constraints=rules))
    whole = solve(load(**FOUR | changes, constraints={"max_holdings": 2}))
    assert best.weights == pytest.approx(whole.weights, abs=1e-5)
    assert (whole.status, best.status, best.search.ran_out) == ("optimal", "feasible", False)
    assert says(best.notes, "can seldom be proved")


def test_a_target_finds_a_portfolio_that_no_alpha_gives():
    """B lies under the line from A to C, in return against variance."""
    risks = {"given": np.diag([0.01, 0.04, 0.09])}
    shared = {"assets": "ABC", "returns": {"core": [0.02, 0.03, 0.1]}, "risks": risks}
    problem = build_problem(**shared, model={"target_risk": 0.25}, max_holdings=1)
    assert solve(problem).weights == {"A": 0, "B": 1, "C": 0}
    assert not any(each.weights["B"] for each in frontier(problem, "log:0.01:100:30").points)


def test_frontier_and_evaluate_keep_the_rules_in_every_strategy():
    loaded = load(
        **FOUR
        | {
            "constraints": {"max_holdings": 2},
            "compare": {"one": {"type": "M0", "returns": "core"}},
        }
    )
    curves = frontier(loaded).curves
    assert len(curves) == 4
    assert {np.count_nonzero(p.vector) for each in curves.values() for p in each} == {1, 2}
    found = evaluate(loaded, 1, weights={"equal": [0.25] * 4})
    held = {each.strategy: np.count_nonzero(each.vector) for each in found.appraisals}
    assert (held.pop("equal"), max(held.values()), found.status) == (4, 2, "optimal")
    assert says(found.warnings, '"equal"', "max_holdings is 4 against 2")
    assert found.appraisals[1].regrets[0] == pytest.approx(0, abs=1e-12)


def test_evaluate_measures_regret_as_the_model_does():
    model = {"type": "M3", "alpha": 1, "objective": "regret"}
    loaded = load(**FOUR | {"model": model, "constraints": {"max_holdings": 1}})
    assert evaluate(loaded).appraisals[0].worst_objective == pytest.approx(solve(loaded).objective)


def test_the_sample_rebalance_without_dust(minimax):
    rules = ["--set", "constraints.max_trades=8", "--set", "constraints.min_trade=0.5%"]
    code, _, err = minimax(
        "solve", CONFIGS / "rebalance.yaml", *rules, "--out", "out", "--format", "csv"
    )
    trades = [abs(each) for each in column("out/trades.csv", "trade") if each]
    assert (code, err, len(trades) <= 8, min(trades) >= 0.005 - 1e-15) == (0, "", True, True)
    assert max(float(row["risk"]) for row in table("out/multipliers.csv")) <= 0.01 + 1e-9


def test_pool_is_refused_with_a_way_out(minimax):
    code, _, err = minimax("pool", four({"max_holdings": 2}), "--alpha", "1")
    assert (code, says(err, "--set constraints.max_holdings=null")) == (2, True)
    assert (
        minimax(
            "pool", "config.yaml", "--alpha", "1", "--set", "constraints.max_holdings=null"
        ).code
        == 0
    )


def test_a_return_target_beside_an_ellipsoid_is_refused(minimax):
    uncertainty = {"ellipsoid": "given", "radius": 0.1}
    model = {"type": "M3", "target_return": "1%", "uncertainty": uncertainty}
    code, _, err = minimax("solve", four({"max_holdings": 2}, model=model))
    assert (code, says(err, "ellipsoid", "Give an alpha or a target_risk")) == (2, True)


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        ({"max_holdings": 0}, "1 or more"),
        ({"max_holdings": 2.5}, "whole number"),
        ({"max_trades": -1}, "0 or more"),
        ({"min_position": "-1%"}, "0 or more"),
        ({"max_trades": 3}, "needs `holdings`"),
        ({"min_trade": "1%"}, "needs `holdings`"),
    ],
)
def test_bad_rules_are_refused(constraints, words):
    assert says(refusal(constraints=constraints), f"constraints.{next(iter(constraints))}", words)


def test_a_bare_percentage_gets_a_warning():
    assert says(load(constraints={"min_position": 1}).warnings, "If you mean 1%")
    assert not load(constraints={"min_position": "100%"}).warnings


def test_build_problem_checks_the_rules():
    with pytest.raises(InputError, match="whole number"):
        build_problem("AB", {"r": [0, 0]}, {"c": np.eye(2)}, max_holdings=1.5)


def test_a_search_reports_its_progress():
    told = []
    problem = with_cardinality(book("M1", 30), max_holdings=20, max_nodes=4).at(300)
    Study(problem, lambda done, total: told.append(done / total)).solve(None)
    assert told == [0.25, 0.5, 0.75, 1]


def test_what_highs_prints_stays_out_of_the_json(capfd, monkeypatch):
    def noisy(*arguments, **options):
        os.write(1, b"stray")
        return milp(*arguments, **options)

    monkeypatch.setattr(node_milp, "milp", noisy)
    assert run(["solve", four({"max_holdings": 2, "limits": EACH}), "--json"]) == 3
    assert json.loads(capfd.readouterr().out)["status"] == "infeasible"
