"""Why the linear constraints cannot hold, and the least loosening that mends them.

The constraints are grouped into *members*, as the user wrote them: the budget, each side of each
limit, `min_weight`, `max_weight`, each side of an asset's own bounds, `max_active`, and the caps on
turnover and gross exposure. A conflict is a set of members that cannot all hold, though any fewer
can. Caps on risk are not linear, and are judged in `least_risk`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from minimax_cli.errors import listed
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.constraints import Constraints, stated
from minimax_cli.solver.linear import MET, loosen_rows, solve_programme
from minimax_cli.solver.qp.pieces import Pieces

_NOTHING = 1e-12
_FIGURES = 6
_RELUCTANCE = 1e4  # how much less willing a remedy is to touch the budget, or to allow shorts
_LARGE_BOOK = 1500  # assets. Above this, a programme in which each bound is a row is too slow
_MOST_TRIED = 150  # members. A larger conflict stands as the multipliers name it
_NAMED_BOUNDS = 60  # with more assets than this on bounds of their own, those count as one member


@dataclass(frozen=True, eq=False)
class Member:
    """`rows @ x <= bounds`, where x is the weights and then each kink's |w - centre|."""

    name: str
    side: str  # "min", "max", or "" for a fixed budget
    value: float | None
    """None where it differs by asset."""
    rows: sparse.csr_array
    bounds: Floats
    reluctance: float = 1.0
    """The price of loosening its rows by one unit."""
    unit: float = 1.0
    """What one unit of its rows is in the user's terms."""
    in_percent: bool = True

    def show(self, value: float) -> str:
        return stated(value if abs(value) > _NOTHING * self.unit else 0.0, self.in_percent)

    def show_enough(self, value: float, downwards: bool) -> str:
        """Rounded that way, so that the figure still mends the conflict when it is typed back."""
        sign, slack = -1 if downwards else 1, _NOTHING * self.unit
        step = 10.0 ** (math.floor(math.log10(max(abs(value), 1e7 * slack))) + 1 - _FIGURES)
        return self.show(sign * math.ceil((sign * value - slack) / step) * step)

    def loosened(self, amount: float) -> tuple[Member, float]:
        """Itself, with its value once its rows have given by that much."""
        return self, (self.value or 0.0) + self.unit * (-amount if self.side == "min" else amount)

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.name} (by asset)"
        relation = {"min": "at least ", "max": "at most ", "": ""}[self.side]
        return f"{self.name} ({relation}{self.show(self.value)})"


@dataclass(frozen=True)
class Conflict:
    members: tuple[Member, ...]
    remedy: tuple[tuple[Member, float], ...]
    """The least loosening that mends the whole problem: each member, with its new value. One that
    has no single value has the amount of the change."""
    weights: Floats | None = None
    """A portfolio that the remedy allows, where one was found."""


class _ElasticProgram:
    def __init__(self, constraints: Constraints, assets: Sequence[str]) -> None:
        self.count = count = len(assets)
        centres = {id(c): c for cap in constraints.kinked for c, _ in cap.kinks}
        self.width = count * (1 + len(centres))
        self._unit = unit = sparse.eye_array(count, self.width, format="csr")
        self.members: list[Member] = []

        budget = self._row(np.ones(count))
        if constraints.min_budget is None:
            both = sparse.csr_array(sparse.vstack([budget, -budget]))
            sides = np.array([constraints.budget, -constraints.budget])
            self.members.append(
                Member("budget", "", constraints.budget, both, sides, _RELUCTANCE**2)
            )
        else:
            self._add("budget", "min", constraints.min_budget, budget, _RELUCTANCE)
            self._add("budget", "max", constraints.budget, budget, _RELUCTANCE**2)
        matrix = sparse.csr_array(constraints.matrix @ unit)
        for place, limit in enumerate(constraints.limits, start=1):
            row = matrix[[place]] / (size := float(constraints.sizes[place]))
            for side, value in (("min", limit.min), ("max", limit.max)):
                self._add(limit.name, side, value, row, 1.0, limit.offset, size, limit.in_percent)

        self._defining, self._centres = [], []
        for place, centre in enumerate(centres.values(), start=1):
            spans = sparse.eye_array(count, self.width, k=place * count, format="csr")
            self._defining += [unit - spans, -unit - spans]
            self._centres += [centre, -centre]
        for cap in constraints.kinked:
            parts = np.zeros((1 + len(centres), count))
            parts[0] = 0.0 if cap.slopes is None else cap.slopes
            for centre, price in cap.kinks:
                parts[1 + list(centres).index(id(centre))] += price
            self._add(cap.name, "max", cap.max, self._row(parts.ravel()), 1.0)
        self._add_bounds(constraints, assets)

    def _row(self, entries: Floats) -> sparse.csr_array:
        return sparse.csr_array(np.pad(entries, (0, self.width - len(entries)))[None, :])

    def _add_bounds(self, constraints: Constraints, assets: Sequence[str]) -> None:
        absent = np.array(sorted(constraints.absent), dtype=np.intp)
        own = np.setdiff1d(np.array(sorted(constraints.own_bounds), dtype=np.intp), absent)
        shared = np.setdiff1d(np.arange(self.count), np.concatenate((own, absent)))
        sides = constraints.unbanded or (constraints.lower, constraints.upper)
        for side, bounds in zip(("min", "max"), sides, strict=True):
            if len(own) > _NAMED_BOUNDS:
                self._add_bound(f"{side}_weight", side, bounds, np.concatenate((shared, own)))
                continue
            self._add_bound(f"{side}_weight", side, bounds, shared)
            for asset in own.tolist():
                self._add_bound(f"bounds:{assets[asset]}", side, bounds, np.array([asset]))
        for name, centre, width in constraints.bands:
            rows = sparse.csr_array(sparse.vstack([self._unit, -self._unit]))
            value = None if np.ptp(width) else float(width[0])
            bounds = np.concatenate((centre + width, width - centre))
            self.members.append(Member(name, "max", value, rows, bounds, self.count * 1.001))
        # No remedy can bring in an asset that has no data.
        self._defining += [self._unit[absent], -self._unit[absent]]
        self._centres.append(np.zeros(2 * len(absent)))

    def _add_bound(self, name: str, side: str, bounds: Floats, group: Indices) -> None:
        if len(values := bounds[group]):
            sign, shorts = (-1.0, values.min() <= 0) if side == "min" else (1.0, False)
            price = len(group) * (_RELUCTANCE if shorts else 1.001)
            value = None if np.ptp(values) else float(values[0])
            rows = sign * self._unit[group]
            self.members.append(Member(name, side, value, rows, sign * values, price))

    def _add(
        self,
        name: str,
        side: str,
        value: float,
        row: Any,
        price: float,
        offset: float = 0.0,
        unit: float = 1.0,
        in_percent: bool = True,
    ) -> None:
        if np.isfinite(value):
            sign = -1.0 if side == "min" else 1.0
            bounds = np.array([sign * (value + offset) / unit])
            self.members.append(
                Member(name, side, float(value), sign * row, bounds, price, unit, in_percent)
            )

    def loosen(
        self, members: Sequence[Member], give: Any, prices: Floats
    ) -> tuple[Floats, Floats, list[Member]]:
        """Minimise `prices @ t`, with member m loosened by `give[m] @ t`.

        Returns the weights, t, and the members that hold the minimum up.
        """
        owner = np.repeat(np.arange(len(members)), [len(member.bounds) for member in members])
        rows = sparse.vstack([*(member.rows for member in members), *self._defining])
        slack: Any = sparse.csr_array(-give)[owner]
        slack.resize((rows.shape[0], len(prices)))
        matrix: Any = sparse.csr_array(sparse.hstack([rows, slack]))
        result = solve_programme(
            np.concatenate([np.zeros(self.width), prices]),
            matrix,
            np.concatenate([*(member.bounds for member in members), *self._centres]),
            np.repeat([-np.inf, 0.0], [self.width, len(prices)]),
            np.full(self.width + len(prices), np.inf),
        )
        duals = np.abs(result.ineqlin.marginals[: len(owner)])
        holding = [members[place] for place in np.unique(owner[duals > _NOTHING])]
        return result.x[: self.count], result.x[self.width :], holding

    def miss(self, members: Sequence[Member]) -> tuple[float, list[Member]]:
        """The least by which some member must be missed, and those that force it."""
        if not members:
            return 0.0, []
        _, amount, holding = self.loosen(members, np.ones((len(members), 1)), np.ones(1))
        return float(amount[0]), holding


def find_conflict(constraints: Constraints, assets: Sequence[str]) -> Conflict:
    """An irreducible conflict among constraints that are known to be infeasible."""
    programme = _ElasticProgram(constraints, assets)
    if len(assets) > _LARGE_BOOK:
        return _find_in_large_book(programme, constraints, assets)
    everything = programme.members
    amount, members = programme.miss(everything)
    noticeable = min(MET, amount / 2)
    if programme.miss(members)[0] <= noticeable:
        members = list(everything)
    for member in reversed(members) if len(members) <= _MOST_TRIED else ():
        rest = [other for other in members if other is not member]
        if programme.miss(rest)[0] > noticeable:
            members = rest

    prices = np.array([member.reluctance for member in everything])
    weights, amounts, _ = programme.loosen(everything, sparse.eye_array(len(everything)), prices)
    remedy = tuple(
        member.loosened(amount)
        for member, amount in zip(everything, amounts.tolist(), strict=True)
        if amount > _NOTHING
    )
    return Conflict(tuple(members), remedy, weights)


def _find_in_large_book(
    programme: _ElasticProgram, constraints: Constraints, assets: Sequence[str]
) -> Conflict:
    """From one programme, whose bounds cannot give. Its multipliers name the conflict."""
    by_name = {(member.name, member.side): member for member in programme.members}

    def member_of(name: str, side: str) -> Member:
        known = (by_name.get((name, each)) for each in (side, "", "max"))
        return next(filter(None, known), None) or by_name[f"{side}_weight", side]

    def of_bound(asset: int, side: int) -> Member:
        return member_of(constraints.bound_name(asset, side, assets), ("min", "max")[side])

    if (crossed := constraints.lower - constraints.upper).max() > 0:
        pair = [of_bound(int(crossed.argmax()), side) for side in (0, 1)]
        band = next(member for member in pair if member.name.startswith("max_active"))
        return Conflict(tuple(pair), (band.loosened(float(crossed.max())),))
    pieces, names = Pieces(constraints), constraints.names
    rows = [member_of(names[measure], ("max", "min")[floor]) for measure, floor in pieces.sides]
    prices = np.array([member.reluctance for member in rows])
    weights, amounts, duals, slopes = loosen_rows(
        pieces, constraints, sparse.eye_array(len(rows)), prices
    )
    members = [member for member, dual in zip(rows, duals, strict=True) if dual > _NOTHING]
    for side, (bounds, pushed) in enumerate(
        ((constraints.lower, slopes > _NOTHING), (constraints.upper, slopes < -_NOTHING))
    ):
        held = pieces.owner[pushed & ((pieces.lower, pieces.upper)[side] == bounds[pieces.owner])]
        members += [
            of_bound(asset, side) for asset in held.tolist() if asset not in constraints.absent
        ]
    remedy = [
        member.loosened(amount)
        for member, amount in zip(rows, amounts.tolist(), strict=True)
        if amount > _NOTHING
    ]
    if [member.name for member, _ in remedy] == ["budget"]:  # the bounds alone cannot meet it
        side = int(weights.sum() < constraints.floors[0])
        present = [asset for asset in range(len(assets)) if asset not in constraints.absent]
        remedy = [of_bound(present[0], side).loosened(float(amounts.sum()) / len(present))]
        return Conflict(tuple(dict.fromkeys(members)), tuple(remedy))
    return Conflict(tuple(dict.fromkeys(members)), tuple(remedy), weights)


def explain(conflict: Conflict, constraints: Constraints) -> str:
    lines = [f"The constraints cannot all hold. These conflict: {listed(conflict.members, 30)}."]
    if constraints.absent:
        present = len(constraints.lower) - len(constraints.absent)
        lines.append(f"Only {present:,} of the assets can be held at this date.")
    for side, word, budget in (
        ("min", "floors", constraints.budget),
        ("max", "caps", constraints.floors[0]),
    ):
        total = _total(conflict.members, side, len(constraints.lower))
        if total is not None and (total > budget) == (side == "min"):
            lines.append(f"The {word} total {100 * total:.8g}% of a {100 * budget:.8g}% budget.")
    changes = [_change(member, value) for member, value in conflict.remedy]
    lines.append(f"The least loosening that mends it: {listed(changes, 12)}.")
    return " ".join(lines)


def _change(member: Member, value: float) -> str:
    if not member.side:
        return f"change the budget by {100 * (value - (member.value or 0.0)):.10g}%"
    verb = "lower" if member.side == "min" else "raise"
    what = member.name
    if not what.startswith(f"{member.side}_"):
        what = f"the {member.side} of {what}"
    if member.value is None:
        return f"{verb} {what} by {member.show_enough(abs(value), downwards=False)} for every asset"
    return f"{verb} {what} to {member.show_enough(value, downwards=verb == 'lower')}"


def _total(members: Sequence[Member], side: str, count: int) -> float | None:
    """The sum of the floors or the caps, where the conflict is just those against the budget."""
    others = [member for member in members if member.name != "budget"]
    if len(others) == len(members) or any(each.side != side or each.unit != 1 for each in others):
        return None
    sign = -1.0 if side == "min" else 1.0
    if len(others) > 1:  # long-only bounds add nothing, and overlap every group
        others = [member for member in others if member.bounds.any()]
    cover = (
        sign * sparse.vstack([each.rows for each in others]).sum(axis=0) if others else np.zeros(0)
    )
    if len(cover) < count or cover[count:].any() or not (cover[:count] == 1).any():
        return None
    if not np.isin(cover[:count], (0, 1)).all():
        return None
    return sign * float(sum(member.bounds.sum() for member in others))
