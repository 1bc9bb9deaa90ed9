"""Finds the dates that a file gives itself in the lines above and below its table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.table import Table

_MOST_CELLS = 4  # as in Statement,Data,Period,"October 15, 2026"
_DAY = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}|\d{1,2} \w{3,9} \d{4}|\w{3,9}[ -]\d{1,2}(?:, |-)\d{4}"
_AS_OF, _WORDS = r"(?:as (?:of|at)|stichtag)", r"(?::? .*?)??"
_FIGURES = r"(?:^|\b(?:positions?|holdings|portfolio|prices|data|valuation|business|\w*bestand) )"
_FILE = r"(?:^|\b(?:report|statement|spreadsheet|file|data|date|when) ?)"
_NOT_OF_A_LINE = "".join(
    f"(?<!{each} )" for each in ("purchase", "trade", "maturity", "inception", "issue", "opening")
)
_CAPTIONS = [  # best first: when the figures held, and then when the file was made
    (re.compile(rf"{caption}:? (?:(?:{_DAY}) (?:\W|to|bis) )?({_DAY})", re.I), may_be_below)
    for caption, may_be_below in (
        (rf"\b{_AS_OF}{_WORDS}", False),
        (rf"{_FIGURES}(?:{_AS_OF}{_WORDS}|vom|period|(?<= )date)", True),
        (rf"{_FILE}(?:date|generated|created|downloaded|exported|printed)(?: at| on)?", True),
        (rf"\b{_NOT_OF_A_LINE}date(?! of| acquired| purchased){_WORDS}", False),
    )
]


def captioned_dates(table: Table, rows: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """Yields each date whose caption makes it the file's own, best first, with where it stands.

    `rows` are all the file's. A footer may date anything, so its caption must say more.
    """
    top, end = table.header_line, table.lines[-1]
    lines = [(title, "its title", True) for title in table.titles]
    outside = (row for row in rows if not top <= row.line <= end)
    for row in sorted(outside, key=lambda row: (row.line > end, abs(row.line - top))):
        cells = dict.fromkeys(filter(None, map(str.strip, row.cells)))  # a merged cell repeats
        if len(cells) <= _MOST_CELLS:
            lines.append((" ".join(cells), f"line {row.line}", row.line < top))
    for caption, may_be_below in _CAPTIONS:
        for text, where, is_above in lines:
            if (is_above or may_be_below) and (found := caption.search(text)) and is_date(found[1]):
                yield found[1], where
