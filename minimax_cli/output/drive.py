"""Single files, on any drive: Windows's, and network drives with no inodes or hard links."""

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
    """`other` is a resolved path. An inode alone proves nothing: some drives give all files one."""
    theirs = os.stat(other)
    if status.st_size != theirs.st_size:
        return False
    if status.st_ino and os.path.samestat(status, theirs):
        return status.st_mtime_ns == theirs.st_mtime_ns
    if status.st_ino and theirs.st_ino:
        return os.path.realpath(path) == other
    return os.path.realpath(path).casefold() == other.casefold()  # such drives mostly ignore case


def is_in_use(error: OSError) -> bool:
    """Linux reports a file that is open on a Windows share as busy."""
    busy = error.errno in (errno.EBUSY, errno.ETXTBSY)
    return busy or getattr(error, "winerror", None) in _SHARING_VIOLATIONS


def with_retries(change: Callable[..., None], *paths: Path) -> None:
    """Windows refuses to replace an open file with no more than "access is denied"."""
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
    with path.open("wb") as stream:
        if isinstance(content, bytes):
            stream.write(content)
        else:
            content(stream)
        stream.flush()
        os.fsync(stream.fileno())
    return sha256(path)


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def link_or_copy(path: Path, copy: Path) -> None:
    if os.path.lexists(path):
        try:
            os.link(path, copy, follow_symlinks=False)
        except (OSError, NotImplementedError):  # no hard links here
            shutil.copy2(path, copy, follow_symlinks=False)


def remove(path: Path) -> None:
    """With all that is in it. `shutil.rmtree` refuses a drive whose inodes do not hold still."""
    if path.is_symlink() or not path.is_dir():
        path.unlink()
        return
    for each in list(path.iterdir()):
        remove(each)
    path.rmdir()
