"""Reads quickly a table that has a label and then plain numbers on every line.

Each line's numbers are read as a JSON array. That parser is strict and rounds correctly, and is
several times faster than NumPy's or Python's own. Anything unusual is left to the general reader.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import orjson

from minimax_cli.ceilings import LARGEST_NUMBER
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.guards import guard, unguard
from minimax_cli.tables.table import Table


class PlainTable(Table):
    """A table that the fast path has read. Its cells are split only where they are asked for."""

    is_plain = True

    def __init__(self, head: Table, data: bytes, labels: list[str], values: Floats) -> None:
        vars(self).update(vars(head))
        self.lines = range(2, 2 + len(labels))
        self._data, self._labels, self._values = data, labels, values

    @cached_property
    def _text_lines(self) -> list[bytes]:
        return self._data.split(b"\n")

    def cell(self, row: int, column: int) -> str:
        """Returns a cell's text, splitting its line only as far as that column."""
        if not column:
            return self._labels[row]
        cells = self._text_lines[row + 1].split(self.separator.encode(), column + 1)
        return cells[column].decode().strip()

    def names(self, column: int) -> list[str]:
        """Returns a column as text. The first column, of labels, is cached."""
        return super().names(column) if column else list(self._names)

    @cached_property
    def _names(self) -> list[str]:
        return list(map(unguard, self._labels))

    def _set_names(self, column: int, names: list[str]) -> None:
        self._labels, self._names = list(map(guard, names)), names

    def is_heading(self, row: int) -> bool:
        """Returns False, since the fast path accepts no section headings."""
        return False

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds at least one number."""
        return not np.isnan(self._values[:, column - 1]).all() if column else super().is_numeric(0)

    def numbers(self, rows: Sequence[int], columns: Sequence[int], unit: float = 1.0) -> Floats:
        """Returns the given cells from the parsed array, divided by `unit`, with NaN for a gap."""
        chosen = self._values if rows == range(len(self.lines)) else self._values.take(rows, 0)
        values: Floats = chosen.take(np.array(columns, dtype=int) - 1, 1)
        if 0 in columns:
            values[:, columns.index(0)] = [self._number(row, 0, ".", 1.0) for row in rows]
        return values if unit == 1 else values / unit


def read_plain(data: bytes, separator: bytes, width: int) -> tuple[list[str], Floats] | None:
    """Parses the labels and numbers under a one-line header, with NaN for an empty cell.

    Returns None if any line needs the general reader.
    """
    stream = io.BytesIO(data)
    stream.readline()
    most = data.count(b"\n")
    if most * (width - 1) > len(data):
        return None
    labels: list[str] = []
    values, row = np.empty((most, width - 1)), struct.Struct(f"{width - 1}d")
    for line in stream:
        label, _, rest = line.rstrip(b"\r\n").partition(separator)
        if separator != b",":
            rest = b"?" if b"," in rest else rest.replace(separator, b",")
        # Of what JSON allows, only `true` and `false` would pass for numbers when packed.
        if not label.strip() or b"t" in rest or b"f" in rest or b"\r" in rest or b"\r" in label:
            if line.strip() or stream.read().strip():
                return None
            break
        try:
            row.pack_into(values.data, len(labels) * row.size, *_numbers(rest))
            labels.append(_label(label.decode()))
        except (ValueError, struct.error):  # no number, or too many or too few
            return None
    values = values[: len(labels)]
    if not labels or (values > LARGEST_NUMBER).any() or (values < -LARGEST_NUMBER).any():
        return None
    return labels, values


def _numbers(text: bytes) -> list[float]:
    try:
        row: list[float] = orjson.loads(b"[%b]" % text)
    except ValueError:
        filled = (b",%b," % text).replace(b",,", b",null,").replace(b",,", b",null,")
        cells = orjson.loads(b"[%b]" % filled[1:-1].replace(b"NaN", b"null"))
        row = [np.nan if cell is None else cell for cell in cells]
    return row


def _label(text: str) -> str:
    if text[0] == '"' == text[-1]:
        text = text[1:-1]
    if '"' in text or "\0" in text or not text:
        raise ValueError(text)
    return text
