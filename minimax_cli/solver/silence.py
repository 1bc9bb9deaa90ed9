"""Keeping HiGHS off stdout. Version 1.12 prints whatever its options, and breaks `--json`."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_STDOUT = 1
_ONE_AT_A_TIME = threading.Lock()  # every thread has the same stdout


@contextmanager
def silence() -> Iterator[None]:
    """Discards all that the process writes to stdout within this, native code included."""
    with _ONE_AT_A_TIME, ExitStack() as undo:
        with suppress(OSError):  # there may be no stdout
            kept = os.dup(_STDOUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STDOUT)
            undo.callback(_flush_c_streams)
            _flush_c_streams()
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), _STDOUT)
        yield


def _flush_c_streams() -> None:
    ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
