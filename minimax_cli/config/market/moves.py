"""The settings of scenarios in which yields or exchange rates move, as recipes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from minimax_cli.config.currency.currencies import ATTRIBUTE, Currencies
from minimax_cli.config.model.scenarios import declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.recipes import ByAttribute, CurrencyReturns, YieldReturns
from minimax_cli.config.sources.arrays import Sources, divisor, scaled
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.attributes import assets_with
from minimax_cli.errors import listed, quoted
from minimax_cli.histories.exchange import Hedge
from minimax_cli.model.arrays import Floats
from minimax_cli.scenarios.recipes import CurrencyMove
from minimax_cli.scenarios.yields import YieldMove
from minimax_cli.tables.numbers import Marked

if TYPE_CHECKING:
    from minimax_cli.histories.raw import RawHistory

_LARGEST_BARE = 0.2  # a bare yield or change from here up was more likely meant in percent
_ODD_BARE_CHANGE = 0.05  # a bare change above this may have been meant in percent too
_LEAST_LEVEL = 0.5  # a bare move of a currency from here up was more likely meant as its rate


class MoveReader:
    """A reader of the returns that follow from views on yields and on currencies."""

    def __init__(
        self,
        assets: Assets,
        sources: Sources,
        units: Units,
        histories: Mapping[str, RawHistory],
        currencies: Currencies,
    ) -> None:
        self._assets, self._sources, self._units = assets, sources, units
        self._histories, self._base = histories, currencies.base
        self._hedges: dict[int, Hedge] = {}
        self._shares = np.zeros(len(assets.names))
        for code, share, members in currencies.hedged():
            assert self._base is not None
            self._hedges |= dict.fromkeys(members, self._base.hedge(code))
            self._shares[list(members)] = share

    def currency_move(
        self, given: CurrencyReturns, location: ConfigLocation, base: str
    ) -> CurrencyMove:
        """Reads `{base, fx}`."""
        units = given.units or self._units
        moves = self._moves(given.fx, location / "fx", units)
        return CurrencyMove(base, moves, self._shares, tuple(given.fx), units)

    def yield_move(self, given: YieldReturns, location: ConfigLocation) -> YieldMove:
        """Reads `{yields, change or to, fx}`."""
        raw = self._histories[declared(given.yields, self._histories, location / "yields")]
        if others := [quoted(x) for at, x in enumerate(raw.assets) if at not in raw.yields]:
            raise (location / "yields").error(
                f"names {quoted(given.yields)}, which has no yields for {listed(others, 4)}. Name "
                "a history of `kind: yields`."
            )
        if given.change is not None and given.to is not None:
            raise (location / "to").error("is given beside `change`. Keep one.")
        units = given.units or self._units
        change = np.nan_to_num(
            self._figures(given.change, location / "change", units, _ODD_BARE_CHANGE)
        )
        to = self._figures(given.to, location / "to", units)
        moving = ["yields"] * bool(given.change or given.to is not None) + list(given.fx)
        origin = f"yields in {given.yields}, moving {listed(moving) if moving else 'nothing'}"
        moves = self._moves(given.fx, location / "fx", units)
        return YieldMove(str(location), given.yields, change, to, moves, self._hedges, origin)

    def _figures(
        self, given: Any, location: ConfigLocation, units: Units, odd: float = np.inf
    ) -> Floats:
        """Reads a figure for some of the assets, with NaN for the others.

        A bare number gets a warning if it is above `odd`, and an error if it is far too large.
        """
        values, as_percent = (self._read(given, location, each) for each in (units, "percent"))
        bare = np.where(values != as_percent, np.nan_to_num(values), 0.0)
        value = bare[np.abs(bare).argmax()]
        fault = f"has {value:g}, which would be {value:.0%}. Write {value:g}% or"
        if abs(value) >= _LARGEST_BARE:
            raise location.error(f"{fault} {value:g}bp, whichever you mean.")
        if abs(value) > odd:
            self._sources.notices.warn(f"{location} {fault} {100 * value:g}%, whichever you mean.")
        return values

    def _read(self, given: Any, location: ConfigLocation, units: Units) -> Floats:
        values = np.full(len(self._assets.names), np.nan)
        if given is None:
            return values
        if not isinstance(given, ByAttribute):
            return self._sources.vector(given, location, units, sparse=True, fill=np.nan).values
        figures = given.model_extra or {}
        for value, figure in zip(figures, scaled([*figures.values()], divisor(units)), strict=True):
            members = assets_with(self._assets, given.by, value, location / value)
            if not np.isnan(values[members]).all():
                raise (location / value).error("is given twice. Keep one.")
            values[members] = figure
        return values

    def _moves(self, given: Mapping[str, float], location: ConfigLocation, units: Units) -> Floats:
        moves = np.zeros(len(self._assets.names))
        for currency, move in zip(given, scaled([*given.values()], divisor(units)), strict=True):
            at = location / currency
            if move <= -1 or (move >= 1 and not isinstance(move, Marked)):
                raise at.error(f"is a move of {move:.0%}. Write a 10% fall as -10%.")
            if move >= _LEAST_LEVEL and units == "decimal" and not isinstance(move, Marked):
                self._sources.notices.warn(
                    f"{at} is {move:g}, which is a rise of {move:.0%}, and not an exchange rate. "
                    f"Write the move in percent, as -10% or {100 * move:g}%."
                )
            if self._base and currency.upper() == self._base.code and move:
                raise at.error("is the base currency, which cannot move. Move the others.")
            if moves[members := assets_with(self._assets, ATTRIBUTE, currency, at)].any():
                raise at.error("is a currency that is given twice. Keep one.")
            moves[members] = move
        return moves
