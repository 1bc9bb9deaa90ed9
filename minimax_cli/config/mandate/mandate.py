"""The holdings, costs and constraints, which are read once and then applied in any market."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from minimax_cli.config.mandate.bounds import WeightReader, budget_range
from minimax_cli.config.mandate.cardinality import read_cardinality
from minimax_cli.config.mandate.costs import read_costs
from minimax_cli.config.mandate.holdings import Portfolio
from minimax_cli.config.mandate.limits import LimitDefinition, distinct, read_limit
from minimax_cli.config.model.scenarios import declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.mandate import ConstraintSettings
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.sources.arrays import Sources, join_keys
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.attributes import own_numbers, result_attributes
from minimax_cli.config.sources.sizes import read_sizes
from minimax_cli.errors import listed, quoted
from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.breakdown import Attribute
from minimax_cli.model.constraints import BANS, Band, Constraints, distance_cap
from minimax_cli.model.costs import TradingCosts
from minimax_cli.model.market import Market
from minimax_cli.notices import Notices
from minimax_cli.tables.numbers import Marked

_SUSPECT_BARE_WIDTH = 1.0
_NOT_NAMES = ("true", "false", "yes", "no", "none")


@dataclass(frozen=True, eq=False)
class Mandate:
    """What every model shares: the holdings, the costs, the constraints and the account."""

    location: ConfigLocation
    given: ConstraintSettings
    base: Constraints
    """The holdings, the budget and the bounds, which need no market."""
    costs: TradingCosts | None
    limits: tuple[LimitDefinition, ...]
    max_active: Mapping[str, Floats]
    bans: Mapping[str, Mask]
    """The assets that `no_buy` and `no_sell` name, by key."""
    account: Account | None
    attributes: Mapping[str, Attribute]
    overrides: Mapping[str, tuple[str, Floats]]
    """For each dated attribute, the config's name for it and its figures, with NaN for none."""

    def dated_attributes(self, market: Market) -> dict[str, Floats]:
        """Returns a market's attributes, with the config's own figures where it has them."""
        own = {name: values for name, (_, values) in self.overrides.items()}
        return {
            x: np.where(np.isnan(own[x]), each, own[x]) for x, each in market.attributes.items()
        }

    def attributes_in(self, market: Market) -> Mapping[str, Attribute]:
        """Returns every attribute of the assets, as it is in one market."""
        dated = self.dated_attributes(market).items()
        return {**self.attributes, **{self.overrides[name][0]: each for name, each in dated}}

    def holding(self, weights: Floats | None) -> Mandate:
        """Returns a copy of the mandate that starts from other holdings."""
        return replace(self, base=replace(self.base, holdings=weights))

    @property
    def _keys_on_trades(self) -> list[str]:
        """The keys of the constraints that are set and that are measured from the holdings."""
        counted = self.base.cardinality.names if self.base.cardinality else ()
        keys = ["max_turnover"] * (self.given.max_turnover is not None)
        return [*keys, *(key for key in counted if "trade" in key), *self.bans]

    @property
    def depends_on_holdings(self) -> bool:
        """Whether other holdings could give another answer."""
        return bool(self.costs or self._keys_on_trades or self.base.cardinality)

    def require_holdings(self) -> None:
        """Raises if a key needs holdings and there are none. A backtest makes its own."""
        if self.base.holdings is not None:
            return
        if self.costs is not None:
            raise (self.location / "costs").error(
                "needs `holdings` to trade from. For all new money, write holdings: {}."
            )
        for key in self._keys_on_trades:
            at = self.location / "constraints" / key
            raise at.error("needs `holdings` to measure from. Add them.")

    def over(self, market: Market, notices: Notices) -> Constraints:
        """Builds the constraints in one market, whose scenarios and universe they may use."""
        base, given, zero = self.base, self.given, np.zeros(len(market.assets))
        dated = self.dated_attributes(market)
        named = (
            (limit, each.location / "name")
            for each in self.limits
            for limit in each.over(market, dated, notices)
        )
        limits = distinct(named, notices)
        if given.max_turnover is not None and base.holdings is not None:
            limits.append(distance_cap("max_turnover", base.holdings, given.max_turnover))
        if given.max_gross is not None:
            limits.append(distance_cap("max_gross", zero, given.max_gross))
        lower, upper, absent = base.lower.copy(), base.upper.copy(), sorted(market.absent)
        self._warn_of_dropped_floors(market, notices)
        lower[absent] = upper[absent] = 0.0
        found = replace(base, lower=lower, upper=upper, limits=tuple(limits), absent=market.absent)
        found = found.within(list(self._bands(market, zero)))
        counted = base.cardinality.names if base.cardinality else ()
        if counted and np.isinf(found.upper - found.lower).any():
            raise (self.location / "constraints" / counted[0]).error(
                "needs a floor and a cap on every weight, or no choice of assets can be proved the "
                "best. Replace `inf` in min_weight, max_weight and bounds with a number."
            )
        return found

    def _bands(self, market: Market, zero: Floats) -> Iterator[Band]:
        for name, width in self.max_active.items():
            declared(name, market.benchmarks, self.location / "constraints" / "max_active")
            yield Band(f"max_active:{name}", market.benchmarks[name], width, width)
        holdings = zero if self.base.holdings is None else self.base.holdings
        for key, assets in self.bans.items():
            width = np.where(assets, 0.0, np.inf)
            width[list(market.absent)] = np.inf  # one that has left the universe must be closed
            sides = (width, zero + np.inf) if key == "no_sell" else (zero + np.inf, width)
            yield Band(key, holdings, *sides)

    def _warn_of_dropped_floors(self, market: Market, notices: Notices) -> None:
        lower, upper = self.base.lower, self.base.upper
        bounded = sorted(market.absent & self.base.own_bounds)
        if dropped := [asset for asset in bounded if not lower[asset] <= 0 <= upper[asset]]:
            notices.warn(
                f"{self.location / 'constraints'} requires a position in "
                f"{listed(quoted(market.assets[asset]) for asset in dropped)}, outside the "
                "universe at this date. That bound is not applied, and the weight is 0."
            )


def read_mandate(
    settings: Settings, root: ConfigLocation, assets: Assets, sources: Sources, held: Portfolio
) -> Mandate:
    """Reads the costs and the constraints, with their files."""
    given, location = settings.constraints, root / "constraints"
    least, budget = budget_range(given.budget, location / "budget")
    if budget == 100 and not isinstance(budget, Marked):
        sources.notices.warn(f"{location / 'budget'} is 10,000%. For percent, write 100%.")
    reader = WeightReader(sources, budget)
    lower, upper, own = reader.bounds(given, location)
    for key in ("max_turnover", "max_gross"):
        reader.warn_if_percent(getattr(given, key), location / key)
    limits = []
    for position, each in enumerate(given.limits):
        limits.append(limit := read_limit(each, location / "limits" / position, assets, sources))
        for side in (each.min, each.max) if limit.exposures and each.exposure is None else ():
            reader.warn_if_percent(side, limit.location)
    holdings, account = held
    base = Constraints(
        lower=lower,
        upper=upper,
        budget=float(budget),
        min_budget=least,
        holdings=holdings,
        own_bounds=own,
        cardinality=read_cardinality(given, settings.solver, root, sources.notices),
    )
    widths = {
        name: read_sizes(each, location / "max_active" / name, sources, _SUSPECT_BARE_WIDTH)
        for name, each in given.max_active.items()
    }
    bans = {
        key: _named_assets(names, location / key, sources)
        for key in BANS
        if (names := getattr(given, key))
    }
    costs = None if settings.costs is None else read_costs(settings.costs, root / "costs", sources)
    overrides = {x: (assets.find(x) or x, own_numbers(assets, x)) for x in assets.dated}
    parts = costs, tuple(limits), widths, bans, account, result_attributes(assets), overrides
    return Mandate(root, given, base, *parts)


def _named_assets(names: list[str], location: ConfigLocation, sources: Sources) -> Mask:
    """Returns a mask of the named assets. `all` names every one, unless it is an asset's name."""
    index, word = sources.asset_index, names[0].casefold()
    is_word = len(names) == 1 and not index.knows(word)
    if (is_word and word == "all") or (names == ["all"] and "all" not in index.names):
        return np.ones(len(index), dtype=bool)
    if is_word and ("," in word or word in _NOT_NAMES):
        raise location.error(
            f"is {quoted(names[0])}. Write `all`, or list assets as [AAA, BBB], or remove it."
        )
    found = join_keys(index, list(dict.fromkeys(names)), location, complete=False)
    return np.isin(np.arange(len(index)), list(found))
