"""The feasible set Ω of (2.7) and (3.1): bounds on the weights, a budget, and limits on terms."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats, Indices, Mask, peak
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.matrices import Group
from minimax_cli.model.risk import Risk
from minimax_cli.model.rows import Rows
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.linear import Linear
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear

FEASIBILITY = 1e-9
"""How far a certified portfolio may miss any constraint, against that constraint's size."""
RESERVED_NAMES = ("budget", "min_weight", "max_weight", "max_turnover", "max_gross")
BANS = ("no_buy", "no_sell")
"""The names of the bands that keep some weights on one side of their holdings."""
TARGETS = ("target_risk:", "target_return:")
"""How the names start of the constraints that stand for a target."""
FARTHEST = 1e6
"""How many times the size of the book a weight with no bound may be, where one must be finite."""
_MOST_ENTRIES = 50_000_000

Quantity = Literal["weight", "exposure", "return", "loss", "risk"]
_LINEAR, _PIECEWISE_LINEAR, _NONLINEAR = range(3)


@dataclass(frozen=True, eq=False)
class Constraint:
    """The constraint lower <= term(w) <= upper. Only a linear term may have a finite `lower`."""

    name: str
    term: Term
    lower: float = -np.inf
    upper: float = np.inf
    quantity: Quantity = "weight"
    """What the term measures. A cap on a loss is reported as a floor on the return."""
    relative_to: str | None = None
    """The benchmark that it is measured against, for reports."""

    @property
    def size(self) -> float:
        """The unit in which a miss is judged, so that an exposure's own units cannot matter."""
        return (self.term.scale or 1.0) if self.quantity in ("exposure", "return") else 1.0

    @property
    def in_percent(self) -> bool:
        """Whether people give its bounds in percent."""
        return self.quantity != "exposure"

    @cached_property
    def _shape(self) -> int:
        if isinstance(self.term, Linear):
            return _LINEAR
        is_polyhedral = all(term.is_piecewise_linear for term in self.term.summands)
        return _PIECEWISE_LINEAR if is_polyhedral else _NONLINEAR


def linear_limit(
    name: str,
    exposure: Floats | Group,
    lower: float = -np.inf,
    upper: float = np.inf,
    offset: float = 0.0,
    on_return: bool = False,
) -> Constraint:
    """A limit on exposure · w - offset. The offset is usually a benchmark's own exposure."""
    term = Linear(exposure, 0.0 - offset)
    sums_weights = bool(((term.entries == 0) | (np.abs(term.entries) == 1)).all())
    quantity: Quantity = "return" if on_return else "weight" if sums_weights else "exposure"
    return Constraint(name, term, lower, upper, quantity)


def distance_cap(name: str, centre: Floats, upper: float) -> Constraint:
    """A cap on Σ |w - centre|: on turnover from the holdings, or on gross exposure from 0."""
    return Constraint(name, PiecewiseLinear.absolute(centre), upper=upper)


def risk_cap(name: str, risk: Risk, centre: Floats, upper: float) -> Constraint:
    """A cap on the volatility of w - centre."""
    return Constraint(name, Norm(risk, centre), upper=upper, quantity="risk")


class Band(NamedTuple):
    """A named range for each weight, from `below` under a centre to `above` over it."""

    name: str
    centre: Floats
    below: Floats
    above: Floats

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the greatest that each weight may be. A side left open is infinite."""
        return self.centre - self.below, self.centre + self.above


class Inequalities(NamedTuple):
    """Constraints as rows that must be 0 or less: one for each finite side, over its size.

    The linear rows come first, then the piecewise-linear ones, and then the nonlinear ones.
    """

    rows: Rows
    constraints: tuple[Constraint, ...]
    owners: Indices
    """The position in `constraints` of each row's constraint."""
    scaling: Floats
    """What multiplies each constraint to give its row. It is negative for a lower bound."""
    linear: int
    """How many rows are linear."""
    polyhedral: int
    """How many rows are linear or piecewise linear."""

    @classmethod
    def of(cls, given: Sequence[Constraint], assets: int) -> Inequalities:
        """The rows of those constraints."""
        constraints = tuple(sorted(given, key=lambda each: each._shape))
        facts = np.array([(x.upper, x.lower, x.size, x._shape) for x in constraints])
        owners, is_lower = np.isfinite(facts[:, :2]).nonzero()
        scaling = np.where(is_lower, -1.0, 1.0) / facts[owners, 2]
        rows = Rows.of([each.term.capped_at(each.upper) for each in constraints], assets)
        rows = rows.scaled(owners, scaling)
        rows = rows._replace(constants=rows.constants - facts[owners, is_lower] * scaling)
        linear, polyhedral = facts[owners, 3].searchsorted([_PIECEWISE_LINEAR, _NONLINEAR]).tolist()
        return cls(rows, constraints, owners, scaling, linear, polyhedral)

    def by_constraint(self, multipliers: Floats) -> Floats:
        """The rows' multipliers as one for each constraint, which is negative at a lower bound."""
        signed = np.bincount(self.owners, multipliers * self.scaling, len(self.constraints))
        return signed.astype(float, copy=False)

    def by_row(self, multipliers: Floats) -> Floats:
        """The constraints' signed multipliers as those of the rows."""
        return np.maximum(multipliers[self.owners] / self.scaling, 0.0)


@dataclass(frozen=True, eq=False)
class Constraints:
    """All that a portfolio must keep to. A bound is infinite where there is none."""

    lower: Floats
    upper: Floats
    budget: float = 1.0
    """What the weights total, or with `min_budget` the most that they may total."""
    limits: tuple[Constraint, ...] = ()
    """Every constraint on a term but the budget."""
    holdings: Floats | None = None
    """Today's weights. With none, nothing counts as a trade, so nothing has a cost."""
    own_bounds: frozenset[int] = frozenset()
    """The assets whose bounds were set one by one, not by `min_weight` and `max_weight`."""
    min_budget: float | None = None
    bands: tuple[Band, ...] = ()
    """The ranges that have narrowed `lower` and `upper`, kept so that they can be named."""
    unbanded: tuple[Floats, Floats] | None = None
    """The bounds before `bands` narrowed them."""
    absent: frozenset[int] = frozenset()
    """The assets outside the universe. Both their bounds are 0."""
    cardinality: CardinalityConstraints | None = None
    """Counts and minimum sizes. They are not convex, so only branch and bound keeps them."""

    @property
    def least_budget(self) -> float:
        """The least that the weights may total."""
        return self.budget if self.min_budget is None else self.min_budget

    @cached_property
    def inequalities(self) -> Inequalities:
        """The budget and the limits, as the rows that every method of solving works with."""
        total = Linear(np.ones(len(self.lower)))
        budget = Constraint("budget", total, self.least_budget, self.budget)
        return Inequalities.of((budget, *self.limits), len(self.lower))

    @property
    def every(self) -> tuple[Constraint, ...]:
        """The budget and then the limits, in the order of their multipliers."""
        return self.inequalities.constraints

    @cached_property
    def nonlinear(self) -> tuple[Constraint, ...]:
        """The limits that no linear programme can hold, such as caps on risk."""
        return tuple(each for each in self.limits if each._shape == _NONLINEAR)

    def require_dense(self) -> None:
        """Refuses limits that would be too large as a dense matrix, which some searches need."""
        if len(self.limits) * len(self.lower) > _MOST_ENTRIES:
            raise InputError(
                f"{len(self.limits):,} limits on {len(self.lower):,} assets are too many beside "
                "orders, counts or minimum sizes. Use `max_weight` in place of one on each group."
            )

    def within(self, bands: Sequence[Band]) -> Constraints:
        """These constraints, which have no bands yet, with their bounds narrowed to those."""
        lower, upper = self.lower, self.upper
        for least, most in (band.bounds for band in bands):
            # A band that misses the bounds by mere rounding moves them, and leaves a single point.
            just_below = (most < lower) & (lower <= most + FEASIBILITY)
            just_above = (upper < least) & (least <= upper + FEASIBILITY)
            lower = np.where(just_below, most, np.maximum(lower, least))
            upper = np.where(just_above, least, np.minimum(upper, most))
        unbanded = (self.lower, self.upper) if bands else None
        return replace(self, lower=lower, upper=upper, bands=tuple(bands), unbanded=unbanded)

    def boxed(self, reach: float, only_open: bool = False) -> Constraints:
        """These constraints with every weight within `reach` times the size of the book.

        With `only_open`, finite bounds stay. Where no bound changes, it returns this same object.
        """
        if max(peak(self.upper), peak(-self.lower)) <= reach:
            return self
        held = 0.0 if self.holdings is None else peak(np.abs(self.holdings))
        forced = max(peak(self.lower), peak(-self.upper))
        most = reach * max(1.0, abs(self.budget), abs(self.least_budget), held, forced)

        def cut(bounds: Floats) -> Floats:
            return np.where(only_open & np.isfinite(bounds), bounds, bounds.clip(-most, most))

        unbanded = self.unbanded and (cut(self.unbanded[0]), cut(self.unbanded[1]))
        return replace(self, lower=cut(self.lower), upper=cut(self.upper), unbanded=unbanded)

    def fixing(self, assets: Mask, weights: Floats) -> Constraints:
        """These constraints with some assets held at those weights, whatever their bounds say."""

        def fixed(bounds: Floats) -> Floats:
            return np.where(assets, weights, bounds)

        held = frozenset(np.flatnonzero(assets & (weights != 0)).tolist())
        return replace(
            self,
            lower=fixed(self.lower),
            upper=fixed(self.upper),
            unbanded=self.unbanded and (fixed(self.unbanded[0]), fixed(self.unbanded[1])),
            own_bounds=self.own_bounds | held,
            absent=self.absent.union(np.flatnonzero(assets).tolist()) - held,
        )

    def banned(self, name: str) -> Mask:
        """Which assets `no_buy` or `no_sell` applies to."""
        widths = (np.minimum(band.below, band.above) for band in self.bands if band.name == name)
        return np.isfinite(next(widths, np.full(len(self.lower), np.inf)))

    def without(self, names: Collection[str]) -> Constraints:
        """These constraints less the limits of those names."""
        return replace(self, limits=tuple(each for each in self.limits if each.name not in names))

    def bound_name(self, asset: int, side: int, assets: Sequence[str]) -> str:
        """The key that sets an asset's lower (0) or upper (1) bound. A band loses a tie."""
        bound = (self.lower, self.upper)[side][asset]
        if self.unbanded and bound != self.unbanded[side][asset]:
            for name, centre, below, above in self.bands:
                if bound == centre[asset] + (above[asset] if side else -below[asset]):
                    return name
        if asset in self.absent:
            return "the universe"
        own = asset in self.own_bounds
        return f"bounds:{assets[asset]}" if own else ("min_weight", "max_weight")[side]

    def admitting(self, weights: Floats) -> Constraints:
        """These constraints, loosened just enough to allow those weights. Nonlinear ones stay."""

        def loosened(limit: Constraint) -> Constraint:
            value = limit.term.value(weights)
            return replace(limit, lower=min(limit.lower, value), upper=max(limit.upper, value))

        total, least = float(weights.sum()), self.min_budget
        return replace(
            self,
            lower=np.minimum(self.lower, weights),
            upper=np.maximum(self.upper, weights),
            budget=total if least is None else max(self.budget, total),
            min_budget=None if least is None else min(least, total),
            limits=tuple(x if x in self.nonlinear else loosened(x) for x in self.limits),
        )

    def violation(self, weights: Floats, polyhedral: bool = False) -> float:
        """The most by which any constraint is missed, which is 0 or less where all hold.

        With `polyhedral`, the nonlinear limits are left out.
        """
        inequalities = self.inequalities
        values = inequalities.rows.at(weights).values
        misses = values[: inequalities.polyhedral] if polyhedral else values
        return peak(np.concatenate((misses, self.lower - weights, weights - self.upper)))
