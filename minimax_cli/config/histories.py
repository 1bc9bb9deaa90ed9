"""The config's `histories`, and windows on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from minimax_cli.config.document import Place
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.histories import Dated, HistorySettings
from minimax_cli.config.settings.sources import FileVector, Layout
from minimax_cli.config.sources import divisor, open_table
from minimax_cli.errors import quoted
from minimax_cli.histories.archive import Archive
from minimax_cli.histories.block import Block
from minimax_cli.histories.contents import find_series
from minimax_cli.histories.history import Window
from minimax_cli.histories.joining import join
from minimax_cli.histories.series import Reader
from minimax_cli.histories.terms import Terms
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import span
from minimax_cli.tables.names import Roster
from minimax_cli.tables.table import Table


def window(given: Dated, place: Place) -> Window:
    first = span(given.start)[0] if given.start else None
    last = span(given.to)[1] if given.to else None
    if first and last and first > last:
        raise place.error(f"runs from {given.start} back to {given.to}. Swap them.")
    return Window(first, last)


def series_in(given: HistorySettings, place: Place, notices: Notices) -> tuple[list[str], str]:
    """The names of a history's series, and where they stand. Its file is kept, to be read once."""
    if (table := _open(given, place, notices, again=True)) is None:
        return list(given.files or {}), str(place / "files")
    return find_series(table, reader_of(given, Roster((), notices), "decimal")), table.at()


def reader_of(given: HistorySettings, roster: Roster, units: Units) -> Reader:
    prices = given.kind == "prices"
    return Reader(
        roster, prices, 1.0 if prices else divisor(units), given.column, given.date_format
    )


def _open(given: HistorySettings, place: Place, notices: Notices, again: bool) -> Table | None:
    if (given.file is None) == (given.files is None):
        raise place.error("needs `file` or `files`, and not both.")
    if given.file is None:
        return None
    return open_table(given.file, given, place / "file", notices, again)


def read_archive(given: HistorySettings, place: Place, roster: Roster, units: Units) -> Archive:
    reader, notices = reader_of(given, roster, units), roster.notices
    if table := _open(given, place, notices, again=False):
        blocks = reader.many(table)
    else:
        blocks = _one_file_each(given, place / "files", reader)
    return archive_of(blocks, given, place, roster)


def archive_of(
    blocks: Sequence[Block], given: HistorySettings, place: Place, roster: Roster
) -> Archive:
    notices = roster.notices
    checked = roster.join(
        given.checked or (), lambda _: str(place / "checked"), complete=False, closed=True
    )
    terms = Terms(
        name=str(place.keys[-1]),
        where=str(place),
        kind=given.kind,
        window=window(given, place),
        per_year=given.periods_per_year,
        refuse_gaps=given.missing == "error",
        checked=frozenset(checked),
    )
    return Archive(join(blocks, roster.names, notices), terms, notices)


def _one_file_each(given: HistorySettings, place: Place, reader: Reader) -> list[Block]:
    files = list((given.files or {}).items())
    names = [name for name, _ in files]
    blocks, readers = [], dict[tuple[str, bytes], str]()
    for asset, at in reader.roster.join(
        names, lambda _: str(place), complete=True, closed=False
    ).items():
        name, file = files[at]
        file = FileVector.model_construct(file=file) if isinstance(file, str) else file
        layout = {key: getattr(file, key) or getattr(given, key) for key in Layout.model_fields}
        table = open_table(
            file.file, Layout.model_construct(**layout), place / name, reader.roster.notices
        )
        unit = divisor(file.units) if file.units and not reader.prices else reader.unit
        block = replace(reader, column=file.column or given.column, unit=unit).one(table, asset)
        if (first := readers.setdefault((table.name, block.values.tobytes()), name)) != name:
            reader.roster.notices.warn(
                f"{place / name} reads the same series from {table.name} as {quoted(first)} does."
            )
        blocks.append(block)
    return blocks
