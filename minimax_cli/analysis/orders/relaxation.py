"""The linear programme that settles most of a large book's orders.

Each asset may blend the ends of its pieces. At a vertex, no more of them do than there are rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from minimax_cli.analysis.orders.lattice import FINEST
from minimax_cli.analysis.orders.problem import (
    LARGEST,
    MISS_PRICE,
    Changes,
    LinearCap,
    LotRoundingProblem,
    membership,
)
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.solver.silence import silence

_DEAR = 1e4  # as the price of a miss, this outweighs any distance that it could save
_TIE_PRICE = 1e-4  # and among equal distances, the one that leaves money as cash wins
_PURE = 1e-9  # a share this near to 0 or 1 is no blend


class Relaxed(NamedTuple):
    lots: Floats
    """The orders, with each blend rounded."""
    regrets: Floats
    """The least that another order would cost each asset, at the rows' prices. A blend has -1."""


def relax(
    rounding: LotRoundingProblem, rows: Sequence[LinearCap], anchor: Floats, radius: float
) -> Relaxed | None:
    count, changes = len(anchor), Changes(rounding, rows, anchor)
    owners, first, last = rounding.pieces(np.arange(count), anchor, radius)
    assets, ends = np.append(owners, owners[last > first]), np.append(first, last[last > first])
    assets, ends = assets[ends != anchor[assets]], ends[ends != anchor[assets]]
    missed = float(changes.levels[1:].sum() + rounding.caps.own_miss(anchor).sum())
    for miss_price in (_DEAR, MISS_PRICE):
        if not (solved := _solve(changes, assets, ends, radius / LARGEST, miss_price)):
            return None
        shares, prices, more_missed = solved
        if missed + more_missed <= FEASIBILITY:
            break
    taken, blends = shares >= 1 - _PURE, np.zeros(count, bool)
    blends[assets[(shares > _PURE) & ~taken]] = True
    blended = anchor + np.bincount(assets, shares * (ends - anchor[assets]), count)
    lots = np.where(blends, rounding.lattice.allowed(np.rint(blended)), anchor)
    lots[assets[taken]] = ends[taken]

    beside = rounding.lattice.allowed(np.array([np.ceil(lots) - 1, np.floor(lots) + 1]))
    assets, ends = np.append(assets, [np.arange(count)] * 3), np.append(ends, [anchor, *beside])
    assets, ends = assets[ends != lots[assets]], ends[ends != lots[assets]]
    regrets = np.full(count, np.inf)
    np.minimum.at(regrets, assets, (prices @ changes.of(ends, assets, lots[assets])).clip(0))
    return Relaxed(lots, np.where(blends, -1.0, regrets))


def _solve(
    changes: Changes, assets: Indices, ends: Floats, unit: float, miss_price: float
) -> tuple[Floats, Floats, float] | None:
    """Each end's share, each row's price, and the change in the miss."""
    if not len(assets):
        return None
    orders = changes.of(ends, assets)
    sizes = abs(orders[:2]).sum(axis=0).clip(FINEST) / unit  # each column moves a unit of weight
    spread = sparse.diags_array(1 / sizes)
    shared: Any = sparse.hstack([orders @ spread / unit, changes.of_levels], format="csr")
    prices = np.zeros(shared.shape[0])
    prices[:2], prices[-1] = _TIE_PRICE, miss_price
    costs = prices @ shared
    costs[len(assets)] = 2.0
    levels = len(changes.levels)
    takes = membership(assets, len(costs)).multiply(np.append(1 / sizes, np.zeros(levels)))
    lower = np.append(np.zeros(len(assets)), -changes.levels / unit)
    bounds: Any = np.array([lower, np.append(sizes, np.full(levels, np.inf))]).T
    matrix: Any = sparse.vstack([shared[:-1], takes])
    caps = np.append(changes.room / unit, np.ones(takes.shape[0]))
    with silence():
        found = linprog(costs, matrix, caps, bounds=bounds, method="highs-ds")
    if not found.success:
        return None
    prices[:-1] -= found["ineqlin"]["marginals"][: len(changes.room)]
    return found["x"][: len(assets)] / sizes, prices, unit * (shared[[-1]] @ found["x"]).item()
