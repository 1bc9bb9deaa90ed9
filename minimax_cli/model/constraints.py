"""The feasible set Ω (3.1), with turnover and gross limits, and caps on risk (2.7)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.matrices import Group, Matrix, dense, from_rows, largest_entries
from minimax_cli.model.risk import Gauges, Risk

FEASIBILITY = 1e-9
"""How far a certified portfolio may miss any constraint, against that constraint's size."""
RESERVED_NAMES = ("budget", "min_weight", "max_weight", "max_turnover", "max_gross")
_MOST_ENTRIES = 50_000_000

Kink = tuple[Floats, Floats | float]
"""(centre, price), for the term Σ price * |w - centre|."""


def stated(value: float, in_percent: bool = True) -> str:
    """A constraint's value, exact enough to be typed back."""
    return f"{100 * value + 0.0:.8g}%" if in_percent else f"{value + 0.0:.8g}"


def kinked_total(kinks: tuple[Kink, ...], weights: Floats) -> float:
    return float(sum((price * np.abs(weights - centre)).sum() for centre, price in kinks))


@dataclass(frozen=True, eq=False)
class Limit:
    """`min <= exposure · w - offset <= max`. The offset is a benchmark's own exposure."""

    name: str
    exposure: Floats | Group
    min: float = -np.inf
    max: float = np.inf
    offset: float = 0.0
    on_return: bool = False
    """Whether the exposure is a scenario's returns."""

    @property
    def in_percent(self) -> bool:
        """Whether it is a return or a sum of weights, which people give in percent."""
        values = self.exposure.values if isinstance(self.exposure, Group) else self.exposure
        return self.on_return or bool(np.isin(np.abs(values), (0.0, 1.0)).all())


class KinkedCap(NamedTuple):
    """`slopes · w + Σ kinks <= max`: turnover, gross exposure, or a loss after costs."""

    name: str
    max: float
    kinks: tuple[Kink, ...]
    slopes: Floats | None = None

    def at(self, weights: Floats) -> float:
        straight = 0.0 if self.slopes is None else float(self.slopes @ weights)
        return straight + kinked_total(self.kinks, weights)


class RiskCap(NamedTuple):
    """`√((w - centre)' Λ (w - centre)) <= max`."""

    name: str
    risk: Risk
    centre: Floats
    max: float

    def at(self, weights: Floats) -> float:
        return self.risk.volatility(weights - self.centre)


class Band(NamedTuple):
    """`|w - centre| <= width`, for each asset."""

    name: str
    centre: Floats
    width: Floats


@dataclass(frozen=True, eq=False)
class Constraints:
    """Finite bounds on each weight, and the *measures*, each held between a floor and a cap.

    The measures are the budget and the limits (`matrix`), then `kinked`, then `risk_caps`. Their
    multipliers come in that order, positive at a cap and negative at a floor.
    """

    lower: Floats
    upper: Floats
    budget: float = 1.0
    """What the weights total, or with `min_budget` the most that they may."""
    limits: tuple[Limit, ...] = ()
    holdings: Floats | None = None
    """With none, nothing counts as a trade: there is no cost and no turnover."""
    max_turnover: float | None = None
    max_gross: float | None = None
    own_bounds: frozenset[int] = frozenset()
    """The assets whose bounds were set one by one, not by `min_weight` and `max_weight`."""
    min_budget: float | None = None
    loss_caps: tuple[KinkedCap, ...] = ()
    risk_caps: tuple[RiskCap, ...] = ()
    bands: tuple[Band, ...] = ()
    """`lower` and `upper` already hold these, which are kept to be named and priced."""
    unbanded: tuple[Floats, Floats] | None = None
    """The bounds before `bands` narrowed them."""
    absent: frozenset[int] = frozenset()
    """The assets outside the universe. Both their bounds are 0."""
    rules: CardinalityConstraints | None = None
    """Nothing here checks these, and a `Solver` solves the problem without them."""

    @cached_property
    def matrix(self) -> Matrix:
        """The budget's row and each limit's, shape (1 + limits, assets)."""
        return from_rows([np.ones(len(self.lower)), *(limit.exposure for limit in self.limits)])

    @cached_property
    def linear(self) -> Floats:
        """`matrix` in full, as the searches over counts and over lots need it."""
        if len(self.limits) * len(self.lower) > _MOST_ENTRIES:
            raise InputError(
                f"{len(self.limits):,} limits on {len(self.lower):,} assets are too many beside "
                "orders, counts or minimum sizes. Use `max_weight` in place of one on each group."
            )
        return dense(self.matrix)

    @cached_property
    def offsets(self) -> Floats:
        return np.array([0.0, *(limit.offset for limit in self.limits)])

    @cached_property
    def kinked(self) -> tuple[KinkedCap, ...]:
        caps = []
        if self.max_turnover is not None and self.holdings is not None:
            caps.append(KinkedCap("max_turnover", self.max_turnover, ((self.holdings, 1.0),)))
        if self.max_gross is not None:
            caps.append(KinkedCap("max_gross", self.max_gross, ((np.zeros(len(self.lower)), 1.0),)))
        return (*caps, *self.loss_caps)

    @cached_property
    def _one_sided(self) -> tuple[KinkedCap | RiskCap, ...]:
        return (*self.kinked, *self.risk_caps)

    @cached_property
    def names(self) -> tuple[str, ...]:
        others = (each.name for each in self._one_sided)
        return ("budget", *(limit.name for limit in self.limits), *others)

    @cached_property
    def floors(self) -> Floats:
        least = self.budget if self.min_budget is None else self.min_budget
        open_below = [-np.inf] * len(self._one_sided)
        return np.array([least, *(limit.min for limit in self.limits), *open_below])

    @cached_property
    def caps(self) -> Floats:
        others = (each.max for each in self._one_sided)
        return np.array([self.budget, *(limit.max for limit in self.limits), *others])

    @cached_property
    def sizes(self) -> Floats:
        """Each measure's unit: a limit's largest exposure, so that its own units cannot matter."""
        return np.concatenate((largest_entries(self.matrix), np.ones(len(self._one_sided))))

    @cached_property
    def widest(self) -> float:
        """The widest range that any weight has."""
        return peak(self.upper - self.lower)

    def bound_name(self, asset: int, side: int, assets: Sequence[str]) -> str:
        """What sets that asset's lower (0) or upper (1) bound. On a tie, it is not a band."""
        bound = (self.lower, self.upper)[side][asset]
        if self.unbanded and bound != self.unbanded[side][asset]:
            for name, centre, width in self.bands:
                if bound == centre[asset] + (2 * side - 1) * width[asset]:
                    return name
        if asset in self.absent:
            return "the universe"
        own = asset in self.own_bounds
        return f"bounds:{assets[asset]}" if own else ("min_weight", "max_weight")[side]

    def straight_measures(self, weights: Floats) -> Floats:
        """The value of each measure but the risks."""
        values: Floats = self.matrix @ weights - self.offsets
        if not self.kinked:
            return values
        return np.concatenate((values, [each.at(weights) for each in self.kinked]))

    def measure(self, weights: Floats) -> Floats:
        """The value of each measure."""
        values = self.straight_measures(weights)
        if not self.risk_caps:
            return values
        return np.concatenate((values, self.capped_risks(weights)[0]))

    @cached_property
    def _gauges(self) -> Gauges:
        return Gauges([cap.risk for cap in self.risk_caps], [cap.centre for cap in self.risk_caps])

    @cached_property
    def largest_volatilities(self) -> Floats:
        """Of any one asset, under each capped risk."""
        return np.sqrt([cap.risk.largest_variance for cap in self.risk_caps])

    def capped_risks(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each capped risk, and its Λ(w - b)."""
        active, slopes = self._gauges.at(weights)
        return np.array(list(map(Risk.volatility, self._gauges.risks, active, slopes))), slopes

    def admitting(self, weights: Floats) -> Constraints:
        """These, each loosened just enough to allow those weights. The caps on risk stay."""
        value = dict(zip(self.names, self.straight_measures(weights).tolist(), strict=False))
        most = {each.name: max(each.max, value[each.name]) for each in self.kinked}
        total, least = value["budget"], self.min_budget
        return replace(
            self,
            lower=np.minimum(self.lower, weights),
            upper=np.maximum(self.upper, weights),
            budget=total if least is None else max(self.budget, total),
            min_budget=None if least is None else min(least, total),
            limits=tuple(
                replace(x, min=min(x.min, value[x.name]), max=max(x.max, value[x.name]))
                for x in self.limits
            ),
            max_turnover=most.get("max_turnover"),
            max_gross=most.get("max_gross"),
            loss_caps=tuple(each._replace(max=most[each.name]) for each in self.loss_caps),
        )

    def violation(self, weights: Floats, measures: Floats | None = None) -> float:
        """The most by which any constraint is missed; 0 or less where all hold.

        Given only the straight measures, it leaves the risks out.
        """
        values = self.measure(weights) if measures is None else measures
        part = slice(len(values))
        misses = np.maximum(self.floors[part] - values, values - self.caps[part]) / self.sizes[part]
        return peak(np.concatenate((misses, self.lower - weights, weights - self.upper)))
