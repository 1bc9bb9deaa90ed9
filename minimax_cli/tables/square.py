"""Reads a symmetric matrix from a table, matching its rows and columns by name."""

from __future__ import annotations

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.table import Table
from minimax_cli.tables.vectors import gap_error, name_column


def read_square(table: Table, asset_index: AssetIndex, unit: float) -> Floats:
    """Reads a symmetric matrix in the order of the asset index. One triangle is enough."""
    key = name_column(table, asset_index)
    names = table.names(key)
    if not table.headed:
        if not table.bounded or key or len(table.header) != len(names) + 1:
            raise InputError(
                f"{table.at()}: the matrix has no header. Name its rows and columns, or in a "
                'config set `range` to its rows\' names and its numbers, as in "B7:B9,G7:I9".'
            )
        asset_index.notices.note(
            f"{table.name}: its columns have no names, so follow its rows' order."
        )
        rows = list(asset_index.join(names, table.at, complete=True, closed=False).values())
        return _mirrored(table, rows, [row + 1 for row in rows], unit, asset_index.notices)
    if not asset_index.count_in(table.header):
        raise InputError(
            f"{table.at()}: this header names none of {asset_index.title}, such as "
            f"{quoted(asset_index.names[0])}. Head each column with its name, or in a config set "
            '`range` to the rows\' names and the numbers alone, as in "B7:B9,G7:I9".'
        )
    named = bool(asset_index.count_in(names)) or not asset_index.knows(table.header[0])
    skip = int(named and not key)
    found = asset_index.join(table.header[skip:], lambda _: table.at(), complete=True, closed=False)
    columns = [place + skip for place in found.values()]
    if named or len(names) != len(table.header):
        rows = list(asset_index.join(names, table.at, complete=True, closed=False).values())
    else:
        asset_index.notices.note(
            f"{table.name}: its rows have no names, so follow its columns' order."
        )
        rows = columns
    return _mirrored(table, rows, columns, unit, asset_index.notices)


def _mirrored(
    table: Table, rows: list[int], columns: list[int], unit: float, notices: Notices
) -> Floats:
    values = table.numbers(rows, columns, unit)
    if (gaps := np.isnan(values)).any():
        for row, column in np.argwhere(gaps & gaps.T)[:1]:
            raise gap_error(table, rows[row], columns[column])
        values = np.where(gaps, values.T, values)
        notices.note(f"{table.name}: its empty cells are mirrored from the other triangle.")
    return values
