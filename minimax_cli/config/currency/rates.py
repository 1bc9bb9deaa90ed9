"""Reads the exchange rates and the interest rates of a `currency` section."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.currency import Direction, RateHistory, TypedRates
from minimax_cli.config.settings.histories import SeriesSource
from minimax_cli.config.settings.scalars import currency
from minimax_cli.config.sources.levels import NamedSeries, offered, yearly_rate
from minimax_cli.config.sources.sizes import read_rate
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.checks import ODD_YIELD
from minimax_cli.histories.exchange import QuotedRate
from minimax_cli.histories.levels import Level
from minimax_cli.histories.panel import Panel
from minimax_cli.notices import Notices
from minimax_cli.tables.currency_codes import as_pair, as_unit, currency_of, is_sign, unit_in
from minimax_cli.tables.numbers import Marked

_JUMP = 1.5  # the ratio of two successive rates from which one is likelier a mistake
# One unit of each small currency has always been worth far less than one of each large currency.
_LARGE = {"USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD"}
_SMALL = {"JPY", "KRW", "INR", "IDR", "HUF", "CZK", "SEK", "NOK", "DKK", "ISK", "HKD", "CNY", "CNH"}
_SMALL |= {"TWD", "THB", "PHP", "CLP"}
_TINY = {"JPY", "KRW", "INR", "IDR", "HUF", "ISK", "CLP"}  # each is worth under a tenth of one


class InterestRates(NamedTuple):
    """A reader of each currency's interest, and the names of the series that are no currency's."""

    by_currency: dict[str, Callable[[], Level]]
    others: list[str]


def code_in(key: str, location: ConfigLocation) -> str:
    """Reads a mapping's key as a currency's code."""
    try:
        return currency(key)
    except ValueError as error:
        raise (location / key).error(str(error)) from None


def read_rates(
    given: RateHistory | TypedRates, location: ConfigLocation, notices: Notices
) -> list[QuotedRate]:
    """Lists the rates that are given, each with its direction. A series is read when it is used."""
    if isinstance(given, TypedRates):
        quotes = list(_typed(given, location, notices))
    else:
        every = list(offered(given, location, "prices", "decimal", notices))
        if not (quotes := list(_from_series(every, location, notices))):
            raise location.error(
                f"has no series that names a currency or a pair, but "
                f"{listed(quoted(each.name) for each in every)}. Give each its code under "
                "`rename`. Rates with no dates are typed in the config, as "
                "`rates: {USD: 1.08, per: EUR}`."
            )
    seen = set()
    for quote in quotes:
        if (pair := frozenset(quote[:2])) in seen:
            raise location.error(
                f"gives the rate of {quote.one} and {quote.price} twice. Keep one."
            )
        seen.add(pair)
    return quotes


def _direction(
    name: str, keys: Direction, location: ConfigLocation, heading: str = ""
) -> tuple[str, str]:
    """Returns (a, b), where the rate is the price of one a in b. It is never guessed."""
    if keys.per and keys.worth_in:
        raise location.error("has both `per` and `in`. Keep one.")
    own, stated = _code(name), as_pair(name) or as_pair(heading)
    by_key = (keys.per, own) if keys.per else (own, keys.worth_in or "")
    if stated is None:
        if not all(by_key):
            other = "EUR" if own == "USD" else "USD"
            raise location.error(
                f"does not say which way up the rate of {own} is. Add `per: {other}` if it is the "
                f"{own} that one {other} buys, or `in: {other}` if it is what one {own} is worth "
                f"in {other}. Name the other currency in place of {other}, if it is not that."
            )
        return by_key
    if not own and (keys.per == stated[1] or keys.worth_in == stated[0]):
        key = f"per: {keys.per}" if keys.per else f"in: {keys.worth_in}"
        raise location.error(
            f"has `{key}`, but {quoted(name)} is the price of one {stated[0]} in {stated[1]}, "
            f"which is the other way up. If `{key}` is right, name that rate "
            f"{stated[0] if keys.per else stated[1]}, in a file by `rename`. If the pair is right, "
            f"remove `{key}`, and name any other rates as pairs too."
        )
    is_flipped = own and all(by_key) and by_key != stated
    if (
        is_flipped
        or (own and own not in stated)
        or (as_pair(name) and as_pair(heading) not in (None, stated))
    ):
        raise location.error(
            f"and its file disagree on {quoted(name)}: {quoted(heading)} is the price of one "
            f"{stated[0]} in {stated[1]}. Correct the name, or remove `per` and `in`."
        )
    return stated


def _code(name: str) -> str:
    """Returns the currency that a series is named for, unless it is named for a pair."""
    unit = "" if as_pair(name) else as_unit(name) or unit_in(name)
    return unit if currency_of(unit) == unit and not is_sign(unit) else ""


def _sizes_differ(one: str, price: str) -> bool:
    return bool({one, price} & _SMALL and {one, price} & _LARGE)


def _warn_if_inverted(what: str, one: str, price: str, rate: float, notices: Notices) -> None:
    """Warns of a rate that makes a small unit, such as the yen, worth more than a large one."""
    if not _sizes_differ(one, price) or rate <= 0:
        return
    small, large, worth = (one, price, rate) if one in _SMALL else (price, one, 1 / rate)
    if worth > (0.1 if small in _TINY else 1):
        notices.warn(
            f"{what} makes one {small} worth {worth:.6g} {large}, so it seems to be the wrong way "
            f"up, or for 100 units. If it is the worth of 100 {small}, divide it by 100, or in a "
            f'file head it "100 {small}". If not, swap `per` and `in`, or the two halves of a '
            "pair's name."
        )


def _typed(given: TypedRates, location: ConfigLocation, notices: Notices) -> Iterator[QuotedRate]:
    if not given.model_extra:
        raise location.error("has no rates. Give them as {USD: 1.08, per: EUR}, or give a `file`.")
    for name, rate in given.model_extra.items():
        one, price = _direction(name if as_pair(name) else code_in(name, location), given, location)
        _warn_if_inverted(str(location / name), one, price, rate, notices)
        if one != price:
            yield QuotedRate(one, price, partial(Level.typed, str(location / name), rate))
        elif rate != 1:
            raise (location / name).error(f"is {rate:g} {one} for one {one}. Check `per` or `in`.")


def _from_series(
    every: list[NamedSeries], location: ConfigLocation, notices: Notices
) -> Iterator[QuotedRate]:
    judged = set()
    for series in every:
        if not (_code(series.name) or as_pair(series.name) or as_pair(series.heading)):
            continue
        one, price = _direction(series.name, series.keys, location, series.heading)
        if (multiple := max(series.multiples, default=1)) > 1 and one != _code(series.name):
            raise location.error(
                f"takes {quoted(series.name)} for the price of one {one}, but {series.origin} "
                f"quotes it for {multiple} units. If it is what those are worth, name it by their "
                "code alone, and give `in` in place of `per`."
            )
        if _sizes_differ(one, price) and series.origin not in judged:
            # A file's yen shows which way up its dollar is, even if no asset is in yen.
            judged.add(series.origin)
            with suppress(InputError):  # a fault in a series counts only once that is used
                _check_way_up(series, _level(series, series.read(Notices())), one, price, notices)
        if one != price:
            yield QuotedRate(one, price, cache(partial(_read_rate, series, one, price, notices)))
        elif np.nanmax(np.abs(series.read(notices).values - 1)):
            raise location.error(
                f"is said to be against {one}, but {series.origin} has a rate for {one} that is "
                "not 1. Check `per` or `in`."
            )


def _level(series: NamedSeries, panel: Panel) -> Level:
    for row in np.flatnonzero(panel.values[:, 0] <= 0)[:1].tolist():
        raise InputError(
            f"{panel.about(row, 0)} is no exchange rate. Give one above 0, or clear it."
        )
    if len(series.multiples) > 1:
        raise InputError(
            f"{series.origin} quotes {quoted(series.name)} for {min(series.multiples)} and for "
            f"{max(series.multiples)} units. Give all its rates for one number of units."
        )
    level = Level.of(f"the rate of {quoted(series.name)} in {series.origin}", panel, 0)
    return replace(level, values=level.values / max(series.multiples, default=1))


def _check_way_up(
    series: NamedSeries, level: Level, one: str, price: str, notices: Notices
) -> None:
    if series.name not in (series.keys.checked or ()):
        what = f"{series.origin}: the rate of {quoted(series.name)}"
        _warn_if_inverted(what, one, price, level.values[-1], notices)


def _read_rate(series: NamedSeries, one: str, price: str, notices: Notices) -> Level:
    level = _level(series, panel := series.read(notices))
    _check_way_up(series, level, one, price, notices)
    steps = np.flatnonzero(np.abs(np.diff(np.log(level.values))) > np.log(_JUMP))
    for step in () if series.name in (series.keys.checked or ()) else steps[:1].tolist():
        row = int(np.flatnonzero(panel.present[:, 0])[step + 1])
        notices.warn(
            f"{panel.about(row, 0)} jumps from {level.values[step]:.6g} to "
            f"{level.values[step + 1]:.6g}. Check for a rate that is the other way up, or in other "
            f"units. If it is right, set `checked: [{quoted(series.name)}]` on the rates."
        )
    return level


def read_interest(
    given: SeriesSource | dict[str, float], location: ConfigLocation, units: Units, notices: Notices
) -> InterestRates:
    """Lists the interest rate of each currency. A series is read when it is used."""
    found, others = rates = InterestRates({}, [])
    if isinstance(given, dict):
        for key, typed in given.items():
            at = location / key
            rate = read_rate(typed, units, at, notices)
            if units == "decimal" and abs(rate) > ODD_YIELD and not isinstance(typed, Marked):
                notices.warn(
                    f"{at} is {rate:g}, which is {rate:.0%} a year. Write {rate:g}% or "
                    f"{100 * rate:g}%, whichever you mean."
                )
            found[code_in(key, location)] = partial(Level.typed, str(at), rate)
        return rates
    for series in offered(given, location, "yields", units, notices):
        if (code := _code(series.name)) in found:
            raise location.error(f"gives the interest on {code} twice. Keep one.")
        if code:
            what, is_low = f"the interest on {code}", code in _LARGE | {"JPY", "SEK", "NOK", "DKK"}
            found[code] = cache(partial(yearly_rate, series, what, notices, is_low))
        else:
            others.append(series.name)
    return rates
