"""Chooses the reading of an export's holdings that its own sums bear out, or refuses the export."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.completeness import warn_of_missed_summary, warn_of_missing_share
from minimax_cli.tables.currency_codes import may_be_one, unit_headed, unit_in
from minimax_cli.tables.details import Details
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.position_lines import PositionLines
from minimax_cli.tables.sums import (
    INTEREST_ON_LINE,
    INTEREST_ON_TOTAL,
    MULTIPLIERS,
    TIES_OUT,
    ExportSums,
    is_near,
)
from minimax_cli.tables.totals import TotalEvidence, adds_up, find_totals, possible_amounts
from minimax_cli.tables.vocabulary import ACCOUNT

_EXPLAINS_SCALE = re.compile(
    "mult|factor|contract|fx|exchangerate|currenc|ccy|währung|valuta|devise"
)
_IN_BASE = re.compile("(?<!cost)base")
_DERIVATIVE = re.compile(
    r"\b(?:futures?|fut|options?|calls?|puts?|warrants?|cfd|mbs|pool(?=\W*\w*\d)|tips)\b", re.I
)
_OTHER_RATES = 0.15
"""The share by which a total may differ that the broker has converted at rates of its own."""
_CENT = 0.01
_ERROR_FACTOR = 2
"""A line that misses by less than this factor may be in another currency, and only warns."""


class Reading(NamedTuple):
    """One choice of the lines that count, and how the export's printed totals compare with it."""

    details: set[int]
    """The lots and subtotals, which only restate other lines and so do not count."""
    agreeing: set[int]
    """The totals that the lines which count come to."""
    failing: list[int]
    """The totals that they do not come to."""
    counts: Floats
    """The value that each line adds to the account."""


class TieOut:
    """A check of the quantities or values in one column against the export's other figures."""

    def __init__(
        self,
        sums: ExportSums,
        positions: PositionLines,
        column: int,
        units: Callable[[int], list[str]],
        rates: Floats | None,
        notices: Notices,
    ) -> None:
        """`units` returns the unit of currency of each line's number in a column.

        `rates` turn the lines' values into one currency, if they are known.
        """
        self._sums, self._table, self._positions = sums, sums.table, positions
        self._column, self._units, self._notices = column, units, notices
        self._has_quantities = positions.rules.kind == "quantities"
        self._quantity = column if self._has_quantities else sums.quantity
        self._value = sums.value if self._has_quantities else column
        self._values = sums.numbers(self._value)
        self._valuations = [self._values]
        """The values as printed and, if they differ, in one currency. A total may be of either."""
        if rates is not None and len(set(rates.tolist())) > 1:
            self._valuations.append(self._values * rates)

    def reading(self, excluded: Collection[int]) -> Reading:
        """Returns the likeliest reading that ties out. `excluded` are lines already left out."""
        others = [at for at in {self._quantity, self._value} - {self._column} if at is not None]
        details = Details(self._sums, self._positions, [self._column, *others], excluded)
        readings = (self._compare_totals(each, excluded) for each in self._candidates(details))
        chosen = next(readings)
        if any(self._valuations[1:] or self._shares_currency(x) for x in chosen.failing):
            chosen = next((each for each in readings if not each.failing), chosen)
        is_confirmed = bool(chosen.agreeing) and not chosen.failing
        lines = [
            x for x in self._positions.matched if x not in chosen.details and x not in excluded
        ]
        self._refuse_blanks(lines, is_confirmed)
        self._refuse_stray_lots(details.named_as_lots - chosen.details, is_confirmed)
        self._refuse_totals(chosen)
        if self._has_quantities or not is_confirmed:
            self._check_products(lines)
        if not chosen.agreeing:
            self._warn_of_lost_lines(chosen, excluded)
            self._warn_of_cash_headings(chosen.counts)
        if chosen.details:
            self._notices.note(
                f"{self._at(min(chosen.details))} only restates the lines beside it, as a lot or a "
                f"subtotal does, and does not count ({counted(len(chosen.details), 'such line')})."
            )
        return chosen

    def _candidates(self, details: Details) -> Iterator[set[int]]:
        """Yields the sets of lines that may only restate others, the likeliest first."""
        yield (lots := details.lots())
        yield from (lots | details.group_sums(values, lots) for values in self._valuations)
        yield from (set(), lots | details.named_as_lots)
        for upwards in (False, True):
            yield (lots := details.lots(any_name=True, upwards=upwards))
            yield from (lots | details.group_sums(values, lots) for values in self._valuations)

    def _compare_totals(self, details: set[int], excluded: Collection[int]) -> Reading:
        """Compares each printed total with the lines that count under a reading."""
        tries = [
            self._compare_totals_with(values.copy(), details, excluded)
            for values in self._valuations
        ]
        agreeing = set[int]().union(*(each.agreeing for each in tries))
        failing = [line for line in tries[-1].failing if line not in agreeing]
        tries[-1].counts[list(agreeing)] = 0
        return Reading(details, agreeing, failing, tries[-1].counts)

    def _compare_totals_with(
        self, values: Floats, details: set[int], excluded: Collection[int]
    ) -> Reading:
        evidence = self._positions.evidence
        values[[*details, *excluded]] = 0
        totals = find_totals(values, {x: evidence[x] for x in evidence if x not in details})
        counts = np.nan_to_num(values)
        counts[list(totals)] = 0
        quantities = self._sums.numbers(self._quantity)
        for line in (x for x, kind in evidence.items() if kind is TotalEvidence.LIKELY):
            if (
                counts[line] and line not in totals and np.isnan(quantities[line])
            ):  # a fund has a quantity
                counts[line] = 0
                if self._is_explained(line, values[line], counts):
                    totals[line] = True
                else:
                    counts[line] = values[line]
        printed = [line for line in totals if not np.isnan(values[line])]
        failing = [
            x for x in printed if not totals[x] and not self._is_explained(x, values[x], counts)
        ]
        return Reading(details, set(printed).difference(failing), failing, counts)

    def _runs(self, total: int) -> Iterator[slice]:
        """Yields the runs of lines that a total may cover: from any break, or to one."""
        yield from (slice(at, total) for at in reversed(self._breaks) if at < total)
        yield from (slice(total, at) for at in self._breaks if at > total + 1)

    @cached_property
    def _breaks(self) -> list[int]:
        """The table's ends, and the lines that start an account, or follow a total or a gap."""
        numbers = np.array([self._table.lines[row] for row in self._sums.rows])
        after = {*(np.flatnonzero(np.diff(numbers) > 1) + 1).tolist()}
        for column in (at for at, x in enumerate(self._sums.headings) if ACCOUNT.fullmatch(x)):
            names = [self._table.cell(row, column) for row in self._sums.rows]
            after.update(at for at in range(1, len(names)) if names[at] != names[at - 1])
        return sorted({0, len(numbers), *after, *(x + 1 for x in self._positions.evidence)})

    def _is_explained(self, total: int, amount: float, counts: Floats) -> bool:
        """Whether a total is that of its own block, or has interest added, or leaves out cash."""
        sums, unmatched = self._sums, self._positions.unmatched_lines
        versions = [counts, counts.copy()]
        versions[1][[line for line in unmatched if unmatched[line].is_cash]] = 0
        for column in sums.accrued:
            accrued = np.nan_to_num(sums.numbers(column)) * (counts != 0)
            versions += [counts + accrued, counts - accrued]
        return any(adds_up(each[run], amount, 1) for run in self._runs(total) for each in versions)

    def _refuse_totals(self, reading: Reading) -> None:
        """Refuses a total that the lines miss, unless the export shows why it may differ."""
        for total in reading.failing:
            amount = self._valuations[-1][total]
            found = [reading.counts[run].sum() for run in self._runs(total)]
            nearest = min(found, key=lambda each: abs(each - amount), default=0.0)
            slack = abs(amount) * (_OTHER_RATES if self._valuations[1:] else INTEREST_ON_TOTAL)
            unvalued = self._unvalued()
            if np.isnan(unvalued) and nearest < amount:
                continue
            extras = [x + np.nan_to_num(unvalued) for x in self._amounts_above()] + [0.0]
            miss = min((abs(each + x - amount) for each in found for x in extras), default=np.inf)
            if not self._is_comparable(total):
                continue
            text = (
                f"{self._describe(total, self._value)} is a total, but the lines beside it come to "
                f"{nearest:,.10g}. Add any line that is missing, and remove any that counts twice. "
                "If it is the total of something else, remove this line."
            )
            if miss > slack:
                raise InputError(text)
            if self._has_quantities and not self._valuations[1:] and miss > TIES_OUT * abs(amount):
                self._notices.warn(text)  # values get their warning as they are added up

    def _warn_of_lost_lines(self, reading: Reading, excluded: Collection[int]) -> None:
        """Compares the lines with their shares of the account, and with any value above them."""
        aside = {*reading.details, *excluded, *self._positions.sure_totals}
        lines = [x for x in range(len(reading.counts)) if x not in aside]
        warn_of_missing_share(self._sums, lines, self._notices)
        if not self._table.summary or self._value is None:
            return
        units = {
            unit_in(f"{x.caption} {x.cell}") for x in self._table.summary if x.is_account_value
        }
        if may_be_one(units | self._value_units) and not np.isnan(unvalued := self._unvalued()):
            found = [reading.counts[:end].sum() + unvalued for end in self._breaks[1:]]
            cash = [x for x, each in self._positions.unmatched_lines.items() if each.is_cash]
            invested = found[-1] - reading.counts[cash].sum()
            warn_of_missed_summary(self._table, [invested, *found], self._notices)

    def _warn_of_cash_headings(self, counts: Floats) -> None:
        """Warns of a line of cash that the lines just below it add up to, as under a heading."""
        unmatched = self._positions.unmatched_lines if self._positions.rules.cash else {}
        for line in (x for x, each in unmatched.items() if each.is_cash and counts[x]):
            end = line + 1
            while end in unmatched and end not in self._breaks:
                is_twin = unmatched[end].name == unmatched[line].name  # as in another account
                if is_twin or not may_be_one({self._unit_on(line), self._unit_on(end)}):
                    break
                end += 1
                if abs(counts[line + 1 : end].sum() - counts[line]) < _CENT:
                    self._notices.warn(
                        f"{self._at(line)}: {quoted(unmatched[line].name)} equals what is listed "
                        "below it, and both count as cash. If it only heads that, remove it. If "
                        "not, add a line named Total with the account's value."
                    )
                    return

    def _unvalued(self) -> float:
        """Returns the worth at their prices of the assets' lines that have no value, or NaN."""
        lines = [x for x in self._positions.matched if np.isnan(self._values[x])]
        quantities = np.nan_to_num(self._sums.numbers(self._quantity)[lines])
        return float(
            (quantities * self._sums.numbers(self._sums.price)[lines])[quantities != 0].sum()
        )

    def _amounts_above(self) -> Iterator[float]:
        """Yields 0, and each amount above the header, such as cash, that a total may take in."""
        yield 0.0
        for cell in filter(is_number, (x for row in self._table.above for x in row.cells)):
            yield from possible_amounts(cell)

    def _is_comparable(self, total: int) -> bool:
        """Whether a total can be checked: no line is left out, and the currencies agree."""
        if self._table.lacks_rows:
            return False
        if self._values[total] in (0, len(self._positions.matched)):  # a placeholder, or a count
            return False
        return bool(self._unit_on(total)) if self._valuations[1:] else self._shares_currency(total)

    def _shares_currency(self, total: int) -> bool:
        """Whether nothing shows a total and the lines to be in different currencies."""
        return may_be_one({self._unit_on(total), *self._value_units})

    @cached_property
    def _value_units(self) -> set[str]:
        """The currencies of the values. One in their heading overrules a column of currencies."""
        column = self._value or 0
        heading = unit_headed(self._table.header[column])
        return {heading} if heading else set(self._units(column))

    def _unit_on(self, line: int) -> str:
        table, row = self._table, self._sums.rows[line]
        return unit_in(" ".join(table.cell(row, at) for at in range(len(table.header))))

    def _refuse_stray_lots(self, lots: set[int], is_confirmed: bool) -> None:
        """Refuses lots that would count as cash, or that stand under a position with no amount."""
        amounts, assets = self._sums.numbers(self._column), self._positions.line_assets
        for line in sorted(lots):
            is_lost = line and assets[line - 1] >= 0 and not abs(amounts[line - 1]) > 0
            if abs(amounts[line]) > 0 and (
                is_lost or (self._positions.rules.cash and not is_confirmed)
            ):
                raise InputError(
                    f"{self._at(line)}: {quoted(self._positions.names[line])} looks like a lot, "
                    "but the lots here do not come to the position above them. Give each position "
                    "its whole amount, and remove its lots."
                )

    def _refuse_blanks(self, lines: list[int], is_confirmed: bool) -> None:
        """Refuses an asset with no quantity but a value, or with no value but a quantity."""
        sums = self._sums
        other = self._value if self._has_quantities else self._quantity
        if other is None or not (self._has_quantities or self._value == sums.value):
            return
        own, stated = sums.numbers(self._column), sums.numbers(other)
        for line in np.array(lines, dtype=int)[~(np.abs(own[lines]) > 0)].tolist():
            price = sums.numbers(sums.price)[line]
            if not self._has_quantities:  # a holding may be worthless, and a future has no value
                is_priced = sums.price is None or price > 0
                heads_lots = any(map(is_gap, self._positions.names[line + 1 : line + 2]))
                is_wrong = np.isnan(own[line]) and is_priced and (heads_lots or not is_confirmed)
            else:  # a fraction of a share may be printed as 0
                is_wrong = own[line] != 0 or abs(stated[line]) >= np.fmax(price, 1)
            if is_wrong and abs(stated[line]) > 0:
                row, headings = sums.rows[line], self._table.header
                raise InputError(
                    f"{self._at(line)}: {quoted(self._positions.names[line])} has nothing under "
                    f"{quoted(headings[self._column])}, but has "
                    f"{quoted(self._table.cell(row, other))} under {quoted(headings[other])}. Fill "
                    "in the number, or if it is not held, remove the line."
                )

    def _check_products(self, lines: list[int]) -> None:
        """Reports a line that is not worth its quantity times its price, as the others are.

        A ratio that several lines share is an exchange rate or a unit, and no fault of one line.
        """
        sums, value = self._sums, self._value
        if value is None or value != sums.value or self._quantity != sums.quantity:
            return
        ratios = sums.ratios(value)
        odd = np.isfinite(ratios) & ~is_near(ratios, *MULTIPLIERS)
        if not odd.any() or 2 * odd.sum() > np.isfinite(ratios).sum():
            return
        if any(map(_IN_BASE.search, sums.headings)):
            return
        for column in (at for at, x in enumerate(sums.headings) if _EXPLAINS_SCALE.search(x)):
            cells = np.array([self._table.cell(row, column).strip() for row in sums.rows])
            odd &= np.isin(cells, cells[np.isfinite(ratios) & ~odd])  # it is as on the sound lines
        local = (at for at, heading in enumerate(sums.headings) if "local" in heading)
        for column in local:  # where a local value ties out, the other one is converted
            odd &= ~is_near(sums.ratios(column), *MULTIPLIERS)
        units = zip(self._units(value), self._units(sums.price or 0), strict=True)
        is_foreign = [bool(price) and price != own for own, price in units]
        quantities, prices = sums.numbers(sums.quantity), sums.numbers(sums.price)
        for line in (line for line in lines if odd[line] and not is_foreign[line]):
            ratio, row = ratios[line], sums.rows[line]
            apart = min(abs(np.log(ratio / each)) for each in MULTIPLIERS)
            worth = abs(self._values[line])
            # A value is rounded to a whole unit at most, and the others to half a hundredth.
            rounding = (1 + abs(quantities[line]) / 200 + abs(prices[line]) / 200) / worth
            if apart < max(INTEREST_ON_LINE, rounding) or is_near(ratios[odd], ratio).sum() > 1:
                continue
            if any(
                _DERIVATIVE.search(self._table.cell(row, at)) for at in range(len(sums.headings))
            ):
                continue
            text = (
                f"{self._describe(line, value)} is not the quantity of "
                f"{quoted(self._positions.names[line])} times its price, which is "
                f"{quantities[line] * prices[line]:,.10g}. Correct the line. If the price is in "
                "other units, add a column headed Currency or Multiplier that says so."
            )
            if apart >= np.log(_ERROR_FACTOR) - 0.01:
                raise InputError(text)
            self._notices.warn(text)

    def _at(self, line: int) -> str:
        return self._table.at(self._sums.rows[line])

    def _describe(self, line: int, column: int | None) -> str:
        return self._table.describe(self._sums.rows[line], column or 0)
