"""A risk in factors is the same risk as its matrix."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.instances import factor_book, rebalancing
from minimax_cli import frontier, solve
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.solver.qp.factorisation import LowRank
from minimax_cli.solver.solver import Solver
from minimax_cli.solver.sqp import SolverOptions
from tests.limited import in_factors, multiplied_out
from tests.problems import ALPHAS, KINDS, MANDATES, make
from tests.reference import Reference

seeds = st.integers(0, 10**6)


def drawn(seed, specific=1.0):
    rng = np.random.default_rng(seed)
    loadings, root = rng.normal(size=(9, 3)), rng.normal(size=(3, 3))
    own = rng.random(9) * specific
    matrix = loadings @ root.T @ root @ loadings.T + np.diag(own)
    return FactoredRisk(loadings, root.T @ root, own), matrix, rng.normal(size=9)


@given(seeds)
def test_each_operation_matches_the_matrix(seed):
    factored, matrix, vector = drawn(seed)
    some = np.array([4, 1, 7])
    for risk in (factored, DenseRisk(matrix)):
        assert risk.times(vector) == pytest.approx(matrix @ vector)
        assert risk.variances == pytest.approx(matrix.diagonal())
        assert risk.block(some) == pytest.approx(matrix[np.ix_(some, some)])
        assert risk.volatility(vector) ** 2 == pytest.approx(vector @ matrix @ vector)


@given(seeds)
def test_a_riskless_mix_has_no_volatility_but_for_rounding(seed):
    factored, matrix, vector = drawn(seed, specific=0.0)
    for risk in (factored, DenseRisk(matrix)):
        fixed, rows = risk.riskless_moves()
        assert (fixed.any(), len(rows)) == (False, 3)
        assert risk.volatility(vector - rows.T @ (rows @ vector)) < 1e-12


@given(seeds)
def test_the_low_rank_factor_inverts_the_hessian(seed):
    risk, matrix, vector = drawn(seed)
    factor = LowRank(risk.loadings.copy(), risk.root, risk.specific)
    assert matrix @ factor.back(factor.forward(vector)) == pytest.approx(vector, abs=1e-8)


@given(
    seeds,
    st.sampled_from(KINDS),
    st.sampled_from(ALPHAS),
    st.sampled_from(["absolute", "relative", "regret"]),
    st.sets(st.sampled_from([*MANDATES, "shorts"]), max_size=2),
)
def test_both_forms_give_one_objective(seed, kind, alpha, objective, quirks):
    problem = in_factors(make(seed, kind, quirks, objective, assets=40), seed)
    ours, dense = solve(problem, alpha), solve(multiplied_out(problem), alpha)
    assert abs(ours.objective - dense.objective) <= 2e-9 * dense.certificate.scale


@pytest.mark.parametrize("seed", range(6))
def test_the_factor_form_agrees_with_clarabel(seed):
    problem = in_factors(make(seed, "M3", ["costs", "turnover"], assets=50), seed)
    Reference(problem).assert_optimal(solve(problem, 3))


def test_nothing_square_is_made_of_six_thousand_assets():
    problem = rebalancing(factor_book("M3", 6000, 10))
    tracemalloc.start()
    points = frontier(problem, [0, 5, np.inf], only_minimax=True).points
    approximate = Solver(problem, SolverOptions(hessian="bfgs")).solve(5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000**2 * 8 / 6
    assert approximate.objective == pytest.approx(points[1].objective, abs=1e-9)
    assert "exact Hessian" in approximate.notes[0]
