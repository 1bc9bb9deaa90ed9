"""What orders aim at, and the rows in which a linear programme sees that.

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

LARGEST = 1e3
"""A search's radius is scaled to this, so that HiGHS's tolerance of 1e-6 is 1e-9 of it."""
MISS_PRICE = 200.0
"""Where some limit must be missed among fine lots, a miss is worth this much distance and no more.

Otherwise a far-off mix would win by landing a hair closer to a narrow limit, out of luck. And
where floors total 100%, so that costs must miss them, the least miss would be not to trade.
"""
_FEW_ORDERS = 500  # over all the assets. With no more to choose from, lots are coarse


class LinearCap(NamedTuple):
    """A straight cap, and the place in `Caps.shared` of the one that it stands for."""

    place: int
    cap: Cap


class LotRoundingProblem:
    """The orders that can be given, what they must keep, and the weights that they should reach."""

    def __init__(self, lattice: Lattice, caps: Caps, target: Floats) -> None:
        self.lattice, self.caps, self.target = lattice, caps, target
        self._bends = [lattice.at(target), *caps.bends()]
        self.is_coarse = (lattice.most - lattice.least).sum() <= _FEW_ORDERS

    def over(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        return np.maximum(self.lattice.weights(lots, assets) - self.target[assets], 0.0)

    def under(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        return np.maximum(self.target[assets] - self.lattice.weights(lots, assets), 0.0)

    def distance(self, lots: Floats) -> float:
        return 2 * float(max(self.over(lots).sum(), self.under(lots).sum()))

    def pieces(self, assets: Indices, anchor: Floats, radius: float) -> LotRanges:
        return self.lattice.pieces(assets, self._bends, anchor, radius)


class Changes:
    """The rows: over, under, each straight cap, and last the total miss.

    Beside the orders' columns stand the *levels*: max(over, under), and then each shared cap's
    miss. Spending may not be missed, so the first level takes its place.
    """

    def __init__(
        self, rounding: LotRoundingProblem, rows: Sequence[LinearCap], anchor: Floats
    ) -> None:
        self._anchor, count = anchor, len(rounding.caps.shared)
        terms = [rounding.over, rounding.under, *(row.cap.shares for row in rows)]
        self._terms = [*terms, rounding.caps.own_miss]
        values = np.array([term(anchor, EVERY).sum() for term in terms])
        excesses = values - [0.0, 0.0, *(row.cap.most + DUST for row in rows)]
        owners = np.array([0, 0, *(row.place for row in rows)])
        yielding = np.append([0, 1], np.flatnonzero(owners))
        self.levels = np.zeros(count)
        """Where each stands at the anchor."""
        np.maximum.at(self.levels, owners[yielding], excesses[yielding])
        excesses[yielding] -= self.levels[owners[yielding]]
        self.room: Floats = -excesses
        """How far each row but the last may rise."""
        slack = sparse.coo_array(
            (-np.ones(len(yielding)), (yielding, owners[yielding])), shape=(len(owners), count)
        )
        total = sparse.coo_array([1.0 * (np.arange(count) > 0)])
        self.of_levels: Any = sparse.vstack([slack, total])

    def of(self, lots: Floats, assets: Indices, start: Floats | None = None) -> Any:
        """A column for each order: what it changes in each row, from the anchor or `start`."""
        before = self._anchor[assets] if start is None else start
        changes = (term(lots, assets) - term(before, assets) for term in self._terms)
        return sparse.vstack([sparse.csr_array(change[None]) for change in changes], format="csr")


def membership(assets: Indices, width: int) -> Any:
    """A row for each asset, with a 1 in each of its columns."""
    distinct, owners = np.unique(assets, return_inverse=True)
    ones = (np.ones(len(assets)), (owners, np.arange(len(assets))))
    return sparse.csr_array(ones, shape=(len(distinct), width))
