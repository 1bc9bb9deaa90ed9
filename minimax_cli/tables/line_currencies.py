"""Finds the currency of each amount in a table, from whatever the table says of it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.tables.currency_codes import (
    as_unit,
    is_sign,
    is_usual,
    may_be,
    unit_headed,
    unit_in,
    unit_labelled,
    unit_named,
    without_units,
)
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import CURRENCIES, MARKET_VALUES, QUOTES, word

_OF_CURRENCIES = re.compile(
    "currenc|ccy|währung|waehrung|valuta|devise|moneda|moeda|divisa|denominat"
)
_ONLY_OF_CURRENCIES = re.compile(  # not valuta, which may be a date
    "(?:price|quote|trade|trading|local)?(?:currency|ccy|währung|waehrung|devise|moneda|moeda|divisa)"
    "(?:name|code|primary)?"
)
_OF_THE_ACCOUNT = re.compile("base|account|report|portfolio")
_IN = r"(?: are)?(?: \w+ed| shown)? in ([^\s,;(][^,;(]*)"
_OF_PRICES = re.compile(rf"\b(?:prices|all amounts|all figures){_IN}", re.I)
_OF_VALUES = re.compile(
    rf"\b(?:amounts|figures|values|valued|valuation){_IN}"
    r"|(?:^|\b(?:base|report\w*|reference|account|portfolio|valuation) )"
    r"currency[\s:=,]+([^\s,;(][^,;(]*)",
    re.I,
)
_ZEROS = str.maketrans("123456789", "0" * 9)  # amounts then take few shapes, each read once


def unit_titled(table: Table, of_prices: bool = False) -> str:
    """Returns the one unit that a table's titles give its values, as `Amounts in USD` does."""
    found = filter(None, map((_OF_PRICES if of_prices else _OF_VALUES).search, table.titles))
    said = (each[each.lastindex or 0] for each in found)
    units = {unit_in(words.split()[0]) or unit_named(words) or "" for words in said} - {""}
    return units.pop() if len(units) == 1 else ""


class LineCurrencies:
    """What a table says of its amounts' currencies: in a cell, a heading, a column or a section.

    `key` is the column of names, if any, and `rows` are the rows that name assets. If the config
    gives the currency itself, the table `is_overruled`, and an unclear column in it is no fault.
    """

    def __init__(
        self, table: Table, key: int | None, rows: Sequence[int], is_overruled: bool = False
    ) -> None:
        self._table, self._key, self._rows, self._is_overruled = table, key, rows, is_overruled

    def of(self, column: int, rows: Sequence[int]) -> list[str]:
        """Returns the unit of each of those amounts, or an empty string where none is stated."""
        marked, beside = self.marked(column, rows), self.beside(column, rows)
        return [
            other if not own or (is_sign(own) and may_be(own, other)) else own
            for own, other in zip(marked, beside, strict=True)
        ]

    def marked(self, column: int, rows: Sequence[int]) -> list[str]:
        """Returns the unit that each cell shows, or else the one that its heading or title does."""
        table = self._table
        heading = unit_headed((table.fields or table.header)[column]) or self._titled(column)
        if table.is_plain:
            return [heading] * len(rows)
        cells = (table.cell(row, column) for row in rows)
        shapes = [(getattr(cell, "currency", "") or cell).translate(_ZEROS) for cell in cells]
        shown = {shape: unit_in(shape) for shape in set(shapes)}
        units = {x: heading if not own or may_be(own, heading) else own for x, own in shown.items()}
        return [units[shape] for shape in shapes]

    def _titled(self, column: int) -> str:
        """Returns the titles' unit for a column of values, or of prices with no values beside it.

        The lines' own currencies come first, unless the heading says that it is the account's.
        """
        table = self._table
        headings = [word(without_units(each)) for each in table.header] if table.titles else []
        values = [at for at, x in enumerate(headings) if any(map(x.count, MARKET_VALUES))]
        prices = [at for at, x in enumerate(headings) if x in QUOTES]
        if column not in (values or prices) or re.search("lo[ck]al", headings[column]):
            return ""
        unit = unit_titled(table, of_prices=not values)
        is_converted = _OF_THE_ACCOUNT.search(headings[column])
        return unit if is_converted or not (unit and any(self.beside(column, self._rows))) else ""

    def beside(self, column: int, rows: Sequence[int]) -> list[str]:
        """Returns each row's unit from the table's column of currencies, or else its section's."""
        if self._table.is_plain:
            return [""] * len(rows)
        try:
            source = self._column_for(column)
        except InputError:
            if not self._is_overruled:
                raise
            source = None
        if source is None:
            return [self._sections.get(row, "") for row in rows]
        cells = [self._table.cell(row, source) for row in rows]
        units = {cell: unit_labelled(cell) for cell in set(cells)}
        return [units[cell] for cell in cells]

    def _column_for(self, column: int) -> int | None:
        """Chooses among the columns of currencies: one next to the amounts, or the plain one."""
        table, found = self._table, self._columns
        if len({tuple(table.cell(row, each) for row in self._rows) for each in found}) < 2:
            return next(iter(found), None)
        words = {each: word(table.header[each]) for each in found}
        named = [each for each in found if word(table.header[column]) in words[each]]
        near = [each for each in (column + 1, column - 1) if each in found]
        plain = [each for each in found if words[each] in CURRENCIES]
        if not (chosen := named or near or plain):
            raise InputError(
                f"{table.at()}: {listed(quoted(table.header[each]) for each in found)} each give a "
                f"currency, and they differ. Head the one for {quoted(table.header[column])} as "
                "Currency, or if those amounts are all in one, give it as `currency` beside `file`."
            )
        return chosen[0]

    @cached_property
    def _columns(self) -> list[int]:
        """The columns that are headed as currencies, or that hold nothing but usual ones."""
        table = self._table
        found = [at for at in range(len(table.header)) if at != self._key and self._is_column(at)]
        own = [each for each in found if not _OF_THE_ACCOUNT.search(word(table.header[each]))]
        return own or found

    def _is_column(self, column: int) -> bool:
        """Whether a column gives currencies. Under such a heading, it must do so on every line."""
        table, heading = self._table, word(self._table.header[column])
        is_headed = bool(_OF_CURRENCIES.search(heading))
        first = next((c for row in self._rows if not is_gap(c := table.cell(row, column))), "")
        if not first or not (is_headed or is_usual(first)):
            return False
        cells = {cell: row for row in self._rows if not is_gap(cell := table.cell(row, column))}
        if not is_headed:
            return all(map(is_usual, cells))
        if _ONLY_OF_CURRENCIES.fullmatch(heading):
            is_meant = any(map(unit_labelled, cells)) or len(cells) > 1
        else:  # it may hold something else, such as exchange rates or hedges
            is_meant = any(map(as_unit, cells)) or all(map(unit_named, cells))
        for cell, row in cells.items():
            if is_meant and not unit_labelled(cell):
                raise InputError(
                    f"{table.describe(row, column)} is no currency. Write its code, as USD, or GBp "
                    "for pence. If the column holds something else, give it another heading."
                )
        return is_meant

    @cached_property
    def _sections(self) -> dict[int, str]:
        """The unit of each row that stands under a heading or a title such as `Stocks in USD`."""
        table, assets, units, unit = self._table, set(self._rows), {}, ""
        blocks, title = table.blocks, ""
        for row in range(len(table.lines)):
            if len(blocks.titles) > 1 and title != (title := blocks.title_at(table.lines[row])):
                unit = unit_headed(title)
            if row not in assets and table.is_heading(row):
                unit = unit_headed(" ".join(table.cell(row, c) for c in range(len(table.header))))
            units[row] = unit
        return units
