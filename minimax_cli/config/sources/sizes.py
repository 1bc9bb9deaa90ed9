"""One number or a vector, where a bare number may have been meant as a percentage."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.sources.arrays import Sources, about
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats


def read_bare(given: Any, location: ConfigLocation, sources: Sources) -> tuple[Floats, Floats, str]:
    """The values; those that had no `%` or `bp`, with 0 for the rest; and a message's start."""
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
    """A value for each asset, never negative. A bare number of `odd` or more gets a warning."""
    values, bare, what = read_bare(given, location, sources)
    refuse_negative(values, what, sources)
    if (size := bare.max()) >= warn_from:
        sources.notices.warn(
            f"{what} has {size:g}, which is {size:.0%}. For percent, write {size:g}%."
        )
    return values
