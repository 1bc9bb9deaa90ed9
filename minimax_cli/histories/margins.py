"""Drops the rows above and below a history's values: labels, summaries and remarks."""

from __future__ import annotations

import re
from collections.abc import Callable

from minimax_cli.errors import listed, quoted
from minimax_cli.histories.labels import cells_of, label_rows
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.table import Table
from minimax_cli.tables.totals import TotalEvidence, total_evidence
from minimax_cli.tables.vocabulary import word

_STATISTICS = {"average", "avg", "mean", "median", "min", "max", "stdev", "std", "count"}
_WORD = re.compile(r"[^\W\d_]{2}")


def without_labels(table: Table, asset_index: AssetIndex) -> Table:
    """Drops the rows between the header and the first date, and says which they are."""
    if not (rows := label_rows(table, asset_index)):
        return table
    labels = [quoted(_first_text(table, row)) for row in rows]
    asset_index.notices.note(
        f"{table.name}: the dates start at line {table.lines[len(rows)]}, under {listed(labels)}."
    )
    for row in rows:
        figures = any(
            is_number(cell) and not cell.strip().isdigit() for cell in cells_of(table, row)
        )
        if figures and not _is_summary(table.cell(row, 0)):
            asset_index.notices.warn(
                f"{table.at(row)}: {labels[row]} is no date, so the numbers beside it are not "
                "read. Give this line its date, or delete it."
            )
    return table.without(set(rows))


def without_footer(
    table: Table, asset_index: AssetIndex, date_columns: Callable[[Table], list[int]]
) -> Table:
    """Drops any last rows that sum up the others or remark on them, with a note for each."""
    rows = set()
    for row in range(len(table.lines) - 1, 0, -1):
        label = table.cell(row, 0).strip()
        if is_date(label) or asset_index.knows(label):
            break
        cells, is_summary = cells_of(table, row), _is_summary(label)
        if runs_across(table) if is_summary else any(map(is_number, cells[1:])):
            break
        dates = date_columns(table)
        if any(is_date(cells[column].strip(), any_language=True) for column in dates):
            break
        if is_summary:
            said = f"{table.at(row)} sums up the other rows"
        elif all(map(is_gap, cells)):
            continue
        elif _is_remark(cells, 0 in dates, runs_across(table)):
            said = f"{table.at(row)}: {quoted(_first_text(table, row))} is a remark"
        else:
            break
        asset_index.notices.note(f"{said}, and is not read.")
        rows.add(row)
    return table.without(rows) if rows else table


def runs_across(table: Table) -> bool:
    """Whether a table's headings are dates, so that each series runs along a row."""
    return len(table.header) > 2 and all(
        is_date(cell, any_language=True) for cell in table.header[-2:]
    )


def _is_remark(cells: list[str], under_dates: bool, across: bool) -> bool:
    """Whether a row with no date and no values has words, other than the name of a series."""
    if is_number(cells[0]) and not under_dates:  # among dates, it is a footnote's mark
        return False
    texts = cells[1:] if across and ":" not in cells[0] else cells
    return any(_WORD.search(cell) and not is_gap(cell) and cell[0] != "=" for cell in texts)


def _is_summary(label: str) -> bool:
    return word(label) in _STATISTICS or total_evidence([label.strip()]) is TotalEvidence.SURE


def _first_text(table: Table, row: int) -> str:
    return next((cell.strip() for cell in cells_of(table, row) if cell.strip()), "")
