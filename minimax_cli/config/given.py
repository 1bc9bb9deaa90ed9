"""A caller's arrays, mappings and pandas objects, checked and joined by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minimax_cli import ceilings
from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats
from minimax_cli.tables.names import Roster

Vector = Mapping[str, float] | ArrayLike


def by_name(given: Any, what: str) -> dict[str, Any]:
    """A mapping, or a DataFrame's columns. A lone vector or matrix would pass for several."""
    named = isinstance(given, Mapping) or (hasattr(given, "columns") and what != "risks")
    if not named or any(np.isscalar(each) for _, each in given.items()):
        raise InputError(f'{what} must be given by name. Write {{"core": ...}} round a single one.')
    return {str(name): each for name, each in given.items()}


def by_asset(given: Any, roster: Roster, what: str, sparse: bool = False) -> Floats:
    if hasattr(given, "keys"):
        labels = list(given.keys())
        found = roster.join(
            list(map(str, labels)), lambda _: what, complete=not sparse, closed=sparse
        )
        values = np.zeros(len(roster))
        values[list(found)] = finite([given[labels[place]] for place in found.values()], what)
        return values
    values = finite(given, what)
    if values.shape not in ((), (len(roster),)):
        raise InputError(f"{what} has the shape {values.shape}. Give one number for each asset.")
    return np.full(len(roster), values)


def finite(given: Any, what: str) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not an array of numbers. Give one.") from None
    if not (np.abs(values) <= ceilings.LARGEST_NUMBER).all():
        raise InputError(f"{what} holds NaN, infinity or a vast number. Correct it.")
    return values


def as_text(given: Any) -> Any:
    """As the YAML reader would give it."""
    if isinstance(given, Mapping) or hasattr(given, "items"):
        return {str(key): as_text(value) for key, value in given.items()}
    if isinstance(given, list | tuple) or np.ndim(given):
        return list(map(as_text, given))
    return "null" if given is None else str(given)
