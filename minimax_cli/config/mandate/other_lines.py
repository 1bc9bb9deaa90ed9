"""Values the lines of an export's quantities that name no asset: cash, and other holdings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.sources.amounts import Amounts
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.model.account import exact
from minimax_cli.notices import Notices
from minimax_cli.tables.cash import cash_unit, is_cash
from minimax_cli.tables.currency_codes import currency_of, size_of

_RATE_MOVE = 0.1  # a broker's exchange rate is within this share of the config's


class OtherLines:
    """The lines that name no asset, each valued at its price or, if it is cash, at 1."""

    def __init__(
        self,
        amounts: Amounts,
        prices: Mapping[str, tuple[Fraction, str]],
        currencies: Currencies,
        notices: Notices,
    ) -> None:
        """`prices` has the price and its unit for those lines that have one."""
        self._amounts, self._currencies, self._notices = amounts, currencies, notices
        prices = {name: self._unless_a_rate(name, *each) for name, each in prices.items()}
        self._priced = [name for name, (price, _) in prices.items() if price != 1]
        self._money: dict[str, tuple[Fraction, str]] = {}
        has_rates = bool(currencies.base and currencies.base.has_rates)
        for name, quantity in amounts.unknown_names.items():
            price, unit = prices.get(name, (Fraction(is_cash(name)), ""))
            stated = amounts.unknown_units.get(name, "")
            if price == 1:
                named = cash_unit(name, stated or unit)
                if named is None and quantity and has_rates and amounts.others == "cash":
                    raise InputError(
                        f"{amounts.what} has {quoted(name)}, whose currency is not clear. Name it "
                        "as cash with its code, as in Cash USD."
                    )
                is_in_doubt = size_of(unit) != 1 and not cash_unit(name, stated) and is_cash(name)
                if is_in_doubt and quantity and amounts.others == "cash":
                    raise InputError(
                        f"{amounts.what} has {quoted(name)} at a price of 1 among prices in "
                        f"{unit}, so it may be in hundredths or not. Put its code in that name, as "
                        f"in Cash {currency_of(unit)}, or Cash {unit}."
                    )
                unit = (stated or unit) if named is None else named
            elif not is_cash(name):  # the price of a currency is its rate, and so is in the base
                unit = unit or stated
                price *= bool(unit or not has_rates)
            if quantity and price:
                self._money[name] = exact(quantity) * price, unit

    def _unless_a_rate(self, name: str, price: Fraction, unit: str) -> tuple[Fraction, str]:
        """Returns a line's price and unit, with 1 for foreign cash that is priced at its rate."""
        is_own = unit and cash_unit(name, unit if is_cash(name) else "") == unit
        rate = self._currencies.known_rates([unit]).get(unit) if is_own and price != 1 else None
        if rate and abs(price - rate) < min(_RATE_MOVE * rate, abs(float(price) - 1)):
            self._notices.note(
                f"The price of {quoted(name)} is its exchange rate, so it is money in {unit}."
            )
            return Fraction(1), unit
        return price, unit

    def as_cash(self) -> dict[str, Fraction]:
        """Returns each line's worth in the base currency, and says what counts as cash."""
        what, lines, notices = self._amounts.what, self._amounts.unknown_names, self._notices
        if unknown := [
            name for name, amount in lines.items() if amount and name not in self._money
        ]:
            needs = "price with a currency" if self._currencies.base else "price"
            raise InputError(
                f"{what} has a quantity of {_names(unknown)}, and orders.prices has no {needs} for "
                "that. Add one, or use `others: drop`. If it is money, name it as Cash, or in "
                "another currency as Cash USD."
            )
        money = self._converted(in_account=True)
        if unlabelled := [name for name, (_, unit) in self._money.items() if not unit]:
            self._currencies.require_whole_units(_names(unlabelled))
        if blank := [name for name in lines if name not in money]:
            notices.warn(
                f"{what} has no quantity for {_names(blank)}, which counts as nothing. If it is "
                "money, give that as orders.cash, and use `others: drop`."
            )
        if sold := [name for name in money if name in self._priced]:
            notices.warn(
                f"{what} counts {_names(sold)} as {float(sum(map(money.__getitem__, sold))):,.2f} "
                "of cash, which the orders spend but do not raise. Sell that first, or add it to "
                "`assets`, or use `others: drop`."
            )
        if money:
            total = float(sum(money.values()))
            notices.note(f"{what} counts as cash {_names(list(money))}: {total:,.2f}.")
        return money

    def unit_of(self, name: str) -> str:
        """Returns the unit in which a line's money is held."""
        price_unit = self._money[name][1]  # a currency may be priced at its rate, in the base
        is_at_rate = name in self._priced and is_cash(name)
        return (cash_unit(name) or price_unit) if is_at_rate else price_unit

    def warn_of_dropped(self, kept: Fraction) -> None:
        """Says what is left out, and what share of the account that is, where it can tell."""
        lines, size = self._amounts.unknown_names, ""
        try:
            money = self._converted(in_account=bool(self._currencies.base))
        except InputError:  # nothing rests on these lines, so they need no rate
            money = {}
        dropped = sum(money.values(), Fraction(0))
        if any(amount and name not in money for name, amount in lines.items()):
            size = " (of unknown worth, without a price)"
        elif money and kept + dropped > 0:
            size = f" ({100 * float(dropped / (kept + dropped)):.4g}% of the total)"
        say = self._notices.warn if any(lines.values()) else self._notices.note
        say(f"{self._amounts.what} leaves out {_names(list(lines))}{size}. No order touches that.")

    def _converted(self, in_account: bool) -> dict[str, Fraction]:
        amounts, units = self._amounts, [unit for _, unit in self._money.values()]
        origin = amounts.what if amounts.origin == "inline" else amounts.origin
        rates = self._currencies.rates(units, origin, in_account)
        lines = zip(self._money.items(), rates, strict=True)
        return {name: amount * rate for (name, (amount, _)), rate in lines}


def _names(names: Sequence[str]) -> str:
    return listed(map(quoted, names), 4)
