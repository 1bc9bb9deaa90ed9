"""The config's `histories`, and windows on them."""

from __future__ import annotations

from dataclasses import replace

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.histories import Dated, HistorySettings
from minimax_cli.config.settings.sources import FileFormat, FileVector
from minimax_cli.config.sources.arrays import divisor, open_table
from minimax_cli.config.sources.frames import read_frame
from minimax_cli.errors import quoted
from minimax_cli.histories.block import Block
from minimax_cli.histories.contents import find_series
from minimax_cli.histories.history import Window
from minimax_cli.histories.joining import join
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.series import SeriesReader
from minimax_cli.histories.spec import HistorySpec
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import span
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.table import Table


def window(given: Dated, location: ConfigLocation) -> Window:
    """Converts `from` and `to` to a window of dates, and refuses them in reverse order."""
    first = span(given.start)[0] if given.start else None
    last = span(given.to)[1] if given.to else None
    if first and last and first > last:
        raise location.error(f"runs from {given.start} back to {given.to}. Swap them.")
    return Window(first, last)


def series_in(
    given: HistorySettings, location: ConfigLocation, notices: Notices
) -> tuple[list[str], str]:
    """Returns the names of a history's series, and their location for messages.

    The file stays in the cache, so that it is read only once.
    """
    if (table := _open(given, location, notices, again=True)) is None:
        return list(given.files or {}), str(location / "files")
    return find_series(table, reader_of(given, AssetIndex((), notices), "decimal")), table.at()


def reader_of(given: HistorySettings, asset_index: AssetIndex, units: Units) -> SeriesReader:
    """Returns a reader of price or return series, set up from a history's settings."""
    prices = given.kind == "prices"
    return SeriesReader(
        asset_index, prices, 1.0 if prices else divisor(units), given.column, given.date_format
    )


def _open(
    given: HistorySettings, location: ConfigLocation, notices: Notices, again: bool
) -> Table | None:
    if (given.file is None) == (given.files is None):
        raise location.error("needs `file` or `files`, and not both.")
    if given.file is None:
        return None
    return open_table(given.file, given, location / "file", notices, again)


def read_history(
    given: HistorySettings, location: ConfigLocation, asset_index: AssetIndex, units: Units
) -> RawHistory:
    """Reads a history from one file, from a file for each asset, or from Python values."""
    reader, notices = reader_of(given, asset_index, units), asset_index.notices
    if given.values is not None:
        if given.file or given.files:
            raise location.error("needs `values` or a file, and not both.")
        blocks = [
            read_frame(given.values, reader.unit, given.periods_per_year, location, asset_index)
        ]
    elif table := _open(given, location, notices, again=False):
        blocks = reader.many(table)
    else:
        blocks = _one_file_each(given, location / "files", reader)
    checked = asset_index.join(
        given.checked or (), lambda _: str(location / "checked"), complete=False, closed=True
    )
    spec = HistorySpec(
        name=str(location.keys[-1]),
        where=str(location),
        kind=given.kind,
        window=window(given, location),
        per_year=given.periods_per_year,
        refuse_gaps=given.missing == "error",
        checked=frozenset(checked),
    )
    return RawHistory(join(blocks, asset_index.names, notices), spec, notices)


def _one_file_each(
    given: HistorySettings, location: ConfigLocation, reader: SeriesReader
) -> list[Block]:
    files, notices = list((given.files or {}).items()), reader.asset_index.notices
    names = [name for name, _ in files]
    blocks, first_with_series = [], dict[tuple[str, bytes], str]()
    found = reader.asset_index.join(names, lambda _: str(location), complete=True, closed=False)
    for asset, at in found.items():
        name, file = files[at]
        file = FileVector.model_construct(file=file) if isinstance(file, str) else file
        layout = {key: getattr(file, key) or getattr(given, key) for key in FileFormat.model_fields}
        file_format = FileFormat.model_construct(**layout)
        table = open_table(file.file, file_format, location / name, notices)
        unit = divisor(file.units) if file.units and not reader.prices else reader.unit
        block = replace(reader, column=file.column or given.column, unit=unit).one(table, asset)
        first = first_with_series.setdefault((table.name, block.values.tobytes()), name)
        if first != name:
            notices.warn(
                f"{location / name} reads the same series from {table.name} as "
                f"{quoted(first)} does."
            )
        blocks.append(block)
    return blocks
