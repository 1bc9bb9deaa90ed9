"""Progress reporting for long analyses."""

from __future__ import annotations

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""A callback that receives the number of steps done, and the total number."""


class Counter:
    """Counts the finished steps of an analysis, and reports each to a `Progress` callback."""

    def __init__(self, total: int, progress: Progress | None) -> None:
        self._total, self._done, self._progress = total, 0, progress

    def tick(self) -> None:
        """Record that one more step is done."""
        self._done += 1
        if self._progress:
            self._progress(self._done, self._total)
