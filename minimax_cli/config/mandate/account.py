"""Reads `orders` into an account: the prices, the lot sizes, and the holdings in money."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any

import numpy as np

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.mandate.other_lines import OtherLines
from minimax_cli.config.mandate.price_check import AssetPrices, PriceCheck
from minimax_cli.config.mandate.prices import read_cash, read_money, read_positive, read_prices
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.orders import OrderSettings
from minimax_cli.config.sources.amounts import Amounts, read_amounts
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.weights import held_weights
from minimax_cli.errors import InputError
from minimax_cli.model.account import Account, ForeignExchange, Quoted, exact
from minimax_cli.tables.blocks import account_in
from minimax_cli.tables.cash import cash_unit, is_cash
from minimax_cli.tables.currency_codes import currency_of
from minimax_cli.tables.names import fold
from minimax_cli.tables.numbers import Marked
from minimax_cli.tables.value_currencies import AS_PRICED

_HALF_CENT = Fraction(1, 200)  # a broker rounds each market value to this
_FLOAT_ERROR = Fraction(1, 10**13)  # of the account: the most that floats lose of 1/3 + 2/3
_MOST_PARTS = 1000  # of a file, that an account names
_LIKE_WEIGHTS = 1.1  # values that total no more than this are unlikely to be money


def _parts_read(holdings: Any, location: ConfigLocation) -> Iterator[str]:
    """Describes each part of a file that the holdings select, however the config spells it."""
    if not isinstance(name := getattr(holdings, "file", holdings), str):
        return
    layout = (getattr(holdings, key, None) for key in ("sheet", "range", "column"))
    whole = [os.path.realpath(location.file(name)), *filter(None, layout)]
    where = sorted((getattr(holdings, "where", None) or {}).items(), key=lambda x: fold(x[0]))
    tests = (
        [f"{fold(heading)} {fold(account_in(value) or value)}" for value in values]
        for heading, values in where
    )
    yield from (", ".join((*whole, *each)) for each in islice(product(*tests), _MOST_PARTS))


class AccountReader:
    """A reader of the holdings and `orders`, which values everything in the base currency."""

    def __init__(
        self,
        given: OrderSettings,
        holdings: Any,
        root: ConfigLocation,
        sources: Sources,
        currencies: Currencies,
    ) -> None:
        self._given, self._location = given, (location := root / "orders")
        self._sources, self._notices, self._currencies = sources, sources.notices, currencies
        for key in ("cash", "fee", "value"):
            if isinstance(getattr(given, key), Marked):
                share = " A share of each trade goes under `costs`." * (key == "fee")
                raise (location / key).error(f"is money, so has no % or bp. Give an amount.{share}")

        def amounts(in_account: bool) -> Amounts | None:
            place = root / "holdings", sources, currencies
            return None if holdings is None else read_amounts(holdings, *place, True, in_account)

        # Quantities say which other lines need a price, and prices say which currency values have.
        counted = amounts(True) if getattr(holdings, "kind", "") == "quantities" else None
        others, count = list(counted.unknown_names) if counted else [], len(sources.asset_index)
        prices, units, origin, signs = read_prices(
            given.prices, location / "prices", others, sources, currencies
        )
        if counted and not any(units[:count]) and not getattr(given.prices, "currency", None):
            for asset, unit in counted.asset_units.items():  # the prices do not say, but it does
                currencies.learn(asset, unit, origin := counted.origin)
                units[asset] = "" if currencies.base else unit
        self._units = [currencies.price_unit(at, units[at]) for at in range(count)]
        self._rates = currencies.rates(self._units, origin)
        quotes = zip(prices[:count].tolist(), self._rates, strict=True)
        self._prices = tuple(exact(price) * rate for price, rate in quotes)
        priced = zip(others, prices[count:].tolist(), units[count:], strict=True)
        self._other_prices = {name: (exact(x), unit) for name, x, unit in priced if x > 0}
        self._lots = tuple(map(exact, read_positive(given.lot, location / "lot", sources).tolist()))
        self._amounts = counted or amounts(given.value is None)
        quoted_at = AssetPrices(self._prices, self._units, self._rates, signs)
        self._check = PriceCheck(given, quoted_at, sources, currencies)
        self._deposits = read_cash(given.cash, location / "cash", currencies)
        self._fee = read_money(given.fee, location / "fee", currencies)[1]
        self._value = read_money(given.value or 0, location / "value", currencies)[1]
        self._foreign_cash: dict[str, Fraction] = {}
        self._read_from = tuple(_parts_read(holdings, root / "holdings"))
        if self._amounts and not currencies.base and any(unit for unit, _ in self._deposits):
            stated = {unit for _, unit in self._amounts.unit_values.values()} - {AS_PRICED}
            currencies.rates(sorted(stated), self._amounts.origin)  # refuses a second currency
        for key in (key for key in ("cash", "fee", "value") if getattr(given, key)):
            currencies.require_whole_units(f"orders.{key}")
        if self._amounts and self._amounts.kind == "values":
            currencies.require_whole_units(self._amounts.what)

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
        self._check.without_values(amounts)
        deposit = self._count_as_cash(self._deposits)
        if worth + deposit <= 0:
            raise self._nothing_left(worth, deposit)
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
            fee=self._fee,
            inferred=not counted,
            exchange=self._exchange(),
            read_from=self._read_from,
        )

    def _nothing_left(self, worth: Fraction, deposit: Fraction) -> InputError:
        if worth > 0:
            return (self._location / "cash").error(
                f"takes {float(-deposit):,.2f} from an account worth {float(worth):,.2f}, which "
                "leaves nothing to invest. Withdraw less."
            )
        return self._location.error(
            f"has no money to invest: the account is worth {float(worth + deposit):,.2f}. "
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
        worth = self._value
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
        self._check.against_values(amounts)
        kept = amounts.unknown_names if amounts.others == "cash" else {}
        cash = self._count_as_cash(
            ((is_cash(x) and cash_unit(x)) or amounts.unknown_units.get(x, ""), exact(worth))
            for x, worth in kept.items()
        )
        money = list(map(exact, amounts.values.tolist()))
        return self._quantities(money, _HALF_CENT), cash

    def _from_quantities(self, amounts: Amounts) -> tuple[list[Fraction], Fraction]:
        if self._given.value is not None:
            raise (self._location / "value").error(
                "is for holdings that are weights. Quantities have their own value, so remove it. "
                "Money that is in no asset goes under `cash`."
            )
        quantities = list(map(exact, amounts.values.tolist()))
        self._check.against_values(amounts)
        others = OtherLines(amounts, self._other_prices, self._currencies, self._notices)
        if amounts.others == "cash":
            lines = others.as_cash().items()
            return quantities, self._count_as_cash((others.unit_of(x), worth) for x, worth in lines)
        if amounts.unknown_names:
            others.warn_of_dropped(self._worth(quantities))
        return quantities, Fraction(0)

    def _count_as_cash(self, lines: Iterable[tuple[str, Fraction]]) -> Fraction:
        """Adds up money in the base currency, and remembers the unit in which each is held."""
        total = Fraction(0)
        for unit, worth in lines:
            total += worth
            try:
                code = currency_of(self._currencies.resolved(unit, ""))
            except InputError:  # its worth is known, so only the trades in currencies lack it
                self._notices.warn(
                    f"The cash in {(code := unit)} could be in one of several currencies, so the "
                    "amounts to exchange leave it out. Put its code in its name, as in Cash USD."
                )
            self._foreign_cash[code] = self._foreign_cash.get(code, Fraction(0)) + worth
        return total

    def _exchange(self) -> ForeignExchange | None:
        if (base := self._currencies.base) is None:
            return None
        pairs = zip(self._units, self._rates, strict=True)
        quotes = tuple(Quoted(unit, rate, currency_of(unit)) for unit, rate in pairs)
        codes = dict.fromkeys([*(each.currency for each in quotes), *self._foreign_cash])
        foreign = [code for code in codes if code != base.code and code in base.reachable]
        rates = dict(zip(foreign, self._currencies.rates(foreign, "the account"), strict=True))
        hedges = tuple(self._currencies.hedged())
        return ForeignExchange(base.code, quotes, rates, self._foreign_cash, hedges)
