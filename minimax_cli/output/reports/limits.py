"""A portfolio's limits in their own units, and what loosening the dearest of them would gain.

Each gain is an upper bound, since a shadow price falls as its constraint is loosened.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from minimax_cli.analysis.shadow_prices import ConstraintStatus, constraint_values
from minimax_cli.model.constraints import BANS, FEASIBILITY, TARGETS
from minimax_cli.model.problem import Problem
from minimax_cli.output import wording
from minimax_cli.output.content import ReportTable, Row, Style
from minimax_cli.solver.result import Solution

_SHOWN, _ROWS = 3, 12
_SIDES = ("value", "min", "max")
_POINT = 0.01  # one percentage point
_LEAST_PRICE = 1e-9
_LOOSENING_WORDS = {
    "max_turnover": "Allowing 1 point more turnover",
    "max_gross": "Allowing 1 point more gross exposure",
    "max_weight": "Raising max_weight by 1 point",
    "min_weight": "Lowering min_weight by 1 point",
}


_NAMES = {
    "budget": "amount invested",
    "max_turnover": "turnover",
    "max_gross": "gross exposure",
    "max_weight": "largest holding",
    "min_weight": "smallest holding",
}


def full_table(solution: Solution, limits: Sequence[ConstraintStatus]) -> ReportTable:
    """Make the table of `constraints.csv`, which displays each limit in its own units."""
    every = solution.problem.constraints.every
    plain = {each.name for each in every if not each.in_percent}

    def styles(row: Row) -> dict[str, Style]:
        if row[0] not in plain:
            return dict.fromkeys(_SIDES, "percent")
        size = max(abs(each) for each in row[1:4] if each is not None)
        return dict.fromkeys(_SIDES, "ratio" if size >= 0.1 else "number")

    columns = ConstraintStatus._fields
    return ReportTable("constraints", "Limits", columns, lambda: limits, row_styles=styles)


def summary(solution: Solution, limits: Sequence[ConstraintStatus]) -> list[ReportTable]:
    """Make a short table of the mandate's limits, in a list that is empty if it states none."""
    problem, full = solution.problem, full_table(solution, limits)
    holdings = problem.constraints.holdings
    invested = holdings is not None and holdings.any()
    today = constraint_values(problem, holdings) if holdings is not None and invested else None
    stated = [k for k, each in enumerate(limits) if _is_stated(each)]
    shown = sorted(sorted(stated, key=lambda k: not limits[k].binding)[:_ROWS])
    cells, styles = [], {}
    for k in shown:
        limit, name = limits[k], _in_words(limits[k].constraint, problem)
        before = [today[k]] if today else []
        cells.append((name, *before, limit.value, limit.min, limit.max, limit.binding))
        styles[name] = full.row_styles(limit)["value"]
    figures = (*(["today"] if today else []), "proposed", "floor", "cap")
    table = ReportTable(
        "",
        "",
        ("limit", *figures, "reached"),
        lambda: cells,
        wording.left_out(len(cells), len(stated), "limit", "those that are reached come first"),
        own_styles={**dict.fromkeys(figures, "percent"), "reached": "flag"},
        row_styles=lambda row: dict.fromkeys(figures, styles[row[0]]),
    )
    return [table] if cells else []


def _is_stated(limit: ConstraintStatus) -> bool:
    """Return whether a limit says more than "fully invested and long only", and is no target."""
    usual = {"budget": (1, 1), "min_weight": (0, None), "max_weight": (None, 1)}
    is_open = limit.min is None and limit.max is None
    is_usual = usual.get(limit.constraint) == (limit.min, limit.max)
    return not (is_open or is_usual or _is_target_or_ban(limit))


def _is_target_or_ban(limit: ConstraintStatus) -> bool:
    return limit.constraint in BANS or limit.constraint.startswith(TARGETS)


def _in_words(name: str, problem: Problem) -> str:
    """Name a limit for a reader who has not seen the config."""
    if name in _NAMES:
        return f"{_NAMES[name]} ({name})"
    if name.startswith("bounds:"):
        return f"weight of {name.removeprefix('bounds:')}"
    limit = next((each for each in problem.constraints.every if each.name == name), None)
    if limit is None:
        return name
    against = limit.relative_to and f"relative to {limit.relative_to}"
    return ", ".join(filter(None, (name, wording.tail_words(limit.term), against)))


def shadow_price_remarks(solution: Solution, limits: Sequence[ConstraintStatus]) -> list[str]:
    """Return a sentence on each of the few constraints whose loosening would gain most.

    The budget, a target, exclusions and bans are there on principle, and so are left out.
    """
    sizes, gains = {each.name: each.size for each in solution.problem.constraints.every}, []
    for each in limits[1:]:  # the budget is first
        bounds_a_weight = each.constraint not in sizes
        is_exclusion = each.max == 0 or (each.min == 0 and bounds_a_weight)
        if is_exclusion and abs(each.value) <= FEASIBILITY:
            continue
        if each.binding and not _is_target_or_ban(each):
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
    if name.startswith("bounds:"):
        name = f"the weight of {name.removeprefix('bounds:')}"
    if limit.min == limit.max:
        return step, f"Letting {name} move by {words}"
    at_cap = limit.min is None or (
        limit.max is not None and limit.max - limit.value < limit.value - limit.min
    )
    return step, f"{'Raising the cap' if at_cap else 'Lowering the floor'} on {name} by {words}"
