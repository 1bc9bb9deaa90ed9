"""The pieces that the search's proof rests on."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import OptimizeResult

from minimax_cli import NotConvergedError, load_config, solve
from minimax_cli.model.epigraph import Epigraph
from minimax_cli.model.minorant import Minorant
from minimax_cli.model.problem import ObjectiveWeights
from minimax_cli.model.terms.base import Breakpoint
from minimax_cli.solver.discrete import branch_and_bound, milp, newton, tree
from minimax_cli.solver.discrete.bound import Bound, _minimiser, prove_bound
from minimax_cli.solver.discrete.branch_and_bound import solver_for
from minimax_cli.solver.discrete.choices import Choices
from minimax_cli.solver.discrete.diagonal import specific_variances
from minimax_cli.solver.discrete.nodes import Nodes
from minimax_cli.solver.discrete.restricted import RestrictedSolver
from minimax_cli.solver.discrete.scaled_form import ScaledForm
from minimax_cli.solver.discrete.step import take_step
from minimax_cli.solver.solver import Solver
from tests.problems import TRADING, constrained, make
from tests.solver.discrete.enumeration import MIXES, patterns, small, with_cardinality
from tests.support import CONFIGS

SEEDS = st.integers(0, 10_000)
QUIRKS = st.sets(st.sampled_from([*TRADING, "gross"]))


def scaled_form(problem, alpha):
    return ScaledForm(Epigraph(problem).form(ObjectiveWeights.of(alpha)), problem.constraints)


@given(SEEDS, st.sampled_from(MIXES), QUIRKS)
def test_the_rows_are_the_problem(seed, names, quirks):
    problem, alpha = small(seed, names, quirks=sorted(quirks))
    weights, scaled = np.random.default_rng(seed).normal(0.25, 0.2, 4), scaled_form(problem, alpha)
    values = scaled.rows.at(weights).values
    expected = problem.blend(problem.outcome(weights).objectives(ObjectiveWeights.of(alpha)))
    assert scaled.form.objective(values) * scaled.scale == pytest.approx(expected, abs=1e-12)
    missed = [not x.lower <= x.term.value(weights) <= x.upper for x in problem.constraints.every]
    assert np.count_nonzero(values[scaled.form.constraint_rows] > 0) == sum(missed)


@given(SEEDS, st.sampled_from(MIXES), QUIRKS)
def test_any_weights_and_multipliers_bound_every_pattern(seed, names, quirks):
    problem, alpha = small(seed, names, quirks=sorted(quirks))
    rng, scaled = np.random.default_rng(seed), scaled_form(problem, alpha)
    choices = Choices(problem.constraints, problem.constraints.cardinality)
    if choices.narrowed(choices.exists) is None:
        assert not list(patterns(problem))
        return
    point = scaled.rows.at(rng.dirichlet(np.ones(4)))
    multipliers = scaled.form.admissible(rng.exponential(0.1, len(point.values)))
    lagrangian = scaled.lagrangian(point, multipliers)
    guess = rng.choice([0.0, rng.exponential(0.02)])
    bound, least = prove_bound(lagrangian, choices, choices.exists, guess), math.inf
    for lower, upper in patterns(problem):
        line = np.linspace(lower, upper, 200)
        lowest = line[lagrangian.change(line).argmin(axis=0), np.arange(4)]
        for weights in (lowest, point.weights.clip(lower, upper), rng.uniform(lower, upper)):
            assert choices.violation(weights, choices.exists) is None
            below = lagrangian.value + lagrangian.change(weights).sum()
            proved = (
                bound.value + bound.reduced_costs[choices.nearest(weights, choices.exists)].sum()
            )
            assert proved - 1e-12 <= below <= multipliers @ scaled.rows.at(weights).values + 1e-12
            least = min(least, below)
    assert bound.value <= least + 1e-12


@pytest.mark.parametrize("quirks", [(), ("cash",), ("twin_assets",), ("few_observations",)])
@pytest.mark.parametrize("assets", [12, 300])
def test_specific_variances_leave_a_covariance(assets, quirks):
    risk = make(3, "M0", quirks, assets=assets).market.risks["c0"]
    specific = specific_variances(risk)
    assert np.linalg.eigvalsh(np.asarray(risk) - np.diag(specific)).min() >= -1e-14
    assert specific.min() >= 0
    assert specific.any() == (quirks in ((), ("cash",)))  # a singular one has nothing to spare


def test_specific_variances_that_do_not_fit_are_thrown_away(monkeypatch):
    monkeypatch.setattr("minimax_cli.solver.discrete.diagonal._widened", lambda _, x: 0 * x + 1)
    assert not specific_variances(make(3, "M0", assets=12).market.risks["c0"]).any()


def three_of(seed, assets=8, objective="absolute", **limits):
    problem = make(seed, "M3", objective=objective, assets=assets)
    problem = constrained(problem, upper=np.ones(assets), limits=())
    return with_cardinality(problem, max_holdings=3, **limits)


def best_of_every_three(problem, alpha):
    """By the convex solver on each set of assets, with none of the search's bounds."""
    whole, count = Solver(problem), len(problem.assets)
    uppers = (np.isin(range(count), each) * 1.0 for each in itertools.combinations(range(count), 3))
    return min(RestrictedSolver(whole, 0 * x, x, x / 3).solve(alpha).objective for x in uppers)


@pytest.mark.parametrize(("seed", "objective"), [*enumerate(["absolute"] * 5), (5, "regret")])
def test_the_gap_holds_wherever_a_poorly_guided_search_is_cut(seed, objective, monkeypatch):
    """With no swaps and the worst of dives, the incumbent is poor and only the bounds can help."""

    def poor_dive(nodes, start):
        order = np.argsort(start.weights)
        chosen = nodes.choices.nearest(np.isin(range(8), order[:3]) / 3, nodes.choices.exists)
        return nodes.solve(chosen, start.start)

    monkeypatch.setattr(tree.Swaps, "improve", lambda _, node, effort: node)
    monkeypatch.setattr(branch_and_bound, "dive", poor_dive)
    monkeypatch.setattr(tree, "dive", lambda *_: None)
    best, beaten = best_of_every_three(three_of(seed, objective=objective), 30), False
    for nodes in (1, 2, 3, 5, 8, 13, 1000):
        found = solve(three_of(seed, objective=objective, max_nodes=nodes), 30)
        assert found.objective - found.gap <= best + 1e-12
        assert found.status == "feasible" or found.objective == pytest.approx(best, abs=1e-9)
        beaten |= found.objective > best + 1e-6
    assert (beaten, found.status) == (True, "optimal")


def nodes_of(problem, alpha):
    """The solver of nodes, and the relaxation that is their root."""
    convex, constraints = Solver(problem), problem.constraints
    relaxation = convex.solve(alpha)
    return Nodes(convex, relaxation, Choices(constraints, constraints.cardinality)), relaxation


def test_a_childs_bound_is_that_of_the_cheapest_choice_that_is_left_to_it(monkeypatch):
    problem = make(0, "M3", ["shorts"], assets=6)
    nodes, relaxation = nodes_of(with_cardinality(problem, max_holdings=2, min_position=0.01), 30)
    root = nodes.of_solution(relaxation, nodes.choices.exists)
    none_short_long = np.array([[0.0], [1], [5]]) * np.ones(6)
    node = root._replace(bound=Bound(root.bound.value, none_short_long))
    monkeypatch.setattr(nodes, "solve", lambda *_: node)
    monkeypatch.setattr(tree, "dive", lambda *_: None)
    search = tree.Tree(nodes, root, tree.SearchLimit(1, math.inf))
    search.run(None)
    assert sorted(each.bound - root.bound.value for each in search._open) == pytest.approx([0, 1])


def test_the_full_solvers_bound_is_lowered_by_its_gap_and_raises_no_choices_bound():
    nodes, relaxation = nodes_of(three_of(0), 30)
    scale, exists = nodes.scaled.scale, nodes.choices.exists
    own = nodes.of_solution(replace(relaxation, gap=1e9), exists).bound
    rise = own.reduced_costs[exists].max() / 2
    solution = replace(relaxation, objective=(own.value + 3 * rise) * scale, gap=2 * rise * scale)
    raised = nodes.of_solution(solution, exists).bound
    assert (rise > 1e-6, raised.value) == (True, pytest.approx(own.value + rise))
    by_choice = np.maximum(own.value + own.reduced_costs, raised.value)
    assert raised.value + raised.reduced_costs == pytest.approx(by_choice)


@pytest.mark.parametrize("alpha", [30, math.inf])
def test_a_step_that_cannot_meet_the_constraints_does_not_prove_a_node_empty(alpha, monkeypatch):
    best = best_of_every_three(three_of(1), alpha)
    monkeypatch.setattr(newton, "take_step", lambda *x: take_step(*x)._replace(is_elastic=True))
    assert solve(three_of(1), alpha).objective == pytest.approx(best, abs=1e-9)


def test_a_search_that_finds_nothing_in_time_does_not_call_the_problem_infeasible(monkeypatch):
    monkeypatch.setattr(tree.Tree, "offer", lambda *_: None)
    with pytest.raises(NotConvergedError, match="there may be one"):
        solve(three_of(0, max_nodes=1), 30)


def test_a_relaxation_with_too_small_a_weight_is_not_the_answer():
    problem = make(0, "M3", assets=4)
    smallest = min(each for each in solve(problem, 100).vector if each > 1e-6)
    found = solve(with_cardinality(problem, min_position=1.1 * smallest), 100)
    assert found.vector[found.vector > 0].min() >= 1.1 * smallest - 1e-9


def test_a_leaf_that_cannot_be_solved_exactly_stays_in_the_gap(monkeypatch):
    def loosely(*arguments):
        bound = prove_bound(*arguments)
        return bound._replace(value=bound.value - 1e-5)

    def in_vain(*_):
        raise NotConvergedError

    monkeypatch.setattr("minimax_cli.solver.discrete.nodes.prove_bound", loosely)
    monkeypatch.setattr("minimax_cli.solver.discrete.nodes.RestrictedSolver", in_vain)
    found = solve(three_of(0), 30)
    assert (found.status, found.gap > 1e-6, found.search.ran_out) == ("feasible", True, False)


def test_an_unfinished_search_is_not_judged_by_the_chosen_assets_multipliers(monkeypatch):
    class WithVastScale(RestrictedSolver):
        def solve(self, alpha):
            found = super().solve(alpha)
            return replace(found, certificate=found.certificate._replace(scale=1e12))

    monkeypatch.setattr(branch_and_bound, "RestrictedSolver", WithVastScale)
    monkeypatch.setattr(tree.Tree, "run", lambda *_: None)
    found = solve(three_of(0), 30)
    assert (found.status, found.search.ran_out) == ("feasible", True)


def test_each_assets_minimum_is_found_whatever_the_order_of_its_breakpoints():
    rng = np.random.default_rng(0)
    weights, gradient, *centres = rng.normal(size=(5, 40))
    breakpoints = [Breakpoint(centre, rng.random(40)) for centre in centres]
    function = Minorant(weights, 0.0, gradient, breakpoints, 0.5 + rng.random(40))
    least_on_a_grid = function.change(np.linspace(-6, 6, 2001)[:, None]).min(axis=0)
    assert (function.change(_minimiser(function)) <= least_on_a_grid + 1e-12).all()


def test_the_searchs_gap_includes_those_of_regrets_own_optima(monkeypatch):
    search = solver_for(three_of(5, objective="regret"))
    relaxation = search.convex.solve(30)
    own = tuple(replace(each, gap=1e-4) for each in relaxation.own_optima)
    monkeypatch.setattr(search.convex, "solve", lambda _: replace(relaxation, own_optima=own))
    found = search.solve(30)
    assert (found.status, found.gap >= 1e-4) == ("feasible", True)


def test_two_counts_are_priced_together():
    """Priced one after the other, the root's bound stays over 14bp below the answer."""
    changes = ["model.type=M0", "model.returns=core", "model.risks=forecast_error"]
    found = solve(load_config(CONFIGS / "orders.yaml", [*changes, "solver.max_nodes=1"]), 25)
    assert found.status == "feasible"
    assert found.gap < 13e-4


def test_a_derived_search_keeps_its_share_of_the_effort():
    search = solver_for(three_of(0))
    assert search.with_any_gap(4).with_any_gap().effort == search.effort / 4
    assert search.sharing(5).with_any_gap(2).effort == search.effort / 10


def test_a_model_that_highs_refuses_is_no_proof_of_infeasibility(monkeypatch):
    constraints = three_of(0).constraints
    none_fit = replace(constraints, upper=np.full(8, 0.3))
    assert milp.choose(none_fit, Choices(none_fit, none_fit.cardinality)).impossible
    refusal = OptimizeResult(x=None, status=2, message="(HiGHS Status 2: Model error)")
    monkeypatch.setattr(milp, "milp", lambda *_, **__: refusal)
    assert milp.choose(constraints, Choices(constraints, constraints.cardinality)) == (None, False)
