"""Warns of signs that an export has lost lines, where no total among its lines could show it."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from minimax_cli.errors import quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.cells import Row
from minimax_cli.tables.exports import is_day
from minimax_cli.tables.sums import INTEREST_ON_TOTAL, ExportSums
from minimax_cli.tables.table import Table
from minimax_cli.tables.totals import possible_amounts, total_evidence
from minimax_cli.tables.vocabulary import CASH

_SHARE = re.compile("(?:percent|pct)?of(?:account|acct|portfolio)")
_LARGEST_DECIMAL = 1.5  # a column with a larger share than this is in percent


def warn_of_cut_line(table: Table, text: str, rows: Sequence[Row], notices: Notices) -> None:
    """Warns of a last line that has no line break, and fewer cells than the two above it."""
    *above, last = rows[-3:]
    is_short = all(1 < len(last.cells) < len(row.cells) for row in above)
    is_open = table.lines[-1] == last.line == text.count("\n") + 1
    if is_short and is_open and not (total_evidence(last.cells) or is_day(last.cells[-1])):
        notices.warn(
            f"{table.name}:{last.line}: the file ends in the middle of this line, and may have "
            "been cut short. Save it afresh or, if the line is whole, end it with a line break."
        )


def warn_of_missing_share(sums: ExportSums, lines: Sequence[int], notices: Notices) -> None:
    """Warns if the lines that count fall short of 100% under a heading such as `% of Account`."""
    table = sums.table
    for column in (at for at, heading in enumerate(sums.headings) if _SHARE.fullmatch(heading)):
        if table.lacks_rows or (table.whole and "portfolio" in sums.headings[column]):
            continue
        shares = np.abs(sums.numbers(column)[list(lines)])
        is_marked = any("%" in table.cell(sums.rows[line], column) for line in lines)
        in_percent = not is_marked and shares.max(initial=0) > _LARGEST_DECIMAL
        if 0 < (total := shares.sum() / (100 if in_percent else 1)) < 1 - INTEREST_ON_TOTAL:
            notices.warn(
                f"{table.at()}: the lines come to {total:.0%} under "
                f"{quoted(table.header[column])}. Add any line that is missing, such as cash. If "
                "the rest is not to be read, remove that column."
            )


def warn_of_missed_summary(table: Table, found: Sequence[float], notices: Notices) -> None:
    """Warns if the account's value above the table is none of the sums `found` in it.

    Cash that stands beside that value may make up the difference.
    """
    stated = [each for each in table.summary if each.is_account_value]
    cash = [
        x for _, name, cell in table.summary if CASH.search(name) for x in possible_amounts(cell)
    ]
    misses = [
        abs(total + extra - amount) > INTEREST_ON_TOTAL * abs(amount)
        for each in stated
        for amount in possible_amounts(each.cell)
        for total in found
        for extra in (0, *cash)
    ]
    if misses and all(misses):
        line, caption, cell = stated[0]
        notices.warn(
            f"{table.name}:{line}: {quoted(caption)} is {cell}, but the lines below come to "
            f"{found[-1]:,.10g}. Add any line that is missing, such as cash. If it is the value of "
            f"something else, {table.range_from(table.header_line)}."
        )
