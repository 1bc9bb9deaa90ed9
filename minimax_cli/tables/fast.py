"""The fast path: a label and then plain numbers on every line.

Each line's numbers are read as a JSON array. That parser is strict and rounds correctly, and is
several times faster than NumPy's or Python's own. Any doubt is left to the general reader.
"""

from __future__ import annotations

import io
import struct

import numpy as np
import orjson

from minimax_cli.ceilings import LARGEST_NUMBER
from minimax_cli.model.arrays import Floats


def read_plain(data: bytes, separator: bytes, width: int) -> tuple[list[str], Floats] | None:
    """The labels and the numbers under a one-line header, with NaN for an empty cell."""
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
