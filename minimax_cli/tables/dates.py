"""Reads dates as people write them. A year, quarter, month or week stands for its last day."""

from __future__ import annotations

import calendar
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import groupby, pairwise

from minimax_cli.errors import InputError, quoted
from minimax_cli.notices import Notices
from minimax_cli.tables import months

_TIME = re.compile(
    r"[T ,]\s?(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r"\s?(?P<half>[AP]M)?\s?(?:[A-Z]{1,4})?(?:(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?$",
    re.I,
)
_SERIAL = re.compile(r"([1-6]\d{4})(?:[.,](\d+))?")
_YEAR_DOT_MONTH = re.compile(r"(\d{4})[.,:](\d\d?)")
_ISO_WEEK = re.compile(r"(\d{4})-?W(\d\d)")
_UNITS = re.compile("[年月日년월일]|ค\\.ศ\\.")  # year, month and day; and AD in Thai
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FILLER = {  # words that join a date's parts, or say "month" or "year"
    *("st", "nd", "rd", "th", "er", "de", "del", "d", "of", "m", "r", "thg", "thang", "nam"),
    *("\N{CYRILLIC SMALL LETTER GHE}", "\N{CYRILLIC SMALL LETTER ER}"),
}
_LONGEST = 60  # characters
DAY = 86_400  # seconds
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_ORDERS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%y/%m/%d"}


def last_day(year: int, month: int) -> date:
    """Returns the date on which a month ends."""
    return date(year, month, calendar.monthrange(year, month)[1])


def span(text: str) -> tuple[date, date]:
    """Returns the first and last day of `2008`, `2008-Q3`, `2008-09` or `2008-09-15`."""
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


def is_date(text: str, any_language: bool = False) -> bool:
    """Whether text can be read as a date, in any order of day, month and year.

    `any_language` also allows month names that are not English, which are slow to look up.
    """
    if any(_attempt(text, order, {}) for order in _ORDERS):
        return True
    name = _month_name(text) if any_language else ""
    if not name or not any(_attempt(text, order, {name: 1}) for order in _ORDERS):
        return False
    return months.is_month(name)


def is_time(text: str) -> bool:
    """Whether text is a time of day alone, such as `9:30` or `4:00 PM`."""
    return bool(_TIME.fullmatch(f" {text.strip()}"))


def read_seconds(cells: Sequence[str], date_format: str | None) -> list[int]:
    """Returns each cell's time in seconds from the start of its day, in UTC if it has an offset."""
    seconds = {text: _second(text.strip(), date_format) for text in set(cells)}
    return [seconds[text] for text in cells]


def _second(text: str, date_format: str | None) -> int:
    if date_format and re.search("%[HI]", date_format):
        with suppress(ValueError):
            when = datetime.strptime(text, date_format)
            offset = int((when.utcoffset() or timedelta()).total_seconds())
            return 3600 * when.hour + 60 * when.minute + when.second - offset
    if not (time := _TIME.search(text)):
        serial = _SERIAL.fullmatch(text)
        return round(DAY * float(f"0.{serial[2] or 0}")) if serial else 0
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"].upper() == "PM")
    offset = 3600 * int(time["hours"] or 0) + 60 * int(time["minutes"] or 0)
    local = 3600 * hour + 60 * int(time["minute"]) + int(time["second"] or 0)
    return local + offset if time["sign"] == "-" else local - offset


def read_dates(
    cells: Sequence[str], where: Callable[[int], str], date_format: str | None, notices: Notices
) -> list[date]:
    """Parses a column of dates, which must share one order of day, month and year.

    `where` gives a row's location for messages.
    """
    if not date_format and all(map(_is_iso, cells)):
        with suppress(ValueError):  # the general path below locates the bad cell
            return list(map(date.fromisoformat, cells))
    if cells and all(map(_YEAR_DOT_MONTH.fullmatch, cells)):
        cells, date_format = _year_dot_month(cells, where, date_format, notices), None
    distinct = list(dict.fromkeys(cells))
    names = _month_names(distinct, lambda text: where(cells.index(text)))
    readings: dict[str, list[date | None]] = {}
    for order in [date_format] if date_format else _ORDERS:
        reading = [_attempt(text, order, names) for text in distinct]
        if reading not in readings.values():
            readings[order] = reading
        if all(reading) and all(text[:4].isdigit() for text in distinct):
            break  # the year comes first, so there is one way to read them
    whole = {order: [day for day in days if day] for order, days in readings.items() if all(days)}
    if not whole:
        bad = distinct[max(days.index(None) for days in readings.values())]
        if not any(map(str.isdigit, bad)):
            raise InputError(
                f"{where(cells.index(bad))}: {quoted(bad)} is not a date. Give this line its date, "
                "or delete it if it is no part of the history."
            )
        good = next((text for text in distinct if is_date(text)), bad)
        if not is_date(bad) and _shape(good) != _shape(bad):  # no one format fits both
            raise InputError(
                f"{where(cells.index(bad))}: {quoted(bad)} is not a date like {quoted(good)}. "
                "Write it in that form, with nothing else in its cell."
            )
        remedy = f"that fits {quoted(date_format)}" if date_format else "like those above it"
        raise InputError(
            f"{where(cells.index(bad))}: {quoted(bad)} is not a date {remedy}. "
            'Correct it, or set `date_format`, such as "%d/%m/%Y".'
        )
    if len(whole) > 1:  # a two-digit year may be first or last: the wrong reading is out of order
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
    if not date_format and distinct and _SERIAL.fullmatch(distinct[0]):
        notices.note(f"{where(0)}: numbers such as {distinct[0]} are read as spreadsheet dates.")
    by_text = dict(zip(distinct, next(iter(whole.values())), strict=True))
    by_text = _unswapped(by_text, lambda text: where(cells.index(text)), notices)
    for (_, earlier), (text, later) in pairwise(by_text.items()):
        if abs(later.year - earlier.year) > 90 and not re.search(r"\d{4}", text):
            raise InputError(
                f"{where(cells.index(text))}: {quoted(text)} would be in {later.year}, and the "
                f"date above it in {earlier.year}. Write the years in full."
            )
    return [by_text[text] for text in cells]


def _shape(text: str) -> str:
    return re.sub(r"\w+", "0", text.strip())


def _unswapped(
    days: dict[str, date], where: Callable[[str], str], notices: Notices
) -> dict[str, date]:
    """Corrects the dates whose day and month a spreadsheet has swapped.

    A spreadsheet that expects the other order swaps days 1 to 12, and keeps the rest as text.
    """
    taken = [text for text in days if _is_iso(text[:10])]
    if len(taken) in (0, len(days)) or _in_order(list(days.values())):
        return days
    if any((day.day <= 12) != _is_iso(text[:10]) for text, day in days.items()):
        return days
    corrected = days | {t: date(days[t].year, days[t].day, days[t].month) for t in taken}
    if not (text := next((each for each in taken if corrected[each] != days[each]), None)):
        return days
    fault = f"{where(text)}: a spreadsheet seems to have swapped the day and month of {text}"
    remedy = "Use the file as it was downloaded, or write all the dates as 2023-01-31."
    if not _in_order(list(corrected.values())):
        raise InputError(f"{fault}, and left the dates past the 12th as text. {remedy}")
    notices.warn(f"{fault}. It is read as {corrected[text]}, and others likewise. {remedy}")
    return corrected


def _year_dot_month(
    cells: Sequence[str], where: Callable[[int], str], date_format: str | None, notices: Notices
) -> list[str]:
    """Rewrites dates such as `2001.01` so that each is plainly a month or a quarter.

    Held as a number, October loses its 0 and becomes `2001.1`.
    """
    runs = [(text[:4], text[5:], len(list(run))) for text, run in groupby(cells)]
    written = {month for _, month, _ in runs}
    quarters = written == set("1234") and len({year for year, _, _ in runs}) > 1 and not date_format
    if quarters:
        notices.note(f"{where(0)}: dates such as {cells[0]} are read as a year and a quarter.")
    padded, corrected = any(month.startswith("0") for month in written), []
    for place, (year, month, count) in enumerate(runs):
        beside = {m for y, m, _ in runs[max(place - 1, 0) : place + 2] if y == year}
        is_october = "10" not in written and "2" not in beside and beside & {"9", "11"}
        month = "10" if month == "1" and (padded or is_october) else month
        corrected += [f"{year}-Q{month}" if quarters else f"{year}.{month}"] * count
    return corrected


def _month_names(texts: Sequence[str], where: Callable[[str], str]) -> Mapping[str, int]:
    """Maps each month name among the dates to its number, and refuses an ambiguous one."""
    named = {name: text for text in texts if not _is_iso(text) and (name := _month_name(text))}
    named.pop("q", None)
    one, *others = months.readings(named)
    for name, text in named.items() if others else ():
        if one[name] != others[0][name]:
            both = (months.ENGLISH[each[name] - 1].title() for each in (one, others[0]))
            raise InputError(
                f"{where(text)}: {quoted(text)} is in {' or '.join(both)}, depending on the "
                "language, and no other date settles it. Write the dates as 2023-01-31."
            )
    return one


def _in_order(days: list[date]) -> bool:
    return len({earlier < later for earlier, later in pairwise(days)}) <= 1


def _is_iso(text: str) -> bool:
    return len(text) == 10 and text[4] == "-" == text[7]


def _attempt(text: str, order: str, names: Mapping[str, int]) -> date | None:
    try:
        if order not in _ORDERS:
            return _by_format(text, order, names)
        if week := _ISO_WEEK.fullmatch(text):
            return date.fromisocalendar(_year(week[1]), int(week[2]), 7)
        return date.fromisoformat(text) if _is_iso(text) else _by_order(text, order, names)
    except (ValueError, OverflowError, re.error):
        return None


def _by_format(text: str, date_format: str, names: Mapping[str, int]) -> date:
    bare = _TIME.sub("", text)
    has_week, has_day = (re.search(each, date_format) for each in ("%[UVW]", "%[aAuwd]"))
    if has_week and not has_day:
        with suppress(ValueError):
            return datetime.strptime(
                f"{bare} {6 if '%U' in date_format else 0}", f"{date_format} %w"
            ).date()
    attempts = [(text, date_format), (bare, date_format)]
    if names and (name := _month_name(text)) in names:  # strptime knows English names alone
        numbered = re.sub(rf"{re.escape(name)}\.?", f"{names[name]:02}", months.plain(bare))
        attempts.append((numbered, re.sub(r"%[bB]\.?", "%m", date_format)))
    for attempt in attempts:
        with suppress(ValueError):
            day = datetime.strptime(*attempt).date()
            if re.search("%[djex]", date_format):
                return day
            return last_day(day.year, day.month if re.search("%[mbB]", date_format) else 12)
    # A workbook's own dates come as ISO, whatever its text cells hold.
    return datetime.strptime(bare, "%Y-%m-%d").date()


@lru_cache(maxsize=8)  # each text is tried in several orders
def _parts(text: str) -> tuple[str, ...]:
    """Splits a date into numbers and words, less its weekday and time. A non-date may give none."""
    if len(text) >= _LONGEST:
        return ()
    text = months.plain(_UNITS.sub(" ", _TIME.sub("", text.strip())))
    text = _WEEKDAY.sub("", text).strip(" '")
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        return tuple(filter(None, packed.groups()))
    if not text[:1].isalnum():
        return ()
    return tuple(part for part in months.words_in(text) if part not in _FILLER)


def _month_name(text: str) -> str:
    return " ".join(part for part in _parts(text) if not part.isdigit())


def _by_order(text: str, order: str, names: Mapping[str, int]) -> date:
    if serial := _SERIAL.fullmatch(_TIME.sub("", text.strip()).strip(" '")):
        return _SPREADSHEET_EPOCH + timedelta(int(serial[1]))
    parts = _parts(text)
    digits = [part for part in parts if part.isdigit()]
    name = _month_name(text)
    if name == "q" and len(digits) == 2:
        quarter, year = sorted(digits, key=len)
        return last_day(_year(year), 3 * int(quarter))
    if name and (number := names.get(name) or months.in_english(name)):
        if len(digits) == 1 and (len(digits[0]) == 4 or parts[0] != digits[0]):
            return last_day(_year(digits[0]), number)
        if len(digits) == 2:
            day, year = reversed(digits) if len(digits[0]) == 4 else digits
            return date(_year(year), number, int(day))
    if name or not 1 <= len(digits) <= 3:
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
