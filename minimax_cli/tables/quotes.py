"""Reads prices by name from a table, such as a broker's export that lists a name more than once."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.cash import cash_unit, is_cash
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.position_lines import CountingRules
from minimax_cli.tables.statement import Statement
from minimax_cli.tables.sums import ExportSums
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import AMOUNTS, QUOTES, word

_OTHER_AMOUNTS = {each for words in AMOUNTS.values() for each in words} - {"value", "values"}
_LATEST = re.compile("(?:last|latest|current|market|mkt|mark)(?:price)?|pxlast")
_PAID = ("cost", "paid", "purchase", "average", "avg")


class Quotes(Statement):
    """A table of current prices. The first `needed` assets must have one, and the others may."""

    def __init__(self, table: Table, asset_index: AssetIndex, needed: int) -> None:
        self._needed = needed
        super().__init__(table, asset_index, CountingRules(others=True, repeats=True))

    def _join(
        self, names: Sequence[str], where: Callable[[int | None], str], skip: int = 0
    ) -> None:
        owners = enumerate(self._asset_index.match(names, where))
        self._owners = {place + skip: owner for place, owner in owners if owner >= 0}
        self._places = [place for place, owner in self._owners.items() if owner < self._needed]

    @property
    def line_assets(self) -> list[int]:
        """The asset on each line that has been read."""
        return [self._owners[place] for place in self._lines]

    def prices(self, choice: int, currency: str | None, divisor: float) -> tuple[Floats, list[str]]:
        """Reads each asset's price and its unit.

        The price is NaN for an asset with no line, and for one that is not needed and has no price,
        or has prices in several currencies. `currency` stands in place of whatever the table says.
        A bare price is divided by `divisor`, except the 1 of a line of cash.
        """
        table, slot = self._table, self._slots[choice]
        places = [
            place
            for place, owner in self._owners.items()
            if owner < self._needed
            or any(map(str.isdigit, table.cell(*self._cell_at(place, slot))))
        ]
        if not self._across and not table.is_plain:
            self._refuse_other_names([slot])
        rows, columns = ([slot], places) if self._across else (places, [slot])
        found = table.numbers(rows, columns, divisor).ravel()
        for at in np.flatnonzero(found == 1 / divisor).tolist():
            name = self._asset_index.names[owner := self._owners[places[at]]]
            if owner >= self._needed and (is_cash(name) or cash_unit(name)):
                found[at] = 1
        prices, units = np.full(len(self._asset_index), np.nan), [""] * len(self._asset_index)
        self._lines, blocks, titles = places, table.blocks, dict[int, str]()
        first_units: dict[int, str | None] = {}
        stated = [currency] * len(places) if currency else self.units(choice)
        for place, price, unit in zip(places, found.tolist(), stated, strict=True):
            owner, cell = self._owners[place], self._cell_at(place, slot)
            name = quoted(self._asset_index.names[owner])
            title = blocks.title_at(table.lines[cell[0]]) if blocks.are_accounts else ""
            titles.setdefault(owner, title)
            if owner < self._needed and not price > 0:
                raise InputError(
                    f"{table.describe(*cell)} is no price for {name}. Give one above 0."
                )
            if owner >= self._needed and first_units.setdefault(owner, unit) != unit:
                first_units[owner] = None  # as `Cash`, whose holdings give each line's currency
                prices[owner], units[owner] = (1 if prices[owner] == price == 1 else np.nan), ""
                continue
            if prices[owner] > 0 and (prices[owner], units[owner]) != (price, unit):
                text = (
                    f"{table.describe(*cell)} is a second price for {name}, which has "
                    f"{prices[owner]:.15g} already. Keep the one at which to trade."
                )
                if titles[owner] == title:  # accounts may be priced at different times
                    raise InputError(text)
                self._asset_index.notices.warn(f"{text} Until then, the first is used.")
                continue
            prices[owner], units[owner] = price if price > 0 else np.nan, unit
        cells = (self._cell_at(place, slot) for place in places)
        if marked := next((at for at in cells if "%" in table.cell(*at)), None):
            self._asset_index.notices.note(
                f"{table.describe(*marked)} is a price in percent, so the quantity is a face value."
            )
        return prices, units

    def choose_prices(self, column: str | None) -> int:
        """Picks the vector of prices: the named `column`, or a likely one."""
        choice = self.choose_amounts(column, "prices", [*self._price_by_sums(), *QUOTES])
        heading = word(label := self.labels[choice])
        if column is None and (heading in _OTHER_AMOUNTS or any(map(heading.count, _PAID))):
            raise InputError(
                f"{self._table.at()}: its only numbers are headed {quoted(label)}, which is not "
                "today's price. Give a file of prices, or if they are, name that `column`."
            )
        return choice

    def _price_by_sums(self) -> list[str]:
        """Returns `Price`, or any heading of today's prices that gives more market values.

        Some brokers head the cost Price.
        """
        header = self._table.header
        rivals = [at for at, heading in enumerate(header) if _LATEST.fullmatch(word(heading))]
        if self._across or not rivals:
            return []
        sums = ExportSums(self._table, self._places)
        if sums.price is None or word(header[sums.price]) != "price":
            return []
        return [word(header[max([sums.price, *rivals], key=sums.lines_priced_by)])]
