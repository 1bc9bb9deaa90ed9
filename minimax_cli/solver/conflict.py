"""Why the polyhedral constraints cannot hold, and the least loosening that mends them.

The constraints are grouped into *members*, as the user wrote them: the budget, each side of each
limit, `min_weight`, `max_weight`, each side of an asset's own bounds, and each band. A conflict is
an irreducible infeasible subset: members that cannot all hold, though any fewer can. An elastic
linear programme finds a subset, and a deletion filter cuts it down. The nonlinear constraints are
judged in `phase_one`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from minimax_cli.errors import listed
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.constraints import BANS, Band, Constraints
from minimax_cli.model.formatting import stated
from minimax_cli.solver.linear import MET, Lifted, solve_elastic, solve_programme
from minimax_cli.solver.qp.pieces import Pieces

_NOTHING = 1e-12
_FIGURES = 6
_RELUCTANCE = 1e4  # how much less willing a remedy is to touch the budget, or to allow shorts
_BAN_RELUCTANCE = 10.0  # the same for lifting `no_buy` or `no_sell`
_LARGE_BOOK = 1500  # assets. Above this, a programme in which each bound is a row is too slow
_MOST_TRIED = 150  # members. A larger conflict stands as the multipliers name it
_NAMED_BOUNDS = 60  # with more assets than this on bounds of their own, those count as one member


@dataclass(frozen=True, eq=False)
class Member:
    """One constraint as the user wrote it, as `rows @ x <= rhs` in the variables of `Lifted`."""

    name: str
    side: str  # "min", "max", or "" for a fixed budget
    value: float | None
    """The bound in the user's terms, or None where it differs by asset."""
    rows: sparse.csr_array
    rhs: Floats
    reluctance: float = 1.0
    """The cost of loosening its rows by one unit."""
    unit: float = 1.0
    """What one unit of its rows is in the user's terms."""
    in_percent: bool = True
    assets: tuple[str, ...] = ()
    """The assets that it stops from being traded, where it is `no_buy` or `no_sell`."""

    def show(self, value: float) -> str:
        """A value of this constraint, as a message writes it."""
        return stated(value if abs(value) > _NOTHING * self.unit else 0.0, self.in_percent)

    def show_enough(self, value: float, downwards: bool) -> str:
        """A value as text, rounded outwards so that it still mends the conflict when typed back."""
        sign, slack = -1 if downwards else 1, _NOTHING * self.unit
        step = 10.0 ** (math.floor(math.log10(max(abs(value), 1e7 * slack))) + 1 - _FIGURES)
        return self.show(sign * math.ceil((sign * value - slack) / step) * step)

    def loosened(self, amount: float) -> tuple[Member, float]:
        """This member, with the value that it has once its rows are loosened by that much."""
        return self, (self.value or 0.0) + self.unit * (-amount if self.side == "min" else amount)

    def __str__(self) -> str:
        if self.assets:
            return f"{self.name} ({listed(self.assets, 4)})"
        if self.value is None:
            return f"{self.name} (by asset)"
        relation = {"min": "at least ", "max": "at most ", "": ""}[self.side]
        return f"{self.name} ({relation}{self.show(self.value)})"


@dataclass(frozen=True)
class Conflict:
    """Some members that cannot all hold, and what would mend the problem."""

    members: tuple[Member, ...]
    remedy: tuple[tuple[Member, float], ...]
    """The least loosening that mends the whole problem: each member, with its new value. One that
    has no single value has the amount of the change."""
    weights: Floats | None = None
    """A portfolio that the remedy allows, where one was found."""


class _ElasticProgram:
    """A linear programme in which each member may be loosened at a cost."""

    def __init__(self, constraints: Constraints, assets: Sequence[str]) -> None:
        lifted, inequalities = Lifted.of(constraints), constraints.inequalities
        self.count, self.width, self._unit = len(assets), lifted.rows.shape[1], lifted.block(0)
        self._definitions = lifted.definitions()
        self.of_rows: list[Member] = []
        """The member that each polyhedral row belongs to."""
        for row, owner in enumerate(inequalities.owners[: inequalities.polyhedral].tolist()):
            limit, is_floor = inequalities.constraints[owner], inequalities.scaling[row] < 0
            side, value = ("min", limit.lower) if is_floor else ("max", limit.upper)
            cost = 1.0 if owner else _RELUCTANCE if is_floor else _RELUCTANCE**2
            rows = lifted.rows[[row]], lifted.rhs[[row]]
            self.of_rows.append(
                Member(limit.name, side, float(value), *rows, cost, limit.size, limit.in_percent)
            )
        if constraints.min_budget is None:  # both rows of a fixed budget are one member
            rows = lifted.rows[[0, 1]], lifted.rhs[:2]
            self.of_rows[:2] = [Member("budget", "", constraints.budget, *rows, _RELUCTANCE**2)] * 2
        floors_first = np.lexsort((inequalities.scaling, inequalities.owners))[: len(self.of_rows)]
        self.members: list[Member] = list(dict.fromkeys(self.of_rows[row] for row in floors_first))
        self._add_bounds(constraints, assets)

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
        for band in constraints.bands:
            least, most = band.bounds
            if band.name in BANS:
                self._add_ban(band, np.flatnonzero(constraints.banned(band.name)), assets)
                continue
            rows = sparse.csr_array(sparse.vstack([self._unit, -self._unit]))
            value = None if np.ptp(band.above) else float(band.above[0])
            rhs = np.concatenate((most, -least))
            self.members.append(Member(band.name, "max", value, rows, rhs, self.count * 1.001))
        # No remedy can bring in an asset that has no data.
        self._definitions += [
            (sign * self._unit[absent], np.zeros(len(absent))) for sign in (1, -1)
        ]

    def _add_ban(self, band: Band, banned: Indices, assets: Sequence[str]) -> None:
        """Adds `no_buy` or `no_sell`, asset by asset if it can, so that a remedy names few."""
        side, sign = ("min", -1.0) if band.name == "no_sell" else ("max", 1.0)
        is_large = len(banned) > _MOST_TRIED or self.count > _LARGE_BOOK
        for group in [banned] if is_large else banned[:, None]:
            rows = sign * self._unit[group], sign * band.centre[group]
            cost, names = len(group) * _BAN_RELUCTANCE, [assets[asset] for asset in group]
            self.members.append(Member(band.name, side, None, *rows, cost, assets=tuple(names)))

    def _add_bound(self, name: str, side: str, bounds: Floats, group: Indices) -> None:
        if len(values := bounds[group]):
            sign, shorts = (-1.0, values.min() <= 0) if side == "min" else (1.0, False)
            cost = len(group) * (_RELUCTANCE if shorts else 1.001)
            value = None if np.ptp(values) else float(values[0])
            rows = sign * self._unit[group]
            self.members.append(Member(name, side, value, rows, sign * values, cost))

    def loosen(
        self, members: Sequence[Member], give: Any, costs: Floats
    ) -> tuple[Floats, Floats, list[Member]]:
        """Minimises `costs @ t`, with member m loosened by `give[m] @ t`.

        Returns the weights, t, and the members that hold the minimum up.
        """
        owner = np.repeat(np.arange(len(members)), [len(member.rhs) for member in members])
        rows = sparse.vstack(
            [*(member.rows for member in members), *(rows for rows, _ in self._definitions)]
        )
        slack: Any = sparse.csr_array(-give)[owner]
        slack.resize((rows.shape[0], len(costs)))
        matrix: Any = sparse.csr_array(sparse.hstack([rows, slack]))
        result = solve_programme(
            np.concatenate([np.zeros(self.width), costs]),
            matrix,
            np.concatenate(
                [*(member.rhs for member in members), *(b for _, b in self._definitions)]
            ),
            np.repeat([-np.inf, 0.0], [self.width, len(costs)]),
            np.full(self.width + len(costs), np.inf),
        )
        duals = np.abs(result.ineqlin.marginals[: len(owner)])
        active = [members[position] for position in np.unique(owner[duals > _NOTHING])]
        return result.x[: self.count], result.x[self.width :], active

    def miss(self, members: Sequence[Member]) -> tuple[float, list[Member]]:
        """The least by which some member must be missed, and those that force it."""
        if not members:
            return 0.0, []
        _, amount, active = self.loosen(members, np.ones((len(members), 1)), np.ones(1))
        return float(amount[0]), active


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

    costs = np.array([member.reluctance for member in everything])
    weights, amounts, _ = programme.loosen(everything, sparse.eye_array(len(everything)), costs)
    remedy = tuple(
        member.loosened(amount)
        for member, amount in zip(everything, amounts.tolist(), strict=True)
        if amount > _NOTHING
    )
    return Conflict(tuple(members), remedy, weights)


def _find_in_large_book(
    programme: _ElasticProgram, constraints: Constraints, assets: Sequence[str]
) -> Conflict:
    """A conflict from the multipliers of one programme, in which the bounds cannot be loosened."""
    by_name = {(member.name, member.side): member for member in programme.members}

    def member_of(name: str, side: str) -> Member:
        known = (by_name.get((name, each)) for each in (side, "", "max"))
        return next(filter(None, known), None) or by_name[f"{side}_weight", side]

    def of_bound(asset: int, side: int) -> Member:
        return member_of(constraints.bound_name(asset, side, assets), ("min", "max")[side])

    if (crossed := constraints.lower - constraints.upper).max() > 0:
        pair = [of_bound(int(crossed.argmax()), side) for side in (0, 1)]
        band = next(member for member in pair if member.name in (x.name for x in constraints.bands))
        if band.assets:
            named = np.flatnonzero((crossed > 0) & constraints.banned(band.name))
            band = replace(band, assets=tuple(assets[asset] for asset in named.tolist()))
        return Conflict(tuple(pair), (band.loosened(float(crossed.max())),))
    pieces, rows = Pieces(constraints), programme.of_rows
    costs = np.array([member.reluctance for member in rows])
    weights, amounts, duals, slopes = solve_elastic(
        pieces, constraints, sparse.eye_array(len(rows)), costs
    )
    members = [member for member, dual in zip(rows, duals, strict=True) if dual > _NOTHING]
    for side, (bounds, active) in enumerate(
        ((constraints.lower, slopes > _NOTHING), (constraints.upper, slopes < -_NOTHING))
    ):
        held = pieces.owner[active & ((pieces.lower, pieces.upper)[side] == bounds[pieces.owner])]
        members += [
            of_bound(asset, side) for asset in held.tolist() if asset not in constraints.absent
        ]
    remedy = [
        member.loosened(amount)
        for member, amount in zip(rows, amounts.tolist(), strict=True)
        if amount > _NOTHING
    ]
    if [member.name for member, _ in remedy] == ["budget"]:  # the bounds alone cannot meet it
        side = int(weights.sum() < constraints.least_budget)
        present = [asset for asset in range(len(assets)) if asset not in constraints.absent]
        remedy = [of_bound(present[0], side).loosened(float(amounts.sum()) / len(present))]
        return Conflict(tuple(dict.fromkeys(members)), tuple(remedy))
    return Conflict(tuple(dict.fromkeys(members)), tuple(remedy), weights)


def explain(conflict: Conflict, constraints: Constraints) -> str:
    """The message for a conflict, which names its members and its remedy."""
    members = _bans_joined(conflict.members)
    lines = [f"The constraints cannot all hold. These conflict: {listed(members, 30)}."]
    if constraints.absent:
        present = len(constraints.lower) - len(constraints.absent)
        lines.append(f"Only {present:,} of the assets can be held at this date.")
    for side, word, budget in (
        ("min", "floors", constraints.budget),
        ("max", "caps", constraints.least_budget),
    ):
        total = _total(conflict.members, side, len(constraints.lower))
        if total is not None and (total > budget) == (side == "min"):
            lines.append(f"The {word} total {stated(total)} of a {stated(budget)} budget.")
    held = 0.0 if constraints.holdings is None else float(constraints.holdings.sum())
    if held > constraints.budget + MET and any(each.name == "no_sell" for each in members):
        lines.append(f"After any withdrawal, the holdings come to {stated(held)} of the account.")
    changes = [_change(member, value) for member, value in conflict.remedy if not member.assets]
    lifted = _bans_joined([member for member, _ in conflict.remedy if member.assets])
    changes += [f"lift {ban.name} from {listed(ban.assets)}" for ban in lifted]
    lines.append(f"The least loosening that mends it: {listed(changes, 12)}.")
    return " ".join(lines)


def _bans_joined(members: Sequence[Member]) -> list[Member]:
    """Those members, with all that come from one ban as a single member."""
    joined: dict[object, Member] = {}
    for member in members:
        first = joined.setdefault(member.name if member.assets else member, member)
        if first is not member:
            joined[member.name] = replace(first, assets=first.assets + member.assets)
    return list(joined.values())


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
        others = [member for member in others if member.rhs.any()]
    cover = (
        sign * sparse.vstack([each.rows for each in others]).sum(axis=0) if others else np.zeros(0)
    )
    if len(cover) < count or cover[count:].any() or not (cover[:count] == 1).any():
        return None
    if not np.isin(cover[:count], (0, 1)).all():
        return None
    return sign * float(sum(member.rhs.sum() for member in others))
