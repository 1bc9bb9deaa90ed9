"""Imitations of Windows and of network drives, from their documented behaviour."""

import errno
import os
from pathlib import Path

SHARING_VIOLATION, ACCESS_DENIED = 32, 5


def refusal(path, winerror):
    error = PermissionError(errno.EACCES, "Access is denied", str(path))
    error.winerror = winerror
    return error


def open_in_excel(monkeypatch, name, calls=("rename", "replace", "unlink")):
    """The file can be read, but not moved, replaced or deleted."""
    held = Path(name).resolve()
    monkeypatch.setattr("minimax_cli.output.drive._PAUSES", (0,))

    def guard(real):
        def call(*paths, **options):
            for path, code in zip(paths, (SHARING_VIOLATION, ACCESS_DENIED), strict=False):
                if Path(path).resolve() == held:
                    raise refusal(path, code)
            return real(*paths, **options)

        return call

    for call in calls:
        monkeypatch.setattr(os, call, guard(getattr(os, call)))


def one_inode(monkeypatch, number):
    """A drive that gives every file the same inode."""

    def flattened(real):
        def call(*arguments, **options):
            fields, named = real(*arguments, **options).__reduce__()[1]
            return os.stat_result((fields[0], number, *fields[2:]), named)

        return call

    for call in ("stat", "lstat", "fstat"):
        monkeypatch.setattr(os, call, flattened(getattr(os, call)))


def no_locks(monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
