"""The proof of optimality, by weak duality. It trusts nothing that the SQP loop has computed.

For any admissible multipliers y, the Lagrangian L(v) = Σ y_i row_i(v) is at most the objective
wherever v is feasible. Each term supplies a function that lies below it, so L lies above a sum of
one piecewise-linear function for each weight. The bounds are finite, so the least value of that sum
is found by trying each weight's bounds and breakpoints. It is a lower bound on the optimum,
whatever produced the weights and y. Where they meet the KKT conditions (2.8), the gap is 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.minorant import Minorant
from minimax_cli.model.rows import Point
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.solver.hessian import hessian_block

_MOST_FREE = 1500  # assets, above which the second-order bound costs more than a solve
_FLAT = 1e-15  # an eigenvalue below this share of the largest, for each asset, is rounding


class Certificate(NamedTuple):
    """How far some weights are proved to be, at most, from feasible and from optimal.

    An answer is accepted where it `holds`: violation <= 1e-9, and gap <= tolerance × scale. The
    loop aims further, and goes on while it gains until the certificate `is_tight`.
    """

    objective: float
    gap: float
    """The objective less a lower bound on the optimum."""
    violation: float
    """The most by which any constraint is missed."""
    scale: float
    """The size of the Lagrangian: the objective's, plus multiplier × size of each nonlinear row.

    Those rows are met only to within rounding, which moves the optimum by that much of them.
    """
    lagrangian: Minorant
    """The function below the Lagrangian, whose slopes give the multipliers of the bounds."""
    term_values: Floats
    """The value of each of the form's terms, which saves evaluating them again."""

    @property
    def size(self) -> float:
        """The scale, or the objective's own size where a large α has made the scale larger."""
        return min(self.scale, max(1.0, abs(self.objective)))

    def holds(self, tolerance: float) -> bool:
        """Whether the weights are feasible and the gap is within that share of the scale."""
        return self.violation <= FEASIBILITY and self.gap <= tolerance * self.scale

    def is_tight(self, tolerance: float) -> bool:
        """Whether it holds against `size` too, so that more iterations would gain nothing."""
        return self.violation <= FEASIBILITY and self.gap <= tolerance * self.size

    @property
    def rank(self) -> tuple[float, float]:
        """A key that sorts the better certificate first: by feasibility, and then by the gap."""
        return max(self.violation, FEASIBILITY), self.gap


def certify(
    form: StandardForm, point: Point, multipliers: Floats, second_order: bool = False
) -> Certificate:
    """The certificate of a point, from any multipliers. `second_order` is slower but tighter."""
    multipliers = form.admissible(multipliers)
    lagrangian = form.rows.lagrangian(point, multipliers)
    bound = lagrangian.minimum(form.lower, form.upper)
    if second_order:
        bound = max(bound, _second_order_bound(form, point.weights, multipliers))
    objective, scale = form.objective(point.values), form.scale
    if len(form.nonlinear_scales):
        scale += float(multipliers[form.nonlinear_rows].dot(form.nonlinear_scales))
    gap = max(objective - bound, 0.0)  # in this order NaN stays NaN, and so fails every test
    return Certificate(objective, gap, form.violation(point), scale, lagrangian, point.terms.values)


def _second_order_bound(form: StandardForm, weights: Floats, multipliers: Floats) -> float:
    """A lower bound on the optimum that rounding in the gradient cannot spoil.

    Over wide bounds, a tangent with the least slope falls far. So take the quadratic terms' tangent
    at w + d instead, where d is the Newton step that cancels the slope. It lies ½ d'Hd lower at w.
    Any d is valid, even one that is too small to add to the weights. Before that, a term such as
    market impact, which has no least curvature, moves its own tangent to cancel what slope it can.
    """
    lower, upper, rows = form.lower, form.upper, form.rows.with_quadratic_caps()
    shares = dict(zip(rows.terms.terms, multipliers.dot(rows.coefficients).tolist(), strict=True))
    residual = rows.lagrangian(rows.at(weights), multipliers).residual(lower, upper)
    rows = rows.substituting(
        {t: t.cancelling(weights, residual / y) for t, y in shares.items() if y}
    )
    lagrangian = rows.lagrangian(rows.at(weights), multipliers)

    hessian = [(y * k, risk) for t, y in shares.items() if y for k, risk in t.least_curvature]
    below, above = lagrangian.slopes()
    free = np.flatnonzero((lower < weights) & (weights < upper) & (below == above))
    if not 0 < len(free) <= _MOST_FREE or not hessian:
        return lagrangian.minimum(lower, upper)
    values, vectors = np.linalg.eigh(hessian_block(hessian, free))
    curved = values > _FLAT * len(free) * values[-1]
    step = np.zeros(len(weights))
    step[free] = -vectors[:, curved] @ (below[free] @ vectors[:, curved] / values[curved])
    turn = sum((weight * risk.times(step) for weight, risk in hessian), np.zeros(len(weights)))
    shifted = lagrangian._replace(
        value=lagrangian.value - abs(float(turn @ step)) / 2, gradient=lagrangian.gradient + turn
    )
    return max(lagrangian.minimum(lower, upper), shifted.minimum(lower, upper))
