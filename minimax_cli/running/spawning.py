"""Starting a child process by `multiprocessing`'s spawn, the one method that every system has.

A spawned child inherits its parent's settings, and `multiprocessing` has no arguments to override
them. So the parent's settings are changed while the child starts, and then restored.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess

_STARTING = threading.Lock()
_STDOUT = 1


def spawn(
    target: Callable[..., None], arguments: tuple[object, ...], environment: Mapping[str, str]
) -> BaseProcess:
    """Start a daemon process that runs `target(*arguments)`, with extra environment variables."""
    child = multiprocessing.get_context("spawn").Process(target=target, args=arguments, daemon=True)
    with (
        _STARTING,
        # A stray `signal.py` among the user's configs must not be imported.
        _environment({**environment, "PYTHONSAFEPATH": "1"}),
        # Dask's workers are daemons, which may not have children lest those be orphaned.
        # Ours exit when their parent does.
        _attribute(multiprocessing.current_process(), "daemon", False),
        # A main module of this name is not run again in the child, which needs none of it.
        _attribute(sys.modules["__main__"], "__spec__", ModuleSpec("__main__", None)),
        open(os.devnull, "wb") as nowhere,
        # The child shares no semaphores or memory, and their tracker would outlive the batch.
        _attribute(resource_tracker, "getfd", nowhere.fileno),
        _stdout_to(nowhere.fileno()),
        _no_ctrl_c(),
    ):
        child.start()
    return child


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    earlier = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values.keys() - earlier.keys():
            del os.environ[name]
        os.environ.update(earlier)


@contextmanager
def _attribute(owner: object, name: str, value: object) -> Iterator[None]:
    earlier = getattr(owner, name, None)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, earlier)


@contextmanager
def _stdout_to(descriptor: int) -> Iterator[None]:
    """Redirect stdout for a while, so that nothing a child prints mixes with `--json` output."""
    with ExitStack() as undo:
        if sys.__stdout__:  # else it was closed, and its number may be another file's by now
            with suppress(OSError):
                undo.callback(os.close, kept := os.dup(_STDOUT))
                undo.callback(os.dup2, kept, _STDOUT)
                os.dup2(descriptor, _STDOUT)
        yield


@contextmanager
def _no_ctrl_c() -> Iterator[None]:
    """Block SIGINT for a while, so that a child starts with it blocked.

    Ctrl-C reaches every process of a terminal, and one that is starting would print a traceback.
    """
    with ExitStack() as undo:
        if sys.platform != "win32":
            earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, earlier)
        yield
