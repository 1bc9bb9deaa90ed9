"""The problem of rounding weights to whole lots, and its rows in a linear programme.

Let `over` and `under` total the weights' gaps above and below their targets. Cash makes up the
difference between them, so the distance Σ |Δw|, with cash, is 2 max(over, under).

Each row is measured from an *anchor*, a set of orders near the answer, so that HiGHS's tolerances
apply to the changes and not to the whole account.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from minimax_cli.analysis.orders.caps import Cap, Caps
from minimax_cli.analysis.orders.lattice import DUST, Lattice, LotRanges
from minimax_cli.model.arrays import EVERY, Assets, Floats, Indices

SCALED_RADIUS = 1e3
"""A search's radius is scaled to this, so that HiGHS's tolerance of 1e-6 is 1e-9 of it."""
MISS_PENALTY = 200.0
"""The distance that a unit of miss is worth, where lots are fine and some limit must be missed.

It is finite, or a far-off portfolio would win by landing slightly closer to a narrow limit, out of
luck. And where floors total 100%, so that costs must miss them, the least miss would be not to
trade.
"""
_FEW_ORDERS = 500  # over all the assets. With no more to choose from, lots are coarse


class LinearCap(NamedTuple):
    """A linear cap, and the index in `Caps.shared` of the cap that it is, or is a tangent to."""

    cap_index: int
    cap: Cap


class LotRoundingProblem:
    """The problem of finding the orders that keep the caps and come nearest to `target`."""

    def __init__(self, lattice: Lattice, caps: Caps, target: Floats) -> None:
        self.lattice, self.caps, self.target = lattice, caps, target
        self._breakpoints = [lattice.at(target), *caps.breakpoints()]
        self.is_coarse = (lattice.most - lattice.least).sum() <= _FEW_ORDERS

    def over(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        """Return how far above its target each order leaves the weight, or 0."""
        return np.maximum(self.lattice.weights(lots, assets) - self.target[assets], 0.0)

    def under(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        """Return how far below its target each order leaves the weight, or 0."""
        return np.maximum(self.target[assets] - self.lattice.weights(lots, assets), 0.0)

    def distance(self, lots: Floats) -> float:
        """Return the L1 distance from the target weights, with cash counted as an asset."""
        return 2 * float(max(self.over(lots).sum(), self.under(lots).sum()))

    def pieces(self, assets: Indices, anchor: Floats, radius: float) -> LotRanges:
        """Return the orders within `radius` of `anchor`, in ranges on which all rows are linear."""
        return self.lattice.pieces(assets, self._breakpoints, anchor, radius)


class AnchoredRows:
    """The rows of a linear programme over the orders, as changes from an anchor.

    The rows are over, under, each linear cap, and last the total miss. Beside the orders' columns
    stand the epigraph variables, or *levels*: max(over, under), and then each shared cap's miss.
    The cap on spending may not be missed, so the first level takes its index.
    """

    def __init__(
        self, rounding: LotRoundingProblem, rows: Sequence[LinearCap], anchor: Floats
    ) -> None:
        self._anchor, count = anchor, len(rounding.caps.shared)
        terms = [rounding.over, rounding.under, *(row.cap.shares for row in rows)]
        self._terms = [*terms, rounding.caps.own_miss]
        values = np.array([term(anchor, EVERY).sum() for term in terms])
        excesses = values - [0.0, 0.0, *(row.cap.most + DUST for row in rows)]
        owners = np.array([0, 0, *(row.cap_index for row in rows)])
        soft = np.append([0, 1], np.flatnonzero(owners))
        self.levels = np.zeros(count)
        """The value of each epigraph variable at the anchor."""
        np.maximum.at(self.levels, owners[soft], excesses[soft])
        excesses[soft] -= self.levels[owners[soft]]
        self.slack: Floats = -excesses
        """How far each row but the last may rise from its value at the anchor."""
        epigraph = sparse.coo_array(
            (-np.ones(len(soft)), (soft, owners[soft])), shape=(len(owners), count)
        )
        total = sparse.coo_array([1.0 * (np.arange(count) > 0)])
        self.of_levels: Any = sparse.vstack([epigraph, total])

    def of(self, lots: Floats, assets: Indices, start: Floats | None = None) -> Any:
        """Return a column for each order, with each row's change from the anchor or `start`."""
        before = self._anchor[assets] if start is None else start
        changes = (term(lots, assets) - term(before, assets) for term in self._terms)
        return sparse.vstack([sparse.csr_array(change[None]) for change in changes], format="csr")


def membership(assets: Indices, width: int) -> Any:
    """Return a sparse matrix with a row for each asset, and a 1 in each of that asset's columns."""
    distinct, owners = np.unique(assets, return_inverse=True)
    ones = (np.ones(len(assets)), (owners, np.arange(len(assets))))
    return sparse.csr_array(ones, shape=(len(distinct), width))
