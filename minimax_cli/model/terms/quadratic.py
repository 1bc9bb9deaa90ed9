"""A variance: of the portfolio, or of its difference from a benchmark."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import QuadraticForms, Risk
from minimax_cli.model.terms.base import Curvature, Evaluator, Tangent, Tangents, Term


@dataclass(frozen=True, eq=False)
class Quadratic(Term):
    """The term weight × (w - centre)' Λ (w - centre) + constant, where Λ is `risk`."""

    risk: Risk
    centre: Floats
    weight: float = 1.0
    constant: float = 0.0

    def tangent(self, weights: Floats) -> Tangent:
        product = self.weight * self.risk.times(active := weights - self.centre)
        return Tangent(float(product @ active) + self.constant, 2 * product)

    @property
    def scale(self) -> float:
        return self.weight * self.risk.largest_variance

    @cached_property
    def least_curvature(self) -> Curvature:
        return ((2 * self.weight, self.risk),)

    @classmethod
    def evaluator(cls, terms: Sequence[Self]) -> Evaluator:
        forms = QuadraticForms([term.risk for term in terms], [term.centre for term in terms])
        factors, constants = np.array([(term.weight, term.constant) for term in terms]).T
        is_plain = all(term.weight == 1 and not term.constant for term in terms)
        doubled, no_shortfalls = 2 * factors[:, None], np.zeros(len(terms))

        def tangents(weights: Floats) -> Tangents:
            active, products = forms.at(weights)
            variances = np.vecdot(products, active)
            values = variances if is_plain else factors * variances + constants
            return Tangents(values, doubled * products, no_shortfalls)

        return tangents
