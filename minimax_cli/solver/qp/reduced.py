"""The subproblem on one working set: a small QP in the span of its rows (a range-space method).

    minimise  g·x + ½ x'Hx + Σ_m (s_m + ½ (s_m / κ)²)   subject to   A x - s <= slack,  s >= 0

With H = LL' and z = L'x + inv(L) g, the objective is ½ |z|², and the solution lies in the span of
inv(L) A'. A QR factorisation gives that span's coordinates, and quadprog works in those: a few
dozen dimensions, however many assets there are.

s_m is how far max term m rises above its *leader*, the row whose gradient is in g. It is taken off
that term's rows alone. Its curvature is there only because quadprog needs some. Where the leader is
the highest row, s_m is 0 and the answer is exact; elsewhere the multipliers point to a better one.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Mask, peak
from minimax_cli.model.lapack import dgeqrf, dormqr, dpotrf, dpotrs
from minimax_cli.solver.qp.adapter import Inconsistent, distinct, least_distance
from minimax_cli.solver.qp.factorisation import Factorisation

_ACCURACY = 5e-14  # the error in a row above which the answer is refined
_ZOOM = 1e-7  # how much smaller each refinement's problem is than the last
_REFINEMENTS = 4
_WELL_APART = 1e6  # the most 1 / sin² of the angle between an active row and the others
_DEPENDENT = 1e-10  # the angle below which rows are taken as dependent


class MaxTerms(NamedTuple):
    """The max terms of a reduced problem, apart from their leaders."""

    rows: list[slice]
    """Which rows share each s_m."""
    stiffness: float
    """The value of κ, against the length of those rows."""
    scale: float
    """The size of the objective, and so of those rows' values."""


def solve_reduced(
    factor: Factorisation,
    gradient: Floats,
    rows: Floats,
    slack: Floats,
    terms: MaxTerms,
    expected: Floats,
) -> tuple[Floats, Floats]:
    """The step x and the rows' multipliers. `expected` is a guess at the first multipliers."""
    max_terms, stiffness, scale = terms
    count, width = rows.shape
    if not width:  # nothing can move, so all that is left is to name any better leader
        multipliers = np.zeros(count)
        for group in max_terms:  # a multiplier above 1 tells the caller to change the leader
            multipliers[group.start + slack[group].argmin()] = 2.0 * (slack[group].min() < 0)
        return np.empty(0), multipliers
    if not count:
        return factor.back(-factor.forward(gradient)), np.empty(0)
    columns = factor.forward_rows(rows)
    if factor.is_rough:  # the rows cancel most of the gradient, and so must their errors
        shifted = factor.forward(gradient + expected @ rows[: len(expected)])
        shifted -= columns[:, : len(expected)] @ expected
    else:
        shifted = factor.forward(gradient)
    size = math.sqrt(shifted @ shifted)

    span, extra = min(width, count), len(max_terms)
    normals = np.zeros((span + extra, count + extra))
    reflectors = None
    if width > count:
        reflectors = dgeqrf(columns, lwork=64 * count)[:2]
        np.negative(reflectors[0][:span], out=normals[:span, :count], where=_upper(span))
    else:
        normals[:span, :count] = -columns
    kappas = np.empty(extra)
    for number, group in enumerate(max_terms):
        # The variable is s / κ + κ, whose square is the max term's share of the objective.
        kappas[number] = stiffness * (peak(np.abs(normals[:span, group]).ravel()) or size or 1.0)
        normals[span + number, group] = normals[span + number, count + number] = kappas[number]
    lifts = normals[span:]  # how much each max term's variable loosens each row

    def to_step(point: Floats, shift: Floats | float) -> Floats:
        full = np.zeros(width)
        full[:span] = point[:span]
        if reflectors is not None:
            full = dormqr("L", "N", *reflectors, full[:, None], 1, overwrite_c=1)[0][:, 0]
        return factor.back(full - shift)

    floors = kappas @ lifts
    allowed = np.where(floors, _ACCURACY * scale, _ACCURACY)
    floors[:count] -= slack + shifted @ columns
    point, multipliers = least_distance(normals, floors, size)
    step, rises = to_step(point, shifted), point[span:] - kappas

    # Where H is nearly flat, the step is a small difference of large numbers, so is refined.
    length, share = math.sqrt(point @ point), 1.0
    for attempt in range(1 + _REFINEMENTS):
        remaining = rises @ lifts
        remaining[:count] += slack - rows @ step
        if peak(np.where(multipliers, np.abs(remaining), -remaining) - allowed) <= 0:
            break
        if quick := not attempt and _on_active_rows(normals, remaining, multipliers):
            change, multipliers = quick
            step, rises = step + to_step(change, 0.0), rises + change[span:]
            continue
        remaining += (multipliers == 0) * allowed / 2  # dependent rows need some play
        size = _ZOOM * max(size, length) if share == 1 else size
        try:
            change, multipliers, share = _correction(normals, remaining, multipliers, size)
        except Inconsistent:
            break
        step, rises = step + to_step(change, 0.0), rises + change[span:]
        length = math.sqrt(change @ change)
    return step, multipliers[:count]


def _on_active_rows(
    normals: Floats, slack: Floats, multipliers: Floats
) -> tuple[Floats, Floats] | None:
    """The change in the point and the new multipliers, if the same rows plainly stay active.

    That is the usual case, and a Cholesky factor then saves another call of quadprog.
    """
    if not len(active := multipliers.nonzero()[0]):
        return None
    own = normals.take(active, 1)
    factor, failed = dpotrf(gram := own.T.dot(own), lower=1)
    if failed or peak(gram.diagonal() / factor.diagonal() ** 2) > _WELL_APART:
        return None
    changes = dpotrs(factor, -slack[active], lower=1)[0]
    if peak(np.abs(changes) - multipliers[active]) >= 0:
        return None
    multipliers = multipliers.copy()
    multipliers[active] += changes
    return own.dot(changes), multipliers


def _correction(
    normals: Floats, slack: Floats, multipliers: Floats, size: float
) -> tuple[Floats, Floats, float]:
    """The change in the point, the new multipliers, and the share of the change that was taken.

    This is iterative refinement. Each multiplier y is split into a small part, the *sliver*, and
    the rest. The rest is held fixed, and the same least-distance problem is solved for the slivers
    against the remaining slack, where all the numbers are small. That is exact unless some sliver
    falls to 0 while y has more to give, as happens where rows are nearly dependent. Then Newton's
    step on the active rows is taken, as far as the first multiplier that reaches 0.
    """
    lengths = np.sqrt(np.vecdot(normals.T, normals.T))
    lengths[lengths == 0] = 1.0
    sliver = np.minimum(multipliers, size / lengths)
    shift, firm = normals @ sliver, multipliers > sliver
    floors = shift @ normals - slack
    point, found = least_distance(
        normals * distinct(normals / lengths, floors / lengths), floors, size
    )
    if found[firm].all():
        return point - shift, multipliers - sliver + found, 1.0
    active = (multipliers > 0) | (found > 0)
    _, singular, basis = np.linalg.svd(normals[:, active] / lengths[active])
    curvatures = np.full(len(basis), _DEPENDENT**2)
    curvatures[: len(singular)] += singular**2
    change = np.zeros(len(slack))
    change[active] = -(basis @ (slack / lengths)[active] / curvatures) @ basis / lengths[active]
    spent = multipliers + change < 0
    shares = np.divide(multipliers, -change, out=np.ones(len(change)), where=spent)
    if not (share := float(shares.min())):
        return point - shift, multipliers - sliver + found, 1.0
    multipliers = np.where(spent & (shares == share), 0.0, multipliers + share * change)
    return share * (normals @ change), multipliers, share


@lru_cache(maxsize=128)
def _upper(order: int) -> Mask:
    return ~np.tri(order, k=-1, dtype=bool)
