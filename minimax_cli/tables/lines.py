"""Classifies a row by its look, as a title, a header or data."""

from __future__ import annotations

import re
from typing import NamedTuple

from minimax_cli.tables import vocabulary
from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.vocabulary import word

_SAMPLED = 12  # cells that are enough to classify a row


class Line(NamedTuple):
    """A row that is not blank, with its count of filled cells and whether a blank one is above."""

    line: int
    cells: list[str]
    filled: int
    after_gap: bool

    @property
    def first(self) -> str:
        """The text of the first cell, without surrounding spaces."""
        return self.cells[0].strip()

    @property
    def rest(self) -> list[str]:
        """A sample of the filled cells after the first, large enough to classify the row."""
        return [cell.strip() for cell in self.cells[1:] if cell.strip()][:_SAMPLED]

    @property
    def is_labelled(self) -> bool:
        """Whether the first cell is blank or a word such as `date` or `asset`, as in a header."""
        corner = word(self.first)
        return corner in vocabulary.DATES or corner in vocabulary.NAMES or not self.first

    @property
    def heads_names(self) -> bool:
        """Whether a cell after the first is a word such as `Symbol`, and none is a number."""
        words = set(map(word, self.rest))
        return bool(words & vocabulary.NAMES) and not self.numbered

    @property
    def numbered(self) -> set[int]:
        """The columns that hold numbers, among the leading ones but the first."""
        return {at for at, cell in enumerate(self.cells[: 2 * _SAMPLED]) if at and is_number(cell)}

    @property
    def is_data(self) -> bool:
        """Whether the row holds a number or starts with a date.

        A whole number of three digits or more may be a ticker, so it proves nothing.
        """
        figures = (cell for cell in self.rest if not re.fullmatch(r"\d{3,}", cell))
        return any(map(is_number, figures)) or (is_date(self.first) and not self.first.isdigit())

    @property
    def is_subheader(self) -> bool:
        """Whether the row could name the columns under a merged heading, by words or by years."""
        return self.filled > 1 and not self.is_data and (self.is_labelled or not self.numbered)

    @property
    def is_numeric(self) -> bool:
        """Whether the row has several cells, and those after the first are numbers or gaps."""
        return self.filled > 1 and all(is_number(cell) or is_gap(cell) for cell in self.rest)

    @property
    def is_fields(self) -> bool:
        """Whether the cells after the first are a download's fields, such as Open and Close."""
        words = set(map(word, self.rest))
        return bool(words - vocabulary.DATES) and words <= vocabulary.FIELDS

    @property
    def is_prose(self) -> bool:
        """Whether the row reads as a comment, a ruled line, a caption or a sentence."""
        text = " ".join([self.first, *self.rest])
        return not self.is_data and bool(
            re.match(r"[#*©]|//|```|[-=_]{3}|[^:]*:(\s|$)|(\S+\s+){4}", text)
        )


def without_blanks(rows: list[Row]) -> list[Line]:
    """Drops blank rows and columns, and pads what is left to a rectangle."""
    found, used, after_gap = [], set[int](), False
    for line, cells in rows:
        places = [place for place, cell in enumerate(cells) if cell.strip()]
        if places:
            found.append((line, cells, places, after_gap))
            used.update(places if len(places) > 1 else ())
        after_gap = not places
    kept, lines = sorted(used) or [0], []
    for line, cells, places, after_gap in found:
        if len(places) == 1 and places[0] not in used:  # a title, out in the margin
            cells = [cells[places[0]]] + [""] * (len(kept) - 1)
        elif len(cells) != len(kept) or kept[-1] >= len(kept):
            cells = [cells[place] if place < len(cells) else "" for place in kept]
        lines.append(Line(line, cells, len(places), after_gap))
    return lines
