"""The polyhedral constraints as linear programmes, for HiGHS."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from minimax_cli.errors import NotConvergedError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints
from minimax_cli.solver.qp.pieces import Pieces

MET = FEASIBILITY / 2
"""The most by which a linear programme's answer may miss a constraint, and still count."""
_HIGHS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_EXACT = 1e-12
_NEARBY = 1e-3  # in a weight
_PRESOLVE_BELOW = 5000  # variables. Its search for parallel columns grows as their square


class Lifted(NamedTuple):
    """The polyhedral rows as `rows @ x <= rhs`, with no absolute value left in them.

    x holds the weights, and then for each centre a vector of variables for |w - centre|.
    """

    rows: sparse.csr_array
    rhs: Floats
    centres: list[Floats]

    @classmethod
    def of(cls, constraints: Constraints) -> Lifted:
        """The lifted rows, in the order of `constraints.inequalities`."""
        rows, count = constraints.inequalities.rows, constraints.inequalities.polyhedral
        origin = rows.at(np.zeros(len(constraints.lower)))
        on_terms = sparse.csr_array(rows.coefficients[:count])
        slopes = on_terms @ sparse.csr_array(origin.terms.gradients)
        blocks: Any = [sparse.csr_array(rows.linear[:count]) + slopes]
        rhs, centres = -origin.values[:count], []
        for centre, sizes in rows.terms.breakpoints:
            blocks.append(on_terms @ sparse.csr_array(sizes))
            rhs += blocks[-1] @ np.abs(centre)
            centres.append(centre)
        return cls(sparse.csr_array(sparse.hstack(blocks)), rhs, centres)

    def block(self, number: int) -> sparse.csr_array:
        """The matrix that picks out of x the weights (0), or the variables of one centre (1 on)."""
        width = self.rows.shape[1]
        assets = width // (1 + len(self.centres))
        return sparse.eye_array(assets, width, k=number * assets, format="csr")

    def definitions(self) -> list[tuple[Any, Floats]]:
        """The rows, with their rhs, that keep each added variable at or above its |w - centre|."""
        return [
            (sign * self.block(0) - self.block(number), sign * centre)
            for number, centre in enumerate(self.centres, start=1)
            for sign in (1.0, -1.0)
        ]


def linear_point(constraints: Constraints) -> Floats | None:
    """A portfolio within the bounds and the polyhedral constraints, or None if there is none."""
    if (constraints.lower > constraints.upper).any():
        return None
    pieces, missed = Pieces(constraints), partial(constraints.violation, polyhedral=True)
    search = partial(solve_elastic, pieces, constraints, np.ones((pieces.row_count, 1)), np.ones(1))
    weights, (least_miss,), *_ = search()
    if _EXACT < missed(weights) < _NEARBY:  # a corner of very wide bounds is found only roughly
        weights = min(weights, search(weights)[0], key=missed)
    if missed(weights) <= MET:
        return weights
    if least_miss <= 0:  # only the programme's own verdict proves that there is none
        raise _not_checked("the answer was too rough")
    return None


def solve_elastic(
    pieces: Pieces, constraints: Constraints, give: Any, costs: Floats, near: Floats | None = None
) -> tuple[Floats, Floats, Floats, Floats]:
    """Minimises `costs @ t`, with the pieces' rows loosened by `give @ t` and the bounds kept.

    Returns the weights, t, the rows' multipliers and the pieces' reduced costs. Given some
    weights, it looks only `near` them.
    """
    least = np.clip(0.0, constraints.lower, constraints.upper)  # a far corner would lose digits
    start, radius = (least, np.inf) if near is None else (near, _NEARBY)
    count, filled = len(pieces.owner), pieces.split(start)
    blocks: Any = [sparse.csr_array(pieces.rows), sparse.csr_array(-give)]
    result = solve_programme(
        np.concatenate((np.zeros(count), costs)),
        sparse.hstack(blocks),
        pieces.slack_at(start),
        np.concatenate((np.maximum(pieces.lower - filled, -radius), np.zeros(len(costs)))),
        np.concatenate((np.minimum(pieces.upper - filled, radius), np.full(len(costs), np.inf))),
    )
    weights = pieces.snapped(start + pieces.gather(result.x[:count]))
    reduced_costs = (result.lower.marginals + result.upper.marginals)[:count]
    return weights, result.x[count:], np.abs(result.ineqlin.marginals), reduced_costs


def solve_programme(costs: Floats, rows: Any, caps: Floats, lower: Floats, upper: Floats) -> Any:
    """SciPy's result for minimising `costs @ x`, with `rows @ x <= caps` and x within bounds."""
    bounds: Any = np.array([lower, upper]).T
    options: Any = {**_HIGHS, "presolve": len(costs) < _PRESOLVE_BELOW}
    result = linprog(costs, A_ub=rows, b_ub=caps, bounds=bounds, method="highs-ds", options=options)
    if not result.success:
        raise _not_checked(result.message)
    return result


def _not_checked(why: str) -> NotConvergedError:
    return NotConvergedError(
        f"The constraints could not be checked ({why}). "
        "Look for a limit on a very different scale from the rest."
    )
