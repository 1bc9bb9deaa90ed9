"""Feasibility by linear programming (HiGHS), and the explanation where there is none.

The constraints are grouped into *members*, as the user wrote them: the budget, each side of each
limit, `min_weight`, `max_weight`, each side of an asset's own bounds, and the caps on turnover and
gross exposure. A conflict is a set of members that cannot all hold, though any fewer can.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from minimax_cli.errors import InfeasibleError, NotConvergedError, listed
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints

_MET = FEASIBILITY / 2
_HIGHS: Any = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_RELUCTANCE = 1e4  # how much less willing a remedy is to touch the budget, or to allow shorts


@dataclass(frozen=True, eq=False)
class Member:
    """`rows @ x <= bounds`, where x is the weights and then each distance's |w - centre|."""

    name: str
    side: str  # "min", "max", or "" for the budget
    value: float
    rows: sparse.csr_array
    bounds: Floats
    reluctance: float = 1.0
    """The price of loosening it by one unit."""

    def show(self, value: float) -> str:
        in_weights = np.isin(np.abs(self.rows.data), (0.0, 1.0)).all()
        return f"{100 * value + 0.0:.8g}%" if in_weights else f"{value + 0.0:.8g}"

    def __str__(self) -> str:
        relation = {"min": "at least ", "max": "at most ", "": ""}[self.side]
        return f"{self.name} ({relation}{self.show(self.value)})"


@dataclass(frozen=True)
class Conflict:
    members: tuple[Member, ...]
    remedy: tuple[tuple[Member, float], ...]
    """The least loosening that mends the whole problem: each member, with its new value."""


class _Programme:
    def __init__(self, constraints: Constraints, assets: Sequence[str]) -> None:
        self.count = count = len(assets)
        self.width = count * (1 + len(constraints.distances))
        unit = sparse.eye_array(count, self.width, format="csr")
        self.members: list[Member] = []

        budget = sparse.csr_array(constraints.linear[:1] @ unit)
        both = sparse.csr_array(sparse.vstack([budget, -budget]))
        sides = np.array([constraints.budget, -constraints.budget])
        self.members.append(Member("budget", "", constraints.budget, both, sides, _RELUCTANCE**2))
        for limit in constraints.limits:
            row = sparse.csr_array(limit.exposure[None, :] @ unit)
            price = 1 / (float(np.abs(limit.exposure).max()) or 1.0)
            self._add(limit.name, "min", limit.min, row, price, limit.offset)
            self._add(limit.name, "max", limit.max, row, price, limit.offset)

        defining, centres = [], []
        for place, (name, (centre, cap)) in enumerate(constraints.distances.items(), start=1):
            spans = sparse.eye_array(count, self.width, k=place * count, format="csr")
            defining += [unit - spans, -unit - spans]
            centres += [centre, -centre]
            self._add(name, "max", cap, sparse.csr_array(np.ones((1, count)) @ spans), 1.0)
        self._defining = defining
        self._centres = centres

        shared = np.ones(count, dtype=bool)
        shared[list(constraints.own_bounds)] = False
        for side, bounds in (("min", constraints.lower), ("max", constraints.upper)):
            for value in np.unique(bounds[shared]):
                group = (shared & (bounds == value)).nonzero()[0]
                self._add_bound(f"{side}_weight", side, value, unit[group])
            for asset in sorted(constraints.own_bounds):
                self._add_bound(f"bounds:{assets[asset]}", side, bounds[asset], unit[[asset]])

    def _add_bound(self, name: str, side: str, value: float, rows: Any) -> None:
        shorts = side == "min" and value <= 0
        self._add(name, side, value, rows, rows.shape[0] * (_RELUCTANCE if shorts else 1.001))

    def _add(
        self, name: str, side: str, value: float, rows: Any, price: float, offset: float = 0.0
    ) -> None:
        if np.isfinite(value):
            sign = -1.0 if side == "min" else 1.0
            bounds = np.full(rows.shape[0], sign * (value + offset))
            self.members.append(Member(name, side, float(value), sign * rows, bounds, price))

    def loosen(
        self, members: Sequence[Member], give: Floats, prices: Floats
    ) -> tuple[Floats, Floats, list[Member]]:
        """Minimise `prices @ t`, with member m loosened by `give[m] @ t`.

        Returns the weights, t, and the members that hold the minimum up.
        """
        owner = np.repeat(np.arange(len(members)), [len(member.bounds) for member in members])
        rows = sparse.vstack([*(member.rows for member in members), *self._defining])
        slack: Any = sparse.csr_array(-give)[owner]
        slack.resize((rows.shape[0], len(prices)))
        matrix: Any = sparse.csr_array(sparse.hstack([rows, slack]))
        result = linprog(
            np.concatenate([np.zeros(self.width), prices]),
            A_ub=matrix,
            b_ub=np.concatenate([*(member.bounds for member in members), *self._centres]),
            bounds=[(None, None)] * self.width + [(0, None)] * len(prices),
            method="highs-ds",
            options=_HIGHS,
        )
        if result.x is None:
            raise NotConvergedError(
                f"The constraints could not be checked ({result.message}). "
                "Look for a limit on a very different scale from the rest."
            )
        duals = np.abs(result.ineqlin.marginals[: len(owner)])
        holding = [members[place] for place in np.unique(owner[duals > 1e-12])]
        return result.x[: self.count], result.x[self.width :], holding

    def miss(self, members: Sequence[Member]) -> tuple[float, list[Member]]:
        """The least by which some member must be missed, and those that force it."""
        if not members:
            return 0.0, []
        _, amount, holding = self.loosen(members, np.ones((len(members), 1)), np.ones(1))
        return float(amount[0]), holding


def find_conflict(constraints: Constraints, assets: Sequence[str]) -> Conflict:
    """An irreducible conflict among constraints that are known to be infeasible."""
    programme = _Programme(constraints, assets)
    everything = programme.members
    amount, members = programme.miss(everything)
    noticeable = min(_MET, amount / 2)
    if programme.miss(members)[0] <= noticeable:
        members = list(everything)
    for member in reversed(members):
        rest = [other for other in members if other is not member]
        if programme.miss(rest)[0] > noticeable:
            members = rest

    prices = np.array([member.reluctance for member in everything])
    _, amounts, _ = programme.loosen(everything, np.eye(len(everything)), prices)
    remedy = tuple(
        (member, member.value + (-amount if member.side == "min" else amount))
        for member, amount in zip(everything, amounts, strict=True)
        if amount > 1e-12
    )
    return Conflict(tuple(members), remedy)


def feasible_or_explain(constraints: Constraints, assets: Sequence[str]) -> Floats:
    programme = _Programme(constraints, assets)
    # A certified answer is exactly within its bounds, so only the measures may give.
    measures = sum(member.name in constraints.names for member in programme.members)
    give = (np.arange(len(programme.members)) < measures).astype(float)[:, None]
    weights, _, _ = programme.loosen(programme.members, give, np.ones(1))
    weights = weights.clip(constraints.lower, constraints.upper)
    if constraints.violation(weights) <= _MET:
        return weights
    raise InfeasibleError(explain(find_conflict(constraints, assets), constraints))


def explain(conflict: Conflict, constraints: Constraints) -> str:
    lines = [f"The constraints cannot all hold. These conflict: {listed(conflict.members, 30)}."]
    for side, word in (("min", "floors"), ("max", "caps")):
        total = _total(conflict.members, side, len(constraints.lower))
        if total is not None and (total > constraints.budget) == (side == "min"):
            lines.append(
                f"The {word} total {100 * total:.8g}% of a {100 * constraints.budget:.8g}% budget."
            )
    changes = [
        f"{'lower' if member.side == 'min' else 'raise'} the {member.side} of {member.name} "
        f"to {member.show(value)}".replace(
            f"the {member.side} of {member.side}_", f"{member.side}_"
        )
        if member.side
        else f"change the budget by {member.show(value - member.value)}"
        for member, value in conflict.remedy
    ]
    lines.append(f"The least loosening that mends it: {listed(changes, 12)}.")
    return " ".join(lines)


def _total(members: Sequence[Member], side: str, count: int) -> float | None:
    """The sum of the floors or the caps, where the conflict is just those against the budget."""
    others = [member for member in members if member.side]
    if len(others) == len(members) or any(member.side != side for member in others):
        return None
    sign = -1.0 if side == "min" else 1.0
    if len(others) > 1:  # long-only bounds add nothing, and overlap every group
        others = [member for member in others if member.bounds.any()]
    cover = sum((sign * member.rows.sum(axis=0) for member in others), np.zeros(1))
    if len(cover) < count or cover[count:].any() or not np.isin(cover[:count], (0, 1)).all():
        return None
    return sign * float(sum(member.bounds.sum() for member in others))
