"""Reads numbers as people write them, with separators, currency signs, % or bp."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Self

from minimax_cli.ceilings import LARGEST_NUMBER
from minimax_cli.tables.currency_codes import MONEY

BLANKS = frozenset({"", "-", "--", "\N{EN DASH}", "\N{EM DASH}"})
"""What a spreadsheet shows for nothing."""
_GAPS = BLANKS | {
    *(".", "..", "na", "n/a", "n.a.", "n.a", "nd", "nan", "<na>", "null", "none", "missing"),
    *("#na", "#nv", "#n/d", "#value!", "#div/0!", "#ref!", "#num!", "#null!", "#wert!"),
}
_POWERS = {None: 0, "%": -2, "bp": -4, "bps": -4}
_PLAIN = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,4}))?\s*(%|bps?)?", re.A | re.I)
_DOLLARS = re.compile(r"-?\$?(?:[1-9]\d{0,2}(?:,\d{3}){1,4}|\d{1,15})(?:\.\d+)?", re.A)
"""The commonest format, which is quick to parse. It is too short to exceed the limit on size."""
_FORMATTED = re.compile(
    rf"(?P<open>\()?\s*(?P<sign>[+-])?\s*(?:{MONEY}\s*(?P<late>[-(])?)?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]{0,60}\d)?[.,]?)(?P<power>[eE][+-]?\d{1,4})?"
    rf"(?P<early>\))?\s*(?:(?P<unit>%|bps?)|{MONEY}|p)?\s*(?P<close>[-)])?",
    re.A,
)
_BODIES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}](\d*))?"
    )
    for mark, group in (".,", ",.")
}
_POINT_MONEY = re.compile(r"[\s(+-]*(?:US\$|[$£¥₹])(?!.*\.)")
"""The currency signs after which a comma separates thousands."""
_TYPOGRAPHY = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'")


class Marked(float):
    """A number written with `%` or `bp`. It states its own units, so `units` leaves it alone."""


class Money(float):
    """An amount that was written with a currency's sign or code."""

    unit: str

    def __new__(cls, amount: float, unit: str = "") -> Self:
        self = super().__new__(cls, amount)
        self.unit = unit
        return self


class Native(str):
    """A workbook's number as text. Its decimal mark is a point, whatever the sheet shows."""

    currency = ""
    """The currency sign that the cell's format shows beside the number."""


def plain_number(text: str) -> float:
    """Parses `0.05`, `-.5`, `1e-4`, `5%` or `25bp`, and raises `ValueError` for anything else."""
    match = _PLAIN.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match:
        raise ValueError("is not a number")
    digits, power, unit = match.groups()
    value = float(f"{digits}e{int(power or 0) + _POWERS[unit and unit.lower()]}")
    if abs(value) > LARGEST_NUMBER:
        raise ValueError(f"is past the limit of {LARGEST_NUMBER:g} on any number")
    return Marked(value) if unit else value


def is_gap(text: str) -> bool:
    """Whether a cell stands for a missing value, as a blank, `n/a` or `#REF!` does."""
    word = text.strip().casefold()
    return word in _GAPS or word.startswith("#n/a")


def cell_number(text: str, decimal: str) -> float:
    """Parses a cell's number with the given decimal mark, or raises `ValueError`.

    It may have % or bp, thousands separators, a currency sign, or brackets for a negative.
    """
    if isinstance(text, Native) or (decimal == "." and _PLAIN.fullmatch(text)):
        return plain_number(text)
    if decimal == "." and _DOLLARS.fullmatch(text):
        return float(text.replace("$", "").replace(",", ""))
    match = _match_formatted(text)
    if not match:
        raise ValueError("is not a number")
    body = _BODIES[decimal].fullmatch(match["digits"])
    if not body:
        raise ValueError(f'is not a number where the decimal mark is "{decimal}"')
    signs = "".join(filter(None, match.group("open", "sign", "late", "early", "close")))
    if signs not in ("", "+", "-", "()"):
        raise ValueError("is not a number")
    whole = re.sub(r"\D", "", body[1])
    sign = "" if signs in ("", "+") else "-"
    return plain_number(
        f"{sign}0{whole}.{body[2] or ''}{match['power'] or ''}{match['unit'] or ''}"
    )


def is_number(text: str) -> bool:
    """Whether text looks like a number, with either a point or a comma as its decimal mark."""
    match = _match_formatted(text)
    return bool(match and any(body.fullmatch(match["digits"]) for body in _BODIES.values()))


def decimal_mark(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """Returns the decimal mark that the cells prove, or else an ambiguous cell such as `1,234`.

    The result is the pair (mark, cell), of which one or both are None.
    """
    ambiguous = None
    for text in cells:
        if isinstance(text, Native) or text.isdigit() or not (match := _match_formatted(text)):
            continue
        fits = [mark for mark, body in _BODIES.items() if body.fullmatch(match["digits"])]
        marks = [mark for mark in _BODIES if mark in match["digits"]]
        if len(fits) == 1:
            return fits[0], None
        if fits and marks and _POINT_MONEY.match(text):
            return ".", None
        if (
            fits
            and marks
            and (match["power"] or not match["digits"].replace(marks[0], "").isdigit())
        ):
            return marks[0], None
        if fits and marks and (ambiguous is None or "," in text):
            ambiguous = text
    return None, ambiguous


def _match_formatted(text: str) -> re.Match[str] | None:
    if not text.isascii():
        if any(each.isdigit() and not each.isdecimal() for each in text):
            return None  # a footnote's mark, as in 1²
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return _FORMATTED.fullmatch(text.strip().removeprefix("'")) if len(text) < 100 else None
