"""What counts and minimum sizes leave of each weight's range, as a few *choices*.

A weight may be 0, stay at its holding, or lie in one of the intervals that the minimum sizes leave.
Each choice is convex, and either counts towards a limit on holdings or trades, or does not. A node
of the search is a mask of shape (choices, assets), which says what each asset is still allowed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.model.cardinality import NOTHING, CardinalityConstraints
from minimax_cli.model.constraints import Constraints

_ROUNDING = 1e-12  # an interval that is empty by less than this is a point


class Count(NamedTuple):
    """A cap on a count: at most `most` weights may differ from `centre`."""

    name: str
    most: int
    centre: Floats
    counted: Mask
    """Which choices count."""

    def undecided(self, allowed: Mask) -> tuple[Mask, int]:
        """The assets that may or may not count in a node, and how many of those still can."""
        need_not: Mask = np.logical_or.reduce(allowed & ~self.counted)
        undecided = need_not & np.logical_or.reduce(allowed & self.counted)
        return undecided, self.most - len(need_not) + int(np.count_nonzero(need_not))


class Violation(NamedTuple):
    """The assets by which some weights break a count or a minimum size."""

    assets: Indices
    sizes: Floats
    """How far each is from mending it."""
    exceeded: Count | None
    """The count that is exceeded, or None where the weights are too small to hold or to trade."""
    excess: int
    """How many of the assets must move."""


class Choices:
    """Every asset's choices. Choice c of asset i is `starts[c, i] <= w <= ends[c, i]`.

    It is there only if `exists[c, i]`. The single points come first, so that a weight on one is
    taken to have chosen it.
    """

    def __init__(self, constraints: Constraints, cardinality: CardinalityConstraints) -> None:
        lower, upper = constraints.lower, constraints.upper
        zero = np.zeros(len(lower))
        on_trades = cardinality.max_trades is not None or cardinality.min_trade is not None
        holdings = zero
        if on_trades and constraints.holdings is not None:
            holdings = np.where(np.abs(constraints.holdings) > NOTHING, constraints.holdings, 0.0)
            holdings[list(constraints.absent)] = 0.0  # their sale is no trade
        holes = [(zero, cardinality.min_position or 0.0), (holdings, cardinality.min_trade or 0.0)]

        points = np.array([zero, holdings])
        fits = (lower - NOTHING <= points) & (points <= upper + NOTHING)
        for centre, size in holes:
            fits &= (points == centre) | (np.abs(points - centre) >= size - NOTHING)
        fits[1] &= holdings != 0
        points = points.clip(lower, upper)
        starts, ends = _intervals(lower, upper, holes)
        exists = np.concatenate((fits, starts <= ends + _ROUNDING))
        starts = np.concatenate((points, starts.clip(lower, upper)))
        ends = np.maximum(np.concatenate((points, ends.clip(lower, upper))), starts)
        # Choice 0 is to hold none, choice 1 is to leave the holding, and the rest are intervals.
        holds, trades = np.ones_like(exists), np.ones_like(exists)
        holds[0], trades[0], trades[1] = False, holdings != 0, False
        for point in range(2):  # an interval that has shrunk to one of the points adds nothing
            exists[2:] &= ~(fits[point] & (starts[2:] == ends[2:]) & (ends[2:] == points[point]))

        used = exists.any(axis=1) | (np.arange(len(exists)) == 0)
        self.exists: Mask = exists[used]
        self.starts: Floats = starts[used] + 0.0
        self.ends: Floats = ends[used] + 0.0
        self.counts = [
            Count(name, most, centre, counted[used])
            for name, most, centre, counted in (
                ("max_holdings", cardinality.max_holdings, zero, holds),
                ("max_trades", cardinality.max_trades, holdings, trades),
            )
            if most is not None and most < len(lower)
        ]

    def holes(self) -> tuple[Floats, Floats]:
        """The open intervals between each asset's choices. One that it lacks has no length."""
        first = np.where(self.exists, self.starts, np.inf).min(axis=0)
        starts, ends = (np.where(self.exists, each, first) for each in (self.starts, self.ends))
        order = starts.argsort(axis=0, kind="stable")
        starts, ends = (np.take_along_axis(each, order, 0) for each in (starts, ends))
        reached = np.maximum.accumulate(ends)[:-1]
        real = np.logical_or.reduce(reached < starts[1:], axis=1)
        return np.minimum(reached, starts[1:])[real], starts[1:][real]

    def narrowed(self, allowed: Mask) -> Mask | None:
        """A node less the choices that used-up counts rule out, or None where nothing is left."""
        for count in self.counts:
            undecided, remaining = count.undecided(allowed)
            if remaining < 0:
                return None
            if remaining == 0 and undecided.any():
                return self.narrowed(allowed & ~(count.counted & undecided))
        return allowed if allowed.any(axis=0).all() else None

    def hull(self, allowed: Mask) -> tuple[Floats, Floats]:
        """The least and the greatest that each weight may be."""
        lower = np.where(allowed, self.starts, np.inf).min(axis=0)
        return lower, np.where(allowed, self.ends, -np.inf).max(axis=0)

    def distances(self, weights: Floats, allowed: Mask) -> Floats:
        """How far each weight is from each choice: 0 within it, and inf where it is not allowed."""
        outside = np.maximum(self.starts - weights, weights - self.ends)
        return np.where(allowed, np.where(outside > NOTHING, outside, 0.0), np.inf)

    def nearest(self, weights: Floats, allowed: Mask) -> Mask:
        """The node that allows each asset only the choice nearest to its weight."""
        chosen = self.distances(weights, allowed).argmin(axis=0)
        mask: Mask = np.arange(len(allowed))[:, None] == chosen
        return mask

    def violation(
        self, weights: Floats, allowed: Mask, first: Count | None = None
    ) -> Violation | None:
        """How weights within a node's hull break a count or else a size, if they do.

        Where they break both counts, it is that of `first`, or else of the cap on holdings.
        """
        for count in sorted(self.counts, key=lambda each: each is not first):
            undecided, remaining = count.undecided(allowed)
            sizes = np.abs(weights - count.centre)
            assets = (undecided & (sizes > NOTHING)).nonzero()[0]
            if len(assets) > remaining:
                return Violation(assets, sizes[assets], count, len(assets) - remaining)
        sizes = self.distances(weights, allowed).min(axis=0)
        assets = sizes.nonzero()[0]
        return Violation(assets, sizes[assets], None, len(assets)) if len(assets) else None

    def mending(
        self, weights: Floats, allowed: Mask, violation: Violation, assets: Indices
    ) -> Mask:
        """The node in which those assets of a violation take the nearest way to mend it."""
        if violation.exceeded:
            kept = ~violation.exceeded.counted[:, assets]
        else:
            above = self.starts[:, assets] > weights[assets]
            kept = above == (above & self.nearest(weights, allowed)[:, assets]).any(axis=0)
        mended = allowed.copy()
        mended[:, assets] &= kept
        return mended

    def split(self, weights: Floats, allowed: Mask, violation: Violation, asset: int) -> list[Mask]:
        """Two nodes that share this one's portfolios between them. `mending` is the first."""
        first, second = self.mending(weights, allowed, violation, np.array([asset])), allowed.copy()
        second[:, asset] &= ~first[:, asset]
        return [first, second]


def _intervals(
    lower: Floats, upper: Floats, holes: list[tuple[Floats, float]]
) -> tuple[Floats, Floats]:
    """The range less each open hole (centre, half-width). An interval may end before it starts."""
    starts, ends = lower[None], upper[None]
    for centre, size in holes:
        if size:
            starts = np.concatenate((starts, np.maximum(starts, centre + size)))
            ends = np.concatenate((np.minimum(ends, centre - size), ends))
    return starts, ends
