"""What a message calls an option: a flag on the command line, and an argument in Python."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_USE_FLAGS = ContextVar("flags", default=False)
_FLAG_NAMES = {"overrides": "set"}


@contextmanager
def command_line() -> Iterator[None]:
    """Within this, or a function that it decorates, options are named as flags."""
    token = _USE_FLAGS.set(True)
    try:
        yield
    finally:
        _USE_FLAGS.reset(token)


def option(argument: str) -> str:
    """`--alpha-grid` to a command's user, and `alpha_grid` in backquotes to a caller."""
    if _USE_FLAGS.get():
        return "--" + _FLAG_NAMES.get(argument, argument).replace("_", "-")
    return f"`{argument}`"
