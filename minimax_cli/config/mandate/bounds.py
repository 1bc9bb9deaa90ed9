"""The budget, and the bounds on each weight."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from minimax_cli.config.mandate.limits import check_order
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.mandate import ConstraintSettings
from minimax_cli.config.sources.arrays import Sources, join_keys
from minimax_cli.config.sources.sizes import read_bare
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.formatting import stated
from minimax_cli.tables.numbers import Marked

_OTHER_SIDE = {"max_weight": ("min", "low", "floor"), "min_weight": ("max", "up", "cap", "high")}
_SUSPECT_BARE_WEIGHT = 5  # times the budget
_LIKE_NO_BOUND = 999


def budget_range(given: Any, location: ConfigLocation) -> tuple[float | None, float]:
    """Returns the least and the most to invest. The least is None where the two are equal."""
    if not isinstance(given, tuple):
        return None, given
    check_order(given[0], given[1], location)
    return float(given[0]) if given[0] < given[1] else None, given[1]


class WeightReader:
    """A reader of weight bounds, which warns of any that seem to be percentages with no `%`."""

    def __init__(self, sources: Sources, budget: float) -> None:
        self._sources, self._threshold = sources, _SUSPECT_BARE_WEIGHT * max(1.0, abs(budget))

    def warn_if_percent(self, value: float | None, location: object) -> None:
        """Warns of a weight with no `%` or `bp` that is too large to be meant as a decimal."""
        if value and self._threshold <= abs(value) < math.inf and not isinstance(value, Marked):
            none = f" For no bound, write {value * math.inf}."
            self._sources.notices.warn(
                f"{location} has {value:g}, which is {value:.0%}. For percent, write {value:g}%."
                + (none if abs(value) >= _LIKE_NO_BOUND else "")
            )

    def _side(self, given: Any, location: ConfigLocation) -> tuple[Floats, Floats, str]:
        if isinstance(given, float) and math.isinf(given):
            count = len(self._sources.asset_index)
            return np.full(count, given), np.zeros(count), str(location)
        try:
            found = read_bare(given, location, self._sources)
        except InputError as error:
            if "nothing is given for" not in str(error):
                raise
            raise InputError(f"{error} To bound just a few assets, use `bounds`.") from None
        if not isinstance(given, float):
            heading = self._sources.vector(given, location, "decimal").heading
            if heading.casefold().startswith(_OTHER_SIDE[str(location.keys[-1])]):
                self._sources.notices.warn(
                    f"{found[2]} reads the column {quoted(heading)}, which sounds like the other "
                    "bound. Check the file, or confirm it with `column`."
                )
        return found

    def _apply_asset_bounds(
        self,
        bounds: Mapping[str, tuple[float, float]],
        location: ConfigLocation,
        lower: Floats,
        upper: Floats,
    ) -> list[int]:
        """Writes `bounds` over `lower` and `upper`, and returns the assets that it names."""
        names = list(bounds)
        own = join_keys(self._sources.asset_index, names, location, complete=False)
        for asset, at in own.items():
            lower[asset], upper[asset] = pair = bounds[names[at]]
            check_order(*pair, location / names[at])
            for side in pair:
                self.warn_if_percent(side, location / names[at])
        return list(own)

    def bounds(
        self, given: ConstraintSettings, location: ConfigLocation
    ) -> tuple[Floats, Floats, frozenset[int]]:
        """Returns the lower and upper bounds, and the assets whose bounds are set individually."""
        asset_index, sides = self._sources.asset_index, []
        for key in ("min_weight", "max_weight"):
            values, bare, what = self._side(getattr(given, key), location / key)
            self.warn_if_percent(bare[np.abs(bare).argmax()], what)
            sides.append(values.copy())
        lower, upper = sides
        uneven = bool((lower != lower[0]).any() or (upper != upper[0]).any())
        own = self._apply_asset_bounds(given.bounds, location / "bounds", lower, upper)
        for asset in np.flatnonzero(lower > upper).tolist():
            key = "max_weight" if "max_weight" in given.model_fields_set else "min_weight"
            whose = f" for {quoted(asset_index.names[asset])}" if uneven else ""
            raise (location / key).error(
                f"leaves no room{whose}: min_weight is {stated(lower[asset])}, above the "
                f"max_weight of {stated(upper[asset])}. Correct one."
            )
        return lower, upper, frozenset(range(len(asset_index)) if uneven else own)
