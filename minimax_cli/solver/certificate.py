"""The proof of optimality, from the original data alone. It shares no state with the loop.

For any λ >= 0 that sums to 1 and any multipliers y on the measures, the Lagrangian

    L(x) = Σ λ_k J_k(x) + Σ y_m (measure_m(x) - bound_m)

is at most the objective wherever x is feasible. Its smooth part is convex, so lies above its
tangent at w. What remains is piecewise linear in each weight apart, and the bounds are finite, so
its minimum is found by trying each weight's bounds and kinks. That minimum is a lower bound on
the optimum, whatever produced w, λ and y.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Kink
from minimax_cli.model.problem import Emphasis, Outcome, Problem


class Certificate(NamedTuple):
    objective: float
    gap: float
    """The objective less a lower bound on the optimum."""
    violation: float
    scale: float
    outcome: Outcome
    objectives: Floats
    """Each scenario's J_k, with regret measured."""
    gradient: Floats
    """Of the Lagrangian's smooth part."""
    kinks: list[Kink]
    """The rest of it: (centre, price) for each term price * |w - centre|."""

    @property
    def size(self) -> float:
        """A large α makes the scale large. This is the objective's own size, where that is less."""
        return min(self.scale, max(1.0, abs(self.objective)))

    def holds(self, tolerance: float) -> bool:
        return self.violation <= FEASIBILITY and self.gap <= tolerance * self.scale


def certify(
    problem: Problem,
    emphasis: Emphasis,
    weights: Floats,
    multipliers: Floats,
    prices: Floats,
    optima: Floats | None = None,
) -> Certificate:
    """Bound how far `weights` can be from optimal.

    `multipliers` is λ, and `prices` is y, positive on a cap and negative on a floor. Under
    regret, `optima` holds each scenario's own least objective.
    """
    terms, constraints = problem.terms, problem.constraints
    variances, slopes = terms.risk_at(weights)
    outcome = problem.outcome(weights, variances)
    objectives = outcome.objectives(emphasis)
    if optima is not None:
        objectives = objectives - optima
    objective = problem.blend(objectives)
    pooling = _admissible(problem, multipliers)

    measures = constraints.measure(weights)
    bounds = np.where(prices > 0, constraints.caps, constraints.floors)
    unbounded = np.isinf(bounds)  # a price on a side that has no bound proves nothing
    prices = np.where(unbounded, 0.0, prices)
    slack = np.where(unbounded, 0.0, bounds - measures)

    on_returns = np.bincount(terms.return_of, pooling) * emphasis.returns
    on_risks = np.bincount(terms.risk_of, pooling) * (2 * emphasis.risk)
    linear = len(constraints.linear)
    gradient = on_risks @ slopes - on_returns @ terms.returns + prices[:linear] @ constraints.linear
    kinks: list[Kink] = [(centre, emphasis.returns * price) for centre, price in problem.kinks]
    for cap, paid in zip(constraints.kinked, prices[linear:].tolist(), strict=False):
        if paid:
            kinks += [(centre, paid * price) for centre, price in cap.kinks]
            gradient += 0.0 if cap.slopes is None else paid * cap.slopes

    lower, upper = constraints.lower, constraints.upper
    corners = np.array([lower, upper, *(centre.clip(lower, upper) for centre, _ in kinks)])
    change = gradient * (corners - weights)
    for centre, price in kinks:
        change += price * (np.abs(corners - centre) - np.abs(weights - centre))

    gap = float(objective - pooling @ objectives + prices @ slack - change.min(axis=0).sum())
    return Certificate(
        objective=objective,
        gap=0.0 if gap < 0 else gap,  # NaN stays NaN, and so fails
        violation=constraints.violation(weights, measures),
        scale=problem.scale(emphasis),
        outcome=outcome,
        objectives=objectives,
        gradient=gradient,
        kinks=kinks,
    )


def _admissible(problem: Problem, multipliers: Floats) -> Floats:
    """λ made valid for the bound: it sums to 1, and is at least (1 - caution) * beliefs."""
    floor = 0.0 if problem.beliefs is None else (1 - problem.caution) * problem.beliefs
    excess = np.maximum(multipliers - floor, 0.0)
    if (total := excess.sum()) == 0:
        excess, total = excess + 1.0, len(excess)
    admissible: Floats = floor + excess * (problem.caution / total)
    return admissible
