"""The linear relaxation of lot rounding, which settles most of a large portfolio's orders.

Each asset may take a convex combination of the ends of its ranges of orders. At a vertex, no more
assets are fractional in this way than there are rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from minimax_cli.analysis.orders.lattice import FINEST
from minimax_cli.analysis.orders.problem import (
    MISS_PENALTY,
    SCALED_RADIUS,
    AnchoredRows,
    LinearCap,
    LotRoundingProblem,
    membership,
)
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.solver.silence import silence

_EXACT_PENALTY = 1e4  # as the penalty on a miss, this outweighs any distance that it could save
_TIE_BREAK = 1e-4  # and among equal distances, the one that leaves money as cash wins
_INTEGRALITY = 1e-9  # a share this near to 0 or 1 is not fractional


class Relaxed(NamedTuple):
    """The rounded solution of the linear relaxation, and how firmly it settles each asset."""

    lots: Floats
    """The orders, with each fractional one rounded."""
    reduced_costs: Floats
    """Each asset's least reduced cost of taking another order, or -1 if it is fractional."""


def relax(
    rounding: LotRoundingProblem, rows: Sequence[LinearCap], anchor: Floats, radius: float
) -> Relaxed | None:
    """Solve the linear relaxation within `radius` of `anchor`, or return None if that fails."""
    count, changes = len(anchor), AnchoredRows(rounding, rows, anchor)
    owners, first, last = rounding.pieces(np.arange(count), anchor, radius)
    assets, ends = np.append(owners, owners[last > first]), np.append(first, last[last > first])
    assets, ends = assets[ends != anchor[assets]], ends[ends != anchor[assets]]
    missed = float(changes.levels[1:].sum() + rounding.caps.own_miss(anchor).sum())
    for penalty in (_EXACT_PENALTY, MISS_PENALTY):
        if not (solved := _solve(changes, assets, ends, radius / SCALED_RADIUS, penalty)):
            return None
        shares, duals, more_missed = solved
        if missed + more_missed <= FEASIBILITY:
            break
    taken, fractional = shares >= 1 - _INTEGRALITY, np.zeros(count, bool)
    fractional[assets[(shares > _INTEGRALITY) & ~taken]] = True
    blended = anchor + np.bincount(assets, shares * (ends - anchor[assets]), count)
    lots = np.where(fractional, rounding.lattice.allowed(np.rint(blended)), anchor)
    lots[assets[taken]] = ends[taken]

    beside = rounding.lattice.allowed(np.array([np.ceil(lots) - 1, np.floor(lots) + 1]))
    assets, ends = np.append(assets, [np.arange(count)] * 3), np.append(ends, [anchor, *beside])
    assets, ends = assets[ends != lots[assets]], ends[ends != lots[assets]]
    reduced_costs = np.full(count, np.inf)
    np.minimum.at(reduced_costs, assets, (duals @ changes.of(ends, assets, lots[assets])).clip(0))
    return Relaxed(lots, np.where(fractional, -1.0, reduced_costs))


def _solve(
    changes: AnchoredRows, assets: Indices, ends: Floats, unit: float, penalty: float
) -> tuple[Floats, Floats, float] | None:
    """Return each end's share, each row's dual, and the change in the total miss."""
    if not len(assets):
        return None
    orders = changes.of(ends, assets)
    sizes = abs(orders[:2]).sum(axis=0).clip(FINEST) / unit  # each column moves a unit of weight
    spread = sparse.diags_array(1 / sizes)
    shared: Any = sparse.hstack([orders @ spread / unit, changes.of_levels], format="csr")
    duals = np.zeros(shared.shape[0])
    duals[:2], duals[-1] = _TIE_BREAK, penalty
    costs = duals @ shared
    costs[len(assets)] = 2.0
    levels = len(changes.levels)
    takes = membership(assets, len(costs)).multiply(np.append(1 / sizes, np.zeros(levels)))
    lower = np.append(np.zeros(len(assets)), -changes.levels / unit)
    bounds: Any = np.array([lower, np.append(sizes, np.full(levels, np.inf))]).T
    matrix: Any = sparse.vstack([shared[:-1], takes])
    caps = np.append(changes.slack / unit, np.ones(takes.shape[0]))
    with silence():
        found = linprog(costs, matrix, caps, bounds=bounds, method="highs-ds")
    if not found.success:
        return None
    duals[:-1] -= found["ineqlin"]["marginals"][: len(changes.slack)]
    return found["x"][: len(assets)] / sizes, duals, unit * (shared[[-1]] @ found["x"]).item()
