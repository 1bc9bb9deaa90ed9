"""The proof of optimality, from the original data alone. It shares no state with the loop.

For any λ >= 0 that sums to 1 and any multipliers y on the measures, the Lagrangian

    L(x) = Σ λ_k J_k(x) + Σ y_m (measure_m(x) - bound_m)

is at most the objective wherever x is feasible. Its smooth part is convex, so lies above its
tangent at w. What remains is piecewise linear in each weight apart, and the bounds are finite, so
its minimum is found by trying each weight's bounds and kinks. That minimum is a lower bound on
the optimum, whatever produced w, λ and y.

A cap on risk is a convex measure like any other. The norm of an ellipsoid has no tangent at its
centre, so is bounded by a dual vector v instead: √(x'Λx) >= v'Λx wherever v'Λv <= 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints, Kink
from minimax_cli.model.problem import Emphasis, Outcome, Problem
from minimax_cli.model.risk import products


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
    pulled_gap: float = 0.0
    """The gap were the ellipsoid's term just v'Λx, for the v given. It proves nothing."""

    @property
    def size(self) -> float:
        """A large α makes the scale large. This is the objective's own size, where that is less."""
        return min(self.scale, max(1.0, abs(self.objective)))

    def holds(self, tolerance: float) -> bool:
        return self.violation <= FEASIBILITY and self.gap <= tolerance * self.scale

    def is_tight(self, tolerance: float) -> bool:
        """Whether it holds against the objective's own size, so that there is no more to gain."""
        return self.violation <= FEASIBILITY and self.gap <= tolerance * self.size

    @property
    def merit(self) -> tuple[float, float]:
        """The least is the best: feasible first, and then by the gap."""
        return max(self.violation, FEASIBILITY), self.gap


def certify(
    problem: Problem,
    emphasis: Emphasis,
    weights: Floats,
    multipliers: Floats,
    prices: Floats,
    optima: Floats | None = None,
    dual: Floats | None = None,
) -> Certificate:
    """Bound how far `weights` can be from optimal.

    `multipliers` is λ, and `prices` is y, positive on a cap and negative on a floor. Under
    regret, `optima` holds each scenario's own least objective. `dual` is v, by default the
    direction of the weights from the ellipsoid's centre.
    """
    terms, constraints = problem.terms, problem.constraints
    variances, slopes = terms.risk_at(weights)
    outcome = problem.outcome(weights, variances)
    objectives = outcome.objectives(emphasis)
    if optima is not None:
        objectives = objectives - optima
    objective = problem.blend(objectives)
    pooling = _admissible(problem, multipliers)

    measures, pushes = _measures(constraints, weights)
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

    if pushes is not None:
        gradient += prices[-len(pushes) :] @ pushes
    gap = pulled_gap = float(objective - pooling @ objectives + prices @ slack)
    if problem.ellipsoid and emphasis.returns:
        slope, length, under = _below_norm(problem, weights, dual)
        pulled_gap += _descent(constraints, weights, gradient + emphasis.returns * slope, kinks)
        gradient += slope * (emphasis.returns / length)
        gap += emphasis.returns * under
    gap += _descent(constraints, weights, gradient, kinks)
    return Certificate(
        objective=objective,
        gap=0.0 if gap < 0 else gap,  # NaN stays NaN, and so fails
        violation=constraints.violation(weights, measures),
        scale=problem.scale(emphasis),
        outcome=outcome,
        objectives=objectives,
        gradient=gradient,
        kinks=kinks,
        pulled_gap=pulled_gap,
    )


def _descent(
    constraints: Constraints, weights: Floats, gradient: Floats, kinks: list[Kink]
) -> float:
    """How far the Lagrangian's tangent, with its kinks, falls within the bounds."""
    lower, upper = constraints.lower, constraints.upper
    least = np.zeros(len(weights))
    for corner in (lower, upper, *(centre.clip(lower, upper) for centre, _ in kinks)):
        change = gradient * (corner - weights)
        for centre, price in kinks:
            change += price * (np.abs(corner - centre) - np.abs(weights - centre))
        least = change if corner is lower else np.minimum(least, change)
    return -float(least.sum())


def bound_prices(
    certificate: Certificate, constraints: Constraints, weights: Floats
) -> tuple[Floats, Floats]:
    """The Lagrangian's slope into each lower bound and each upper one, where a weight is on it."""
    left = right = certificate.gradient
    for centre, price in certificate.kinks:
        left = left + price * np.where(weights > centre, 1, -1)
        right = right + price * np.where(weights >= centre, 1, -1)
    on_lower = np.where(weights == constraints.lower, np.maximum(left, 0.0), 0.0)
    return on_lower, np.where(weights == constraints.upper, np.maximum(-right, 0.0), 0.0)


def _measures(constraints: Constraints, weights: Floats) -> tuple[Floats, Floats | None]:
    """Every measure, and the gradient of each capped risk. At a risk of 0, 0 is one."""
    straight, caps = constraints.straight_measures(weights), constraints.risk_caps
    if not caps:
        return straight, None
    active = weights - np.array([cap.centre for cap in caps])
    slopes = products([cap.risk for cap in caps], active)
    risks = np.array(
        [cap.risk.volatility(*each) for cap, *each in zip(caps, active, slopes, strict=True)]
    )
    return np.concatenate((straight, risks)), slopes / np.where(risks > 0, risks, np.inf)[:, None]


def _below_norm(
    problem: Problem, weights: Floats, dual: Floats | None
) -> tuple[Floats, float, float]:
    """A plane under the ellipsoid's term.

    Returns radius * Λv, what must divide that for the plane to lie under the term, and how far
    under it then lies at the weights.
    """
    assert problem.ellipsoid
    (risk, radius), active = problem.ellipsoid, weights - problem.doubt_centre
    norm = risk.volatility(active)
    if dual is None:
        dual = active / (norm or np.inf)
    slope = risk.times(dual)
    length = max(risk.volatility(dual, slope), 1.0)
    return radius * slope, length, radius * (norm - float(slope @ active) / length)


def _admissible(problem: Problem, multipliers: Floats) -> Floats:
    """λ made valid for the bound: it sums to 1, and is at least (1 - caution) * beliefs."""
    floor = 0.0 if problem.beliefs is None else (1 - problem.caution) * problem.beliefs
    excess = np.maximum(multipliers - floor, 0.0)
    if (total := excess.sum()) == 0:
        excess, total = excess + 1.0, len(excess)
    admissible: Floats = floor + excess * (problem.caution / total)
    return admissible
