"""The certificate never claims more than is true, whatever it is given."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minimax_cli import NotConvergedError, build_problem, solve
from minimax_cli.model.epigraph import Epigraph
from minimax_cli.model.problem import ObjectiveWeights, Problem
from minimax_cli.model.risk import DenseRisk
from minimax_cli.model.rows import Rows
from minimax_cli.model.terms.base import Sum
from minimax_cli.model.terms.linear import Linear
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.quadratic import Quadratic
from minimax_cli.solver import linear, phase_one
from minimax_cli.solver.certificate import certify
from minimax_cli.solver.region import Region
from minimax_cli.solver.solver import Solver
from minimax_cli.solver.sqp import SolverOptions
from tests.limited import FEATURES, with_features
from tests.problems import KINDS, TRADING, make

seeds = st.integers(0, 10**6)
RISK = {"risk": np.diag([0.04, 0.09])}


def form_of(problem, alpha):
    return Epigraph(problem).form(ObjectiveWeights.of(alpha))


def certificate(form, weights, multipliers, second_order=False):
    return certify(
        form, form.rows.at(np.array(weights, float)), np.array(multipliers, float), second_order
    )


@given(seeds, st.sampled_from(KINDS), st.sets(st.sampled_from(FEATURES)), st.booleans())
def test_any_weights_and_multipliers_give_a_bound_below_the_optimum(seed, kind, features, pooled):
    rng = np.random.default_rng(seed)
    quirks = [each for each in ("turnover", "gross", *TRADING) if rng.random() < 0.5]
    problem = make(seed, kind, quirks, "relative", 0.4 if pooled else None, assets=5)
    problem = with_features(problem, seed, features)
    best, form = solve(problem, 2), form_of(problem, 2)
    if problem.ellipsoid:
        form = form.substituting(
            {problem.ellipsoid: replace(problem.ellipsoid, dual=rng.normal(0, 9, 5))}
        )
    good = best.iterate.multipliers
    for noise in (1e-6, 1e-3, 1.0) if len(good) == len(form.rows.constants) else ():
        weights = best.vector + rng.normal(0, noise / 10, 5)
        for multipliers in (good + rng.normal(0, noise, len(good)), good * rng.uniform(0, 3)):
            for second_order in (False, True):
                proof = certificate(form, weights, multipliers, second_order)
                assert (
                    min(proof.objective, best.objective + 1) - proof.gap <= best.objective + 1e-12
                )


@pytest.fixture
def rivals():
    """At α = 0 the optimum is A = 0.4, with λ = (0.4, 0.6) and a budget multiplier of 0.024.

    The rows are row 0, the two forecasts, the budget's cap and floor, and a cap on A.
    """
    limit = {"name": "idle", "assets": ["A"], "max": 0.9}
    return form_of(
        build_problem("AB", {"up": [0.06, 0], "down": [0, 0.04]}, RISK, limits=[limit]), 0
    )


def test_the_true_multipliers_leave_no_gap(rivals):
    proof = certificate(rivals, [0.4, 0.6], [1, 0.4, 0.6, 0.024, 0, 0])
    assert (proof.objective, proof.gap) == pytest.approx((-0.024, 0), abs=1e-16)
    assert proof.holds(1e-12)


@pytest.mark.parametrize(
    "multipliers",
    [
        pytest.param([1, 0, 0, 0, 0, 0], id="no λ at all"),
        pytest.param([1, 0.004, 0.006, 0.00024, 0, 0], id="λ that totals under 1"),
        pytest.param([1, 3, -2, 0.18, 0, 0], id="a negative λ"),
        pytest.param([1, 1, 0, 0, 0, -0.06], id="a negative multiplier on a limit"),
        pytest.param([1, 0.4, 0.6, np.nan, 0, 0], id="NaN"),
    ],
)
@pytest.mark.parametrize("second_order", [False, True])
def test_no_multipliers_certify_a_worse_portfolio(rivals, multipliers, second_order):
    proof = certificate(rivals, [0.3, 0.7], multipliers, second_order)
    assert not proof.gap < 0.006 - 1e-15  # it guarantees 1.8%, and the best guarantees 2.4%
    assert not proof.holds(1e-9)


@pytest.mark.parametrize("on_row_0", [0.0, 0.01, 100.0])
def test_the_objective_always_counts_once(on_row_0):
    form = form_of(build_problem("AB", {"core": [0.05, 0.08]}, RISK), 0)
    assert certificate(form, [1, 0], [on_row_0, 0.08, 0]).gap == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("weights", "miss"),
    [
        pytest.param([0.4, 0.6 + 1e-8], 1e-8, id="above the budget"),
        pytest.param([0.4, 0.6 - 1e-8], 1e-8, id="below the budget"),
        pytest.param([0.95, 0.05], 0.05, id="above a limit"),
        pytest.param([-0.1, 1.05], 0.1, id="below a bound"),
        pytest.param([-0.05, 1.1], 0.1, id="above a bound"),
    ],
)
def test_a_portfolio_that_misses_a_constraint_is_never_certified(rivals, weights, miss):
    proof = certificate(rivals, weights, [1, 0.4, 0.6, 0.024, 0, 0])
    assert proof.violation == pytest.approx(miss, rel=1e-6)
    assert (proof.holds(1e9), proof.is_tight(1e9)) == (False, False)


def test_nan_weights_are_never_certified(rivals):
    assert not certificate(rivals, [np.nan, 0.6], [1, 0.4, 0.6, 0.024, 0, 0]).holds(1e9)


def test_the_bound_looks_at_the_holdings_as_well_as_the_bounds():
    """Costs make it best not to trade. At either bound, both assets cost more than here."""
    problem = build_problem("AB", {"core": [0.05, 0.05]}, RISK, holdings=[0.5, 0.5], costs=0.01)
    assert certificate(form_of(problem, 0), [0.6, 0.4], [1, 0.05, 0]).gap == pytest.approx(0.002)


def test_the_gap_is_judged_against_the_documented_scale():
    limit = {"name": "vol", "risk": "risk", "max": 0.17}
    keys = {"holdings": [1, 0], "costs": {"buy": 0.001, "impact": 0.002}, "limits": [limit]}
    best = solve(build_problem("AB", {"core": [0.05, 0.08]}, RISK, **keys), 0.01)
    price = best.duals[-1]
    assert price > 0.01
    scale = 0.08 + 0.001 + 0.002 + 0.01 * 0.09 + price * 0.3
    assert best.certificate.scale == pytest.approx(scale)
    verdicts = [best.certificate._replace(gap=k * scale).holds(1e-9) for k in (0.9e-9, 1.1e-9)]
    assert verdicts == [True, False]


def test_the_second_order_bound_is_exact_on_a_quadratic():
    """With the true multiplier, the Lagrangian's least value is the optimum itself."""
    problem = build_problem(
        "AB", {"core": [0.05, 0.08]}, RISK, min_weight="-1e5%", max_weight="1e5%"
    )
    best, form = solve(problem, 1), form_of(problem, 1)
    weights, multipliers = np.add(best.vector, [0.01, -0.01]), best.iterate.multipliers
    assert certificate(form, weights, multipliers).gap > 1
    assert certificate(form, weights, multipliers, True).gap == pytest.approx(1.3e-5, rel=1e-6)


def test_the_second_order_bound_sees_an_impact_too_small_to_trade():
    keys = {"holdings": [0.5, 0.5], "costs": {"impact": 0.02}}
    form = form_of(build_problem("AB", {"core": [0.05 + 1e-8, 0.05 - 1e-8]}, RISK, **keys), 0)
    gaps = [certificate(form, [0.5, 0.5], [1, 0.05, 0], each).gap for each in (False, True)]
    assert gaps == pytest.approx([1e-8, 0], abs=1e-15)


@pytest.mark.parametrize("dual", [[0, 0], [1, 1], [50, 50], [-3, 1]])
def test_a_poor_dual_vector_widens_the_gap_and_never_narrows_it(dual):
    model = {"uncertainty": {"ellipsoid": "risk", "radius": 0.5}}
    problem = build_problem("AB", {"core": [0.05, 0.08]}, RISK, model=model)
    best, norm = solve(problem, 1), problem.ellipsoid
    form = form_of(problem, 1).substituting(
        {norm: Norm(norm.risk, norm.centre, 0.5, np.array(dual, float))}
    )
    proof = certificate(form, [0.5, 0.5], best.iterate.multipliers)
    assert proof.gap >= proof.objective - best.objective > 1e-3


def test_a_regrets_gap_includes_that_of_the_optima_it_is_measured_from(monkeypatch):
    problem = make(5, "M1", objective="regret")

    def with_own_gaps(gap):
        solver = Solver(problem)
        own = solver.alone(1)
        monkeypatch.setattr(own, "solve", lambda alpha: replace(Solver.solve(own, alpha), gap=gap))
        return solver.solve(3)

    assert with_own_gaps(1e-10).gap >= 1e-10
    with pytest.raises(NotConvergedError):
        with_own_gaps(1e-6)


@pytest.mark.parametrize("rate", [0.01, -0.01])
def test_a_cost_that_the_solver_does_not_see_is_never_called_optimal(rate):
    @dataclass(frozen=True, eq=False)
    class Charged(Problem):
        def outcome(self, weights, variances=None):
            plain = super().outcome(weights, variances)
            return plain._replace(returns=plain.returns - rate * weights[0])

    problem = build_problem("AB", {"core": [0.05, 0.08]}, RISK)
    with pytest.raises(NotConvergedError):
        solve(Charged(problem.market, "M3", problem.scenarios, problem.constraints), 1)


def test_an_answer_is_refused_just_where_its_gap_passes_the_tolerance():
    problem, once = make(5, "M2"), SolverOptions(max_iterations=1, tolerance=0.999)
    rough = Solver(problem, once).solve(3)
    share = rough.gap / rough.certificate.scale
    assert rough.objective - rough.gap <= solve(problem, 3).objective < rough.objective
    assert Solver(problem, replace(once, tolerance=1.01 * share)).solve(3).gap == rough.gap
    with pytest.raises(NotConvergedError):
        Solver(problem, replace(once, tolerance=0.99 * share)).solve(3)


def test_a_cap_is_pinned_only_where_it_is_proved_to_leave_no_slack(monkeypatch):
    """Here phase one stops where it starts, which is on a cap that has plenty of slack."""
    cap = {"name": "vol", "risk": "risk", "max": 0.2}
    problem = build_problem(
        "AB", {"r": [0.05, 0.08]}, RISK, holdings=[1, 0], min_weight=[0.9, 0], limits=[cap]
    )
    monkeypatch.setattr(Region, "_has_interior", lambda *_: False)
    monkeypatch.setattr(phase_one, "_AS_EXACT_AS_IT_GETS", SolverOptions(max_iterations=0))
    found = solve(problem, 1)
    assert (found.pinned, found.weights["B"]) == (frozenset(), pytest.approx(0.1))


@pytest.mark.parametrize("least_miss", [0.0, 0.5])
def test_only_the_linear_programmes_own_verdict_proves_infeasibility(least_miss, monkeypatch):
    constraints = build_problem("AB", {"core": [0.05, 0.08]}, RISK).constraints
    answer = np.full(2, 0.25), np.array([least_miss])
    monkeypatch.setattr(linear, "solve_elastic", lambda *_: answer)
    if least_miss:
        assert linear.linear_point(constraints) is None
    else:
        with pytest.raises(NotConvergedError, match="too rough"):
            linear.linear_point(constraints)


def test_a_row_keeps_every_summand():
    slope, square = Linear(np.array([1.0, 2]), 3), Quadratic(DenseRisk(np.eye(2)), np.zeros(2))
    rows = Rows.of([Sum((slope, slope, square, square))], 2)
    assert rows.at(np.ones(2)).values.tolist() == [16]


def test_a_pinned_cap_is_checked_as_it_was_stated(monkeypatch):
    """Its equalities are the solver's own work, so they cannot vouch for the answer."""
    problem = build_problem(
        "AB",
        {"core": [0.05, 0.08]},
        RISK,
        {"b": [0.5, 0.5]},
        limits=[{"name": "te", "risk": "risk", "relative_to": "b", "max": 0}],
    )
    assert solve(problem, 1).weights == {"A": 0.5, "B": 0.5}
    nothing = np.zeros(2, dtype=bool), np.empty((0, 2))
    monkeypatch.setattr("minimax_cli.model.risk.DenseRisk.riskless_moves", lambda _: nothing)
    with pytest.raises(NotConvergedError):
        solve(problem, 0.1)
