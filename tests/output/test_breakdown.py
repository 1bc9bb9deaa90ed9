"""Where the money is, where the risk is, and that what is printed adds up and stays true."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minimax_cli import solve
from minimax_cli.output import rounding
from minimax_cli.output.breakdown import groupings, numeric_remark
from tests.limited import in_factors
from tests.problems import KINDS, make
from tests.support import CONFIGS, RIVALS, config, load, says, table, write

ASSETS = """asset,isin,sector,duration,code
A,XX01,Energy,2,7203
B,XX02,energy,6,6758
C,XX03,Health,10,9984
D,XX04,,,8306
"""
FOUR = {
    "assets": "assets.csv",
    "returns": {"core": [0.05, 0.05, 0.05, -1.0]},
    "risks": {"given": (0.04 * np.eye(4)).tolist()},
    "benchmarks": {"index": {"A": 0.5, "B": 0.3, "C": 0.2}},
    "holdings": {"C": 0.9, "D": 0.1},
}


@given(st.integers(0, 10**6), st.sampled_from(KINDS), st.booleans())
def test_contributions_total_each_risk(seed, kind, factored):
    problem = make(seed, kind, ["shorts"])
    problem = in_factors(problem, seed) if factored else problem
    best, totals = solve(problem, 2), defaultdict(float)
    for row in best.risk_contributions:
        totals[row.risk_scenario, row.benchmark, row.kind == "asset"] += row.contribution
    for scenario, risk in zip(problem.scenarios, best.outcome.risks, strict=True):
        key = (scenario.risk, scenario.benchmark)
        assert totals[*key, True] == pytest.approx(risk, abs=1e-8)
        if getattr(problem.market.risks[scenario.risk], "factors", ()):
            assert totals[*key, False] == pytest.approx(risk, abs=1e-8)
        else:
            assert (*key, False) not in totals


def test_a_factor_model_by_hand(minimax):
    risk = {
        "loadings": {"A": {"market": 1}, "B": {"market": 2}},
        "factor_covariance": {"market": {"market": 0.04}},
        "specific_volatility": [0.4, 0.4],
    }
    path = config(risks={"given": risk}, constraints={"max_weight": 0.5})
    assert minimax("solve", path, "--out", ".").code == 0
    rows = table("risk_contributions.csv")
    assert list(rows[0]) == ["risk_scenario", "benchmark", "kind", "name", "contribution", "share"]
    assert [row["kind"] for row in rows] == ["asset", "asset", "factor", "specific"]
    variances = np.array([0.07, 0.10, 0.09, 0.08])
    assert [float(row["share"]) for row in rows] == pytest.approx(variances / 0.17)
    assert [float(row["contribution"]) for row in rows] == pytest.approx(variances / 0.17**0.5)


def test_exposures(minimax):
    write("assets.csv", ASSETS)
    assert minimax("solve", config(**FOUR), "--out", ".").code == 0
    rows = {(row.pop("attribute"), row.pop("value")): row for row in table("exposures.csv")}

    def figures(*key):
        return [float(cell) if cell else None for cell in rows[key].values()]

    assert figures("sector", "Energy") == pytest.approx([0.8, 0.8, 0, 0])
    assert figures("sector", "(none)") == pytest.approx([0, 0, 0, 0.1])
    assert figures("duration", "") == pytest.approx([4.8, 4.8, 0, None])  # D has no duration
    assert ("isin", "XX01") in rows


def test_labels_stay_out_of_the_charts():
    write("assets.csv", ASSETS)
    best = solve(load(**FOUR))
    assert [each.attribute for each in groupings(best)] == ["sector"]
    assert numeric_remark(best) == "The portfolio's duration is 4.8 (the benchmark's 4.8)."


@given(st.lists(st.floats(-2, 2), min_size=1, max_size=60))
def test_rounded_shares_keep_their_total(shares):
    rounded = rounding.apportioned(shares)
    assert abs(sum(rounded) - sum(shares)) <= 0.50001e-4
    assert np.abs(np.subtract(rounded, shares)).max() < 1e-4
    assert all(after == 0 for before, after in zip(shares, rounded, strict=True) if before == 0)


def test_thirds_total_a_hundred_and_the_guarantee_is_rounded_safely(minimax):
    thirds = {"returns": {"core": [0.05558] * 3}, "risks": {"given": (0.0401 * np.eye(3)).tolist()}}
    path = config(assets=list("ABC"), **thirds)
    out = minimax("solve", path, "--format", "html", "--out", ".").out
    assert says(out, "at least 5.55%", "at most 11.57%")  # 5.558% and 11.561%
    assert sorted(re.findall(r"(?m)^[ABC] +(\S+)%$", out)) == ["33.33", "33.33", "33.34"]
    page = Path("solve.html").read_text("utf-8")
    first_table = page.partition("</table>")[0]
    assert (first_table.count(">33.33%<"), first_table.count(">33.34%<")) == (2, 1)


@pytest.mark.parametrize("command", ["solve", "frontier", "evaluate", "pool"])
@pytest.mark.parametrize("objective", ["absolute", "regret"])
def test_no_reader_meets_the_objective(minimax, command, objective):
    path = config(returns=RIVALS, model={"type": "M1", "alpha": 1, "objective": objective})
    out = minimax(command, path, "--format", "html", "--out", ".").out
    page = re.sub(r"<li>/.*|base64,\S+", "", Path(f"{command}.html").read_text("utf-8"))
    assert "objective" not in (out + page).lower()
    assert ("risk-adjusted return" if objective == "absolute" else "regret") in page
    assert [line for line in out.splitlines() if " gap " in line] == [
        line for line in out.splitlines() if line.startswith("Certified optimal")
    ]


def test_the_summary_speaks_of_limits_uncertainty_and_the_sharpe_ratio(minimax):
    model = {"type": "M0", "max_sharpe": True, "uncertainty": {"box": "1%"}}
    path = config(model=model, risk_free="1%", constraints={"max_weight": "52%"})
    out = minimax("solve", path).out
    assert says(
        out, "Uncertainty takes 100bp", "Sharpe ratio: 0.249", "Raising max_weight by 1 point"
    )
    record = minimax("frontier", path, "--json", "--alpha-grid", "1,2").record
    assert record["max_sharpe"]["sharpe"] == pytest.approx(0.0444 / np.hypot(0.104, 0.144))


def test_the_rebalancing_example_prices_its_turnover(minimax):
    out = minimax("solve", CONFIGS / "rebalance.yaml", "--format", "csv").out
    assert "Allowing 1 point more turnover would add as much as 0.593bp a year of risk-" in out


def test_no_summary_in_the_help_is_cut_short(minimax):
    commands = minimax("--help").out.partition("Commands:")[2]
    assert "backtest" in commands
    assert "..." not in commands
