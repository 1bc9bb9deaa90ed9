"""The outer layer of subproblem (3.4): which variables move.

    minimise    g·x + ½ x'Hx + Σ_levels max_k (value_k + slope_k·x)
    subject to  lower <= x <= upper   and   rows @ x <= room

Each round holds most variables where they rest, factors the block of those that move, and solves
the problem on them exactly: a bound or a row goes to quadprog only once it is likely to matter.
Then the resting variables are priced, and the most promising are set moving. Every round ends
feasible and no worse than the last, and nothing is put to rest unless the round gained, so it
cannot cycle.

Where a great many bounds are crossed at once it is cheaper to *pivot*: rest those variables on
their bounds and factor again. That is a guess, so it is undone if the rows cannot then be met, and
grows rarer each time it fails to gain. Where even that is too slow, the search jumps once to the
guess of `crash`.
"""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, largest, peak
from minimax_cli.model.matrices import columns
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.qp.bounds import ahead_of_trickle, first_bounds, first_stops
from minimax_cli.solver.qp.crash import crash
from minimax_cli.solver.qp.factors import Ridge
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.working_set import CROSSED, FreeProblem, QuadraticProgram, WorkingSet

_ROUNDS = 200
_UNMET = 1e-10  # a miss that rounding cannot explain
_ON_BOUND = 1e-11  # a variable that a bound pushes, and that is this near it, is on it
_WORTH_FREEING, _GAINED = 1e-16, 1e-15  # of the scale; less is rounding
_NEW_VARIABLES = 24  # the fewest worth a new factor. More may enter, up to as many as move
_PIVOT_ABOVE = 60  # crossed bounds, which cost quadprog about as much as a dense factor does
_PIVOT_SHARE = 8  # a dense factor of more variables than this for each crossing is dearer still
_PIVOT_ABOVE_IF_CHEAP = 20
_PIVOT_IF_FORESEEN = 8
_KEPT_PER_INSIDE, _LEAST_KEPT = 8, 400
_MANY = 120  # moving variables. With fewer, quadprog is cheap too
_CRASH_FROM = 600  # variables. With fewer, the rounds are quick enough
_CRASH_ROUNDS = 8  # rounds that leave most of the promising variables waiting
_CRASH_BOUNDS = 150  # watched bounds


class _FarOff(Exception):
    """Too much is still to change for the rounds to be the quickest way."""


class _Move(NamedTuple):
    change: Floats
    on_bounds: Indices | None
    """The bounds that it ends on. None where it crosses too many, so that a pivot is due."""


class Subproblem:
    """One solve of (3.4), from the step x = 0 and a guess at the multipliers."""

    def __init__(
        self, model: QuadraticProgram, pieces: Pieces, ridge: Ridge, multipliers: Floats
    ) -> None:
        self._model, self._pieces, self._ridge = model, pieces, ridge
        self._rows = WorkingSet(model, multipliers)
        self.step = np.zeros(len(model.gradient))
        self._curve = np.zeros(len(model.gradient))
        """H @ step."""
        self.value = 0.0
        """Φ (3.6b): the fall in ψ that the model predicts."""
        self._patience = 1
        """How many times more crossings than usual it now takes to pivot."""
        self._may_crash = len(model.gradient) >= _CRASH_FROM

    @property
    def multipliers(self) -> Floats:
        return self._rows.multipliers

    def solve(self) -> None:
        model = self._model
        try:
            self._go_round((model.lower < 0) & (model.upper > 0), model.expected)
        except _FarOff:
            self._may_crash, before = False, (self.step, self._curve, self._rows)
            try:
                self._go_round(self._jump())
            except Inconsistent:
                self.step, self._curve, self._rows = before
                self._go_round((model.lower < self.step) & (self.step < model.upper))

    def _jump(self) -> Mask:
        """Stand at the guess. Returns the variables to move from there, the doubtful ones too."""
        model, pieces = self._model, self._pieces
        step, firmness, multipliers = crash(model, pieces, self._ridge.size)
        self.step = step = pieces.in_order(model.lower, step).clip(model.lower, model.upper)
        self._curve, self._rows = self._times_hessian(step), WorkingSet(model, multipliers)
        self._patience, moving = 1, (model.lower < step) & (step < model.upper)
        resting = ~moving & ~(pieces.spread(pieces.gather(moving.astype(float))) > 0)
        inwards = np.where(step > model.lower, 1.0, -1.0)
        near = pieces.next_in_line(resting, inwards, step > model.lower, step < model.upper)
        pieces.set_moving(moving, near[np.argsort(firmness[near], kind="stable")[:_NEW_VARIABLES]])
        return moving

    def _go_round(self, moving: Mask, expected: Floats | None = None) -> None:
        model = self._model
        start = self._levels_at(-model.room)
        best, crawling = np.inf, 0
        for _ in range(_ROUNDS):
            moving, expected = self._solve_moving(moving, expected), None
            step = self.step
            self._curve = self._times_hessian(step)
            self.value = (
                float((model.gradient + 0.5 * self._curve) @ step)
                + self._levels_at(model.rows @ step - model.room)
                - start
            )
            if not len(entering := self._promising(moving)):
                return
            if self.value < best - _GAINED * model.scale:
                best = self.value
                moving &= (model.lower < step) & (step < model.upper)
            else:
                self._patience *= 4
            most = max(_NEW_VARIABLES, int(np.count_nonzero(moving)))
            crawling += most <= 2 * _NEW_VARIABLES < len(entering) // 2
            if self._may_crash and crawling > _CRASH_ROUNDS:
                raise _FarOff
            self._pieces.set_moving(moving, entering[:most])

    def _times_hessian(self, step: Floats) -> Floats:
        return self._pieces.spread(self._model.hessian.times(self._pieces.gather(step)))

    def _levels_at(self, rows: Floats) -> float:
        return sum([peak(rows[level]) for level in self._model.levels])

    def _promising(self, moving: Mask) -> Indices:
        """The resting variables that would gain by moving, the steepest first."""
        model, step = self._model, self.step
        reduced = model.gradient + self._curve + self.multipliers @ model.rows
        promise = np.where(reduced < 0, step - model.upper, step - model.lower) * reduced
        worth = (promise > _WORTH_FREEING * model.scale) & ~moving
        if not np.count_nonzero(worth):
            return worth.nonzero()[0]
        found = self._pieces.next_in_line(worth, reduced, step > model.lower, step < model.upper)
        return found[np.argsort(-np.abs(reduced[found]), kind="stable")]

    def _solve_moving(self, moving: Mask, expected: Floats | None) -> Mask:
        """Solve on the moving variables, pivoting where that is cheaper. Returns those left."""
        model = self._model
        step, curve = self.step, self._curve
        undo: list[tuple[Mask, Floats, Floats]] = []
        if expected is not None and model.hessian.is_factored:  # a pivot that is foreseen
            past = moving & ((expected <= model.lower) | (expected >= model.upper))
            if np.count_nonzero(past) > _PIVOT_IF_FORESEEN:
                undo.append((moving, step, curve))
                moving, step = moving & ~past, past * expected.clip(model.lower, model.upper)
                curve = self._times_hessian(step)
        while True:
            places = moving.nonzero()[0]
            try:
                change, on_bounds = self._best_move(places, step, curve)
            except Inconsistent:
                if not undo:
                    raise
                moving, step, curve = undo.pop()
                self._patience *= 2
                continue
            undo.append((moving, step, curve))
            step, lower, upper = step.copy(), model.lower[places], model.upper[places]
            reached = step[places] + change
            if on_bounds is not None:
                reached[on_bounds % len(places)] = np.concatenate((lower, upper))[on_bounds]
                step[places] = np.minimum(np.maximum(reached, lower), upper)
                self.step = step
                return moving
            resting, values = _to_rest(reached, lower, upper)
            if not len(resting):
                self._patience *= 2
            step[places[resting]] = values
            moving = moving.copy()
            moving[places[resting]] = False
            curve = self._times_hessian(step)

    def _best_move(self, places: Indices, step: Floats, curve: Floats) -> _Move:
        """Solve on those variables, watching more rows and bounds until none is crossed."""
        model, rows = self._model, self._rows
        factor = self._ridge.factor(model.hessian, self._pieces.owner[places], self._pieces.blocks)
        ends = np.concatenate(((step - model.lower)[places], (model.upper - step)[places]))
        block = FreeProblem(
            factor,
            (model.gradient + curve)[places],
            columns(model.rows, places),
            model.room - model.rows @ step,
            ends,
        )
        is_flat = self._ridge.needed
        cheap = factor.is_cheap and not is_flat and len(places) > _MANY
        most = self._patience * (_PIVOT_ABOVE_IF_CHEAP if cheap else _PIVOT_ABOVE)
        expected = None if model.expected is None else (model.expected - step)[places]
        bounds = first_bounds(ends, expected, most)
        most = most if factor.is_cheap else max(most, len(places) // _PIVOT_SHARE)
        rows.start_block()
        for passes in count(1):
            watched = bounds.nonzero()[0]
            if self._may_crash and len(watched) > _CRASH_BOUNDS and factor.is_cheap:
                raise _FarOff
            move, pushes, excess = rows.solve(block, watched)
            overshoot = np.concatenate((-move, move)) - ends
            missed, crossed = rows.missed(excess), ((overshoot > CROSSED) & ~bounds).nonzero()[0]
            if not len(missed) and not len(crossed):
                break
            if len(crossed) > most:
                return _Move(move, None)
            rows.watch(missed)
            if self._may_crash and len(missed) and rows.are_many and model.hessian.is_factored:
                raise _FarOff
            bounds[first_stops(bounds, ends, overshoot, crossed) if is_flat else crossed] = True
            if not is_flat:
                bounds[ahead_of_trickle(bounds, overshoot, passes)] = True
        if peak(np.concatenate((excess[: rows.hard], overshoot))) > _UNMET:
            raise Inconsistent
        rows.normalise()
        return _Move(move, watched[(pushes > 0) & (overshoot[watched] > -_ON_BOUND)])


def _to_rest(trial: Floats, lower: Floats, upper: Floats) -> tuple[Indices, Floats]:
    """Those that lie furthest outside their bounds, and those bounds.

    The guess is rough, so half stay moving, or in a large book many times those that lie inside.
    """
    trial = _levelled(trial, lower, upper)
    outside = np.maximum(lower - trial, trial - upper)
    among = (outside >= 0).nonzero()[0]
    kept = max(_KEPT_PER_INSIDE * (len(trial) - len(among)), _LEAST_KEPT)
    resting = largest(outside, among, max(len(trial) // 2, len(trial) - kept))
    return resting, trial.clip(lower, upper)[resting]


def _levelled(trial: Floats, lower: Floats, upper: Floats) -> Floats:
    """The trial point, shifted so that clipping it to the bounds leaves its total as it is."""
    shifts = np.concatenate((lower - trial, upper - trial))
    order = shifts.argsort()
    shifts, slopes = shifts[order], np.where(order < len(trial), 1, -1).cumsum()
    totals = lower.sum() + np.concatenate(([0.0], (np.diff(shifts) * slopes[:-1]).cumsum()))
    return trial + float(np.interp(trial.sum(), totals, shifts))
