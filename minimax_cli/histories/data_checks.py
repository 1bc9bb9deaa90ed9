"""Warns of suspect data in a history: splits, stale prices, and levels given as returns.

Each is judged against the series' own moves, so that sound data raise no warning.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from minimax_cli.errors import listed, quoted
from minimax_cli.histories.frequency import HOLIDAYS, WEEKLY
from minimax_cli.histories.panel import Panel
from minimax_cli.histories.spec import HistorySpec
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.notices import Notices

_SHOWN = 3  # warnings of one kind; the rest are listed in one more

_EXTREME_DAILY, _EXTREME = 1.9, 5.0  # ratios of successive prices that are odd in any series
_SPLITS = {1.5: (3, 2)} | {float(n): (n, 1) for n in (2, 3, 4, 5, 6, 7, 8, 10, 15, 20)}
_LEAST_SPLIT = 1.35  # 3-for-2, on a good day
_NEAR = 3.5  # usual moves allowed between a jump and a split's ratio, as the price moves too
_NEAREST, _FARTHEST = 0.05, 0.25  # bounds on that distance, as the logarithm of a ratio
_FAR_OUTSIDE = 5.0  # usual moves that a jump must exceed to count as a split
_BEYOND = 1.5  # a split's least ratio to the 99th percentile and to nearby moves, which cluster
_NEIGHBOURS = 6  # moves on each side
_OTHER_SPLITS = 3  # at most; a series with more such jumps is just wild
_LIKE_NEWS = 1.8  # raises the bar for a rise or a 3-for-2, which takeovers and crashes resemble
_FEWEST_MOVES = 4  # other moves that are needed to judge a jump
# The most of a spike that the next move may leave, and its least ratio to the 99th percentile.
_UNDONE, _DWARFS = 0.2, 3.0
_DEVIATIONS_PER_MEDIAN = 1.4826  # a normal variable's deviation over its median absolute value

_FEWEST_REPEATS = 3
_MANY_REPEATS = 20  # a month of trading days: too long for rounding to explain
_BY_CHANCE = 0.001  # a run is stale if it is less likely than this, given the series' other repeats

_MOSTLY = 0.55  # a seldom priced series' share of zero moves. Filled weekends and holidays give 1/3
_FEWEST_UPDATES = 8
_TICKS = 4  # the least ratio of the median move to the smallest. Rounding alone would give 1

_TOTAL_LOSS = 0.0101  # what is left after a return of -99%, with room for rounding

_HIGHEST_CASH_RATE = 0.16  # a year: bills paid 15% in 1981, and are as smooth as any level
_SMOOTH = 0.25  # a level's usual change, as a share of it. A return's is over 1
_AUTOCORRELATION = 0.5  # the least for a level, at lag 1. A return's is near 0
_FEWEST_FOR_STATISTICS = 12


@dataclass(frozen=True)
class DataChecks:
    """The checks on a panel's series that give warnings, which `checked` silences by asset."""

    panel: Panel
    spec: HistorySpec
    per_year: float | None
    notices: Notices

    def warn(self) -> None:
        """Runs every check that suits the kind of history, and adds its warnings to `notices`."""
        if len(self.panel.days) < 2:
            return
        self._warn_of(self._jumps(), "jumps")
        self._warn_of((dict(self._seldom_priced()) | dict(self._stale())).items(), "stands still")
        if not self._prices:
            self._warn_of(self._total_losses(), "loses everything")
            self._warn_of(self._levels(), "looks like levels")

    def _warn_of(self, found: Iterable[tuple[int, str]], fault: str) -> None:
        unchecked = [(asset, text) for asset, text in found if asset not in self.spec.checked]
        names = [quoted(self.panel.assets[asset]) for asset, _ in unchecked]
        for name, (_, text) in zip(names[:_SHOWN], unchecked, strict=False):
            self.notices.warn(f"{text} If it is right, set `checked: [{name}]` on the history.")
        if rest := list(dict.fromkeys(names[_SHOWN:])):
            self.notices.warn(
                f"{self.spec.where} also {fault} in {listed(rest, 20)}. Check those too."
            )

    @property
    def _prices(self) -> bool:
        return self.spec.kind == "prices"

    @cached_property
    def _growth(self) -> Floats:
        """One plus each return. For prices, row t is the move to the panel's row t + 1."""
        if self._prices:
            return self.panel.growth
        return 1 + self.panel.values if self.spec.kind == "returns" else np.exp(self.panel.values)

    def _own(self, asset: int) -> tuple[Indices, Floats]:
        """Returns the rows of `_growth` that an asset has, and its log returns in them."""
        growth = self._growth[:, asset]
        steps = np.flatnonzero(growth > 0)
        return steps, np.log(growth[steps])

    def _jumps(self) -> Iterator[tuple[int, str]]:
        growth = self._growth
        extreme = _EXTREME_DAILY if (self.per_year or 0) > WEEKLY.per_year else _EXTREME
        wild = (np.fmax.reduce(growth) > _LEAST_SPLIT) | (np.fmin.reduce(growth) < 1 / _LEAST_SPLIT)
        for asset in np.flatnonzero(wild).tolist():
            (steps, moves), spikes = self._own(asset), set[int]()
            for place in np.flatnonzero(np.abs(moves) > np.log(_LEAST_SPLIT)).tolist():
                step, move = int(steps[place]), float(moves[place])
                split = _split(moves, place)
                if place - 1 in spikes:
                    continue
                if _is_spike(moves, place) and not self._is_the_market(step, asset, move):
                    spikes.add(place)
                    yield asset, (
                        f"{self._move(step, asset)}, and at once goes back, as a mistyped price "
                        "would. Correct it, or clear it."
                    )  # fmt: skip
                elif split and not self._is_the_market(step, asset, move):
                    yield asset, (
                        f"{self._move(step, asset)}, far outside its other moves, as an unadjusted "
                        f"{split} split would. Use prices that are adjusted for splits."
                    )  # fmt: skip
                elif self._prices and abs(move) > np.log(extreme):
                    yield asset, (
                        f"{self._move(step, asset)}. Check for a split, or a change of units such "
                        "as pence to pounds."
                    )  # fmt: skip

    def _move(self, step: int, asset: int) -> str:
        about, growth = self.panel.about(step + self._prices, asset), self._growth[step, asset]
        if not self._prices:
            return f"{about} returns {growth - 1:.1%}"
        after = self.panel.values[step + 1, asset]
        return f"{about} jumps from {after / growth:.10g} to {after:.10g}"

    def _is_the_market(self, step: int, asset: int, move: float) -> bool:
        """Whether most of several other assets went a good part of the same way."""
        others = np.delete(self._growth[step], asset)
        others = others[others > 0]
        return len(others) > 2 and bool(np.median(np.log(others)) / move > 1 / 3)

    def _stale(self) -> Iterator[tuple[int, str]]:
        panel, first = self.panel, int(self._prices)
        same = self._growth == 1
        unmoved = same if panel.is_full else same | ~panel.present[first:]
        runs = same[: 1 - _FEWEST_REPEATS]
        for later in range(1, _FEWEST_REPEATS):
            runs = runs & unmoved[later : later + len(runs)]
        for asset in np.flatnonzero(runs.any(axis=0)).tolist():
            steps, moves = self._own(asset)
            edges = np.flatnonzero(np.diff(moves == 0, prepend=False, append=False)).reshape(-1, 2)
            start, stop = edges[np.diff(edges).argmax()].tolist()
            if stop - start < _FEWEST_REPEATS:
                continue
            row, end = int(steps[start]), int(steps[stop - 1]) + first
            if self._prices:
                row = int(panel.latest[row, asset])
            if stop - start < len(moves) and not self._is_too_long(moves, start, stop, row, end):
                continue
            what = f"stays at {panel.values[row, asset]:.10g}" if self._prices else "returns 0"
            length = "throughout" if stop - start == len(moves) else f"until {panel.day(end)}"
            yield asset, (
                f"{panel.about(row, asset)} {what} {length} ({stop - start + first} values), so "
                "it looks safer than it may be. If those only fill a gap, clear them, or take it "
                "out of `assets`."
            )  # fmt: skip

    def _is_too_long(self, moves: Floats, start: int, stop: int, row: int, end: int) -> bool:
        """Whether neither holidays, rounding nor a rate of 0 explains a run of no moves."""
        panel, length = self.panel, stop - start
        elsewhere = (np.count_nonzero(moves == 0) - length + 0.25) / (len(moves) - length + 1)
        unlikely = bool(len(moves) * elsewhere**length < _BY_CHANCE)
        if panel.seconds is not None or not panel.dated:
            return unlikely
        if panel.days[end] - panel.days[row] <= HOLIDAYS + 1:
            return False
        if (moves >= 0).all():  # cash, which stands still when rates have dwindled to nothing
            lead = moves[max(start - _FEWEST_REPEATS, 0) : start]
            sudden = start > 0 and 2 * lead.min() > np.median(moves[moves > 0])
            return bool(unlikely and sudden)
        return unlikely or length >= _MANY_REPEATS

    def _seldom_priced(self) -> Iterator[tuple[int, str]]:
        """Finds series that seldom move, in runs too short to count as stale.

        A weekly price filled into daily data is one.
        """
        panel, zeros = self.panel, np.count_nonzero(self._growth == 1, axis=0)
        for asset in np.flatnonzero(zeros > _FEWEST_UPDATES).tolist():
            moves = self._own(asset)[1]
            sizes = np.abs(moves[moves != 0])
            mostly = zeros[asset] > _MOSTLY * len(moves) and len(sizes) >= _FEWEST_UPDATES
            if not mostly or panel.seconds is not None or (moves >= 0).all():
                continue  # a quiet minute has no trade, and cash may be credited monthly
            if np.median(sizes) > _TICKS * sizes.min():
                yield asset, (
                    f"{panel.about(panel.starts[asset], asset)} starts a series that moves in only "
                    f"{len(sizes):,} of {len(moves):,} periods, so it looks less tied to the "
                    "others than it may be. If the rest only fill gaps, clear them."
                )  # fmt: skip

    def _total_losses(self) -> Iterator[tuple[int, str]]:
        """Finds losses of everything after which the series goes on.

        Nothing comes after a real one, so such a return is likelier a code for no value.
        """
        lost = self._growth <= _TOTAL_LOSS
        for asset in np.flatnonzero(lost.any(axis=0)).tolist():
            row = int(lost[:, asset].argmax())
            if self.panel.present[row + 1 :, asset].any():
                yield asset, (
                    f"{self._move(row, asset)}, and yet the series goes on. If that stands for no "
                    "value, clear it wherever it stands."
                )  # fmt: skip

    def _levels(self) -> Iterator[tuple[int, str]]:
        """Finds yields, rates or volatilities given as though each were one period's return."""
        values, present = self.panel.values, self.panel.present
        if self.panel.is_full:
            means = values.mean(axis=0)
        else:
            means = values.sum(axis=0, where=present) / np.maximum(present.sum(axis=0), 1)
        yearly = means * (self.per_year or 0)
        for asset in np.flatnonzero(np.abs(yearly) > _HIGHEST_CASH_RATE).tolist():
            if _is_level(values[present[:, asset], asset]):
                yield asset, (
                    f"{self.panel.about(self.panel.starts[asset], asset)} starts a series that "
                    f"keeps near its last value, as levels such as yields do and returns do not. "
                    f"As returns it would earn {yearly[asset]:,.0%} a year. Give each period's "
                    f"return: for a rate of interest, the rate divided by {self.per_year:g}."
                )  # fmt: skip


def _split(moves: Floats, place: int) -> str | None:
    """Names the split that would explain one of a series' moves, if its other moves do not."""
    size, others = abs(moves[place]), np.abs(np.delete(moves, place))
    if len(others) < _FEWEST_MOVES:
        return None
    usual = _DEVIATIONS_PER_MEDIAN * np.median(others)
    ratio = min(_SPLITS, key=lambda ratio: abs(size - np.log(ratio)))
    tolerance = np.clip(_NEAR * usual, _NEAREST, _FARTHEST)
    if abs(size - np.log(ratio)) > tolerance:
        return None
    # A series may have split several times, and those jumps are not its own moves.
    alike = np.abs(others[:, None] - np.log(list(_SPLITS)[1:])).min(axis=1) <= tolerance
    own = others[~alike] if alike.sum() <= _OTHER_SPLITS else others
    beside = others[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
    bar = max(_FAR_OUTSIDE * usual, _BEYOND * np.quantile(own, 0.99), _BEYOND * beside.max())
    new, old = _SPLITS[ratio]
    rises, slight = bool(moves[place] > 0), old > 1
    if rises or slight:
        bar = _LIKE_NEWS * max(bar, own.max())
    if (rises and slight) or size < max(bar, own.max()):
        return None
    return f"{new}-for-{old}" if moves[place] < 0 else f"{old}-for-{new}"


def _is_spike(moves: Floats, place: int) -> bool:
    """Whether the next move undoes this one, and both dwarf all the rest."""
    if place + 1 == len(moves) or len(moves) < 2 + _FEWEST_FOR_STATISTICS:
        return False
    size, rest = abs(moves[place]), np.abs(np.delete(moves, [place, place + 1]))
    undone = abs(moves[place] + moves[place + 1]) < _UNDONE * size
    return bool(undone and size > _DWARFS * np.quantile(rest, 0.99))


def _is_level(series: Floats) -> bool:
    if len(series) <= _FEWEST_MOVES or not np.ptp(series):
        return False
    centred = series - series.mean()
    persistent = centred[1:] @ centred[:-1] > _AUTOCORRELATION * (centred @ centred)
    change = np.abs(np.diff(series)).mean() / np.abs(series).mean()
    return bool(change < _SMOOTH and (persistent or len(series) < _FEWEST_FOR_STATISTICS))
