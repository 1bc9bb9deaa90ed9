"""Reads values on one file's own dates, and clears the placeholders that stand for no value."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.histories.timestamps import stamps
from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.numbers import is_gap
from minimax_cli.tables.table import Table

_WORD = -np.inf  # stands for a word until it is known to lie outside its series
_GAP_CODES = (-99.99, -999.0, -9999.0)  # these mean no value anywhere in a series
_GAP_AS_RETURN = -0.9999  # -99.99 with a % after it, or once it is divided by 100
_ROUNDING = 1e-12
LOSS_ADVICE = "If a price of 0 is a loss of everything, set `zeros: loss` on the history."
_EDGE_CODES = (-66.0, -77.0, -88.0, -99.0, -99.9, -999.9, -999.99, -99999.0)  # CRSP's, and others


class Block(NamedTuple):
    """Some assets' values on a common list of dates."""

    assets: list[int]
    days: Indices
    """Each row's date as an ordinal, or its row number where the file has no dates."""
    dated: bool
    values: Floats  # (days, assets), with NaN for a gap
    where: Callable[[int, int], str]
    """Gives a value's location in its file, from its row and column in the block."""
    seconds: Indices | None = None
    """Each value's time from the start of its day, where a day has several times."""
    describe: Callable[[int, int], str] | None = None
    """Gives a value's location as `where` does, followed by the cell's text."""


def read_values(table: Table, rows: Sequence[int], columns: Sequence[int], unit: float) -> Floats:
    """Reads the given cells as numbers, with NaN for a gap or a code for one.

    A word is read as minus infinity, which `without_placeholders` must then clear or refuse.
    """
    try:
        values = table.numbers(rows, columns, unit)
    except InputError:
        words = np.array([[_is_word(table.cell(row, c)) for c in columns] for row in rows])
        if not words.any():
            raise
        values = np.full(words.shape, _WORD)
        for place, column in enumerate(columns):
            kept = np.flatnonzero(~words[:, place]).tolist()
            values[kept, place] = table.numbers([rows[k] for k in kept], [column], unit)[:, 0]
    if _least(values) <= _GAP_CODES[0] / unit:
        values[np.isin(values, np.divide(_GAP_CODES, unit))] = np.nan
    return values


def gap_codes(returns: Floats, unit: float) -> Mask:
    """Marks the codes for no value among returns in no order, sparing any likely as a real loss."""
    codes = np.array([*np.divide([*_GAP_CODES, *_EDGE_CODES], unit), _GAP_AS_RETURN])
    marks = np.asarray(returns <= _GAP_AS_RETURN + _ROUNDING)
    marks[marks] = (np.abs(returns[marks][:, None] - codes) <= _ROUNDING).any(axis=1)
    return marks


def _least(values: Floats) -> float:
    return float(np.fmin.reduce(values, axis=None, initial=np.inf))


def _is_word(cell: str) -> bool:
    """Whether a cell is plain text: not a gap, a formula, or a mistyped number with a digit."""
    return not (any(map(str.isdigit, cell)) or cell.startswith("=") or is_gap(cell))


def without_placeholders(
    block: Block, asset_index: AssetIndex, prices: bool, unit: float, zero_is_loss: bool
) -> Block:
    """Turns a word or code outside a series' span into a gap, and refuses a word within it.

    With `zero_is_loss`, the zeros after a series' last price stay.
    """
    values = block.values
    highest = 0 if prices else max(_EDGE_CODES[0] / unit, _GAP_AS_RETURN)
    if _least(values) > highest:
        return block
    suspect = values <= highest
    describe = block.describe or block.where
    order = np.argsort(stamps(block.days, block.seconds), kind="stable")
    gaps, fallen = np.zeros_like(suspect), np.zeros_like(suspect)
    for column in np.flatnonzero(suspect.any(axis=0)).tolist():
        rows = order[~np.isnan(values[order, column])]
        own = values[rows, column]
        gaps[rows, column] = _at_the_edges(own, prices, unit)
        fallen[rows, column] = prices & (own == 0) & np.logical_or.accumulate(own > 0)
    if zero_is_loss:
        gaps &= ~fallen
    for row, column in np.argwhere((values == _WORD) & ~gaps)[:1].tolist():
        raise InputError(
            f"{describe(row, column)} is not a number. Correct it, or clear it to make a gap."
        )
    for row, column in np.argwhere(gaps)[:1].tolist():
        more = f" There are {gaps.sum():,} such cells." if gaps.sum() > 1 else ""
        asset_index.notices.warn(
            f"{describe(row, column)} lies outside the series of "
            f"{quoted(asset_index.names[block.assets[column]])}, so it is read as no value.{more} "
            "Leave such cells empty if that is right."
            + f" {LOSS_ADVICE}"
            * bool((gaps & fallen).any())
        )
    return block._replace(values=np.where(gaps, np.nan, values))


def _at_the_edges(series: Floats, prices: bool, unit: float) -> Mask:
    """Marks the placeholders at either end of a series, which is in order and has no NaN."""
    if prices:
        marks = (series <= 0) & (series == np.round(series))
    else:
        marks = (series == _WORD) | np.isin(series, [*np.divide(_EDGE_CODES, unit), _GAP_AS_RETURN])
    outside = np.zeros(len(series), dtype=bool)
    if len(real := np.flatnonzero(~marks)):
        outside[: real[0]] = outside[real[-1] + 1 :] = True
        # One last price of 0, or return of -99%, may be a real loss.
        if outside[-1] and real[-1] == len(series) - 2 and series[-1] >= (0 if prices else -1):
            outside[-1] = False
    return outside
