"""The start and the end of a process that is ours alone: the command's, or a worker's.

The Python API runs in its caller's process, and uses none of this.
"""

from __future__ import annotations

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn


def settle_in() -> None:
    gc.set_threshold(200_000)  # start-up makes many objects, and next to no garbage
    # A notebook passes its backend on to `!minimax`, and matplotlib will not load without it.
    # Our charts go straight to PNG, and need none.
    os.environ.pop("MPLBACKEND", None)


def leave(code: int) -> NoReturn:
    """Exit at once, though a thread may still be in native code."""
    atexit._run_exitfuncs()  # matplotlib and openpyxl remove their temporary files there
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)
