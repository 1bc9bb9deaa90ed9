"""Finds the blocks into which an export sorts its rows, as by account, and each one's title."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.vocabulary import ACCOUNT, word

_CAPTION = re.compile(
    r"(?:(?:positions|holdings) (?:for|of|in) account\s+|(?P<caption>[^:]{1,30}):\s*"
    r"|account\s+(?!total|summary|value|in\b))(?P<name>\S.*)",
    re.I,
)
_DATE_IN_TITLE = re.compile(r"[\s,(-]*\bas (?:of|at)\b.*|^(?:date|generated|page \d).*", re.I)


class Blocks(NamedTuple):
    """The line of the file on which each block starts, and its title."""

    starts: Sequence[int] = ()
    titles: Sequence[str] = ()
    are_accounts: bool = False
    """Whether the titles are captioned as accounts, or each stands over a header of its own."""

    def title_at(self, line: int) -> str:
        """Returns the title of the block that holds a line of the file, or an empty string."""
        place = bisect_right(self.starts, line)
        return self.titles[place - 1] if place else ""


def title_in(row: Row) -> str:
    """Returns the text of a row that has one cell, or that is a pair such as `Account,Smith`."""
    cells = [cell.strip() for cell in row.cells if cell.strip()]
    if len(cells) == 2 and ACCOUNT.fullmatch(word(cells[0])):
        return f"{cells[0].rstrip(':')}: {cells[1]}"
    return cells[0] if len(cells) == 1 else ""


def account_in(title: str) -> str:
    """Returns the account that a title such as `Account: Smith` names, or an empty string."""
    found = _CAPTION.fullmatch(_DATE_IN_TITLE.sub("", title).strip())
    is_account = found and ACCOUNT.fullmatch(word(found["caption"] or "account"))
    return found["name"] if found and is_account else ""


def find_dates(titles: list[Row]) -> Blocks:
    """Cuts the rows at each title that has a date, and gives each block that date as its title."""
    dates: dict[int, str] = {}
    for row in sorted(titles, key=lambda row: row.line):
        title = title_in(row)
        date = title.removeprefix(_without_date(row)).strip(" ,()-")
        if date and not date.casefold().startswith("page"):
            dates[row.line] = date
    return Blocks(list(dates), list(dates.values()))


def find_blocks(over_headers: list[list[Row]], headings: list[Row]) -> Blocks:
    """Picks the title of each block.

    `over_headers` has the titles over each copy of the header, and `headings` those among the rows.
    """
    every = sorted({row.line: row for run in [*over_headers, headings] for row in run}.items())
    if named := {line: name for line, row in every if (name := account_in(title_in(row)))}:
        return Blocks(list(named), list(named.values()), True)
    runs = [kept for run in over_headers if (kept := list(filter(_without_date, run)))]
    if len(runs) > 1:  # the first may stand under the file's own title
        depth = min(map(len, runs))
        rows = [run[-depth] for run in runs]
    else:
        rows = [run[-1] for run in runs] + list(filter(_without_date, headings))
    return Blocks([row.line for row in rows], list(map(_without_date, rows)), len(runs) > 1)


def _without_date(row: Row) -> str:
    """Returns a title without its date, which would differ from one export to the next."""
    title = _DATE_IN_TITLE.sub("", title_in(row)).strip()
    return "" if not title.isdigit() and is_date(title) else title
