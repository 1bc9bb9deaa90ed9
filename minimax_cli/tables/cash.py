"""Recognises a line of cash by its name, and the currency that the name gives it."""

from __future__ import annotations

import re

from minimax_cli.tables.currency_codes import (
    as_unit,
    is_sign,
    is_usual,
    may_be,
    unit_in,
    unit_named,
)

_CASH = re.compile(r"\b(cash|money market|sweep|deposit|balance)\b", re.I)
_FILLER = re.compile(r"\b(?:account|in|at bank|available|settled)\b", re.I)


def is_cash(name: str) -> bool:
    """Whether a line's name is a word for cash, or a currency."""
    is_named = name != "RAND" and unit_named(name)  # that is a ticker
    return bool(_CASH.search(name) or is_named) or (name == name.upper() and is_usual(name))


def cash_unit(name: str, stated: str = "") -> str | None:
    """Returns the currency of a line of cash, from its name or else from the unit that is `stated`.

    A name in words, such as `Euro cash`, comes last. The result is None if those words are unclear.
    """
    if not is_cash(name):
        return stated
    unit = as_unit(name) or unit_in(name)
    if unit and not (is_sign(unit) and may_be(unit, stated)):
        return unit
    return stated or unit_named(_FILLER.sub("", _CASH.sub("", name)))
