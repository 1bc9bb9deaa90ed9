"""All the assets' series on one list of dates, and checks that they are what they claim to be."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.histories.series import Block
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.notices import Notices


class Panel:
    """`values` has shape (days, assets), oldest first, with NaN for a gap."""

    def __init__(self, blocks: Sequence[Block], assets: Sequence[str], notices: Notices) -> None:
        self._blocks, self.assets, self._notices = blocks, assets, notices
        self.dated = blocks[0].dated
        for block in blocks:
            if not len(block.days):
                raise InputError(f"The history of {quoted(assets[block.assets[0]])} is empty.")
            if len(blocks) > 1 and not block.dated:
                raise InputError(f"{block.where(0, 0)}: there are no dates to join on. Add them.")
        self.days: Indices = np.unique(np.concatenate([block.days for block in blocks]))
        if len(blocks) == 1 and np.array_equal(blocks[0].days, self.days):
            self.values: Floats = blocks[0].values
            return
        self.values = np.full((len(self.days), len(assets)), np.nan)
        for block in blocks:
            self._place(block)

    def _place(self, block: Block) -> None:
        rows = self.days.searchsorted(block.days)
        if len(np.unique(rows)) == len(rows):
            whole = len(block.assets) == len(self.assets)
            self.values[rows if whole else np.ix_(rows, np.array(block.assets))] = block.values
            return
        for place, (row, new) in enumerate(zip(rows, block.values, strict=True)):
            old = self.values[row, block.assets]
            for column in (np.abs(old - new) > 0).nonzero()[0][:1]:
                asset = block.assets[column]
                raise InputError(
                    f"{block.where(place, column)}: {quoted(self.assets[asset])} has "
                    f"{self.day(row)} twice, as {new[column]:.10g} here and {old[column]:.10g} at "
                    f"{self.where(row, asset)}. Keep one."
                )
            self.values[row, block.assets] = np.where(np.isnan(new), old, new)
        self._notices.note(f"{block.where(0, 0)}: dates that repeat with one value count once.")

    def day(self, row: int) -> str:
        return str(date.fromordinal(self.days[row])) if self.dated else f"row {row + 1}"

    def where(self, row: int, asset: int) -> str:
        """The place of a value in its file, or of the nearest one."""
        block = next(block for block in self._blocks if asset in block.assets)
        place = int(np.abs(block.days - self.days[row]).argmin())
        return block.where(place, block.assets.index(asset))

    def _about(self, row: int, asset: int) -> str:
        return f"{self.where(row, asset)}: {quoted(self.assets[asset])} at {self.day(row)}"

    def refuse_gaps(self) -> None:
        for row, asset in np.argwhere(np.isnan(self.values))[:1]:
            raise InputError(
                f"{self._about(row, asset)} has no value, and `missing: error` refuses that. "
                "Fill it in, or narrow the history with `from` and `to`."
            )

    def check_prices(self) -> None:
        values = self.values
        if (low := values <= 0).any():
            row, asset = np.argwhere(low)[0]
            small = not (np.abs(values) >= 1).any() or low.mean() > 0.2
            raise InputError(
                f"{self._about(row, asset)} has the price {values[row, asset]:g}, and a price must "
                + (
                    "be above 0. These look like returns: if so, set `kind: returns`."
                    if small
                    else "be above 0. Correct it or clear it; for returns, set `kind: returns`."
                )
            )
        small_ones = () if (values >= 1).any() else range(len(self.assets))
        for asset in (each for each in small_ones if _roughness(values[:, each]) > 0.3):
            raise InputError(
                f"{self._about(0, asset)} starts a series that is small and leaps about, as "
                "returns do and prices do not. Set `kind: returns`."
            )
        if _hovers_at_one(values):
            self._notices.warn(
                f"{self._about(0, 0)} starts a history that keeps coming back to 1, as prices do "
                "not. If these are gross returns, subtract 1 and set `kind: returns`."
            )

    def check_returns(self, logs: bool) -> None:
        values = self.values
        for asset in np.flatnonzero(~(values <= 0.25).any(axis=0)).tolist():
            if _roughness(values[:, asset]) < 0.2 or not (values[:, asset] < 20).any():
                row = int(np.isfinite(values[:, asset]).argmax())
                if np.isfinite(values[row, asset]):
                    raise InputError(
                        f"{self._about(row, asset)} would be a return of {values[row, asset]:.0%}, "
                        "and the rest are like it. These look like prices: set `kind: prices`. "
                        "If they are returns in percent, set `units: percent`; if gross returns, "
                        "subtract 1."
                    )
        for row, asset in np.argwhere(np.abs(values) > 20 if logs else values < -1)[:1]:
            raise InputError(
                f"{self._about(row, asset)} has the return {values[row, asset]:g}, which is not "
                "possible. If these are in percent, set `units: percent`; else correct it."
            )

    def warn_of_jumps(self, rows: Indices, growth: Floats, factor: float) -> None:
        """`growth[t]` is the ratio of the prices at `rows[t + 1]` and `rows[t]`."""
        jumps = np.argwhere((growth > factor) | (growth < 1 / factor))
        for step, asset in jumps[:3]:
            before, after = self.values[rows[step : step + 2], asset]
            more = f" There are {counted(len(jumps), 'such jump')}." if len(jumps) > 3 else ""
            self._notices.warn(
                f"{self._about(rows[step + 1], asset)} jumps from {before:.10g} to {after:.10g}. "
                f"Check for a split, or a change of units such as pence to pounds.{more}"
            )


def _hovers_at_one(values: Floats) -> bool:
    """Whether the values lie round 1, with no memory of the one before."""
    if (values > 3).any() or len(known := values[np.isfinite(values).all(axis=1)]) < 24:
        return False
    centred = known - known.mean(axis=0)
    memory = (centred[1:] * centred[:-1]).sum()
    return bool(abs(known.mean() - 1) < 0.2 and memory < 0.4 * (centred**2).sum())


def _roughness(series: Floats) -> float:
    """The usual size of a positive series' change, as a ratio's logarithm. NaN if too short."""
    known = series[series > 0]
    return float(np.median(np.abs(np.diff(np.log(known))))) if len(known) > 2 else np.nan
