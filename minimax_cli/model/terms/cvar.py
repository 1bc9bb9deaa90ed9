"""Conditional value at risk (CVaR), which is the mean loss in the worst share of the outcomes.

It is the least of t + E[(loss - t)⁺] / (1 - level) over t (Rockafellar and Uryasev, 2000). By
duality it is also the largest q · loss over the *envelope*: those q that total 1, and lie between 0
and each outcome's *cap*, its probability over 1 - level. So any such q gives a linear function that
lies below it.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.distribution import Distribution
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.model.terms.base import Curvature, Tangent, Term

_ROUNDING = 1e-12  # in a total of probabilities
_TIED = 1e-10  # losses this near, against the term's scale, share their place in the tail


class TailWeights(NamedTuple):
    """A point q of the envelope, by the outcomes at which it is not 0."""

    outcomes: Indices
    values: Floats


def quantile(values: Floats, caps: Floats, mass: float, is_uniform: bool) -> float:
    """The highest value at which the caps, added from the top down, come to more than `mass`."""
    mass += _ROUNDING
    if is_uniform:
        place = max(len(values) - 1 - int(mass / caps[0]), 0)
        return float(np.partition(values, place)[place])
    order = np.argsort(-values)
    place = int(caps[order].cumsum().searchsorted(mass))
    return float(values[order[min(place, len(order) - 1)]])


@dataclass(frozen=True, eq=False)
class CVaR(Term):
    """The CVaR, at a level such as 0.95, of the loss of w - centre over one outcome."""

    distribution: Distribution
    centre: Floats
    level: float
    dual: TailWeights | None = None
    """The q of the lower bound. By default, or if it is outside the envelope, it is the tail."""

    @cached_property
    def caps(self) -> Floats:
        """The most weight that each outcome can have in the tail."""
        return self.distribution.probabilities / (1 - self.level)

    def losses(self, weights: Floats) -> Floats:
        """The loss of w - centre in each outcome."""
        return self.distribution.losses(weights - self.centre)

    def value_at_risk(self, weights: Floats) -> float:
        """The least loss that is exceeded with a probability of at most 1 - level."""
        return quantile(self.losses(weights), self.caps, 1.0, self.distribution.is_uniform)

    def value(self, weights: Floats) -> float:
        threshold = self.value_at_risk(weights)
        return threshold + float(self.caps @ np.maximum(self.losses(weights) - threshold, 0.0))

    def tail(self, weights: Floats) -> TailWeights:
        """The q of the worst outcomes. Those that tie at the value at risk share what is left."""
        excess, tied = self.losses(weights) - self.value_at_risk(weights), _TIED * self.scale
        outcomes = np.flatnonzero(excess >= -tied)
        values, is_tied = self.caps[outcomes], excess[outcomes] <= tied
        values[is_tied] *= max(1 - values[~is_tied].sum(), 0.0) / values[is_tied].sum()
        return TailWeights(outcomes, values)

    def tangent(self, weights: Floats) -> Tangent:
        dual = self.dual if self.dual and self._is_in_envelope(self.dual) else self.tail(weights)
        gradient = -(dual.values @ self.distribution.returns.take(dual.outcomes, 0))
        value = self.value(weights)
        return Tangent(value, gradient, value - float(gradient @ (weights - self.centre)))

    def with_dual(self, dual: TailWeights) -> CVaR:
        """The same term, with its lower bound at another q."""
        tilted = copy(self)  # it keeps `caps`
        object.__setattr__(tilted, "dual", dual)
        return tilted

    def contributions(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each asset's mean loss over the tail, and that as a share of the whole."""
        value, gradient, _ = self.tangent(weights)
        parts = gradient * (weights - self.centre) + 0.0
        return parts, parts / value + 0.0 if abs(value) > _TIED * self.scale else 0 * parts + 0.0

    def _is_in_envelope(self, dual: TailWeights) -> bool:
        within = (dual.values >= 0) & (dual.values <= self.caps[dual.outcomes])
        is_distinct = (np.diff(dual.outcomes) > 0).all()
        return bool(within.all() and is_distinct and abs(dual.values.sum() - 1) <= 4 * _ROUNDING)

    @property
    def scale(self) -> float:
        return self.distribution.scale

    def curvature(self, weights: Floats, value: float, residual: Floats | None) -> Curvature:
        """It has none between its kinks. Across many, it bends much as a volatility does."""
        spread = max(abs(value), self.scale / 100) or 1.0
        return ((1 / spread, FactoredRisk.diagonal(self.distribution.sizes**2)),)
