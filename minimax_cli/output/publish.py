"""Putting a run's files in place, all or none.

Files are written to a staging folder inside the output folder. Then the files that they replace
are linked into it, a plan is saved, and each is renamed into place, the run record last. Until the
record has moved, the plan can undo everything: at once if a step fails, or in the next run if this
one is killed.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout

from minimax_cli.errors import OutputError
from minimax_cli.notices import Notices

LOCK = ".minimax.lock"
_STAGING = ".minimax-staging"


class Folder:
    """An output folder, held by this run from `open` to `close`."""

    def __init__(self, path: Path, command: str, notices: Notices) -> None:
        self.path, self.record_name, self._notices = path, f"{command}.json", notices
        self.staged: dict[str, str] = {}
        """Each file's SHA-256, in the order written."""
        self._staging = path / _STAGING
        self._new, self._old = self._staging / "new", self._staging / "old"
        self._lock: FileLock | None = None

    def open(self) -> None:
        with self._writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path / LOCK, thread_local=False)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise OutputError(
                    f"{self.path}: another run is writing here. Wait for it, or use another --out."
                ) from None
            self._lock = lock
            if self._undo():
                self._notices.note(f"{self.path}: a killed run's part-published files were undone.")

    def close(self) -> None:
        if self._lock:
            with suppress(OSError):  # the plan stays, so the next run tries again
                self._undo()
            self._lock.release()
            self._lock = None

    def stage(self, name: str, content: bytes | Callable[[IO[bytes]], None]) -> None:
        if self._is_input(self.path / name):
            raise OutputError(
                f"{self.path / name} is one of this run's inputs, so it is not overwritten. "
                "Copy it elsewhere, or use another --out."
            )
        with self._writing(self.path / name):
            self._new.mkdir(parents=True, exist_ok=True)
            self.staged[name] = _write(self._new / name, content)

    def commit(self) -> None:
        """The run record must have been staged last."""
        with self._writing(self.path):
            stale = self._stale()
            self._old.mkdir()
            for name in (*self.staged, *stale):
                _keep(self.path / name, self._old / name)
            _write(self._staging / "draft", json.dumps([*stale, *self.staged]).encode())
            os.replace(self._staging / "draft", self._staging / "plan")
            for name in stale:
                (self.path / name).unlink()
            for name in self.staged:
                os.replace(self._new / name, self.path / name)
        with suppress(OSError):  # not every file system can sync a folder
            descriptor = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def _undo(self) -> bool:
        """Take back an unfinished commit, if there is one, and clear the staging folder."""
        plan = self._staging / "plan"
        names = _names(plan) if plan.exists() else []
        unfinished = bool(names) and (self._new / names[-1]).exists()
        for name in names if unfinished else ():
            if (self._new / name).exists():
                continue
            if os.path.lexists(self._old / name):  # the copy stays, in case this too is killed
                (self._staging / "back").unlink(missing_ok=True)
                _keep(self._old / name, self._staging / "back")
                os.replace(self._staging / "back", self.path / name)
            else:
                (self.path / name).unlink(missing_ok=True)
        plan.unlink(missing_ok=True)
        if self._staging.exists():
            shutil.rmtree(self._staging)
        return unfinished

    def _stale(self) -> list[str]:
        """What this command wrote last time and no longer writes, if it is still as written."""
        try:
            outputs = dict(json.loads((self.path / self.record_name).read_bytes())["outputs"])
        except (OSError, ValueError, KeyError, TypeError):
            return []
        paths = (
            self.path / name for name in outputs if _is_plain(name) and name not in self.staged
        )
        return [
            path.name
            for path in paths
            if path.is_file() and not self._is_input(path) and _hash(path) == outputs[path.name]
        ]

    def _is_input(self, path: Path) -> bool:
        with suppress(OSError):
            target = path.stat()
            inputs = filter(os.path.exists, self._notices.inputs)
            return any(os.path.samestat(target, os.stat(each)) for each in inputs)
        return False

    @contextmanager
    def _writing(self, path: Path) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise OutputError(
                f"{path} cannot be written: {reason}. Earlier results are as they were. "
                "Check the folder's space and permissions, or use another --out."
            ) from None


def _write(path: Path, content: bytes | Callable[[IO[bytes]], None]) -> str:
    with path.open("wb") as stream:
        if isinstance(content, bytes):
            stream.write(content)
        else:
            content(stream)
        stream.flush()
        os.fsync(stream.fileno())
    return _hash(path)


def _hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _keep(path: Path, copy: Path) -> None:
    if os.path.lexists(path):
        try:
            os.link(path, copy, follow_symlinks=False)
        except (OSError, NotImplementedError):  # no hard links here
            shutil.copy2(path, copy, follow_symlinks=False)


def _names(plan: Path) -> list[str]:
    return list(filter(_is_plain, json.loads(plan.read_bytes())))


def _is_plain(name: object) -> bool:
    """A record is only a file, so nothing in it may reach outside the folder."""
    return isinstance(name, str) and name == Path(name).name and name[:1] not in ("", ".")
