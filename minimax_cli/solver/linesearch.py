"""The Armijo step (3.6), with a watchdog.

ψ has kinks, so near the solution the rule can refuse the full steps that converge fastest. A few
full steps are therefore taken on trust. If they have not met the rule between them, the search
returns to the last point that did, and backtracks from there as the paper does. The points that
meet the rule fall as (3.6a) requires.
"""

from __future__ import annotations

from typing import NamedTuple

from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import RisksAt
from minimax_cli.solver.objective import Objective, Point
from minimax_cli.solver.qp.pieces import Pieces

_TRUSTED_STEPS = 3.0  # one that wins back half of the ground lost counts a quarter
_ROUNDING = 1e-14  # in ψ, of the problem's scale
_SHORTEST = 1e-12


class Step(NamedTuple):
    """A solution of the subproblem."""

    origin: Point
    reached: Floats
    """w + d."""
    fall: float
    """Φ(d) of (3.6b)."""


class Armijo:
    def __init__(self, objective: Objective, pieces: Pieces, rho: float, gamma: float) -> None:
        self._objective, self._pieces, self._rho, self._gamma = objective, pieces, rho, gamma
        self._anchor: Step | None = None
        self._trust = _TRUSTED_STEPS

    def take(self, step: Step, risks: RisksAt) -> tuple[Point, float]:
        """The next point, and the step length τ that gave it. `risks` are those at w + d."""
        anchor, self._anchor = self._anchor or step, None
        origin = anchor.origin

        def meets_rule(point: Point, length: float) -> bool:
            allowed = self._rho * length * anchor.fall + _ROUNDING * self._objective.scale
            return point.value <= origin.value + allowed

        point = self._objective.at(step.reached, risks)
        if meets_rule(point, 1.0):
            self._trust = _TRUSTED_STEPS
            return point, 1.0
        if self._trust > 0:
            recovering = point.value - origin.value < (step.origin.value - origin.value) / 2
            self._anchor, self._trust = anchor, self._trust - (0.25 if recovering else 1)
            return point, 1.0
        length, direction = 1.0, anchor.reached - origin.weights
        while not meets_rule(point, length) and length > _SHORTEST:
            length *= self._gamma
            point = self._objective.at(self._pieces.settle(origin.weights + length * direction))
        self._trust = 2.0
        return point, length
