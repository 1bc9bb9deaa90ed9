"""File operations that also work on Windows, and on network drives without inodes or hard links."""

from __future__ import annotations

import errno
import hashlib
import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO

_SHARING_VIOLATIONS = (32, 33)  # Windows's codes for a file that another program has open
_PAUSES = (0.05, 0.2, 0.5)  # seconds between tries: a virus scanner holds a new file for a moment


def is_same(path: Path, status: os.stat_result, other: str) -> bool:
    """Return whether `path`, whose `stat` is `status`, is the file at the resolved path `other`.

    Equal inodes alone prove nothing, since some drives give every file the same one.
    """
    theirs = os.stat(other)
    if status.st_size != theirs.st_size:
        return False
    if status.st_ino and os.path.samestat(status, theirs):
        return status.st_mtime_ns == theirs.st_mtime_ns
    if status.st_ino and theirs.st_ino:
        return os.path.realpath(path) == other
    return os.path.realpath(path).casefold() == other.casefold()  # such drives mostly ignore case


def is_in_use(error: OSError) -> bool:
    """Return whether the error means that another program has the file open.

    Linux reports a file that is open on a Windows share as busy.
    """
    busy = error.errno in (errno.EBUSY, errno.ETXTBSY)
    return busy or getattr(error, "winerror", None) in _SHARING_VIOLATIONS


def with_retries(change: Callable[..., None], *paths: Path) -> None:
    """Call `change(*paths)`, and retry briefly while another program has a file open.

    On Windows "access is denied" is retried too, since it may be the only sign of an open file.
    """
    for pause in _PAUSES:
        try:
            return change(*paths)
        except OSError as error:
            denied = hasattr(error, "winerror") and isinstance(error, PermissionError)
            if not (denied or is_in_use(error)):
                raise
        time.sleep(pause)
    return change(*paths)


def write(path: Path, content: bytes | Callable[[IO[bytes]], None]) -> str:
    """Write bytes, or what a function writes, to a file. Sync it, and return its SHA-256."""
    with path.open("wb") as stream:
        if isinstance(content, bytes):
            stream.write(content)
        else:
            content(stream)
        stream.flush()
        os.fsync(stream.fileno())
    return sha256(path)


def sha256(path: Path) -> str:
    """Return the SHA-256 hash of a file, in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def link_or_copy(path: Path, copy: Path) -> None:
    """Preserve `path`, if it exists, as a hard link at `copy`, or else as a true copy."""
    if os.path.lexists(path):
        try:
            os.link(path, copy, follow_symlinks=False)
        except (OSError, NotImplementedError):  # no hard links here
            shutil.copy2(path, copy, follow_symlinks=False)


def remove(path: Path) -> None:
    """Delete a file, or a folder and all that is in it.

    `shutil.rmtree` will not do, since it refuses a drive whose inode numbers are not stable.
    """
    if path.is_symlink() or not path.is_dir():
        path.unlink()
        return
    for each in list(path.iterdir()):
        remove(each)
    path.rmdir()
