"""Checks what a history's title, and any rows between header and dates, say of its numbers."""

from __future__ import annotations

from collections.abc import Iterable

from minimax_cli.errors import listed, quoted
from minimax_cli.tables import units
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import CURRENCIES, word

_MOST_ROWS = 5


def label_rows(table: Table, asset_index: AssetIndex) -> range:
    """Returns the rows, such as `Currency,USD,USD`, between the header and the first date."""
    for row in range(min(len(table.lines), _MOST_ROWS + 1)):
        if is_date(table.cell(row, 0).strip()):
            return range(row)
        if any(is_number(cell) or asset_index.knows(cell) for cell in _cells(table, row)):
            break
    return range(0)


def warn_of_percent(table: Table, asset_index: AssetIndex) -> None:
    """Warns if a title or label says percent, in a table whose returns are read as decimals."""
    rows = label_rows(table, asset_index)
    said = [title for title in table.titles if units.is_in_title(title)]
    said += [cell for row in rows for cell in _cells(table, row) if units.is_stated(cell)]
    said = [text for text in said if "bp" not in text]
    if said and not any("%" in "".join(_cells(table, row)) for row in (len(rows), -1)):
        asset_index.notices.warn(
            f"{table.name}: it says {quoted(said[0])}, but its returns are read as decimals. Set "
            "`units: percent` on the history; or, if they are decimals, remove those words."
        )


def warn_of_currencies(table: Table, asset_index: AssetIndex) -> None:
    """Warns if a label row, or a column of a long table, shows the assets in several currencies."""
    for row in label_rows(table, asset_index):
        if word(table.cell(row, 0)) in CURRENCIES:
            _warn(table, asset_index, zip(table.header, _cells(table, row), strict=True))
    for column in () if table.is_plain else range(len(table.header)):
        if word(table.header[column]) in CURRENCIES:
            others = (table.text(key) for key in range(len(table.header)) if key != column)
            names = next((cells for cells in others if asset_index.count_in(cells)), [])
            _warn(table, asset_index, set(zip(names, table.text(column), strict=False)))


def _warn(table: Table, asset_index: AssetIndex, currencies: Iterable[tuple[str, str]]) -> None:
    codes = {
        code.strip() for name, code in currencies if asset_index.knows(name) and not is_gap(code)
    }
    if len(codes) > 1:
        asset_index.notices.warn(
            f"{table.name}: its series are in {listed(sorted(codes))}, so the moves of those "
            "currencies are left out. Convert them to one; or, if they are hedged, remove the "
            "labels."
        )


def _cells(table: Table, row: int) -> list[str]:
    return [table.cell(row % len(table.lines), column) for column in range(len(table.header))]
