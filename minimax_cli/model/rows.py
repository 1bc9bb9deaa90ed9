"""A table of convex functions that share their terms. It holds objectives and constraints."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.matrices import Group, Matrix, from_rows, rows_of, scaled_rows, stacked
from minimax_cli.model.minorant import Minorant
from minimax_cli.model.terms.base import Breakpoint, Tangents, Term
from minimax_cli.model.terms.linear import Linear
from minimax_cli.model.terms.stack import TermStack


class Point(NamedTuple):
    """Some weights, with the value there of each row and the tangent of each term."""

    weights: Floats
    values: Floats
    terms: Tangents


class Rows(NamedTuple):
    """The functions constants + linear @ w + coefficients @ terms(w), one to a row.

    No coefficient is negative, so every row is convex. A row's first linear term is in `linear`.
    """

    constants: Floats
    linear: Matrix
    coefficients: Floats
    terms: TermStack

    @classmethod
    def of(cls, functions: Sequence[Term], assets: int) -> Rows:
        """A row for each function. Functions that hold the same term object share its column."""
        constants, columns = np.zeros(len(functions)), dict[Term, list[int]]()
        slopes: list[Floats | Group] = [zero := np.zeros(assets)] * len(functions)
        for row, function in enumerate(functions):
            for term in function.summands:
                if isinstance(term, Linear) and slopes[row] is zero:
                    constants[row], slopes[row] = term.constant, term.slopes
                else:
                    columns.setdefault(term, []).append(row)
        coefficients = np.zeros((len(functions), len(columns)))
        for column, rows in enumerate(columns.values()):
            np.add.at(coefficients[:, column], rows, 1.0)
        return cls(constants, from_rows(slopes), coefficients, TermStack.of(columns, assets))

    def scaled(self, rows: Indices, factors: Floats) -> Rows:
        """Those rows, each times its factor. Only a linear row may have a negative one."""
        linear, coefficients = (scaled_rows(each, rows, factors) for each in self[1:3])
        assert isinstance(coefficients, np.ndarray)
        return Rows(self.constants[rows] * factors, linear, coefficients, self.terms)

    def above(self, other: Rows) -> Rows:
        """These rows, and then the other table's."""
        (height, width), more = self.coefficients.shape, other.coefficients.shape
        coefficients = np.zeros((height + more[0], width + more[1]))
        coefficients[:height, :width] = self.coefficients
        coefficients[height:, width:] = other.coefficients
        constants = np.concatenate((self.constants, other.constants))
        linear = stacked(self.linear, other.linear)
        return Rows(constants, linear, coefficients, self.terms + other.terms)

    def substituting(self, changes: Mapping[Term, Term]) -> Rows:
        """The same rows with some of their terms replaced."""
        return self._replace(terms=self.terms.substituting(changes))

    def with_quadratic_caps(self) -> Rows:
        """The same rows with each cap on a volatility written as one on the variance."""
        return self.substituting({term: term.as_quadratic() for term in self.terms.terms})

    def at(self, weights: Floats, tangents: Tangents | None = None) -> Point:
        """The rows at those weights. `tangents` stands in for the terms' own."""
        terms = self.terms.at(weights) if tangents is None else tangents
        values = self.constants + self.linear.dot(weights) + self.coefficients.dot(terms.values)
        return Point(weights, values, terms)

    def extrapolated(self, point: Point, weights: Floats) -> Point:
        """The rows at other weights, as the terms' lower bounds at a point predict them."""
        values = point.terms.values + point.terms.gradients.dot(weights - point.weights)
        for centre, sizes in self.terms.breakpoints:
            values += sizes.dot(np.abs(weights - centre) - np.abs(point.weights - centre))
        return self.at(weights, point.terms._replace(values=values))

    def jacobian(self, point: Point, rows: Indices, assets: Indices, inside: Floats) -> Floats:
        """The slopes of some rows along some assets.

        `inside` has a weight for each of the assets, which says on which side of each breakpoint
        it is to move.
        """
        slopes = point.terms.gradients.take(assets, 1)
        if self.terms.breakpoints:
            slopes += self.terms.breakpoint_slopes(assets, inside)
        return rows_of(self.linear, rows).take(assets, 1) + self.coefficients[rows] @ slopes

    def lagrangian(self, point: Point, multipliers: Floats) -> Minorant:
        """A function below Σ multiplier × row, for multipliers that are not negative."""
        on_terms, terms = multipliers.dot(self.coefficients), point.terms
        return Minorant(
            point.weights,
            float(multipliers.dot(point.values) - on_terms.dot(terms.shortfalls)),
            multipliers @ self.linear + on_terms.dot(terms.gradients),
            [Breakpoint(centre, on_terms.dot(sizes)) for centre, sizes in self.terms.breakpoints],
        )
