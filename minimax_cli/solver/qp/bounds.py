"""Which bounds of the free variables enter the working set, and so are given to quadprog.

Each is a dense row to quadprog, and each one that is missed costs another call. So these rules
guess which will matter. None of them can change the answer. `ends` holds how far each variable may
fall and then how far each may rise, and a mask of bounds is in the same order.
"""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, largest

_FEW = 24  # variables, whose bounds cost less to include than a second call does
_NEARLY = 0.7  # a move predicted to cover this much of the way to a bound may well reach it
_PATIENT_PASSES = 2
_FIRST_STOPS = 20  # bounds


def initial_bounds(ends: Floats, expected: Floats | None, most: int) -> Mask:
    """The bounds to include before any is crossed. `expected` is a prediction of the move."""
    if len(ends) <= 2 * _FEW:
        return np.ones(len(ends), dtype=bool)
    bounds = ends <= 0  # a variable that has just been freed may yet turn back
    if expected is not None:
        bounds |= np.concatenate((-expected, expected)) > _NEARLY * ends
    return bounds if np.count_nonzero(bounds) <= most else np.zeros(len(ends), dtype=bool)


def nearest_bounds(bounds: Mask, overshoot: Floats, passes: int) -> Indices:
    """The nearest bounds left out, for when each call crosses a few more: twice as many a time."""
    count = 2 ** min(passes, 12) if passes > _PATIENT_PASSES else 0
    return largest(overshoot, (~bounds).nonzero()[0], count)


def first_blocking(bounds: Mask, ends: Floats, overshoot: Floats, crossed: Indices) -> Indices:
    """The first few bounds that a flat direction meets. It crosses most, but those block it."""
    most = _FIRST_STOPS + int(np.count_nonzero(bounds)) // 4
    return largest(overshoot / (ends + 1e-12), crossed, most)
