"""Solves one model along a grid of α, warm-starting each point from its neighbour."""

from __future__ import annotations

import math
from bisect import insort
from collections.abc import Sequence

import numpy as np

from minimax_cli.analysis.progress import Counter
from minimax_cli.ceilings import LARGEST_NUMBER
from minimax_cli.model.arrays import Floats
from minimax_cli.model.grid import Auto, Grid
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, BranchAndBound
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

_SURVEY_CHORDS = 8  # the first pass leaves no chord longer than the curve's length over this
_NEAR_ENOUGH = 0.15  # how far a point may be from its evenly spaced place, as a share of a step
_FULL_SEARCHES = 4  # a longer branch-and-bound curve shares this many default node limits
_TRIES = 40
_STRIDE = 8.0  # the factor by which α moves towards an end


def trace(solver: AnySolver, grid: Grid, counter: Counter) -> list[Solution]:
    """Return the solution at each α of the grid, in the grid's order.

    `Auto` spaces the points evenly along the frontier, and gives just the two ends where the
    frontier is a single point. Under CVaR it gives fewer points where there are fewer corners.
    """
    if isinstance(grid, Auto):
        if not isinstance(solver, BranchAndBound):
            return _FrontierSampler(solver).spread(grid.points, counter)
        # Cardinality constraints make the curve jump, so use the α that space out the relaxation.
        relaxed = _FrontierSampler(solver.convex).spread(grid.points, Counter(0, None))
        return _along(solver, [each.alpha for each in relaxed], counter)
    return _along(solver, grid, counter)


def _along(solver: AnySolver, grid: Sequence[float], counter: Counter) -> list[Solution]:
    if isinstance(solver, BranchAndBound):
        solver = solver.sharing(len(grid) / _FULL_SEARCHES)
    found = {}
    for alpha in sorted(grid, reverse=True):
        found[alpha] = solver.solve(alpha)
        counter.tick()
    return [found[alpha] for alpha in grid]


class _FrontierSampler:
    """Chooses values of α whose solutions are evenly spaced along the frontier.

    It keeps the solutions so far, from high α to low, as a polyline in (worst risk, worst return).
    """

    def __init__(self, solver: Solver) -> None:
        self._solver, problem = solver, solver.problem
        self._known = [solver.solve(alpha) for alpha in (math.inf, problem.natural_alpha, 0.0)]
        self._noise = np.array(
            [1e-7 * problem.measure.risk(problem.largest_risk_term), 1e-9 * problem.largest_gain]
        )

    def spread(self, points: int, counter: Counter) -> list[Solution]:
        """Return `points` solutions at nearly equal arc lengths, with both ends among them."""
        if not self._distances()[-1]:
            return [self._known[0], self._known[-1]]
        if self._solver.problem.measure.is_cvar and not self._solver.problem.why_not_separable:
            return self._corners(points, counter)
        for _ in range(_TRIES):
            distances = self._distances()
            chords = np.diff(distances)
            fine_enough = chords.max() <= distances[-1] / min(_SURVEY_CHORDS, points)
            if fine_enough or not self._insert(int(chords.argmax()), None):
                break
        chosen = [self._known[0]]
        for remaining in range(points - 1, 1, -1):
            counter.tick()
            chosen.append(self._next(chosen[-1], remaining))
        return [*chosen, self._known[-1]]

    def _corners(self, points: int, counter: Counter) -> list[Solution]:
        """Return up to `points` distinct portfolios of a frontier that is made of straight edges.

        It splits the longest chord at the α where its ends tie. If that finds nothing new, the
        chord is an edge of the frontier, and no α lies along it.
        """
        if points < 3 or not self._is_between(*self._known):
            del self._known[1]
        edges = set[Solution]()  # by their end of less risk
        while len(known := self._known) < points:
            chords = np.diff(self._distances()) * [each not in edges for each in known[:-1]]
            if not chords.any():
                break
            high, low = known[(left := int(chords.argmax())) : left + 2]
            gain, risk = low.worst_return - high.worst_return, low.worst_risk - high.worst_risk
            alpha = gain / risk if risk > 0 else math.inf
            found = self._solver.solve(alpha, high) if low.alpha < alpha < high.alpha else high
            if self._is_between(high, found, low):
                known.insert(left + 1, found)
                counter.tick()
            else:
                edges.add(high)
        return known

    def _is_between(self, *three: Solution) -> bool:
        """Whether each of three solutions has clearly more risk than the one before."""
        return bool(np.diff([each.worst_risk for each in three]).min() > self._noise[0])

    def _distances(self) -> Floats:
        """Return the arc length to each known solution, with both axes scaled to their range."""
        places = np.array([(each.worst_risk, each.worst_return) for each in self._known])
        ranges = np.ptp(places, axis=0)
        steps = np.diff(places, axis=0) / np.where(ranges > self._noise, ranges, np.inf)
        return np.concatenate(([0.0], np.hypot(*steps.T).cumsum()))

    def _next(self, last: Solution, remaining: int) -> Solution:
        """Return the solution nearest to one of `remaining` equal steps on from `last`."""
        start = self._known.index(last)
        for attempt in range(_TRIES):
            distances = self._distances()
            step = (distances[-1] - distances[start]) / remaining
            offsets = distances - (distances[start] + step)
            inner = np.abs(offsets[start + 1 : -1])
            if len(inner) and inner.min() <= _NEAR_ENOUGH * step:
                break
            left = int(np.clip(offsets.searchsorted(0.0) - 1, start, len(offsets) - 2))
            share = -offsets[left] / (offsets[left + 1] - offsets[left] or 1.0)
            # Interpolation is slow where the portfolio is constant in α, so bisect on odd tries.
            if not self._insert(left, None if attempt % 2 else float(np.clip(share, 0.02, 0.98))):
                break
        inner = np.abs(self._distances() - (distances[start] + step))[start + 1 : -1]
        return self._known[start + 1 + int(inner.argmin())]

    def _insert(self, left: int, share: float | None) -> bool:
        """Solve between two neighbours: that share of the way, or else half way in log α."""
        high, low = self._known[left], self._known[left + 1]
        if low.alpha == 0:
            alpha = high.alpha / (_STRIDE if share is None else min(_STRIDE, 1 / (1 - share)))
        elif share is not None:  # the weights are piecewise linear in 1 / α, or nearly
            alpha = 1 / ((1 - share) / high.alpha + share / low.alpha)
        else:
            alpha = min(math.sqrt(high.alpha * low.alpha), low.alpha * _STRIDE**2)
        if not low.alpha < alpha < min(high.alpha, LARGEST_NUMBER):
            return False
        start = low if math.isinf(high.alpha) and (share or 1) > 0.5 else high
        insort(self._known, self._solver.solve(alpha, start), key=lambda each: -each.alpha)
        return True
