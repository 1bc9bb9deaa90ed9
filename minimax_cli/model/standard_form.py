"""The one form in which every method of solving sees a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.rows import Point, Rows
from minimax_cli.model.terms.base import Curvature, Term


class StandardForm(NamedTuple):
    """Minimise row 0 plus the highest row of each *max term*, within bounds on the weights, with
    every constraint row 0 or less.

    A vector of multipliers has an entry for each row. That of row 0 is 1, and those of each max
    term total 1.
    """

    rows: Rows
    max_terms: Sequence[slice]
    constraint_rows: slice
    nonlinear_rows: slice
    """The last of the constraint rows, which are not piecewise linear."""
    lower: Floats
    upper: Floats
    scale: float
    """The size of the objective, against which the gap is judged."""
    return_scale: float
    """The part of `scale` that comes from returns, costs and uncertainty."""
    nonlinear_scales: Floats
    """The size of each nonlinear constraint row."""

    @classmethod
    def of(
        cls, objective: Rows, max_terms: Sequence[slice], constraints: Constraints, scale: float
    ) -> StandardForm:
        """The form with those rows for its objective, under those constraints."""
        inequalities, first = constraints.inequalities, len(objective.constants)
        return cls(
            objective.above(inequalities.rows),
            max_terms,
            slice(first, None),
            slice(first + inequalities.polyhedral, None),
            constraints.lower,
            constraints.upper,
            scale,
            0.0,
            np.array([each.term.scale / each.size for each in constraints.nonlinear]),
        )

    @property
    def bends_sharply(self) -> bool:
        """Whether any term's curvature jumps from place to place."""
        return any(term.bends_sharply for term in self.rows.terms.terms)

    def substituting(self, changes: Mapping[Term, Term]) -> StandardForm:
        """The same form with some of its terms replaced."""
        return self._replace(rows=self.rows.substituting(changes))

    def objective(self, values: Floats) -> float:
        """The objective, from the value of each row."""
        return values.item(0) + sum([peak(values[rows]) for rows in self.max_terms])

    def curvature(
        self, point: Point, multipliers: Floats, on_terms: Floats | None = None
    ) -> Curvature:
        """The Hessian of the Lagrangian at a point. `on_terms` replaces the weight of each term."""

        def residual() -> Floats:
            return self.rows.lagrangian(point, multipliers).residual(self.lower, self.upper)

        on_terms = multipliers.dot(self.rows.coefficients) if on_terms is None else on_terms
        return self.rows.terms.curvature(point.weights, point.terms.values, on_terms, residual)

    def violation(self, point: Point) -> float:
        """The most by which any constraint is missed, which is 0 or less where all hold."""
        weights, misses = point.weights, point.values[self.constraint_rows]
        return peak(np.concatenate((misses, self.lower - weights, weights - self.upper)))

    def admissible(self, multipliers: Floats) -> Floats:
        """Any multipliers, made into ones whose Lagrangian is at most the objective where feasible.

        That needs none to be negative, that of row 0 to be 1, and each max term's to total 1.
        """
        admissible = np.maximum(multipliers, 0.0)
        admissible[0] = 1.0
        for rows in self.max_terms:
            shares = admissible[rows]
            if total := sum(shares.tolist()):
                shares /= total
            else:
                shares += 1 / len(shares)
        return admissible

    def even_multipliers(self) -> Floats:
        """Multipliers that favour no row of any max term, and are 0 on the constraints."""
        return self.admissible(np.zeros(len(self.rows.constants)))
