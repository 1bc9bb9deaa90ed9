"""The merit function ψ that the line search lowers, and its quadratic model, subproblem (3.4).

The loop keeps the bounds and the piecewise-linear constraints at every iterate, so without other
constraints ψ is just the objective, as in the paper. Nonlinear constraints g <= 0 may be missed on
the way. They add the exact penalty μ max(0, g_1, g_2, …), which is one more max term. Once μ is
above the total of their multipliers, the minimum of ψ is the constrained optimum.

The two order their rows differently:

    standard form:  row 0, the max terms, the polyhedral constraints, the nonlinear constraints
    subproblem:     the polyhedral constraints, the max terms, and the penalty's 0, μ g_1, μ g_2, …
"""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.matrices import rows_of, stacked
from minimax_cli.model.rows import Point
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.solver.hessian import Hessian
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.working_set import QuadraticProgram

_HEADROOM = 4.0  # μ over the multipliers' total: exact above 1, and ill-scaled far above it
_MOST_PENALTY = 1e14  # times the least


class MeritFunction:
    """The function ψ of one standard form. It holds the penalty parameter μ, which only rises."""

    def __init__(self, form: StandardForm, pieces: Pieces, multipliers: Floats) -> None:
        self._form, self._pieces, self._first = form, pieces, form.constraint_rows.start
        self._polyhedral = slice(self._first, form.nonlinear_rows.start)
        rows, penalised = form.rows, len(form.nonlinear_scales)
        self._constraint_scale = (peak(form.nonlinear_scales) or 1.0) if penalised else 0.0
        self._least_penalty = form.scale / self._constraint_scale if penalised else 0.0
        self._penalty = self._least_penalty
        if penalised:
            self._penalty = max(self._penalty, _HEADROOM * self._total(multipliers))

        # The rows that are linearised at each iterate: the objective's, and the penalised ones.
        moving = [*range(self._first), *range(self._polyhedral.stop, len(rows.constants))]
        self._linear, self._coefficients = rows_of(rows.linear, moving), rows.coefficients[moving]
        self._breakpoint_slopes = None
        if rows.terms.breakpoints:
            slopes = rows.terms.breakpoint_slopes(pieces.owner, pieces.midpoints)
            self._breakpoint_slopes = self._coefficients.dot(slopes)
        shift = pieces.row_count - 1  # from a max term's row in the form, to its row here
        self._max_terms = [slice(shift + each.start, shift + each.stop) for each in form.max_terms]
        if penalised:
            self._max_terms.append(slice(shift + self._first, shift + self._first + 1 + penalised))

    @property
    def scale(self) -> float:
        """The size of ψ, which sets the level of rounding."""
        return self._form.scale + self._penalty * self._constraint_scale

    def value(self, point: Point) -> float:
        """The value of ψ at a point that keeps the polyhedral constraints."""
        value = self._form.objective(point.values)
        if self._penalty:
            value += self._penalty * max(peak(point.values[self._form.nonlinear_rows]), 0.0)
        return value

    def slope(self, point: Point, direction: Floats) -> float:
        """A slope of ψ along a direction, which at a kink is that of one side or between them."""
        form, values = self._form, point.values
        of_terms = point.terms.gradients.dot(direction)
        for centre, sizes in form.rows.terms.breakpoints:
            of_terms += sizes.dot(np.sign(point.weights - centre) * direction)
        slopes = form.rows.linear.dot(direction) + form.rows.coefficients.dot(of_terms)
        slope = slopes.item(0) + sum(slopes[x].item(values[x].argmax()) for x in form.max_terms)
        if self._penalty and peak(excesses := values[form.nonlinear_rows]) > 0:
            slope += self._penalty * slopes[form.nonlinear_rows].item(excesses.argmax())
        return float(slope)

    def raise_penalty(self, multipliers: Floats) -> bool:
        """Raises μ if those multipliers come near it, and returns whether it did."""
        if not self._penalty or self._penalty > _MOST_PENALTY * self._least_penalty:
            return False
        if 2 * (total := self._total(multipliers)) < self._penalty:
            return False
        self._penalty = _HEADROOM * total
        return True

    def _total(self, multipliers: Floats) -> float:
        return float(multipliers[self._form.nonlinear_rows].sum())

    def subproblem(
        self, point: Point, hessian: Hessian, guess: Floats | None, lenient: bool
    ) -> QuadraticProgram:
        """Subproblem (3.4) for the step from a point, with a variable for each piece.

        `guess` is where the terms' gradients were taken, if that was not the point itself. A
        `lenient` subproblem asks only that no constraint be missed by more than it is now.
        """
        pieces, first = self._pieces, self._first
        gradients = self._linear + self._coefficients.dot(point.terms.gradients)
        filled, expected = pieces.split(point.weights), None
        if guess is not None:
            gradients[0] += hessian.times(point.weights - guess)
            expected = pieces.split(guess) - filled
        slopes, values = pieces.spread(gradients), point.values[1:first]
        if self._breakpoint_slopes is not None:
            slopes += self._breakpoint_slopes
        if self._penalty:  # the penalty's first row is the 0 in max(0, g_1, g_2, …)
            slopes = np.vstack((slopes[:first], 0 * slopes[0], self._penalty * slopes[first:]))
            excesses = point.values[self._form.nonlinear_rows]
            values = np.concatenate((values, [0.0], self._penalty * excesses))
        slack = pieces.slack(point.values[self._polyhedral])
        return QuadraticProgram(
            gradient=slopes[0],
            hessian=hessian,
            rows=stacked(pieces.rows, slopes[1:]),
            slack=np.concatenate((np.maximum(slack, 0.0) if lenient else slack, -values)),
            constraints=pieces.row_count,
            max_terms=self._max_terms,
            lower=pieces.lower - filled,
            upper=pieces.upper - filled,
            scale=self.scale,
            expected=expected,
        )

    def to_subproblem(self, multipliers: Floats) -> Floats:
        """The standard form's multipliers, in the subproblem's order and units."""
        parts = [multipliers[self._polyhedral] / self._pieces.scaling, multipliers[1 : self._first]]
        if self._penalty:
            shares = multipliers[self._form.nonlinear_rows] / self._penalty
            parts += [np.array([max(1 - shares.sum(), 0.0)]), shares]
        return np.concatenate(parts)

    def from_subproblem(self, multipliers: Floats) -> Floats:
        """The subproblem's multipliers, in the standard form's order and units."""
        count = self._pieces.row_count
        end = count + self._first - 1
        polyhedral = multipliers[:count] * self._pieces.scaling
        penalised = self._penalty * multipliers[end + 1 :]
        return np.concatenate(([1.0], multipliers[count:end], polyhedral, penalised))
