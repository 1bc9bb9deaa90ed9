"""The standard form as the nodes use it: dense, and with its objective in units of its scale."""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.matrices import dense
from minimax_cli.model.minorant import Minorant
from minimax_cli.model.rows import Point
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.solver.discrete.diagonal import specific_variances
from minimax_cli.solver.result import Solution


class ScaledForm:
    """A standard form whose Lagrangian also counts on each asset's specific variance.

    Each cap on risk is written as a cap on a variance, so that it has a specific part too.
    """

    def __init__(self, form: StandardForm, constraints: Constraints) -> None:
        constraints.require_dense()
        self.scale, self._inequalities = form.scale, constraints.inequalities
        every, rows = np.arange(len(form.rows.constants)), form.rows.with_quadratic_caps()
        factors = np.where(every < form.constraint_rows.start, 1 / form.scale, 1.0)
        self.rows = rows._replace(linear=dense(rows.linear)).scaled(every, factors)
        self.form = form._replace(rows=self.rows, scale=1.0)
        self.specific = np.zeros((len(rows.terms.terms), len(form.lower)))
        """For each term, a d such that the term less Σ d w² is still convex."""
        for term in np.flatnonzero(self.rows.coefficients.any(axis=0)).tolist():
            for weight, risk in rows.terms.terms[term].least_curvature:
                self.specific[term] += weight / 2 * specific_variances(risk)

    def multipliers(self, solution: Solution) -> Floats:
        """The full solver's multipliers, in the units of these rows."""
        on_objective = solution.iterate.multipliers[: self.form.constraint_rows.start]
        on_constraints = self._inequalities.by_row(solution.duals) / self.scale
        return self.form.admissible(np.concatenate((on_objective, on_constraints)))

    def objective_at(self, weights: Floats) -> float:
        """The objective of some weights, whether or not they keep the constraints."""
        return self.form.objective(self.rows.at(weights).values)

    def penalised_objective(self, values: Floats, multipliers: Floats) -> float:
        """The objective with any miss of a constraint paid for, so rounding cannot flatter it."""
        rows = self.form.constraint_rows
        misses = np.maximum(values[rows], 0.0)
        return self.form.objective(values) + float(multipliers[rows] @ misses)

    def lagrangian(self, point: Point, multipliers: Floats) -> Minorant:
        """A function below the Lagrangian, with the specific variances as its quadratic part."""
        specific = multipliers.dot(self.rows.coefficients).dot(self.specific)
        return self.rows.lagrangian(point, multipliers)._replace(quadratic=specific)
