"""Chooses the orders for some assets by a mixed-integer linear programme.

Each asset takes one of its ranges of orders, and a whole number of lots along it. Every row is
linear on a range, so fees, counts, minimum sizes and odd lots need no rows of their own.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from minimax_cli.analysis.orders.lattice import DUST, LotRanges
from minimax_cli.analysis.orders.problem import (
    MISS_PENALTY,
    SCALED_RADIUS,
    AnchoredRows,
    LinearCap,
    LotRoundingProblem,
    membership,
)
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.solver.silence import silence

COUNTABLE = 1e-5
"""A lot below this share of the radius is too fine for HiGHS, and is treated as continuous."""
_NODES = 200  # nearly all that is gained is gained at the root, by HiGHS's cuts and heuristics


class LotSubproblem:
    """The subproblem in which some assets move within a radius of the anchor, and the rest stay."""

    def __init__(
        self,
        rounding: LotRoundingProblem,
        rows: Sequence[LinearCap],
        anchor: Floats,
        assets: Indices,
        radius: float,
    ) -> None:
        self._rounding, self._anchor, self._radius = rounding, anchor, radius
        self._pieces = rounding.pieces(assets, anchor, radius)
        self._changes = AnchoredRows(rounding, rows, anchor)

    def nearest_feasible(self) -> Floats | None:
        """Return the nearest orders that violate no constraint, or None if none are found."""
        (assets, first, last), own_miss = self._pieces, self._rounding.caps.own_miss
        kept = own_miss(first, assets) + own_miss(last, assets) == 0
        if len(np.setdiff1d(np.flatnonzero(own_miss(self._anchor)), assets[kept])):
            return None
        programme = self._programme(LotRanges(assets[kept], first[kept], last[kept]))
        programme.forbid_misses()
        return programme.solve(programme.distance)

    def least_infeasible(self) -> Floats | None:
        """Return the nearest of the orders with the least total miss, or None if none are found."""
        programme = self._programme(self._pieces)
        if not self._rounding.is_coarse:
            return programme.solve(programme.distance + MISS_PENALTY * programme.miss)
        if (least := programme.solve(programme.miss)) is None:
            return None
        programme.miss_no_more()
        nearest = programme.solve(programme.distance)
        return least if nearest is None else nearest

    def _programme(self, pieces: LotRanges) -> _LotProgram:
        return _LotProgram(
            pieces, self._changes, self._rounding.lattice.step, self._anchor, self._radius
        )


class _LotProgram:
    """The mixed-integer programme of a subproblem, in the form that HiGHS takes.

    Its columns are a binary for each range of orders, the steps along each range that holds more
    than one order, and then the epigraph variables.
    """

    def __init__(
        self, pieces: LotRanges, changes: AnchoredRows, step: Floats, anchor: Floats, radius: float
    ) -> None:
        assets, first, last = pieces
        self._assets, self._anchor, self._unit = assets, anchor, radius / SCALED_RADIUS
        backward = np.abs(last - anchor[assets]) < np.abs(first - anchor[assets])
        start, end = np.where(backward, last, first), np.where(backward, first, last)
        long = np.flatnonzero(last > first)
        length, step = (last - first)[long], step[assets[long]]
        whole = step >= COUNTABLE * radius
        steps = np.where(whole, length, length * step / self._unit)
        self._start, self._long, self._stride = start, long, (end - start)[long] / steps

        along = changes.of(end[long], assets[long], start[long]) @ sparse.diags_array(1 / steps)
        orders: Any = sparse.hstack([changes.of(start, assets), along], format="csr") / self._unit
        self._levels, levels = orders.shape[1], len(changes.levels)
        self._lower = np.append(np.zeros(self._levels), -changes.levels / self._unit)
        self._upper = np.concatenate((np.ones(len(assets)), steps, np.full(levels, np.inf)))
        self._whole = np.concatenate((np.ones(len(assets)), whole, np.zeros(levels)))

        shared: Any = sparse.hstack([orders, changes.of_levels], format="csr")
        self.miss: Floats = shared[[-1]].toarray().ravel()
        self.distance: Floats = 2.0 * (np.arange(len(self.miss)) == self._levels)
        scales = np.maximum(abs(orders[:-1]).max(axis=1).toarray().ravel() / SCALED_RADIUS, 1.0)
        scaled = sparse.diags_array(1 / scales) @ shared[:-1]
        places: Any = (
            np.tile(np.arange(len(long)), 2),
            np.append(long, len(assets) + np.arange(len(long))),
        )
        taken: Any = sparse.coo_array(
            (np.append(-steps, np.ones(len(long))), places), (len(long), len(self.miss))
        )
        self._rows = [
            LinearConstraint(scaled, -np.inf, changes.slack / self._unit / scales),
            LinearConstraint(membership(assets, len(self.miss)), 1, 1),
            LinearConstraint(taken, -np.inf, 0),
        ]
        self._last_miss = np.inf

    def forbid_misses(self) -> None:
        """Require every shared cap to hold."""
        self._upper[self._levels + 1 :] = self._lower[self._levels + 1 :]

    def miss_no_more(self) -> None:
        """Require the total miss to be no more than that of the last solution."""
        most = self._last_miss + DUST / self._unit
        self._rows.append(LinearConstraint(self.miss[None], -np.inf, most))

    def solve(self, costs: Floats) -> Floats | None:
        """Minimise `costs`, and return every asset's order in lots, or None if none is found.

        The limit is on nodes, since a limit on time would not be reproducible.
        """
        with silence():
            x = milp(
                costs,
                integrality=self._whole.astype(int),
                bounds=Bounds(self._lower, self._upper),
                constraints=self._rows,
                options={"node_limit": _NODES, "mip_rel_gap": 0.0},
            ).x
        if x is None:
            return None
        self._last_miss, count = float(self.miss @ x), len(self._assets)
        reached, chosen = self._start.copy(), x[:count] > 0.5
        steps = x[count : self._levels].clip(0, self._upper[count : self._levels])
        reached[self._long] += np.rint(steps * self._stride)
        lots = self._anchor.copy()
        lots[self._assets[chosen]] = reached[chosen]
        return lots
