"""Caps on risk, stress limits, ranges of budget and of forecast, against CVXPY and closed forms."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minimax_cli import InfeasibleError, build_problem, frontier, solve
from minimax_cli.analysis.shadow_prices import constraint_statuses
from minimax_cli.model.constraints import Band, linear_limit, risk_cap
from minimax_cli.model.risk import DenseRisk
from minimax_cli.model.scenarios import cross
from minimax_cli.solver.solver import Solver
from minimax_cli.solver.sqp import SolverOptions
from tests.limited import (
    FEATURES,
    in_factors,
    lifelike,
    rebanded,
    varied,
    with_box,
    with_ellipsoid,
    with_features,
)
from tests.problems import KINDS, constrained, make
from tests.reference import Reference, agree

MIXES = [mix for size in range(1, 7) for mix in itertools.combinations(FEATURES, size)]
seeds = st.integers(0, 10**6)


def capped(problem, most, risk="c0", centre=None):
    centre = np.zeros(len(problem.assets)) if centre is None else centre
    return constrained(problem, risk_cap("vol", problem.market.risks[risk], centre, most))


def tracking(seed, quirks=(), objective="absolute"):
    """M1 against a benchmark that is itself allowed."""
    problem = make(seed, "M1", quirks, objective, assets=12)
    index = np.random.default_rng(seed).dirichlet(np.full(12, 5.0))
    market = replace(problem.market, benchmarks={"index": index})
    scenarios = cross("M1", list(market.returns), ["c0"], ["index"])
    problem = constrained(problem, limits=(), upper=np.ones(12))
    return replace(problem, market=market, scenarios=scenarios), index


def least_volatile(problem):
    alone = replace(problem.scenarios[0], risk="c0", benchmark=None)
    return solve(problem.alone(alone), math.inf)


@pytest.mark.parametrize(("seed", "features"), list(enumerate(MIXES)), ids=str)
def test_every_mix_agrees_with_clarabel(seed, features):
    objective = ("absolute", "relative", "absolute", "regret")[seed % 4]
    problem = make(seed, KINDS[seed % 5], ["costs"] * (seed % 3 > 0), objective, assets=9)
    problem = with_features(in_factors(problem, seed) if seed % 7 < 2 else problem, seed, features)
    alpha = (0.0, 0.5, 3.0, 20.0, math.inf, 1.0)[seed % 6]
    Reference(problem).assert_optimal(solve(problem, alpha))


@pytest.mark.parametrize("seed", range(4))
def test_bfgs_and_a_frontier_reach_the_same_optima(seed):
    problem = with_features(make(seed, "M3", ["costs"], assets=10), seed, ["caps", "ellipsoid"])
    points = frontier(problem, np.geomspace(0.1, 30, 12), only_minimax=True).points
    for point in points[::4]:
        cold = Solver(problem, SolverOptions(hessian="bfgs")).solve(point.alpha)
        assert cold.objective == pytest.approx(point.objective, abs=1e-9)


@given(seeds, st.sampled_from([0.0, 2.0]))
def test_a_cap_at_the_least_attainable_risk_gives_that_portfolio(seed, alpha):
    problem = make(seed, "M3", assets=8)
    calmest = least_volatile(problem)
    best = solve(capped(problem, calmest.worst_risk), alpha)
    assert best.weights == pytest.approx(calmest.weights, abs=1e-9)
    assert "least attainable" in best.notes[0]
    with pytest.raises(InfeasibleError, match=repr(calmest.worst_risk)[:8]):
        solve(capped(problem, calmest.worst_risk - 1e-8), alpha)


@pytest.mark.parametrize("room", [1e-8, 1e-6, 1e-4])
def test_a_cap_just_above_it_gains_as_the_square_root(room):
    problem = make(3, "M1", assets=8)
    least = least_volatile(problem).worst_risk
    base, near, far = (solve(capped(problem, least + k * room), 0).objective for k in (0, 1, 4))
    assert base - far == pytest.approx(2 * (base - near), rel=0.05)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("most", [0.0, 0.01])
def test_a_cap_on_a_singular_risk(seed, most):
    problem, index = tracking(seed, ["few_observations", "costs"])
    problem = capped(problem, most, centre=index)
    best = solve(problem, 1)
    Reference(problem).assert_optimal(best)
    assert np.abs(best.vector - index).max() > 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_a_cap_at_the_least_of_a_singular_risk_leaves_the_riskless_moves(seed):
    problem, _ = tracking(seed, ["twin_assets"])
    returns = {name: each + 0.01 * np.eye(12)[-1] for name, each in problem.market.returns.items()}
    problem = constrained(problem, lower=np.full(12, -1.0))
    problem = replace(problem, market=replace(problem.market, returns=returns))
    calmest = least_volatile(problem)
    best = solve(capped(problem, calmest.worst_risk), 0)
    assert best.vector[6] + best.vector[-1] == pytest.approx(
        calmest.vector[6] + calmest.vector[-1], abs=1e-9
    )
    assert best.vector[-1] == 1 or best.vector[6] == -1


@pytest.mark.parametrize("form", [lambda problem, _: problem, in_factors])
def test_a_tracking_cap_of_zero_gives_the_benchmark_at_a_finite_price(form):
    problem, index = tracking(1)
    problem = form(problem, 1)
    best, loose = (solve(capped(problem, most, centre=index), 2) for most in (0.0, 1e-5))
    assert best.vector.tolist() == index.tolist()
    price = next(row.shadow_price for row in constraint_statuses(best) if row.constraint == "vol")
    assert price == pytest.approx((best.objective - loose.objective) / 1e-5, rel=1e-2)


@given(seeds, st.sampled_from([0.0, 1.0, 100.0]), st.sampled_from([5.0, 1e3]))
def test_a_large_ellipsoid_gives_the_benchmark(seed, alpha, radius):
    problem, index = tracking(seed, ["costs"], "relative")
    problem = with_ellipsoid(problem, problem.market.risks["c0"], radius)
    best = solve(problem, alpha)
    assert best.vector == pytest.approx(index, abs=1e-9)
    assert agree(best.objective, problem.trading_costs(index).sum())


def test_an_ellipsoid_that_leaves_only_cash_leaves_no_dust():
    risk = np.diag([0.16, 0.06, 0.15]) ** 2
    model = {"type": "M1", "alpha": 10, "uncertainty": {"ellipsoid": "usual", "radius": 1}}
    returns = {"boom": [0.09, 0.03, 0.02], "bust": [0.01, 0.04, 0.07]}
    problem = build_problem(["a", "b", "c"], returns, {"usual": risk}, model=model, budget=(0, 1))
    assert solve(problem).vector.tolist() == [0, 0, 0]


@pytest.mark.parametrize("seed", range(20))
def test_tracking_caps_of_zero_on_several_singular_risks(seed):
    problem, index = tracking(seed)
    rng, count = np.random.default_rng(seed), len(index)
    roots = [rng.normal(0, 0.1, (rank, count)) for rank in (count - 3, 1)]
    caps = tuple(risk_cap(f"te{len(r)}", DenseRisk(r.T @ r), index, 0.0) for r in roots)
    best = solve(constrained(problem, *caps), 2)
    rows = [linear_limit(str(k), row, 0, 0, row @ index) for k, row in enumerate(np.vstack(roots))]
    as_rows = constrained(problem, limits=(*problem.constraints.limits, *rows))
    assert agree(best.objective, solve(as_rows, 2).objective)


@pytest.mark.parametrize("objective", ["absolute", "relative"])
def test_a_box_is_all_its_corners(objective):
    problem = make(4, "M1", ["shorts", "costs"], objective, assets=4)
    box = np.array([0.01, 0.02, 0.0, 0.03])
    corners = {
        f"{name}{signs}": forecast + box * signs
        for name, forecast in problem.market.returns.items()
        for signs in itertools.product((-1, 1), repeat=4)
    }
    listed = replace(
        problem,
        market=replace(problem.market, returns=corners),
        scenarios=cross("M1", list(corners), ["c0"], list(problem.market.benchmarks)),
    )
    ours, theirs = solve(with_box(problem, box), 1), solve(listed, 1)
    assert ours.weights == pytest.approx(theirs.weights, abs=1e-8)
    assert ours.worst_return == pytest.approx(theirs.worst_return, abs=1e-10)


def loosened(problem, name, by):
    known = problem.constraints
    if name == "budget":
        return constrained(problem, budget=known.budget + by, min_budget=known.min_budget - by)
    if name.startswith("max_active"):
        _, centre, width, _ = known.bands[0]
        return replace(
            problem, constraints=rebanded(known, [Band(name, centre, *[width + by] * 2)])
        )
    limits = (
        replace(each, lower=each.lower - by, upper=each.upper + by) if each.name == name else each
        for each in known.limits
    )
    return constrained(problem, limits=tuple(limits))


def test_shadow_prices_are_finite_differences():
    priced = set()
    for seed in range(10):
        problem = with_features(make(seed, "M3", assets=10), seed, FEATURES[: 4 + seed % 3])
        for row in constraint_statuses(solve(problem, 0.5)):
            if row.constraint.startswith(("cap", "stress", "max_active", "budget")):
                low, high = (
                    solve(loosened(problem, row.constraint, by), 0.5) for by in (-1e-6, 1e-6)
                )
                slope = (low.objective - high.objective) / 2e-6
                assert row.shadow_price == pytest.approx(slope, rel=1e-3, abs=1e-6)
                priced |= {row.constraint[:3]} if slope > 1e-4 else set()
    assert priced == {"cap", "str", "max", "bud"}


@given(seeds, st.integers(-12, 12), st.booleans())
def test_a_limits_units_do_not_matter(seed, power, reachable):
    problem = constrained(make(seed, "M1", assets=10), limits=(), upper=np.full(10, 0.25))
    sizes = np.random.default_rng(seed).uniform(10, 800, 10)
    floor = np.sort(sizes)[-4:].mean() * (0.97 if reachable else 1.0001)

    def outcome(unit):
        limited = constrained(problem, limits=(linear_limit("size", sizes * unit, floor * unit),))
        try:
            return solve(limited, 3).vector
        except InfeasibleError as error:
            return float(str(error).rsplit(" to ", 1)[1].rstrip(".%"))

    plain, scaled = outcome(1.0), outcome(10.0**power)
    assert isinstance(plain, np.ndarray) == isinstance(scaled, np.ndarray) == reachable
    assert scaled == pytest.approx(plain, abs=1e-9) if reachable else scaled > 0


@pytest.mark.parametrize("seed", range(25))
def test_lifelike_problems_are_certified(seed):
    problem, alpha, _ = lifelike(seed)
    best = solve(problem, alpha)
    assert best.gap <= 1e-9 * best.certificate.scale
    assert problem.constraints.violation(best.vector) <= 1e-9


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(867, id="a corner of very wide bounds, under 60 limits"),
        pytest.param(11388, id="an ellipsoid round a highly leveraged book"),
        pytest.param(13079, id="a kink within rounding of a bound"),
        pytest.param(15842, id="an ellipsoid's apex at α = 0"),
    ],
)
def test_awkward_problems_are_certified(seed):
    problem, alpha, _ = varied(seed)
    best = solve(problem, alpha)
    assert best.gap <= 1e-9 * best.certificate.scale
    assert problem.constraints.violation(best.vector) <= 1e-9
