"""Adds and removes the apostrophe that stops a spreadsheet taking text for a formula or number.

Our CSV writer and our reader both go by this one rule, so that any name reads back.
"""

from __future__ import annotations

import re

_FORMULA = r"[=+\-@\t\r]"
_GUARDED = re.compile(rf"'+(?:{_FORMULA}|0\d+\Z)")
_AT_RISK = re.compile(f"{_FORMULA}|{_GUARDED.pattern}")


def guard(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would take for a formula.

    Text that only looks guarded gets an apostrophe too, since the reader will take one off.
    """
    return "'" + text if _AT_RISK.match(text) else text


def unguard(cell: str) -> str:
    """Removes a protective apostrophe, or the `="0700"` wrapping that some exports give a name."""
    if cell.startswith("'") and _GUARDED.match(cell):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell
