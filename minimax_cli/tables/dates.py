"""Dates as people write them. A year, a quarter or a month stands for its last day."""

from __future__ import annotations

import calendar
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise

from minimax_cli.errors import InputError, quoted
from minimax_cli.notices import Notices

_MONTH_NAMES = (  # English, German, French, Spanish, Italian and Dutch
    "january januar janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_TIME = re.compile(
    r"[T ,]\s?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s?(?:[AP]M)?\s?(?:[A-Z]{1,4}|[+-]\d\d:?\d*)?$",
    re.I,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = ("st", "nd", "rd", "th", "er", "de", "of", "m")
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_ORDERS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%y/%m/%d"}


def last_day(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def span(text: str) -> tuple[date, date]:
    """The first and last day of `2008`, `2008-Q3`, `2008-09` or `2008-09-15`."""
    match = re.fullmatch(r"(\d{4})(?:-?Q([1-4])|-(\d\d?)(?:-(\d\d?))?)?", text.strip(), re.A | re.I)
    if not match:
        raise ValueError(text)
    year, quarter, month, day = (int(part) if part else None for part in match.groups())
    assert year is not None
    if month is not None and day is not None:
        return date(year, month, day), date(year, month, day)
    first, last = (3 * quarter - 2, 3 * quarter) if quarter else (1, 12)
    first, last = (first, last) if month is None else (month, month)
    return date(year, first, 1), last_day(year, last)


def is_date(text: str) -> bool:
    return any(_attempt(text, order) for order in _ORDERS)


def read_dates(
    cells: Sequence[str], where: Callable[[int], str], layout: str | None, notices: Notices
) -> list[date]:
    """One column of dates, all in one order of day, month and year. `layout` is `date_format`."""
    distinct = list(dict.fromkeys(cells))
    readings: dict[str, list[date | None]] = {}
    for order in [layout] if layout else _ORDERS:
        reading = [_attempt(text, order) for text in distinct]
        if reading not in readings.values():
            readings[order] = reading
        if all(reading) and all(text[:4].isdigit() for text in distinct):
            break  # the year comes first, so there is one way to read them
    whole = {order: [day for day in days if day] for order, days in readings.items() if all(days)}
    if not whole:
        bad = distinct[max(days.index(None) for days in readings.values())]
        remedy = f"that fits {quoted(layout)}" if layout else "like those above it"
        raise InputError(
            f"{where(cells.index(bad))}: {quoted(bad)} is not a date {remedy}. "
            'Correct it, or set `date_format`, such as "%d/%m/%Y".'
        )
    if len(whole) > 1:  # a short year at either end: the wrong one leaps about
        orderly = {order: days for order, days in whole.items() if _in_order(days)}
        if "ymd" not in orderly:
            whole.pop("ymd", None)
        elif len(orderly) == 1:
            whole = orderly
    if len(whole) > 1:
        one, other, *_ = whole.values()
        bad = next(text for text, a, b in zip(distinct, one, other, strict=True) if a != b)
        mark = next((mark for mark in "-. " if mark in bad.split(" ")[0]), "/")
        year = "%Y" if re.search(r"\d{4}", bad) else "%y"
        options = (_ORDERS[order].replace("/", mark).replace("%Y", year) for order in whole)
        raise InputError(
            f"{where(cells.index(bad))}: {quoted(bad)} could have the day or the month first, "
            f"and no other date settles it. "
            f"Set `date_format` to {' or '.join(map(quoted, options))}."
        )
    if not layout and distinct and re.fullmatch(r"\d{5}(\.\d+)?", distinct[0]):
        notices.note(f"{where(0)}: numbers such as {distinct[0]} are read as spreadsheet dates.")
    by_text = dict(zip(distinct, next(iter(whole.values())), strict=True))
    for (_, earlier), (text, later) in pairwise(by_text.items()):
        if abs(later.year - earlier.year) > 90 and not re.search(r"\d{4}", text):
            raise InputError(
                f"{where(cells.index(text))}: {quoted(text)} would be in {later.year}, and the "
                f"date above it in {earlier.year}. Write the years in full."
            )
    return [by_text[text] for text in cells]


def _in_order(days: list[date]) -> bool:
    return len({earlier < later for earlier, later in pairwise(days)}) <= 1


def _attempt(text: str, order: str) -> date | None:
    try:
        if order not in _ORDERS:
            return _by_layout(text, order)
        if len(text) == 10 and text[4] == "-" == text[7]:
            return date.fromisoformat(text)
        return _by_order(text, order) if len(text) < 60 else None
    except (ValueError, OverflowError, re.error):
        return None


def _by_layout(text: str, layout: str) -> date:
    try:
        day = datetime.strptime(text, layout).date()
    except ValueError:
        try:
            day = datetime.strptime(_TIME.sub("", text), layout).date()
        except ValueError:  # a workbook's own dates come as ISO, whatever its text cells hold
            return datetime.strptime(text, "%Y-%m-%d").date()
    if re.search("%[djex]", layout):
        return day
    return last_day(day.year, day.month if re.search("%[mbB]", layout) else 12)


def _by_order(text: str, order: str) -> date:
    text = unicodedata.normalize("NFKD", _TIME.sub("", text.strip())).casefold()
    text = _WEEKDAY.sub("", re.sub("[\u0300-\u036f]", "", re.sub("[年月日]", " ", text))).strip(
        " '"
    )
    if serial := re.fullmatch(r"([1-6]\d{4})(\.\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(int(serial[1]))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, packed.groups()))
    if not re.fullmatch(r"[a-z\d][a-z\d ,./'-]*", text, re.A):
        raise ValueError(text)
    parts = [part for part in re.findall(r"\d+|[a-z]+", text) if part not in _FILLER]
    digits = [part for part in parts if part.isdigit()]
    words = [part for part in parts if not part.isdigit()]
    if words == ["q"] and len(digits) == 2:
        quarter, year = sorted(digits, key=len)
        return last_day(_year(year), 3 * int(quarter))
    if len(words) == 1 and len(digits) == 1 and (len(digits[0]) == 4 or parts[0] == words[0]):
        return last_day(_year(digits[0]), _month(words[0]))
    if len(words) == 1 and len(digits) == 2:
        day, year = reversed(digits) if len(digits[0]) == 4 else digits
        return date(_year(year), _month(words[0]), int(day))
    if words or not 1 <= len(digits) <= 3:
        raise ValueError(text)
    if len(digits) < 3:
        *month, year = sorted(digits, key=len)
        if len(year) != 4:
            raise ValueError(text)
        return last_day(_year(year), int(month[0]) if month else 12)
    named = dict(zip("ymd" if len(digits[0]) == 4 else order, digits, strict=True))
    return date(_year(named["y"]), int(named["m"]), int(named["d"]))


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 69 else 1900)  # as POSIX has it
    if not 1700 <= int(digits) <= 2200:
        raise ValueError(digits)
    return int(digits)


def _month(word: str) -> int:
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    if len(word) < 3 or len(months) != 1:
        raise ValueError(word)
    return months[0]
