"""Limits, holdings, targets, shadow prices, conflicts and the price of robustness."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from minimax_cli import InfeasibleError, solve
from minimax_cli.analysis.robustness import price_of_robustness
from minimax_cli.analysis.shadow_prices import constraint_statuses
from minimax_cli.model.constraints import linear_limit
from minimax_cli.notices import Notices
from minimax_cli.solver.conflict import find_conflict
from minimax_cli.solver.solver import Solver
from tests.problems import constrained, make
from tests.reference import Reference, agree, formula, solve_tightly
from tests.support import RIVALS, config, load, refusal, says, table, write

BOOK = {
    "assets": [
        {"name": "A", "region": "europe", "duration": 2},
        {"name": "B", "region": "asia", "duration": 5},
        {"name": "C", "region": "america", "duration": 9},
    ],
    "returns": {"core": [0.05, 0.08, 0.06]},
    "risks": {"given": np.diag([0.04, 0.09, 0.05]).tolist()},
    "benchmarks": {"index": [0.5, 0.25, 0.25]},
}


@pytest.mark.parametrize(
    ("limit", "rows"),
    [
        ({"where": {"region": ["asia", "Europe"]}}, {"x": [1, 1, 0]}),
        ({"assets": ["C", "A"]}, {"x": [1, 0, 1]}),
        ({"each": "region", "assets": ["A", "B"]}, {"x:europe": [1, 0, 0], "x:asia": [0, 1, 0]}),
        ({"exposure": "duration", "relative_to": "index"}, {"x": [2, 5, 9]}),
        ({"exposure": "duration", "where": {"region": "asia"}}, {"x": [0, 5, 0]}),
        ({"exposure": {"A": 1, "C": -2}}, {"x": [1, 0, -2]}),
    ],
)
def test_every_form_of_limit(limit, rows):
    problem = load(**BOOK, constraints={"limits": [{"name": "x", "max": "40%", **limit}]}).problem
    limits = problem.constraints.limits
    assert {each.name: each.term.slopes.tolist() for each in limits} == rows
    assert (limits[0].upper, -limits[0].term.constant) == (
        0.4,
        4.5 if "relative_to" in limit else 0,
    )


@pytest.mark.parametrize(
    ("changes", "parts"),
    [
        (
            {"constraints": {"limits": [{"name": "x", "where": {"region": "africa"}, "max": 1}]}},
            ["no asset"],
        ),
        ({"constraints": {"limits": [{"name": "x", "each": "regoin", "max": 1}]}}, ['"region"']),
        ({"constraints": {"limits": [{"name": "x", "assets": "A"}]}}, ["`min` or `max`"]),
        (
            {"constraints": {"limits": [{"name": "x", "exposure": "region", "max": 1}]}},
            ["no number"],
        ),
        ({"constraints": {"bounds": {"D": [0, 1]}}}, ['"D"']),
        ({"constraints": {"bounds": {"A": [0.5, 0.1]}}}, ["above its max"]),
        ({"constraints": {"max_turnover": 0.3}}, ["holdings"]),
        ({"costs": "10bp"}, ["holdings"]),
        ({"holdings": {"A": 1}, "costs": 10}, ["10bp"]),
        ({"holdings": {"A": 1}, "costs": {"A": 0, "B": 0}}, ['"C"']),
        ({"holdings": {"A": 0.7, "B": 0.4}}, ["totals 1.1"]),
        (
            {"model": {"type": "M1", "objective": "regret", "target_risk": "2%"}},
            ["separable", "regret"],
        ),
    ],
)
def test_refusals(changes, parts):
    assert says(refusal(**BOOK | changes), "config.yaml:", *parts)


def test_new_money_is_noted_and_traded(minimax):
    record = minimax(
        "solve", config(holdings={"A": 0.5, "B": 0.4}, costs="1%"), "--out", "o", "--json"
    ).record
    rows = table("o/trades.csv")
    assert says(record["notes"], "new money")
    assert list(rows[0]) == ["asset", "current", "target", "trade", "cost"]
    assert sum(float(row["trade"]) for row in rows) == pytest.approx(0.1)
    assert sum(float(row["cost"]) for row in rows) == pytest.approx(0.001)
    weights = record["weights"]
    assert record["worst_return"] == pytest.approx(
        0.05 * weights["A"] + 0.08 * weights["B"] - 0.001
    )


def aim(**target):
    return solve(load(model={"type": "M0", **target}))


def test_an_unattainable_target_gives_the_attainable_value():
    with pytest.raises(InfeasibleError, match=r"least attainable is 16\.64%"):
        aim(target_risk="10%")
    with pytest.raises(InfeasibleError, match=r"most attainable is 8\.00%"):
        aim(target_return="8.01%")


def test_a_target_that_does_not_bind_is_noted():
    solution = aim(target_risk="50%")
    assert solution.weights == {"A": 0, "B": 1}
    assert says(solution.notes, "does not bind", "30.00%")


def test_a_target_just_reported_solves():
    assert aim(target_return="8%").weights == {"A": 0, "B": 1}
    safest = solve(load(), float("inf"))
    assert not aim(target_risk=safest.worst_risk).warnings
    assert says(aim(target_risk="16.64%").warnings, "rounding")


@pytest.mark.parametrize("quirks", [(), ("costs", "turnover"), ("few_observations",)])
@pytest.mark.parametrize("kind", ["M0", "M1", "M3", "M4"])
def test_targets_agree_with_clarabel(kind, quirks):
    problem = make(11, kind, quirks)
    reference, ends = Reference(problem), [solve(problem, alpha) for alpha in (0, float("inf"))]
    risk, gain = np.mean([(end.worst_risk, end.worst_return) for end in ends], axis=0)
    found = solve(replace(problem, target_risk=risk))
    within = (cp.norm(each) <= risk for each in reference.deviations)
    assert found.worst_risk <= risk + 1e-9
    worst_loss = cp.max(reference.losses)
    reference.assert_minimises(found.vector, -found.worst_return, worst_loss, *within)
    assert agree(found.objective, solve(problem, found.alpha).objective)
    found = solve(replace(problem, target_return=gain))
    assert found.worst_return >= gain - 1e-9
    least_risk = cp.max(reference.variances), reference.losses <= -gain
    reference.assert_minimises(found.vector, found.worst_risk**2, *least_risk)


def loosened(constraints, name, by):
    if name == "budget":
        return replace(constraints, budget=constraints.budget + by)
    shared = np.arange(len(constraints.lower)) > 0
    lower = constraints.lower - by * {"min_weight": shared, "bounds:a0": ~shared}.get(name, 0)
    upper = constraints.upper + by * {"max_weight": shared, "bounds:a0": ~shared}.get(name, 0)
    limits = tuple(
        replace(each, lower=each.lower - by, upper=each.upper + by) if each.name == name else each
        for each in constraints.limits
    )
    return replace(constraints, lower=lower, upper=upper, limits=limits)


@pytest.mark.parametrize("objective", ["absolute", "regret"])
@pytest.mark.parametrize("quirks", [(), ("shorts", "costs", "turnover"), ("gross",)])
@pytest.mark.parametrize("seed", range(3))
def test_shadow_prices_agree_with_finite_differences(seed, quirks, objective):
    problem = make(seed, "M3", quirks, objective, assets=8)
    limits = (
        replace(x, upper=1.1) if x.name == "max_gross" else x for x in problem.constraints.limits
    )
    problem = constrained(problem, limits=tuple(limits), own_bounds=frozenset([0]))
    solution = solve(problem, 0.5)
    rows = constraint_statuses(solution)
    for row in rows:
        eased = replace(problem, constraints=loosened(problem.constraints, row.constraint, 1e-6))
        fall = (solution.objective - solve(eased, 0.5).objective) / 1e-6
        assert row.shadow_price == pytest.approx(fall, abs=2e-5), row
    assert sum(abs(row.shadow_price) > 1e-4 for row in rows) >= 2


def test_three_floors_conflict(minimax):
    limits = [
        {"name": name, "where": {"region": name}, "min": "40%"}
        for name in ("europe", "asia", "america")
    ]
    config(**BOOK, constraints={"limits": [*limits, {"name": "idle", "assets": "A", "max": 0.9}]})
    for command in ("solve", "validate"):
        code, _, message = minimax(command)
        assert code == 3
        assert says(message, "europe", "asia", "america", "120%", "to 20%")
        assert "idle" not in message


def is_feasible(problem, members):
    """By Clarabel, from the constraints' own data. `members` maps (name, side) to a value."""
    limits, w = problem.constraints, cp.Variable(len(problem.assets))
    measures = {limit.name: formula(limit.term, w) for limit in limits.limits}
    measures |= {"budget": cp.sum(w), "min_weight": w, "max_weight": w}
    miss, rules = cp.Variable(nonneg=True), []
    for (name, side), value in members.items():
        rules += [measures[name] >= value - miss] if side != "max" else []
        rules += [measures[name] <= value + miss] if side != "min" else []
    return solve_tightly(cp.Problem(cp.Minimize(miss), rules)) < 1e-7


@pytest.mark.parametrize("seed", range(15))
def test_a_conflict_is_irreducible_and_its_remedy_mends_it(seed):
    rng, problem = np.random.default_rng(seed), make(seed, "M0", ["turnover"], assets=10)
    groups, turnover = rng.random((16, 10)) < 0.3, problem.constraints.limits[-1]
    limits = tuple(
        linear_limit(f"g{n}", 1.0 * row, *sorted(rng.uniform(0, 0.9, 2)))
        for n, row in enumerate(groups)
    )
    constraints = replace(problem.constraints, upper=np.full(10, 0.4), limits=(*limits, turnover))
    problem = replace(problem, constraints=constraints)
    with pytest.raises(InfeasibleError):
        solve(problem, 1)
    conflict = find_conflict(constraints, problem.assets)
    members = {(each.name, each.side): each.value for each in conflict.members}
    assert not is_feasible(problem, members)
    for dropped in members:
        assert is_feasible(problem, {key: members[key] for key in members if key != dropped})
    everything = {
        (x.name, side): value
        for x in limits
        for side, value in (("min", x.lower), ("max", x.upper))
    }
    everything |= {("budget", ""): 1, ("min_weight", "min"): 0, ("max_weight", "max"): 0.4}
    everything["max_turnover", "max"] = turnover.upper
    remedy = {(each.name, each.side): value for each, value in conflict.remedy}
    assert is_feasible(problem, everything | remedy)


def test_the_price_of_robustness_by_hand(minimax):
    model = {"type": "M1", "alpha": 0}
    record = minimax("solve", config(returns=RIVALS, model=model), "--json").record
    guaranteed = 0.05 * 10 / 11 + 0.08 / 11
    assert record["price_of_robustness"] == {
        "core": pytest.approx(
            {"given_up": 0.08 - guaranteed, "worst_case_saved": guaranteed + 0.02}
        ),
        "doom": pytest.approx(
            {"given_up": 0.06 - guaranteed, "worst_case_saved": guaranteed - 0.05}
        ),
    }


def test_with_many_scenarios_the_binding_ones_are_priced():
    solver, notices = Solver(make(0, "M1", ["many_scenarios"], assets=8)), Notices()
    solution = solver.solve(1)
    priced = {each.scenario for each in price_of_robustness(solver, solution, notices)}
    assert len(priced) == 20
    assert priced >= set(solution.binding)
    assert says(notices.notes, "20 of 1,000")


def test_holdings_in_a_file_may_be_percent():
    loaded = load(holdings=write("held.csv", "asset,weight\nA,60\nB,40"))
    assert loaded.problem.constraints.holdings.tolist() == [0.6, 0.4]


def test_a_group_spelt_several_ways_is_one_group():
    assets = write("assets.csv", "region,asset\nAsia,A\nasia.,B\nAsia,C")
    limit = {"name": "x", "where": {"region": "ASIA"}, "max": 1}
    loaded = load(**BOOK | {"assets": assets}, constraints={"limits": [limit]})
    assert loaded.problem.constraints.limits[0].term.slopes.tolist() == [1, 1, 1]
    assert says(loaded.notes, '"asia." as "Asia"')


def test_a_blank_holding_is_zero_with_a_warning():
    loaded = load(holdings=write("held.csv", "asset,weight\nA,\nB,0.4"))
    assert loaded.problem.constraints.holdings.tolist() == [0, 0.4]
    assert says(loaded.warnings, "held.csv:2", "blank")
