"""Keeping an output folder to one run at a time, whether or not its drive supports file locks."""

from __future__ import annotations

import errno
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from minimax_cli.errors import OutputError
from minimax_cli.notices import Notices

LOCK = ".minimax.lock"
MARKER = ".minimax.busy"
_UNSUPPORTED = {errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}
_NO_LOCKS = (
    f"The output folder's drive does not support file locks, so the file {MARKER} kept other runs "
    "out instead. That is less sure: run one at a time there, or use an --out on another drive."
)


def acquire_lock(folder: Path, notices: Notices, timeout: float = 0) -> BaseFileLock:
    """Lock the folder, waiting up to `timeout` seconds for another run to release it.

    Any thread may release the lock that is returned.
    """
    lock: BaseFileLock = FileLock(folder / LOCK, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(timeout)
    except Timeout:
        raise OutputError(
            f"{folder}: another run is writing here. Wait for it, or use another --out."
        ) from None
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        return _acquire_marker(folder, notices, timeout)
    return lock


def _acquire_marker(folder: Path, notices: Notices, timeout: float) -> BaseFileLock:
    """Claim the folder with a marker file. Unlike a lock, it can outlive a run that is killed."""
    marker = SoftFileLock(folder / MARKER, thread_local=False)
    try:
        marker.acquire(timeout)
    except Timeout:
        raise OutputError(
            f"{folder}: this drive does not support file locks, and {MARKER} marks the folder as "
            "taken. If no run is going, delete that file. Or use an --out on another drive."
        ) from None
    notices.warn(_NO_LOCKS)
    return marker
