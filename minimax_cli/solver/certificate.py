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

from functools import partial
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints, Kink
from minimax_cli.model.problem import ObjectiveWeights, Outcome, Problem, RisksAt
from minimax_cli.solver.tangent import Curvature, curved_descent, descent, slopes_beside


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
    pinned: frozenset[str] = frozenset()
    """The caps on risk that left no room, and were taken as the equalities that they imply."""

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
    objective_weights: ObjectiveWeights,
    weights: Floats,
    multipliers: Floats,
    prices: Floats,
    optima: Floats | None = None,
    dual: Floats | None = None,
    risks: RisksAt | None = None,
    curved: bool = False,
) -> Certificate:
    """Bound how far `weights` can be from optimal.

    `multipliers` is λ, and `prices` is y, positive on a cap and negative on a floor. Under
    regret, `optima` holds each scenario's own least objective. `dual` is v, by default the
    direction of the weights from the ellipsoid's centre. `risks` is `problem.risks_at(weights)`,
    which is most of the work, if the caller has it. A `curved` bound is dearer, and tighter.
    """
    terms, constraints = problem.terms, problem.constraints
    risks = risks or problem.risks_at(weights)
    outcome = problem.outcome(weights, risks.variances)
    objectives = outcome.objectives(objective_weights)
    if optima is not None:
        objectives = objectives - optima
    objective = problem.blend(objectives)
    pooling = _admissible(problem, multipliers)

    measures = constraints.straight_measures(weights)
    if constraints.risk_caps:
        measures = np.concatenate((measures, risks.capped))
    bounds = np.where(prices > 0, constraints.caps, constraints.floors)
    unbounded = np.isinf(bounds)  # a price on a side that has no bound proves nothing
    prices = np.where(unbounded, 0.0, prices)
    slack = np.where(unbounded, 0.0, bounds - measures)

    on_returns = np.bincount(terms.return_of, pooling) * objective_weights.returns
    on_risks: Floats = np.bincount(terms.risk_of, pooling).astype(float) * (
        2 * objective_weights.risk
    )
    linear = len(constraints.offsets)
    gradient = (
        on_risks @ risks.slopes - on_returns @ terms.returns + prices[:linear] @ constraints.matrix
    )
    kinks: list[Kink] = [
        (centre, objective_weights.returns * price) for centre, price in problem.kinks
    ]
    for cap, paid in zip(constraints.kinked, prices[linear:].tolist(), strict=False):
        if paid:
            kinks += [(centre, paid * price) for centre, price in cap.kinks]
            gradient += 0.0 if cap.slopes is None else paid * cap.slopes

    scale, on_caps = problem.scale(objective_weights), prices[len(prices) - len(risks.capped) :]
    if constraints.risk_caps:  # at a risk of 0, a gradient of 0 is as valid as any
        gradient += on_caps / np.where(risks.capped, risks.capped, np.inf) @ risks.pushes
        scale += float(on_caps @ constraints.largest_volatilities)

    gap = float(objective - pooling @ objectives + prices @ slack)
    fall = partial(descent, constraints, weights, kinks=kinks)
    if curved:
        curvature, cost = _curvature(problem, on_risks, on_caps, risks.capped)
        gap += cost
        fall = partial(curved_descent, constraints, weights, kinks=kinks, curvature=curvature)
    pulled_gap = gap
    if problem.ellipsoid and objective_weights.returns:
        slope, length, under = _below_norm(problem, weights, dual)
        pulled_gap += fall(gradient + objective_weights.returns * slope)
        gradient += slope * (objective_weights.returns / length)
        gap += objective_weights.returns * under
    gap += fall(gradient)
    return Certificate(
        objective=objective,
        gap=0.0 if gap < 0 else gap,  # NaN stays NaN, and so fails
        violation=constraints.violation(weights, measures),
        scale=scale,
        outcome=outcome,
        objectives=objectives,
        gradient=gradient,
        kinks=kinks,
        pulled_gap=pulled_gap,
    )


def _curvature(
    problem: Problem, on_risks: Floats, on_caps: Floats, capped: Floats
) -> tuple[Curvature, float]:
    """The Lagrangian's quadratic terms, and what it costs to write the caps as such.

    y (risk² - cap²) / (2 risk) is as valid a term as y (risk - cap), and has the same gradient.
    """
    caps, divisors = problem.constraints.risk_caps, np.where(capped, capped, np.inf)
    weights = np.concatenate((on_risks, on_caps / divisors)).tolist()
    risks = [*problem.terms.covariances, *(cap.risk for cap in caps)]
    cost = on_caps @ ((capped - [cap.max for cap in caps]) ** 2 / (2 * divisors))
    return [part for part in zip(weights, risks, strict=True) if part[0] > 0], float(cost)


def bound_prices(
    certificate: Certificate, constraints: Constraints, weights: Floats
) -> tuple[Floats, Floats]:
    """The Lagrangian's slope into each lower bound and each upper one, where a weight is on it."""
    left, right = slopes_beside(weights, certificate.gradient, certificate.kinks)
    on_lower = np.where(weights == constraints.lower, np.maximum(left, 0.0), 0.0)
    return on_lower, np.where(weights == constraints.upper, np.maximum(-right, 0.0), 0.0)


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
    return radius * slope, length, radius * (norm - risk.between(dual, active, slope) / length)


def _admissible(problem: Problem, multipliers: Floats) -> Floats:
    """λ made valid for the bound: it sums to 1, and is at least (1 - caution) * beliefs."""
    floor = 0.0 if problem.beliefs is None else (1 - problem.caution) * problem.beliefs
    excess = np.maximum(multipliers - floor, 0.0)
    if (total := excess.sum()) == 0:
        excess, total = excess + 1.0, len(excess)
    admissible: Floats = floor + excess * (problem.caution / total)
    return admissible
