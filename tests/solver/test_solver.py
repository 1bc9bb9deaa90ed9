"""The solver against closed forms, CVXPY with Clarabel, and its own certificate."""

import math
from dataclasses import replace

import numpy as np
import pytest

from minimax_cli import NotConvergedError, build_problem, solve
from minimax_cli.model.problem import ObjectiveWeights
from minimax_cli.solver.qp.adapter import least_distance
from minimax_cli.solver.solver import Solver
from minimax_cli.solver.sqp import SolverOptions
from tests.problems import ALPHAS, KINDS, MANDATES, QUIRKS, awkward, make, trading_costs
from tests.reference import Reference

RISK = {"risk": np.diag([0.04, 0.09])}


def assert_certified(solution):
    problem, weights = solution.problem, solution.vector
    assert 0 <= solution.gap <= 1e-9 * problem.scale(ObjectiveWeights.of(solution.alpha))
    assert problem.constraints.violation(weights) <= 1e-9
    assert (problem.constraints.lower <= weights).all()
    assert (weights <= problem.constraints.upper).all()
    assert solution.lambdas.min() >= 0
    assert solution.lambdas.sum() == pytest.approx(1, abs=1e-12)


def test_mean_variance_matches_its_closed_form():
    rng = np.random.default_rng(0)
    returns, covariance = rng.normal(0.05, 0.02, 6), np.cov(rng.normal(0, 0.2, (6, 50)))
    inverse = np.linalg.inv(2 * 4 * covariance)
    price = (inverse.sum(axis=0) @ returns - 1) / inverse.sum()
    problem = build_problem(
        "abcdef", {"r": returns}, {"c": covariance}, min_weight="-900%", max_weight="900%"
    )
    assert solve(problem, 4).vector == pytest.approx(inverse @ (returns - price), abs=1e-12)


def test_two_rivals_meet_where_their_returns_cross():
    solution = solve(build_problem("AB", {"up": [0.06, 0], "down": [0, 0.04]}, RISK), 0)
    assert solution.weights == pytest.approx({"A": 0.4, "B": 0.6}, abs=1e-12)
    assert solution.multipliers == pytest.approx({"up/risk": 0.4, "down/risk": 0.6}, abs=1e-9)


def test_a_predicted_point_is_kept_on_a_linear_path_and_refused_past_a_corner():
    problem = build_problem("AB", {"r": [0.06, 0.02]}, RISK, max_weight=0.9)
    solver, alphas = Solver(problem), np.geomspace(10, 0.3, 30)
    points = [solver.solve(alpha) for alpha in alphas]
    expected = np.minimum((0.09 + 0.02 / alphas) / 0.13, 0.9)
    assert [point.weights["A"] for point in points] == pytest.approx(expected, abs=1e-12)
    corner = (expected == 0.9).argmax()
    assert [point.iterations for point in points[corner - 1 : corner + 1]] == [0, 1]
    for point in points:
        assert_certified(point)


@pytest.mark.parametrize("objective", ["absolute", "relative", "regret"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("seed", "alpha"), list(enumerate([0, 0.3, 20, math.inf])))
def test_every_model_agrees_with_clarabel(kind, objective, seed, alpha):
    problem = make([seed, KINDS.index(kind)], kind, objective=objective)
    solutions = [Solver(problem, SolverOptions(each)).solve(alpha) for each in ("exact", "bfgs")]
    for solution in solutions:
        assert_certified(solution)
    Reference(problem).assert_optimal(*solutions)


@pytest.mark.parametrize("caution", [0, 0.25, 1])
@pytest.mark.parametrize("kind", ["M1", "M2", "M3", "M4"])
@pytest.mark.parametrize("alpha", [2, math.inf])
def test_beliefs_agree_with_clarabel(kind, caution, alpha):
    problem = make(7, kind, caution=caution)
    solution = solve(problem, alpha)
    Reference(problem).assert_optimal(solution)
    assert (solution.lambdas >= (1 - caution) * problem.beliefs - 1e-15).all()


@pytest.mark.parametrize("mix", range(1, 2 ** len(MANDATES)))
def test_every_mix_of_mandates_agrees_with_clarabel(mix):
    quirks = [quirk for place, quirk in enumerate(MANDATES) if mix >> place & 1]
    objective = ("absolute", "relative", "regret")[mix % 3]
    problem = make(mix, KINDS[mix % 5], quirks, objective, 0.3 if mix % 7 == 0 else None, assets=9)
    alpha = (0, 1, 30, math.inf)[mix // 3 % 4]
    solution = solve(problem, alpha)
    assert_certified(solution)
    Reference(problem).assert_optimal(solution)


@pytest.mark.parametrize("quirk", QUIRKS)
@pytest.mark.parametrize("kind", ["M1", "M2", "M3"])
def test_each_awkward_problem_certifies_at_every_alpha(kind, quirk):
    problem = make(3, kind, [quirk])
    for alpha in ALPHAS:
        assert_certified(solve(problem, alpha))


@pytest.mark.parametrize("seed", [3592, 5529, 5647, 5954, 6926, 7886])
def test_tiny_multipliers_on_singular_or_tied_problems(seed):
    problem, alpha, _ = awkward(seed)
    assert_certified(solve(problem, alpha))


@pytest.mark.parametrize("alpha", [0, 1e6, math.inf])
def test_two_hundred_assets_from_sixty_observations(alpha):
    assert_certified(solve(make(1, "M3", ["few_observations"], assets=200), alpha))


@pytest.mark.parametrize("seed", range(4))
def test_ties_at_zero_go_to_the_lesser_risk(seed):
    problem = make(seed, "M1", ["tied_returns"])
    solution, reference = solve(problem, 0), Reference(problem)
    least = reference.minimum(
        reference.variances[0], reference.losses <= solution.objective + 1e-11
    )
    reference.assert_optimal(solution)
    assert solution.worst_risk**2 <= least + 1e-7


def test_ties_at_infinity_go_to_the_better_return():
    problem = build_problem("ABC", {"r": [0.01, 0.03, 0.09]}, {"c": np.diag([0, 0, 0.04])})
    assert solve(problem, math.inf).weights == {"A": 0, "B": 1, "C": 0}


def test_an_asset_not_worth_trading_trades_exactly_nothing():
    returns, held = {"r": [0.05, 0.09, 0.07]}, [1 / 3] * 3
    problem = build_problem("ABC", returns, {"c": np.eye(3) / 25}, holdings=held, costs=0.005)
    trades = solve(problem, 1).vector - held
    assert trades[2] == 0
    assert trades[1] == pytest.approx((0.04 - 2 * 0.005) / (4 * 0.04), abs=1e-12)
    assert solve(replace(problem, costs=trading_costs(np.full(3, 0.05))), 1).vector.tolist() == held


def test_too_few_iterations_is_an_error():
    with pytest.raises(NotConvergedError, match="max_iterations"):
        Solver(make(5, "M2"), SolverOptions(max_iterations=1)).solve(30)


def test_the_rows_that_hang_quadprog_are_solved():
    row, ones = np.array([40.0, -70, 60, -20]), np.ones(4)
    normals = np.array([ones, -ones, row, row]).T / np.sqrt([[0.08], [0.06], [0.07], [0.08]])
    floors = np.array([1.0, -1, 0, 0])
    point, multipliers = least_distance(normals, floors, 1.0)
    assert (point @ normals >= floors - 1e-10).all()
    assert normals @ multipliers == pytest.approx(point, abs=1e-12)


def test_nan_never_reaches_quadprog():
    with pytest.raises(NotConvergedError, match="overflow"):
        least_distance(np.array([[1.0, np.nan]]), np.ones(2), 1.0)
