"""The calls to SciPy's HiGHS: bounded by nodes and never by time, and silent."""

from __future__ import annotations

import ctypes
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from minimax_cli.model.arrays import Floats, Mask

_STDOUT = 1
_ONE_AT_A_TIME = threading.Lock()  # every thread has the same stdout
_OPTIONS: Any = {
    "mip_rel_gap": 0.0,
}


class Programme(NamedTuple):
    """Minimise `costs · x`, with `matrix @ x <= caps` and `lower <= x <= upper`."""

    costs: Floats
    matrix: Any  # sparse
    caps: Floats
    lower: Floats
    upper: Floats


def solve_whole(programme: Programme, floors: Floats, whole: Mask, nodes: int) -> Floats | None:
    """The best x found that is whole where it must be, and has `matrix @ x >= floors` too."""
    costs, matrix, caps, lower, upper = programme
    with _silence():
        found = milp(
            costs,
            integrality=whole.astype(int),
            bounds=Bounds(lower, upper),
            constraints=LinearConstraint(matrix, floors, caps),
            options=_OPTIONS | {"node_limit": nodes},
        )
    return None if found.x is None else np.asarray(found.x)


def solve_linear(programme: Programme) -> tuple[Floats, Floats] | None:
    """An optimal vertex, and each row's price, which is 0 or more."""
    costs, matrix, caps, lower, upper = programme
    bounds: Any = np.array([lower, upper]).T
    with _silence():
        found = linprog(costs, matrix, caps, bounds=bounds, method="highs-ds")
    return (np.asarray(found.x), -found["ineqlin"]["marginals"]) if found.success else None


@contextmanager
def _silence() -> Iterator[None]:
    """HiGHS 1.12 prints a line of its own whatever its options, which would break `--json`."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), ExitStack() as undo:
        warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes them on
        with suppress(OSError):  # there may be no stdout
            kept = os.dup(_STDOUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STDOUT)
            undo.callback(_flush_c_streams)
            _flush_c_streams()
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), _STDOUT)
        yield


def _flush_c_streams() -> None:
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
