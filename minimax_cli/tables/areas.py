"""Parses the `range` key, which gives cells in spreadsheet notation, and crops rows to it."""

from __future__ import annotations

import re
from string import ascii_uppercase
from typing import NamedTuple

from minimax_cli.errors import InputError
from minimax_cli.tables.cells import Row

RANGE_ADVICE = "in a config, set `range` to the table's cells, as in B7:F60"
"""The advice that ends a message wherever a table's layout may have been misjudged."""
_AREA = re.compile(r"([A-Z]{1,4})([1-9]\d{0,8})?:([A-Z]{1,4})([1-9]\d{0,8})?", re.A)


class Area(NamedTuple):
    """A rectangle of cells, such as B7:F60."""

    columns: range
    """The column numbers, counted from 0."""
    first: int
    last: int | None
    """The last line, counted from 1 as `first` is, or None to run to the table's end."""

    def holds(self, line: int) -> bool:
        """Whether a line number lies within the area."""
        return self.first <= line <= (self.last or line)


def parse_areas(text: str) -> tuple[Area, ...]:
    """Parses one or more ranges of equal height, such as `B7:B60,E7:E60`.

    Raises `ValueError` with a message that completes a sentence whose subject is the text.
    """
    if "!" in text:
        raise ValueError("names a sheet. Give the cells alone, and the sheet as `sheet`.")
    areas = []
    for part in re.split("[,;]", re.sub(r"[\s$]", "", text.upper())):
        if not (match := _AREA.fullmatch(part)):
            raise ValueError('is no range of cells. Write it as B7:F60, B7:F or "B7:B60,E7:E60".')
        columns = range(column_number(match[1]), column_number(match[3]) + 1)
        area = Area(columns, int(match[2] or 1), int(match[4]) if match[4] else None)
        if not columns or not area.holds(area.first):
            raise ValueError("runs backwards. Give the top left cell first, as in B7:F60.")
        areas.append(area)
    if len({area.last and area.last - area.first + 1 for area in areas}) > 1:
        raise ValueError("sets areas of unlike heights side by side. Give each as many rows.")
    return tuple(areas)


def column_number(letters: str) -> int:
    """Converts a spreadsheet's column letters to a number: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ascii_uppercase.index(letter) + 1
    return number - 1


def column_letters(number: int) -> str:
    """Converts a column number to a spreadsheet's letters: A for 0, and AA for 26."""
    before, last = divmod(number, 26)
    return (column_letters(before - 1) if before else "") + ascii_uppercase[last]


def crop(rows: list[Row], areas: tuple[Area, ...], name: str) -> list[Row]:
    """Cuts the areas out of the rows and sets them side by side, with the first's line numbers."""
    cells = {row.line: row.cells for row in rows}
    width, top = max((len(row.cells) for row in rows), default=0), areas[0]
    spans = [slice(min(area.columns.start, width), min(area.columns.stop, width)) for area in areas]
    cropped = []
    for line in filter(top.holds, cells):
        joined: list[str] = []
        for area, span in zip(areas, spans, strict=True):
            part = cells.get(line - top.first + area.first, [])[span]
            joined += part + [""] * (span.stop - span.start - len(part))
        cropped.append(Row(line, joined))
    for area, span in zip(areas, spans, strict=True):
        if not any(
            cell.strip() for row in rows if area.holds(row.line) for cell in row.cells[span]
        ):
            start = f"{column_letters(area.columns.start)}{area.first}"
            raise InputError(f"{name}: the `range` from {start} holds nothing. Correct it.")
    return cropped
