"""A history that is given as a pandas DataFrame or as an array, in place of a file."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from datetime import date, datetime
from numbers import Integral
from typing import Any

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.objects import Frame
from minimax_cli.errors import InputError
from minimax_cli.histories.block import Block
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.dates import is_date, read_dates, read_seconds, span
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import is_number

_YEARS = range(1800, 2101)  # whole numbers that stray outside these are taken to number the rows
_LEAST_DATE = 100_000  # as in 202403 or 20240315


def read_frame(
    frame: Frame,
    unit: float,
    per_year: float | None,
    location: ConfigLocation,
    index: AssetIndex,
    date_format: str | None = None,
) -> Block:
    """Reads the assets' columns, divided by `unit`, and dated by the index or the first column."""
    given, labelled = frame.data, hasattr(frame.data, "columns")
    if labelled:
        labels = list(map(str, given.columns))
        found = index.join(labels, lambda _: str(location), complete=True, closed=False)
        given = given.iloc[:, list(found.values())]
    values, assets = _numbers(given, len(index), location) / unit, list(range(len(index)))

    def where(row: int, _: int) -> str:
        return f"{location}, row {row + 1}"

    if not labelled or not _is_dated(given.index, per_year, location, index):
        if labelled and (cells := _date_column(frame.data, date_format, index)):
            # With `periods_per_year`, the rows' order serves where the dates cannot be read.
            with suppress(InputError) if per_year and not date_format else nullcontext():
                dates = read_dates(cells, lambda row: where(row, 0), date_format, index.notices)
                days = np.array([each.toordinal() for each in dates])
                seconds = np.array(read_seconds(cells, date_format))
                return Block(assets, days, True, values, where, seconds if seconds.any() else None)
        return Block(assets, np.arange(len(values)), False, values, where)
    times = [_time(label, location) for label in given.index]
    days = np.array([each.toordinal() for each in times])
    seconds = np.array([3600 * each.hour + 60 * each.minute + each.second for each in times])
    return Block(assets, days, True, values, where, seconds if seconds.any() else None)


def _date_column(data: Any, date_format: str | None, index: AssetIndex) -> list[str]:
    """The first column as text, if it holds dates. Numbers need `date_format` to be taken so."""
    first = str(data.iloc[0, 0])
    is_dates = date_format or (is_date(first) and not is_number(first))
    if not is_dates or index.knows(str(data.columns[0])):
        return []
    return list(map(str, data.iloc[:, 0]))


def _is_dated(
    labels: Any, per_year: float | None, location: ConfigLocation, index: AssetIndex
) -> bool:
    """Whether an index holds dates. Whole numbers may be years, or the row numbers of a slice."""
    if not all(isinstance(each, Integral) for each in labels):
        return True
    first, last = min(labels), max(labels)
    if first >= _LEAST_DATE:
        return all(1 <= int(str(each)[4:6]) <= 12 for each in labels)
    if first >= 1000 and (per_year == 1 or "year" in str(labels.name).casefold()):
        return True
    if per_year is not None or first not in _YEARS or last not in _YEARS:
        return False
    index.notices.warn(
        f"{location} is indexed from {first} to {last}, and those are read as years. Confirm that "
        "with `periods_per_year: 1`, or if they are row numbers, give the true `periods_per_year`."
    )
    return True


def _numbers(given: Any, assets: int, location: ConfigLocation) -> Floats:
    """Converts a history to an array with a row per period and a column per asset."""
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise location.error("is not an array of numbers. Give one, with NaN for a gap.") from None
    if values.ndim != 2 or values.shape[1] != assets or not len(values):
        raise location.error(
            f"has the shape {values.shape}. Give a row per period, and a column per asset."
        )
    if np.isinf(values).any():
        raise location.error("holds infinity. Correct it, or give NaN for a gap.")
    return values


def _time(label: Any, location: ConfigLocation) -> datetime:
    """The time that a label stands for. One such as `2008-09`, or a Period, means its last day."""
    if isinstance(label, datetime) and label == label:  # pandas' NaT does not equal itself
        return label
    try:
        day: date = span(str(label))[1]
    except ValueError:
        raise location.error(
            f"has {label!r} in its index, which is no date. Index it by date, or give a plain "
            "array and `periods_per_year`."
        ) from None
    return datetime(day.year, day.month, day.day)
