"""Subproblem (3.4) by an active set method on the bounds: it decides which variables are free.

Each round holds most variables at their bounds, factors the Hessian of the free ones, and solves
the `QuadraticProgram` in those exactly. A bound or a row joins the working set only once it is
likely to be active. Then the reduced costs of the other variables are found, and the most promising
are set free. Every round ends feasible and no worse than the last, and no variable is fixed at a
bound unless the round gained, so the method cannot cycle.

Where a great many bounds are crossed at once, a *block pivot* is cheaper: fix those variables at
their bounds and factor again. That is a guess, so it is undone if the rows cannot then be met, and
it grows rarer each time it fails to gain. Where even that is too slow, the search jumps once to the
point that `crash` finds.
"""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, largest, peak
from minimax_cli.model.matrices import columns
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.qp.bounds import first_blocking, initial_bounds, nearest_bounds
from minimax_cli.solver.qp.crash import crash
from minimax_cli.solver.qp.factorisation import Ridge
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.working_set import CROSSED, FreeProblem, QuadraticProgram, WorkingSet

_ROUNDS = 200
_UNMET = 1e-10  # a miss that rounding cannot explain
_ON_BOUND = 1e-11  # a variable whose bound has a multiplier, and that is this near it, is on it
_WORTH_FREEING, _GAINED = 1e-16, 1e-15  # of the scale; less is rounding
_NEW_VARIABLES = 24  # the fewest worth a new factor. More may enter, up to as many as are free
_PIVOT_ABOVE = 60  # crossed bounds, which cost quadprog about as much as a dense factor does
_PIVOT_SHARE = 8  # a dense factor of more variables than this for each crossing is dearer still
_PIVOT_ABOVE_IF_CHEAP = 20
_PIVOT_IF_FORESEEN = 8
_KEPT_PER_INSIDE, _LEAST_KEPT = 8, 400
_MANY = 120  # free variables. With fewer, quadprog is cheap too
_CRASH_FROM = 600  # variables. With fewer, the rounds are quick enough
_CRASH_ROUNDS = 8  # rounds that leave most of the promising variables waiting
_CRASH_BOUNDS = 150  # bounds in the working set


class _CrashNeeded(Exception):
    """Too much is still to change for the rounds to be the quickest way."""


class _Move(NamedTuple):
    """The change in the free variables that one round finds."""

    change: Floats
    on_bounds: Indices | None
    """The bounds that it ends on. None where it crosses too many, so that a pivot is due."""


class Subproblem:
    """One solve of a quadratic programme, from the step x = 0 and a guess at the multipliers."""

    def __init__(
        self, program: QuadraticProgram, pieces: Pieces, ridge: Ridge, multipliers: Floats
    ) -> None:
        self._program, self._pieces, self._ridge = program, pieces, ridge
        self._working_set = WorkingSet(program, multipliers)
        self.step = np.zeros(len(program.gradient))
        self._hessian_step = np.zeros(len(program.gradient))
        """The product of the Hessian and `step`."""
        self.value = 0.0
        """The change in the merit function that the step predicts, which is Φ of (3.6b)."""
        self._patience = 1
        """How many times more crossings than usual it now takes to pivot."""
        self._may_crash = len(program.gradient) >= _CRASH_FROM

    @property
    def multipliers(self) -> Floats:
        """The multiplier of each row of the programme."""
        return self._working_set.multipliers

    def solve(self) -> None:
        """Finds `step`, `value` and `multipliers`. Raises `Inconsistent` if rounding defeats it."""
        program = self._program
        try:
            self._iterate((program.lower < 0) & (program.upper > 0), program.expected)
        except _CrashNeeded:
            self._may_crash, before = False, (self.step, self._hessian_step, self._working_set)
            try:
                self._iterate(self._jump())
            except Inconsistent:
                self.step, self._hessian_step, self._working_set = before
                self._iterate((program.lower < self.step) & (self.step < program.upper))

    def _jump(self) -> Mask:
        """Moves to the crash point. Returns the variables to free there, the unsure ones too."""
        program, pieces = self._program, self._pieces
        step, firmness, multipliers = crash(program, pieces, self._ridge.size)
        self.step = step = pieces.in_order(program.lower, step).clip(program.lower, program.upper)
        self._hessian_step, self._working_set = (
            self._times_hessian(step),
            WorkingSet(program, multipliers),
        )
        self._patience, free = 1, (program.lower < step) & (step < program.upper)
        at_bound = ~free & ~(pieces.spread(pieces.gather(free.astype(float))) > 0)
        inwards = np.where(step > program.lower, 1.0, -1.0)
        near = pieces.next_in_line(at_bound, inwards, step > program.lower, step < program.upper)
        pieces.set_free(free, near[np.argsort(firmness[near], kind="stable")[:_NEW_VARIABLES]])
        return free

    def _iterate(self, free: Mask, expected: Floats | None = None) -> None:
        program = self._program
        start = self._max_terms_at(-program.slack)
        best, slow_rounds = np.inf, 0
        for _ in range(_ROUNDS):
            free, expected = self._solve_free(free, expected), None
            step = self.step
            self._hessian_step = self._times_hessian(step)
            self.value = (
                float((program.gradient + 0.5 * self._hessian_step) @ step)
                + self._max_terms_at(program.rows @ step - program.slack)
                - start
            )
            if not len(entering := self._entering(free)):
                return
            if self.value < best - _GAINED * program.scale:
                best = self.value
                free &= (program.lower < step) & (step < program.upper)
            else:
                self._patience *= 4
            most = max(_NEW_VARIABLES, int(np.count_nonzero(free)))
            slow_rounds += most <= 2 * _NEW_VARIABLES < len(entering) // 2  # few enter, many wait
            if self._may_crash and slow_rounds > _CRASH_ROUNDS:
                raise _CrashNeeded
            self._pieces.set_free(free, entering[:most])

    def _times_hessian(self, step: Floats) -> Floats:
        return self._pieces.spread(self._program.hessian.times(self._pieces.gather(step)))

    def _max_terms_at(self, rows: Floats) -> float:
        return sum([peak(rows[max_term]) for max_term in self._program.max_terms])

    def _entering(self, free: Mask) -> Indices:
        """The variables at a bound whose reduced costs say that they should move, best first."""
        program, step = self._program, self.step
        reduced = program.gradient + self._hessian_step + self.multipliers @ program.rows
        promise = np.where(reduced < 0, step - program.upper, step - program.lower) * reduced
        worth = (promise > _WORTH_FREEING * program.scale) & ~free
        if not np.count_nonzero(worth):
            return worth.nonzero()[0]
        found = self._pieces.next_in_line(
            worth, reduced, step > program.lower, step < program.upper
        )
        return found[np.argsort(-np.abs(reduced[found]), kind="stable")]

    def _solve_free(self, free: Mask, expected: Floats | None) -> Mask:
        """Solves in the free variables, pivoting where that is cheaper. Returns those left."""
        program = self._program
        step, hessian_step = self.step, self._hessian_step
        undo: list[tuple[Mask, Floats, Floats]] = []
        if expected is not None and program.hessian.is_factored:  # a pivot that is foreseen
            past = free & ((expected <= program.lower) | (expected >= program.upper))
            if np.count_nonzero(past) > _PIVOT_IF_FORESEEN:
                undo.append((free, step, hessian_step))
                free, step = free & ~past, past * expected.clip(program.lower, program.upper)
                hessian_step = self._times_hessian(step)
        while True:
            positions = free.nonzero()[0]
            try:
                change, on_bounds = self._best_move(positions, step, hessian_step)
            except Inconsistent:
                if not undo:
                    raise
                free, step, hessian_step = undo.pop()
                self._patience *= 2
                continue
            undo.append((free, step, hessian_step))
            step, lower, upper = step.copy(), program.lower[positions], program.upper[positions]
            reached = step[positions] + change
            if on_bounds is not None:
                reached[on_bounds % len(positions)] = np.concatenate((lower, upper))[on_bounds]
                step[positions] = np.minimum(np.maximum(reached, lower), upper)
                self.step = step
                return free
            at_bound, values = _to_fix(reached, lower, upper)
            if not len(at_bound):
                self._patience *= 2
            step[positions[at_bound]] = values
            free = free.copy()
            free[positions[at_bound]] = False
            hessian_step = self._times_hessian(step)

    def _best_move(self, positions: Indices, step: Floats, hessian_step: Floats) -> _Move:
        """Solves in those variables, adding to the working set until nothing is crossed."""
        program, working_set = self._program, self._working_set
        factor = self._ridge.factor(
            program.hessian, self._pieces.owner[positions], self._pieces.blocks
        )
        ends = np.concatenate(
            ((step - program.lower)[positions], (program.upper - step)[positions])
        )
        problem = FreeProblem(
            factor,
            (program.gradient + hessian_step)[positions],
            columns(program.rows, positions),
            program.slack - program.rows @ step,
            ends,
        )
        is_flat = self._ridge.needed
        cheap = factor.is_cheap and not is_flat and len(positions) > _MANY
        most = self._patience * (_PIVOT_ABOVE_IF_CHEAP if cheap else _PIVOT_ABOVE)
        expected = None if program.expected is None else (program.expected - step)[positions]
        bounds = initial_bounds(ends, expected, most)
        most = most if factor.is_cheap else max(most, len(positions) // _PIVOT_SHARE)
        working_set.start_round()
        for passes in count(1):
            working = bounds.nonzero()[0]
            if self._may_crash and len(working) > _CRASH_BOUNDS and factor.is_cheap:
                raise _CrashNeeded
            move, bound_multipliers, excess = working_set.solve(problem, working)
            overshoot = np.concatenate((-move, move)) - ends
            missed, crossed = (
                working_set.missed(excess),
                ((overshoot > CROSSED) & ~bounds).nonzero()[0],
            )
            if not len(missed) and not len(crossed):
                break
            if len(crossed) > most:
                return _Move(move, None)
            working_set.add(missed)
            if (
                self._may_crash
                and len(missed)
                and working_set.is_large
                and program.hessian.is_factored
            ):
                raise _CrashNeeded
            bounds[first_blocking(bounds, ends, overshoot, crossed) if is_flat else crossed] = True
            if not is_flat:
                bounds[nearest_bounds(bounds, overshoot, passes)] = True
        if peak(np.concatenate((excess[: program.constraints], overshoot))) > _UNMET:
            raise Inconsistent
        working_set.normalise()
        return _Move(move, working[(bound_multipliers > 0) & (overshoot[working] > -_ON_BOUND)])


def _to_fix(trial: Floats, lower: Floats, upper: Floats) -> tuple[Indices, Floats]:
    """The variables that a block pivot fixes, which lie furthest outside, and their bounds.

    The guess is rough, so half stay free, or in a large book many times those that lie inside.
    """
    trial = _rebalanced(trial, lower, upper)
    outside = np.maximum(lower - trial, trial - upper)
    among = (outside >= 0).nonzero()[0]
    kept = max(_KEPT_PER_INSIDE * (len(trial) - len(among)), _LEAST_KEPT)
    at_bound = largest(outside, among, max(len(trial) // 2, len(trial) - kept))
    return at_bound, trial.clip(lower, upper)[at_bound]


def _rebalanced(trial: Floats, lower: Floats, upper: Floats) -> Floats:
    """The trial point, shifted so that clipping it to the bounds leaves its total as it is."""
    shifts = np.concatenate((lower - trial, upper - trial))
    order = shifts.argsort()
    shifts, slopes = shifts[order], np.where(order < len(trial), 1, -1).cumsum()
    totals = lower.sum() + np.concatenate(([0.0], (np.diff(shifts) * slopes[:-1]).cumsum()))
    return trial + float(np.interp(trial.sum(), totals, shifts))
