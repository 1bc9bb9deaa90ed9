"""Checks that each of `orders.prices` is the price of one unit of what the account holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.settings.orders import OrderSettings
from minimax_cli.config.sources.amounts import Amounts
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.tables.currency_codes import currency_of, is_sign, may_be, may_be_one, size_of
from minimax_cli.tables.sums import TIES_OUT
from minimax_cli.tables.value_currencies import AS_PRICED

_MAX_PRICE_MOVE = 0.25  # a price seldom moves by more between an export and the orders
_SAME = 1e-4  # two prices this near are one, but for the rounding of a market value
_LIKE_A_BOND = 30, 200  # the range of nearly all prices per 100


class AssetPrices(NamedTuple):
    """Each asset's price in the base, the unit in which it is quoted, and that unit's worth."""

    in_base: Sequence[Fraction]
    units: Sequence[str]
    rates: Sequence[Fraction]
    face_value_signs: Mapping[int, str]
    """What in the file of prices suggests that an asset is quoted per 100."""


class PriceCheck:
    """A comparison of the prices with whatever else the account's files say."""

    def __init__(
        self, given: OrderSettings, prices: AssetPrices, sources: Sources, currencies: Currencies
    ) -> None:
        self._given, self._prices, self._currencies = given, prices, currencies
        self._names, self._notices = sources.asset_index.names, sources.notices

    def against_values(self, amounts: Amounts) -> None:
        """Warns where the holdings' market values imply prices far from `orders.prices`.

        A price in other units, or from before a split, would make every order wrong. One that is a
        hundred times too high is in pence or per 100, and is refused if it meets other money.
        """
        self._refuse_converted_prices(amounts)
        names, mispriced, hundredfold = self._names, {}, []
        units = {unit for _, unit in amounts.unit_values.values()}
        for asset, (stated, unit) in amounts.unit_values.items():
            price, count = float(self._prices.in_base[asset]), abs(amounts.values[asset])
            if (rate := self._rate_of_value(asset, unit, units)) is None:
                continue
            stated *= rate
            count /= stated if amounts.kind == "values" else 1
            if abs(price - stated) * count > max(_MAX_PRICE_MOVE * min(price, stated) * count, 1):
                mispriced[asset] = f"{quoted(names[asset])} at {stated:,.6g} (not {price:,.6g})"
                if abs(price / 100 - stated) <= _MAX_PRICE_MOVE * stated:
                    hundredfold.append(asset)
        if hundredfold and not self._is_whole_account(amounts, hundredfold):
            raise InputError(self._mismatch(amounts, [mispriced[at] for at in hundredfold]))
        if mispriced:
            self._notices.warn(self._mismatch(amounts, list(mispriced.values())))

    def _refuse_converted_prices(self, amounts: Amounts) -> None:
        """Refuses foreign prices that all give the market values with no exchange rate."""
        prices, same = self._prices, {}
        for asset, (stated, unit) in amounts.unit_values.items() if self._currencies.base else ():
            if unit in ("", AS_PRICED) or may_be(unit, currency_of(prices.units[asset])):
                continue
            worth, rate = self._rate_of_value(asset, unit, set()), prices.rates[asset]
            if worth and abs(worth / rate - 1) > TIES_OUT:
                same[asset] = abs(prices.in_base[asset] / rate / stated - 1) < _SAME
        if same and all(same.values()):
            unit = amounts.unit_values[first := next(iter(same))][1]
            raise InputError(
                f"{amounts.what} has market values in {unit} that are just quantity times price, "
                f"but the price of {quoted(self._names[first])} is taken to be in "
                f"{prices.units[first]}. If the prices are all in {unit}, give orders.prices as "
                f"`{{file: ..., currency: {unit}}}`. If each value is in its price's currency, "
                "head them Local Value."
            )

    def without_values(self, amounts: Amounts | None) -> None:
        """Reports prices that seem to be in hundredths, where no market value could settle it."""
        prices = self._prices
        signs = {**(amounts.face_value_signs if amounts else {}), **prices.face_value_signs}
        low, high = _LIKE_A_BOND
        doubtful = [
            asset
            for asset in sorted(signs.keys() - (amounts.unit_values if amounts else ()))
            if asset < len(self._names) and low < prices.in_base[asset] / prices.rates[asset] < high
        ]
        if doubtful and not getattr(given := self._given.prices, "units", None):
            key = "file" if isinstance(given, str) or hasattr(given, "file") else "values"
            self._notices.warn(
                f"{signs[doubtful[0]]} suggests that "
                f"{listed((quoted(self._names[at]) for at in doubtful), 4)} may be quoted per 100, "
                "but each price is taken for that of one unit. If the quantity is a face value, "
                f"write 98.15 as 98.15%. If not, give orders.prices as `{{{key}: ..., units: "
                "decimal}`."
            )
        if not self._currencies.base and size_of(unit := prices.units[0]) != 1:
            self._notices.note(
                f"The prices are in {unit}, which is hundredths, and so is all the money that is "
                f"reported. For whole units, add `currency: {currency_of(unit)}` to the config."
            )

    def _is_whole_account(self, amounts: Amounts, assets: Sequence[int]) -> bool:
        """Whether quantities of some assets are all that there is, so their unit cancels out."""
        has_cash = self._given.cash or (amounts.others == "cash" and amounts.unknown_names)
        is_all = set(np.flatnonzero(amounts.values).tolist()) <= set(assets)
        return amounts.kind == "quantities" and is_all and not (has_cash or self._given.fee)

    def _mismatch(self, amounts: Amounts, mispriced: Sequence[str]) -> str:
        base, currency = self._currencies.base, "the account's currency"
        where = f" in {base.code}" if base else ""
        if base:
            currency = "the asset's own currency, and in pence only if it is marked GBp"
        return (
            f"{amounts.what} has market values that price {listed(mispriced, 4)}{where}, and "
            "the orders go by orders.prices. Give there the price of one unit of the quantity "
            f"(0.98 for a bond at 98 per 100), in {currency}. Or save both files afresh."
        )

    def _rate_of_value(self, asset: int, unit: str, stated: set[str]) -> float | None:
        """Returns the worth of the unit of an export's market value, or None if it is unknown.

        `stated` has the units of all its values.
        """
        own = self._prices.units[asset]
        if unit == AS_PRICED or (own and is_sign(unit) and may_be(unit, own)):
            return float(self._prices.rates[asset])
        if self._currencies.base is None:
            return 1.0 if may_be_one({own, *stated} - {AS_PRICED}) else None
        try:
            return float(self._currencies.rates([unit], "")[0])
        except InputError:  # nothing but this check rests on it
            return None
