"""The feasible set, made ready for the SQP loop: its pieces, a point to start from, and its pins.

A cap on risk that equals the least attainable risk leaves the set with no interior. Slater's
condition then fails, and no finite multiplier holds the weights. But every feasible portfolio then
has the same Λw. So such a cap is *pinned*: it is replaced by those linear equalities.

The certificate needs finite bounds, and rounding grows with their width. So bounds that are very
wide, or absent, are cut to a *box*. A convex problem's optimum that lies well inside the box is its
optimum without the box too. An answer that does not is never reported.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.constraints import FARTHEST, FEASIBILITY, Constraint, linear_limit
from minimax_cli.model.problem import Problem
from minimax_cli.model.terms.base import Breakpoint
from minimax_cli.model.terms.norm import Norm
from minimax_cli.solver.feasibility import feasible_guesses, feasible_point
from minimax_cli.solver.phase_one import explain_nonlinear, phase_one
from minimax_cli.solver.qp.pieces import Pieces

_ROUNDING = 1e-13
_ACTIVE = 1e-6  # the multiplier in phase one above which a cap is among those that leave no slack
_BOX, _START_BOX = 1e3, 10.0  # times the size of the book


def region_of(problem: Problem, near: Floats | None, explain: bool) -> Region:
    """A problem's feasible set within the box, or the wide one where the box holds none of it."""
    try:
        return Region(problem, near, explain)
    except InfeasibleError:
        if problem.constraints.boxed(_BOX) is not problem.constraints:
            with suppress(InfeasibleError):
                wide = Region(problem, near, explain=False, wide=True)
                if problem.constraints.violation(wide.start) <= FEASIBILITY:
                    return wide
        raise


class Region:
    """One problem's feasible set. Making it raises `InfeasibleError` where it is empty.

    The start is `near` some weights if it can be. Only with `explain` does the error say why.
    A `wide` one keeps every finite bound as it is stated.
    """

    def __init__(
        self, problem: Problem, near: Floats | None, explain: bool, wide: bool = False
    ) -> None:
        self._stated = stated = problem.constraints
        self._boxed = stated.boxed(FARTHEST, only_open=True) if wide else stated.boxed(_BOX)
        self.constraints = self._boxed
        """The constraints that the loop works with: in the box, with equalities for pinned caps."""
        if self._boxed is not stated:
            problem = replace(problem, constraints=self._boxed)
            with suppress(InfeasibleError):  # a weight that nothing moves stays where it starts
                small = replace(problem, constraints=stated.boxed(_START_BOX))
                near = feasible_point(small, near, explain=False)
        self.pinned: list[Constraint] = []
        self._breakpoints = _breakpoints(problem)
        weights = feasible_point(problem, near, explain)
        if (centre := self._riskless_centre()) is not None:
            weights = self._pin(self._zero_caps, centre)
        while self.constraints.nonlinear and not self._has_interior(problem, weights):
            found = phase_one(self.constraints, weights)
            if found.slack > FEASIBILITY:
                break
            if found.proven_excess > FEASIBILITY:
                why = explain_nonlinear(self._boxed, problem.assets, weights) if explain else ""
                raise InfeasibleError(why or "The caps on risk cannot hold.")
            active = [cap for cap in self._risk_caps if found.multipliers[cap.name] > _ACTIVE]
            weights, tight = found.weights, self._zero_caps or active * found.is_proved_tight
            if not tight:  # a pin shrinks the set, so without a proof the caps stay with the loop
                break
            if max(cap.term.value(weights) - cap.upper for cap in tight) > FEASIBILITY:
                raise NotConvergedError(
                    f"The cap {tight[0].name} is too near the least attainable risk to tell "
                    "whether it can hold. Raise it a little."
                )
            weights = self._pin(tight, weights)
        self.pieces = Pieces(self.constraints, self._breakpoints)
        self.start = self.pieces.snapped(weights)
        self.pieces.tolerate(self.start)

    def serves(self, problem: Problem) -> bool:
        """Whether another problem has the same constraints and breakpoints, so can share this."""
        if problem.constraints is not self._stated:
            return False
        ours, theirs = self._breakpoints, _breakpoints(problem)
        return len(ours) == len(theirs) and all(map(np.array_equal, ours, theirs))

    def within(self, problem: Problem) -> Problem:
        """A problem that this region serves, in the box and with any pins in place of its caps."""
        is_stated = self.constraints is self._stated
        return problem if is_stated else replace(problem, constraints=self.constraints)

    def near_box(self, weights: Floats) -> Mask:
        """Which weights are over half way to a side of the box that is no stated bound."""
        box, stated = self._boxed, self._stated
        low = (box.lower > stated.lower) & (weights < box.lower / 2)
        near: Mask = low | ((box.upper < stated.upper) & (weights > box.upper / 2))
        return near

    def duals(self, multipliers: Floats) -> Floats:
        """Each stated constraint's signed multiplier, from the loop's. A pinned cap's is 0."""
        found = self.constraints.inequalities.by_constraint(multipliers)
        if not self.pinned:
            return found
        by_name = {
            each.name: dual for each, dual in zip(self.constraints.every, found, strict=True)
        }
        return np.array([by_name.get(each.name, 0.0) for each in self._stated.every])

    @property
    def _risk_caps(self) -> list[Constraint]:
        return [each for each in self.constraints.nonlinear if isinstance(each.term, Norm)]

    @property
    def _zero_caps(self) -> list[Constraint]:
        return [cap for cap in self._risk_caps if cap.upper <= FEASIBILITY]

    def _riskless_centre(self) -> Floats | None:
        """The benchmark of the caps of 0, where it is allowed. No search could be as exact."""
        norms = [cap.term for cap in self._zero_caps if isinstance(cap.term, Norm)]
        if not norms or any(norm.value(norms[0].centre) for norm in norms):
            return None
        centre = norms[0].centre
        is_allowed = self.constraints.violation(centre, polyhedral=True) <= _ROUNDING
        return centre.copy() if is_allowed else None

    def _has_interior(self, problem: Problem, weights: Floats) -> bool:
        """Whether those weights or an obvious portfolio keep every nonlinear limit with slack."""
        limits = self.constraints.nonlinear
        obvious = [] if self.pinned else feasible_guesses(problem)
        return any(
            all(limit.term.value(each) < limit.upper - FEASIBILITY for limit in limits)
            for group in ([weights], obvious)
            for each in group
        )

    def _pin(self, caps: Sequence[Constraint], weights: Floats) -> Floats:
        """Fixes Λw for each of those caps. Returns the weights, made exact where a risk is 0."""
        known = self.constraints.without([cap.name for cap in caps])
        lower, upper, limits = known.lower.copy(), known.upper.copy(), list(known.limits)
        for cap in caps:
            assert isinstance(cap.term, Norm)
            fixed, rows = cap.term.risk.riskless_moves()
            exact = np.where(fixed, cap.term.centre, weights)
            if cap.upper <= FEASIBILITY and known.violation(exact, polyhedral=True) <= 1e-15:
                weights = exact
            lower[fixed] = upper[fixed] = weights[fixed]
            for number, row in enumerate(rows):
                value = float(row @ weights)
                limits.append(linear_limit(f"{cap.name}\0{number}", row, value, value))
        self.pinned += caps
        self.constraints = replace(known, lower=lower, upper=upper, limits=tuple(limits))
        return weights


def _breakpoints(problem: Problem) -> list[Breakpoint]:
    return [each for term in problem.penalties for each in term.breakpoints]
