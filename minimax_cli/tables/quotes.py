"""Reads prices by name from a table, such as a broker's export that lists a name more than once."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.position_lines import CountingRules
from minimax_cli.tables.statement import Statement
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import AMOUNTS, word

_HEADINGS = (  # best first. An adjusted close is for returns: nothing trades at it
    *("price", "lastprice", "currentprice", "marketprice", "markprice", "last", "pxlast"),
    *("close", "closeprice", "closingprice", "closelast", "nav", "kurs", "schlusskurs"),
)
_OTHER_AMOUNTS = {each for words in AMOUNTS.values() for each in words} - {"value", "values"}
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

    def prices(self, column: str | None) -> Floats:
        """Reads each asset's price, from the named column or else the one that looks like prices.

        The price is NaN for an asset with no line, and for one that is not needed and has no price.
        """
        table, choice = self._table, self._choose_prices(column)
        slot = self._slots[choice]
        places = [
            place
            for place, owner in self._owners.items()
            if owner < self._needed
            or any(map(str.isdigit, table.cell(*self._cell_at(place, slot))))
        ]
        if not self._across and not table.is_plain:
            self._refuse_other_names([slot])
        found = table.numbers(*(([slot], places) if self._across else (places, [slot]))).ravel()
        prices = np.full(len(self._asset_index), np.nan)
        for place, price in zip(places, found.tolist(), strict=True):
            owner, cell = self._owners[place], self._cell_at(place, slot)
            name = quoted(self._asset_index.names[owner])
            if owner < self._needed and not price > 0:
                raise InputError(
                    f"{table.describe(*cell)} is no price for {name}. Give one above 0."
                )
            if prices[owner] > 0 and prices[owner] != price:
                raise InputError(
                    f"{table.describe(*cell)} is a second price for {name}, which has "
                    f"{prices[owner]:.15g} already. Keep the one at which to trade."
                )
            prices[owner] = price if price > 0 else np.nan
        cells = (self._cell_at(place, slot) for place in places)
        if marked := next((at for at in cells if "%" in table.cell(*at)), None):
            self._asset_index.notices.note(
                f"{table.describe(*marked)} is a price in percent, so the quantity is a face value."
            )
        if len(currencies := self.currencies(choice)) > 1:
            self._asset_index.notices.warn(
                f"{table.at()}: the prices seem to be in {listed(currencies)}, and are added up as "
                "they stand. Convert them to the account's currency."
            )
        return prices

    def _choose_prices(self, column: str | None) -> int:
        choice = self.choose_amounts(column, "prices", _HEADINGS)
        heading = word(label := self.labels[choice])
        if column is None and (heading in _OTHER_AMOUNTS or any(map(heading.count, _PAID))):
            raise InputError(
                f"{self._table.at()}: its only numbers are headed {quoted(label)}, which is not "
                "today's price. Give a file of prices, or if they are, name that `column`."
            )
        return choice
