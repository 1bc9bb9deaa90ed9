"""Reads a Parquet file as a table. Its header counts as line 1, as it would in a CSV."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import time
from typing import Any

import numpy as np

from minimax_cli import ceilings
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.cells import Row
from minimax_cli.tables.layout import TableLayout
from minimax_cli.tables.numbers import Native
from minimax_cli.tables.table import Table
from minimax_cli.tables.vocabulary import FIELDS, word

_Column = Floats | list[str]
_UNNAMED = re.compile(r"__index_level_\d+__")
_LARGEST_WHOLE = 2**53
_BATCH_ROWS = 256
_MONTHS_IN = {"M": 1, "Q-DEC": 3, "Y-DEC": 12, "A-DEC": 12}
"""The months in each kind of pandas period. pandas stores a period as a count since 1970."""


class ParquetTable(Table):
    """A table whose numeric columns stay arrays, and become text only where a cell is asked for."""

    def __init__(
        self, name: str, headings: list[str], columns: list[_Column], decimal: str | None
    ) -> None:
        names, fields = _two_levels(headings)
        layout = TableLayout(Row(1, names), fields, [], len(names), [])
        super().__init__(name, layout, "", decimal)
        self.header, self.lines = names, range(2, 2 + len(columns[0]))
        self._columns = columns
        self.is_plain = all(isinstance(column, np.ndarray) for column in columns[1:])

    def cell(self, row: int, column: int) -> str:
        """Returns a cell as text, which is empty for NaN."""
        value = self._columns[column][row]
        if isinstance(value, str):
            return value
        if np.isnan(value):
            return ""
        whole = abs(value) < _LARGEST_WHOLE and value == int(value)
        return Native(int(value) if whole else float(value))

    def names(self, column: int) -> list[str]:
        """Returns a column as text, exactly as it is stored."""
        return [self.cell(row, column) for row in range(len(self.lines))]

    def _set_names(self, column: int, names: list[str]) -> None:
        self._columns = [*self._columns[:column], names, *self._columns[column + 1 :]]
        self.is_plain &= not column

    def is_heading(self, row: int) -> bool:
        """Returns False, since a Parquet file has no section headings."""
        return False

    def numbers(self, rows: Sequence[int], columns: Sequence[int], unit: float = 1.0) -> Floats:
        """Reads the given cells as numbers, with NaN for a gap and bare ones divided by `unit`."""
        values, chosen = np.empty((len(rows), len(columns))), np.array(rows, dtype=int)
        for place, column in enumerate(columns):
            held = self._columns[column]
            if isinstance(held, list) or (np.abs(held) > ceilings.LARGEST_NUMBER).any():
                values[:, place] = super().numbers(rows, [column], unit)[:, 0]
            else:
                values[:, place] = held[chosen] / unit
        return values

    def _cells(self, row: int, columns: Sequence[int]) -> list[str]:
        return [self.cell(row, column) for column in columns]

    def rows(self) -> list[Row]:
        """Returns the header and the body as rows of text, so that a `range` can crop them."""
        every = range(len(self.header))
        body = (Row(line, self._cells(row, every)) for row, line in enumerate(self.lines))
        return [Row(1, self.header), *body]


def read_parquet(data: bytes, name: str, decimal: str | None) -> ParquetTable:
    """Parses the bytes of a Parquet file into a table, using the optional pyarrow package."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{name}: a Parquet file needs pyarrow. Install minimax-cli[parquet], or save the "
            "table as CSV."
        ) from None
    try:
        headings, columns = _read(_unpack(data, name), name)
    except (
        *(pyarrow.ArrowException, OSError, ValueError, LookupError, OverflowError),
        *(TypeError, AttributeError, RecursionError),  # pandas' metadata may be any JSON
    ) as error:
        raise InputError(
            f"{name}: this is not a readable Parquet file ({error}). Save it again, or as CSV."
        ) from None
    return ParquetTable(name, headings, columns, decimal)


def _unpack(data: bytes, name: str) -> Any:
    """Returns the file's Arrow table, and checks its size before each step that multiplies it."""
    import pyarrow.parquet

    def check(size: int) -> None:
        ceilings.FILE_BYTES.check(size, f"{name}, unpacked")
        ceilings.UNPACKED_BYTES.check(size, len(data), name)

    about = pyarrow.parquet.read_metadata(pyarrow.BufferReader(data))
    if not about.num_rows * about.num_columns:
        raise InputError(f"{name}: the file is empty. Save the table in it.")
    ceilings.UNPACKED_LINES.check(about.num_rows, len(data), name)
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    size, coded, prefixed = 0, [], {}
    for place in range(about.num_columns):
        column, chunks = about.schema.column(place), [group.column(place) for group in groups]
        width = max(column.length or 0, np.dtype(float).itemsize)
        size += sum(max(each.num_values * width, each.total_uncompressed_size) for each in chunks)
        if column.physical_type == "BYTE_ARRAY" and all(c.has_dictionary_page for c in chunks):
            coded.append(place)
        if any("DELTA_BYTE_ARRAY" in each.encodings for each in chunks):
            prefixed[column.path] = max(each.total_uncompressed_size for each in chunks)
    check(size)
    file = pyarrow.parquet.ParquetFile(
        pyarrow.BufferReader(data), metadata=about, read_dictionary=coded
    )
    for path, longest in prefixed.items():  # each text may repeat all of the one before it
        rows = min(_BATCH_ROWS, ceilings.UNPACKED_BYTES.floor // longest + 1)
        for batch in file.iter_batches(rows, columns=[path], use_threads=False):
            check(size := size + batch.nbytes)
    table = file.read(use_threads=False)
    check(sum(_text_size(chunk) for column in table.columns for chunk in column.chunks))
    return table


def _text_size(values: Any) -> int:
    """Returns the bytes that an array's dictionaries of text fill once they are decoded."""
    import pyarrow

    types, values = pyarrow.types, getattr(values, "storage", values)
    if types.is_dictionary(values.type):
        words = values.dictionary.to_pylist()
        sizes = np.array([len(each) if isinstance(each, str | bytes) else 0 for each in words], int)
        return int(sizes[values.indices.drop_null().to_numpy()].sum())
    if types.is_struct(values.type):
        return sum(map(_text_size, values.flatten()))
    return _text_size(values.values) if types.is_nested(values.type) else 0


def _read(table: Any, name: str) -> tuple[list[str], list[_Column]]:
    """Returns the headings and the columns, with any pandas index first, as in a CSV.

    pandas stores its index last, or only describes it.
    """
    pandas = table.schema.pandas_metadata or {}
    types = {each.get("field_name"): each["numpy_type"] for each in pandas.get("columns") or ()}
    stored = [
        (heading, _column(column, types.get(heading) or "", f"{name}: {quoted(heading)}"))
        for heading, column in zip(table.column_names, table.columns, strict=True)
    ]
    levels = pandas.get("index_columns") or []
    if not isinstance(levels, list):
        raise ValueError("pandas' index_columns is not a list")
    data = [each for each in stored if each[0] not in levels]
    index: list[tuple[str, _Column]] = []
    for level in levels:
        if isinstance(level, str):
            index += [("" if _UNNAMED.fullmatch(h) else h, c) for h, c in stored if h == level]
        elif level["name"] or level["start"]:
            counted = range(level["start"], level["stop"], level["step"])
            if len(counted) == table.num_rows:
                index.append((str(level["name"] or ""), np.array(counted, dtype=float)))
    if data and isinstance(data[0][1], list):  # beside names, bare row numbers say nothing
        index = [each for each in index if each[0] or isinstance(each[1], list)]
    return [heading for heading, _ in index + data], [column for _, column in index + data]


def _column(column: Any, pandas_type: str, what: str) -> _Column:
    import pyarrow

    types, values = pyarrow.types, column.combine_chunks()
    values = getattr(values, "storage", values)
    if types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind = values.type
    if period := re.fullmatch(r"period\[(.*)\]", pandas_type):
        return _period_ends(values.to_numpy(zero_copy_only=False), period[1], what)
    if types.is_float32(kind) or types.is_decimal(kind):  # as printed: 0.05, not 0.0500000007
        values = values.cast(pyarrow.string())
    if types.is_floating(kind) or types.is_integer(kind) or types.is_decimal(kind):
        return np.asarray(values.cast(pyarrow.float64(), safe=False).to_numpy(zero_copy_only=False))
    if types.is_timestamp(kind):
        moments = values.cast(pyarrow.timestamp("us", kind.tz), safe=False).to_pylist()
        timed = any(moment and moment.time() != time.min for moment in moments)
        return [str(moment or "")[: 19 if timed else 10] for moment in moments]
    return [
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value in ("" if each is None else each for each in values.to_pylist())
    ]


def _period_ends(counts: Any, frequency: str, what: str) -> list[str]:
    if frequency in _MONTHS_IN:
        ends = ((counts + 1) * _MONTHS_IN[frequency]).astype("M8[M]").astype("M8[D]") - 1
    elif frequency == "D":
        ends = counts.astype("M8[D]")
    else:
        raise InputError(
            f"{what} holds periods of the kind {frequency}. Save them as dates, with pandas' "
            "to_timestamp(how='end')."
        )
    return [str(end) for end in ends]


def _two_levels(headings: list[str]) -> tuple[list[str], list[str] | None]:
    """Splits pandas' two-level headings, such as `('Close', 'AAA')`, into names and any fields."""
    pairs = [re.fullmatch(r"\('([^']*)', '([^']*)'\)", heading) for heading in headings]
    if not pairs[1:] or not all(pairs[1:]):
        return headings, None
    upper, lower = (
        [pair[n] if pair else h for pair, h in zip(pairs, headings, strict=True)] for n in (1, 2)
    )
    return (upper, lower) if set(map(word, lower[1:])) <= FIELDS else (lower, upper)
