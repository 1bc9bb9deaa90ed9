"""The loop under an ellipsoid of uncertainty, whose norm has no gradient at its centre.

The norm s(w) is the least of s²/(2t) + t/2 over t. At a fixed t that is one more variance, which
the loop takes as it takes any other, so what is left is to find the t at which s = t. The ratio
t/s rises with t and is nearly straight, so a few secant steps do.

Where it stays above 1 all the way to t = 0, the optimum is the *apex*, s = 0. The method of
multipliers goes there: it moves the variance's centre until that pulls the weights onto the apex.
The pull is then the dual vector that the certificate needs.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem
from minimax_cli.solver.cones import Pull
from minimax_cli.solver.sqp import SqpResult

_TRIES = 60
_APEX_TRIES = 8
_APEX_PACE = 0.2  # an apex that comes nearer more slowly than this is sought from a smaller t
_SHRINK = 30.0
_SETTLED = 1e-12
_NEAREST = 1e-13  # the least t, against the largest volatility
_LEAST_START = 1e-6  # the same, for a search's first t

Attempt = Callable[[Pull], SqpResult]
"""Runs the loop from where it last stopped. The certificate is that of the true norm."""


class Reach:
    """The search for t. It remembers where it ended, for the next α."""

    def __init__(self, problem: Problem) -> None:
        assert problem.ellipsoid
        self._risk, self._centre = problem.ellipsoid.risk, problem.doubt_centre
        self._volatility = math.sqrt(self._risk.largest_variance) or 1.0
        self._ends: list[float] = []
        self._slope: float | None = None

    def _first(self, weights: Floats) -> float:
        if len(self._ends) > 1 and 0.5 < (growth := self._ends[-1] / self._ends[-2]) < 2:
            return self._ends[-1] * growth
        if self._ends:
            return self._ends[-1]
        return max(self._norm(weights), self._volatility / _SHRINK)

    def _norm(self, weights: Floats) -> float:
        return self._risk.volatility(weights - self._centre)

    def search(self, attempt: Attempt, weights: Floats, tolerance: float) -> SqpResult:
        """The best run found, with the iterations of all."""
        runs: list[SqpResult] = []

        def run_at(pull: Pull) -> Floats:
            runs.append(attempt(pull))
            return runs[-1].state.weights

        def is_done() -> bool:
            return runs[-1].certificate.is_tight(tolerance)

        t, low, high = self._first(weights), 0.0, math.inf
        last: tuple[float, float] | None = None
        while len(runs) < _TRIES:
            pull = Pull(self._risk, self._centre, t)
            norm = self._norm(weights := run_at(pull))
            if is_done() or (
                abs(norm - t) <= _SETTLED * t and runs[-1].certificate.holds(tolerance)
            ):
                break
            ratio = t / norm if norm else math.inf
            low, high = (low, t) if ratio > 1 else (t, high)
            slope = self._slope if last is None else (ratio - last[1]) * t / (t - last[0])
            last, ahead = (t, ratio), norm  # the norm itself is never past the root
            if slope is not None and 0 < slope < math.inf:
                self._slope, ahead = slope, t * (1 + (1 - ratio) / slope)
            elif slope is not None:
                ahead = 0.0 if ratio > 1 else math.inf
            if not low and ahead < t / _SHRINK:
                if self._to_apex(pull, weights, run_at, is_done):
                    break
                ahead = min(norm, t / _SHRINK) or t / _SHRINK
            elif not low < ahead < min(high, _SHRINK * norm if ratio < 1 else high):
                ahead = (
                    math.sqrt(low * high) if low and high < math.inf else norm * (2 - min(ratio, 1))
                )
            if ahead < _NEAREST * self._volatility or not low < ahead < high:
                break
            t = ahead
        self._ends = [*self._ends[-1:], max(t, _LEAST_START * self._volatility)]
        best = min(runs, key=lambda run: run.certificate.merit)
        return best._replace(iterations=sum(run.iterations for run in runs))

    def _to_apex(
        self,
        pull: Pull,
        weights: Floats,
        run_at: Callable[[Pull], Floats],
        is_done: Callable[[], bool],
    ) -> bool:
        norm = self._norm(weights)
        for _ in range(_APEX_TRIES):
            if self._risk.volatility(pull.dual(weights)) > 1:
                return False
            pull = pull._replace(centre=pull.centre - np.subtract(weights, self._centre))
            norm, before = self._norm(weights := run_at(pull)), norm
            if (is_done() and not norm) or norm > _APEX_PACE * before:
                break
        return is_done()
