"""Finds the lines of an export that only restate others: a position's lots, and a group's sum."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from math import isnan

import numpy as np

from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.tables.exports import is_day
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.position_lines import PositionLines
from minimax_cli.tables.sums import ExportSums
from minimax_cli.tables.vocabulary import CASH

_LOT = re.compile(
    r"\W*(?:(?:tax )?lots?\b|(?:long|short)[- ]term\W*$|(?:various|multiple)\W*$)", re.I
)
_CENT = 0.01  # each line is printed rounded
_MOST_PARTS = 1000


class Details:
    """A search for lines that add up to a neighbour, in each column that gives figures for both."""

    def __init__(
        self,
        sums: ExportSums,
        positions: PositionLines,
        columns: Sequence[int],
        excluded: Collection[int],
    ) -> None:
        """Lots must add up in each of `columns`, the first of which holds the amounts being read.

        The lines in `excluded` are already left out.
        """
        self._sums, self._positions, self._columns = sums, positions, columns
        self._names, self._assets = positions.names, positions.line_assets
        self._unmatched = positions.unmatched_lines
        self._lines = [line for line in range(len(self._names)) if line not in excluded]
        self.named_as_lots = {line for line in self._unmatched if _names_a_lot(self._names[line])}
        """The lines that are named as only a lot is, by a date or a word such as `Lot`."""

    def lots(self, any_name: bool = False, upwards: bool = False) -> set[int]:
        """Returns the lines that add up to the position above them, or if `upwards` below them.

        Unless `any_name`, they must look like lots too, since equal amounts may be chance.
        """
        lines, assets, found = self._lines[:: -1 if upwards else 1], self._assets, set[int]()
        figures = list(zip(*(self._sums.numbers(at).tolist() for at in self._columns), strict=True))
        for place, parent in enumerate(lines[:-1]):
            if parent in found or assets[lines[place + 1]] not in (-1, assets[parent]):
                continue
            if parent in self.named_as_lots or not self._may_be_position(parent):
                continue
            remainders, run = figures[parent], []
            for line in map(lines.__getitem__, range(place + 1, len(lines))):
                if assets[line] not in (-1, assets[parent]) or not self._may_be_lot(line, parent):
                    break
                run.append(line)
                remainders = tuple(
                    remainder - part
                    for remainder, part in zip(remainders, figures[line], strict=True)
                )
                pairs = [
                    (a, b)
                    for a, b in zip(remainders, figures[parent], strict=True)
                    if b and not isnan(a)
                ]
                if pairs and all(
                    abs(remainder) <= _rounding(whole, len(run)) for remainder, whole in pairs
                ):
                    if isnan(figures[parent][0]):  # then its own lots, if any, stand for it
                        found.update([parent] if all(assets[x] >= 0 for x in run) else [])
                    elif any_name or self._are_lots(parent, run, len(pairs)):
                        found.update(run)
                    break
                if not pairs or any(remainder * whole < 0 for remainder, whole in pairs):
                    break
        return found

    def group_sums(self, amounts: Floats, lots: Collection[int]) -> set[int]:
        """Returns the lines that name no asset, and add up the lines just above or below them."""
        lines = [line for line in self._lines if line not in lots and self._may_count(line)]
        values, found = np.nan_to_num(amounts[lines]), set[int]()
        priced = np.isfinite(self._sums.ratios(self._sums.value))
        for place, line in enumerate(lines):
            if line not in self._unmatched or priced[line] or not (whole := values[place]):
                continue
            for run in (values[:place][::-1], values[place + 1 :]):
                remainders = np.abs(np.cumsum(run[:_MOST_PARTS]) - whole)
                if (remainders <= _rounding(whole, np.arange(len(remainders)) + 1)).any():
                    found.add(line)
                    values[place] = 0
                    break
        return found

    def _may_count(self, line: int) -> bool:
        return line not in self._positions.sure_totals

    def _may_be_position(self, line: int) -> bool:
        return line not in self._unmatched or not self._unmatched[line].evidence

    def _may_be_lot(self, line: int, parent: int) -> bool:
        is_cash = any(map(CASH.search, self._own_words(line, parent)))
        return self._may_count(line) and (line in self.named_as_lots or not is_cash)

    def _own_words(self, line: int, parent: int) -> set[str]:
        """Returns the captions of a line that names no asset, less the words of its position."""
        if line not in self._unmatched:
            return set()
        table, row = self._sums.table, self._sums.rows[parent]
        shared = (table.cell(row, column).strip() for column in range(len(table.header)))
        return set(self._unmatched[line].captions).difference(shared)

    def _are_lots(self, parent: int, run: list[int], agreeing: int) -> bool:
        """Whether lines that add up to a position in `agreeing` columns look like its lots."""
        if self.named_as_lots.issuperset(run):
            return True
        names = {self._names[line].strip() for line in run}
        if names == {self._names[parent].strip()}:
            return self._are_marked_as_lots(parent, run)
        if any(self._assets[line] >= 0 for line in run):
            return False
        if all(map(is_gap, names)):
            if all(self._has_own_date(line, parent) for line in run):
                return False
            has_words = any(self._own_words(line, parent) for line in run)
            return agreeing > 1 or not has_words or self._are_marked_as_lots(parent, run)
        return agreeing > 1 and len(run) > 1

    def _has_own_date(self, line: int, parent: int) -> bool:
        """Whether a line and the position above it have different dates in one column."""
        table, rows = self._sums.table, self._sums.rows
        pairs = (
            {table.cell(rows[each], column).strip() for each in (line, parent)}
            for column in range(len(table.header))
        )
        return any(len(pair) > 1 and all(map(is_day, pair)) for pair in pairs)

    def _are_marked_as_lots(self, parent: int, run: list[int]) -> bool:
        """Whether some column has a date or `Lot` on each line, and is empty for their position."""
        table, rows = self._sums.table, self._sums.rows
        return any(
            is_gap(table.cell(rows[parent], column))
            and all(_names_a_lot(table.cell(rows[line], column)) for line in run)
            for column in range(len(table.header))
        )


def _names_a_lot(name: str) -> bool:
    return bool(_LOT.match(name)) or is_day(name)


def _rounding(whole: float, parts: int | Indices) -> float | Floats:
    """Returns how far rounded parts may miss their sum. A small sum is printed with more digits."""
    return min(_CENT, 1e-3 * abs(whole)) * parts + 1e-4 * abs(whole)
