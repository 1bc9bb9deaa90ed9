"""Reads `orders.prices` and `orders.cash`, each in its own currency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.currency.rates import code_in
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.sources import FileVector, InlineVector
from minimax_cli.config.sources.arrays import Sources, about, divisor, open_table, scaled
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.model.account import exact
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.currency_codes import may_be, size_of
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import Marked, Money
from minimax_cli.tables.quotes import Quotes


class Prices(NamedTuple):
    """The assets' prices as they are quoted, followed by those of any other lines, or NaN."""

    values: Floats
    units: list[str]
    """Each one's unit of currency, which is empty where nothing gives it."""
    origin: str
    face_value_signs: Mapping[int, str]
    """What in the file suggests that an asset is quoted per 100."""


def read_prices(
    given: Any,
    location: ConfigLocation,
    others: Sequence[str],
    sources: Sources,
    currencies: Currencies,
) -> Prices:
    """Reads the assets' prices, and those of `others`, which alone may be missing."""
    assets, notices = sources.asset_index, sources.notices
    index, what = AssetIndex([*assets.names, *others], notices), str(location)
    given = FileVector.model_construct(file=given) if isinstance(given, str) else given
    unit = divisor(getattr(given, "units", None) or "decimal")
    numbers: Any = given.values if isinstance(given, InlineVector) else given
    units, origin, signs = [""] * len(index), what, {}
    if isinstance(given, FileVector):
        table = open_table(given.file, given, location, notices, is_export=True)
        quotes = Quotes(table, index, len(assets))
        try:
            choice = quotes.choose_prices(given.column)
        except InputError as error:  # the holdings may be read from the same file
            raise location.error(f"needs a column of prices. {error}") from None
        prices, units = quotes.prices(choice, given.currency, unit)
        signs = quotes.face_value_signs(choice)
        what, origin = f"{location} ({table.name})", table.name
    elif isinstance(numbers, dict):
        found = index.join(list(numbers), lambda _: what, complete=False, closed=False)
        prices = np.full(len(index), np.nan)
        prices[list(found)] = np.array(scaled([*numbers.values()], unit))[[*found.values()]]
    else:
        prices = np.append(read_positive(given, location, sources), np.full(len(others), np.nan))
    if missing := [assets.names[at] for at in np.flatnonzero(np.isnan(prices[: len(assets)]))]:
        raise InputError(
            f"{what} has no price for {listed(map(quoted, missing), 4)}. Every asset needs one, "
            "whether it is held or not: add what is missing, or change `assets`."
        )
    _require_positive(prices[: len(assets)], what, assets)
    for asset in range(len(assets)):
        if getattr(given, "currency", None):
            currencies.declare(asset, units[asset])
        else:
            currencies.learn(asset, units[asset], origin)
    return Prices(prices, units, origin, signs)


def read_money(
    given: float, location: ConfigLocation, currencies: Currencies
) -> tuple[str, Fraction]:
    """Returns the unit of a typed amount, if it has one, and its worth in the base."""
    if not isinstance(given, Money):
        return "", exact(given)
    return given.unit, exact(given) * currencies.rates([given.unit], str(location))[0]


def read_cash(
    given: float | dict[str, float], location: ConfigLocation, currencies: Currencies
) -> list[tuple[str, Fraction]]:
    """Returns each amount of typed cash as its currency, if any, and its worth in the base."""
    if not isinstance(given, dict):
        return [read_money(given, location, currencies)]
    if (base := currencies.base) is None:
        raise location.error(
            "is given by currency, which needs a `currency` section. Add one, as `currency: {base: "
            "EUR, rates: {USD: RATE, in: EUR}}`, or give one number in the account's currency."
        )
    amounts = []
    for key, amount in given.items():
        code, at = code_in(key, location), location / key
        if isinstance(amount, Marked):
            raise at.error("is money, so has no % or bp. Give an amount.")
        if isinstance(amount, Money) and not (
            may_be(amount.unit, code) and size_of(amount.unit) == 1
        ):
            raise at.error(f"is in {amount.unit}. Give it in {code}, as a bare number.")
        if code not in base.reachable:
            raise at.error(f"has no rate to {base.code}. Add one under currency.rates.")
        amounts.append((code, exact(amount) * base.worth(code, str(at))))
    return amounts


def read_positive(given: Any, location: ConfigLocation, sources: Sources) -> Floats:
    """Reads a number above 0 for each asset."""
    found = sources.vector(given, location, "decimal")
    _require_positive(found.values, about(found, location), sources.asset_index)
    return found.values


def _require_positive(values: Floats, what: str, assets: AssetIndex) -> None:
    for asset in np.flatnonzero(values <= 0):
        name = quoted(assets.names[asset])
        raise InputError(f"{what} is {values[asset]:zg} for {name}. Give a number above 0.")
