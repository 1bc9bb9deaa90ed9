"""The linear constraints as a linear programme, for HiGHS."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from minimax_cli.errors import NotConvergedError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints
from minimax_cli.solver.qp.pieces import Pieces

MET = FEASIBILITY / 2
_HIGHS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_EXACT = 1e-12
_NEARBY = 1e-3  # in a weight
_PRESOLVE_BELOW = 5000  # variables. Its search for parallel columns grows as their square


def linear_point(constraints: Constraints) -> Floats | None:
    """A portfolio within all but the risk caps, if there is one."""
    if (constraints.lower > constraints.upper).any():
        return None
    pieces = Pieces(constraints)
    search = partial(loosen_rows, pieces, constraints, np.ones((pieces.row_count, 1)), np.ones(1))

    def missed(weights: Floats) -> float:
        return constraints.violation(weights, constraints.straight_measures(weights))

    weights = search()[0]
    if _EXACT < missed(weights) < _NEARBY:  # a corner of very wide bounds is found only roughly
        weights = min(weights, search(weights)[0], key=missed)
    return weights if missed(weights) <= MET else None


def loosen_rows(
    pieces: Pieces, constraints: Constraints, give: Any, prices: Floats, near: Floats | None = None
) -> tuple[Floats, Floats, Floats, Floats]:
    """Minimise `prices @ t`, with the rows loosened by `give @ t`. The bounds never give.

    Returns the weights, t, the rows' multipliers and the pieces' reduced costs. Given some
    weights, it looks only near them.
    """
    start, reach = (constraints.lower, np.inf) if near is None else (near, _NEARBY)
    count, filled = len(pieces.owner), pieces.split(start)
    blocks: Any = [sparse.csr_array(pieces.rows), sparse.csr_array(-give)]
    result = solve_programme(
        np.concatenate((np.zeros(count), prices)),
        sparse.hstack(blocks),
        pieces.room(start),
        np.concatenate((np.maximum(pieces.lower - filled, -reach), np.zeros(len(prices)))),
        np.concatenate((np.minimum(pieces.upper - filled, reach), np.full(len(prices), np.inf))),
    )
    weights = pieces.settle(start + pieces.gather(result.x[:count]))
    slopes = (result.lower.marginals + result.upper.marginals)[:count]
    return weights, result.x[count:], np.abs(result.ineqlin.marginals), slopes


def solve_programme(prices: Floats, rows: Any, caps: Floats, lower: Floats, upper: Floats) -> Any:
    """Minimise `prices @ x`, with `rows @ x <= caps` and x within its bounds."""
    bounds: Any = np.array([lower, upper]).T
    options: Any = {**_HIGHS, "presolve": len(prices) < _PRESOLVE_BELOW}
    result = linprog(
        prices, A_ub=rows, b_ub=caps, bounds=bounds, method="highs-ds", options=options
    )
    if result.x is None:
        raise NotConvergedError(
            f"The constraints could not be checked ({result.message}). "
            "Look for a limit on a very different scale from the rest."
        )
    return result
