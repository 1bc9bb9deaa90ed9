"""The best worst-case Sharpe ratio."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from minimax_cli import solve
from minimax_cli.analysis.sharpe import sharpe_ratio
from minimax_cli.model.scenarios import cross
from tests.limited import FEATURES, in_factors, with_features
from tests.problems import make
from tests.reference import Reference
from tests.support import config, load, refusal, says

SHARPE = {"type": "M3", "max_sharpe": True}


def test_the_tangency_portfolio():
    best = solve(load(model=SHARPE, risk_free="2%"))
    weights = np.array([0.03 / 0.04, 0.06 / 0.09])
    assert best.vector == pytest.approx(weights / weights.sum(), abs=1e-8)
    assert sharpe_ratio(best) == pytest.approx(np.hypot(0.03 / 0.2, 0.06 / 0.3), abs=1e-12)


def test_where_cash_makes_a_tie_the_most_invested_wins():
    best = solve(load(model=SHARPE, risk_free="2%", constraints={"budget": [0, 1]}))
    assert best.weights == pytest.approx(
        solve(load(model=SHARPE, risk_free="2%")).weights, abs=1e-7
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_portfolio_lies_above_its_line(seed):
    problem = make(seed, "M3", ["costs"] * (seed % 2), assets=10)
    problem = in_factors(problem, seed) if seed in (0, 3, 6) else problem
    scenarios = cross("M3", list(problem.market.returns), list(problem.market.risks), [])
    problem = with_features(replace(problem, scenarios=scenarios), seed, FEATURES[seed % 6 :: 3])
    rate = solve(problem, 0).worst_return - 0.03
    if problem.constraints.min_budget is None:
        problem = replace(problem, market=replace(problem.market, risk_free=rate))
    else:
        problem = replace(problem, market=replace(problem.market, risk_free=-0.02))
    best, reference = solve(replace(problem, max_sharpe=True)), Reference(problem)
    risk = cp.max(cp.hstack(list(map(cp.norm, reference.deviations))))
    line = cp.max(reference.losses) + sharpe_ratio(best) * risk
    reference.assert_minimises(best.vector, -problem.market.risk_free, line)


def test_nothing_beats_the_rate(minimax):
    code, _, error = minimax("solve", config(model=SHARPE, risk_free="9%"))
    assert code == 3
    assert says(error, "risk_free", "8.00%")


def test_riskless_cash_above_the_rate_is_refused_with_advice_that_works(minimax):
    cash = {"risks": {"given": [[0, 0], [0, 0.09]]}, "model": SHARPE}
    code, _, error = minimax("solve", config(**cash))
    assert code == 2
    assert says(error, "no maximum", "set risk_free to 5")
    assert solve(load(**cash, risk_free="5%")).weights == pytest.approx({"A": 0, "B": 1}, abs=1e-7)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"benchmarks": "equal", "model": SHARPE}, "benchmarks: none"),
        ({"model": SHARPE | {"objective": "regret"}}, "separable"),
        ({"model": SHARPE | {"alpha": 1}}, "beside `alpha`"),
    ],
)
def test_what_it_cannot_go_with(changes, reason):
    assert says(refusal(**changes), "max_sharpe", reason)
