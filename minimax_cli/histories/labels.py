"""Finds the labels above a history's dates, and checks what they and its title say of it."""

from __future__ import annotations

from minimax_cli.errors import quoted
from minimax_cli.notices import Notices
from minimax_cli.tables import units
from minimax_cli.tables.currency_codes import unit_in, unit_labelled
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.line_currencies import LineCurrencies
from minimax_cli.tables.names import AssetIndex, fold
from minimax_cli.tables.numbers import is_number
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import CURRENCIES, DATES, word

Stated = dict[int, set[str]]
"""The units of currency that a file gives each asset, by the asset's index."""

_MOST_ROWS = 40


def label_rows(table: Table, asset_index: AssetIndex) -> range:
    """Returns the rows, such as `Currency,USD` or `Decimals,4`, between the header and the dates.

    One with a number must start with words alone, so that a mistyped date is never a label.
    """
    numbered = False
    for row in range(min(len(table.lines), _MOST_ROWS + 1)):
        if is_date(label := table.cell(row, 0).strip()):
            may_be_ticker = (
                label.isdigit() and len(label) < 8 and word(table.header[0]) not in DATES
            )
            return range(0 if numbered and may_be_ticker else row)
        cells = cells_of(table, row)
        others = (a for a, b in zip(cells, table.header, strict=True) if fold(a) != fold(b))
        if any(map(asset_index.knows, others)):
            break
        if any(map(is_number, cells)):
            if not label or any(map(str.isdigit, label)):
                break
            numbered = True
    return range(0)


def warn_of_percent(table: Table, data: Table, asset_index: AssetIndex) -> None:
    """Warns if a title or label says percent, in a table whose returns are read as decimals.

    `data` is the table without its labels and remarks.
    """
    rows = label_rows(table, asset_index)
    said = [title for title in table.titles if units.is_in_title(title)]
    said += [cell for row in rows for cell in cells_of(table, row) if units.is_stated(cell)]
    said = [text for text in said if "bp" not in text]
    if said and not any("%" in "".join(cells_of(data, row)) for row in (0, -1)):
        asset_index.notices.warn(
            f"{table.name}: it says {quoted(said[0])}, but its figures are read as decimals. Set "
            "`units: percent` beside `file`; or, if they are decimals, remove those words."
        )


def stated_currencies(table: Table, asset_index: AssetIndex, key: int | None) -> Stated:
    """Finds the currencies that a table gives its assets: in a label row, a column or a sign.

    `key` is the column of names, where the assets go down the table.
    """
    if key is None:
        names, labels = table.header, label_rows(table, asset_index)
        rows = [row for row in labels if word(table.cell(row, 0)) in CURRENCIES]
        if table.is_plain:
            return {}
        cells = cells_of(table, rows[0] if rows else len(labels))
        found_units = [unit_labelled(cell) if rows else unit_in(cell) for cell in cells]
    else:
        names, every = table.text(key), range(len(table.lines))
        found_units = LineCurrencies(table, key, every).beside(len(table.header) - 1, every)
    pairs = [pair for pair in dict.fromkeys(zip(names, found_units, strict=True)) if pair[1]]
    quiet = AssetIndex(asset_index.names, Notices())
    found: Stated = {}
    for asset, (_, unit) in zip(quiet.match([x for x, _ in pairs], table.at), pairs, strict=True):
        if asset >= 0:
            found.setdefault(asset, set()).add(unit)
    return found


def stated_currency(table: Table) -> set[str]:
    """Finds the currencies that one asset's own table gives it."""
    rows = range(len(table.lines))
    lines = LineCurrencies(table, None, rows)
    columns = [c for c, heading in enumerate(table.header) if c and is_number(table.cell(0, c))]
    marked = {unit for column in columns for unit in lines.marked(column, rows[:1])} - {""}
    beside = set(lines.beside(columns[0], rows) if columns else ()) - {""}
    return beside or (marked if len(marked) == 1 else set())


def cells_of(table: Table, row: int) -> list[str]:
    """Returns a row's cells. The last row is -1."""
    return [table.cell(row % len(table.lines), column) for column in range(len(table.header))]
