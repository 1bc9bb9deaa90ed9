"""Which bounds of the moving variables quadprog is given.

Each is a dense row to it, and each one that is missed costs another call. So these rules guess
which will matter. None of them can change the answer. A mask here covers the lower bounds and then
the upper ones, as `ends` does.
"""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask, largest

_FEW = 24  # variables, whose bounds cost less to watch than a second call does
_NEARLY = 0.7  # a move predicted to cover this much of the way to a bound may well reach it
_PATIENT_PASSES = 2
_FIRST_STOPS = 20  # bounds


def first_bounds(ends: Floats, expected: Floats | None, most: int) -> Mask:
    """Those to watch before any is crossed. `expected` is a prediction of the move."""
    if len(ends) <= 2 * _FEW:
        return np.ones(len(ends), dtype=bool)
    bounds = ends <= 0  # a variable that has just been freed may yet turn back
    if expected is not None:
        bounds |= np.concatenate((-expected, expected)) > _NEARLY * ends
    return bounds if np.count_nonzero(bounds) <= most else np.zeros(len(ends), dtype=bool)


def ahead_of_trickle(bounds: Mask, overshoot: Floats, passes: int) -> Indices:
    """Where each call crosses a few more, the nearest of the rest: twice as many each time."""
    count = 2 ** min(passes, 12) if passes > _PATIENT_PASSES else 0
    return largest(overshoot, (~bounds).nonzero()[0], count)


def first_stops(bounds: Mask, ends: Floats, overshoot: Floats, crossed: Indices) -> Indices:
    """A flat direction runs through most bounds, but only the first few that it meets stop it."""
    most = _FIRST_STOPS + int(np.count_nonzero(bounds)) // 4
    return largest(overshoot / (ends + 1e-12), crossed, most)
