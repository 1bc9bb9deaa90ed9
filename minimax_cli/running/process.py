"""Start-up and exit for a process that minimax owns: the command's, or a worker's.

The Python API runs in its caller's process, and uses none of this.
"""

from __future__ import annotations

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn


def configure_process() -> None:
    """Make garbage collection rare for a fast start, and drop any inherited matplotlib backend."""
    gc.set_threshold(200_000)  # start-up makes many objects, and next to no garbage
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every package for them
    # A notebook passes its backend on to `!minimax`, and matplotlib will not load without it.
    # Our charts go straight to PNG, and need none.
    os.environ.pop("MPLBACKEND", None)


def exit_now(code: int) -> NoReturn:
    """Run exit handlers, flush the output and exit, even while a thread is in native code.

    It is also quicker than Python's own exit, which takes every module apart.
    """
    atexit._run_exitfuncs()  # matplotlib and openpyxl remove their temporary files there
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    os._exit(code)
