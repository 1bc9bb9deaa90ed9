"""Each constraint's value at a solution, and its shadow price.

A price is the objective's fall per unit of loosening, with α held fixed. A cap loosens upwards, a
floor downwards, and an equality both ways. A fixed budget's price is per unit of extra budget.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints
from minimax_cli.solver.certificate import bound_prices
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

_A_HAIR = 1e-6  # of risk


class ConstraintStatus(NamedTuple):
    constraint: str
    value: float
    min: float | None
    max: float | None
    binding: bool
    shadow_price: float


def constraint_statuses(solution: Solution) -> list[ConstraintStatus]:
    """The measures; `max_active`; `min_weight` and `max_weight`; then each asset's own bounds."""
    constraints, weights = solution.problem.constraints, solution.state.weights
    priced = _with_room(solution)
    prices = _prices(priced)
    # Under regret, loosening also lowers each scenario's own optimum.
    for share, own in zip(priced.lambdas, priced.own_optima, strict=False):
        prices = [ours - share * theirs for ours, theirs in zip(prices, _prices(own), strict=True)]
    sides = (constraints.measure(weights), constraints.floors, constraints.caps, prices[0])
    rows = list(map(_status, constraints.names, *sides, constraints.sizes))
    losses = {cap.name for cap in constraints.loss_caps}
    rows = [_as_floor(row) if row.constraint in losses else row for row in rows]
    return [*rows, *_on_bounds(constraints, solution.problem.assets, weights, *prices[1:])]


def _on_bounds(
    constraints: Constraints,
    assets: tuple[str, ...],
    weights: Floats,
    on_lower: Floats,
    on_upper: Floats,
) -> Iterator[ConstraintStatus]:
    """A band has the price of each bound that it alone sets."""
    lower, upper = constraints.unbanded or (constraints.lower, constraints.upper)
    below, above = constraints.lower > lower, constraints.upper < upper
    for name, centre, width in constraints.bands:
        floors = below & (constraints.lower == centre - width)
        caps = above & (constraints.upper == centre + width)
        price = on_lower[floors].sum() + on_upper[caps].sum()
        on_lower, on_upper = np.where(floors, 0.0, on_lower), np.where(caps, 0.0, on_upper)
        active = np.abs(weights - centre)
        tightest = int((active - width).argmax())
        yield _status(name, active[tightest], -np.inf, width[tightest], price)
    shared = np.ones(len(weights), dtype=bool)
    shared[list(constraints.own_bounds | constraints.absent)] = False
    if shared.any():
        held, first = weights[shared], shared.argmax()
        yield _status("min_weight", held.min(), lower[first], np.inf, on_lower[shared].sum())
        yield _status("max_weight", held.max(), -np.inf, upper[first], on_upper[shared].sum())
    for asset in sorted(constraints.own_bounds - constraints.absent):
        name, price = f"bounds:{assets[asset]}", on_lower[asset] + on_upper[asset]
        yield _status(name, weights[asset], lower[asset], upper[asset], price)


def _status(
    name: str, value: float, low: float, high: float, price: float, size: float = 1.0
) -> ConstraintStatus:
    binding = bool(min(value - low, high - value) <= FEASIBILITY * size)
    floor, cap = (float(side) + 0.0 if abs(side) < np.inf else None for side in (low, high))
    return ConstraintStatus(name, float(value) + 0.0, floor, cap, binding, float(price) + 0.0)


def _as_floor(row: ConstraintStatus) -> ConstraintStatus:
    """A cap on a loss, as the floor on the return that it stands for."""
    return row._replace(value=0.0 - row.value, min=0.0 - (row.max or 0.0), max=None)


def _with_room(solution: Solution) -> Solution:
    """A cap that leaves no room has no multiplier. Its price is that of the cap a hair higher."""
    problem, pinned = solution.problem, solution.certificate.pinned
    if not pinned:
        return solution
    caps = tuple(
        cap._replace(max=cap.max + _A_HAIR) if cap.name in pinned else cap
        for cap in problem.constraints.risk_caps
    )
    constraints = replace(problem.constraints, risk_caps=caps)
    if chosen := solution.search:
        constraints = replace(constraints, lower=chosen.lower, upper=chosen.upper)
    return Solver(replace(problem, constraints=constraints)).solve(solution.alpha)


def _prices(solution: Solution) -> list[Floats]:
    """By measure, by lower bound and by upper bound."""
    constraints = solution.problem.constraints
    on_measures = np.abs(solution.prices)
    if constraints.min_budget is None:
        on_measures[0] = solution.prices[0]
    return [on_measures, *bound_prices(solution.certificate, constraints, solution.state.weights)]
