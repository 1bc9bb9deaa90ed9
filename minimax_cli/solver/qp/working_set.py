"""Which of the subproblem's rows quadprog is given, and which row leads each level.

A row is *watched* once it has mattered. Each level's rows are measured against its leader, which
is the highest of them when the answer is right.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, largest, peak
from minimax_cli.model.matrices import Matrix, rows_of
from minimax_cli.solver.hessian import Hessian
from minimax_cli.solver.qp.factors import Factor
from minimax_cli.solver.qp.reduced import Levels, solve_reduced

CROSSED = 1e-13
"""By how much a bound or a row must be missed to count. Less is rounding."""
_TOUCHING = 1e-9  # a constraint with no more room than this is watched from the start
_MANY_ROWS = 200  # if more than these touch, as floors of 0 on small groups do, most are idle
_NEW_ROWS = 40  # of a thousand scenarios that are crossed, the worst few will do
_LEVEL_WEIGHT = 100.0  # a level's row goes straight into the gap, so is judged more finely
_OVERTAKEN = 300 * CROSSED  # a row less far above its leader ties with it
_NEGATIVE = -1e-11  # a leader's multiplier below this is not rounding
_LEADER_CHANGES = 12  # tied rows could take turns for ever
_STIFFEST = 1e3  # each change of leader lets the level rise more freely, up to this


class QuadraticProgram(NamedTuple):
    """The subproblem's data, by piece. `rows` holds the constraints' rows, then the levels'."""

    gradient: Floats
    hessian: Hessian
    rows: Matrix
    room: Floats
    """A constraint's slack, or minus a level row's value."""
    levels: list[slice]
    lower: Floats
    upper: Floats
    scale: float
    expected: Floats | None
    """A prediction of the step, which says which bounds to watch."""


class FreeProblem(NamedTuple):
    """The model on the moving variables, from where the rest now stand."""

    factor: Factor
    gradient: Floats
    rows: Matrix
    room: Floats
    ends: Floats
    """How far each variable may fall, and then how far each may rise."""


class WorkingSolution(NamedTuple):
    move: Floats
    pushes: Floats
    """The multipliers of the bounds that were given."""
    excess: Floats
    """By how much each row is missed, or lies above its leader."""


class WorkingSet:
    def __init__(self, model: QuadraticProgram, multipliers: Floats) -> None:
        """`multipliers` is a guess. Each solve replaces it."""
        self._levels, self._scale = model.levels, model.scale
        self.hard = model.levels[0].start
        self.multipliers = multipliers
        self._stiffness, self._changes = 1.0, 0
        ranks = multipliers - _TOUCHING * model.room / model.scale  # on a tie, the highest leads
        self._leaders = [level.start + int(ranks[level].argmax()) for level in model.levels]
        self._watched: Mask = multipliers > 0
        if np.count_nonzero(touching := model.room[: self.hard] <= _TOUCHING) <= _MANY_ROWS:
            self._watched[: self.hard] |= touching

    def start_block(self) -> None:
        self._changes = 0

    def solve(self, block: FreeProblem, bounds: Indices) -> WorkingSolution:
        """The best move within the watched rows and those bounds, under the right leaders."""
        while True:
            move, pushes = self._solve_under_leaders(block, bounds)
            excess = block.rows @ move - block.room
            for level, leader in zip(self._levels, self._leaders, strict=True):
                excess[level] = (excess[level] - excess[leader]) * (_LEVEL_WEIGHT / self._scale)
            if self._changes >= _LEADER_CHANGES or not self._change_leaders(excess, move):
                return WorkingSolution(move, pushes, excess)
            self._changes += 1

    def missed(self, excess: Floats) -> Indices:
        """The worst of the rows that are crossed, but not watched."""
        crossed = ((excess > CROSSED) & ~self._watched).nonzero()[0]
        if len(crossed) <= _NEW_ROWS:
            return crossed
        return largest(excess, crossed, max(_NEW_ROWS, int(np.count_nonzero(self.multipliers))))

    @property
    def are_many(self) -> bool:
        """Whether so many are watched that each call of quadprog is slow."""
        return int(np.count_nonzero(self._watched[: self.hard])) > _MANY_ROWS // 2

    def watch(self, rows: Indices) -> None:
        self._watched[rows] = True

    def normalise(self) -> None:
        """Make each level's multipliers total exactly 1."""
        for level in self._levels:
            shares = np.maximum(self.multipliers[level], 0.0)
            self.multipliers[level] = shares / shares.sum()

    def _solve_under_leaders(self, block: FreeProblem, bounds: Indices) -> tuple[Floats, Floats]:
        """One call of the inner layer. Returns the move, and those bounds' multipliers."""
        factor, gradient, rows, room, ends = block
        chosen, width = self._watched.copy(), len(gradient)
        chosen[self._leaders] = False
        picked = chosen.nonzero()[0]
        count = len(picked)
        matrix = np.zeros((count + len(bounds), width))
        matrix[:count], leading = rows_of(rows, picked), rows_of(rows, self._leaders)
        slack = np.concatenate((room[picked], ends[bounds]))
        if len(bounds):
            signs = np.where(bounds < width, -1.0, 1.0)
            matrix[np.arange(count, len(matrix)), bounds % width] = signs
        groups = []
        edges = [*picked.searchsorted([level.start for level in self._levels]).tolist(), count]
        for place, leader in enumerate(self._leaders):
            gradient = gradient + leading[place]
            if edges[place] < edges[place + 1]:
                group = slice(edges[place], edges[place + 1])
                matrix[group] -= leading[place]
                slack[group] -= room[leader]
                groups.append(group)
        rising = Levels(groups, self._stiffness, self._scale)
        move, found = solve_reduced(
            factor, gradient, matrix, slack, rising, self.multipliers[picked]
        )
        self.multipliers = np.zeros(len(room))
        self.multipliers[picked] = found[:count]
        for place, leader in enumerate(self._leaders):
            self.multipliers[leader] = 1.0 - found[edges[place] : edges[place + 1]].sum()
        return move, found[count:]

    def _change_leaders(self, excess: Floats, move: Floats) -> bool:
        """Replace each leader that a watched row of its level has risen above."""
        in_order = peak(excess[self.hard :]) <= _OVERTAKEN
        if in_order and all(self.multipliers[leader] >= _NEGATIVE for leader in self._leaders):
            return False
        changed = False
        rounding = _OVERTAKEN * max(1.0, peak(np.abs(move)) if len(move) else 0.0)
        for place, level in enumerate(self._levels):
            leader = self._leaders[place]
            above = (excess[level] > rounding) & self._watched[level]
            if self.multipliers[leader] < _NEGATIVE or np.count_nonzero(above):
                self._watched[leader] = True
                self.multipliers[leader] = -1.0
                self._leaders[place] = level.start + int((self.multipliers[level] + above).argmax())
                changed = True
        if changed:
            self._stiffness = min(4 * self._stiffness, _STIFFEST)
        return changed
