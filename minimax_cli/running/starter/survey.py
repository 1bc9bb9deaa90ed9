"""Reading a user's history without a config, by guessing what the flags do not say."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from minimax_cli.config.settings.histories import HistorySettings
from minimax_cli.config.sources.arrays import divisor
from minimax_cli.config.sources.histories import reader_of
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.contents import find_series, is_one_asset, key_column
from minimax_cli.histories.guessing import guess_kind, guess_units
from minimax_cli.histories.joining import join
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.spec import HistorySpec
from minimax_cli.notices import Notices
from minimax_cli.tables.areas import parse_areas
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.reading import Source, read_table
from minimax_cli.tables.table import Table

_SHRUNK = 1e4  # returns so divided pass every check in any units, and still show their dates


@dataclass(frozen=True, eq=False)
class Survey:
    """A user's history as it was read, with the settings used and the assumptions made."""

    files: Path | dict[str, Path]
    """One table, or a file for each asset."""
    settings: HistorySettings
    panel: Panel
    assumed: list[str]

    @property
    def name(self) -> str:
        """The words that name the history at the start of a message."""
        return str(self.files) if isinstance(self.files, Path) else "The history"

    def raw_history(self, assets: Sequence[str]) -> RawHistory:
        """Return the history of just those assets, as a config that names them would read it."""
        panel = self.panel.take(slice(None), np.isin(self.panel.assets, assets))
        spec = HistorySpec(
            "", self.name, self.settings.kind, per_year=self.settings.periods_per_year
        )
        return RawHistory(panel, spec, Notices())


def survey(paths: Sequence[Path], keys: Mapping[str, Any]) -> Survey:
    """Read the history in `paths`, guessing its kind and units if they are not given.

    `keys` are those of the history's settings that the user has given.
    """
    given = HistorySettings.model_construct(**{"kind": "prices", **keys})
    layout = (given.sheet, given.decimal, given.encoding, given.separator)
    areas = parse_areas(given.range) if given.range else ()
    tables = {path: read_table(Source(path, *layout, areas), Notices()) for path in paths}
    if "kind" in keys:
        found = _read(tables, given)
    else:
        found = _read_guessing_kind(tables, given)
        unless = "log_returns" if found.settings.kind == "returns" else "returns"
        found.assumed.append(f"The numbers look like {found.settings.kind} (else --kind {unless}).")
    if found.settings.kind == "prices":
        if given.units:
            raise InputError(
                f"{found.name} is read as prices, which have no --units. Remove that, or set "
                "`kind: returns`."
            )
        return found
    return found if given.units else _with_guessed_units(found, tables)


def _read_guessing_kind(tables: Mapping[Path, Table], given: HistorySettings) -> Survey:
    try:
        found = _read(tables, given)
    except InputError as error:  # perhaps it has no column of prices, and has one of returns
        try:
            found = _read(tables, given.model_copy(update={"kind": "returns"}))
        except InputError:
            raise error from None
    if (kind := guess_kind(found.panel.values)) is None:
        raise InputError(
            f"{found.name} could hold prices or returns. Set `kind: prices` or `kind: returns`."
        )
    same = kind == found.settings.kind
    return found if same else _read(tables, given.model_copy(update={"kind": kind}))


def _with_guessed_units(found: Survey, tables: Mapping[Path, Table]) -> Survey:
    percent = _read(tables, found.settings.model_copy(update={"units": "percent"}))
    values = found.panel.values
    if np.array_equal(values, percent.panel.values, equal_nan=True):
        return found  # each number has its own % sign
    shrunk = replace(found, panel=replace(found.panel, values=values / _SHRUNK))
    units = guess_units(values, shrunk.raw_history(found.panel.assets).per_year())
    typical = float(np.nanmedian(np.abs(values)))
    if units is None:
        raise InputError(
            f"{found.name} has returns such as {typical:.2g}, which could mean {typical:.2g}% or "
            f"{100 * typical:.3g}%. Set `units: percent` for the first, or `units: decimal`."
        )
    other = "decimal" if units == "percent" else "percent"
    meaning = f"{typical:.2g} means {100 * typical / divisor(units):.2g}%"
    assumed = [*found.assumed, f"A return of {meaning} (else --units {other})."]
    return replace(percent if units == "percent" else found, assumed=assumed)


def _read(tables: Mapping[Path, Table], given: HistorySettings) -> Survey:
    notices, units = Notices(), given.units or "decimal"
    (path, table), *others = tables.items()
    probe = reader_of(given, AssetIndex((), notices), units)
    if not others and not (is_one_asset(table) and key_column(table, probe) is None):
        names = list(dict.fromkeys(find_series(table, probe)))
        blocks = reader_of(given, AssetIndex(names, notices), units).many(table)
        return Survey(path, given, join(blocks, names, notices), notices.notes)
    files = {path.name.removesuffix(".gz").rsplit(".", 1)[0].strip(): path for path in tables}
    if len(files) < len(tables):
        raise InputError(
            f"Each file's name is its asset's, and some of {listed(map(quoted, tables))} have the "
            "same. Rename them."
        )
    reader = reader_of(given, AssetIndex(list(files), notices), units)
    blocks = [reader.one(table, asset) for asset, table in enumerate(tables.values())]
    return Survey(files, given, join(blocks, list(files), notices), notices.notes)
