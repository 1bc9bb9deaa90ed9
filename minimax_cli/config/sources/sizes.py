"""Reads rates and per-asset values, where a bare number (no `%` or `bp`) may mean percent."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.sources.arrays import Sources, about, divisor, scaled
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices
from minimax_cli.tables.numbers import Marked

_SUSPECT_BARE_PERCENT = 0.2  # a rate below this was more likely meant as a decimal


def read_rate(given: float, units: Units, location: ConfigLocation, notices: Notices) -> float:
    """Converts an annual rate of return to a decimal, and checks that its units are plausible."""
    if not isinstance(given, Marked):
        if units == "decimal" and abs(given) >= 1:
            raise location.error(
                f"is {given:g}, which would be {given:.0%}. For percent, write {given:g}%."
            )
        if units == "percent" and 0 < abs(given) < _SUSPECT_BARE_PERCENT:
            notices.warn(
                f"{location} is {given:g}%, since `units` is percent. Write {given:g}% or "
                f"{100 * given:g}%, whichever you mean."
            )
    return float(scaled([given], divisor(units))[0])


def read_bare(given: Any, location: ConfigLocation, sources: Sources) -> tuple[Floats, Floats, str]:
    """Reads a vector, and finds which of its numbers are bare: written with no `%` or `bp`.

    It returns the values, a copy with 0 for all but the bare ones, and the start of a message.
    """
    found = sources.vector(given, location, "decimal")
    # A number with its own `%` or `bp` reads the same in any units. A bare one does not.
    bare = found.values != sources.vector(given, location, "percent").values
    return found.values, found.values * bare, about(found, location)


def refuse_negative(values: Floats, what: str, sources: Sources) -> None:
    """Raises if any asset's value is negative. `what` starts the message."""
    for asset in np.flatnonzero(values < 0):
        name = quoted(sources.asset_index.names[asset])
        raise InputError(f"{what} is negative for {name}. Give 0 or more.")


def read_sizes(given: Any, location: ConfigLocation, sources: Sources, warn_from: float) -> Floats:
    """Reads a non-negative value per asset, and warns of a bare number of `warn_from` or more."""
    values, bare, what = read_bare(given, location, sources)
    refuse_negative(values, what, sources)
    if (size := bare.max()) >= warn_from:
        sources.notices.warn(
            f"{what} has {size:g}, which is {size:.0%}. For percent, write {size:g}%."
        )
    return values
