"""Recognises a line of cash by its name, and the currency that the name gives it."""

from __future__ import annotations

import re

from minimax_cli.tables.currency_codes import (
    MONEY,
    as_unit,
    is_sign,
    is_usual,
    may_be,
    may_be_one,
    unit_in,
    unit_named,
)

_CASH = re.compile(r"\b(cash|money market|sweep|deposit|balance)\b", re.I)
_FILLER = re.compile(r"\b(?:account|in|at bank|available|settled)\b", re.I)
_CODE = re.compile(rf"\b{MONEY}\b")


def is_cash(name: str) -> bool:
    """Whether a line's name is a word for cash, or a currency."""
    is_named = name != "RAND" and unit_named(name)  # that is a ticker
    return bool(_CASH.search(name) or is_named) or (name == name.upper() and is_usual(name))


def cash_unit(name: str, stated: str = "") -> str | None:
    """Returns the currency of a line that counts as cash, from its name or the `stated` unit.

    A name in words, such as `Euro cash`, comes last. The result is None if the name is unclear, or
    if it has no word for cash and contradicts what is stated.
    """
    unit = as_unit(name) if is_usual(name) else unit_in(name)
    if unit and not (is_sign(unit) and may_be(unit, stated)):
        return unit if is_cash(name) or may_be_one({unit, stated}) else None
    if not stated and _CODE.search(name):  # it has several
        return None
    return stated or unit_named(_FILLER.sub("", _CASH.sub("", name)))
