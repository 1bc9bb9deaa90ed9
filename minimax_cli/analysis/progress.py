"""How far a long analysis has come."""

from __future__ import annotations

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Told how many steps are done, and of how many."""


class Counter:
    def __init__(self, total: int, progress: Progress | None) -> None:
        self._total, self._done, self._progress = total, 0, progress

    def tick(self) -> None:
        self._done += 1
        if self._progress:
            self._progress(self._done, self._total)
