"""What a run understood of its currencies, for `validate` and the run record."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

from minimax_cli.config.currency.currencies import Currencies


class RateUsed(NamedTuple):
    """An exchange rate as it was quoted: one `currency` costs `rate` of `quoted_in`."""

    currency: str
    quoted_in: str
    rate: float
    date: date | None
    """The date of that figure, which is the last by the run's own. A typed one has none."""


class HedgeUsed(NamedTuple):
    """The share of a currency that is sold forward, and the last known interest on each side."""

    currency: str
    share: float
    interest: float
    base_interest: float


class CurrencySummary(NamedTuple):
    """The base currency, each asset's unit, and the rates and hedges in use."""

    base: str
    units: list[str]
    rates: list[RateUsed]
    hedges: list[HedgeUsed]


def summarise(currencies: Currencies) -> CurrencySummary | None:
    """Returns the summary once all has been read, or None if there is no base currency."""
    if (base := currencies.base) is None:
        return None
    rates = [
        RateUsed(quote.one, quote.price, *level.last_known(base.today))
        for quote, level in base.rates_used()
    ]
    hedges = [
        HedgeUsed(
            code, share, *(base.interest(x).last_known(base.today)[0] for x in (code, base.code))
        )
        for code, share, _ in currencies.hedged()
    ]
    units = list(map(currencies.own_unit, range(len(currencies.codes()))))
    return CurrencySummary(base.code, units, rates, hedges)
