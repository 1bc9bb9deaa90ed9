"""The feasible set as a box and linear rows, with no kinks.

Costs, turnover and gross exposure are linear in a weight between its bounds, its holding and 0.
So each weight's range is cut at those places into *pieces*, and each piece is a variable with its
own slopes. The slopes rise from one piece to the next, so an optimum fills the pieces in order.
A weight at a kink is then just pieces at their bounds, and an untraded asset trades exactly 0.
With no kinks, the pieces are the weights.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.model.constraints import Constraints, Kink
from minimax_cli.model.matrices import columns, largest_entries, scaled_rows, stacked
from minimax_cli.solver.qp.blocks import Blocks

_SNAP = 1e-13  # a weight this near a bound or a kink is at it, but for rounding


class Pieces:
    """`lower <= y <= upper` and `rows @ dy <= room(w)`, where w moves by the sum of its dy."""

    def __init__(self, constraints: Constraints, costs: Sequence[Kink] = ()) -> None:
        """`costs` are the objective's own kinks."""
        self._constraints = constraints
        lower, upper = constraints.lower, constraints.upper
        every = [*costs, *(kink for cap in constraints.kinked for kink in cap.kinks)]
        kinks = [
            np.where(price > 0, centre, lower)
            for centre, price in {(id(c), id(p)): (c, p) for c, p in every}.values()
        ]
        inner = [kink.clip(lower, upper) for kink in kinks]
        stops = np.array([lower, *(np.sort(inner, axis=0) if inner[1:] else inner), upper])
        for before, kink in pairwise(stops[:-1]):  # no piece is a mere sliver
            np.copyto(kink, before, where=kink - before <= _SNAP)
            np.copyto(kink, upper, where=upper - kink <= _SNAP)
        self._stops: Floats = stops + 0.0  # no negative zero
        starts, ends = stops[:-1].T, stops[1:].T
        real = starts < ends
        real[:, 0] |= lower == upper
        self.owner: Indices = real.nonzero()[0]
        self.lower: Floats = starts[real]
        self.upper: Floats = ends[real]
        self.plain = len(self.owner) == len(lower)
        self.blocks = Blocks()
        """Of the Hessian, by piece. All solvers on these pieces share the memory."""

        def slopes_of(terms: Iterable[Kink], straight: Floats | None = None) -> Floats:
            slopes = np.zeros(len(self.owner)) if straight is None else straight[self.owner]
            for centre, price in terms:
                size = price[self.owner] if isinstance(price, np.ndarray) else price
                slopes += np.where(self.lower + self.upper >= 2 * centre[self.owner], size, -size)
            return slopes

        self.cost_slopes = slopes_of(costs)

        # One row for each finite side of each measure, scaled to a largest entry of 1.
        slopes = constraints.matrix if self.plain else columns(constraints.matrix, self.owner)
        if constraints.kinked:
            kinked = [slopes_of(cap.kinks, cap.slopes) for cap in constraints.kinked]
            slopes = stacked(slopes, np.array(kinked))
        sides = np.array([constraints.caps, -constraints.floors]).T[: slopes.shape[0]]
        self._measure, floor = np.isfinite(sides).nonzero()
        self.sides = list(zip(self._measure.tolist(), floor.tolist(), strict=True))
        """Each row's measure, and whether it is that measure's floor."""
        self._scaling = np.where(floor, -1.0, 1.0) / largest_entries(slopes)[self._measure]
        self._bounds: Floats = sides[self._measure, floor] * np.abs(self._scaling)
        self.rows = scaled_rows(slopes, self._measure, self._scaling)
        self.row_count = len(self._measure)

    def tolerate(self, weights: Floats) -> None:
        """Widen the rows to take in a point that misses them within the feasibility tolerance."""
        room = self.room(weights)
        self._bounds = self._bounds - np.where(room < -_SNAP, room, 0.0)

    def room(self, weights: Floats) -> Floats:
        used: Floats = self._constraints.straight_measures(weights)[self._measure] * self._scaling
        return self._bounds - used

    def prices(self, multipliers: Floats) -> Floats:
        """The rows' multipliers, as one signed price per measure."""
        count = len(self._constraints.names)
        return np.bincount(self._measure, multipliers * self._scaling, count).astype(float)

    def split(self, weights: Floats) -> Floats:
        if self.plain:
            return weights
        return np.minimum(np.maximum(weights[self.owner], self.lower), self.upper)

    def spread(self, by_asset: Floats) -> Floats:
        """Slopes by asset, on the last axis, as slopes by piece."""
        return by_asset if self.plain else by_asset[..., self.owner]

    def gather(self, step: Floats) -> Floats:
        """A step by piece, as a step by asset."""
        return step if self.plain else np.bincount(self.owner, step).astype(float)

    def distances(self, falls: Floats) -> Floats:
        """How far each piece lies from its asset's weight. `falls` is minus how full each is."""
        weights = self._constraints.lower - self.gather(falls)
        return self.split(weights) - self.spread(weights)

    def in_order(self, falls: Floats, step: Floats) -> Floats:
        """The same step by asset, with the pieces filled in order."""
        weights = self.settle(self._constraints.lower + self.gather(step - falls))
        return self.split(weights) - (self.lower - falls)

    def next_in_line(self, wanted: Mask, slopes: Floats, filled: Mask, unfilled: Mask) -> Indices:
        """Those of the wanted pieces that lie next to where their asset now stands.

        A piece with a negative slope would rise, so the one before it must be full. One that would
        fall needs the one after it empty. Any other gains less than its neighbour would.
        """
        if not self.plain:
            joined = self.owner[1:] == self.owner[:-1]
            wanted[1:] &= ~(joined & unfilled[:-1] & (slopes[1:] < 0))
            wanted[:-1] &= ~(joined & filled[1:] & (slopes[:-1] > 0))
        return wanted.nonzero()[0]

    def set_moving(self, moving: Mask, entering: Indices) -> None:
        """Each asset keeps one moving piece at most, since two would make the Hessian singular."""
        if not self.plain:
            assets, first = np.unique(self.owner[entering], return_index=True)
            taken = np.zeros(len(self._constraints.lower), dtype=bool)
            taken[assets], entering = True, entering[first]
            moving &= ~taken[self.owner]
        moving[entering] = True

    def at_a_stop(self, weights: Floats) -> Mask:
        """Whether each weight is on a bound or a kink."""
        stopped: Mask = (weights == self._stops).any(axis=0)
        return stopped

    def settle(self, weights: Floats) -> Floats:
        """Weights within their bounds, and exactly on any bound or kink that they touch."""
        lower, *kinks, upper = self._stops
        for stop in kinks:
            weights = np.where(np.abs(weights - stop) <= _SNAP, stop, weights)
        weights = np.where(weights - lower <= _SNAP, lower, weights)
        return np.where(upper - weights <= _SNAP, upper, weights)
