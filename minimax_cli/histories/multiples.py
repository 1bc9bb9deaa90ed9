"""Finds the exchange rates that are quoted for 100 units of a currency, or some such multiple."""

from __future__ import annotations

import re

from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import MULTIPLES, word

_IN_HEADING = re.compile(r"(?:\b|(?<=[A-Z]{3}))(?:100+|10*(?:[,']000)+)(?:\b|(?=[A-Z]{3}))")
_IN_CELL = re.compile(r"(1(?:[,']?000|0)*)(?:[.,]00?)?")
_LABEL_ROWS = 40  # the most that stand between the header and the dates


def multiples_headed(heading: str) -> set[int]:
    """Returns any multiple in a heading, such as `100 JPY` or `SEK100`."""
    return {int(word(each)) for each in _IN_HEADING.findall(heading)}


def multiples_listed(table: Table, key: int | None) -> dict[str, set[int]]:
    """Returns the multiples that a column or a row such as Units gives each series, by name.

    `key` is the column of names. Without one, a column's multiples go under an empty name.
    """
    rows, pairs = range(len(table.lines)), list[tuple[str, str]]()
    for at in (at for at, heading in enumerate(table.header) if word(heading) in MULTIPLES):
        pairs += (("" if key is None else table.cell(x, key), table.cell(x, at)) for x in rows)
    for row in (x for x in rows[:_LABEL_ROWS] if word(table.cell(x, 0)) in MULTIPLES):
        pairs += ((name, table.cell(row, at)) for at, name in enumerate(table.header))
    found: dict[str, set[int]] = {}
    for name, cell in set(pairs):
        if count := _IN_CELL.fullmatch(cell.strip()):
            found.setdefault(name.strip(), set()).add(int(word(count[1])))
    return found
