"""Reads the series that belong to no asset: exchange rates, interest and the risk-free rate."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.histories import RiskFreeSeries, SeriesSource
from minimax_cli.config.sources.age import check_series_age
from minimax_cli.config.sources.frames import read_frame
from minimax_cli.config.sources.series import SeriesFile, files_in, reader_of
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories import checks
from minimax_cli.histories.block import Block
from minimax_cli.histories.contents import is_one_asset, key_column
from minimax_cli.histories.joining import join
from minimax_cli.histories.labels import cells_of
from minimax_cli.histories.levels import Level
from minimax_cli.histories.multiples import multiples_headed, multiples_listed
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.risk_free import RiskFreeRate
from minimax_cli.histories.spec import HistoryKind
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.table import Table

_LOWEST_CASH_RATE = -0.02  # a year. The Swiss franc's, the lowest yet, stayed above -1%
_HIGH_CASH_RATE = 0.1  # a year. No large currency's has been usual above this


class NamedSeries(NamedTuple):
    """A series that a source offers, which is read only if it is needed."""

    name: str
    heading: str
    """What its file calls it, where the config gives it the name."""
    keys: Any
    origin: str
    read: Callable[[Notices], Panel]
    multiples: Collection[int] = ()
    """The numbers of units that its file says it is quoted for, as `100 JPY` does."""
    is_bare: bool = False
    """Whether its file's numbers are read as decimals for want of `units` or a % sign."""


def offered(
    given: SeriesSource, location: ConfigLocation, kind: HistoryKind, units: Units, notices: Notices
) -> Iterator[NamedSeries]:
    """Lists the series of a source. One alone in a file of Open and Close has the file's name."""
    if not (files := files_in(given, location)):
        yield from _in_frame(given, location, kind, units)
    for file in files:
        table = file.open(notices)
        probe = file.reader(AssetIndex((), Notices()), kind, units)
        is_wide = (key := key_column(table, probe)) is None
        is_one = file.name is not None or (is_wide and (is_one_asset(table) or probe.column))
        is_one = is_one and not (table.fields and file.name is None)
        heading = probe.column or "".join(table.header[1:2]).strip()
        if not is_one:
            names = file.names(table, kind, Notices())
        elif is_one_asset(table):
            names = [file.name or PurePath(file.keys.file).name.split(".")[0]]
            heading = PurePath(file.keys.file).name.split(".")[0]
        else:
            names = [file.name or heading]
        listed_for, heading = multiples_listed(table, key), heading * bool(is_one)
        is_bare = probe.unit == 1 and not (file.keys.units or "%" in "".join(cells_of(table, -1)))
        for name in names:
            read = partial(_read, file, table, name, bool(is_one), kind, units)
            before = (old for old, new in (file.keys.rename or {}).items() if new == name)
            multiples = multiples_headed(" ".join((name, heading, *before)))
            multiples.update(*(listed_for.get(each, ()) for each in (name, heading, "")))
            yield NamedSeries(name, heading, file.keys, table.name, read, multiples, is_bare)


def _read(
    file: SeriesFile,
    table: Table,
    name: str,
    is_one: bool,
    kind: HistoryKind,
    units: Units,
    notices: Notices,
) -> Panel:
    reader = file.reader(AssetIndex([name], notices), kind, units)
    blocks = [reader.one(table, 0)] if is_one else reader.many(table)
    check_series_age(file.keys, file.location, blocks)
    return _dated(blocks, name, notices)


def _in_frame(
    given: SeriesSource, location: ConfigLocation, kind: HistoryKind, units: Units
) -> Iterator[NamedSeries]:
    if given.values is None or not hasattr(given.values.data, "columns"):
        raise location.error("needs dates and names. Give a pandas DataFrame or Series.")
    frame = given.values

    def read(name: str, notices: Notices) -> Panel:
        index = AssetIndex([name], notices)
        unit = reader_of(given, index, kind, units).unit
        return _dated([read_frame(frame, unit, None, location, index)], name, notices)

    for name in [given.column] if given.column else map(str, frame.data.columns):
        multiples = multiples_headed(name)
        yield NamedSeries(name, "", given, "the values given", partial(read, name), multiples)


def _dated(blocks: list[Block], name: str, notices: Notices) -> Panel:
    panel = join(blocks, [name], notices)
    if not panel.dated or panel.seconds is not None:
        raise InputError(
            f"{panel.where(0, 0)}: {quoted(name)} needs a column of dates, with one value a day at "
            "most. Give it that, or set `date_format`. Figures with no dates are typed in the "
            "config, in place of `file`."
        )
    return panel


def yearly_rate(series: NamedSeries, what: str, notices: Notices, is_low: bool = True) -> Level:
    """Reads a series of rates per year, and checks their units. `is_low` says what to expect."""
    panel, is_checked = series.read(notices), series.name in (series.keys.checked or ())
    checks.check_yields(panel, [0], [0] * is_checked, notices)
    level = Level.of(f"{what} in {series.origin}", panel, 0)
    usual = float(np.median(level.values))
    is_unreported = level.values.max() <= checks.ODD_YIELD and not is_checked
    if is_low and series.is_bare and is_unreported and usual > _HIGH_CASH_RATE:
        notices.warn(
            f"{series.origin}: {quoted(series.name)} has values such as {usual:.3g}, which is read "
            f"as {usual:.0%} a year. Set `units: percent` beside `file`, or if that is right, "
            "`units: decimal`."
        )
    return level


def read_risk_free(
    given: RiskFreeSeries, location: ConfigLocation, units: Units, notices: Notices
) -> RiskFreeRate:
    """Reads the risk-free rate as a series."""
    found = list(offered(given, location, given.kind, units, notices))
    if len(found) > 1:
        raise location.error(
            f"has the series {listed(quoted(each.name) for each in found)}. Say which, as `column`."
        )
    if given.kind == "yields":
        return RiskFreeRate(str(location), yearly_rate(found[0], "the rate", notices))
    panel = found[0].read(notices)
    rate = RiskFreeRate(str(location), Level.of(f"the rate in {found[0].origin}", panel, 0), True)
    if (typical := rate.typical) > checks.ODD_YIELD:
        raise InputError(
            f"{location} has returns such as {np.median(rate.level.values):.3g}, which come to "
            f"{typical:.0%} a year. If they are in percent, set `units: percent`. If they are "
            "rates per year, set `kind: yields`."
        )
    yearly = rate.yearly_means()
    odd = yearly[(yearly > checks.ODD_YIELD) | (yearly < _LOWEST_CASH_RATE)]
    if len(odd) and found[0].name not in (given.checked or ()):
        notices.warn(
            f"{location} has returns that come to {odd[-1]:.1%} a year for a time, which is "
            "unlikely for cash. If they are rates per year, set `kind: yields`. If they are right, "
            f"set `checked: [{quoted(found[0].name)}]` beside `file`."
        )
    return rate
