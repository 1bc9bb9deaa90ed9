"""The best worst-case Sharpe ratio, (worst return - risk_free) / worst risk.

The frontier of worst return against worst risk is concave, and its slope at α is 2α × risk. The
best ratio is where a line from the risk-free rate touches it, so where that slope is the ratio.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError, UnboundedError
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

_DECADES = 12  # how far α is sought either side of the problem's `natural_alpha`, in powers of 10
_SLOPE_MARGIN = 1e-4  # a slope this far below the ratio is clear of the solver's rounding
_TANGENCY_TOLERANCE = 1e-6  # a slope this far from the ratio leaves it short by about the square
_NO_RISK = 1e-14  # a variance below this share of the largest counts as zero


def sharpe_ratio(solution: Solution) -> float:
    """Return the worst-case Sharpe ratio of a solution, which is infinite if it has no risk."""
    excess = solution.worst_return - solution.problem.market.risk_free
    return excess / solution.worst_risk if solution.worst_risk else math.copysign(math.inf, excess)


def _unbounded(riskless: Solution) -> UnboundedError:
    """Return the error for a riskless portfolio that beats the risk-free rate."""
    problem, earned = riskless.problem, riskless.worst_return
    variances = np.max([each.variances for each in problem.terms.covariances], axis=0)
    way_out = "The covariance is singular: estimate it with ledoit_wolf, or give an alpha instead."
    if variances @ riskless.vector**2 <= _NO_RISK * problem.largest_risk_term:
        way_out = f"If that is cash, set risk_free to {100 * earned:.10g}%."
    return UnboundedError(
        f"max_sharpe: a portfolio with no risk returns {earned:.2%}, above the risk_free rate of "
        f"{problem.market.risk_free:.2%}, so the ratio has no maximum. {way_out}"
    )


def best_sharpe(solver: Solver) -> Solution:
    """Return the convex problem's portfolio with the best worst-case Sharpe ratio.

    It is found as a root in log α, where the frontier's slope equals the ratio. Run it through
    `Solver.unboxed`.
    """
    from scipy.optimize import brentq  # loads slowly

    problem, rate = solver.problem, solver.problem.market.risk_free
    max_return = solver.solve_in_box(0.0)
    if max_return.worst_return - rate <= FEASIBILITY * (problem.largest_gain or 1.0):
        if solver.rests_on_box(max_return):  # it proves nothing, and `unboxed` takes it further
            return max_return
        raise InfeasibleError(
            f"max_sharpe: no portfolio beats the risk_free rate of {rate:.2%} in every scenario. "
            f"The best guaranteed return is {max_return.worst_return:z.2%} "
            f"({max_return.worst_return!r}). Lower risk_free, or give an alpha instead."
        )
    seen: dict[float, Solution] = {}

    def steepness(decade: float) -> float:
        """The frontier's slope over the ratio, less 1. Above 0, more risk would raise the ratio."""
        if decade not in seen:
            # A predicted answer may be certified, yet too rough to tell a tie from a root.
            solver.start_from([max_return, *seen.values()][-1].vector)
            seen[decade] = solver.solve_in_box(problem.natural_alpha * 10.0**decade)
        found = seen[decade]
        excess, tangent = found.worst_return - rate, 2 * found.alpha * found.worst_risk**2
        if found.worst_risk**2 <= _NO_RISK * problem.largest_risk_term and excess > FEASIBILITY:
            raise _unbounded(found)
        return (tangent - excess) / max(tangent, excess, 1e-300)

    def is_past(decade: float) -> bool:
        return steepness(decade) > -2 * _SLOPE_MARGIN

    def where(wanted: float) -> float:
        found = brentq(lambda each: steepness(each) - wanted, low, high, xtol=1e-12, disp=False)
        return float(found)

    low = high = 0.0
    while is_past(low) and low > -_DECADES:
        low -= 1
    while steepness(high) < -_TANGENCY_TOLERANCE and high < _DECADES:
        high += 1
    if is_past(low) or steepness(high) < -_TANGENCY_TOLERANCE:
        decade = high
    elif steepness(high) > _TANGENCY_TOLERANCE:
        decade = where(0.0)
    else:  # with cash, every mix of it with the best portfolio ties. Take the most invested
        decade = 2 * where(-_SLOPE_MARGIN) - where(-2 * _SLOPE_MARGIN)
    if abs(steepness(decade)) > _TANGENCY_TOLERANCE:
        raise NotConvergedError(
            f"No α was found at which the Sharpe ratio is best: the nearest is "
            f"{seen[decade].alpha:g}. Give that alpha, or lower solver.tolerance."
        )
    iterations = max_return.iterations + sum(each.iterations for each in seen.values())
    return replace(seen[decade], iterations=iterations)
