"""Putting a run's files in place, all or none.

Files are written to a staging folder inside the output folder. Then the files that they replace
are linked into it, a plan is saved, and each is renamed into place, the run record last. Until the
record has moved, the plan can undo everything: at once if a step fails, or in the next run if this
one is killed.
"""

from __future__ import annotations

import filecmp
import json
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from filelock import BaseFileLock

from minimax_cli.errors import OutputError
from minimax_cli.notices import Notices
from minimax_cli.output.drive import (
    is_in_use,
    is_same,
    link_or_copy,
    remove,
    sha256,
    with_retries,
    write,
)
from minimax_cli.output.locks import acquire_lock
from minimax_cli.output.record import as_json, encoded, now, recorded
from minimax_cli.output.stale_orders import ORDER_FILES, has_our_header, renamed_words, set_aside

_STAGING = ".minimax-staging"


class Folder:
    """An output folder, which this run keeps locked from `open` to `close`."""

    def __init__(self, path: Path, command: str, notices: Notices) -> None:
        self.path, self.record_name, self._notices = path, f"{command}.json", notices
        self.staged: dict[str, str] = {}
        """Each file's SHA-256, in the order written."""
        self._staging = path / _STAGING
        self._new, self._old = self._staging / "new", self._staging / "old"
        self._failure_name, self._orders = f"{command}.failed.json", ORDER_FILES.get(command, ())
        self._withdrawn: dict[Path, Path] = {}
        """The earlier orders that are set aside until the commit, each with its new path."""
        self._lock: BaseFileLock | None = None
        self._one_thread = threading.RLock()  # a run is marked as failed while its work goes on
        self.on_failure = "Earlier results are kept."
        """The sentence in an error message that says what a failure to write has left."""

    def open(self, timeout: float = 0) -> None:
        """Create and lock the folder, and undo any commit that a killed run left unfinished.

        `timeout` is the seconds to wait for another run to release the folder.
        """
        with self._one_thread, self._writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = acquire_lock(self.path, self._notices, timeout)
            if self._undo():
                self._notices.note(f"{self.path}: a killed run's part-published files were undone.")

    def close(self) -> None:
        """Undo any unfinished commit, discard the staged files, and release the lock."""
        with self._one_thread:
            if self._lock:
                with suppress(OSError, OutputError):  # the plan stays, so the next run tries again
                    self._undo()
                self._lock.release()
                self._lock = None

    def mark_stale(self, failure: dict[str, Any] | None) -> str | None:
        """Mark the results as not this run's: set aside any orders, and record any `failure`.

        It returns what to say of the orders, or None if the folder does not exist or cannot be
        locked. A folder that is not open is opened meanwhile, which undoes an unfinished commit.
        """
        with self._one_thread, ExitStack() as held:
            if not self._lock and os.path.isdir(self.path):
                held.callback(self.close)
                with suppress(OutputError):
                    self.open()
            if not self._lock:
                return None
            sentences = [renamed_words(*each) for each in self._withdrawn.items()]
            for name in self._orders:
                try:
                    sentences.append(self._retire(name))
                except OutputError:
                    sentences.append(
                        f"{self.path / name} is from an earlier run, and could not be renamed. "
                        "Do not send it."
                    )
            said = " ".join(filter(None, sentences))
            if failure:
                self.record_failure(failure | {"message": f"{failure['message']} {said}".strip()})
            return said

    def record_failure(self, failure: dict[str, Any]) -> None:
        """Write `COMMAND.failed.json` in the open folder, if that can be done."""
        draft = self.path / ".minimax-failure"  # abandoned work may still use the staging folder
        with suppress(OSError):  # the error that ended the run is the one to report
            try:
                write(draft, encoded(as_json({"created": now(), **failure})))
                with_retries(os.replace, draft, self.path / self._failure_name)
            finally:
                draft.unlink(missing_ok=True)

    def retire_leftover_orders(self) -> None:
        """Set aside, with a warning, any orders that the commit will neither replace nor delete."""
        for name in self._orders:
            is_left = name not in self.staged and os.path.isfile(self.path / name)
            if is_left and name not in self._stale() and (said := self._retire(name)):
                self._notices.warn(said)

    def withdraw_orders(self, will_replace: bool) -> None:
        """Set aside any earlier orders now, so that even a kill cannot leave them in place.

        If this run `will_replace` them, the commit deletes those that nobody has edited.
        """
        for name in self._orders:
            with self._replacing(name) as path:
                if not path.is_file() or self._is_input(path):
                    continue
                if will_replace and sha256(path) == self._recorded("outputs").get(name):
                    self._withdrawn[path] = set_aside(path)
                elif said := self._retire(name):
                    self._notices.note(said)

    def check_free(self, names: Iterable[str]) -> None:
        """Raise `OutputError` if another program has one of these files open. Nothing changes."""
        for path in (self.path / name for name in names):
            with self._writing(path):
                try:
                    with_retries(os.rename, path, path)
                except OSError as error:
                    if is_in_use(error):
                        raise

    def token(self) -> Path:
        """Create an empty file with a random name, and return its path.

        It lasts until this run closes the folder, or the next run opens it.
        """
        with self._writing(self.path):
            self._staging.mkdir(exist_ok=True)
            write(path := self._staging / os.urandom(16).hex(), b"")
        return path

    def stage(self, name: str, content: bytes | Callable[[IO[bytes]], None]) -> None:
        """Write a file to the staging folder, unless it would replace one of the run's inputs."""
        if self._is_input(self.path / name):
            raise OutputError(
                f"{self.path / name} is one of this run's inputs, so it is not overwritten. "
                "Copy it elsewhere, or use another --out."
            )
        with self._writing(self.path / name):
            self._new.mkdir(parents=True, exist_ok=True)
            self.staged[name] = write(self._new / name, content)

    def commit(self) -> None:
        """Move the staged files into place, and delete this command's stale outputs.

        The run record must have been staged last.
        """
        with self._writing(self.path):
            stale = self._stale()
            self.check_free((*self.staged, *stale))
            self._old.mkdir()
            for name in (*self.staged, *stale):
                with self._replacing(name) as path:
                    link_or_copy(path, self._old / name)
            write(self._staging / "draft", json.dumps([*stale, *self.staged]).encode())
            with_retries(os.replace, self._staging / "draft", self._staging / "plan")
            for name in stale:
                with self._replacing(name) as path:
                    with_retries(os.unlink, path)
            for name in self.staged:
                with self._replacing(name) as path:
                    with_retries(os.replace, self._new / name, path)
        while self._withdrawn:
            with suppress(OSError):
                self._withdrawn.popitem()[1].unlink()
        with suppress(OSError):  # not every file system can sync a folder
            descriptor = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def _retire(self, name: str) -> str:
        """Set aside a file of an earlier run's orders, and return what to say of that, if any."""
        with self._replacing(name) as path:
            if not path.is_file():
                return ""
            if name not in self._recorded("outputs") and not has_our_header(path):
                return ""
            if self._is_input(path) or str(path.resolve()) in self._recorded("inputs"):
                return f"{path} is from an earlier run, and stays as an input. Do not send it."
            return renamed_words(path, set_aside(path))

    def _recorded(self, key: str) -> dict[str, Any]:
        return recorded(self.path / self.record_name, key, dict)

    def _undo(self) -> bool:
        """Take back an unfinished commit, if there is one, and clear the staging folder."""
        plan = self._staging / "plan"
        names = list(filter(_is_file_name, json.loads(plan.read_bytes()))) if plan.exists() else []
        unfinished = bool(names) and (self._new / names[-1]).exists()
        for name in names if unfinished else ():
            if not (self._new / name).exists():
                with self._replacing(name) as path:
                    self._restore(path)
        plan.unlink(missing_ok=True)
        if os.path.lexists(self._staging):
            remove(self._staging)
        return unfinished

    def _restore(self, path: Path) -> None:
        old, back = self._old / path.name, self._staging / "back"
        if not os.path.lexists(old):
            path.unlink(missing_ok=True)
        elif not (path.is_file() and old.is_file() and filecmp.cmp(old, path, shallow=False)):
            back.unlink(missing_ok=True)
            link_or_copy(old, back)  # the copy stays, in case this run is killed too
            with_retries(os.replace, back, path)

    def _stale(self) -> list[str]:
        """List any record of a failure, and the unedited files this command no longer writes."""
        outputs = self._recorded("outputs")
        stale = [self._failure_name] if (self.path / self._failure_name).is_file() else []
        for name in filter(_is_file_name, outputs):
            if name not in self.staged and (self.path / name).is_file():
                with self._replacing(name) as path:
                    if not self._is_input(path) and sha256(path) == outputs[name]:
                        stale.append(name)
        return stale

    def _is_input(self, path: Path) -> bool:
        with suppress(OSError):
            target = path.stat()
            inputs = filter(os.path.exists, self._notices.inputs)
            return any(is_same(path, target, each) for each in inputs)
        return False

    @contextmanager
    def _replacing(self, name: str) -> Iterator[Path]:
        """Blame a permission error on this file, since the folder has accepted others by now."""
        with self._writing(path := self.path / name):
            try:
                yield path
            except PermissionError as error:
                if is_in_use(error) or not path.is_file():
                    raise
                raise OutputError(
                    f"{path} is open in another program, such as Excel, or is read-only. "
                    f"{self.on_failure} Close it or make it writable, and run again."
                ) from None

    @contextmanager
    def _writing(self, path: Path) -> Iterator[None]:
        """Turn a failure to write into an `OutputError` that says what to do."""
        try:
            yield
        except (OSError, UnicodeError) as error:
            if isinstance(error, OSError) and is_in_use(error):
                culprit = error.filename if path == self.path and error.filename else path
                raise OutputError(
                    f"{culprit} is open in another program, such as Excel. {self.on_failure} "
                    "Close it, and run again."
                ) from None
            reason = getattr(error, "strerror", None) or error
            raise OutputError(
                f"{path} cannot be written: {reason}. {self.on_failure} "
                "Check the folder's space and permissions, or use another --out."
            ) from None


def _is_file_name(name: object) -> bool:
    """Return whether this is a bare file name that is not hidden.

    Anyone can edit a record or a plan, so no name in one may point outside the folder.
    """
    return isinstance(name, str) and name == Path(name).name and name[:1] not in ("", ".")
