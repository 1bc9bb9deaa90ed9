"""At α = inf ties go to the better return, and at 0 to the lesser risk."""

import math

import cvxpy as cp
import numpy as np
import pytest

from minimax_cli import build_problem, solve
from tests.reference import Reference
from tests.support import config, load, says


@pytest.mark.parametrize("seed", range(12))
def test_a_singular_risk_leaves_the_best_return_of_those_that_track_exactly(seed):
    rng = np.random.default_rng(seed)
    risk, index = np.cov(rng.normal(0, 0.2, (9, 8))), rng.dirichlet(np.full(9, 5.0))
    problem = load(
        assets=list("ABCDEFGHI"),
        returns={"core": rng.uniform(0.02, 0.09, 9).tolist()},
        risks={"short": risk.tolist()},
        benchmarks={"index": index.tolist()},
    ).problem
    reference = Reference(problem)
    best = -reference.minimum(cp.max(reference.losses), reference.deviations[0] == 0)
    assert solve(problem, math.inf).worst_return == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 2, 1, 0], [2, 0, 3, 1]])
@pytest.mark.parametrize(
    ("goal", "returns", "variances"),
    [
        ({"alpha": "inf"}, [0.03, 0.04, 0.05, 0.06], [0.04] * 4),
        ({"target_return": 0.01}, [0.03, 0.04, 0.05, 0.06], [0.04] * 4),
        ({"alpha": 0}, [0.05] * 4, [0.09, 0.06, 0.04, 0.04]),
        ({"target_risk": 0.5}, [0.05] * 4, [0.09, 0.06, 0.04, 0.04]),
    ],
)
def test_a_count_keeps_the_better_of_assets_that_tie(order, goal, returns, variances):
    returns, variances, names = (np.array(x)[order] for x in (returns, variances, list("ABCD")))
    market = names.tolist(), {"core": returns}, {"usual": np.diag(variances)}
    found = solve(build_problem(*market, model=goal, max_holdings=2))
    assert found.status == "optimal"
    assert found.weights == pytest.approx({"A": 0, "B": 0, "C": 0.5, "D": 0.5}, abs=1e-6)


def test_the_summary_says_what_a_count_costs_in_a_tie(minimax):
    config(
        assets=["till", "bills", "shares"],
        returns={"core": [0, 0.03, 0.08]},
        risks={"usual": [[0], [0, 0], [0, 0, 0.04]]},
        model={"type": "M0", "alpha": "inf"},
        holdings=[0.5, 0.25, 0.25],
        constraints={"max_trades": 2},
    )
    out = minimax("solve").out
    assert says(out, "at least 1.50%", "adds no risk, but costs return", "guarantee 3.00%")
