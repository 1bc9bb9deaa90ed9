"""Renaming a file of orders that no longer stands, so that no script sends it to a broker."""

from __future__ import annotations

import os
import re
from datetime import date
from itertools import count
from pathlib import Path

from minimax_cli.output.drive import with_retries

ORDER_FILES = {"solve": ("orders.csv",), "batch": ("batch_orders.csv", "batch_net.csv")}
"""The files of orders that each command writes."""
_HEADER = re.compile(rb"\W*(account\W+)?asset\W+side\W+quantity\b")
"""The start of each, as it is written or as Excel saves it again."""


def has_our_header(path: Path) -> bool:
    """Return whether a file starts as our orders do. Another of that name is the user's own."""
    with path.open("rb") as stream:
        return bool(_HEADER.match(stream.read(200)))


def set_aside(path: Path) -> Path:
    """Rename the orders after the day they were written, and return their new path.

    The new name is not taken, and matches neither `orders*`, `batch*` nor `*.csv`.
    """
    stem = f"stale-{path.stem}-{date.fromtimestamp(path.stat().st_mtime)}"
    names = (path.with_name(f"{stem}{f'-{n}' * (n > 1)}.txt") for n in count(1))
    target = next(name for name in names if not os.path.lexists(name))
    with_retries(os.rename, path, target)
    return target


def renamed_words(path: Path, target: Path) -> str:
    """Say that some orders were set aside."""
    return f"{path} is from an earlier run, so it is renamed to {target.name}. Do not send it."
