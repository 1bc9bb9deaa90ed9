"""A volatility √(x'Λx): in a cap on risk, and in an ellipsoid of uncertainty round a forecast."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import QuadraticForms, Risk
from minimax_cli.model.terms.base import Curvature, Evaluator, Tangent, Tangents, Term, one_by_one
from minimax_cli.model.terms.quadratic import Quadratic

_LEAST_VOLATILITY = 1e-6  # a smaller one is taken as this where it would be divided by


@dataclass(frozen=True, eq=False)
class Norm(Term):
    """The term radius × √(x'Λx), where x is w - centre and Λ is `risk`.

    It has no gradient at its *apex*, where it is 0. So its lower bound comes from a dual vector v,
    by the Cauchy-Schwarz inequality: √(x'Λx) >= v'Λx wherever v'Λv <= 1.
    """

    risk: Risk
    centre: Floats
    radius: float = 1.0
    dual: Floats | None = None
    """The vector v, which is shortened if it must be. By default it is x over its volatility."""

    def value(self, weights: Floats) -> float:
        return self.radius * self.risk.volatility(weights - self.centre)

    def tangent(self, weights: Floats) -> Tangent:
        risk, active = self.risk, weights - self.centre
        volatility = risk.volatility(active, product := risk.times(active))
        if self.dual is None:
            length, below = max(volatility, _LEAST_VOLATILITY), volatility**2
        else:
            product = risk.times(self.dual)
            length = max(risk.volatility(self.dual, product), 1.0)
            below = risk.between(self.dual, active, product)
        shortfall = self.radius * (volatility - below / length)
        return Tangent(self.radius * volatility, product * (self.radius / length), shortfall)

    @property
    def scale(self) -> float:
        return self.radius * math.sqrt(self.risk.largest_variance)

    def curvature(self, weights: Floats, value: float, residual: Floats | None) -> Curvature:
        return ((self.radius / max(value / self.radius, _LEAST_VOLATILITY), self.risk),)

    def capped_at(self, upper: float) -> Term:
        return CappedNorm(self.risk, self.centre, upper) if self.radius == 1 else self

    def majorizer(self, volatility: float) -> NormMajorizer:
        """The quadratic that lies above this term, and touches it at that volatility."""
        half = self.radius / 2
        return NormMajorizer(self.risk, self.centre, half / volatility, half * volatility)


@dataclass(frozen=True, eq=False)
class NormMajorizer(Quadratic):
    """The term radius × (x'Λx / t + t) / 2, which stands in for a `Norm` whose volatility is t."""

    def dual(self, weights: Floats) -> Floats:
        """The dual vector x / t, with which the norm's lower bound has this term's gradient."""
        return (weights - self.centre) * math.sqrt(self.weight / self.constant)

    @classmethod
    def evaluator(cls, terms: Sequence[Self]) -> Evaluator:
        return partial(one_by_one, terms)  # each is used too briefly to repay any set-up


@dataclass(frozen=True, eq=False)
class CappedNorm(Term):
    """A volatility s that is held to `cap`, made smooth as Huber's function is.

    Above the cap it is s. Below, it is (s² + cap²) / (2 cap), which has a gradient even at 0.
    """

    risk: Risk
    centre: Floats
    cap: float

    def tangent(self, weights: Floats) -> Tangent:
        values, gradients, _ = self.evaluator([self])(weights)
        return Tangent(values.item(), gradients[0])

    @property
    def scale(self) -> float:
        return math.sqrt(self.risk.largest_variance)

    def curvature(self, weights: Floats, value: float, residual: Floats | None) -> Curvature:
        return ((1 / (max(value, self.cap) or _LEAST_VOLATILITY), self.risk),)

    def as_quadratic(self) -> Term:
        slope = 0.5 / max(self.cap, _LEAST_VOLATILITY)
        return Quadratic(self.risk, self.centre, slope, self.cap - slope * self.cap**2)

    @classmethod
    def evaluator(cls, terms: Sequence[Self]) -> Evaluator:
        forms = QuadraticForms([term.risk for term in terms], [term.centre for term in terms])
        caps, no_shortfalls = np.array([term.cap for term in terms]), np.zeros(len(terms))
        least = np.maximum(caps, np.finfo(float).eps)

        def tangents(weights: Floats) -> Tangents:
            active, products = forms.at(weights)
            volatilities = np.array(list(map(Risk.volatility, forms.risks, active, products)))
            divisors = np.maximum(volatilities, least)
            values = (volatilities**2 / divisors + divisors) / 2
            return Tangents(values, products / divisors[:, None], no_shortfalls)

        return tangents
