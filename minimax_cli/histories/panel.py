"""Holds all the assets' series on one list of dates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from minimax_cli.errors import quoted
from minimax_cli.histories.timestamps import moment, stamp, stamps
from minimax_cli.model.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Panel:
    """The assets' prices or returns as they were given, with a row per date and NaN for a gap."""

    assets: Sequence[str]
    values: Floats  # (days, assets), oldest first, with NaN for a gap
    days: Indices
    """Each row's date as an ordinal, or its row number where the file has no dates."""
    seconds: Indices | None
    dated: bool
    locate: Callable[[int, str], str]
    """Gives the location in its file of an asset's value at a timestamp, or of the nearest one."""

    def take(self, rows: slice | Indices, assets: Mask | None = None) -> Panel:
        """Returns the panel of the selected rows and, if a mask is given, of those assets alone."""
        names, values = self.assets, self.values[rows]
        if assets is not None:
            names = [name for name, kept in zip(names, assets.tolist(), strict=True) if kept]
            values = values.compress(assets, axis=1)
        seconds = None if self.seconds is None else self.seconds[rows]
        return Panel(names, values, self.days[rows], seconds, self.dated, self.locate)

    @cached_property
    def stamps(self) -> Indices:
        """Each row's timestamp, as a count of seconds."""
        return stamps(self.days, self.seconds)

    @cached_property
    def present(self) -> Mask:
        """A mask, by row and asset, of where there is a value."""
        return np.asarray(~np.isnan(self.values))

    @cached_property
    def is_full(self) -> bool:
        """Whether every asset has a value in every row."""
        return bool(self.present.all())

    @cached_property
    def starts(self) -> Indices:
        """Each asset's first row with a value, or the number of rows where it has none."""
        if self.is_full:
            return np.zeros(len(self.assets), dtype=np.intp)
        return np.where(self.present.any(axis=0), self.present.argmax(axis=0), len(self.days))

    @cached_property
    def latest(self) -> Indices:
        """For each row and asset, the last row so far with a value, or -1."""
        rows = np.arange(len(self.days), dtype=np.int32)[:, None]
        if self.is_full:
            return np.broadcast_to(rows, self.values.shape)
        latest: Indices = np.where(self.present, rows, -1)
        return np.maximum.accumulate(latest, axis=0, out=latest)

    @cached_property
    def growth(self) -> Floats:
        """The ratio of each price to the asset's previous one, from the second row on."""
        growth = self.values[1:] / self.values[:-1]
        if not self.is_full:
            steps, assets = np.divmod(
                np.flatnonzero(self.present[1:] > self.present[:-1]), len(self.assets)
            )
            back = steps >= self.starts[assets]
            if len(steps := steps[back]):
                assets = assets[back]
                before = self.values[self.latest[steps, assets], assets]
                growth[steps, assets] = self.values[steps + 1, assets] / before
        return growth

    def rows_until(self, until: date | None) -> int:
        """Counts the rows dated up to and including `until`, or all of them for None."""
        if until is None:
            return len(self.days)
        return int(self.stamps.searchsorted(stamp(until), "right"))

    def day(self, row: int) -> str:
        """Returns a row's date as text for messages, or its number where there are no dates."""
        return str(moment(self.days, self.seconds, row)) if self.dated else f"row {row + 1}"

    def where(self, row: int, asset: int) -> str:
        """Returns the location in its file of an asset's value in a row, or of the nearest one."""
        return self.locate(int(self.stamps[row]), self.assets[asset])

    def about(self, row: int, asset: int) -> str:
        """Returns `file:line: "asset" at date`, to start a message about one value."""
        return f"{self.where(row, asset)}: {quoted(self.assets[asset])} at {self.day(row)}"
