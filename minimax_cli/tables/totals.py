"""Telling the lines that total others from the lines that count."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.tables.vocabulary import word

_TOTAL = r"(?:sub-? ?)?tot(?:als?|ale|aal|aux|alt)|sum(?:me|ma)?|gesamt\w*|zwischensumme|合[计計]"
_OF = (
    r"grand|accounts?|portfolio|positions?|holdings?|fund|net|assets?|market|value|general|overall"
)
_SURE = re.compile(rf"(?:{_OF})*(?:{_TOTAL})(?:{_OF})*|netassets")
_LIKELY = re.compile(rf"^\W*(?:{_TOTAL})\b|\b(?:{_TOTAL})\W*$", re.I)
_WHOLE = re.compile(
    r"(?:my|all|net|ending|closing)?(?:accounts?|portfolio)(?:value|balance|equity)?|nav|balance"
    r"|net(?:liq|asset|worth)\w*|(?:market|ending)value|depotwert"
)
_ANYWHERE = re.compile(f"{_TOTAL}|assets", re.I)
_ROUNDING = 2e-3
"""Of the lines' size. Printed lines are rounded, and their total is not."""


class Claim(Enum):
    """How far a line's words say that it is a total."""

    SURE = auto()
    """`Total`, `Account Total`."""
    LIKELY = auto()
    """`Total Equities`, which only its amount tells from `Total Bond Market`."""
    UNNAMED = auto()
    """No words at all."""


def claim(captions: Sequence[str]) -> Claim | None:
    """`captions` is a line's name or, if it has none, its other words."""
    if not captions:
        return Claim.UNNAMED
    if not _ANYWHERE.search(" ".join(captions)):
        return None
    if any(_SURE.fullmatch(word(caption)) for caption in captions):
        return Claim.SURE
    return Claim.LIKELY if any(map(_LIKELY.search, captions)) else None


def names_the_whole(caption: str) -> bool:
    """Whether it is what a broker may call the account's worth, with no word for a total."""
    return bool(_WHOLE.fullmatch(word(caption)))


def find_totals(amounts: Floats, claims: dict[int, Claim]) -> dict[int, bool]:
    """The totals among those lines, and whether each agrees with the lines that it covers."""
    counts = np.nan_to_num(amounts)
    counts[[line for line, kind in claims.items() if kind is Claim.SURE]] = 0
    named = sorted(line for line, kind in claims.items() if kind is not Claim.UNNAMED)
    totals: dict[int, bool] = {}
    for line, kind in sorted(claims.items()):
        amount, starts = amounts[line], [0, *(each + 1 for each in totals)]
        least = 2 if kind is Claim.UNNAMED else 1
        agrees = any(adds_up(counts[start:line], amount, least) for start in reversed(starts))
        if not agrees and kind is not Claim.UNNAMED:  # a total may head its lines
            later = [each for each in named if each > line]
            below = np.delete(counts, later)[line + 1 :]
            agrees = adds_up(below, amount, 1 if totals else 2) or (
                bool(later) and adds_up(counts[line + 1 : later[0]], amount, 1)
            )
        if agrees or kind is Claim.SURE:
            totals[line], counts[line] = agrees or bool(np.isnan(amount)), 0
    return totals


def adds_up(parts: Floats, total: float, least: int) -> bool:
    """Whether `least` amounts or more come to that total."""
    near = abs(parts.sum() - total) <= _ROUNDING * np.abs(parts).sum()
    return bool(near and np.count_nonzero(parts) >= least)
