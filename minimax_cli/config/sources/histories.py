"""The config's `histories`, and windows on them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.histories import HistorySettings
from minimax_cli.config.settings.scalars import number
from minimax_cli.config.sources.age import today_for
from minimax_cli.config.sources.series import ReadSeries, files_in, read_series
from minimax_cli.config.sources.windows import window
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.bonds import ParBonds, maturity_in
from minimax_cli.histories.contents import key_column
from minimax_cli.histories.guessing import yields_sign
from minimax_cli.histories.joining import join
from minimax_cli.histories.labels import Stated, stated_currencies, stated_currency
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.spec import HistoryKind, HistorySpec
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex, fold

_LONGEST_MATURITY = 100  # years


class LocalHistory(NamedTuple):
    """A history in the currencies in which it was given, with what its files say of those."""

    raw: RawHistory
    kind: HistoryKind
    origin: str
    stated: Mapping[int, tuple[set[str], str]]
    """The units that a file gives each asset, with that file's name."""
    declared: Mapping[int, str]
    """The unit of each asset whose file has a `currency` key."""
    others: tuple[LocalHistory, ...] = ()
    """A history of one series for each that was asked for and is no asset."""


def series_in(
    given: HistorySettings, location: ConfigLocation, notices: Notices
) -> tuple[list[str], str]:
    """Returns the names of a history's series, and their location for messages.

    The files stay in the cache, so that each is read only once.
    """
    if isinstance(given.files, dict) and not given.file:
        return list(given.files), str(location / "files")
    names, where = list[str](), str(location)
    for file in files_in(given, location):
        table = file.open(notices, again=True)
        known = set(names)
        names += (name for name in file.names(table, given.kind, notices) if name not in known)
        where = table.at()
    return names, where


def read_history(
    given: HistorySettings,
    location: ConfigLocation,
    index: AssetIndex,
    units: Units,
    maturities: Sequence[str] = (),
    others: Sequence[str] = (),
) -> LocalHistory:
    """Reads a history. `maturities` is that attribute of the assets, if they have it.

    `others` names further series of it that are no assets.
    """
    notices, count = index.notices, len(index)
    if others:
        index = AssetIndex([*index.names, *others], notices, "`assets` and `backtest.against`")
        maturities = [*maturities, *[""] * len(others)] if maturities else ()
    if given.zeros == "loss" and given.kind != "prices":
        raise (location / "zeros").error(
            "is for `kind: prices`. Remove it. Among returns, a loss of everything is -100%."
        )
    blocks, read = read_series(given, location, index, given.kind, units)
    checked = index.join(
        given.checked or (), lambda _: str(location / "checked"), complete=False, closed=True
    )
    spec = HistorySpec(
        name=str(location.keys[-1]),
        where=str(location),
        kind=given.kind,
        window=window(given, location),
        per_year=given.periods_per_year,
        refuse_gaps=given.missing == "error",
        zero_is_loss=given.zeros == "loss",
        checked=frozenset(checked),
        bonds=_bonds(given, location, index, read, maturities),
        overdue={index.names[at]: text for each in read for at, text in each.overdue.items()},
        today=today_for(location),
    )
    panel = join(blocks, index.names, notices)
    _warn_of_yields(panel, spec, read, notices)
    declared = dict.fromkeys(range(len(index)), given.currency or "")
    declared |= {asset: each.file.keys.currency for each in read for asset in _assets(each)}
    stated = {at: (found, each.table.name) for each in read for at, found in _stated(each, index)}
    files = given.file or counted(len(read), "file")

    def part(series: range) -> LocalHistory:
        own = _only(panel, spec, series) if others else (panel, spec)
        return LocalHistory(
            RawHistory.checked(*own, notices),
            given.kind,
            f"{given.kind} in {files if read else 'the values given'}",
            {at - series.start: each for at, each in stated.items() if at in series},
            {at - series.start: unit for at, unit in declared.items() if unit and at in series},
        )

    return part(range(count))._replace(
        others=tuple(part(range(at, at + 1)) for at in range(count, len(index)))
    )


def _only(panel: Panel, spec: HistorySpec, series: range) -> tuple[Panel, HistorySpec]:
    """Narrows a history to some of its series, and to the dates that they have."""
    wanted = np.isin(np.arange(len(panel.assets)), series)
    rows = np.flatnonzero(panel.present[:, wanted].any(axis=1))
    if not len(rows):
        raise InputError(
            f"{panel.about(0, series.start)} has no value, nor any later. Fill them in."
        )
    bonds = spec.bonds and ParBonds(*(each[wanted] for each in spec.bonds))
    checked = frozenset(at - series.start for at in spec.checked if at in series)
    return panel.take(rows, wanted), spec._replace(checked=checked, bonds=bonds)


def _assets(read: ReadSeries) -> list[int]:
    return [asset for block in read.blocks for asset in block.assets]


def _stated(read: ReadSeries, index: AssetIndex) -> Iterator[tuple[int, set[str]]]:
    file, table = read.file, read.table
    found: Stated = {}
    if file.name is not None and not file.keys.currency:
        found = dict.fromkeys(_assets(read), stated_currency(table))
    elif not file.keys.currency:
        quiet = AssetIndex(index.names, Notices())
        key = None
        if not index.count_in(table.header):
            key = key_column(table, file.reader(quiet, "prices", "decimal"))
        found = stated_currencies(table, index, key)
    return ((asset, found[asset]) for asset in _assets(read) if found.get(asset))


def _headings(read: ReadSeries, name: str) -> list[str]:
    """Lists what a file calls an asset's series, and then our own name for it."""
    keys = read.file.keys
    found = [old for old, new in (keys.rename or {}).items() if fold(new) == fold(name)]
    if read.file.name is not None:
        found += [keys.column] if keys.column else read.table.header[1:2]
        found += [PurePath(keys.file).stem]
    return [*found, name]


def _bonds(
    given: HistorySettings,
    location: ConfigLocation,
    index: AssetIndex,
    read: list[ReadSeries],
    maturities: Sequence[str],
) -> ParBonds | None:
    """Finds the maturity and the coupons of each asset whose series is a yield, if any is."""
    sources = {asset: each for each in read for asset in _assets(each)}
    keys = [sources[at].file.keys if sources else given for at in range(len(index))]
    for each in read:
        is_mixed = {each.file.keys.kind, given.kind} - {"prices", "yields"}
        unlike = (x for x in _assets(each) if keys[x].kind != each.file.keys.kind)
        if (each.file.keys.kind != given.kind and is_mixed) or next(unlike, None) is not None:
            raise (each.file.location / "kind").error(
                "differs from that of the rest. Only prices and yields can share a history, and "
                "each asset must have one kind."
            )
    if not (assets := [at for at, each in enumerate(keys) if each.kind == "yields"]):
        if any(each.coupons for each in keys):
            raise (location / "coupons").error("is for `kind: yields`. Set that, or remove this.")
        return None
    years, by_heading = np.full(len(index), np.nan), []
    for asset in assets:
        name, stated = index.names[asset], maturities[asset] if maturities else ""
        headings = _headings(sources[asset], name) if sources else [name]
        found = (_maturity(stated),) if stated else map(maturity_in, headings)
        if (maturity := next((each for each in found if each is not None), None)) is None:
            fault = f"is {quoted(stated)}" if stated else "is not given, and no heading shows it"
            raise InputError(
                f"{location} holds yields, and the maturity of {quoted(name)} {fault}. Give the "
                f"asset the attribute `maturity`, in years up to {_LONGEST_MATURITY}, and 0 for a "
                "deposit."
            )
        years[asset] = maturity
        by_heading += [f"{quoted(name)} {maturity:.3g}"] * (not stated)
    if by_heading:
        index.notices.note(
            f"{location} takes these years to maturity from the headings: {listed(by_heading)}."
        )
    index.notices.note(
        f"{location} prices each yield as a par bond of constant maturity, with no roll-down."
    )
    return ParBonds(years, np.array([float(each.coupons or 1) for each in keys]))


def _maturity(text: str) -> float | None:
    try:
        years = number(text.replace(",", "."))
    except ValueError:
        return maturity_in(text)
    return years if 0 <= years <= _LONGEST_MATURITY else None


def _warn_of_yields(
    panel: Panel, spec: HistorySpec, read: list[ReadSeries], notices: Notices
) -> None:
    """Warns of series that are read as prices, and look like yields."""
    for each in read:
        assets = [asset for asset in _assets(each) if asset not in spec.checked]
        if each.file.keys.kind != "prices" or not assets:
            continue
        headings = {asset: _headings(each, panel.assets[asset]) for asset in assets}
        if found := yields_sign(panel.values, headings, each.table):
            name, way = quoted(panel.assets[found[0]]), "set `kind: yields` and `units: percent`"
            if len(read) > 1:
                own = f"{{file: {quoted(each.file.keys.file)}, kind: yields, units: percent}}"
                way = f"give that one file its own kind, as `{own}`"
            notices.warn(
                f"{spec.where} reads {name} as a price, but it looks like a yield, since "
                f"{found[1]}. For yields, {way}. If it is a price, set `checked: [{name}]`."
            )
            return
