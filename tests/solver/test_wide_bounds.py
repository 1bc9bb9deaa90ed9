"""Bounds that are very wide, or absent."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from minimax_cli import InfeasibleError, InputError, solve
from tests.problems import constrained, make
from tests.reference import Reference
from tests.support import BASE_WEIGHT, config, load, refusal, says, table

OPEN = {"min_weight": "-inf", "max_weight": "inf"}
WIDE = {"min_weight": -1e7, "max_weight": 1e7}
either = pytest.mark.parametrize("bounds", [OPEN, WIDE], ids=["open", "wide"])


def within(problem, width):
    ends = np.full(len(problem.assets), width)
    return constrained(problem, lower=-ends, upper=ends)


@pytest.mark.parametrize("quirk", ["dependent_equalities", "twin_assets", "costs"])
def test_bounds_that_do_not_bind_change_nothing(quirk):
    problem = make(3, "M3", [quirk], assets=8)
    found = [solve(within(problem, width), 3) for width in (1e7, 1e15, math.inf)]
    Reference(within(problem, 50.0)).assert_optimal(*found)


@either
@pytest.mark.parametrize(
    ("goal", "weight"),
    [
        ({"alpha": 1}, BASE_WEIGHT),
        ({"target_return": "11%"}, -1),
        ({"target_risk": f"{100 * 0.4**0.5}%"}, -1),
        ({"max_sharpe": True}, 1.25 / (1.25 + 8 / 9)),
    ],
)
def test_each_goal_is_met_though_the_frontier_has_no_end(bounds, goal, weight):
    found = solve(load(model={"type": "M0", **goal}, constraints=bounds))
    assert found.status == "optimal"
    assert_allclose(found.vector, [weight, 1 - weight], atol=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"model": {"type": "M0", "alpha": 0}},
        {"model": {"type": "M0", "target_return": "10000%"}},
        {"model": {"type": "M0", "max_sharpe": True}, "risk_free": "7%"},
        {"risks": {"twins": [[0.04, 0.04], [0.04, 0.04]]}},
    ],
)
@pytest.mark.parametrize("remedy", [{"max_gross": "900%"}, {"min_weight": -4, "max_weight": 4}])
def test_an_unbounded_problem_is_refused_with_advice_that_works(changes, remedy):
    with pytest.raises(InputError, match=r"unbounded.*min_weight and max_weight, or a max_gross"):
        solve(load(**changes, constraints=OPEN))
    if "target_return" not in changes.get("model", ()):
        assert solve(load(**changes, constraints=OPEN | remedy)).status == "optimal"


def test_a_wide_bound_that_binds_is_kept_as_stated():
    bounds = {"budget": 0, "min_weight": -5e4, "max_weight": 5e4}
    assert_allclose(solve(load(constraints=bounds), 0).vector, [-5e4, 5e4])


@either
def test_a_limit_that_needs_a_vast_weight_is_not_called_infeasible(bounds):
    limit = {"name": "vast", "assets": ["A"], "min": 3000, "max": "inf"}
    found = solve(load(constraints=bounds | {"limits": [limit]}))
    assert_allclose(found.vector, [3000, -2999])


@either
@pytest.mark.parametrize("limit", [{"assets": ["A", "B"]}, {"risk": "given"}])
def test_a_conflict_is_still_proved_and_names_no_bound(bounds, limit):
    limits = [{"name": "low", "max": "10%", **limit}]
    with pytest.raises(InfeasibleError, match="low") as caught:
        solve(load(constraints=bounds | {"limits": limits}))
    assert "_weight" not in str(caught.value)


def test_no_bound_is_quiet_and_reaches_every_file(minimax):
    constraints = OPEN | {"bounds": {"A": [0, math.inf]}, "max_gross": "inf"}
    config(constraints=constraints, orders={"prices": [10, 10], "value": 1000})
    code, _, err = minimax("solve", "--out", "o", "--json")
    assert (code, err) == (0, "")
    assert [row["quantity"] for row in table("o/orders.csv")] == ["58", "42"]
    assert "inf" not in str(table("o/constraints.csv"))


def test_a_bound_that_stands_for_none_is_told_how_to_say_so():
    assert says(load(constraints=WIDE).warnings, "min_weight", "For no bound, write -inf.")


def test_an_infinity_on_the_wrong_side_is_refused():
    assert says(refusal(constraints={"min_weight": "inf"}), "min_weight is inf", "write -inf")


def test_counts_need_finite_bounds_but_take_wide_ones():
    assert says(refusal(constraints=OPEN | {"max_holdings": 1}), "max_holdings", "Replace `inf`")
    assert_allclose(solve(load(constraints=WIDE | {"max_holdings": 1})).vector, [1, 0], atol=1e-9)
