"""What a message calls an option: a flag on the command line, and an argument in Python."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_FLAGS = ContextVar("flags", default=False)
_UNLIKE = {"overrides": "set"}


@contextmanager
def command_line() -> Iterator[None]:
    """Within this, or a function that it decorates, options are named as flags."""
    token = _FLAGS.set(True)
    try:
        yield
    finally:
        _FLAGS.reset(token)


def option(argument: str) -> str:
    """`--alpha-grid` to a command's user, and `alpha_grid` in backquotes to a caller."""
    if _FLAGS.get():
        return "--" + _UNLIKE.get(argument, argument).replace("_", "-")
    return f"`{argument}`"
