"""Joins series from each file's own dates onto one list of dates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.histories.block import Block
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.timestamps import stamps
from minimax_cli.model.arrays import Indices
from minimax_cli.notices import Notices
from minimax_cli.tables.dates import DAY, last_day

_MONTH_END = 5  # days: the last business day is this near, even after Easter or Eid
_APART = 20  # days with no value, which daily and weekly data do not have


def join(blocks: Sequence[Block], assets: Sequence[str], notices: Notices) -> Panel:
    """Merges blocks into one panel on the union of their dates, with NaN for a missing value."""
    for block in blocks:
        if not len(block.days):
            raise InputError(f"The history of {quoted(assets[block.assets[0]])} is empty.")
        if len(blocks) > 1 and not block.dated:
            raise InputError(f"{block.where(0, 0)}: there are no dates to join on. Add them.")
    timed = any(map(_is_intraday, blocks))
    own = [_stamps(block, timed) for block in blocks]
    every = np.unique(np.concatenate(own))

    def locate(stamp: int, name: str) -> str:
        asset = assets.index(name)
        having = [at for at, block in enumerate(blocks) if asset in block.assets]
        at = min(having, key=lambda at: np.abs(own[at] - stamp).min())
        row = int(np.abs(own[at] - stamp).argmin())
        return blocks[at].where(row, blocks[at].assets.index(asset))

    ready = len(blocks) == 1 and np.array_equal(own[0], every)
    values = blocks[0].values if ready else np.full((len(every), len(assets)), np.nan)
    seconds = every % DAY if timed else None
    panel = Panel(assets, values, every // DAY, seconds, blocks[0].dated, locate)
    if not ready:
        for block, times in zip(blocks, own, strict=True):
            _place(panel, block, every.searchsorted(times), notices)
    return panel


def _is_intraday(block: Block) -> bool:
    """Whether a block's days mostly have several times. A daily close's time is ignored."""
    if block.seconds is None:
        return False
    distinct = np.unique(stamps(block.days, block.seconds))
    return 2 * len(distinct) >= 3 * len(np.unique(block.days))


def _stamps(block: Block, timed: bool) -> Indices:
    if timed and block.seconds is None:
        raise InputError(
            f"{block.where(0, 0)}: this series has one value a day, and another has several. "
            "Give every asset at one frequency."
        )
    return stamps(block.days, block.seconds if timed else None)


def _place(panel: Panel, block: Block, rows: Indices, notices: Notices) -> None:
    is_first = np.isnan(panel.values[:, block.assets]).all()  # two tables may share a series
    if is_first and len(np.unique(rows)) == len(rows):
        whole = len(block.assets) == len(panel.assets)
        panel.values[rows if whole else np.ix_(rows, np.array(block.assets))] = block.values
        return
    repeats = False
    for place, (row, new) in enumerate(zip(rows, block.values, strict=True)):
        old = panel.values[row, block.assets]
        for column in (np.abs(old - new) > 0).nonzero()[0][:1]:
            asset = block.assets[column]
            raise InputError(
                f"{block.where(place, column)}: {quoted(panel.assets[asset])} has "
                f"{panel.day(row)} twice, as {new[column]:.10g} here and {old[column]:.10g} at "
                f"{panel.where(row, asset)}. Keep one."
                + " To take just one series from a table, give it `column`."
                * (not is_first)
            )
        panel.values[row, block.assets] = np.where(np.isnan(new), old, new)
        repeats |= not np.isnan(old).all()
    if repeats:
        notices.note(f"{block.where(0, 0)}: dates that repeat with one value count once.")


def join_month_ends(panel: Panel, where: str, notices: Notices) -> Panel:
    """Merges a month's last business day with its last day, in monthly or slower data.

    The later date is kept, by when all the values are known. Each month is judged by its own dates
    and the one before, so later data cannot change it.
    """
    if not panel.dated or panel.seconds is not None or panel.is_full:
        return panel
    firsts = np.append(0, np.flatnonzero(np.diff(panel.days) >= _APART) + 1).tolist()
    groups = [
        rows
        for first, stop in zip(firsts, [*firsts[1:], len(panel.days)], strict=True)
        if len(rows := _one_month_end(panel, first, stop)) > 1 and (first or rows.stop == stop)
    ]
    if not groups:
        return panel
    values, kept = panel.values.copy(), np.ones(len(panel.days), dtype=bool)
    for rows in groups:
        values[rows[-1]] = np.fmax.reduce(values[rows], axis=0)
        kept[rows[:-1]] = False
    notices.note(
        f"{where} joins the last business day to the last day in {counted(len(groups), 'month')}, "
        f"first {panel.day(groups[0][0])} to {panel.day(groups[0][-1])}."
    )
    return replace(panel, values=values).take(np.flatnonzero(kept))


def _one_month_end(panel: Panel, first: int, stop: int) -> range:
    """Returns the rows from `first` that close its month, unless an asset has a value in two."""
    day = date.fromordinal(panel.days[first])
    end = last_day(day.year, day.month).toordinal()
    rows = range(first, min(stop, int(panel.days.searchsorted(end, "right"))))
    near = end - panel.days[first] <= _MONTH_END
    return rows if near and panel.present[rows].sum(axis=0).max() <= 1 else range(0)
