"""How many BLAS threads each call may use.

NumPy and SciPy each bring their own BLAS, whose idle threads spin against each other between small
calls. That can make a solve twenty times slower. So our work runs on one thread, and only a large
dense call gets more. It never gets more than the user's own setting, which is put back afterwards.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any, Literal

from threadpoolctl import ThreadpoolController

_LEAST_ENTRIES = 1_000_000  # in a matrix; a smaller one gains little, and loses on a busy machine
_UNCHANGED = nullcontext()
_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@cache
def scipy_library(name: Literal["blas", "lapack"]) -> ModuleType:
    """SciPy's compiled wrappers of BLAS or LAPACK, if possible without importing `scipy.linalg`."""
    import scipy

    folder = os.path.join(os.path.dirname(scipy.__file__), "linalg")
    spec = PathFinder.find_spec(f"scipy.linalg._f{name}", [folder])
    if spec and spec.loader and "scipy.linalg" not in sys.modules:
        with suppress(ImportError):
            spec.loader.exec_module(module := module_from_spec(spec))
            return module
    return import_module(f"scipy.linalg.{name}")


class _Pools:
    """The loaded BLAS libraries. Their settings are the whole process's, so callers are counted."""

    def __init__(self) -> None:
        scipy_library("blas")  # only a library that is loaded can be found
        self._libraries: list[Any] = ThreadpoolController().select(user_api="blas").lib_controllers
        self._lock = threading.Lock()
        self._allowed: list[int] = []
        self._callers = {"single": 0, "threaded": 0}

    @contextmanager
    def running(self, mode: str) -> Iterator[None]:
        self._count(mode, 1)
        try:
            yield
        finally:
            self._count(mode, -1)

    def _count(self, mode: str, change: int) -> None:
        with self._lock:
            was_limited = self._is_limited
            self._callers[mode] += change
            if self._is_limited == was_limited:
                return
            if not was_limited:
                self._allowed = [library.num_threads for library in self._libraries]
            for library, allowed in zip(self._libraries, self._allowed, strict=True):
                library.set_num_threads(allowed if was_limited else 1)

    @property
    def _is_limited(self) -> bool:
        return self._callers["single"] > 0 and not self._callers["threaded"]


_pools = cache(_Pools)


@contextmanager
def single_threaded() -> Iterator[None]:
    """Within this, or a function that it decorates, BLAS uses one thread."""
    with _pools().running("single"):
        yield


def threads_for(entries: int) -> AbstractContextManager[None]:
    """Allows the user's threads round one dense call, if its matrix has enough entries to gain."""
    return _pools().running("threaded") if entries >= _LEAST_ENTRIES else _UNCHANGED


def environment_for(threads: int) -> dict[str, str]:
    """The variables that give a new process so many threads, or fewer if the user has set fewer."""
    given = (os.environ.get(name, "") for name in _SETTINGS)
    counts = [int(each) for each in given if each.isdecimal() and int(each)]
    return dict.fromkeys(_SETTINGS, str(min([threads, *counts])))
