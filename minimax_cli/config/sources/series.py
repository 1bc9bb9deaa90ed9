"""Reads series by date from the `file`, `files` or `values` of a config."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.histories import SeriesSource
from minimax_cli.config.settings.sources import FileFormat
from minimax_cli.config.sources.age import check_series_age
from minimax_cli.config.sources.arrays import divisor, open_table
from minimax_cli.config.sources.frames import read_frame
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.histories.block import Block
from minimax_cli.histories.contents import find_series, is_one_asset, key_column
from minimax_cli.histories.series import SeriesReader
from minimax_cli.histories.spec import HistoryKind
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex, fold
from minimax_cli.tables.selection import naming_unrenamed
from minimax_cli.tables.table import Table


class SeriesFile(NamedTuple):
    """One file of a source, with its own keys laid over those that it inherits."""

    keys: Any
    location: ConfigLocation
    name: str | None
    """The name that `files` gives its one series. It is None for a table that names its own."""

    def open(self, notices: Notices, again: bool = False) -> Table:
        """Reads its table. `again` keeps the file in memory for another reading."""
        layout = {key: getattr(self.keys, key) for key in FileFormat.model_fields}
        file_format = FileFormat.model_construct(**layout)
        return open_table(self.keys.file, file_format, self.location, notices, again, dated=True)

    def reader(self, index: AssetIndex, kind: HistoryKind, units: Units) -> SeriesReader:
        """Returns a reader of its series. `kind` and `units` apply where it has none of its own."""
        return reader_of(self.keys, index, getattr(self.keys, "kind", kind), units)

    def names(self, table: Table, kind: HistoryKind, notices: Notices) -> list[str]:
        """Lists the series that it holds."""
        if self.name is not None:
            return [self.name]
        return find_series(table, self.reader(AssetIndex((), notices), kind, "decimal"))


class ReadSeries(NamedTuple):
    """The series that were read from one file."""

    file: SeriesFile
    table: Table
    blocks: list[Block]
    overdue: Mapping[int, str] = {}
    """The error, by asset, for each series that is older than `max_age` allows."""


def reader_of(keys: Any, index: AssetIndex, kind: HistoryKind, units: Units) -> SeriesReader:
    """Returns a reader of series, set up from a source's keys."""
    unit = 1.0 if kind == "prices" else divisor(keys.units or units)
    zeros = getattr(keys, "zeros", "padding")
    column, renamed = keys.column, {fold(old): new for old, new in (keys.rename or {}).items()}
    if column and fold(column) not in map(fold, renamed.values()):  # the file's own name for it
        column = renamed.get(fold(column), column)
    return SeriesReader(index, kind, unit, column, keys.date_format, zeros == "loss")


def files_in(given: SeriesSource, location: ConfigLocation) -> list[SeriesFile]:
    """Lists a source's files. There are none where it is given as Python values."""
    if given.values is not None:
        if given.file or given.files:
            raise location.error("needs `values` or a file, and not both.")
        return []
    if (given.file is None) == (given.files is None):
        raise location.error("needs `file` or `files`, and not both.")
    if given.files is None:
        return [SeriesFile(given, location / "file", None)]
    if not given.files:
        raise (location / "files").error("is empty. Name at least one file.")
    found, files = [], given.files
    for key, each in files.items() if isinstance(files, dict) else enumerate(files):
        own = {"file": each} if isinstance(each, str) else {k: x for k, x in each if x is not None}
        if own.keys() & {"per", "worth_in"}:  # its own direction replaces the shared one
            own = {"per": None, "worth_in": None} | own
        name = key if isinstance(key, str) else None
        found.append(SeriesFile(given.model_copy(update=own), location / "files" / key, name))
    return found


def read_series(
    given: SeriesSource,
    location: ConfigLocation,
    index: AssetIndex,
    kind: HistoryKind,
    units: Units,
) -> tuple[list[Block], list[ReadSeries]]:
    """Reads a series for each name in the index. It returns all the blocks, and those by file."""
    if not (files := files_in(given, location)):
        assert given.values is not None
        unit, per_year = reader_of(given, index, kind, units).unit, _per_year(given)
        return [read_frame(given.values, unit, per_year, location, index, given.date_format)], []
    if isinstance(given.files, dict):
        read = list(_one_file_each(files, location / "files", index, kind, units))
    elif given.files:
        read = list(_tables(files, location / "files", index, kind, units))
    else:
        table = files[0].open(index.notices)
        with naming_unrenamed(table):
            read = [ReadSeries(files[0], table, files[0].reader(index, kind, units).many(table))]
    for at, (file, table, blocks, _) in enumerate(read):
        prices = getattr(file.keys, "kind", kind) == "prices"
        overdue = check_series_age(file.keys, file.location, blocks, prices)
        read[at] = ReadSeries(file, table, blocks, overdue)
    return [block for each in read for block in each.blocks], read


def _per_year(given: SeriesSource) -> float | None:
    return getattr(given, "periods_per_year", None)


def _one_file_each(
    files: list[SeriesFile],
    location: ConfigLocation,
    index: AssetIndex,
    kind: HistoryKind,
    units: Units,
) -> Iterator[ReadSeries]:
    names, first_with_series = [each.name or "" for each in files], dict[tuple[str, bytes], str]()
    for asset, at in index.join(
        names, lambda _: str(location), complete=True, closed=False
    ).items():
        file = files[at]
        table = file.open(index.notices)
        reader = file.reader(index, kind, units)
        block = reader.one(table, asset)
        first = first_with_series.setdefault((table.name, block.values.tobytes()), names[at])
        # Two bonds or deposits may well be priced from one yield that is named for each.
        if first != names[at] and not (reader.kind == "yields" and reader.column):
            index.notices.warn(
                f"{file.location} reads the same series from {table.name} as {quoted(first)} does."
            )
        yield ReadSeries(file, table, [block])


def _tables(
    files: list[SeriesFile],
    location: ConfigLocation,
    index: AssetIndex,
    kind: HistoryKind,
    units: Units,
) -> Iterator[ReadSeries]:
    """Reads a list of tables, each of which holds some of the series, or some of their dates."""
    missing, others = dict.fromkeys(range(len(index))), list[str]()
    for file in files:
        table, quiet = file.open(index.notices), Notices()
        probe = file.reader(AssetIndex((), quiet), kind, units)
        if is_one_asset(table) and key_column(table, probe) is None:
            raise file.location.error(
                "is one asset's file, and does not name it. Write `files` as {NAME: FILE}."
            )
        names = file.names(table, kind, quiet)
        places = AssetIndex(index.names, quiet).match(names, lambda _: "")
        others += (name for name, place in zip(names, places, strict=True) if place < 0)
        if not (assets := sorted(set(places) - {-1})):
            raise InputError(
                f"{table.at()}: it has none of {index.title}, but {listed(map(quoted, names))}. "
                "Give our names for them under `rename`, or remove the file."
            )
        own = AssetIndex([index.names[asset] for asset in assets], index.notices, index.title)
        blocks = replace(probe, asset_index=own).many(table)
        for asset in assets:
            missing.pop(asset, None)
        yield ReadSeries(
            file, table, [b._replace(assets=[assets[a] for a in b.assets]) for b in blocks]
        )
    if names := [index.names[asset] for asset in missing]:
        hint = suggest(names[0], others)
        raise location.error(
            f"has nothing for {listed(map(quoted, names))}, of {index.title}. "
            f"{hint + ' ' if hint.startswith('Did') else ''}Add it, or give our name for a series "
            "under `rename`."
        )
