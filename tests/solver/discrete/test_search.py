"""The search against full enumeration, and against published answers."""

import csv
import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from benchmarks.instances import book, rebalancing
from benchmarks.real import ORLIB, orlib
from minimax_cli import InfeasibleError, NotConvergedError, solve
from minimax_cli.model.constraints import linear_limit
from minimax_cli.solver.discrete import nodes, tree
from minimax_cli.solver.discrete.branch_and_bound import solver_for
from tests.problems import constrained, make
from tests.solver.discrete.enumeration import EXTRAS, MIXES, Enumeration, small, with_cardinality
from tests.support import needs_shared


def keeps_everything(solution):
    """Judged here, and not by the code under test."""
    limits, weights = solution.problem.constraints, solution.vector
    rules, sides = (
        limits.cardinality,
        [(weights, limits.cardinality.max_holdings, limits.cardinality.min_position)],
    )
    if limits.holdings is not None:
        sides.append((weights - limits.holdings, rules.max_trades, rules.min_trade))
    return limits.violation(weights) <= 1e-9 and all(
        (most is None or np.count_nonzero(amounts) <= most)
        and (np.abs(amounts[amounts != 0]) >= (least or 0) - 1e-15).all()
        for amounts, most, least in sides
    )


def agrees_with_enumeration(problem, alpha):
    every = Enumeration(problem)
    try:
        found = solve(problem, alpha)
    except InfeasibleError as error:
        assert "These conflict" in str(error)  # noqa: PT017
        assert every.minimum(every.objective(alpha)) == math.inf
        return None
    assert (found.status, keeps_everything(found)) == ("optimal", True)
    every.assert_optimal(found)
    return found


@pytest.mark.parametrize("names", MIXES, ids="+".join)
def test_every_mix_of_rules_equals_enumeration(names):
    seeds = range(2 * MIXES.index(names), 2 * MIXES.index(names) + 2)
    found = [agrees_with_enumeration(*small(seed, names)) for seed in seeds]
    assert any(found)


@pytest.mark.parametrize("extra", EXTRAS)
def test_every_kind_of_term_equals_enumeration(extra):
    problem, _ = small(119, ("max_holdings", "min_position"), 5, extra=extra)
    assert agrees_with_enumeration(problem, 10).search.nodes


@pytest.mark.parametrize("quirk", ["cash", "twin_assets", "few_observations", "daily_scale"])
def test_awkward_risks_equal_enumeration(quirk):
    problem, _ = small(119, ("max_holdings", "min_position"), 5, [quirk], "plain")
    assert agrees_with_enumeration(problem, 10)


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_alone_finds_the_best_and_a_cut_one_bounds_it(seed, monkeypatch):
    """With no swaps to hand it the answer, a bound that is too high would lose it."""
    problem = with_cardinality(make(seed, "M3", assets=7), max_holdings=3, min_position=0.15)
    problem = replace(
        problem, constraints=replace(problem.constraints, upper=np.ones(7), limits=())
    )
    monkeypatch.setattr(tree.Swaps, "improve", lambda _, node, effort: node)
    best = agrees_with_enumeration(problem, 30).objective
    cut = solve(with_cardinality(problem, max_holdings=3, min_position=0.15, max_nodes=1), 30)
    assert cut.objective - cut.gap <= best + 1e-12 <= cut.objective + 2e-12
    assert keeps_everything(cut)


def test_nodes_too_large_for_a_step_go_to_the_full_solver(monkeypatch):
    problem = with_cardinality(rebalancing(book("M3", 12)), max_trades=4, min_trade=0.01)
    expected = solve(problem, 10)
    monkeypatch.setattr(nodes, "_MOST_FREE", -1)
    found = solve(problem, 10)
    assert (found.status, found.search.nodes > 0) == ("optimal", True)
    assert found.objective == pytest.approx(expected.objective, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_a_target_is_a_constraint(seed):
    problem = make(seed, "M3", ["costs"], assets=5)
    problem = replace(
        problem, constraints=replace(problem.constraints, upper=np.ones(5), limits=())
    )
    problem = with_cardinality(problem, max_holdings=2, min_position=0.2)
    safest, boldest = solve(problem, math.inf), solve(problem, 0)
    every = Enumeration(problem)

    target = (safest.worst_return + boldest.worst_return) / 2
    found = solve(replace(problem, target_return=target))
    least_risk = cp.max(every.variances), every.losses <= -target
    every.assert_minimises(found.vector, found.worst_risk**2, *least_risk)
    assert keeps_everything(found)
    assert (found.status, found.worst_return >= target - 1e-9) == ("optimal", True)

    target = (safest.worst_risk + boldest.worst_risk) / 2
    found = solve(replace(problem, target_risk=target))
    within = [cp.norm(each) <= target for each in every.deviations]
    every.assert_minimises(found.vector, -found.worst_return, cp.max(every.losses), *within)
    assert keeps_everything(found)
    assert (found.status, found.worst_risk <= target + 1e-9) == ("optimal", True)


@pytest.mark.parametrize("seed", range(3))
def test_the_best_sharpe_ratio_equals_that_of_the_best_pattern(seed):
    problem = make(seed, "M3", assets=5)
    limits = replace(problem.constraints, upper=np.ones(5), limits=())
    scenarios = tuple(replace(each, benchmark=None) for each in problem.scenarios)
    problem = replace(problem, constraints=limits, scenarios=scenarios, max_sharpe=True)
    problem = with_cardinality(problem, max_holdings=2, min_position=0.3)
    every, found = Enumeration(problem), solve(problem)
    # No portfolio has a higher ratio just where none has a return above the ratio × its risk.
    ratio = found.worst_return / found.worst_risk
    risk = cp.max(cp.hstack([cp.norm(each) for each in every.deviations]))
    every.assert_minimises(found.vector, 0.0, cp.max(every.losses) + ratio * risk)
    assert (found.status, keeps_everything(found)) == ("optimal", True)


@needs_shared
@pytest.mark.parametrize(("number", "level"), [(1, 92), (2, 60), (3, 50), (4, 47), (5, 80)])
def test_the_or_library_with_ten_assets(number, level):
    with open(ORLIB / "ten_assets.csv") as stream:
        row = [each for each in csv.DictReader(stream) if each["instance"] == str(number)][level]
    problem = with_cardinality(orlib(number)[0], max_holdings=10, min_position=0.01)
    floor = float(row["min_return"])
    limited = constrained(problem, linear_limit("mean", problem.market.returns["mean"], floor))
    for found in (solve(replace(problem, target_return=floor)), solve(limited, math.inf)):
        assert found.worst_risk**2 <= float(row["variance"]) * (1 + 1e-6)
        assert (found.status, keeps_everything(found)) == ("optimal", True)
        assert found.worst_return >= floor - 1e-9


def hard(**limits):
    return with_cardinality(book("M1", 60), max_holdings=20, **limits).at(300)


def test_a_search_that_is_cut_short_is_feasible_and_repeats_exactly():
    found, again = solve(hard(max_nodes=3)), solve(hard(max_nodes=3))
    assert (found.status, found.search.nodes, keeps_everything(found)) == ("feasible", 3, True)
    assert 1e-6 < found.gap < (found.objective - found.search.relaxation.objective) / 2
    assert (found.weights, found.gap) == (again.weights, again.gap)


def test_max_gap_refuses_only_a_larger_gap():
    gap = solve(hard(max_nodes=1)).gap
    assert solve(hard(max_nodes=1, max_gap=1.01 * gap)).status == "feasible"
    with pytest.raises(NotConvergedError, match=r"solver\.max_gap"):
        solve(hard(max_nodes=1, max_gap=0.99 * gap))


def test_a_dead_end_is_no_proof(monkeypatch):
    """One asset of each of four groups. Without a dive, the linear programme finds them."""
    problem = book("M1", 20)
    groups = tuple(linear_limit(f"g{k}", 1.0 * (np.arange(20) % 4 == k), 0.1) for k in range(4))
    limits = replace(problem.constraints, upper=np.ones(20), limits=groups)
    problem = with_cardinality(replace(problem, constraints=limits), max_holdings=4)
    expected = solve(problem, 5)
    monkeypatch.setattr("minimax_cli.solver.discrete.branch_and_bound.dive", lambda *_: None)
    assert solve(problem, 5).objective == pytest.approx(expected.objective, abs=1e-9)
    assert keeps_everything(solve(with_cardinality(problem, max_holdings=4, max_nodes=1), 5))


def test_an_absent_asset_is_sold_whatever_the_rules_on_trades():
    problem = make(1, "M1", ["costs"], assets=4)
    limits = replace(
        problem.constraints,
        upper=np.array([0, 1, 1, 1.0]),
        holdings=np.array([0.001, 0.333, 0.333, 0.333]),
        absent=frozenset({0}),
        limits=(),
    )
    found = solve(
        with_cardinality(replace(problem, constraints=limits), max_trades=2, min_trade=0.05), 5
    )
    trades = (found.vector - limits.holdings)[1:]
    assert (found.vector[0], np.count_nonzero(trades)) == (0, 2)


def test_with_no_holdings_nothing_is_a_trade():
    problem = make(1, "M1", assets=6)
    found = solver_for(with_cardinality(problem, max_trades=1, min_trade=0.5)).solve(5)
    assert found.weights == solve(problem, 5).weights
