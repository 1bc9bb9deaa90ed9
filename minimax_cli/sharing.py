"""Work that the jobs of one batch have in common, which each worker process does once.

A job gets exactly what it would have made itself, with the same notes, warnings and inputs. For
that, a key must hold all that the work depends on, and nobody may change what is returned.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from minimax_cli.notices import Notices

_Value = TypeVar("_Value")
_Entry = tuple[Any, Notices]
_MOST_REUSED = 64


class Same:
    """A part of a key that equals another only if both hold the very same object."""

    def __init__(self, value: object) -> None:
        self._value = value

    def __hash__(self) -> int:
        return id(self._value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other._value is self._value


class Memo:
    """The shared work of one process.

    What only one job has asked for is dropped after the next, so memory stays flat where the jobs
    share nothing. What a second job asks for is kept, up to a count.
    """

    def __init__(self) -> None:
        self._reused: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._this_job: dict[Hashable, _Entry] = {}
        self._last_job: dict[Hashable, _Entry] = {}
        self._dropped: set[int] = set()
        """The hashes of the keys that were dropped, by which one that comes back is known."""

    @contextmanager
    def job(self) -> Iterator[None]:
        """Share work for the length of one job, on whichever thread it runs."""
        _ACTIVE.append(self)
        try:
            yield
        finally:
            _ACTIVE.pop()
            self._dropped.update(map(hash, self._last_job))
            self._last_job, self._this_job = self._this_job, {}

    def get(self, key: Hashable, make: Callable[[], _Value], notices: Notices) -> _Value:
        """Return the value for a key, which `make` gives if it is not known."""
        if entry := self._this_job.get(key):
            is_reused = False
        else:
            entry = self._reused.pop(key, None) or self._last_job.pop(key, None)
            is_reused = entry is not None or hash(key) in self._dropped
        if entry:
            notices.absorb(entry[1])
        else:
            with notices.recording() as recording:
                entry = make(), recording
        (self._reused if is_reused else self._this_job)[key] = entry
        if len(self._reused) > _MOST_REUSED:
            self._reused.popitem(last=False)
        value: _Value = entry[0]
        return value


_ACTIVE: list[Memo] = []


def is_sharing() -> bool:
    """Return whether a job of a batch is running."""
    return bool(_ACTIVE)


def shared(key: Hashable, make: Callable[[], _Value], notices: Notices) -> _Value:
    """Return `make()`, or in a batch what it gave an earlier job. It must report to `notices`."""
    return _ACTIVE[-1].get(key, make, notices) if _ACTIVE else make()
