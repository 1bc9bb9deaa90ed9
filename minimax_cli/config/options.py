"""Names an option in a message: as a flag on the command line, or as an argument in Python."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_USE_FLAGS = ContextVar("flags", default=False)
_FLAG_NAMES = {"overrides": "set"}


@contextmanager
def command_line() -> Iterator[None]:
    """Makes messages name options as flags, within a `with` block or a decorated function."""
    token = _USE_FLAGS.set(True)
    try:
        yield
    finally:
        _USE_FLAGS.reset(token)


def option(argument: str) -> str:
    """Returns an option's name for a message: `--alpha-grid`, or `alpha_grid` in Python."""
    if _USE_FLAGS.get():
        return "--" + _FLAG_NAMES.get(argument, argument).replace("_", "-")
    return f"`{argument}`"
