"""The SQP loop under an ellipsoid of uncertainty, whose norm has no gradient at its apex.

The norm s(w) is the least of (s²/t + t) / 2 over t. At a fixed t that majorizer is one more
variance, which the loop takes as it takes any other. So what is left is to find the t at which
s = t. The ratio t/s rises with t and is nearly linear, so a few secant steps find it.

Where the ratio stays above 1 all the way to t = 0, the optimum is the apex, s = 0. The method of
multipliers goes there: it shifts the majorizer's centre until the weights land on the apex. Either
way, the majorizer's gradient gives the dual vector that the certificate needs for the true norm.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.norm import Norm, NormMajorizer
from minimax_cli.solver.certificate import certify
from minimax_cli.solver.sqp import SqpResult

_TRIES = 60
_MOST_FREE = 1500  # assets, above which a dense solve costs more than a run of the loop
_APEX_TRIES = 8
_APEX_RATE = 0.2  # an apex that comes nearer more slowly than this is sought from a smaller t
_BESIDE_APEX = 1e-6  # in a weight
_ROUNDING = 1e-13
_SHRINK = 30.0
_SETTLED = 1e-12
_LEAST_T = 1e-13  # against the largest volatility
_LEAST_FIRST_T = 1e-6  # the same, for the first t of a search

Minimiser = Callable[[StandardForm], SqpResult]
"""Runs the loop on a form, from where it last stopped."""


class EllipsoidSearch:
    """The search for t. It remembers where it ended, so that the next α can start there."""

    def __init__(self, norm: Norm) -> None:
        self._norm = norm
        self._largest = math.sqrt(norm.risk.largest_variance) or 1.0
        self._ends: list[float] = []
        self._slope: float | None = None

    def _first_t(self, weights: Floats) -> float:
        if len(self._ends) > 1 and 0.5 < (growth := self._ends[-1] / self._ends[-2]) < 2:
            return self._ends[-1] * growth
        if self._ends:
            return self._ends[-1]
        return max(self._volatility(weights), self._largest / _SHRINK)

    def _volatility(self, weights: Floats) -> float:
        return self._norm.risk.volatility(weights - self._norm.centre)

    def run(
        self, form: StandardForm, minimise: Minimiser, weights: Floats, tolerance: float
    ) -> SqpResult:
        """The best result found from those weights, certified for the true norm.

        It is the secant method on t/s - 1, safeguarded by a bracket from `low` to `high`. `slope`
        is the ratio's slope against log t, and is kept for the next α.
        """
        results: list[SqpResult] = []

        def solve_with(majorizer: NormMajorizer) -> Floats:
            found = minimise(form.substituting({self._norm: majorizer}))
            results.append(
                self._certified(form, found, majorizer, found.iterate.weights, tolerance)
            )
            if not found.tilted or is_done():
                return results[-1].iterate.weights
            exact = self._stationary(form, found, majorizer)
            other = self._certified(form, found, majorizer, exact, tolerance)
            results[-1] = min(results[-1], other, key=lambda each: each.certificate.rank)
            return exact

        def is_done() -> bool:
            return results[-1].certificate.is_tight(tolerance)

        t, low, high = self._first_t(weights), 0.0, math.inf
        last: tuple[float, float] | None = None
        while len(results) < _TRIES:
            majorizer = self._norm.majorizer(t)
            s = self._volatility(weights := solve_with(majorizer))
            if is_done() or (
                abs(s - t) <= _SETTLED * t and results[-1].certificate.holds(tolerance)
            ):
                break
            ratio = t / s if s else math.inf
            low, high = (low, t) if ratio > 1 else (t, high)
            slope = self._slope if last is None else (ratio - last[1]) * t / (t - last[0])
            last, ahead = (t, ratio), s  # with no slope, t = s moves towards the root, never past
            if slope is not None and 0 < slope < math.inf:
                self._slope, ahead = slope, t * (1 + (1 - ratio) / slope)
            elif slope is not None:  # the ratio is flat, so go as far as the safeguards allow
                ahead = 0.0 if ratio > 1 else math.inf
            if not low and ahead < t / _SHRINK:  # the secant points to t = 0
                if self._to_apex(majorizer, weights, solve_with, is_done):
                    break
                ahead = min(s, t / _SHRINK) or t / _SHRINK
            elif not low < ahead < min(high, _SHRINK * s if ratio < 1 else high):
                # Bisect the bracket. Without one, step to s, or a little past it when going up.
                is_bracketed = low and high < math.inf
                ahead = math.sqrt(low * high) if is_bracketed else s * (2 - min(ratio, 1))
            if ahead < _LEAST_T * self._largest or not low < ahead < high:
                break
            t = ahead
        self._ends = [*self._ends[-1:], max(t, _LEAST_FIRST_T * self._largest)]
        best = min(results, key=lambda each: each.certificate.rank)
        return best._replace(iterations=sum(each.iterations for each in results))

    def _certified(
        self,
        form: StandardForm,
        found: SqpResult,
        majorizer: NormMajorizer,
        dual_at: Floats,
        tolerance: float,
    ) -> SqpResult:
        """A result with the true norm's certificate. It moves to the apex if that certifies.

        `dual_at` is where to compute the norm's dual vector.
        """
        (weights, multipliers), centre = found.iterate, self._norm.centre
        tilted = {**found.tilted, self._norm: replace(self._norm, dual=majorizer.dual(dual_at))}
        form = form.substituting(tilted)
        if np.abs(weights - centre).max() <= _BESIDE_APEX:
            on_apex = found.iterate._replace(weights=centre.copy())
            certificate = certify(form, form.rows.at(on_apex.weights), multipliers)
            if certificate.violation <= _ROUNDING and certificate.is_tight(tolerance):
                return found._replace(iterate=on_apex, certificate=certificate)
        certificate = certify(form, form.rows.at(weights), multipliers, found.second_order)
        return found._replace(certificate=certificate)

    def _stationary(self, form: StandardForm, found: SqpResult, majorizer: NormMajorizer) -> Floats:
        """Weights near a result's, at which the majorizer cancels the slope on the free ones.

        A CVaR has no curvature for the certificate to use, so only the norm's dual vector can.
        """
        weights, (below, above) = (
            found.iterate.weights.copy(),
            found.certificate.lagrangian.slopes(),
        )
        free = np.flatnonzero((form.lower < weights) & (weights < form.upper) & (below == above))
        place = form.rows.terms.terms.index(self._norm)
        curvature = 2 * majorizer.weight * form.rows.coefficients[0, place]
        if 0 < len(free) <= _MOST_FREE:
            weights[free] -= np.linalg.lstsq(
                curvature * self._norm.risk.block(free), below[free], 1e-12
            )[0]
        return weights

    def _to_apex(
        self,
        majorizer: NormMajorizer,
        weights: Floats,
        solve_with: Callable[[NormMajorizer], Floats],
        is_done: Callable[[], bool],
    ) -> bool:
        """Takes steps of the method of multipliers, and returns whether they reached an optimum."""
        s = self._volatility(weights)
        for _ in range(_APEX_TRIES):
            if self._norm.risk.volatility(majorizer.dual(weights)) > 1:
                return False
            majorizer = majorizer.centred_at(majorizer.centre - (weights - self._norm.centre))
            s, before = self._volatility(weights := solve_with(majorizer)), s
            if (is_done() and not s) or s > _APEX_RATE * before:
                break
        return is_done()
