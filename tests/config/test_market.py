"""Returns, risks and benchmarks: joins, units, and repairs."""

import math

import numpy as np
import pytest

from minimax_cli import solve
from tests.support import BASE_WEIGHT, load, refusal, says, write

THREE = {"assets": list("ABC"), "returns": {"core": [0.05, 0.08, 0.06]}}
IMPOSSIBLE = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]


def risk(given, **changes):
    return np.asarray(load(risks={"given": given}, **changes).problem.market.risks["given"])


def test_everything_joins_by_name():
    files = {
        "assets": write("assets.csv", "asset,group\nB,y\nA,x"),
        "returns": {"core": {"A": 0.05, "B": 0.08}},
        "risks": {"given": write("risk.csv", ",B,Z,A\nA,0,1,0.04\nB,0.09,1,0\n")},
        "benchmarks": {"index": write("index.csv", "asset,weight\nA,0.7\nB,0.3")},
    }
    assert solve(load(**files)).weights["A"] == pytest.approx(0.7 - 0.03 / 0.26)
    limits = {"limits": [{"name": "x", "where": {"group": "x"}, "max": 0.2}]}
    assert solve(load(**files, constraints=limits)).weights == pytest.approx({"A": 0.2, "B": 0.8})


def test_a_stranger_in_a_benchmark_is_named():
    file = write("index.csv", "asset,weight\nA,0.5\nC,0.5")
    assert says(refusal(benchmarks={"index": file}), "index.csv:3", '"C"')


def test_case_and_spaces_are_joined_with_a_note_unless_ambiguous():
    file = write("r.csv", "asset,core\naapl ,0.05\nB,0.08")
    config = load(assets=["AAPL", "B"], returns=file)
    assert solve(config).weights["AAPL"] == pytest.approx(BASE_WEIGHT)
    assert says(config.notes, '"aapl " as "AAPL"')
    assert says(refusal(assets=["AAPL", "Aapl"], returns=file), "r.csv:2", "exactly")


def test_units_scale_returns_and_risks_and_nothing_else():
    config = load(
        units="percent",
        returns={"a": [5, "8%"], "b": {"values": [0.05, 0.08], "units": "decimal"}},
        risks={
            "a": [[400, 0], [0, 900]],
            "b": {"volatility": [20, 30], "correlation": [[1], [0, 1]]},
        },
        constraints={"max_weight": 0.9},
        holdings=[0.5, 0.5],
        costs=0.001,
    )
    market = config.problem.market
    assert [each.tolist() for each in market.returns.values()] == [[0.05, 0.08]] * 2
    assert np.array(list(market.risks.values())) == pytest.approx(
        np.array([np.diag([0.04, 0.09])] * 2)
    )
    assert (config.problem.costs.terms[0].above[0], config.problem.constraints.upper[0]) == (
        0.001,
        0.9,
    )
    assert not config.warnings


@pytest.mark.parametrize(
    "changes",
    [
        {"returns": {"core": [5, 8]}},
        {"returns": {"core": [0.05 / 252, 0.08 / 252]}},
        {"risks": {"given": [[400, 0], [0, 900]]}},
        {"risks": {"given": [[0.04 / 252, 0], [0, 0.09 / 252]]}},
    ],
)
def test_a_wrong_scale_is_warned_of(changes):
    assert says(load(**changes).warnings, "scale")


def test_exchange_rates_compound():
    returns = {"weak": {"base": "core", "fx": {"EUR": "-10%"}}, "core": [0.05, 0.08]}
    assets = {"A": {"currency": "USD"}, "B": {"currency": "EUR"}}
    found = load(assets=assets, returns=returns).problem.market.returns["weak"]
    assert found == pytest.approx([0.05, 1.08 * 0.9 - 1])
    returns["weak"]["fx"] = {"EURO": "1%"}
    assert says(refusal(assets=assets, returns=returns), "EURO", 'Did you mean "EUR"')


def test_a_factor_model():
    given = {
        "loadings": write("b.csv", "asset,market,size\nB,1.2,-0.5\nA,0.8,0.3"),
        "factor_covariance": write("f.csv", ",size,market\nsize,0.01,0.002\nmarket,0.002,0.03"),
        "specific_volatility": write("s.csv", "asset,vol\nA,10%\nB,20%"),
    }
    loadings, factors = np.array([[0.8, 0.3], [1.2, -0.5]]), [[0.03, 0.002], [0.002, 0.01]]
    assert risk(given) == pytest.approx(loadings @ factors @ loadings.T + np.diag([0.01, 0.04]))


def test_impossible_correlations_need_repair():
    given = {"volatility": [0.1, 0.2, 0.3], "correlation": IMPOSSIBLE}
    assert says(refusal(**THREE, risks={"odd": given}), "odd", "-0.8", "repair: true")
    config = load(**THREE, risks={"odd": given | {"repair": True}})
    nearest = np.array([[1, 0.5, 0.5], [0.5, 1, -0.5], [0.5, -0.5, 1]])
    expected = nearest * np.outer(given["volatility"], given["volatility"])
    assert config.problem.market.risks["odd"].matrix == pytest.approx(expected, abs=1e-9)
    assert says(config.warnings, "repaired", "moved by")


def test_repair_finds_highams_published_example():
    mended = risk({"values": [[1, 1, 0], [1, 1, 1], [0, 1, 1]], "repair": True}, **THREE)
    assert mended[0] == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)


def test_rounding_is_mended_with_a_warning():
    printed = np.outer([0.1234, 0.2345, 0.1789], [0.1234, 0.2345, 0.1789]).round(4)
    assert np.linalg.eigvalsh(printed)[0] < -1e-6
    printed[0, 1] = round(printed[0, 1] + 1e-4, 4)
    config = load(**THREE, risks={"given": printed.tolist()})
    mended = config.problem.market.risks["given"].matrix
    assert says(config.warnings, "averaged")
    assert says(config.warnings, "rounding")
    assert np.linalg.eigvalsh(mended)[0] > -1e-16
    assert (mended == mended.T).all()
    assert (mended.diagonal() == printed.diagonal()).all()


def test_real_asymmetry_is_refused():
    assert says(refusal(risks={"given": [[0.04, 0.01], [0.02, 0.09]]}), "not symmetric", '"A"')


@pytest.mark.parametrize(
    "body", ["A,0.04\nB,0.01,0.09", "A,0.04,0.01\nB,,0.09", "A,0.04,0\nB,0.01,0.09"]
)
def test_one_triangle_is_mirrored(body):
    assert risk(write("c.csv", f",A,B\n{body}")).tolist() == [[0.04, 0.01], [0.01, 0.09]]


def test_a_benchmark_totals_one():
    rounded, percent = load(benchmarks={"b": [0.5, 0.4995]}), load(benchmarks={"b": [60, 40]})
    assert rounded.problem.market.benchmarks["b"].sum() == pytest.approx(1, abs=1e-15)
    assert says(rounded.warnings, "rescaled")
    assert percent.problem.market.benchmarks["b"].tolist() == [0.6, 0.4]
    assert says(percent.notes, "percent")
    assert says(refusal(benchmarks={"b": [0.5, 0.49]}), "totals 0.99")


def test_cash_takes_all_at_infinity():
    config = load(**THREE, risks={"given": np.diag([0.04, 0.09, 0]).tolist()})
    assert solve(config, math.inf).weights == {"A": 0, "B": 0, "C": 1}


def test_equal_returns_give_the_least_risk_at_zero():
    solution = solve(load(returns={"core": [0.05, 0.05]}), 0)
    assert solution.weights == pytest.approx({"A": 9 / 13, "B": 4 / 13}, abs=1e-9)


def test_twins_solve_the_same_way_each_time():
    limit = {"name": "a", "assets": ["A"], "max": 0.8}
    twins = {
        "returns": {"one": [0.05, 0.05], "two": [0.05, 0.05]},
        "risks": {"given": [[0.04, 0.04], [0.04, 0.04]]},
        "constraints": {"limits": [limit, dict(limit), limit | {"name": "b"}]},
    }
    first, second = solve(load(**twins)), solve(load(**twins))
    assert first.objective == pytest.approx(-0.01)
    assert (first.weights, first.multipliers) == (second.weights, second.multipliers)


@pytest.mark.parametrize(("chosen", "tracked"), [("none", None), ("caps", "caps")])
def test_weights_that_imply_returns_are_not_tracked_in_silence(chosen, tracked):
    implied = {"implied": "caps", "risk": "given", "risk_aversion": 2}
    given = {"benchmarks": {"caps": [0.7, 0.3]}, "returns": {"market": implied}}
    loaded = load(**given)
    assert loaded.problem.first_benchmark == "caps"
    assert says(loaded.notes, 'tracks "caps"', "`benchmarks: none`")
    followed = load(**given, model={"type": "M0", "alpha": 1, "benchmarks": chosen})
    assert (followed.problem.first_benchmark, list(followed.notes)) == (tracked, [])
