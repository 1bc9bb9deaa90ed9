"""Sentences on what loosening the constraints with the highest shadow prices would gain.

Each gain is an upper bound, since a shadow price falls as its constraint is loosened.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from minimax_cli.analysis.shadow_prices import ConstraintStatus
from minimax_cli.model.constraints import BANS
from minimax_cli.output import wording
from minimax_cli.solver.result import Solution

_SHOWN = 3
_POINT = 0.01  # one percentage point
_LEAST_PRICE = 1e-9
_LOOSENING_WORDS = {
    "max_turnover": "Allowing 1 point more turnover",
    "max_gross": "Allowing 1 point more gross exposure",
    "max_weight": "Raising max_weight by 1 point",
    "min_weight": "Lowering min_weight by 1 point",
}


def shadow_price_remarks(solution: Solution, limits: Sequence[ConstraintStatus]) -> list[str]:
    """Return a sentence on each of the few constraints whose loosening would gain most.

    A fixed budget, a target and the bans on shorts and on trades were asked for, so are left out.
    """
    constraints, gains = solution.problem.constraints, []
    sizes = {each.name: each.size for each in constraints.every}
    for each in limits[1:] if constraints.min_budget is None else limits:  # the budget is first
        no_shorts = each.min == each.value == 0 and each.constraint not in sizes
        if each.binding and not no_shorts and not each.constraint.startswith(("target_", *BANS)):
            step, change = _loosening(each, sizes.get(each.constraint, 1.0), solution)
            gains.append((step * each.shadow_price, change))
    verb = "save" if math.isinf(solution.alpha) or solution.problem.objective == "regret" else "add"
    best = sorted((each for each in gains if each[0] > _LEAST_PRICE * _POINT), reverse=True)
    return [
        f"{change} would {verb} as much as {wording.basis_points(gain)} "
        f"{wording.objective_units(solution)}."
        for gain, change in best[:_SHOWN]
    ]


def _loosening(limit: ConstraintStatus, size: float, solution: Solution) -> tuple[float, str]:
    """Return a small step in the limit's own units, and words for loosening it by that step."""
    name, constraints = limit.constraint, solution.problem.constraints
    if name in _LOOSENING_WORDS:
        return _POINT, _LOOSENING_WORDS[name]
    step, words = _POINT, "1 point"
    finer = (each.name for each in constraints.limits if each.quantity in ("return", "risk"))
    if name in finer or name.startswith("max_active:"):
        step, words = _POINT / 10, "0.1 point"
    elif size != 1:
        step = 10.0 ** round(math.log10(size * _POINT))
        words = f"{step:,.10g}"
    name = f"the weight of {name[7:]}" if name.startswith("bounds:") else name
    if limit.min == limit.max:
        return step, f"Letting {name} move by {words}"
    at_cap = limit.min is None or (
        limit.max is not None and limit.max - limit.value < limit.value - limit.min
    )
    return step, f"{'Raising the cap' if at_cap else 'Lowering the floor'} on {name} by {words}"
