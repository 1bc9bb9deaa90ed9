"""Reads the figures that an export states twice: a line's value is its quantity times its price."""

from __future__ import annotations

import copy
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.tables.currency_codes import without_units
from minimax_cli.tables.numbers import is_number
from minimax_cli.tables.table import Table
from minimax_cli.tables.totals import adds_up
from minimax_cli.tables.vocabulary import AMOUNTS, MARKET_VALUES, QUOTES, word

TIES_OUT = 5e-3  # the relative tolerance: a value comes from a price that is not yet rounded
MULTIPLIERS = (1, 0.01, 100)
"""The usual value ÷ (quantity * price): for shares, prices per 100 or in pence, and options."""
INTEREST_ON_LINE = 0.1
"""The share by which accrued interest or a later price may part a value from quantity * price."""
INTEREST_ON_TOTAL = 0.03
"""The share of a total that may be interest, which an export need not list."""
_ACCRUED = re.compile("accru|stückzins|couru")
_SHARES_OR_MONEY = ("amount", "position", "holding", "nominal", "balance")
_WHICH_CURRENCY = re.compile(
    r"[(\[].*?[)\]]|\b(?:(?i:lo[ck]al|base|native|account|in|ccy|currency)|[A-Z]{3})\b"
)
_DIGIT = re.compile(r"\d")
_SAMPLED = 20  # this many lines are enough to recognise a column by its sums


class ExportSums:
    """The quantity, price and value on some rows of a table. A *line* is a position in `rows`."""

    def __init__(self, table: Table, rows: Sequence[int]) -> None:
        self.table, self.rows = table, rows
        self.headings = [word(without_units(heading)) for heading in table.header]
        self.price = self.headed(QUOTES)
        self.accrued = [at for at, name in enumerate(self.headings) if _ACCRUED.search(name)]
        """The columns of accrued interest."""
        self._columns: dict[int | None, Floats] = {}

    def headed(self, words: Sequence[str]) -> int | None:
        """Returns the column headed by the first of `words` that the table has, if any."""
        return next((self.headings.index(each) for each in words if each in self.headings), None)

    def value_of(self, quantity: int) -> int | None:
        """Returns any column of those quantities' market values, such as Market Value (Local)."""
        if (found := self.headed(MARKET_VALUES)) is not None:
            return found
        bare = [word(_WHICH_CURRENCY.sub("", each)) for each in self.table.header]
        found = next((bare.index(each) for each in MARKET_VALUES if each in bare), None)
        return self._product_of(quantity) if found is None else found

    @cached_property
    def quantity(self) -> int | None:
        """The column of quantities. One with a heading such as Amount is known by its sums."""
        if (found := self.headed(AMOUNTS["quantities"])) is not None:
            return found
        columns = (at for at, name in enumerate(self.headings) if name in _SHARES_OR_MONEY)
        return next((at for at in columns if self._product_of(at) is not None), None)

    @cached_property
    def value(self) -> int | None:
        """The column of market values, known by its heading or else by its sums."""
        found = self.headed(MARKET_VALUES)
        return self._product_of(self.quantity) if found is None else found

    def _product_of(self, quantity: int | None) -> int | None:
        """Returns the column that holds the numbers in `quantity` times the prices, if any."""
        if quantity is None or self.price is None:
            return None
        sample = ExportSums(self.table, self.rows[:_SAMPLED])
        sample.quantity = quantity
        others = (at for at in range(len(self.headings)) if at not in (quantity, self.price))
        counts = sample.numbers(quantity)  # at a price of 100, a copy of them would tie out
        tied = filter(sample.ties_out, others)
        return next((x for x in tied if not np.array_equal(sample.numbers(x), counts, True)), None)

    def numbers(self, column: int | None) -> Floats:
        """Reads a column without ever refusing it, with NaN for each line that has no number."""
        if column not in self._columns:
            self._columns[column] = values = np.full(len(self.rows), np.nan)
            if column is not None:
                self._fill(values, column)
        return self._columns[column]

    def _fill(self, values: Floats, column: int) -> None:
        table, rows = self.table, self.rows
        if table.is_plain and column:
            values[:] = table.numbers(rows, [column])[:, 0]
            return
        for may_be_number in (_DIGIT.search, is_number):  # the first is quick, and mostly enough
            lines = [at for at, row in enumerate(rows) if may_be_number(table.cell(row, column))]
            with suppress(InputError):
                values[lines] = table.numbers([rows[at] for at in lines], [column])[:, 0]
                return

    def ratios(self, column: int | None) -> Floats:
        """Returns each line's value over its quantity times its price, or NaN without those."""
        if self.quantity is None or self.price is None:
            return self.numbers(None).copy()
        product = self.numbers(self.quantity) * self.numbers(self.price)
        ratios = np.abs(self.numbers(column) / np.where(product, product, np.nan))
        return np.where(ratios == 0, np.nan, ratios)

    def clean_ratios(self, column: int) -> Floats:
        """Returns `ratios` for the values less any accrued interest."""
        values, interest = self.numbers(column), self.numbers(next(iter(self.accrued), None))
        clean = 1 - np.nan_to_num(interest) / np.where(values, values, np.nan)
        return self.ratios(column) * np.where(clean > 0, clean, 1)

    def ties_out(self, column: int | None) -> bool:
        """Whether a column is the quantity times the price on most lines that have all three."""
        ratios = self.ratios(column)
        return bool(2 * is_near(ratios, *MULTIPLIERS).sum() > np.isfinite(ratios).sum())

    def lines_priced_by(self, column: int) -> int:
        """Counts the lines whose market value is their quantity times the number in a column."""
        trial = copy.copy(self)
        trial.price = column
        return int(is_near(trial.ratios(self.headed(MARKET_VALUES)), *MULTIPLIERS).sum())

    def is_in_one_currency(self, column: int, matched: Sequence[int]) -> bool:
        """Whether values come to a last total as they stand, or follow the table's weights.

        `matched` are the lines that name assets.
        """
        values = self.numbers(column)
        known = np.flatnonzero(~np.isnan(values))
        has_total = len(known) > 2 and known[-1] not in matched
        if has_total and adds_up(values[known[:-1]], values[known[-1]], 2):
            return True
        if (weights := self.headed(AMOUNTS["weights"])) is None:
            return False
        both = (np.nan_to_num(self.numbers(each)[list(matched)]) for each in (weights, column))
        shares = [each / (np.abs(each).sum() or np.nan) for each in both]
        return bool(np.abs(shares[0] - shares[1]).max(initial=0) < TIES_OUT / 10)


def is_near(ratios: Floats, *multipliers: float) -> Mask:
    """Whether each ratio is one of the multipliers, but for the rounding of a price."""
    return np.asarray((np.abs(ratios[:, None] / multipliers - 1) < TIES_OUT).any(axis=1))
