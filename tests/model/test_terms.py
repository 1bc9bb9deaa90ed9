"""What every kind of term must do. A new kind needs a line in `KINDS`, and is then tested here."""

import importlib
import inspect
import pkgutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from minimax_cli.model import terms
from minimax_cli.model.distribution import Distribution, Horizon
from minimax_cli.model.matrices import Group
from minimax_cli.model.minorant import Minorant
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.model.terms.barrier import LogBarrier
from minimax_cli.model.terms.base import SeparableTerm, Sum, Term
from minimax_cli.model.terms.cvar import CVaR, TailWeights
from minimax_cli.model.terms.linear import Linear
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear
from minimax_cli.model.terms.power import Power
from minimax_cli.model.terms.quadratic import Quadratic
from minimax_cli.model.terms.smoothed_cvar import SmoothedCVaR
from minimax_cli.model.terms.stack import TermStack

N = 5


def risk(rng):
    root = rng.normal(0, 0.3, (3, N))
    if rng.random() < 0.5:
        return DenseRisk(root.T @ root)
    return FactoredRisk(root.T, np.diag(rng.random(3)), rng.random(N) / 10)


def rates(rng):
    return rng.random(N) * (rng.random(N) < 0.8)


def cvar(rng, centre):
    chances = rng.dirichlet(np.ones(9)) if rng.random() < 0.5 else None
    outcomes = Distribution.of(rng.normal(0, 0.2, (9, N)), Horizon(1.0, "one year"), chances)
    return CVaR(outcomes, centre, rng.choice([0.3, 0.75, 0.99]))


def smoothed(term, weights):
    return SmoothedCVaR(term, term.tail(weights), 0.3, weights)


KINDS = {
    "linear": lambda rng, centre: Linear(rng.normal(size=N), 0.3),
    "sparse linear": lambda rng, centre: Linear(Group(np.array([1, 3]), rng.normal(size=2), N)),
    "piecewise linear": lambda rng, centre: PiecewiseLinear(centre, rates(rng), rates(rng)),
    "quadratic": lambda rng, centre: Quadratic(risk(rng), centre, 1.5, -0.2),
    "norm": lambda rng, centre: Norm(risk(rng), centre, 0.7),
    "majorizer": lambda rng, centre: Norm(risk(rng), centre, 0.7).majorizer(0.2),
    "capped norm": lambda rng, centre: Norm(risk(rng), centre).capped_at(rng.uniform(0.05, 0.6)),
    "power": lambda rng, centre: Power(centre, rates(rng)),
    "cvar": lambda rng, centre: cvar(rng, centre),
    "smoothed cvar": lambda rng, centre: smoothed(cvar(rng, centre), rng.normal(size=N)),
    "sum": lambda rng, centre: Sum(
        tuple(KINDS[name](rng, centre) for name in ("linear", "piecewise linear", "power", "norm"))
    ),
}
each_kind = pytest.mark.parametrize("kind", KINDS)
seeds = st.integers(0, 10**6)


def drawn(kind, seed):
    rng = np.random.default_rng(seed)
    centre = rng.normal(0, 0.3, N)
    return KINDS[kind](rng, centre), centre, rng


def minorant(term, weights):
    value, gradient, shortfall = term.tangent(weights)
    return Minorant(weights, value - shortfall, gradient, term.breakpoints)


def test_every_kind_is_listed():
    names = (f"{terms.__name__}.{each.name}" for each in pkgutil.iter_modules(terms.__path__))
    found = {
        each
        for name in names
        for each in vars(importlib.import_module(name)).values()
        if inspect.isclass(each)
    }
    concrete = {each for each in found if issubclass(each, Term) and not inspect.isabstract(each)}
    assert concrete == {LogBarrier, *(type(drawn(kind, 0)[0]) for kind in KINDS)}


@given(seeds)
def test_the_barrier_lies_above_its_tangent_where_the_weights_are_positive(seed):
    rng = np.random.default_rng(seed)
    term, (weights, *others) = LogBarrier(rates(rng)), rng.uniform(0.01, 2, (4, N))
    below = minorant(term, weights)
    for other in (*others, weights * (1 + 1e-5), weights * (1 - 1e-5)):
        assert below.value + below.change(other).sum() <= term.value(other) + 1e-12


@each_kind
@given(seeds, st.sampled_from([0.0, 1e-8, 1.0]))
def test_the_lower_bound_is_below_the_value(kind, seed, distance):
    term, centre, rng = drawn(kind, seed)
    weights = centre + distance * rng.normal(0, 0.3, N) * (rng.random(N) < 0.8)
    tilted = [term, term.cancelling(weights, rng.normal(0, 0.1, N))]
    tilted += [replace(term, dual=rng.normal(0, 3, N))] if isinstance(term, Norm) else []
    if isinstance(term, CVaR):
        outside = TailWeights(np.arange(9), rng.normal(0, 3, 9))
        tilted += [term.with_dual(x) for x in (term.tail(rng.normal(size=N)), outside)]
    for each in tilted:
        below = minorant(each, weights)
        assert each.tangent(weights).value == pytest.approx(term.value(weights), abs=1e-14)
        for other in (weights, centre, *(weights + rng.normal(0, s, N) for s in (1e-4, 0.1, 3))):
            step = other - weights
            curved = sum(k * step @ matrix.times(step) / 2 for k, matrix in each.least_curvature)
            assert below.value + below.change(other).sum() + curved <= term.value(other) + 1e-12


@each_kind
@given(seeds)
def test_the_gradient_matches_finite_differences(kind, seed):
    term, centre, rng = drawn(kind, seed)
    weights = centre + rng.uniform(0.05, 0.5, N) * rng.choice([-1, 1], N)
    below = minorant(term, weights)
    slopes = [(term.value(weights + h) - term.value(weights - h)) / 2e-6 for h in 1e-6 * np.eye(N)]
    assert below.value == pytest.approx(term.value(weights), abs=1e-14)
    assert below.slopes()[0] == pytest.approx(slopes, abs=1e-6)


@each_kind
@given(seeds)
def test_a_stack_gives_each_terms_own_tangent(kind, seed):
    (first, _, rng), (second, *_) = drawn(kind, seed), drawn(kind, seed + 1)
    weights = rng.normal(0, 0.3, N)
    found = TermStack.of([first, second], N).at(weights)
    for row, term in enumerate((first, second)):
        for stacked, own in zip(found, term.tangent(weights), strict=True):
            assert stacked[row] == pytest.approx(own, abs=1e-14)
        if isinstance(term, SeparableTerm):
            some = np.array([3, 0, 3])
            assert term.by_asset(weights[some], some) == pytest.approx(term.by_asset(weights)[some])


@pytest.mark.parametrize("kind", ["quadratic", "majorizer", "power"])
@given(seeds)
def test_the_curvature_matches_finite_differences(kind, seed):
    term, centre, rng = drawn(kind, seed)
    weights, step = centre + rng.uniform(0.05, 0.5, N), rng.normal(0, 1e-6, N)
    parts = term.curvature(weights, term.value(weights), np.zeros(N))
    change = term.tangent(weights + step).gradient - term.tangent(weights - step).gradient
    assert sum(k * matrix.times(step) for k, matrix in parts) == pytest.approx(
        change / 2, abs=1e-12
    )


@given(seeds)
def test_a_cap_on_a_norm_is_the_same_cap_in_each_of_its_forms(seed):
    rng = np.random.default_rng(seed)
    norm, weights = Norm(risk(rng), rng.normal(0, 0.3, N)), rng.normal(0, 0.3, N)
    for share in (0.5, 1 - 1e-9, 1 + 1e-9, 2):
        capped = norm.capped_at(cap := share * norm.value(weights))
        for form in (capped, capped.as_quadratic()):
            assert (form.value(weights) <= cap) == (share > 1)
        if share < 1:
            assert capped.value(weights) == pytest.approx(norm.value(weights), rel=1e-14)
