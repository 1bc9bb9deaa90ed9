"""The paper's lemmas, as properties of seeded random problems."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minimax_cli import evaluate, frontier, solve
from minimax_cli.analysis.pooling import sweep
from minimax_cli.solver.solver import Solver
from tests.problems import KINDS, make

seeds, alphas = st.integers(0, 10**6), st.floats(0.05, 200)
kinds, rivals = st.sampled_from(KINDS), st.sampled_from(KINDS[1:])
quirks = st.lists(st.sampled_from(["twin_assets", "tied_returns", "cash", "costs"]), max_size=1)


@given(seeds, rivals, alphas, quirks)
def test_lemma_1_minimax_is_the_worst_pooling(seed, kind, alpha, quirks):
    problem = make(seed, kind, quirks)
    best = solve(problem, alpha)

    def pooled(beliefs):
        return solve(replace(problem, beliefs=beliefs, caution=0.0), alpha).objective

    assert pooled(best.lambdas) == pytest.approx(best.objective, abs=1e-9)
    anything = np.random.default_rng(seed).dirichlet(np.ones(len(best.lambdas)))
    assert pooled(anything) <= best.objective + 1e-9


@given(seeds, rivals, alphas, quirks)
def test_lemma_2_only_the_worst_scenarios_have_weight(seed, kind, alpha, quirks):
    best = solve(make(seed, kind, quirks), alpha)
    below = best.objective - best.objectives
    assert below.min() == 0
    assert (best.lambdas[below > 1e-6] < 1e-9).all()
    assert (below[best.lambdas > 1e-3] < 1e-6).all()


@given(seeds, st.sampled_from(["M1", "M3", "M4"]), alphas)
def test_lemma_3_the_guarantee_covers_any_blend_of_forecasts(seed, kind, alpha):
    problem = make(seed, kind)
    best, market, rng = solve(problem, alpha), problem.market, np.random.default_rng(seed)
    returns, risk = (
        np.average(np.array(list(each.values())), axis=0, weights=rng.random(len(each)))
        for each in (market.returns, market.risks)
    )
    active = best.vector - next(iter(market.benchmarks.values()), 0)
    assert alpha * active @ risk @ active - returns @ best.vector <= best.objective + 1e-12


@given(seeds, kinds, alphas)
def test_lemma_4_weights_move_continuously_out_to_both_ends(seed, kind, alpha):
    problem = make(seed, kind)
    for at, near in ((alpha, alpha * (1 + 1e-6)), (0, 1e-7), (math.inf, 1e8)):
        assert solve(problem, near).weights == pytest.approx(solve(problem, at).weights, abs=1e-4)


@given(seeds, st.sampled_from(["M0", "M1", "M3", "M4"]), quirks)
def test_lemma_5_no_frontier_point_is_dominated(seed, kind, quirks):
    problem = make(seed, kind, quirks)
    points = frontier(problem, "auto:8", only_minimax=True).points
    for safer, bolder in pairwise(points):
        assert safer.worst_risk <= bolder.worst_risk + 1e-7
        assert safer.worst_return <= bolder.worst_return + 1e-8
    others = [solve(problem.alone(each), 3).vector for each in problem.scenarios[:3]]
    for weights in [*others, *(point.vector for point in points)]:
        outcome = problem.outcome(weights)
        for point in points:
            gains = (
                outcome.returns.min() - point.worst_return,
                point.worst_risk - outcome.risks.max(),
            )
            assert min(gains) < -1e-13 or max(gains) < 1e-5


@given(seeds, rivals, alphas, st.sampled_from(["absolute", "relative", "regret"]))
def test_no_feasible_strategy_has_a_better_worst_case(seed, kind, alpha, objective):
    problem = make(seed, kind, objective=objective, assets=8)
    blend = (solve(problem, 0).vector + solve(problem, 2 * alpha).vector) / 2
    ours, *others = evaluate(problem, alpha, weights={"blend": blend}).appraisals
    assert min(each.worst_objective for each in others) >= ours.worst_objective - 1e-9
    assert sum(each.least_damaging for each in others) == 1


@given(seeds, kinds, quirks)
def test_a_warm_start_gives_the_cold_objective(seed, kind, quirks):
    problem = make(seed, kind, quirks)
    grid = [math.inf, 300, 100, 40, 15, 0.5, 0]
    for warm in frontier(problem, grid, only_minimax=True).points:
        assert warm.objective == pytest.approx(solve(problem, warm.alpha).objective, abs=1e-9)


@given(seeds, rivals, alphas, st.sampled_from(["absolute", "regret"]))
def test_the_sweep_peaks_at_the_minimax_of_its_two(seed, kind, alpha, objective):
    problem = make(seed, kind, objective=objective, assets=8)
    blends = sweep(Solver(problem), alpha, problem.labels[:2], 6).blends
    expected = solve(problem.over(problem.scenarios[:2]), alpha).objective
    assert max(each.pooled_objective for each in blends) == pytest.approx(expected, abs=1e-9)
    for weight, first, second, pooled, _ in blends:
        assert weight * first + (1 - weight) * second == pytest.approx(pooled, abs=1e-9)
