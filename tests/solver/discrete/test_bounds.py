"""The pieces that the proof rests on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minimax_cli.model.problem import ObjectiveWeights
from minimax_cli.solver.discrete.bound import prove_bound
from minimax_cli.solver.discrete.choices import Choices
from minimax_cli.solver.discrete.diagonal import own_variances
from minimax_cli.solver.discrete.rows import Rows
from tests.problems import make
from tests.solver.discrete.enumeration import MIXES, patterns, small

SEEDS = st.integers(0, 10_000)


@given(SEEDS, st.sampled_from(MIXES))
def test_the_rows_are_the_problem(seed, names):
    problem, alpha = small(seed, names)
    objective_weights, weights = (
        ObjectiveWeights.of(alpha),
        np.random.default_rng(seed).normal(0.25, 0.2, 4),
    )
    rows = Rows(problem, objective_weights, None)
    values = rows.at(weights).values
    expected = problem.blend(problem.outcome(weights).objectives(objective_weights))
    assert rows.objective(values, 0 * values) * rows.scale == pytest.approx(expected, abs=1e-12)
    limits, measures = problem.constraints, problem.constraints.measure(weights)
    missed = np.count_nonzero((measures > limits.caps) | (measures < limits.floors))
    assert np.count_nonzero(values[rows.hard] > 0) == missed


@given(SEEDS, st.sampled_from(MIXES))
def test_any_weights_and_multipliers_bound_every_pattern(seed, names):
    problem, alpha = small(seed, names)
    rng, rows = np.random.default_rng(seed), Rows(problem, ObjectiveWeights.of(alpha), None)
    choices = Choices(problem.constraints, problem.constraints.rules)
    if choices.narrowed(choices.exists) is None:
        assert not list(patterns(problem))
        return
    point = rows.at(rng.dirichlet(np.ones(4)))
    multipliers = rows.admissible(rng.exponential(0.1, len(point.values)))
    bound = prove_bound(rows.lagrangian(point, multipliers), choices, choices.exists)
    for lower, upper in patterns(problem):
        for weights in (point.weights.clip(lower, upper), rng.uniform(lower, upper)):
            chosen = choices.nearest(weights, choices.exists)
            assert choices.breach(weights, choices.exists) is None
            least = bound.value + bound.rises[chosen].sum()
            assert least <= multipliers @ rows.at(weights).values + 1e-12


@pytest.mark.parametrize("quirks", [(), ("cash",), ("twin_assets",), ("few_observations",)])
@pytest.mark.parametrize("assets", [12, 300])
def test_own_variances_leave_a_covariance(assets, quirks):
    risk = make(3, "M0", quirks, assets=assets).market.risks["c0"]
    own = own_variances(risk)
    assert np.linalg.eigvalsh(np.asarray(risk) - np.diag(own)).min() >= -1e-14
    assert own.min() >= 0
    assert own.any() == (quirks in ((), ("cash",)))  # a singular one has nothing to spare
