"""Distinguishes the lines that total others from the lines that count."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.tables.cells import Row
from minimax_cli.tables.currency_codes import without_units
from minimax_cli.tables.numbers import cell_number, is_number
from minimax_cli.tables.vocabulary import word

_TOTAL = r"(?:sub-? ?)?tot(?:als?|ale|aal|aux|alt)|sum(?:me|ma)?|gesamt\w*|zwischensumme|合[计計]"
_OF = (
    r"grand|accounts?|portfolio|positions?|holdings?|fund|net|assets?|market|value|general|overall"
)
_CARRIED = r"(?:carried|brought) ?(?:forward|fwd|over)|übertrag"
_SURE = re.compile(rf"(?:{_OF})*(?:{_TOTAL})(?:{_OF})*|netassets|{_CARRIED}")
_LIKELY = re.compile(rf"^\W*(?:{_TOTAL})\b|\b(?:{_TOTAL})\W*$|{_CARRIED}", re.I)
_WHOLE = re.compile(
    r"(?:my|all|net|ending|closing)?(?:accounts?|portfolio)(?:value|balance|equity)?|nav|balance"
    r"|net(?:liq|asset|worth)\w*|(?:market|ending)value|depotwert"
)
_ANYWHERE = re.compile(f"{_TOTAL}|assets|{_CARRIED}", re.I)
_WORTH = re.compile("value|worth|assets|liq|wert", re.I)
_ROUNDING = 2e-3
"""The tolerance on a total, relative to its lines, which are printed rounded while it is not."""


class TotalEvidence(Enum):
    """How strongly a line's words suggest that it is a total."""

    SURE = auto()
    """The words can only mean a total, as in `Total` or `Account Total`."""
    LIKELY = auto()
    """The amount must decide, since `Total Equities` reads like the fund `Total Bond Market`."""
    UNNAMED = auto()
    """The line has no words at all."""


def total_evidence(captions: Sequence[str]) -> TotalEvidence | None:
    """Grades how strongly a line's words suggest a total, or returns None if they do not.

    `captions` is the line's name or, if it has none, its other words.
    """
    if not captions:
        return TotalEvidence.UNNAMED
    if not _ANYWHERE.search(" ".join(captions)):
        return None
    if any(_SURE.fullmatch(word(caption)) for caption in captions):
        return TotalEvidence.SURE
    return TotalEvidence.LIKELY if any(map(_LIKELY.search, captions)) else None


def is_account_value(caption: str) -> bool:
    """Whether a caption is a broker's term for the account's worth, such as `Net liquidation`."""
    return bool(_WHOLE.fullmatch(word(caption)))


def find_totals(amounts: Floats, candidates: dict[int, TotalEvidence]) -> dict[int, bool]:
    """Maps each candidate line that is a total to whether it agrees with the lines it covers."""
    counts = np.nan_to_num(amounts)
    counts[[line for line, kind in candidates.items() if kind is TotalEvidence.SURE]] = 0
    named = sorted(line for line, kind in candidates.items() if kind is not TotalEvidence.UNNAMED)
    totals: dict[int, bool] = {}
    for line, kind in sorted(candidates.items()):
        if np.isnan(amounts[line]):  # it has no figure to compare
            totals |= {line: True} if kind is TotalEvidence.SURE else {}
            continue
        amount, starts = amounts[line], [0, *(each + 1 for each in totals)]
        least = 2 if kind is TotalEvidence.UNNAMED else 1
        agrees = any(adds_up(counts[start:line], amount, least) for start in reversed(starts))
        if not agrees and kind is not TotalEvidence.UNNAMED:  # a total may head its lines
            later = [each for each in named if each > line]
            below = np.delete(counts, later)[line + 1 :]
            agrees = adds_up(below, amount, 1 if totals else 2) or (
                bool(later) and adds_up(counts[line + 1 : later[0]], amount, 1)
            )
        if agrees or kind is TotalEvidence.SURE:
            totals[line], counts[line] = agrees, 0
    return totals


def adds_up(parts: Floats, total: float, least: int) -> bool:
    """Whether the parts sum to a total, within rounding, and at least `least` of them are not 0."""
    near = abs(parts.sum() - total) <= _ROUNDING * np.abs(parts).sum()
    return bool(near and np.count_nonzero(parts) >= least)


def possible_amounts(cell: str) -> Iterator[float]:
    """Yields a cell's number under each decimal mark that it may have, unless that is 0."""
    for mark in ".,":
        with suppress(ValueError):
            yield from filter(None, [cell_number(cell, mark)])


class SummaryFigure(NamedTuple):
    """A number above the header, with its line in the file and its caption."""

    line: int
    caption: str
    cell: str

    @property
    def is_account_value(self) -> bool:
        """Whether the caption can only mean the account's worth, as `Balance` need not."""
        caption = without_units(self.caption)
        is_whole = is_account_value(caption) or total_evidence([caption]) is TotalEvidence.SURE
        return is_whole and bool(_WORTH.search(caption))


def read_summary(rows: Sequence[Row]) -> Iterator[SummaryFigure]:
    """Yields each number with the words over it or, in a row of two cells, before it."""
    for above, (line, cells) in pairwise([Row(0, []), *rows]):
        filled = [cell.strip() for cell in cells if cell.strip()]
        pairs = [(filled[0], filled[1])] if len(filled) == 2 else []
        for caption, cell in [*pairs, *zip(above.cells, cells, strict=False)]:
            if is_number(cell) and not is_number(caption):
                yield SummaryFigure(line, caption.strip(), cell.strip())
