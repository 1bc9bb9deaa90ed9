"""The outer layer of subproblem (3.4): which variables move, and which rows matter.

    minimise    g·x + ½ x'Hx + Σ_levels max_k (value_k + slope_k·x)
    subject to  lower <= x <= upper   and   rows @ x <= room

Each round holds most variables where they rest, factors the block of those that move, and solves
the problem on them exactly: a bound or a row goes to quadprog only once it is crossed. Then the
resting variables are priced, and the most promising are set moving. Every round ends feasible and
no worse than the last, and nothing is put to rest unless the round gained, so it cannot cycle.

Where a great many bounds are crossed at once it is cheaper to *pivot*: rest those variables on
their bounds and factor again. That is a guess, so it is undone if the rows cannot then be met, and
grows rarer each time it fails to gain.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, peak
from minimax_cli.solver.hessian import Hessian
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.reduced import Levels, Ridge, solve_reduced

_CROSSED = 1e-13  # by how much a bound or a row must be missed to count
_UNMET = 1e-10  # a miss that rounding cannot explain
_ROUNDS = 200
_NEW_ROWS = 40  # the fewest crossed rows worth taking in at once
_NEW_VARIABLES = 24
_NEW_BOUNDS = 20
_PIVOT_ABOVE = 60  # crossed bounds
_SMALL = 24  # with no more variables than this, all bounds are watched from the start
_LEADER_CHANGES = 12


class Model(NamedTuple):
    """The subproblem's data, by piece. `rows` holds the constraints' rows, then the levels'."""

    gradient: Floats
    hessian: Hessian
    rows: Floats
    room: Floats
    """A constraint's slack, or minus a level row's value."""
    levels: list[slice]
    lower: Floats
    upper: Floats
    scale: float
    expected: Floats | None
    """A prediction of the step, which says which bounds to watch."""


class Subproblem:
    """One solve of (3.4), from the step x = 0 and a guess at the multipliers."""

    def __init__(self, model: Model, pieces: Pieces, ridge: Ridge, multipliers: Floats) -> None:
        self._model, self._pieces, self._ridge = model, pieces, ridge
        self._hard = model.levels[0].start
        self.multipliers = multipliers
        self.step = np.zeros(len(model.gradient))
        self.curve = np.zeros(len(model.gradient))
        """H @ step."""
        self.value = 0.0
        """Φ (3.6b): the fall in ψ that the model predicts."""
        self._patience = _PIVOT_ABOVE
        self._stiffness = 1.0
        # Each level row is measured against its leader; a constraint, against nothing.
        self._leaders = [
            level.start
            + int((multipliers[level] - 1e-9 * model.room[level] / model.scale).argmax())
            for level in model.levels
        ]
        self._watched: Mask = multipliers > 0
        self._watched[: self._hard] |= model.room[: self._hard] <= 1e-9

    def solve(self) -> None:
        model = self._model
        moving = (model.lower < 0) & (model.upper > 0)
        start = self._levels_at(-model.room)
        best = np.inf
        for _ in range(_ROUNDS):
            moving = self._solve_moving(moving)
            step = self.step
            self.curve = self._pieces.spread(model.hessian.times(self._pieces.gather(step)))
            self.value = (
                float((model.gradient + 0.5 * self.curve) @ step)
                + self._levels_at(model.rows @ step - model.room)
                - start
            )
            reduced = model.gradient + self.curve + self.multipliers @ model.rows
            promise = np.where(reduced < 0, step - model.upper, step - model.lower) * reduced
            promise[moving] = 0.0
            entering = (promise > 1e-16 * model.scale).nonzero()[0]
            if not len(entering):
                return
            if self.value < best - 1e-15 * model.scale:
                best = self.value
                moving &= (model.lower < step) & (step < model.upper)
            else:
                self._patience *= 4
            most = max(_NEW_VARIABLES, int(np.count_nonzero(moving)))
            if self._ridge.needed and most > 2 * _PIVOT_ABOVE:
                most = _NEW_VARIABLES  # each may open another flat direction
            moving[_largest(np.abs(reduced), entering, most)] = True

    def _levels_at(self, rows: Floats) -> float:
        return sum([peak(rows[level]) for level in self._model.levels])

    def _solve_moving(self, moving: Mask) -> Mask:
        """Solve on the moving variables, pivoting where that is cheaper. Returns those left."""
        model, pieces = self._model, self._pieces
        step, curve = self.step, self.curve
        undo: list[tuple[Mask, Floats, Floats]] = []
        while True:
            places = moving.nonzero()[0]
            try:
                move, solved = self._solve_watching(places, step, curve)
            except Inconsistent:
                if not undo:
                    raise
                moving, step, curve = undo.pop()
                self._patience *= 2
                continue
            undo.append((moving, step, curve))
            step = step.copy()
            if solved:
                step[places] += move
                self.step = np.minimum(np.maximum(step, model.lower), model.upper)
                return moving
            # Rest those that lie furthest outside, but never more than half.
            lower, upper = model.lower[places], model.upper[places]
            trial = _levelled(step[places] + move, lower, upper)
            outside = np.maximum(lower - trial, trial - upper)
            resting = _largest(outside, (outside >= 0).nonzero()[0], len(places) // 2)
            if not len(resting):
                self._patience *= 2
            step[places[resting]] = trial.clip(lower, upper)[resting]
            moving = moving.copy()
            moving[places[resting]] = False
            curve = pieces.spread(model.hessian.times(pieces.gather(step)))

    def _solve_watching(self, places: Indices, step: Floats, curve: Floats) -> tuple[Floats, bool]:
        """The best move of those variables and True, or a move across many bounds and False."""
        model = self._model
        factor = self._ridge.factor(model.hessian, self._pieces.owner[places], self._pieces.blocks)
        gradient = (model.gradient + curve)[places]
        rows = model.rows.take(places, 1)
        room = model.room - model.rows @ step
        down, up = (model.lower - step)[places], (model.upper - step)[places]
        ends = np.concatenate((-down, up))
        bounds: Mask = ends <= 0
        if model.expected is not None:
            ahead = (model.expected - step)[places]
            bounds |= np.concatenate((-ahead, ahead)) > 0.7 * ends
        if len(places) <= _SMALL:
            bounds[:] = True
        elif self._ridge.needed and len(places) <= 2 * _PIVOT_ABOVE:
            bounds = ends <= np.concatenate((up, -down))  # nearly linear: most will reach one
        elif np.count_nonzero(bounds) > self._patience:
            bounds[:] = False
        changes = passes = 0
        while True:
            watched = bounds.nonzero()[0]
            move, pushes = self._solve_watched(factor, gradient, rows, room, watched, ends)
            excess = rows @ move - room
            for level, leader in zip(model.levels, self._leaders, strict=True):
                excess[level] = (excess[level] - excess[leader]) * (100 / model.scale)
            if changes < _LEADER_CHANGES and self._change_leaders(excess, move):
                changes += 1
                continue
            missed = ((excess > _CROSSED) & ~self._watched).nonzero()[0]
            overshoot = np.concatenate((-move, move)) - ends
            crossed = ((overshoot > _CROSSED) & ~bounds).nonzero()[0]
            if not len(missed) and not len(crossed):
                break
            if len(crossed) > max(self._patience, len(places) // 8):
                return move, False
            self._watched[_largest(excess, missed, _NEW_ROWS)] = True
            if self._ridge.needed and len(crossed) > _NEW_BOUNDS:
                # A flat direction runs through most bounds, but only the first few will stop it.
                most = _NEW_BOUNDS + int(np.count_nonzero(bounds)) // 4
                bounds[_largest(overshoot / (ends + 1e-12), crossed, most)] = True
                continue
            bounds |= overshoot > -0.3 * ends  # those crossed, and those that came close
            if (passes := passes + 1) > 2:  # crossings are trickling in: get ahead of them
                bounds[_largest(overshoot, (~bounds).nonzero()[0], 2 ** min(passes, 12))] = True
        if peak(np.concatenate((excess[: self._hard], overshoot))) > _UNMET:
            raise Inconsistent
        for level in model.levels:
            shares = np.maximum(self.multipliers[level], 0.0)
            self.multipliers[level] = shares / shares.sum()
        # A variable on its bound goes exactly there, by way of the caller's clipping.
        held = watched[pushes > 0]
        held = held[overshoot[held] > -1e-11]
        move[held % len(places)] = np.where(held < len(places), -np.inf, np.inf)
        return move, True

    def _solve_watched(
        self,
        factor: Floats,
        gradient: Floats,
        rows: Floats,
        room: Floats,
        bounds: Indices,
        ends: Floats,
    ) -> tuple[Floats, Floats]:
        """One call of the inner layer. Returns the move, and the watched bounds' multipliers."""
        model, width = self._model, len(gradient)
        chosen = self._watched.copy()
        chosen[self._leaders] = False
        picked = chosen.nonzero()[0]
        count = len(picked)
        matrix = np.zeros((count + len(bounds), width))
        matrix[:count] = rows[picked]
        slack = np.concatenate((room[picked], ends[bounds]))
        if len(bounds):
            signs = np.where(bounds < width, -1.0, 1.0)
            matrix[np.arange(count, len(matrix)), bounds % width] = signs
        groups = []
        edges = [*picked.searchsorted([level.start for level in model.levels]).tolist(), count]
        for place, leader in enumerate(self._leaders):
            gradient = gradient + rows[leader]
            if edges[place] < edges[place + 1]:
                group = slice(edges[place], edges[place + 1])
                matrix[group] -= rows[leader]
                slack[group] -= room[leader]
                groups.append(group)
        move, found = solve_reduced(
            factor, gradient, matrix, slack, Levels(groups, self._stiffness, model.scale)
        )
        self.multipliers = np.zeros(len(room))
        self.multipliers[picked] = found[:count]
        for place, leader in enumerate(self._leaders):
            self.multipliers[leader] = 1.0 - found[edges[place] : edges[place + 1]].sum()
        return move, found[count:]

    def _change_leaders(self, excess: Floats, move: Floats) -> bool:
        """Replace each leader that a watched row of its level has risen above."""
        changed = False
        rounding = 300 * _CROSSED * max(1.0, peak(np.abs(move)) if len(move) else 0.0)
        for place, level in enumerate(self._model.levels):
            leader = self._leaders[place]
            above = (excess[level] > rounding) & self._watched[level]
            if self.multipliers[leader] < -1e-11 or np.count_nonzero(above):
                self._watched[leader] = True
                self.multipliers[leader] = -1.0
                self._leaders[place] = level.start + int((self.multipliers[level] + above).argmax())
                changed = True
        if changed:
            self._stiffness = min(4 * self._stiffness, 1e3)
        return changed


def _levelled(trial: Floats, lower: Floats, upper: Floats) -> Floats:
    """The trial point, shifted so that clipping it to the bounds leaves its total as it is."""
    shifts = np.concatenate((lower - trial, upper - trial))
    order = shifts.argsort()
    shifts, slopes = shifts[order], np.where(order < len(trial), 1, -1).cumsum()
    totals = lower.sum() + np.concatenate(([0.0], (np.diff(shifts) * slopes[:-1]).cumsum()))
    return trial + float(np.interp(trial.sum(), totals, shifts))


def _largest(scores: Floats, among: Indices, most: int) -> Indices:
    """Those of `among` with the highest scores."""
    if len(among) <= most:
        return among
    return among[np.argsort(-scores[among], kind="stable")[:most]]
