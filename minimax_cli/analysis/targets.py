"""Solves a convex problem at its α, or at the α that meets its target.

On a separable model's frontier, both the worst risk and the worst return fall as α rises. So a
target is a root in α. It is also a constraint, whose multiplier gives that α without a search, so
the search is left for a target near an end of the frontier, where that multiplier is no guide.

Under CVaR the frontier is made of straight edges. Every portfolio on an edge is optimal at one α,
so a target needs both that α and its own place along the edge.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from minimax_cli.analysis.sharpe import best_sharpe
from minimax_cli.errors import InfeasibleError, InputError, NotConvergedError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

_DECADES = 14  # how far α is sought either side of the problem's `natural_alpha`, in powers of 10
_TRUSTED_RANGE = 1e5  # a multiplier is trusted if it puts α within this factor of that α
_NUDGE = 1.0001  # the factor by which α is perturbed, to see whether the portfolio moves
_ON_TARGET = 1e-11  # a risk or a return this near to the target is on it
_SHOWN_DECIMALS = range(4, 9)  # the terminal shows 16.64%, which is four


def solve_convex_goal(solver: Solver) -> Solution:
    """Solve a convex problem for its own α, target risk, target return or best Sharpe ratio."""
    problem = solver.problem
    if problem.alpha is not None:
        return solver.solve(problem.alpha)
    if problem.max_sharpe:
        return solver.unboxed(lambda: best_sharpe(solver))
    if not problem.has_goal:
        raise InputError("The model has no alpha, target or max_sharpe. Give one.")
    return solver.unboxed(lambda: _TargetSearch(solver).run())


class _TargetSearch:
    """The search for the α at which the worst risk, or the worst return, equals its target."""

    def __init__(self, solver: Solver) -> None:
        self._solver, problem = solver, solver.problem
        self._on_risk = problem.target_risk is not None
        self._target = float((problem.target_risk if self._on_risk else problem.target_return) or 0)
        self._key = "target_risk" if self._on_risk else "target_return"
        self._seen: dict[float, Solution] = {}
        self._iterations = 0

    def _value(self, solution: Solution) -> float:
        return solution.worst_risk if self._on_risk else solution.worst_return

    def _slack(self, alpha: float) -> float:
        """Return the margin by which the target is met at that α, negative if it is missed."""
        if alpha not in self._seen:
            self._seen[alpha] = self._solver.solve_in_box(alpha)
        excess = self._value(self._seen[alpha]) - self._target
        return -excess if self._on_risk else excess

    def run(self) -> Solution:
        """Return the solution that meets the target, with the iterations of all the solves."""
        found = self._as_constraint() or self._find()
        work = self._iterations + sum(each.iterations for each in self._seen.values())
        return replace(found, iterations=work)

    def _as_constraint(self) -> Solution | None:
        """Get α from the target's multiplier as a constraint, or return None if that fails."""
        solver, problem = self._solver, self._solver.problem
        if not (problem.measure.slope(self._target) if self._on_risk else not problem.ellipsoid):
            return None
        bounded = problem.with_target_as_constraint()
        try:
            constrained = Solver(bounded, solver.options, solver, explain=False)
            found = constrained.solve_in_box(bounded.alpha or 0)
        except (InfeasibleError, NotConvergedError):
            return None  # the search says why
        self._iterations = found.iterations
        added = [each.name.startswith(f"{self._key}:") for each in bounded.constraints.every]
        if (multiplier := float(found.duals[added].sum())) <= 0:
            return None
        alpha = (
            multiplier / problem.measure.slope(self._target) if self._on_risk else 1 / multiplier
        )
        if not _TRUSTED_RANGE**-1 < alpha / problem.natural_alpha < _TRUSTED_RANGE:
            return None
        solver.start_from(found.vector, constrained)
        if abs(self._slack(alpha)) > _ON_TARGET:
            return self._along_edge(self._seen[alpha], found.vector)
        # A portfolio that is constant in α may be an end of the frontier, which has its own α.
        beside = (abs(self._slack(alpha * each)) for each in (_NUDGE, 1 / _NUDGE))
        return self._seen[alpha] if min(beside) > FEASIBILITY else None

    def _along_edge(self, found: Solution, weights: Floats) -> Solution | None:
        """Return the solution at those weights, if they are on target and as good at its α."""
        with suppress(NotConvergedError):
            if found.tilted:
                moved = self._solver.moved(found, weights)
                return moved if abs(self._value(moved) - self._target) <= FEASIBILITY else None
        return None

    def _find(self) -> Solution:
        """Check both ends of the frontier, and search between them if the target lies there."""
        feasible_end, best = (math.inf, 0.0) if self._on_risk else (0.0, math.inf)
        noun, goal = self._key[7:], f"The {self._key} of {100 * self._target:.10g}%"
        if (slack := self._slack(best)) >= -_ON_TARGET:
            note = f"{goal} does not bind: the worst {noun} is {self._value(self._seen[best]):.2%}."
            return replace(self._seen[best], notes=(note,) if slack > FEASIBILITY else ())
        slack, end = self._slack(feasible_end), self._seen[feasible_end]
        if slack > FEASIBILITY:
            return self._between(feasible_end)
        if self._solver.rests_on_box(end):  # it proves nothing, and `unboxed` takes it further
            return end
        attainable = self._value(end)
        # A variance is known to rounding, and so a risk near 0 only to its square root.
        noise = 1e-15 * self._solver.problem.largest_risk_term
        is_volatility = self._on_risk and not end.problem.measure.is_cvar
        if slack >= -FEASIBILITY or (is_volatility and attainable**2 <= noise):
            return end
        extreme = "least" if self._on_risk else "most"
        limit = f"the {extreme} attainable is {attainable:.2%} ({attainable!r})"
        if self._target and any(
            abs(round(attainable, n) - self._target) < 1e-15 for n in _SHOWN_DECIMALS
        ):
            return replace(end, warnings=(f"{goal} is met only after rounding: {limit}.",))
        raise InfeasibleError(f"{goal} cannot be met: {limit}. Loosen it, or the constraints.")

    def _between(self, feasible_end: float) -> Solution:
        from scipy.optimize import brentq  # loads slowly

        def alpha_at(decade: float) -> float:
            """A rising decade leads towards the end that is sure to meet the target."""
            if abs(decade) >= _DECADES:
                return math.inf if (decade > 0) == bool(feasible_end) else 0.0
            exponent = decade if feasible_end else -decade
            return self._solver.problem.natural_alpha * math.pow(10, exponent)

        def slack(decade: float) -> float:
            found = self._slack(alpha_at(decade))
            return 0.0 if abs(found) <= _ON_TARGET else found

        step = -1 if slack(0) > 0 else 1
        decade = 0
        while slack(decade) * slack(decade + step) > 0:
            decade += step
        brentq(slack, decade, decade + step, xtol=1e-14, maxiter=200, disp=False)
        alpha = min(
            self._seen, key=lambda each: (self._slack(each) < -_ON_TARGET, abs(self._slack(each)))
        )
        if (slack_left := self._slack(alpha)) > _ON_TARGET and self._seen[alpha].tilted:
            meets, misses = self._either_side(feasible_end)
            share = self._slack(meets) / (self._slack(meets) - self._slack(misses))
            ends = self._seen[meets].vector, self._seen[misses].vector
            if found := self._along_edge(self._seen[meets], ends[0] + share * (ends[1] - ends[0])):
                return found
        if slack_left > 1e3 * FEASIBILITY:
            raise NotConvergedError(
                f"No α was found that meets the {self._key} exactly: the nearest, {alpha:g}, gives "
                f"{self._value(self._seen[alpha])!r}. Give that alpha, or lower solver.tolerance."
            )
        return self._seen[alpha]

    def _either_side(self, feasible_end: float) -> tuple[float, float]:
        """Return the nearest α so far at which the target is met, and at which it is missed."""
        ordered = sorted(self._seen, reverse=bool(feasible_end))
        missed = next(at for at, alpha in enumerate(ordered) if self._slack(alpha) < 0)
        return ordered[missed - 1], ordered[missed]
