"""What a row looks like: a title, a header, or data."""

from __future__ import annotations

import re
from typing import NamedTuple

from minimax_cli.tables import vocabulary
from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date
from minimax_cli.tables.numbers import is_gap, is_number
from minimax_cli.tables.vocabulary import word

_GLANCE = 12  # cells that are enough to tell what a row is


class Line(NamedTuple):
    """A row that is not blank."""

    line: int
    cells: list[str]
    filled: int
    after_gap: bool

    @property
    def first(self) -> str:
        return self.cells[0].strip()

    @property
    def rest(self) -> list[str]:
        return [cell.strip() for cell in self.cells[1:] if cell.strip()][:_GLANCE]

    @property
    def is_labelled(self) -> bool:
        """Its corner is blank, or holds a word such as `date` or `asset`."""
        corner = word(self.first)
        return corner in vocabulary.DATES or corner in vocabulary.NAMES or not self.first

    @property
    def heads_names(self) -> bool:
        """It has a word such as `Symbol` somewhere, and no number."""
        words = set(map(word, self.rest))
        return bool(words & vocabulary.NAMES) and not self.numbered

    @property
    def numbered(self) -> set[int]:
        """Where its numbers are, among its first cells."""
        return {at for at, cell in enumerate(self.cells[: 2 * _GLANCE]) if at and is_number(cell)}

    @property
    def is_data(self) -> bool:
        """A whole number of three digits or more may be a ticker, so it proves nothing."""
        figures = (cell for cell in self.rest if not re.fullmatch(r"\d{3,}", cell))
        return any(map(is_number, figures)) or (is_date(self.first) and not self.first.isdigit())

    @property
    def is_numeric(self) -> bool:
        return self.filled > 1 and all(is_number(cell) or is_gap(cell) for cell in self.rest)

    @property
    def is_fields(self) -> bool:
        words = set(map(word, self.rest))
        return bool(words - vocabulary.DATES) and words <= vocabulary.FIELDS

    @property
    def is_prose(self) -> bool:
        text = " ".join([self.first, *self.rest])
        return not self.is_data and bool(
            re.match(r"[#*©]|//|```|[-=_]{3}|[^:]*:(\s|$)|(\S+\s+){4}", text)
        )


def without_blanks(rows: list[Row]) -> list[Line]:
    """Blank rows and columns are taken out, and what is left is made a rectangle."""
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
