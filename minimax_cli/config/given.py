"""A caller's arrays, mappings and pandas objects, checked and joined by name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minimax_cli import ceilings
from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex

Vector = Mapping[str, float] | ArrayLike


@dataclass(frozen=True, eq=False)
class BuiltProblem(Problem):
    """A problem from arrays, with what its results must tell of them."""

    notices: Notices = field(default_factory=Notices)


def by_name(given: Any, what: str) -> dict[str, Any]:
    """A mapping, or a DataFrame's columns. A lone vector or matrix would pass for several."""
    named = isinstance(given, Mapping) or (hasattr(given, "columns") and what != "risks")
    if not named or any(np.isscalar(each) for _, each in given.items()):
        raise InputError(f'{what} must be given by name. Write {{"core": ...}} round a single one.')
    return {str(name): each for name, each in given.items()}


def by_asset(given: Any, asset_index: AssetIndex, what: str, sparse: bool = False) -> Floats:
    if hasattr(given, "keys"):
        labels = list(given.keys())
        found = asset_index.join(
            list(map(str, labels)), lambda _: what, complete=not sparse, closed=sparse
        )
        values = np.zeros(len(asset_index))
        values[list(found)] = finite([given[labels[location]] for location in found.values()], what)
        return values
    values = finite(given, what)
    if values.shape not in ((), (len(asset_index),)):
        raise InputError(f"{what} has the shape {values.shape}. Give one number for each asset.")
    return np.full(len(asset_index), values)


def check_one_order(parts: Mapping[str, Any], asset_index: AssetIndex, what: str) -> None:
    """Of the parts of one whole, each with a row per asset.

    A part with no labels follows `assets`. Beside one that is labelled in another order it may as
    well have been meant to follow that, and nothing in the numbers can tell which.
    """
    parts = {
        key: each.get("values", each) if isinstance(each, Mapping) else each
        for key, each in parts.items()
    }
    plain = [key for key, each in parts.items() if _is_plain(each)]
    quiet = AssetIndex(
        asset_index.names, Notices()
    )  # the join that counts comes later, and has its say
    for key, each in parts.items() if plain else ():
        if not hasattr(each, "keys"):
            continue
        labels = list(map(str, each.index if hasattr(each, "columns") else each.keys()))
        found = quiet.join(labels, lambda _: what, complete=False, closed=False)
        if (places := [found[asset] for asset in sorted(found)]) != sorted(places):
            raise InputError(
                f"{what}.{plain[0]} has no labels, and `{key}` is labelled in another order than "
                f"`assets`, so it could follow either. Label `{plain[0]}` by asset too, or put "
                "both in the order of `assets`."
            )


def _is_plain(given: Any) -> bool:
    return isinstance(given, list | tuple) or (not hasattr(given, "keys") and np.ndim(given) > 0)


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
