"""The feasible set, made ready for the loop: its pieces, a point to start from, and its pins.

Whether caps on risk can hold is itself a min-max problem: the least, over the other constraints,
of the largest excess of a variance over its cap. A certified bound above 0 proves that they cannot.

Where that least excess is 0, the caps leave no room. No finite price then holds the weights, but
every feasible portfolio has the same Λw. So such a cap is *pinned*: it becomes linear equalities.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints, Limit, RiskCap
from minimax_cli.model.problem import Problem
from minimax_cli.solver.feasibility import feasible_point, guesses
from minimax_cli.solver.least_risk import explain_caps, least_risk
from minimax_cli.solver.qp.pieces import Pieces

_ROUNDING = 1e-13
_SHARES_BLAME = 1e-6  # the multiplier above which a cap is among those that leave no room


class Region:
    """Raises `InfeasibleError` where it is empty. Saying why takes more solves, so is optional."""

    def __init__(self, problem: Problem, near: Floats | None, explain: bool) -> None:
        self.constraints = problem.constraints
        """Those that the loop works with, in which equalities stand for the pinned caps."""
        self.pinned: list[RiskCap] = []
        weights = feasible_point(problem, near, explain)
        if (centre := self._riskless_centre()) is not None:
            weights = self._pin(self._zero_caps, centre)
        while self.constraints.risk_caps and not self._has_room(problem, weights):
            found = least_risk(self.constraints, problem.assets, weights)
            if found.room > FEASIBILITY:
                break
            if found.proven_excess > FEASIBILITY:
                whole = problem.constraints
                why = explain_caps(whole, problem.assets, weights) if explain else ""
                raise InfeasibleError(why or "The caps on risk cannot hold.")
            caps, weights = self.constraints.risk_caps, found.weights
            tight = [
                each
                for each, share in zip(caps, found.shares, strict=True)
                if share > _SHARES_BLAME
            ]
            tight = self._zero_caps or tight
            if max(each.at(weights) - each.max for each in tight) > FEASIBILITY:
                raise NotConvergedError(
                    f"The cap {tight[0].name} is too near the least attainable risk to tell "
                    "whether it can hold. Raise it a little."
                )
            weights = self._pin(tight, weights)
        self.pieces = Pieces(self.constraints, problem.kinks)
        self.start = self.pieces.settle(weights)
        self.pieces.tolerate(self.start)

    def within(self, problem: Problem) -> Problem:
        """That problem, as the loop is to solve it."""
        return replace(problem, constraints=self.constraints) if self.pinned else problem

    def prices(self, stated: Constraints, found: Floats) -> Floats:
        """The loop's prices, as those of the stated measures. A pinned cap has none."""
        if not self.pinned:
            return found
        by_name = dict(zip(self.constraints.names, found.tolist(), strict=True))
        return np.array([by_name.get(name, 0.0) for name in stated.names])

    @property
    def _zero_caps(self) -> list[RiskCap]:
        return [cap for cap in self.constraints.risk_caps if cap.max <= FEASIBILITY]

    def _riskless_centre(self) -> Floats | None:
        """The benchmark of the caps of 0, where it is allowed. No search could be as exact."""
        known, caps = self.constraints, self._zero_caps
        if not caps or any(cap.at(caps[0].centre) for cap in caps):
            return None
        centre = caps[0].centre
        allowed = known.violation(centre, known.straight_measures(centre)) <= _ROUNDING
        return centre.copy() if allowed else None

    def _has_room(self, problem: Problem, weights: Floats) -> bool:
        caps = self.constraints.risk_caps
        plain = [] if self.pinned else guesses(problem)
        return any(
            all(cap.at(each) < cap.max - FEASIBILITY for cap in caps)
            for group in ([weights], plain)
            for each in group
        )

    def _pin(self, caps: Sequence[RiskCap], weights: Floats) -> Floats:
        """Fix Λw for each of those caps. Returns the weights, made exact where a risk is 0."""
        known = self.constraints
        lower, upper, limits = known.lower.copy(), known.upper.copy(), list(known.limits)
        for cap in caps:
            fixed, rows = cap.risk.riskless_moves()
            exact = np.where(fixed, cap.centre, weights)
            if (
                cap.max <= FEASIBILITY
                and known.violation(exact, known.straight_measures(exact)) <= 1e-15
            ):
                weights = exact
            lower[fixed] = upper[fixed] = weights[fixed]
            limits += [
                Limit(f"{cap.name}\0{place}", row, value, value)
                for place, (row, value) in enumerate(
                    zip(rows, (rows @ weights).tolist(), strict=True)
                )
            ]
        self.pinned += caps
        names = {cap.name for cap in caps}
        rest = tuple(cap for cap in known.risk_caps if cap.name not in names)
        self.constraints = replace(
            known, lower=lower, upper=upper, limits=tuple(limits), risk_caps=rest
        )
        return weights
