"""The one call to quadprog, and the guards that it needs.

quadprog is only ever given a least-distance problem,

    minimise ½ |u|²   subject to   normals' u >= floors,

so it never factors a matrix, reads a triangle of one, or meets an equality. Callers factor with
LAPACK, and write an equality as two inequalities. The traps that remain:

- It can loop for ever on repeated rows, and calls dependent rows inconsistent. Both come of
  rounding in a slack that should be 0. It ignores slacks below about 1.5e-15, so the problem is
  shrunk until rounding lies far below that, and each row is loosened by a different tiny amount.
- It drops a row that holds NaN, in silence.
- Its word on infeasibility cannot be trusted, so `Inconsistent` only ever means "try otherwise".
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
import quadprog

from minimax_cli.errors import NotConvergedError
from minimax_cli.model.arrays import Floats, Mask, peak

_ROW_LENGTH = 1e2  # quadprog takes rows within 4e-8 / length of each other as parallel
_SOLUTION_SIZE = 3e-4  # with the row length, puts its blind spot at 5e-14 of the problem's size
_LOOSENINGS = (1e-14, 1e-11, 1e-8)  # of the problem's size, tried in turn
_PARALLEL = 4e-15  # 1 - cos of the angle between rows that differ by rounding alone
_GOLDEN = (math.sqrt(5) - 1) / 2


class Inconsistent(Exception):
    """quadprog found no point that meets the rows."""


@lru_cache(maxsize=256)
def _uneven(count: int) -> Floats:
    """Numbers between 1 and 2, no two alike."""
    return 1.0 + np.sqrt(np.arange(2.0, count + 2.0) * _GOLDEN % 1.0)


def distinct(directions: Floats, distances: Floats) -> Mask:
    """Which rows to keep: of those with one unit normal, only the one that asks for most.

    Where many rows touch one point, as they do in a refinement, loosening alone does not stop
    quadprog from taking such twins in turn for ever.
    """
    places = distances.argsort().argsort()
    is_beaten = (directions.T @ directions > 1 - _PARALLEL) & (places > places[:, None])
    return np.asarray(~is_beaten.any(axis=1))


def least_distance(normals: Floats, floors: Floats, size: float) -> tuple[Floats, Floats]:
    """The point nearest the origin, and multipliers y >= 0 with u = normals @ y.

    `normals` has shape (dimensions, rows). `size` is the magnitude of the numbers that `floors`
    was computed from, and so sets the level of rounding. A row of zeros is left out.
    """
    dimensions, rows = normals.shape
    lengths = np.sqrt(np.vecdot(normals.T, normals.T))
    if not math.isfinite(lengths @ floors + size):
        raise NotConvergedError(
            "The problem's numbers overflow. Check the scale of α and the data."
        )
    if np.count_nonzero(lengths) < rows:
        lengths[lengths == 0] = np.inf
    distances = floors / lengths
    if not rows or (furthest := peak(distances)) <= 0:
        return np.zeros(dimensions), np.zeros(rows)
    size = max(size, furthest)
    shrink = _SOLUTION_SIZE / size
    stretch = _ROW_LENGTH / lengths
    scaled, origin = normals * stretch, np.zeros(dimensions)
    unit = np.zeros((dimensions, dimensions))
    unit.flat[:: dimensions + 1] = 1.0
    for loosening in _LOOSENINGS:
        loosened = (distances - loosening * size * _uneven(rows)) * (shrink * _ROW_LENGTH)
        try:
            point, _, _, _, multipliers, _ = quadprog.solve_qp(
                unit, origin, scaled, loosened, 0, True
            )
        except ValueError:
            continue
        return point / shrink, np.maximum(multipliers, 0.0) * (stretch / shrink)
    raise Inconsistent
