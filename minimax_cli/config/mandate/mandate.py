"""The config's holdings, costs and constraints: read once, and then set in any market."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from minimax_cli.config.mandate.cardinality import read_cardinality
from minimax_cli.config.mandate.holdings import read_holdings
from minimax_cli.config.mandate.limits import LimitDefinition, check_order, distinct, read_limit
from minimax_cli.config.model.scenarios import declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.mandate import ConstraintSettings
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.scalars import number
from minimax_cli.config.settings.sources import InlineVector
from minimax_cli.config.sources.arrays import Sources, about, join_keys
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.attributes import described
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats
from minimax_cli.model.breakdown import Attribute
from minimax_cli.model.constraints import Band, Constraints, Limit, RiskCap, stated
from minimax_cli.model.problem import Market
from minimax_cli.notices import Notices
from minimax_cli.tables.numbers import Marked

_ODD_BARE_COST, DEAREST_BARE_COST = 0.02, 0.1
_OTHER_SIDE = {"max_weight": ("min", "low", "floor"), "min_weight": ("max", "up", "cap", "high")}
_ODD_BARE_WEIGHT = 5  # times the budget


@dataclass(frozen=True, eq=False)
class Mandate:
    """What every model shares. `plain` holds the constraints that need no market."""

    location: ConfigLocation
    plain: Constraints
    costs: Floats | None = None
    limits: tuple[LimitDefinition, ...] = ()
    max_active: Mapping[str, Floats] = field(default_factory=dict)
    account: Account | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)

    def holding(self, weights: Floats | None) -> Mandate:
        """The same mandate, starting from other holdings."""
        return replace(self, plain=replace(self.plain, holdings=weights))

    def require_holdings(self) -> None:
        """Only a backtest, which makes holdings of its own, may do without this check."""
        if self.plain.holdings is not None:
            return
        if self.costs is not None:
            raise (self.location / "costs").error(
                "needs `holdings` to trade from. For all new money, write holdings: {}."
            )
        for owner, key in (
            (self.plain, "max_turnover"),
            (self.plain.rules, "max_trades"),
            (self.plain.rules, "min_trade"),
        ):
            if getattr(owner, key, None) is not None:
                at = self.location / "constraints" / key
                raise at.error("needs `holdings` to measure from. Add them.")

    def over(self, market: Market, notices: Notices) -> Constraints:
        plain, location = self.plain, self.location / "constraints"
        rows = distinct(
            [
                *((limit, location / "limits") for limit in plain.limits),
                *(
                    (row, definition.location / "name")
                    for definition in self.limits
                    for row in definition.over(market, notices)
                ),
            ],
            notices,
        )
        lower, upper = plain.lower.copy(), plain.upper.copy()
        absent = sorted(market.absent)
        lower[absent] = upper[absent] = 0.0
        unbanded, bands = (lower, upper), []
        for name, width in self.max_active.items():
            centre = market.benchmarks[declared(name, market.benchmarks, location / "max_active")]
            bands.append(Band(f"max_active:{name}", centre, width))
            lower, upper = np.maximum(lower, centre - width), np.minimum(upper, centre + width)
        return replace(
            plain,
            lower=lower,
            upper=upper,
            limits=tuple(row for row in rows if isinstance(row, Limit)),
            risk_caps=tuple(row for row in rows if isinstance(row, RiskCap)),
            bands=tuple(bands),
            unbanded=unbanded if bands else None,
            absent=market.absent,
        )


def read_mandate(
    settings: Settings, root: ConfigLocation, assets: Assets, sources: Sources
) -> Mandate:
    given, location = settings.constraints, root / "constraints"
    least, budget = budget_range(given.budget, location / "budget")
    if budget == 100 and not isinstance(budget, Marked):
        sources.notices.warn(f"{location / 'budget'} is 10,000%. For percent, write 100%.")
    reader = WeightReader(sources, budget)
    lower, upper, own = reader.bounds(given, location)
    for key in ("max_turnover", "max_gross"):
        reader.check(getattr(given, key), location / key)
    limits = []
    for position, each in enumerate(given.limits):
        limits.append(
            definition := read_limit(each, location / "limits" / position, assets, sources)
        )
        for side in (each.min, each.max) if definition.exposures and each.exposure is None else ():
            reader.check(side, definition.location)
    holdings, account = read_holdings(settings, root, sources, float(budget))
    plain = Constraints(
        lower=lower,
        upper=upper,
        budget=float(budget),
        min_budget=least,
        holdings=holdings,
        max_turnover=given.max_turnover,
        max_gross=given.max_gross,
        own_bounds=own,
        rules=read_cardinality(given, settings.solver, root, sources.notices),
    )
    widths = {
        name: sizes_by_asset(each, location / "max_active" / name, sources, _ODD_BARE_WEIGHT / 5)
        for name, each in given.max_active.items()
    }
    costs = None if settings.costs is None else _costs(settings.costs, root / "costs", sources)
    return Mandate(root, plain, costs, tuple(limits), widths, account, described(assets))


def budget_range(given: Any, location: ConfigLocation) -> tuple[float | None, float]:
    """The least that must be invested, if it differs from the most; and the most."""
    if not isinstance(given, tuple):
        return None, given
    check_order(given[0], given[1], location)
    return float(given[0]) if given[0] < given[1] else None, given[1]


def _number_or_vector(
    given: Any, location: ConfigLocation, sources: Sources
) -> tuple[Floats, Floats, str]:
    """Its values; those of them that were bare, with 0 for the rest; and a message's start."""
    given = InlineVector.model_construct(values=given) if isinstance(given, float) else given
    found = sources.vector(given, location, "decimal")
    # A number with its own `%` or `bp` reads the same in any units. A bare one does not.
    bare = found.values != sources.vector(given, location, "percent").values
    return found.values, found.values * bare, about(found, location)


def _refuse_negative(values: Floats, what: str, sources: Sources) -> None:
    for asset in np.flatnonzero(values < 0):
        name = quoted(sources.asset_index.names[asset])
        raise InputError(f"{what} is negative for {name}. Give 0 or more.")


def sizes_by_asset(given: Any, location: ConfigLocation, sources: Sources, odd: float) -> Floats:
    """One number or a vector, never negative. A bare number of `odd` or more gets a warning."""
    values, bare, what = _number_or_vector(given, location, sources)
    _refuse_negative(values, what, sources)
    if (size := bare.max()) >= odd:
        sources.notices.warn(
            f"{what} has {size:g}, which is {size:.0%}. For percent, write {size:g}%."
        )
    return values


def _costs(given: Any, location: ConfigLocation, sources: Sources) -> Floats:
    if isinstance(given, str) and not given.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        with suppress(ValueError):
            given = number(given)
    costs, bare, what = _number_or_vector(given, location, sources)
    _refuse_negative(costs, what, sources)
    if (cost := bare.max()) >= _ODD_BARE_COST:
        text = (
            f"{what} is {cost:g} for {quoted(sources.asset_index.names[bare.argmax()])}, which is "
            f"{cost:.0%} of each trade. Mark the units, as in 10bp or 0.1%."
        )
        if cost >= DEAREST_BARE_COST:
            raise InputError(text)
        sources.notices.warn(text)
    return costs


class WeightReader:
    """Reads shares of the portfolio, and warns of any that look like bare percentages."""

    def __init__(self, sources: Sources, budget: float) -> None:
        self._sources, self._reach = sources, _ODD_BARE_WEIGHT * max(1.0, abs(budget))

    def check(self, value: float | None, location: object) -> None:
        if value and abs(value) >= self._reach and not isinstance(value, Marked):
            self._sources.notices.warn(
                f"{location} has {value:g}, which is {value:.0%}. For percent, write {value:g}%."
            )

    def _side(self, given: Any, location: ConfigLocation) -> tuple[Floats, Floats, str]:
        try:
            found = _number_or_vector(given, location, self._sources)
        except InputError as error:
            if "nothing is given for" not in str(error):
                raise
            raise InputError(f"{error} To bound just a few assets, use `bounds`.") from None
        if not isinstance(given, float):
            heading = self._sources.vector(given, location, "decimal").heading
            if heading.casefold().startswith(_OTHER_SIDE[str(location.keys[-1])]):
                self._sources.notices.warn(
                    f"{found[2]} reads the column {quoted(heading)}, which sounds like the other "
                    "bound. Check the file, or confirm it with `column`."
                )
        return found

    def set_own(
        self,
        bounds: Mapping[str, tuple[float, float]],
        location: ConfigLocation,
        lower: Floats,
        upper: Floats,
    ) -> list[int]:
        """Writes `bounds` over `lower` and `upper`, and returns the assets that it names."""
        names = list(bounds)
        own = join_keys(self._sources.asset_index, names, location, complete=False)
        for asset, at in own.items():
            lower[asset], upper[asset] = pair = bounds[names[at]]
            check_order(*pair, location / names[at])
            for side in pair:
                self.check(side, location / names[at])
        return list(own)

    def bounds(
        self, given: ConstraintSettings, location: ConfigLocation
    ) -> tuple[Floats, Floats, frozenset[int]]:
        """Each asset's least and greatest weight, and the assets that have their own."""
        asset_index, sides = self._sources.asset_index, []
        for key in ("min_weight", "max_weight"):
            values, bare, what = self._side(getattr(given, key), location / key)
            self.check(bare[np.abs(bare).argmax()], what)
            sides.append(values.copy())
        lower, upper = sides
        uneven = bool(np.ptp(lower) or np.ptp(upper))
        own = self.set_own(given.bounds, location / "bounds", lower, upper)
        for asset in np.flatnonzero(lower > upper).tolist():
            key = "max_weight" if "max_weight" in given.model_fields_set else "min_weight"
            whose = f" for {quoted(asset_index.names[asset])}" if uneven else ""
            raise (location / key).error(
                f"leaves no room{whose}: min_weight is {stated(lower[asset])}, above the "
                f"max_weight of {stated(upper[asset])}. Correct one."
            )
        return lower, upper, frozenset(range(len(asset_index)) if uneven else own)
