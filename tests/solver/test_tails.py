"""CVaR in the solver, against CVXPY, closed forms and enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from minimax_cli import InfeasibleError, NotConvergedError, solve
from minimax_cli.analysis.shadow_prices import constraint_statuses
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.distribution import Distribution, Horizon
from minimax_cli.model.market import Market
from minimax_cli.model.measures import RiskMeasure
from minimax_cli.model.problem import Problem
from minimax_cli.model.risk import DenseRisk
from minimax_cli.model.scenarios import cross
from minimax_cli.model.terms.cvar import CVaR
from minimax_cli.solver.solver import Solver
from minimax_cli.solver.sqp import SolverOptions
from tests.limited import TAILS, outcomes, varied, with_features, with_tails
from tests.problems import awkward
from tests.reference import Reference

YEAR = Horizon(1.0, "one year")
MEASURE = RiskMeasure(0.9)


def book(seed=0, traits=(), assets=6, measure=MEASURE, **changes):
    """Two forecasts against two distributions."""
    rng = np.random.default_rng(seed)
    volatilities = rng.uniform(0.05, 0.3, assets)
    drawn = {name: outcomes(rng, volatilities, traits, 120) for name in ("calm", "wild")}
    market = Market(
        tuple("ABCDEFGH"[:assets]),
        {name: volatilities * rng.normal(0.3, 0.1, assets) for name in ("core", "doom")},
        dict.fromkeys(drawn, DenseRisk(np.diag(volatilities**2))),
        distributions=drawn,
    )
    scenarios = cross("M3", list(market.returns), list(drawn), [])
    bounds = Constraints(np.zeros(assets), np.full(assets, 0.6))
    return Problem(market, "M3", scenarios, bounds, measure=measure, **changes)


def capped(problem, most):
    zero = np.zeros(len(problem.assets))
    caps = tuple(MEASURE.cap(f"tail:{x}", problem.market, x, zero, most) for x in ("calm", "wild"))
    return replace(problem, constraints=replace(problem.constraints, limits=caps))


def test_the_definition_on_five_outcomes():
    losses = np.array([[0.10], [-0.02], [0.30], [0.05], [0.0]])
    spread = Distribution.of(-losses, YEAR, np.array([0.1, 0.3, 0.05, 0.25, 0.3]))
    term, whole = CVaR(spread, np.zeros(1), 0.8), np.ones(1)
    assert term.value_at_risk(whole) == 0.05
    assert term.value(whole) == pytest.approx((0.05 * 0.3 + 0.1 * 0.1 + 0.05 * 0.05) / 0.2)
    assert CVaR(spread, np.zeros(1), 0.99).value(whole) == pytest.approx(0.3)
    even = CVaR(Distribution.of(-losses, YEAR), np.zeros(1), 0.6)
    assert (even.value_at_risk(whole), even.value(whole)) == pytest.approx((0.05, 0.2))


@pytest.mark.parametrize("seed", range(16))
def test_awkward_problems_agree_with_cvxpy(seed):
    problem, alpha, _ = awkward(seed)
    if seed % 4 == 0:
        problem = with_features(problem, seed, ["caps", "ellipsoid", "budget_range"])
    problem = with_tails(problem, seed, most=60)[0]
    Reference(problem).assert_optimal(solve(problem, alpha if 1e-3 < alpha < 1e3 else 1.0))


@pytest.mark.parametrize("trait", TAILS)
@pytest.mark.parametrize("kind", ["M0", "M2", "M4"])
def test_each_kind_of_tail_agrees_with_cvxpy(trait, kind):
    problem = book(3, [trait], measure=RiskMeasure(0.9999 if trait == "thin" else 0.9))
    chosen = {"M0": [0], "M2": [0, 3], "M4": [0, 1]}[kind]
    problem = problem.over([problem.scenarios[k] for k in chosen], kind)
    Reference(problem).assert_optimal(solve(problem, math.inf if kind == "M4" else 0.4))


def test_screening_many_outcomes_changes_no_answer():
    rng = np.random.default_rng(0)
    many = Distribution.of(rng.standard_t(4, (3000, 6)) * rng.uniform(0.02, 0.1, 6), YEAR)
    problem = book()
    problem = replace(problem, market=replace(problem.market, distributions={"calm": many}))
    problem = problem.alone(problem.scenarios[0])
    found = solve(problem, 1.0)
    reference = Reference(problem)
    assert found.objective == pytest.approx(reference.minimum(reference.objective(1.0)), abs=1e-8)


@pytest.mark.parametrize("key", ["target_risk", "target_return"])
@pytest.mark.parametrize("share", [1e-7, 0.4])
def test_a_target_lands_within_an_edge_of_the_frontier(key, share):
    problem, figure = book(5), key.replace("target", "worst")
    low, high = (getattr(solve(problem, alpha), figure) for alpha in (math.inf, 0))
    found = solve(replace(problem, **{key: low + share * (high - low)}))
    assert getattr(found, figure) == pytest.approx(low + share * (high - low), abs=1e-9)
    Reference(problem).assert_optimal(found)


def test_a_limit_is_priced_at_what_loosening_it_gains():
    problem = book(5, measure=RiskMeasure())
    least, free = solve(book(5), math.inf), solve(problem, 0.1)
    most = (least.worst_risk + book(5).outcome(free.vector).risks.max()) / 2
    found, looser = (solve(capped(problem, most + step), 0.1) for step in (0, 1e-6))
    price = sum(x.shadow_price for x in constraint_statuses(found) if "tail" in x.constraint)
    assert price > 0
    assert price == pytest.approx((found.objective - looser.objective) / 1e-6, rel=1e-2)


def test_a_limit_that_cannot_hold_is_named_with_the_least_that_can():
    least = solve(book(5), math.inf).worst_risk
    with pytest.raises(InfeasibleError, match=r"These conflict: tail:\w+") as caught:
        solve(capped(book(5), least - 1e-4), 1.0)
    assert f"({least:.7f}"[:-1] in str(caught.value)
    assert solve(capped(book(5), least), 1.0).worst_risk == pytest.approx(least, abs=2e-9)


@pytest.mark.parametrize("limit", [False, True])
def test_a_count_is_met_as_well_as_by_any_choice_of_assets(limit):
    problem = book(5, assets=5)
    if limit:
        problem = capped(
            book(5, assets=5, measure=RiskMeasure()), solve(problem, 0.3).worst_risk + 0.02
        )
    objectives = []
    for held in itertools.combinations(range(5), 2):
        bounds = replace(problem.constraints, upper=0.6 * np.isin(range(5), held))
        reference = Reference(replace(problem, constraints=bounds))
        objectives.append(reference.minimum(reference.objective(1.0)))
    counted = replace(problem.constraints, cardinality=CardinalityConstraints(max_holdings=2))
    found = solve(replace(problem, constraints=counted), 1.0)
    assert (found.status, found.objective) == ("optimal", pytest.approx(min(objectives), abs=1e-7))


def test_no_answer_is_given_without_its_proof():
    rng = np.random.default_rng(0)
    many = Distribution.of(rng.standard_t(4, (2000, 8)) / 10, YEAR)
    problem = book(assets=8)
    market = replace(problem.market, distributions=dict.fromkeys(("calm", "wild"), many))
    with pytest.raises(NotConvergedError):
        Solver(replace(problem, market=market), SolverOptions(max_iterations=1)).solve(5.0)


@pytest.mark.parametrize("seed", [618, 986, 1736, 3852])
def test_wide_bounds_certify_where_the_rounds_alone_stall(seed):
    """These need the linear programme, or the ellipsoid's corrected dual vector."""
    problem, alpha, _ = varied(seed)
    assert solve(with_tails(problem, seed)[0], alpha).status == "optimal"
