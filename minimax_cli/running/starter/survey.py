"""Reading a user's history without a config, by guessing what the flags do not say."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from minimax_cli.config.settings.histories import HistorySettings
from minimax_cli.config.sources.arrays import divisor
from minimax_cli.config.sources.series import reader_of
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.histories.bonds import ParBonds, maturity_in
from minimax_cli.histories.contents import find_series, is_one_asset, key_column
from minimax_cli.histories.guessing import (
    are_currencies,
    are_interest_rates,
    guess_kind,
    guess_units,
    is_persistent,
    maturity_of_file,
    may_be_yields,
    yields_sign,
)
from minimax_cli.histories.joining import join
from minimax_cli.histories.labels import stated_currencies, stated_currency
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.raw import RawHistory
from minimax_cli.histories.spec import HistoryKind, HistorySpec
from minimax_cli.notices import Notices
from minimax_cli.tables.areas import parse_areas
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.reading import Source, read_table
from minimax_cli.tables.table import Table

_USUAL_MATURITY = 10.0
_LARGEST_DECIMAL_YIELD = 0.25
_SHRUNK = 1e4  # returns so divided pass every check in any units, and still show their dates


@dataclass(frozen=True, eq=False)
class Survey:
    """A user's history as it was read, with the settings used and the assumptions made."""

    files: Path | dict[str, Path]
    """One table, or a file for each asset."""
    settings: HistorySettings
    panel: Panel
    assumed: list[str]
    tables: list[Table]
    currencies: dict[str, set[str]]
    """The units of currency that the files give each series."""

    def headings(self, series: int) -> list[str]:
        """Return what may tell a series' maturity: its name, and the heading in its own file."""
        own = [] if isinstance(self.files, Path) else self.tables[series].header[1:2]
        return [*own, self.panel.assets[series]]

    @property
    def usual_maturity(self) -> float:
        """The years to maturity that the name of the one file gives, or else ten."""
        years = maturity_of_file(self.tables[0]) if len(self.tables) == 1 else None
        return _USUAL_MATURITY if years is None else years

    @property
    def maturities(self) -> dict[str, float]:
        """Each yield's years to maturity. One that no heading gives is `usual_maturity`."""
        return {
            name: next(filter(None, map(maturity_in, self.headings(at))), self.usual_maturity)
            for at, name in enumerate(self.panel.assets)
        }

    @property
    def unknown_maturities(self) -> list[str]:
        """The series whose headings give no maturity."""
        names = enumerate(self.panel.assets)
        return [name for at, name in names if not any(map(maturity_in, self.headings(at)))]

    def looks_like_yields(self) -> bool:
        """Return whether every series is small, and its heading or its file speaks of yields."""
        values = self.panel.values
        if (
            len(self.tables) == 1
            and may_be_yields(values)
            and are_interest_rates(values, self.tables[0])
        ):
            return True
        return all(
            yields_sign(
                self.panel.values, {at: self.headings(at)}, self.tables[at % len(self.tables)]
            )
            for at in range(len(self.panel.assets))
        )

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
        if self.settings.kind == "yields":
            years = np.array([self.maturities[name] for name in panel.assets])
            spec = spec._replace(bonds=ParBonds(years, np.ones(len(years))))
        return RawHistory.checked(panel, spec, Notices())


def survey(paths: Sequence[Path], keys: Mapping[str, Any]) -> Survey:
    """Read the history in `paths`, guessing its kind and units if they are not given.

    `keys` are those of the history's settings that the user has given.
    """
    given = HistorySettings.model_construct(**{"kind": "prices", **keys})
    layout = (given.sheet, given.decimal, given.encoding, given.separator)
    areas = parse_areas(given.range) if given.range else ()
    tables = {
        path: read_table(Source(path, *layout, areas, dated=True), Notices()) for path in paths
    }
    if "kind" in keys:
        found = _read(tables, given)
    else:
        found = _read_guessing_kind(tables, given)
        unless = {"returns": "log_returns", "prices": "returns"}.get(found.settings.kind, "prices")
        if found.settings.kind != "yields" and may_be_yields(found.panel.values):
            unless += ", or --kind yields for rates of interest"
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
    kind: HistoryKind | None = guess_kind(found.panel.values)
    if is_persistent(found.panel.values) and found.looks_like_yields():
        kind = "yields"
    if kind is None:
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
    if found.settings.kind == "yields":
        is_percent = np.nanmax(np.abs(values)) > _LARGEST_DECIMAL_YIELD
        last, other = values[~np.isnan(values)][-1], "decimal" if is_percent else "percent"
        meaning = f"A yield of {last:.3g} means {last * (1 if is_percent else 100):.3g}%"
        assumed = [*found.assumed, f"{meaning} (else --units {other})."]
        return replace(percent if is_percent else found, assumed=assumed)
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
    probe = reader_of(given, AssetIndex((), notices), given.kind, units)
    if not others and not (is_one_asset(table) and key_column(table, probe) is None):
        names = list(dict.fromkeys(find_series(table, probe)))
        index = AssetIndex(names, notices)
        panel = join(reader_of(given, index, given.kind, units).many(table), names, notices)
        stated = stated_currencies(table, index, key_column(table, probe)).items()
        return Survey(
            path, given, panel, notices.notes, [table], {names[at]: x for at, x in stated}
        )
    files = {path.name.removesuffix(".gz").rsplit(".", 1)[0].strip(): path for path in tables}
    if len(files) < len(tables):
        raise InputError(
            f"Each file's name is its asset's, and some of {listed(map(quoted, tables))} have the "
            "same. Rename them."
        )
    for path, table in () if given.column else tables.items():
        if len(names := [x for x in table.header[1:] if x.strip()]) > 1 and are_currencies(names):
            raise InputError(
                f"{path} has a column for each of several currencies, and is no asset's file. "
                "Leave it out here. If it holds exchange rates, name it afterwards in the config, "
                "under `currency.rates`."
            )
    reader = reader_of(given, AssetIndex(list(files), notices), given.kind, units)
    blocks = [reader.one(table, asset) for asset, table in enumerate(tables.values())]
    panel, every = join(blocks, list(files), notices), list(tables.values())
    currencies = dict(zip(files, map(stated_currency, every), strict=True))
    return Survey(files, given, panel, notices.notes, every, currencies)
