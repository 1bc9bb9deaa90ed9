"""Which assets can be traded at a date of a backtest: only those that have a price on it."""

from __future__ import annotations

from datetime import date
from typing import NamedTuple

import numpy as np

from minimax_cli.histories.raw import RawHistory
from minimax_cli.model.arrays import Mask

LONG_WEEKEND = 5
"""The days from one price to the next over Easter. A longer silence is not waited for."""


class Unpriced(NamedTuple):
    """The assets that have no price on the date of a trade, and so cannot be bought or sold."""

    assets: Mask
    delisted: Mask
    """Those of them whose prices never come back. Their holders are paid out in cash."""


class PriceAvailability:
    """When each asset of a history has a price, up to the `as_of` date."""

    def __init__(self, history: RawHistory, as_of: date | None) -> None:
        self._history = history
        self._priced = history.priced[: history.periods(as_of) + 1]
        """Row k marks the assets that have a price once k periods have ended."""
        listed = self._priced.copy()  # a share that comes back at 0 was halted, and not paid out
        listed[:-1] |= history.returns[: len(listed) - 1] == -1
        last = len(listed) - 1 - listed[::-1].argmax(axis=0)
        # The end of a series stands for the announcement, which holders did have at the time.
        self._last = np.where(history.running(as_of), len(self._priced), last)

    def unpriced(self, periods: int) -> Unpriced | None:
        """Return the assets with no price once so many periods have ended, if there are any."""
        if (priced := self._priced[periods]).all():
            return None
        return Unpriced(~priced, ~priced & (self._last < periods))

    def is_holiday(self, periods: int) -> bool:
        """Whether some asset has no price then, but had one within a long weekend."""
        if not periods or (priced := self._priced[periods]).all():
            return False
        days = self._history.days
        since = 1 + int(days.searchsorted(days[periods - 1] - LONG_WEEKEND + 1))
        return bool((self._priced[since:periods].any(axis=0) & ~priced).any())
