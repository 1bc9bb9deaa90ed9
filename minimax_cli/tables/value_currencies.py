"""Decides whether an export's market values are each in its price's currency, or converted."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.cash import cash_unit, is_cash
from minimax_cli.tables.currency_codes import currency_of, is_sign, may_be_one, unit_in
from minimax_cli.tables.line_currencies import unit_titled
from minimax_cli.tables.position_lines import PositionLines
from minimax_cli.tables.sums import INTEREST_ON_LINE, MULTIPLIERS, TIES_OUT, ExportSums, is_near

AS_PRICED = "as priced"
"""Stands for the unit of a value that is in the same one as its asset's price."""
_LOCAL = re.compile("lo[ck]al", re.I)
_CLEARLY = 3  # a reading is ruled out if it misses by this many times as much as the best


class Exchange(Protocol):
    """What a config knows of currencies."""

    def code_for(self, asset: int, unit: str) -> str:
        """Returns the currency of an asset's price, given its line's unit, or an empty string."""

    def known_rates(self, codes: Sequence[str]) -> dict[str, float]:
        """Returns the worth in the base of the base itself, and of each code that has a rate."""


class Verdict(NamedTuple):
    """The reading of the values that fits best, and how sure it is."""

    converted_to: str | None
    """Their one currency, which is empty if unknown. It is None if they are not converted."""
    has_rival: bool = False
    """Whether another reading, which would give other amounts, fits about as well."""
    fits: bool = True


class LocalValues:
    """A column of market values that does not state its currency, and so may have its prices'."""

    def __init__(
        self, sums: ExportSums, column: int, positions: PositionLines, units: list[str]
    ) -> None:
        """`units` has the unit that each line states."""
        self._positions, assets = positions, positions.line_assets
        self._sums, self._column, self._assets, self._units = sums, column, assets, units
        self._ratios = sums.ratios(column)
        self._ratios[np.array(assets, dtype=int) < 0] = np.nan
        heading = sums.table.header[column].strip()
        self._start = f"{sums.table.at()}: the values under {quoted(heading)}"
        self._is_headed_local = bool(_LOCAL.search(heading))

    def units(self, exchange: Exchange, notices: Notices | None) -> list[str]:
        """Returns the unit of each line's value. Without `notices`, no doubt is reported."""
        units, converted_to = self._units, self._converted_to(exchange, notices)
        if converted_to == "" or not (converted_to or any(units) or self._is_headed_local):
            converted_to = self._unit_of_account() or converted_to
        if converted_to is not None:
            return [converted_to] * len(units)
        whole, hundredth = (np.abs(np.log(self._ratios / x)) < INTEREST_ON_LINE for x in (1, 0.01))
        local = AS_PRICED * self._is_headed_local
        units = [
            (currency_of(unit) if hundredth[at] else unit) or (AS_PRICED if whole[at] else local)
            for at, unit in enumerate(units)
        ]
        for line, unit in self._units_of_cash(exchange, notices):
            units[line] = unit
        return units

    def _unit_of_account(self) -> str:
        """Returns the unit that a title gives, or a last total that the values come to."""
        sums, positions = self._sums, self._positions
        last = max(np.flatnonzero(~np.isnan(sums.numbers(self._column))).tolist(), default=-1)
        if last in positions.evidence and sums.is_in_one_currency(self._column, positions.matched):
            return unit_in(positions.names[last]) or unit_titled(sums.table)
        return unit_titled(sums.table)

    def _without_prices(self, matched: list[int], notices: Notices | None) -> str | None:
        """Returns what `_converted_to` does, for values that only a total or weights can test."""
        sums, stated = self._sums, set(self._units) - {""}
        if sums.is_in_one_currency(self._column, matched):
            is_shared = len(stated) == 1 and all(self._units[line] for line in matched)
            return self._unit_of_account() or (stated.pop() if is_shared else "")
        titled = "" if self._is_headed_local else unit_titled(sums.table)
        if notices and titled and not may_be_one({titled, *stated}):
            raise InputError(
                f"{self._start} are in {titled} by its title, but its lines give other currencies. "
                f"{_ways_out(titled)}"
            )
        return None

    def _units_of_cash(
        self, exchange: Exchange, notices: Notices | None
    ) -> Iterator[tuple[int, str]]:
        """Yields each line of foreign cash, with the unit of its value.

        Where the assets are all in one currency, their values do not show whether it is converted.
        """
        positions, stated = self._positions, self._units
        lines = (x for x in positions.unmatched if x not in positions.evidence)
        names = {x: name for x in lines if is_cash(name := positions.names[x].strip())}
        held = {x: unit for x, name in names.items() if (unit := stated[x] or cash_unit(name))}
        assets = positions.matched if held else ()
        codes = {exchange.code_for(self._assets[x], stated[x]) for x in assets} - {""}
        if len(codes) > 1 or self._is_headed_local:
            yield from held.items()
            return
        common = next(iter(codes), "")
        for line, unit in held.items():
            if not may_be_one({currency_of(unit), common}) or not common:
                is_local = self._is_local_cash(line, unit, common, exchange, notices)
                yield line, unit if is_local else common

    def _is_local_cash(
        self, line: int, unit: str, common: str, exchange: Exchange, notices: Notices | None
    ) -> bool:
        """Whether cash is valued in its own `unit`, and not in the assets' `common` one."""
        sums, positions, is_stated = self._sums, self._positions, bool(self._units[line])
        name, value = positions.names[line].strip(), sums.numbers(self._column)[line]
        count, price = sums.numbers(sums.quantity)[line], sums.numbers(sums.price)[line]
        if abs(value * count) > 0 and sums.quantity != self._column:
            each, rates = abs(value / count), exchange.known_rates([unit, common])
            if not (common and {unit, common} <= rates.keys()):
                return is_stated or bool(abs(each - 1) < TIES_OUT)
            rate = rates[unit] / rates[common]
            if price > 0 and abs(price / rate - 1) > INTEREST_ON_LINE:  # or it is just the rate
                each /= price
            return bool(abs(np.log(each)) <= abs(np.log(each / rate)))
        is_in_doubt = common and abs(value) > 0 and not is_stated
        lines = [x for x in range(len(self._assets)) if x not in positions.evidence]
        if notices and is_in_doubt and not sums.is_in_one_currency(self._column, lines):
            notices.warn(
                f"{sums.table.at(sums.rows[line])}: the value of {quoted(name)} is taken to be in "
                f"{common}, like the others. Give its currency in a column headed Currency, or if "
                "that is right, give it as `currency` beside `file`."
            )
        return is_stated

    def _converted_to(self, exchange: Exchange, notices: Notices | None) -> str | None:
        """Returns the values' one currency, an empty string if it is unknown, or else None."""
        sums, column, assets = self._sums, self._column, self._assets
        matched = [line for line, asset in enumerate(assets) if asset >= 0]
        if not (priced := np.flatnonzero(np.isfinite(self._ratios)).tolist()):
            return self._without_prices(matched, notices)
        codes = {line: exchange.code_for(assets[line], self._units[line]) for line in priced}
        if not (lines := [line for line in priced if codes[line]]):
            return None if is_near(self._ratios[priced], *MULTIPLIERS).all() else ""
        ratios = np.array([self._ratios, sums.clean_ratios(column)])[:, lines]
        found = [codes[line] for line in lines]
        rates = exchange.known_rates(found)
        verdict = _judge(ratios, found, rates)
        if (verdict.fits and not verdict.has_rival) or len({*found, *rates}) < 2:
            return verdict.converted_to
        if self._is_headed_local:
            return None
        if notices and not (verdict.fits and self._total_confirms(verdict, matched)):
            self._report(verdict, next(iter(rates), found[0]), notices)
        return verdict.converted_to if verdict.fits else ""

    def _total_confirms(self, verdict: Verdict, matched: list[int]) -> bool:
        is_converted = verdict.converted_to is not None
        return is_converted and self._sums.is_in_one_currency(self._column, matched)

    def _report(self, verdict: Verdict, usual: str, notices: Notices) -> None:
        start, ways = self._start, _ways_out(verdict.converted_to or usual)
        if not verdict.fits:
            raise InputError(
                f"{start} are not quantity times price, either as they stand or at the config's "
                f"exchange rates, so their currency is unknown. Check the rates. {ways}"
            )
        taken = "not to be" if verdict.converted_to is None else "to be"
        notices.warn(
            f"{start} are taken {taken} converted already, but are too near quantity times price "
            f"to be sure. {ways}"
        )


def _ways_out(code: str) -> str:
    return (
        f"If they are all in one currency, give it beside `file`, as `currency: "
        f"{'USD' if is_sign(code) else code}`. If each is in its price's currency, head them "
        'Local Value, and add `column: "Local Value"`.'
    )


def _judge(ratios: Floats, codes: Sequence[str], rates: Mapping[str, float]) -> Verdict:
    """Compares values with quantity * price, and with that times each likely exchange rate.

    `ratios` has a column for each line: its value ÷ (quantity * price), in one row with accrued
    interest and in another without. `codes` are the currencies of the lines' prices, and `rates`
    has the worth of each currency that is known, the base included.
    """
    groups = {code: ratios[:, np.array(codes) == code] for code in dict.fromkeys(codes)}
    if not groups.keys() <= rates.keys():
        return _judge_without_rates(groups)
    factors: dict[str | None, Floats] = {None: np.ones(len(groups))}
    for target, rate in rates.items():
        factors[target] = np.array([rates[code] / rate for code in groups])
    misses = {
        target: max(_typical_miss(x / by) for x, by in zip(groups.values(), each, strict=True))
        for target, each in factors.items()
    }
    best = min(misses, key=misses.__getitem__)
    is_exact = misses[best] < TIES_OUT / 10
    has_rival = not is_exact and any(
        miss <= min(_CLEARLY * (misses[best] + TIES_OUT), INTEREST_ON_LINE)
        and not is_near(factors[target] / factors[best], 1).all()
        for target, miss in misses.items()
    )
    return Verdict(best, has_rival, misses[best] < INTEREST_ON_LINE)


def _judge_without_rates(groups: Mapping[str, Floats]) -> Verdict:
    """Takes values for converted unless they tie out. A small miss may only be interest."""
    misses = {code: _typical_miss(each) for code, each in groups.items()}
    tied = [code for code in groups if misses[code] < TIES_OUT]
    if len(tied) == len(groups):
        return Verdict(None)
    others = [groups[code][0] for code in groups if code not in tied]
    share_a_rate = any(len(x) > 1 and np.ptp(x) < x[0] * TIES_OUT / 10 for x in others)
    is_sure = max(misses.values()) > INTEREST_ON_LINE or share_a_rate
    return Verdict(tied[0] if len(tied) == 1 else "", has_rival=not is_sure)


def _typical_miss(ratios: Floats) -> float:
    """Returns the median line's distance from a usual multiplier, so one future decides nothing."""
    misses = np.nanmin(np.abs(np.log(ratios[..., None] / MULTIPLIERS)), axis=(0, 2))
    return float(np.sort(misses)[(len(misses) - 1) // 2])
