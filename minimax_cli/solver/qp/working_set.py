"""The working set: which of the subproblem's rows quadprog is given.

A row joins the working set once it has been active or crossed. In each max term one row is the
*leader*, and the others are measured from it. When the answer is right, the leader is the highest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, largest, peak
from minimax_cli.model.matrices import Matrix, rows_of
from minimax_cli.solver.hessian import Hessian
from minimax_cli.solver.qp.factorisation import Factorisation
from minimax_cli.solver.qp.reduced import MaxTerms, solve_reduced

CROSSED = 1e-13
"""By how much a bound or a row must be missed to count. Less is rounding."""
_TOUCHING = 1e-9  # a constraint with no more slack than this starts in the working set
_MANY_ROWS = 200  # if more than these touch, as floors of 0 on small groups do, most are idle
_NEW_ROWS = 40  # of a thousand scenarios that are crossed, the worst few will do
_MAX_ROW_WEIGHT = 100.0  # a max term's row goes straight into the gap, so is judged more finely
_OVERTAKEN = 300 * CROSSED  # a row less far above its leader ties with it
_NEGATIVE = -1e-11  # a leader's multiplier below this is not rounding
_LEADER_CHANGES = 12  # tied rows could take turns for ever
_STIFFEST = 1e3  # each change of leader lets its max term rise more freely, up to this


class QuadraticProgram(NamedTuple):
    """The data of subproblem (3.4), with a variable x for each piece:

    minimise    gradient · x + ½ x'Hx + Σ over the max terms of max(rows @ x - slack)
    subject to  lower <= x <= upper,  and  rows @ x <= slack for the first `constraints` rows
    """

    gradient: Floats
    hessian: Hessian
    rows: Matrix
    slack: Floats
    constraints: int
    max_terms: list[slice]
    lower: Floats
    upper: Floats
    scale: float
    """The size of the objective, which sets the level of rounding."""
    expected: Floats | None
    """A prediction of the step, which says which bounds are likely to be active."""


class FreeProblem(NamedTuple):
    """The quadratic programme in the free variables alone, with the others where they stand."""

    factor: Factorisation
    gradient: Floats
    rows: Matrix
    slack: Floats
    ends: Floats
    """How far each variable may fall, and then how far each may rise."""


class WorkingSolution(NamedTuple):
    """The best move of the free variables that the working set allows."""

    move: Floats
    bound_multipliers: Floats
    """The multipliers of the bounds that were in the working set."""
    excess: Floats
    """By how much each row is missed, or lies above its leader."""


class WorkingSet:
    """The rows that quadprog is given, the leader of each max term, and every row's multiplier."""

    def __init__(self, program: QuadraticProgram, multipliers: Floats) -> None:
        """`multipliers` is a guess, which each solve replaces."""
        self._max_terms, self._scale = program.max_terms, program.scale
        self.constraints = program.constraints
        self.multipliers = multipliers
        self._stiffness, self._changes = 1.0, 0
        # On a tie, the highest row leads.
        ranks = multipliers - _TOUCHING * program.slack / program.scale
        self._leaders = [
            max_term.start + int(ranks[max_term].argmax()) for max_term in program.max_terms
        ]
        self._working: Mask = multipliers > 0
        touching = program.slack[: self.constraints] <= _TOUCHING
        if np.count_nonzero(touching) <= _MANY_ROWS:
            self._working[: self.constraints] |= touching

    def start_round(self) -> None:
        """Allows the leaders to change again, now that other variables are free."""
        self._changes = 0

    def solve(self, problem: FreeProblem, bounds: Indices) -> WorkingSolution:
        """The best move within the working set and those bounds, under the right leaders."""
        while True:
            move, bound_multipliers = self._solve_under_leaders(problem, bounds)
            excess = problem.rows @ move - problem.slack
            for max_term, leader in zip(self._max_terms, self._leaders, strict=True):
                excess[max_term] = (excess[max_term] - excess[leader]) * (
                    _MAX_ROW_WEIGHT / self._scale
                )
            if self._changes >= _LEADER_CHANGES or not self._change_leaders(excess, move):
                return WorkingSolution(move, bound_multipliers, excess)
            self._changes += 1

    def missed(self, excess: Floats) -> Indices:
        """The worst of the rows that are crossed, and are not in the working set."""
        crossed = ((excess > CROSSED) & ~self._working).nonzero()[0]
        if len(crossed) <= _NEW_ROWS:
            return crossed
        return largest(excess, crossed, max(_NEW_ROWS, int(np.count_nonzero(self.multipliers))))

    @property
    def is_large(self) -> bool:
        """Whether the working set has so many constraints that each call of quadprog is slow."""
        return int(np.count_nonzero(self._working[: self.constraints])) > _MANY_ROWS // 2

    def add(self, rows: Indices) -> None:
        """Adds those rows to the working set."""
        self._working[rows] = True

    def normalise(self) -> None:
        """Makes each max term's multipliers total exactly 1."""
        for max_term in self._max_terms:
            shares = np.maximum(self.multipliers[max_term], 0.0)
            self.multipliers[max_term] = shares / shares.sum()

    def _solve_under_leaders(self, problem: FreeProblem, bounds: Indices) -> tuple[Floats, Floats]:
        """Solves the reduced problem once. Returns the move, and those bounds' multipliers."""
        factor, gradient, rows, slack, ends = problem
        chosen, width = self._working.copy(), len(gradient)
        chosen[self._leaders] = False
        picked = chosen.nonzero()[0]
        count = len(picked)
        matrix = np.zeros((count + len(bounds), width))
        matrix[:count], leading = rows_of(rows, picked), rows_of(rows, self._leaders)
        right_side = np.concatenate((slack[picked], ends[bounds]))
        if len(bounds):
            signs = np.where(bounds < width, -1.0, 1.0)
            matrix[np.arange(count, len(matrix)), bounds % width] = signs
        groups = []
        edges = [*picked.searchsorted([each.start for each in self._max_terms]).tolist(), count]
        for position, leader in enumerate(self._leaders):
            gradient = gradient + leading[position]
            if edges[position] < edges[position + 1]:
                group = slice(edges[position], edges[position + 1])
                matrix[group] -= leading[position]
                right_side[group] -= slack[leader]
                groups.append(group)
        rising = MaxTerms(groups, self._stiffness, self._scale)
        move, found = solve_reduced(
            factor, gradient, matrix, right_side, rising, self.multipliers[picked]
        )
        self.multipliers = np.zeros(len(slack))
        self.multipliers[picked] = found[:count]
        for position, leader in enumerate(self._leaders):
            self.multipliers[leader] = 1.0 - found[edges[position] : edges[position + 1]].sum()
        return move, found[count:]

    def _change_leaders(self, excess: Floats, move: Floats) -> bool:
        """Replaces each leader that a working row has risen above. Returns whether any changed."""
        if not self._leaders:
            return False
        in_order = peak(excess[self.constraints :]) <= _OVERTAKEN
        if in_order and all(self.multipliers[leader] >= _NEGATIVE for leader in self._leaders):
            return False
        changed = False
        rounding = _OVERTAKEN * max(1.0, peak(np.abs(move)) if len(move) else 0.0)
        for position, max_term in enumerate(self._max_terms):
            leader = self._leaders[position]
            above = (excess[max_term] > rounding) & self._working[max_term]
            if self.multipliers[leader] < _NEGATIVE or np.count_nonzero(above):
                self._working[leader] = True
                self.multipliers[leader] = -1.0
                self._leaders[position] = max_term.start + int(
                    (self.multipliers[max_term] + above).argmax()
                )
                changed = True
        if changed:
            self._stiffness = min(4 * self._stiffness, _STIFFEST)
        return changed
