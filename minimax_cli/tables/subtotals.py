"""Finds an asset's subtotal, which a broker lists beside its lots or accounts under one name."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from minimax_cli.errors import quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.table import Table
from minimax_cli.tables.totals import adds_up

_SUMMARY = re.compile(r"\W*(?:(?:sub-?|grand )?totals?|summary|all(?: accounts| lots)?)\W*", re.I)
_SEVERAL = re.compile(r"\W*(?:various|multiple)\W*", re.I)
"""Words in place of a date. They may mark one lot bought over time, so the amount must decide."""


def find_subtotals(
    table: Table,
    key: int,
    rows: Sequence[int],
    assets: Sequence[int],
    amounts: Floats,
) -> tuple[list[int], list[int]]:
    """Returns the positions in `rows` that only add up others of one asset, and those that may.

    `key` is the column of names. `assets` and `amounts` have an entry for each of `rows`.
    """
    by_asset: dict[int, list[int]] = defaultdict(list)
    for place, asset in enumerate(assets):
        by_asset[asset].append(place)
    groups = [places for places in by_asset.values() if len(places) > 1]
    if not groups:
        return [], []
    columns = (column for column in range(len(table.header)) if column != key)
    cells = [[table.cell(row, column) for row in rows] for column in columns]
    sure, several = _marked(cells, _SUMMARY), _marked(cells, _SEVERAL)
    found: list[int] = []
    doubtful: list[int] = []
    for places in groups:
        marked = [at for at in places if at in sure]
        least = 1 if marked else 2
        marked = marked or [at for at in places if at in several]
        parts = [at for at in places if at not in marked]
        if marked and adds_up(amounts[parts], amounts[marked].sum(), least):
            found += marked
        elif marked and parts and least == 1:
            doubtful.append(marked[0])
        elif adds_up(amounts[places[1:]], amounts[places[0]], 2):
            first, *lots = places
            if any(is_gap(c[first]) and not any(is_gap(c[lot]) for lot in lots) for c in cells):
                doubtful.append(first)
    return found, doubtful


def report_subtotals(
    table: Table, key: int, found: Sequence[int], doubtful: Sequence[int], notices: Notices
) -> None:
    """Notes the rows that are subtotals, and warns of those that may be but still count."""
    if found:
        notices.note(
            f"{table.at(min(found))} adds up its asset's other lines, and does not count. "
            "Nor does any line like it."
        )
    for row in doubtful:
        notices.warn(
            f"{table.at(row)}: this line looks like the total of {quoted(table.cell(row, key))}, "
            "but is added to that asset's other lines. Keep either it or them."
        )


def _marked(columns: list[list[str]], mark: re.Pattern[str]) -> set[int]:
    places: set[int] = set()
    for cells in columns:
        if words := set(filter(mark.fullmatch, set(cells))):
            places.update(at for at, cell in enumerate(cells) if cell in words)
    return places
