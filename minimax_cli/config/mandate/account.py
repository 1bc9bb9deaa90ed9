"""Reads `orders` into an account: the prices, the lot sizes, and the holdings in money."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.orders import OrderSettings
from minimax_cli.config.settings.sources import FileVector, InlineVector
from minimax_cli.config.sources.amounts import Amounts
from minimax_cli.config.sources.arrays import Sources, about, divisor, open_table, scaled
from minimax_cli.config.sources.weights import held_weights
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.model.account import Account, exact
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import Marked
from minimax_cli.tables.quotes import Quotes

_CASH = re.compile(r"\b(cash|money market|sweep|deposit|balance)\b", re.I)
_CURRENCY = re.compile(r"\b(USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|HKD|SGD|CNY|INR)\b")
_HALF_CENT = Fraction(1, 200)  # a broker rounds each market value to this
_FLOAT_ERROR = Fraction(1, 10**13)  # of the account: the most that floats lose of 1/3 + 2/3
_MAX_PRICE_MOVE = 0.25  # a price seldom moves by more between an export and the orders
_LIKE_WEIGHTS = 1.1  # values that total no more than this are unlikely to be money


def read_account(
    given: OrderSettings,
    location: ConfigLocation,
    amounts: Amounts | None,
    sources: Sources,
    budget: float,
) -> Account:
    """Builds the account from `orders` and from `amounts`, the holdings, if there are any."""
    return _AccountReader(given, location, amounts, sources).account(budget)


class _AccountReader:
    def __init__(
        self,
        given: OrderSettings,
        location: ConfigLocation,
        amounts: Amounts | None,
        sources: Sources,
    ) -> None:
        self._given, self._location, self._amounts = given, location, amounts
        self._sources, self._notices = sources, sources.notices
        for key in ("cash", "fee", "value"):
            if isinstance(getattr(given, key), Marked):
                share = " A share of each trade goes under `costs`." * (key == "fee")
                raise (location / key).error(f"is money, so has no % or bp. Give an amount.{share}")
        others = list(amounts.unknown_names) if amounts and amounts.kind == "quantities" else []
        prices, count = self._read_prices(others), len(sources.asset_index)
        self._prices = tuple(map(exact, prices[:count].tolist()))
        priced = zip(others, prices[count:].tolist(), strict=True)
        self._other_prices = {name: exact(price) for name, price in priced if price > 0}
        self._lots = tuple(map(exact, self._positive("lot").tolist()))

    def account(self, budget: float) -> Account:
        """Values the holdings, adds any deposit or withdrawal, and returns the account."""
        given, amounts = self._given, self._amounts
        counted = amounts is not None and amounts.kind == "quantities"
        if amounts is not None and counted:
            quantities, cash = self._from_quantities(amounts)
            worth = self._worth(quantities) + cash
        elif amounts is not None and amounts.kind == "values" and given.value is None:
            quantities, cash = self._from_values(amounts, budget)
            worth = self._worth(quantities) + cash
        else:
            quantities, cash, worth = self._from_weights(budget)
        deposit = exact(given.cash)
        if worth + deposit <= 0:
            raise self._nothing_left(worth)
        if deposit and worth:
            moved = "deposit" if deposit > 0 else "withdrawal"
            self._notices.note(
                f"The account is worth {float(worth):,.2f}, and {float(worth + deposit):,.2f} "
                f"after the {moved}. Weights are shares of that, and the {moved} counts as trading."
            )
        return Account(
            value=worth + deposit,
            cash=cash + deposit,
            quantities=tuple(quantities),
            prices=self._prices,
            lots=self._lots,
            fee=exact(given.fee),
            inferred=not counted,
        )

    def _nothing_left(self, worth: Fraction) -> InputError:
        if worth > 0:
            return (self._location / "cash").error(
                f"takes {-self._given.cash:,.2f} from an account worth {float(worth):,.2f}, which "
                "leaves nothing to invest. Withdraw less."
            )
        return self._location.error(
            f"has no money to invest: the account is worth {float(worth) + self._given.cash:,.2f}. "
            "Give the money that it has under `cash`, with the proceeds of any short sales."
        )

    def _worth(self, quantities: Sequence[Fraction]) -> Fraction:
        return sum((a * b for a, b in zip(quantities, self._prices, strict=True)), Fraction(0))

    def _quantities(self, money: Sequence[Fraction], within: Fraction) -> list[Fraction]:
        """Converts money to quantities, rounded to whole shares or else to whole lots.

        A quantity is rounded only if that changes its value by no more than `within`.
        """

        def quantity(amount: Fraction, price: Fraction, lot: Fraction) -> Fraction:
            near = (round(amount / price / size) * size for size in (max(lot, Fraction(1)), lot))
            return next((q for q in near if abs(q * price - amount) <= within), amount / price)

        return list(map(quantity, money, self._prices, self._lots))

    def _from_weights(self, budget: float) -> tuple[list[Fraction], Fraction, Fraction]:
        weights = np.zeros(len(self._prices))
        if self._amounts is not None:
            weights = held_weights(self._amounts, budget, self._notices)
        if self._given.value is None and (weights.any() or not self._given.cash):
            raise self._location.error(
                "needs `value`, the money that the weights are shares of. Add it, or give the "
                "holdings as `kind: quantities` or `kind: values`."
            )
        worth = exact(self._given.value or 0)
        money = [exact(weight) * worth for weight in weights.tolist()]
        quantities = self._quantities(money, _FLOAT_ERROR * worth)
        cash = worth - self._worth(quantities)
        return quantities, cash if abs(cash) > _FLOAT_ERROR * worth else Fraction(0), worth

    def _from_values(self, amounts: Amounts, budget: float) -> tuple[list[Fraction], Fraction]:
        held_weights(amounts, budget, self._notices)  # only for its checks and notices
        if (total := amounts.values.sum() + amounts.unknown_total) <= _LIKE_WEIGHTS:
            self._notices.warn(
                f"{amounts.what} totals {total:.6g}, which is taken for money. If it holds "
                "weights, give the account's worth as orders.value."
            )
        kept = amounts.unknown_names.values() if amounts.others == "cash" else ()
        money = list(map(exact, amounts.values.tolist()))
        return self._quantities(money, _HALF_CENT), sum(map(exact, kept), Fraction(0))

    def _from_quantities(self, amounts: Amounts) -> tuple[list[Fraction], Fraction]:
        if self._given.value is not None:
            raise (self._location / "value").error(
                "is for holdings that are weights. Quantities have their own value, so remove it. "
                "Money that is in no asset goes under `cash`."
            )
        quantities = list(map(exact, amounts.values.tolist()))
        self._warn_of_price_mismatch(amounts)
        if amounts.others == "cash":
            return quantities, self._others_as_cash(amounts)
        if amounts.unknown_names:
            self._warn_of_dropped(amounts, self._worth(quantities))
        return quantities, Fraction(0)

    def _warn_of_price_mismatch(self, amounts: Amounts) -> None:
        """Warns where the holdings' market values imply prices far from `orders.prices`.

        A price in other units, or from before a split, would make every order wrong.
        """
        names, mispriced = self._sources.asset_index.names, []
        for asset, stated in amounts.unit_values.items():
            price, count = float(self._prices[asset]), abs(amounts.values[asset])
            if abs(price - stated) * count > max(_MAX_PRICE_MOVE * min(price, stated) * count, 1):
                mispriced.append(f"{quoted(names[asset])} at {stated:,.6g} (not {price:,.6g})")
        if mispriced:
            self._notices.warn(
                f"{amounts.what} has market values that price {listed(mispriced, 4)}, and the "
                "orders go by orders.prices. Give there the price of one unit of the quantity, in "
                "the account's currency (0.98 for a bond at 98 per 100), or save both files afresh."
            )

    def _other_money(self, amounts: Amounts) -> dict[str, Fraction]:
        """Values the lines that name no asset, where it can: at their price, or as cash at 1."""
        lines = {name: exact(amount) for name, amount in amounts.unknown_names.items() if amount}
        unpriced = [name for name in lines if name not in self._other_prices]
        currencies = {code for name in unpriced for code in _CURRENCY.findall(name)}
        at_par = [name for name in unpriced if _is_cash(name)] if len(currencies) < 2 else []
        prices = dict.fromkeys(at_par, Fraction(1)) | self._other_prices
        return {name: amount * prices[name] for name, amount in lines.items() if name in prices}

    def _others_as_cash(self, amounts: Amounts) -> Fraction:
        what, money = amounts.what, self._other_money(amounts)
        lines = amounts.unknown_names
        if unknown := [name for name, amount in lines.items() if amount and name not in money]:
            raise InputError(
                f"{what} has a quantity of {_names(unknown)}, and orders.prices has no price for "
                "that. Add one (1 for the account's own currency), or use `others: drop`."
            )
        if blank := [name for name in lines if name not in money]:
            self._notices.warn(
                f"{what} has no quantity for {_names(blank)}, which counts as nothing. If it is "
                "money, give that as orders.cash, and use `others: drop`."
            )
        if sold := [name for name in money if self._other_prices.get(name, 1) != 1]:
            self._notices.warn(
                f"{what} counts {_names(sold)} as {float(sum(map(money.__getitem__, sold))):,.2f} "
                "of cash, which the orders spend but do not raise. Sell that first, or add it to "
                "`assets`, or use `others: drop`."
            )
        cash = sum(money.values(), Fraction(0))
        if money:
            self._notices.note(f"{what} counts as cash {_names(list(money))}: {float(cash):,.2f}.")
        return cash

    def _warn_of_dropped(self, amounts: Amounts, kept: Fraction) -> None:
        money, lines = self._other_money(amounts), amounts.unknown_names
        dropped, size = sum(money.values(), Fraction(0)), ""
        if any(amount and name not in money for name, amount in lines.items()):
            size = " (of unknown worth, without a price)"
        elif money and kept + dropped > 0:
            size = f" ({100 * float(dropped / (kept + dropped)):.4g}% of the total)"
        say = self._notices.warn if any(lines.values()) else self._notices.note
        say(f"{amounts.what} leaves out {_names(list(lines))}{size}. No order touches that.")

    def _read_prices(self, others: list[str]) -> Floats:
        """Reads the assets' prices, followed by those of `others`, which alone may be NaN."""
        given, location = self._given.prices, self._location / "prices"
        assets = self._sources.asset_index
        asset_index, what = AssetIndex([*assets.names, *others], self._notices), str(location)
        given = FileVector.model_construct(file=given) if isinstance(given, str) else given
        unit = divisor(getattr(given, "units", None) or "decimal")
        numbers: Any = given.values if isinstance(given, InlineVector) else given
        if isinstance(given, FileVector):
            table = open_table(given.file, given, location, self._notices)
            prices = Quotes(table, asset_index, len(assets)).prices(given.column) / unit
            what = f"{location} ({table.name})"
        elif isinstance(numbers, dict):
            found = asset_index.join(list(numbers), lambda _: what, complete=False, closed=False)
            prices = np.full(len(asset_index), np.nan)
            prices[list(found)] = np.array(scaled([*numbers.values()], unit))[[*found.values()]]
        else:
            prices = np.append(self._positive("prices"), np.full(len(others), np.nan))
        if missing := [assets.names[at] for at in np.flatnonzero(np.isnan(prices[: len(assets)]))]:
            raise InputError(
                f"{what} has no price for {_names(missing)}. Every asset needs one, whether it is "
                "held or not: add what is missing, or change `assets`."
            )
        self._require_positive(prices[: len(assets)], what)
        return prices

    def _positive(self, key: str) -> Floats:
        given, location = getattr(self._given, key), self._location / key
        found = self._sources.vector(given, location, "decimal")
        self._require_positive(found.values, about(found, location))
        return found.values

    def _require_positive(self, values: Floats, what: str) -> None:
        for asset in np.flatnonzero(values <= 0):
            name = quoted(self._sources.asset_index.names[asset])
            raise InputError(f"{what} is {values[asset]:zg} for {name}. Give a number above 0.")


def _is_cash(name: str) -> bool:
    return bool(_CASH.search(name) or _CURRENCY.fullmatch(name))


def _names(names: Sequence[str]) -> str:
    return listed(map(quoted, names), 4)
