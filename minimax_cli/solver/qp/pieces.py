"""The polyhedral constraints as a box and linear rows, with no breakpoints left in them.

Costs, turnover and gross exposure are linear in a weight between its bounds and its breakpoints.
So each weight's range is cut at those into *pieces*, and each piece is a variable with its own
slopes, as in separable programming. The slopes rise from one piece to the next, so an optimum fills
the pieces in order. A weight at a breakpoint is then just pieces at their bounds, and an untraded
asset trades exactly 0. With no breakpoints, the pieces are the weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.matrices import columns, largest_entries, scaled_rows, stacked
from minimax_cli.model.terms.base import Breakpoint
from minimax_cli.solver.qp.blocks import Blocks

_SNAP = 1e-13  # a weight this near a bound or a breakpoint is at it, but for rounding


class Pieces:
    """The variables y of the subproblem, with `lower <= y <= upper` and `rows @ dy <= slack`.

    A weight moves by the sum of the steps dy of its pieces, and `owner` says whose each piece is.
    """

    def __init__(self, constraints: Constraints, breakpoints: Sequence[Breakpoint] = ()) -> None:
        """`breakpoints` are those of the objective. The constraints' own are added to them."""
        self._inequalities = inequalities = constraints.inequalities
        self._least, rows = constraints.lower, inequalities.rows
        every = [*breakpoints, *(each for term in rows.terms.terms for each in term.breakpoints)]
        self._ends = _ends(constraints.lower, constraints.upper, every)
        starts, ends = self._ends[:-1].T, self._ends[1:].T
        real = starts < ends
        real[:, 0] |= constraints.lower == constraints.upper
        self.owner: Indices = real.nonzero()[0]
        self.lower: Floats = starts[real]
        self.upper: Floats = ends[real]
        self.midpoints: Floats = (self.lower + self.upper) / 2
        self._are_weights = len(self.owner) == len(constraints.lower)
        self.blocks = Blocks()
        """The memory for blocks of the Hessian, which all solvers on these pieces share."""

        self.row_count = inequalities.polyhedral
        slopes = rows.linear[: inequalities.linear]
        slopes = slopes if self._are_weights else columns(slopes, self.owner)
        if len(bent := np.arange(inequalities.linear, self.row_count)):
            anywhere = rows.at(constraints.lower)
            slopes = stacked(slopes, rows.jacobian(anywhere, bent, self.owner, self.midpoints))
        self.scaling: Floats = 1 / largest_entries(slopes)
        """What multiplies each polyhedral row, so that its largest slope is 1."""
        self.rows = scaled_rows(slopes, np.arange(self.row_count), self.scaling)
        self._tolerated: Floats = np.zeros(self.row_count)

    def tolerate(self, weights: Floats) -> None:
        """Widens the rows to take in a point that misses them within the feasibility tolerance."""
        slack = self.slack_at(weights)
        self._tolerated = self._tolerated - np.where(slack < -_SNAP, slack, 0.0)

    def slack(self, values: Floats) -> Floats:
        """The slack of each of `rows`, from the values of the standard form's polyhedral rows."""
        return self._tolerated - values * self.scaling

    def slack_at(self, weights: Floats) -> Floats:
        """The slack of each of `rows` at those weights."""
        return self.slack(self._inequalities.rows.at(weights).values[: self.row_count])

    def split(self, weights: Floats) -> Floats:
        """Where each piece stands when the assets have those weights."""
        if self._are_weights:
            return weights
        return np.minimum(np.maximum(weights[self.owner], self.lower), self.upper)

    def spread(self, by_asset: Floats) -> Floats:
        """Slopes by asset, on the last axis, as slopes by piece."""
        return by_asset if self._are_weights else by_asset.take(self.owner, -1)

    def gather(self, step: Floats) -> Floats:
        """A step by piece, as a step by asset."""
        return step if self._are_weights else np.bincount(self.owner, step).astype(float)

    def distances(self, least_steps: Floats) -> Floats:
        """How far each piece lies from its asset's weight, given the least step of each."""
        weights = self._least - self.gather(least_steps)
        return self.split(weights) - self.spread(weights)

    def in_order(self, least_steps: Floats, step: Floats) -> Floats:
        """A step that moves each asset as far as the given one, but fills its pieces in order."""
        weights = self.snapped(self._least + self.gather(step - least_steps))
        return self.split(weights) - (self.lower - least_steps)

    def next_in_line(self, wanted: Mask, slopes: Floats, filled: Mask, unfilled: Mask) -> Indices:
        """Those of the wanted pieces that lie next to where their asset now stands.

        A piece with a negative slope would rise, so the one before it must be full. One that would
        fall needs the one after it empty. Any other gains less than its neighbour would.
        """
        if not self._are_weights:
            joined = self.owner[1:] == self.owner[:-1]
            wanted[1:] &= ~(joined & unfilled[:-1] & (slopes[1:] < 0))
            wanted[:-1] &= ~(joined & filled[1:] & (slopes[:-1] > 0))
        return wanted.nonzero()[0]

    def set_free(self, free: Mask, entering: Indices) -> None:
        """Marks pieces as free. An asset keeps only one, as two would make the Hessian singular."""
        if not self._are_weights:
            assets, first = np.unique(self.owner[entering], return_index=True)
            taken = np.zeros(len(self._least), dtype=bool)
            taken[assets], entering = True, entering[first]
            free &= ~taken[self.owner]
        free[entering] = True

    def at_an_end(self, weights: Floats) -> Mask:
        """Whether each weight is at the end of a piece, which is a bound or a breakpoint."""
        found: Mask = (weights == self._ends).any(axis=0)
        return found

    def snapped(self, weights: Floats) -> Floats:
        """Weights within their bounds, and exactly on any bound or breakpoint that they touch."""
        lower, *breakpoints, upper = self._ends
        for each in breakpoints:
            weights = np.where(np.abs(weights - each) <= _SNAP, each, weights)
        weights = np.where(weights - lower <= _SNAP, lower, weights)
        return np.where(upper - weights <= _SNAP, upper, weights)


def _ends(lower: Floats, upper: Floats, breakpoints: Sequence[Breakpoint]) -> Floats:
    """For each asset, a rising column of its lower bound, its breakpoints and its upper bound."""
    cuts: dict[int, Floats] = {}
    for centre, size in breakpoints:  # where the slope does not jump, there is nothing to cut
        cuts[id(centre)] = np.where(size > 0, centre, cuts.get(id(centre), lower))
    inner = [cut.clip(lower, upper) for cut in cuts.values()]
    ends = np.array([lower, *(np.sort(inner, axis=0) if inner[1:] else inner), upper])
    for before, cut in pairwise(ends[:-1]):  # no piece is a mere sliver
        np.copyto(cut, before, where=cut - before <= _SNAP)
        np.copyto(cut, upper, where=upper - cut <= _SNAP)
    return ends + 0.0  # no negative zero
