"""The Armijo step (3.6), with the watchdog technique of Chamberlain, Powell and others.

The merit function ψ is not smooth, so near the solution the rule can refuse the full steps that
converge fastest (the Maratos effect). A few full steps are therefore taken on trust. If they have
not met the rule between them, the search returns to the last point that did, and backtracks from
there as the paper does. The points that meet the rule fall as (3.6a) requires.
"""

from __future__ import annotations

from typing import NamedTuple

from minimax_cli.model.arrays import Floats
from minimax_cli.model.rows import Point
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.solver.merit import MeritFunction
from minimax_cli.solver.qp.pieces import Pieces

_TRUSTED_STEPS = 3.0  # one that wins back half of the ground lost counts as a quarter
_ROUNDING = 1e-14  # in ψ, as a share of its scale
_SHORTEST = 1e-12
_GOOD_SHARE = 0.5  # of the predicted fall, with which a full step is taken where ψ bends sharply
_NEAR_LOWEST, _PROBES = 0.1, 30  # that search stops when no more than this share is left to gain


class Step(NamedTuple):
    """A solution of the subproblem, as a step d from the weights w."""

    origin: Floats
    value: float
    """The value of ψ at the origin."""
    full: Point
    """The point w + d."""
    predicted: float
    """The change in ψ that the subproblem predicts, which is Φ(d) of (3.6b) and is 0 or less."""


class Armijo:
    """The line search. It remembers the last step from a point that met the rule."""

    def __init__(
        self, form: StandardForm, merit: MeritFunction, pieces: Pieces, rho: float, gamma: float
    ) -> None:
        self._rows, self._merit, self._pieces = form.rows, merit, pieces
        self._rho, self._gamma = rho, gamma
        self._anchor: Step | None = None
        self._trust = _TRUSTED_STEPS

    def take(self, step: Step) -> tuple[Point, float]:
        """The next point, and the step length τ that gave it."""
        anchor, self._anchor = self._anchor or step, None

        def meets_rule(value: float, length: float) -> bool:
            allowed = self._rho * length * anchor.predicted + _ROUNDING * self._merit.scale
            return value <= anchor.value + allowed

        point = step.full
        if meets_rule(value := self._merit.value(point), 1.0):
            self._trust = _TRUSTED_STEPS
            return point, 1.0
        if self._trust > 0:
            recovering = value - anchor.value < (step.value - anchor.value) / 2
            self._anchor, self._trust = anchor, self._trust - (0.25 if recovering else 1)
            return point, 1.0

        length, direction = 1.0, anchor.full.weights - anchor.origin
        while not meets_rule(self._merit.value(point), length) and length > _SHORTEST:
            length *= self._gamma
            point = self._rows.at(self._pieces.snapped(anchor.origin + length * direction))
        self._trust = 2.0
        return point, length


class NearlyExact(Armijo):
    """The line search for a ψ with sharp bends, which goes on to about the lowest point.

    Backtracking stops short of a bend, so that the next quadratic model is as blind to it as the
    last was. The lowest point lies within the bend.
    """

    def take(self, step: Step) -> tuple[Point, float]:
        """The next point, and the step length τ that gave it."""
        merit, direction = self._merit, step.full.weights - step.origin
        value = merit.value(step.full)
        if value <= step.value + _GOOD_SHARE * step.predicted + _ROUNDING * merit.scale:
            return step.full, 1.0
        low = _Probe(0.0, step.value, step.predicted)
        high = _Probe(1.0, value, merit.slope(step.full, direction))
        best = value, 1.0, step.full
        for _ in range(_PROBES):
            if high.slope <= 0:
                break
            # ψ is convex, so it lies above the point at which the tangents at the two ends meet.
            span = high.length - low.length
            ahead = (low.value - high.value + high.slope * span) / (high.slope - low.slope)
            if best[0] - (low.value + low.slope * ahead) <= _NEAR_LOWEST * (step.value - best[0]):
                break
            length = low.length + min(max(ahead, span / 100), 0.99 * span)
            point = self._rows.at(self._pieces.snapped(step.origin + length * direction))
            probe = _Probe(length, merit.value(point), merit.slope(point, direction))
            best = min(best, (probe.value, length, point), key=lambda each: each[:2])
            low, high = (probe, high) if probe.slope < 0 else (low, probe)
        return best[2], best[1]


class _Probe(NamedTuple):
    length: float
    value: float
    slope: float
