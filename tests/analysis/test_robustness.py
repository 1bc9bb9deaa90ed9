"""What min-max gives up and saves against each scenario's own best portfolio."""

import numpy as np
import pytest

from minimax_cli.analysis.robustness import price_of_robustness
from minimax_cli.notices import Notices
from minimax_cli.solver.discrete.branch_and_bound import solver_for
from tests.support import load, says


def test_under_regret_each_scenarios_own_portfolio_keeps_the_counts():
    problem = load(
        assets=list("ABC"),
        returns={"up": [0.09, 0.05, 0.03], "down": [0.05, 0.09, 0.03]},
        risks={"usual": (0.05 * np.eye(3)).tolist()},
        model={"type": "M1", "objective": "regret"},
        constraints={"max_holdings": 2},
    ).problem
    solver = solver_for(problem)
    # Min-max holds 50/50, and a scenario's own 60/40: that moves 0.4% of return, and 0.2% of risk.
    for each in price_of_robustness(solver, solver.solve(2), Notices()):
        assert (each.given_up, each.worst_case_saved) == pytest.approx((0.002, 0.006), abs=1e-8)


def test_a_scenario_that_is_unbounded_alone_is_left_out():
    returns = {"up": [0.09, 0.05], "down": [0.05, 0.09]}
    bounds, notices = {"min_weight": "-inf", "max_weight": "inf"}, Notices()
    solver = solver_for(load(returns=returns, constraints=bounds).problem)
    found = solver.solve(0)
    assert found.vector == pytest.approx([0.5, 0.5])
    assert price_of_robustness(solver, found, notices) == []
    assert says(notices.warnings, 'leave out "up/given"', "unbounded")
