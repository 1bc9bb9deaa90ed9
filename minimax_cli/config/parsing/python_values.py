"""A caller's Python values, as the tree that the same settings would make in YAML.

Single values become text, as the YAML reader gives them. Only vectors and matrices of plain numbers
stay as arrays, since they may be large.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import datetime
from numbers import Integral, Real
from typing import Any

import numpy as np

from minimax_cli.config.settings.objects import Array, Verbatim
from minimax_cli.errors import InputError

VECTOR, MATRIX = 1, 2
_DIMENSIONS = dict.fromkeys(("loadings", "factor_covariance", "correlation"), MATRIX)
_DIMENSIONS |= dict.fromkeys(("volatility", "specific_volatility", "exposure", "budgets"), VECTOR)


def as_text(given: Any) -> Any:
    """Converts every scalar in a value to text, and keeps its mappings and lists."""
    if isinstance(given, Mapping) or hasattr(given, "items"):
        return {str(key): as_text(value) for key, value in given.items()}
    if isinstance(given, list | tuple | range) or np.ndim(given):
        return list(map(as_text, given))
    if isinstance(given, datetime | np.datetime64):
        return str(given)[:10]  # its day, as for `as_of`
    if isinstance(given, Real) and not isinstance(given, Integral):
        return repr(float(given))
    return "null" if given is None else str(given)


def by_name(given: Any, what: str) -> dict[str, Any]:
    """Returns a mapping's items or a DataFrame's columns, and refuses a lone vector or matrix."""
    named = isinstance(given, Mapping) or (hasattr(given, "columns") and what != "risks")
    if not named or any(isinstance(each, Real) for _, each in given.items()):
        raise InputError(f'{what} must be given by name. Write {{"core": ...}} round a single one.')
    return {Verbatim(name): each for name, each in given.items()}


class SourceConverter:
    """Converts the sources of one call. An object that is given twice becomes one `Array`."""

    def __init__(self, assets: Collection[str]) -> None:
        self._keys = {"values", "history", "forecast", "simulate", "risk_parity"}.difference(assets)
        """The keys that mark a mapping as settings and not a vector, even if they hold numbers."""
        self._known: dict[tuple[int, int], tuple[Any, Array]] = {}

    def __call__(self, given: Any, dimensions: int = VECTOR) -> Any:
        """Converts a vector or a matrix to an `Array` if it is plain numbers, or else to text."""
        if (key := (id(given), dimensions)) not in self._known:
            has_keys = isinstance(given, Mapping) and not self._keys.isdisjoint(given)
            if has_keys or (array := _as_array(given, dimensions)) is None:
                return self._as_keys(given, dimensions)
            self._known[key] = given, array  # keep the object, so its id is not reused
        return self._known[key][1]

    def _as_keys(self, given: Any, dimensions: int) -> Any:
        if not isinstance(given, Mapping):
            return as_text(given)
        inner = _DIMENSIONS | {"values": dimensions}
        return {
            str(key): self(value, inner[key]) if key in inner else as_text(value)
            for key, value in given.items()
        }


def _as_array(given: Any, dimensions: int) -> Array | None:
    """The numbers and labels of a value, or None unless it is plain numbers of that many axes."""
    labels: list[Any] = []
    if hasattr(given, "columns"):
        labels = [given.index, given.columns]
    elif hasattr(given, "keys"):
        labels = [given.keys()]
        given = list(given.values()) if isinstance(given, Mapping) else given
        if isinstance(given, list) and any(isinstance(each, str) for each in given):
            return None  # it has keys, or numbers such as "5%"
    with suppress(TypeError, ValueError):
        values = np.array(given, dtype=float)
        if values.ndim == dimensions and values.size and len(labels) in (0, dimensions):
            return Array(values, *(list(map(str, each)) for each in labels))
    return None
