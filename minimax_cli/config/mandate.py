"""The config's holdings, costs and constraints."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from minimax_cli.config.assets import Assets
from minimax_cli.config.document import Place
from minimax_cli.config.market import about, declared
from minimax_cli.config.scalars import number
from minimax_cli.config.settings.mandate import LimitSettings
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.sources import InlineVector
from minimax_cli.config.sources import Sources, join_keys
from minimax_cli.config.weights import as_holdings
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import RESERVED_NAMES, Constraints, Limit
from minimax_cli.model.problem import Market
from minimax_cli.tables import units
from minimax_cli.tables.numbers import Marked

_ODD_BARE_COST, DEAREST_BARE_COST = 0.02, 0.1


class MandateReader:
    def __init__(
        self, settings: Settings, root: Place, assets: Assets, sources: Sources, market: Market
    ) -> None:
        self._settings, self._root, self._assets = settings, root, assets
        self._sources, self._market = sources, market

    def costs(self) -> Floats | None:
        given: Any = self._settings.costs
        place = self._root / "costs"
        if given is None:
            return None
        if self._settings.holdings is None:
            raise place.error(
                "needs `holdings` to trade from. For all new money, write holdings: {}."
            )
        if isinstance(given, str) and not given.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
            with contextlib.suppress(ValueError):
                given = InlineVector.model_construct(values=number(given))
        found = self._sources.vector(given, place, "decimal")
        # A number with its own `%` or `bp` reads the same in any units. A bare one does not.
        bare = found.values != self._sources.vector(given, place, "percent").values
        costs, what = found.values, about(found, place)
        for asset in np.flatnonzero(costs < 0):
            name = quoted(self._assets.names[asset])
            raise InputError(f"{what} is negative for {name}. Give 0 or more.")
        dearest = int((costs * bare).argmax())
        if (cost := costs[dearest] * bare[dearest]) >= _ODD_BARE_COST:
            text = (
                f"{what} is {cost:g} for {quoted(self._assets.names[dearest])}, which is "
                f"{cost:.0%} of each trade. Mark the units, as in 10bp or 0.1%."
            )
            if cost >= DEAREST_BARE_COST:
                raise InputError(text)
            self._sources.notices.warn(text)
        return costs

    def constraints(self) -> Constraints:
        given, place = self._settings.constraints, self._root / "constraints"
        count = len(self._assets.names)
        lower, upper = (
            np.full(count, float(given.min_weight)),
            np.full(count, float(given.max_weight)),
        )
        names = list(given.bounds)
        own = join_keys(self._sources.roster, names, place / "bounds", complete=False)
        for asset, at in own.items():
            lower[asset], upper[asset] = pair = given.bounds[names[at]]
            self._check_range(*pair, place / "bounds" / names[at], weights=True)
        if len(own) < count:
            key = "max_weight" if "max_weight" in given.model_fields_set else "min_weight"
            self._check_range(given.min_weight, given.max_weight, place / key, weights=False)
        if given.budget == 100 and not isinstance(given.budget, Marked):
            self._sources.notices.warn(f"{place / 'budget'} is 10,000%. For percent, write 100%.")
        for key in ("min_weight", "max_weight", "max_turnover", "max_gross"):
            self._check_range(None, getattr(given, key), place / key, weights=True)
        if given.max_turnover is not None and self._settings.holdings is None:
            raise (place / "max_turnover").error("needs `holdings` to measure from. Add them.")
        limits: dict[str, Limit] = {}
        for position, each in enumerate(given.limits):
            at_limit = place / "limits" / position
            for limit in self._limits(each, at_limit):
                self._add(limit, limits, at_limit / "name")
        return Constraints(
            lower=lower,
            upper=upper,
            budget=float(given.budget),
            limits=tuple(limits.values()),
            holdings=self._holdings(),
            max_turnover=given.max_turnover,
            max_gross=given.max_gross,
            own_bounds=frozenset(own),
        )

    def _holdings(self) -> Floats | None:
        if self._settings.holdings is None:
            return None
        place, budget = self._root / "holdings", self._settings.constraints.budget
        found = self._sources.vector(self._settings.holdings, place, "decimal", sparse=True)
        return as_holdings(found.values, budget, about(found, place), self._sources.notices)

    def _check_range(
        self, low: float | None, high: float | None, place: Place, weights: bool
    ) -> None:
        if low is not None and high is not None and low > high:
            raise place.error(f"has a min of {low:g} above its max of {high:g}. Correct one.")
        reach = 5 * max(1.0, abs(self._settings.constraints.budget))
        for value in (low, high):
            if weights and value and abs(value) >= reach and not isinstance(value, Marked):
                self._sources.notices.warn(
                    f"{place} has {value:g}, which is {value:.0%}. For percent, write {value:g}%."
                )

    def _add(self, limit: Limit, limits: dict[str, Limit], place: Place) -> None:
        if limit.name in RESERVED_NAMES or limit.name.startswith("bounds:"):
            raise place.error(f"is {quoted(limit.name)}, which the results use. Choose another.")
        other = limits.setdefault(limit.name, limit)
        if other is limit:
            return
        sides = [(each.min, each.max, each.offset) for each in (limit, other)]
        if sides[0] != sides[1] or not np.array_equal(limit.exposure, other.exposure):
            raise place.error(f"is {quoted(limit.name)}, as another limit's is. Rename one.")
        self._sources.notices.note(
            f"{place}: {quoted(limit.name)} is given twice, and counts once."
        )

    def _limits(self, given: LimitSettings, place: Place) -> list[Limit]:
        """`where`, `assets` and `each` choose the assets; `exposure` weighs them."""
        if given.min is None and given.max is None:
            raise place.error("has no `min` or `max`. Give one or both.")
        if all(key is None for key in (given.where, given.assets, given.each, given.exposure)):
            raise place.error(
                "does not say what it limits. Add `where`, `assets`, `each` or `exposure`."
            )
        self._check_range(given.min, given.max, place, weights=given.exposure is None)
        exposure = self._exposure(given.exposure, place / "exposure")
        attribute = self._assets.find(given.exposure) if isinstance(given.exposure, str) else None
        if attribute and any(isinstance(side, Marked) for side in (given.min, given.max)):
            cells = self._assets.attributes[attribute]
            if doubt := units.doubt(attribute, cells, exposure, 1.0):
                self._sources.notices.warn(
                    f"{place}: {doubt}. Write the limit in the units of those numbers."
                )
        chosen = np.ones(len(exposure), dtype=bool)
        for attribute, values in (given.where or {}).items():
            at = place / "where" / attribute
            chosen &= np.any(
                [self._assets.having(attribute, value, at) for value in values], axis=0
            )
        if given.assets is not None:
            found = join_keys(self._sources.roster, given.assets, place / "assets", complete=False)
            chosen &= np.isin(np.arange(len(chosen)), list(found))
        groups = {given.name: chosen}
        if given.each is not None:
            by_value = self._assets.groups(given.each, place / "each")
            groups = {f"{given.name}:{value}": chosen & each for value, each in by_value.items()}
        rows = {name: exposure * members for name, members in groups.items() if members.any()}
        if not any(each.any() for each in rows.values()):
            raise place.error(f"({quoted(given.name)}) matches no asset. Widen it, or remove it.")
        centre = np.zeros(len(chosen))
        if given.relative_to is not None:
            benchmarks = self._market.benchmarks
            centre = benchmarks[declared(given.relative_to, benchmarks, place / "relative_to")]
        low = -np.inf if given.min is None else float(given.min)
        high = np.inf if given.max is None else float(given.max)
        return [
            Limit(name, each + 0.0, low, high, float(each @ centre)) for name, each in rows.items()
        ]

    def _exposure(self, given: Any, place: Place) -> Floats:
        if given is None:
            return np.ones(len(self._assets.names))
        if isinstance(given, str) and (self._assets.find(given) or "." not in given):
            return self._assets.numbers(given, place)
        return self._sources.vector(given, place, "decimal", sparse=True).values
