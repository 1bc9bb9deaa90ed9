"""Reads each layout of a history: wide, long, across, dates beside each asset, or one asset."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.block import Block, read_values, without_placeholders
from minimax_cli.histories.clock import date_cells, is_unix, times_of_day
from minimax_cli.histories.fields import usual_field
from minimax_cli.histories.labels import warn_of_percent
from minimax_cli.histories.margins import runs_across, without_footer, without_labels
from minimax_cli.histories.spec import HistoryKind
from minimax_cli.model.arrays import Indices
from minimax_cli.tables import vocabulary
from minimax_cli.tables.areas import RANGE_ADVICE
from minimax_cli.tables.dates import is_date, is_time, read_dates, read_seconds
from minimax_cli.tables.names import AssetIndex, fold
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.table import Table, find_label
from minimax_cli.tables.vocabulary import word

LAYOUT_ADVICE = f"If the table is misjudged: {RANGE_ADVICE}."


@dataclass(frozen=True)
class SeriesReader:
    """Reads the assets' series from a table, with the keys that a history may set."""

    asset_index: AssetIndex
    kind: HistoryKind
    unit: float = 1.0
    column: str | None = None
    date_format: str | None = None
    zero_is_loss: bool = False

    @property
    def prices(self) -> bool:
        """Whether the values are prices, which are above 0 and have no units."""
        return self.kind == "prices"

    def many(self, table: Table) -> list[Block]:
        """Reads every asset's series from one table, as a block for each list of dates."""
        return [self._without_placeholders(block) for block in self._blocks(self._data(table))]

    def _blocks(self, table: Table) -> list[Block]:
        require_header(table)
        if not self.asset_index.count_in(table.header):
            if (key := self._name_column(table)) is not None:
                return (self._across if runs_across(table) else self._long)(table, key)
            names = listed(map(quoted, self.asset_index.names))
            raise InputError(
                f"{table.at()}: nothing is given for {names}, of "
                f"`assets`: the headings are {listed(map(quoted, filter(None, table.header)))}. "
                f"Change `assets` to match. {LAYOUT_ADVICE}"
            )
        return self._wide(table)

    def _name_column(self, table: Table) -> int | None:
        """Finds the first column that holds the most of the assets' names, if any holds one."""
        best, most = None, 0
        is_wide = table.is_plain and len(set(table.names(0))) == len(table.lines)
        for key, heading in enumerate(table.header):
            if is_wide and key and word(heading) not in vocabulary.NAMES:
                continue
            if (count := self.asset_index.count_in(table.names(key))) > most:
                best, most = key, count
            if most >= len(self.asset_index):
                break
        return best

    def one(self, table: Table, asset: int) -> Block:
        """Reads one asset's series from a table of its own."""
        table = self._data(table)
        dates = next(iter(self.date_columns(table)), None)
        name = self.asset_index.names[asset]
        column = self._value_column(table, {dates}, name)
        table.refuse_merged(column)
        heading = table.header[column].strip()
        if self.column is None and self.asset_index.knows(heading) and fold(heading) != fold(name):
            self.asset_index.notices.warn(
                f"{table.at()}: it is headed {quoted(heading)}, another asset, but is read as "
                f"{quoted(name)}. Check `files`."
            )
        return self._without_placeholders(
            self._block(table, dates, range(len(table.lines)), {asset: column})
        )

    def without_margins(self, table: Table) -> Table:
        """Drops any labels above the dates, and any summaries and remarks below them."""
        table = without_labels(table, self.asset_index)
        return without_footer(table, self.asset_index, self.date_columns)

    def _data(self, table: Table) -> Table:
        data = self.without_margins(table)
        if not self.prices and self.unit == 1:
            warn_of_percent(table, data, self.asset_index)
        return data

    def _without_placeholders(self, block: Block) -> Block:
        return without_placeholders(
            block, self.asset_index, self.prices, self.unit, self.zero_is_loss
        )

    def _wide(self, table: Table) -> list[Block]:
        dates = self.date_columns(table)
        columns, names = self.wide_columns(table, dates)
        found = self.asset_index.join(names, lambda _: table.at(), complete=True, closed=False)
        groups: dict[int | None, dict[int, int]] = defaultdict(dict)
        for asset, place in found.items():
            if columns[place] + 1 not in dates:
                table.refuse_merged(columns[place])
            before = [column for column in dates if column < columns[place]]
            groups[before[-1] if before else next(iter(dates), None)][asset] = columns[place]
        rows = range(len(table.lines))
        return [self._block(table, column, rows, group) for column, group in groups.items()]

    def wide_columns(self, table: Table, dates: list[int]) -> tuple[list[int], list[str]]:
        """Returns the columns that may hold an asset's series, and the name over each."""
        columns = [column for column in range(len(table.header)) if column not in dates]
        if table.fields:
            fields = list(dict.fromkeys(table.fields[column] for column in columns))
            field = fields[self._preferred(table, fields)]
            columns = [column for column in columns if table.fields[column] == field]
        elif self.column is not None:
            if len(self.asset_index) > 1 or fold(self.column) not in map(fold, table.header):
                raise InputError(
                    f"{table.at()}: it has a column per asset. Remove `column`, or to take one "
                    "asset from it, list it under `files` with that asset's heading as `column`."
                )
            columns = [find_label(self.column, table.header, table.at(), "column")]
        # A ticker may stand over its dates, with nothing over its prices.
        names = [
            table.header[column - 1]
            if column - 1 in dates and not table.header[column].strip()
            else table.header[column]
            for column in columns
        ]
        return columns, names

    def _long(self, table: Table, key: int) -> list[Block]:
        dates = next((column for column in self.date_columns(table) if column != key), None)
        if dates is None:
            raise InputError(
                f"{table.at()}: a row per asset and date needs a column of dates. {LAYOUT_ADVICE}"
            )
        column = self._value_column(table, {dates, key}, None)
        table.refuse_merged(column)
        rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(table.text(key)):
            rows[name].append(row)
        labels = list(rows)
        found = self.asset_index.join(
            labels,
            lambda place: table.at(None if place is None else rows[labels[place]][0]),
            complete=True,
            closed=False,
        )
        wanted = [row for place in found.values() for row in rows[labels[place]]]
        cells = date_cells(table, dates)
        days, seconds = self._days([cells[row] for row in wanted], lambda at: table.at(wanted[at]))
        values = read_values(table, wanted, [column], self.unit)
        blocks, start = [], 0
        for asset, place in found.items():
            own = rows[labels[place]]
            part = slice(start, start := start + len(own))
            times = None if seconds is None else seconds[part]
            where, describe = _places(table, own, [column])
            blocks.append(Block([asset], days[part], True, values[part], where, times, describe))
        return blocks

    def _across(self, table: Table, key: int) -> list[Block]:
        found = self.asset_index.join(table.names(key), table.at, complete=True, closed=False)
        width = len(table.header)
        first = next(
            c for c in range(key + 1, width) if is_date(table.header[c], any_language=True)
        )
        columns, rows = range(first, width), list(found.values())
        days, seconds = self._days([c.strip() for c in table.header[first:]], lambda _: table.at())
        values = read_values(table, rows, columns, self.unit).T

        def where(_: int, asset: int) -> str:
            return table.at(rows[asset])

        def describe(day: int, asset: int) -> str:
            return table.describe(rows[asset], columns[day])

        return [Block(list(found), days, True, values, where, seconds, describe)]

    def _block(
        self, table: Table, dates: int | None, rows: Sequence[int], columns: dict[int, int]
    ) -> Block:
        values = read_values(table, rows, list(columns.values()), self.unit)
        days, seconds = np.arange(len(rows)), None
        if dates is not None:
            cells, empty = date_cells(table, dates), np.asarray(np.isnan(values).all(axis=1))
            if empty.any():  # a shorter series, beside longer ones
                real = [p for p, row in enumerate(rows) if not (empty[p] and is_gap(cells[row]))]
                rows, values = [rows[place] for place in real], values[real]
            days, seconds = self._days([cells[row] for row in rows], lambda at: table.at(rows[at]))
        where, describe = _places(table, rows, list(columns.values()))
        return Block(list(columns), days, dates is not None, values, where, seconds, describe)

    def _days(
        self, cells: list[str], where: Callable[[int], str]
    ) -> tuple[Indices, Indices | None]:
        """Parses dates to ordinals, and to seconds too where one day is written in several ways."""
        dates = read_dates(cells, where, self.date_format, self.asset_index.notices)
        days = np.array([day.toordinal() for day in dates], dtype=np.intp)
        if len(set(cells)) <= len(set(dates)):
            return days, None
        return days, np.array(read_seconds(cells, self.date_format), dtype=np.intp)

    def date_columns(self, table: Table) -> list[int]:
        """Lists the columns that hold dates.

        A number such as 202301 is a date only in the first column, or under a heading such as Date.
        """
        found: list[int] = []
        for column, heading in enumerate(table.fields or table.header):
            expected = word(heading) in vocabulary.DATES or not column
            if table.is_plain and not expected:
                continue
            cells = (table.cell(row, column).strip() for row in range(len(table.lines)))
            first = next((cell for cell in cells if not is_gap(cell)), "")
            if is_time(first) or (found and times_of_day(table, column)):
                continue
            if is_unix(table, column) and not found:
                dated = True
            elif is_number(first):
                dated = expected and not self.asset_index.knows(heading) and is_date(first)
            else:
                headed = word(heading) in vocabulary.DATES and bool(first)
                dated = headed or is_date(first, any_language=not self.asset_index.knows(first))
            if dated or (not column and self.date_format and not self.asset_index.knows(heading)):
                found.append(column)
        words = [word(heading) for heading in table.header]
        years = [column for column in found if words[column] == "year"]
        if years and {"quarter", "month", "week", "day"}.intersection(words):
            if years == found:
                raise InputError(
                    f"{table.at()}: each date is split over columns. Put it in one, as 2023-01."
                )
            return [column for column in found if column not in years]
        return found

    def _value_column(self, table: Table, taken: set[int | None], asset: str | None) -> int:
        headings = [heading.strip() for heading in table.fields or table.header]
        if self.column is not None:
            return find_label(self.column, headings, table.at(), "column")
        columns = [
            c
            for c, heading in enumerate(headings)
            if c not in taken
            and (table.is_for_numbers(c) or heading == asset or word(heading) in vocabulary.VALUES)
        ]
        if not columns:
            raise InputError(f"{table.at()}: no column holds numbers. {LAYOUT_ADVICE}")
        labels = [headings[column] for column in columns]
        column = columns[labels.index(asset) if asset in labels else self._preferred(table, labels)]
        if not table.is_numeric(column):
            raise InputError(
                f"{table.at()}: the column {quoted(headings[column])} has no numbers. "
                "Fill it in, or set `column` to another."
            )
        return column

    def _preferred(self, table: Table, labels: list[str]) -> int:
        if self.column is not None:
            return find_label(self.column, labels, table.at(), "column")
        return usual_field(table, labels, self.kind, self.asset_index.notices)


def require_header(table: Table) -> None:
    """Raises `InputError` if a history's table has no header."""
    if not table.headed:
        raise InputError(
            f"{table.at()}: the history has no header. Name its columns. {LAYOUT_ADVICE}"
        )


def _places(
    table: Table, rows: Sequence[int], columns: Sequence[int]
) -> tuple[Callable[[int, int], str], Callable[[int, int], str]]:
    """Builds a block's `where` and `describe` functions for the given cells of a table."""
    return (
        lambda row, _: table.at(rows[row]),
        lambda row, asset: table.describe(rows[row], columns[asset]),
    )
