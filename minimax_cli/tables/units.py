"""Detects signs that bare numbers were meant as percent or basis points."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from minimax_cli.errors import quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.numbers import Native

# As in `Return (%)`. `Crash -20%` and `Rates +100 bp` are only names.
_STATED = re.compile(r"(?<!\d)(?<!\d )(?:(%|\b(?i:per ?cent|pct)\b)|\b(bps?)\b)")
_IN_TITLE = re.compile(
    r"(?:\(|\bin |, ?)(?:%|(?:per ?cent|bps?)\b)|(?:%|cent) (?:per annum|p\.a\b)", re.I
)
_IN_THOUSANDS = re.compile(r"\bin (?:thousands|millions)\b|(?<!\d)['\u2019]000", re.I)
_HEADED_THOUSANDS = re.compile(
    r"(?<![\d.,])(?<!\d\W)000|\bT(?:EUR|CHF|USD)\b"
    r"|(?:[$€£]|\b[A-Z]{3} ?)(?:[km]|mm|bn)\b|\([km]\)|(?i:\b(?:thousand|million|mn|mio|tsd)s?\b)"
)
_OUT_OF_SCALE = 4  # times the largest number that has its units


def is_stated(heading: str) -> re.Match[str] | None:
    """Finds the unit that a heading states, if any: group 1 is percent, and group 2 is bp."""
    return _STATED.search(heading.replace("_", " "))


def is_in_title(title: str) -> bool:
    """Whether a line over a table gives its units, as `Returns, in %` does."""
    return bool(_IN_TITLE.search(title) and is_stated(title))


def in_thousands(heading: str, titles: Sequence[str]) -> str | None:
    """Returns the heading or title, if any, that puts amounts in thousands or in millions."""
    if _HEADED_THOUSANDS.search(heading):
        return heading
    return next(filter(_IN_THOUSANDS.search, titles), None)


def wrong_units_reason(
    heading: str, cells: Sequence[str], values: Floats, unit: float
) -> str | None:
    """Returns a reason to think that values were read in the wrong units, if there is one.

    `values` were read from `cells`, with each bare number divided by `unit`.
    """
    marked = np.array(["%" in cell or "bp" in cell for cell in cells])
    sizes = np.abs(values)
    if not (bare := np.where(marked, 0.0, sizes)).any():
        return None
    odd, stated = quoted(cells[int(bare.argmax())]), is_stated(heading)
    if stated and not (stated[1] and unit == 100):
        return f"{quoted(heading)} speaks of {stated[0]}, but {odd} is read as {bare.max():.2%}"
    if 0 < _OUT_OF_SCALE * sizes[marked].max(initial=0.0) < bare.max():
        return f"{odd} under {quoted(heading)} has no %, so is read as {bare.max():.2%}"
    # In a workbook, a cell that lacks the format of the others holds a decimal as they do.
    unformatted = unit == 100 and marked.any() and all(isinstance(cell, Native) for cell in cells)
    if unformatted and 100 * bare.max() < _OUT_OF_SCALE * sizes[marked].max():
        return f"{odd} under {quoted(heading)} shows no %, so is read as {bare.max():.4%}"
    return None
