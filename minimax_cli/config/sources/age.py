"""Refuses a file whose data are older than its `max_age`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.sources import TableFile
from minimax_cli.config.sources.captions import captioned_dates
from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.histories.block import Block
from minimax_cli.histories.frequency import LONG_CLOSURE
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.notices import Notices
from minimax_cli.sharing import shared
from minimax_cli.tables.cells import Row
from minimax_cli.tables.dates import is_date, read_dates
from minimax_cli.tables.reading import DataFile, Source
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import AS_OF, DATES, word


def check_series_age(
    given: TableFile, location: ConfigLocation, blocks: Sequence[Block], prices: bool = False
) -> dict[int, str]:
    """Checks a file of series by the last date on which one of them has a value.

    Returns, by asset, the error for each series that is too old by itself.
    """
    if given.max_age is None:
        return {}
    series = list(_each_series(blocks))
    if not series:
        _check_written(given, location)
        return {}
    days = _until_break(np.unique(np.concatenate([own for _, own, _ in series])), location)
    _check(given, location, date.fromordinal(days[-1]), "ends on")
    if prices:
        moves = np.concatenate([own[1:][np.diff(values) != 0] for _, own, values in series])
        moved = np.flatnonzero(np.isin(days, moves))
        # Cash, or a price in few digits, often stands still.
        if len(moved) > 1 and len(days) - moved[-1] > np.diff(moved).max():
            _check(given, location, date.fromordinal(days[moved[-1]]), "only repeats its prices of")
    ends = {asset: date.fromordinal(_until_break(own, location)[-1]) for asset, own, _ in series}
    how = "has that series only until"
    return {at: text for at, end in ends.items() if (text := _fault(given, location, end, how))}


def _each_series(blocks: Sequence[Block]) -> Iterator[tuple[int, Indices, Floats]]:
    """Yields each asset that has dated values, with those dates in order and the values."""
    for block in (each for each in blocks if each.dated):
        order = np.argsort(block.days, kind="stable")
        for asset, values in zip(block.assets, block.values.T, strict=True):
            if len(rows := order[~np.isnan(values[order])]):
                yield asset, block.days[rows], values[rows]


def _until_break(days: Indices, location: ConfigLocation) -> Indices:
    """Drops future dates that do not follow on from the rest, as a mistyped year does not."""
    count, steps = int(days.searchsorted(today_for(location).toordinal(), "right")), np.diff(days)
    if 0 < count < len(days) and steps[count - 1] > max(1.5 * np.median(steps), LONG_CLOSURE):
        return days[:count]
    return days


def check_table_age(
    given: TableFile, location: ConfigLocation, table: Table, notices: Notices
) -> None:
    """Checks any other table by a column such as Date or As Of, or by a date above or below it.

    A bond's maturity is no age.
    """
    assert given.max_age is not None
    for column, heading in enumerate(table.header):
        cells = table.text(column) if word(heading) in AS_OF else []
        if rows := [row for row, text in enumerate(cells) if is_date(text)]:
            days = _days([cells[row] for row in rows], table.at(rows[0]))
            last = max((day for day in days if not _is_ahead(day)), default=min(days))
            _check(given, location, last, f"has nothing under {quoted(heading)} later than")
            if _age(location, first := min(days)) > given.max_age and word(heading) not in DATES:
                notices.warn(
                    f"{table.at(rows[days.index(first)])} has {first} under {quoted(heading)}, "
                    f"which is older than `max_age` allows. Bring that line up to date."
                )
            return
    keys = given.sheet, given.decimal, given.encoding, given.separator
    source = Source(location.file(given.file), *keys)
    lines = shared(("rows", source), lambda: _all_rows(source), notices)
    for text, where in captioned_dates(table, lines):
        if not _is_ahead(day := _days([text], table.name)[0]):
            _check(given, location, day, f"is, by {where}, as of")
            return
    _check_written(given, location)


def _all_rows(source: Source) -> list[Row]:
    with suppress(InputError):  # a `range` may be there to avoid what cannot be read
        return DataFile(source.path, Notices()).rows(source)[0]
    return []


def _is_ahead(day: date) -> bool:
    return (day - date.today()).days > 1  # it is tomorrow already in another time zone


def _days(cells: list[str], where: str) -> list[date]:
    """Reads dates. Where day and month could be either way round, it takes the more recent."""
    readings = []
    for order in (None, "dmy", "mdy"):
        with suppress(InputError):
            days = read_dates(cells, lambda _: where, order, Notices())
            readings.append([date.fromordinal(each.toordinal()) for each in days])
        if readings and not order:
            break
    if not readings:
        raise InputError(
            f"{where}: `max_age` cannot tell which day {quoted(cells[0])} is. Write the dates as "
            "2026-01-31, or leave them out with `range`, so that the file goes by when it was "
            "written."
        )
    return max(readings, key=lambda days: (not _is_ahead(max(days)), max(days)))


def today_for(location: ConfigLocation) -> date:
    """Returns the date from which a config's ages are counted."""
    return location.document.as_of or date.today()


def _age(location: ConfigLocation, day: date) -> int:
    return (today_for(location) - day).days


def _check_written(given: TableFile, location: ConfigLocation) -> None:
    written = date.fromtimestamp(location.file(given.file).stat().st_mtime)
    _check(given, location, written, "has no dates, and was last written on")


def _check(given: TableFile, location: ConfigLocation, last: date, how: str) -> None:
    if fault := _fault(given, location, last, how):
        raise InputError(fault)


def _fault(given: TableFile, location: ConfigLocation, last: date, how: str) -> str | None:
    """Returns the error if `last` is too long ago. `how` joins the file's name to that date."""
    as_of, most = location.document.as_of, given.max_age
    if most is not None and (age := _age(location, last)) > most:
        when = f"the {option('as_of')} date of {as_of}" if as_of else "today"
        return (
            f"{location}: {location.file(given.file)} {how} {last}, which is "
            f"{counted(age, 'day')} before {when}, and `max_age` allows {counted(most, 'day')}. "
            "Bring the file up to date, or raise `max_age`."
        )
    return None
