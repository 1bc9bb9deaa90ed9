"""Finds the signs that a line is a bond held by face value, whose price is quoted per 100."""

from __future__ import annotations

import re
from collections.abc import Mapping

from minimax_cli.errors import quoted
from minimax_cli.tables.sums import ExportSums
from minimax_cli.tables.table import Table

_PER_100 = r"\bper 100\b|(?:%|\bpercent) of (?:par|face|nominal)\b"
_IN_HEADING = re.compile(rf"{_PER_100}|\(%\)|\bin %|^\W*(?:face|par|clean|dirty)\b", re.I)
_IN_CELL = re.compile(rf"{_PER_100}|^\W*%\W*$|\d ?%.*(?:\b20|\d/)\d\d\b", re.I)  # as 4% 2030
_NEAR_PAR = 0.3, 2  # the range of nearly all market values, as shares of the face value


def face_value_signs(table: Table, column: int, assets: Mapping[int, int]) -> dict[int, str]:
    """Describes, for each asset that has one, such a sign in a column's heading or on its row.

    `assets` has the asset on each row.
    """
    heading = table.header[column]
    if _IN_HEADING.search(heading):
        return dict.fromkeys(assets.values(), f"{table.at()}: {quoted(heading)}")
    columns = [] if table.is_plain else range(len(table.header))
    worded = [at for at in columns if not table.is_numeric(at)]
    return _worth_their_face(table, column, assets) | {
        asset: table.describe(row, at)
        for at in worded
        for row, asset in assets.items()
        if _IN_CELL.search(table.cell(row, at))
    }


def _worth_their_face(table: Table, column: int, assets: Mapping[int, int]) -> dict[int, str]:
    """Finds the amounts that are near a face value beside them, as a holding of shares is not."""
    sums, (low, high) = ExportSums(table, list(assets)), _NEAR_PAR
    face = sums.headed(("facevalue", "parvalue", "nominalvalue"))
    if face is None or column == sums.price:
        return {}
    lines = zip(assets.items(), sums.numbers(column), sums.numbers(face), strict=True)
    return {
        asset: table.describe(row, face)
        for (row, asset), amount, par in lines
        if low * abs(par) < abs(amount) < high * abs(par)
    }
