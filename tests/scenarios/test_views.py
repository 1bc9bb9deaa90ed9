"""Implied returns and Black-Litterman views, against the textbook formula and published tables."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.real import SHARED
from minimax_cli import load_config
from tests.support import column, config, load, needs_shared, says

RISK = np.array([[0.04, 0.01, 0.0], [0.01, 0.09, 0.02], [0.0, 0.02, 0.0225]])
PRIOR = np.array([0.05, 0.08, 0.03])


def view(exposure, expected, confidence):
    return {"exposure": exposure, "return": expected, "confidence": confidence}


def with_views(views, risk=RISK, **keys):
    return {
        "assets": ["A", "B", "C"],
        "returns": {
            "mine": {"base": "prior", "risk": "given", "views": views, **keys},
            "prior": PRIOR.tolist(),
        },
        "risks": {"after": {"posterior": "mine"}, "given": risk.tolist()},
    }


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_the_posterior_is_the_textbooks(seed, count):
    random, tau = np.random.default_rng(seed), 0.2
    picks = random.normal(size=(count, 3)) * 10.0 ** random.integers(-4, 1, (count, 1))
    expected = np.abs(picks).max(axis=1) * random.normal(0, 0.03, count)
    sure = random.uniform(0.05, 0.95, count)
    views = list(map(view, picks.tolist(), expected.tolist(), sure.tolist()))
    market = load(**with_views(views, tau=tau)).problem.market
    trust = np.diag(sure / (1 - sure) / np.diag(tau * picks @ RISK @ picks.T))
    covariance_of_mean = np.linalg.inv(np.linalg.inv(tau * RISK) + picks.T @ trust @ picks)
    mean = covariance_of_mean @ (np.linalg.solve(tau * RISK, PRIOR) + picks.T @ trust @ expected)
    assert_allclose(market.returns["mine"], mean, atol=1e-12)
    assert_allclose(market.risks["after"], RISK + covariance_of_mean, atol=1e-12)


def test_a_certain_view_holds_and_moves_the_others_through_the_risk():
    views = [view({"B": 1}, "-20%", "100%"), view({"B": 2}, "-40%", 1), view({"A": 1}, 0.5, 0)]
    mine = load(**with_views(views)).problem.market.returns["mine"]
    assert_allclose(mine, PRIOR - 0.28 * RISK[1] / 0.09)


def test_implied_returns_make_the_benchmark_the_best_portfolio(minimax):
    config(
        risk_free="3%",
        benchmarks={"index": [0.7, 0.3]},
        returns={"market": {"implied": "index", "risk": "given", "risk_aversion": 3}},
        model={"type": "M0", "alpha": 1.5, "benchmarks": "none"},
        constraints={"budget": [0, 2]},
    )
    assert_allclose(load_config().problem.market.returns["market"], [0.114, 0.111])
    assert minimax("solve", "--out", "o").code == 0
    assert_allclose(column("o/weights.csv", "weight"), [0.7, 0.3], atol=1e-8)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            with_views(
                [
                    view({"A": 1}, "5%", 1),
                    view({"C": 1}, "5%", 1),
                    view({"B": 1}, "4%", 1),
                    view({"A": 1, "B": -1}, "2%", 1),
                ]
            ),
            ["returns.mine.views[3] contradicts views[0] and views[2]", "Lower a `confidence`"],
        ),
        (
            with_views([view({"A": 1}, "9%", 0.5)], np.diag([0, 0.04, 0.04])),
            ["views[0]", "no risk", "5.00%"],
        ),
        (with_views([view({"D": 1}, "5%", 1)]), ["views[0].exposure", '"D"']),
        (with_views([view({"A": 0}, "5%", 1)]), ["views[0].exposure", "all zeros"]),
        (with_views([view({"A": 1}, 5, 1)]), ["views[0].return", "write 5%"]),
        (with_views([view({"A": 1}, "5%", 60)]), ["views[0].confidence", "from 0 to 1"]),
        (with_views([], risk=RISK) | {"risks": {"given": {"posterior": "mine"}}}, ["itself"]),
        ({"risks": {"after": {"posterior": "core"}}}, ["risks.after.posterior", "no `views`"]),
        ({"risk_free": 3}, ["risk_free", "write 3%"]),
        ({"returns": None}, ["model.alpha", "`alpha: inf`"]),
    ],
)
def test_what_cannot_be_is_refused(minimax, changes, words):
    result = minimax("solve", config(**changes))
    assert result.code == 2
    assert says(result.err, "config.yaml:", *words)


def test_the_least_risk_needs_no_returns(minimax):
    config(returns=None, model={"type": "M0", "alpha": "inf"})
    assert minimax("solve", "--out", "o", "--format", "csv,html")[::2] == (0, "")
    assert_allclose(column("o/weights.csv", "weight"), [9 / 13, 4 / 13])
    assert minimax("validate").code == 0


def published(name):
    return json.loads((SHARED / "data" / "views" / f"{name}.json").read_text())


def through_the_command(minimax, data, risk, index, delta, views, weighed_by):
    """The posterior returns and the weights, in percent."""
    config(
        assets=data["assets"],
        benchmarks={"index": index},
        returns={
            "market": {"implied": "index", "risk": "prior", "risk_aversion": delta},
            "mine": {"base": "market", "risk": "prior", "tau": data["tau"], "views": views},
        },
        risks={"prior": risk, "after": {"posterior": "mine"}},
        model={"type": "M0", "returns": "mine", "risks": weighed_by, "benchmarks": "none"},
        constraints={"budget": [0, 2], "min_weight": -1},
    )
    assert minimax("solve", "--alpha", delta / 2, "--out", "o").code == 0
    returns = load_config().problem.market.returns
    assert_allclose(100 * returns["market"], data["published_implied_return_pct"], atol=0.05)
    return 100 * returns["mine"], 100 * np.array(column("o/weights.csv", "weight"))


@needs_shared
@pytest.mark.parametrize("number", "45678")
def test_he_and_littermans_tables(minimax, number):
    data = published("he_litterman")
    table = data["tables"][number]
    sure = [1 / (1 + each) for each in table["omega_multiplier"]]
    risk = {key: data[key] for key in ("volatility", "correlation")}
    views = list(map(view, table["P"], table["q"], sure))
    returns, weights = through_the_command(
        minimax, data, risk, data["equilibrium_weight"], data["delta"], views, "after"
    )
    assert_allclose(returns, table["published_return_pct"], atol=0.1)
    assert_allclose(weights, table["published_weight_pct"], atol=0.1)


@needs_shared
@pytest.mark.parametrize(("sure", "table"), [(0.5, "table6"), (1, "table7_full_confidence")])
def test_idzoreks_tables(minimax, sure, table):
    data = published("idzorek")
    views = list(map(view, data["P"], data["q"], [sure] * 3))
    returns, weights = through_the_command(
        minimax, data, data["covariance"], data["market_weight"], data["delta_used"], views, "prior"
    )
    assert_allclose(weights, data[f"published_{table}_weight_pct"], atol=0.02)
    if sure < 1:
        assert_allclose(returns, data["published_table6_return_pct"], atol=0.02)
