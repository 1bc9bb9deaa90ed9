"""Vectors and matrices from wherever a config puts them: inline, or in a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.objects import Array
from minimax_cli.config.settings.scalars import number
from minimax_cli.config.settings.sources import (
    Counting,
    FileFormat,
    FileMatrix,
    FileVector,
    InlineMatrix,
    InlineVector,
    TableFile,
)
from minimax_cli.errors import counted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.sharing import is_sharing, shared
from minimax_cli.tables.areas import parse_areas
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import Marked
from minimax_cli.tables.reading import Source, read_table, selected
from minimax_cli.tables.selection import naming_unrenamed
from minimax_cli.tables.square import read_square
from minimax_cli.tables.table import Table
from minimax_cli.tables.vectors import Vectors

_KEPT_CELLS = 250_000
"""A table of up to this many cells is kept for the run, and a larger one until its last use."""
_SHARED_BYTES = 2**22
"""A file of up to this size is kept between a batch's jobs, as is any that `where` selects from."""


class SourcedArray(NamedTuple):
    """A vector or a matrix in decimals, with where it came from and the units it was given in."""

    values: Floats
    origin: str
    """A file's name, or `inline`."""
    units: Units
    heading: str = ""
    """The heading of the column that was read, if the config did not name the column."""
    captions: tuple[str, ...] = ()
    """What its file says of it: the heading of its column, and then any titles."""


def about(found: SourcedArray, location: ConfigLocation) -> str:
    """Returns the start of a message about a vector or a matrix: its key, and any file."""
    return str(location) if found.origin == "inline" else f"{location} ({found.origin})"


def divisor(units: Units) -> float:
    """Returns what to divide a number in these units by to get a decimal: 100 or 1."""
    return 100.0 if units == "percent" else 1.0


def scaled(numbers: Sequence[float], unit: float) -> list[float]:
    """Divides each number by `unit`, except those written with their own `%` or `bp`."""
    return [number if isinstance(number, Marked) else number / unit for number in numbers]


def labelled(
    given: Array | dict[str, float] | list[float], unit: float
) -> tuple[list[str] | None, Floats]:
    """Returns an inline vector's labels, if any, and its numbers, scaled as by `scaled`."""
    if isinstance(given, Array):
        return given.rows, given.values / unit
    numbers = list(given.values()) if isinstance(given, dict) else given
    return list(given) if isinstance(given, dict) else None, np.array(scaled(numbers, unit), float)


def finite(values: Floats, location: ConfigLocation, keys: Sequence[str | int]) -> Floats:
    """Returns `values`, but refuses NaN, infinity or a huge number, which `keys` locates."""
    for position in np.flatnonzero(~(np.abs(values) <= ceilings.LARGEST_NUMBER)).tolist():
        try:
            number(repr(values.item(position)))
        except ValueError as error:
            raise (location / keys[position]).error(str(error)) from None
    return values


def open_table(
    name: str,
    layout: FileFormat,
    location: ConfigLocation,
    notices: Notices,
    again: bool = False,
    dated: bool = False,
    is_export: bool = False,
) -> Table:
    """Opens a table that the config names. `again` keeps the file for this key to reopen.

    `dated` means that the table is a history, and `is_export` that it may be a broker's export.
    """
    source = table_source(name, layout, location, dated, is_export)
    with location.reading():
        if is_sharing() and (source.where or _is_small(source.path)):
            whole = source.unselected()
            table = selected(
                shared(whole, partial(read_table, whole, notices), notices), source, notices
            )
        else:
            file = location.document.file_cache.take(name, source.path, notices, again)
            table = file.table(source)
    # A file of series is judged once its dates are read.
    if isinstance(layout, TableFile) and layout.max_age is not None:
        from minimax_cli.config.sources.age import check_table_age

        check_table_age(layout, location, table, notices)
    return table


def table_source(
    name: str,
    layout: FileFormat,
    location: ConfigLocation,
    dated: bool = False,
    is_export: bool = False,
) -> Source:
    """Returns all that the config says of how to read a table."""
    source = replace(_source(name, layout, location), dated=dated, is_export=is_export)
    if isinstance(layout, FileVector):
        source = replace(source, column=layout.column)
    if isinstance(layout, Counting):
        source = replace(source, stacked=layout.kind != "weights" or layout.repeats == "sum")
    return source


def _is_small(path: Path) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) <= _SHARED_BYTES


def _source(name: str, layout: FileFormat, location: ConfigLocation) -> Source:
    areas = parse_areas(layout.range) if layout.range else ()
    keys = (layout.sheet, layout.decimal, layout.encoding, layout.separator)
    where = tuple((heading, tuple(values)) for heading, values in (layout.where or {}).items())
    rename = tuple((layout.rename or {}).items())
    return Source(location.file(name), *keys, areas, where=where, rename=rename)


class Sources:
    """A reader of vectors and matrices, inline or in files, in the order of the assets.

    A method's `units` apply where a source states none of its own.
    """

    def __init__(self, asset_index: AssetIndex) -> None:
        self.asset_index, self.notices = asset_index, asset_index.notices
        self._opened: dict[tuple[Source, bool], Vectors] = {}
        self._loadings: dict[Source | Array, tuple[Floats, list[str]]] = {}

    def vector(
        self,
        given: Any,
        location: ConfigLocation,
        units: Units,
        sparse: bool = False,
        fill: float = 0.0,
    ) -> SourcedArray:
        """Reads one number for each asset. If `sparse`, an asset that is left out gets `fill`."""
        if isinstance(given, str):
            given = FileVector.model_construct(file=given)
        if isinstance(given, FileVector):
            vectors, units = self._open(given, location, sparse), given.units or units
            preferred = (str(location.keys[-1]), *(("weight", "weights") if sparse else ()))
            choice = vectors.choose(given.column, preferred)
            values, heading = (
                vectors.read([choice], divisor(units), fill)[0],
                vectors.labels[choice],
            )
            origin, captions = str(location.file(given.file)), (heading, *vectors.titles)
            return SourcedArray(values, origin, units, heading * (not given.column), captions)
        if isinstance(given, InlineVector):
            given, units, location = given.values, given.units or units, location / "values"
        values = self._inline(given, location, divisor(units), sparse, fill)
        return SourcedArray(values, "inline", units)

    def columns(
        self, given: str | FileVector, location: ConfigLocation, units: Units, sparse: bool = False
    ) -> dict[str, SourcedArray]:
        """Reads every vector in a table, by name."""
        file = FileVector.model_construct(file=given) if isinstance(given, str) else given
        vectors, units = self._open(file, location, sparse), file.units or units
        origin = str(location.file(file.file))
        choices = vectors.named(file.column, labels=True)
        rows = vectors.read(list(choices.values()), divisor(units))
        return {
            name: SourcedArray(row, origin, units, captions=(name, *vectors.titles))
            for name, row in zip(choices, rows, strict=True)
        }

    def headings(self, given: FileVector, location: ConfigLocation) -> list[str]:
        """Returns the names of the vectors in a table."""
        vectors = self._open(given, location, False)
        return [vectors.labels[choice] for choice in vectors.numeric()]

    def _open(self, given: TableFile, location: ConfigLocation, sparse: bool) -> Vectors:
        key = _source(given.file, given, location), sparse
        file_cache = location.document.file_cache
        vectors = self._opened.get(key)
        if vectors and vectors.offers(getattr(given, "column", None)) and given.max_age is None:
            file_cache.skip(given.file, key[0].path)
        else:
            table = open_table(given.file, given, location, self.notices)
            vectors = Vectors(table, self.asset_index, sparse)
            if not table.sought:
                self._opened[key] = vectors
        if vectors.cells > _KEPT_CELLS and not file_cache.holds(key[0].path):
            self._opened.pop(key, None)
        return vectors

    def _inline(
        self, given: Any, location: ConfigLocation, unit: float, sparse: bool, fill: float = 0.0
    ) -> Floats:
        count = len(self.asset_index)
        labels, numbers = labelled(
            given if isinstance(given, dict | list | Array) else [given] * count, unit
        )
        if labels is not None:
            values = np.full(count, fill)
            found = join_keys(self.asset_index, labels, location, complete=not sparse)
            used = list(found.values())
            values[list(found)] = finite(numbers[used], location, [labels[at] for at in used])
            return values
        if len(finite(numbers, location, range(len(numbers)))) != count:
            raise location.error(
                f"has {counted(len(numbers), 'number')} for the {count} names in "
                f"{self.asset_index.title}. Give one for each, with a point for decimals."
            )
        return numbers

    def _from_array(self, given: Array, location: ConfigLocation, columns: Sources) -> Floats:
        """Aligns a caller's matrix: a row for each asset, and a column for each of `columns`."""
        values = given.values
        if given.rows is not None and given.columns is not None:
            rows, across = (
                list(join_keys(each.asset_index, labels, location, complete=True).values())
                for each, labels in ((self, given.rows), (columns, given.columns))
            )
            values = values[np.ix_(rows, across)]
        shape = len(self.asset_index), len(columns.asset_index)
        if values.shape != shape or not (np.abs(values) <= ceilings.LARGEST_NUMBER).all():
            names = dict(zip(self.asset_index.names, values, strict=False))
            for row, at in self._rows(list(values) if given.rows is None else names, location):
                labelled_row = Array(row, given.columns and list(columns.asset_index.names))
                columns._inline(labelled_row, at, 1.0, False)
        return values

    def square(
        self, given: Any, location: ConfigLocation, units: Units, power: int = 2
    ) -> SourcedArray:
        """Reads a symmetric matrix whose entries are in `units` raised to `power`."""
        ceilings.DENSE_ASSETS.check(len(self.asset_index), str(location))
        given, units = _matrix_form(given, units)
        unit = divisor(units) ** power
        if isinstance(given, FileMatrix):
            table = open_table(given.file, given, location, self.notices)
            with naming_unrenamed(table):
                return SourcedArray(read_square(table, self.asset_index, unit), table.name, units)
        if isinstance(given, Array):
            return SourcedArray(self._from_array(given, location, self) / unit, "inline", units)
        count = len(self.asset_index)
        if isinstance(given, list) and count > 1:
            lengths = list(map(len, given))
            if lengths == list(range(1, count + 1)):  # a lower triangle
                given = [[given[max(i, j)][min(i, j)] for j in range(count)] for i in range(count)]
            elif lengths == list(range(count, 0, -1)):
                given = [[given[min(i, j)][abs(i - j)] for j in range(count)] for i in range(count)]
        rows = [self._inline(row, at, unit, False) for row, at in self._rows(given, location)]
        return SourcedArray(np.array(rows), "inline", units)

    def loadings(
        self, given: Any, location: ConfigLocation, default_names: list[str] | None = None
    ) -> tuple[Floats, list[str]]:
        """Reads a row of factor loadings for each asset, and the factors' names.

        Factors that have no names are numbered. A source gives the same array object however many
        risks name it, which is how those risks are known to share their loadings.
        """
        given, _ = _matrix_form(given, "decimal")
        if isinstance(given, FileMatrix):
            return self._loadings_in(given, location)
        if isinstance(given, Array):
            count = given.values.shape[1]
            names = given.columns or default_names or [str(n + 1) for n in range(count)]
            if len(set(names)) != len(names) or len(names) != count:
                raise location.error(f"must name each of its {count} factors once. Correct that.")
            if given not in self._loadings:
                factors = Sources(AssetIndex(names, self.notices, "the loadings"))
                values = np.ascontiguousarray(self._from_array(given, location, factors))
                self._loadings[given] = values, names
            return self._loadings[given][0], names
        rows = self._rows(given, location)
        first = rows[0][0]
        names = list(first) if isinstance(first, dict) else [str(n + 1) for n in range(len(first))]
        if not names:
            raise location.error("has no factors. Give each asset's loading on each.")
        factors = Sources(AssetIndex(names, self.notices, "the first row"))
        return np.array([factors._inline(row, at, 1.0, False) for row, at in rows]), names

    def _loadings_in(self, given: FileMatrix, location: ConfigLocation) -> tuple[Floats, list[str]]:
        source = _source(given.file, given, location)
        key = replace(source, path=Path(os.path.abspath(source.path)))
        if key in self._loadings and given.max_age is None:
            location.document.file_cache.skip(given.file, source.path)
        else:
            table = open_table(given.file, given, location, self.notices)
            vectors = Vectors(table, self.asset_index, False)
            choices = vectors.named(None, labels=False)
            values = np.ascontiguousarray(vectors.read(list(choices.values()), 1.0).T)
            values.flags.writeable = False
            self._loadings.setdefault(key, (values, list(choices)))
        return self._loadings[key]

    def _rows(self, given: Any, location: ConfigLocation) -> list[tuple[Any, ConfigLocation]]:
        if isinstance(given, dict):
            names = list(given)
            found = join_keys(self.asset_index, names, location, complete=True)
            return [(given[names[at]], location / names[at]) for at in found.values()]
        if len(given) != len(self.asset_index):
            raise location.error(
                f"has {counted(len(given), 'row')} for the {len(self.asset_index)} names in "
                f"{self.asset_index.title}. Give one for each."
            )
        return [(row, location / "values" / at) for at, row in enumerate(given)]


def join_keys(
    asset_index: AssetIndex, names: list[str], location: ConfigLocation, complete: bool
) -> dict[int, int]:
    """Maps each asset to its position in `names`, and refuses a name that is no asset.

    A Python caller's table that must hold every asset may hold other names too, as a file may.
    """

    def where(position: int | None) -> str:
        return str(location if position is None else location / names[position])

    return asset_index.join(
        names, where, complete=complete, closed=not (complete and location.document.is_call)
    )


def _matrix_form(given: Any, units: Units) -> tuple[Any, Units]:
    if isinstance(given, FileMatrix | InlineMatrix):
        units = given.units or units
        given = given.values if isinstance(given, InlineMatrix) else given
    return FileMatrix.model_construct(file=given) if isinstance(given, str) else given, units
