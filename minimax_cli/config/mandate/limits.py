"""`constraints.limits`. Each is read once, and then gives its constraints in any market."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, cast

import numpy as np

from minimax_cli.config.model.scenarios import declared, members
from minimax_cli.config.model.tails import DEFAULT_LEVEL, check_outcomes
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.mandate import LimitSettings
from minimax_cli.config.sources.arrays import Sources, join_keys
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.attributes import assets_with, groups_of, numbers_of
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import RESERVED_NAMES, Constraint, linear_limit
from minimax_cli.model.distribution import Distribution
from minimax_cli.model.market import Market
from minimax_cli.model.matrices import Group
from minimax_cli.model.measures import RiskMeasure
from minimax_cli.model.risk import Risk
from minimax_cli.notices import Notices
from minimax_cli.tables import units
from minimax_cli.tables.numbers import Marked

_RESERVED_STARTS = ("bounds:", "max_active:", "target_risk:", "target_return:")
_MANY_GROUPS = 100  # with this many groups or more, a limit's rows are stored sparse
_SELECTORS = ("where", "assets", "each", "exposure")


@dataclass(frozen=True, eq=False)
class LimitDefinition:
    """One entry of `constraints.limits`, which may stand for a constraint on many groups."""

    given: LimitSettings
    location: ConfigLocation
    exposures: Mapping[str, Floats | Group]
    """Each constraint's exposure, by name. A limit on a scenario's return or risk has none."""
    dated: str | None = None
    """An attribute that changes with the date, by which the exposures are to be multiplied."""

    def over(
        self, market: Market, attributes: Mapping[str, Floats], notices: Notices
    ) -> Iterator[Constraint]:
        """Yields the constraints that it stands for in a market, given the dated attributes."""
        given, location = self.given, self.location
        centre = np.zeros(len(market.assets))
        if given.relative_to is not None:
            known = market.benchmarks
            centre = known[declared(given.relative_to, known, location / "relative_to")]
        low = -np.inf if given.min is None else float(given.min)
        high = np.inf if given.max is None else float(given.max)
        exposures = self.exposures if self.dated is None else self._times(attributes, market)
        if given.risk is not None or given.cvar is not None:
            measure = RiskMeasure(
                None if given.cvar is None else float(given.level or DEFAULT_LEVEL)
            )
            key = "cvar" if measure.is_cvar else "risk"
            found = self._scenarios(market, key, notices)
            check_outcomes(market, found.values(), measure, location / key, notices)
            for name, risk in found.items():
                cap = measure.cap(name, market, risk, centre, high)
                yield replace(cap, relative_to=given.relative_to)
        if given.returns is not None:
            found = self._scenarios(market, "return", notices)
            exposures = {name: market.returns[each] for name, each in found.items()}
        for name, exposure in exposures.items():
            offset = float(exposure @ centre) + (given.offset or 0.0)
            is_return = given.returns is not None or self.dated == "yield"
            limit = linear_limit(name, exposure, low, high, offset, is_return)
            yield replace(limit, relative_to=given.relative_to)

    def _times(self, attributes: Mapping[str, Floats], market: Market) -> dict[str, Floats | Group]:
        values, found = attributes[str(self.dated)], dict[str, Floats | Group]()
        for name, exposure in self.exposures.items():
            full = exposure.in_full() if isinstance(exposure, Group) else exposure
            for asset in np.flatnonzero((full != 0) & np.isnan(values))[:1]:
                raise self.location.error(
                    f"needs the {self.dated} of {quoted(market.assets[asset])}, which has no "
                    "current yield. Bring that up to date, or give it the attribute "
                    f"`{self.dated}`."
                )
            found[name] = np.where(full != 0, values, 0.0)
        return found

    def _scenarios(self, market: Market, key: str, notices: Notices) -> dict[str, str]:
        """Maps each constraint's name to the return or risk scenario that it limits."""
        given, location = self.given, self.location / key
        names = (given.returns if key == "return" else getattr(given, key)) or []
        side = "returns" if key == "return" else "risks"
        if key == "return" and not market.has_returns:
            raise location.error("needs a forecast, and `returns` declares none. Add one.")
        known = getattr(market, side)
        found = list(known) if names == ["all"] and "all" not in known else []
        for name in () if found else names:
            if not (more := members(market, side, name, location)):
                notices.warn(f"{location} sets no limit on {quoted(name)}, which is left out.")
            found += more
        if found == names and len(found) == 1:
            return {given.name: found[0]}
        return {f"{given.name}:{name}": name for name in found}


def read_limit(
    given: LimitSettings, location: ConfigLocation, assets: Assets, sources: Sources
) -> LimitDefinition:
    """Checks one entry of `constraints.limits`, and reads the exposures that it limits."""
    if given.min is None and given.max is None:
        raise location.error("has no `min` or `max`. Give one or both.")
    check_order(given.min, given.max, location)
    selectors = [key for key in _SELECTORS if getattr(given, key) is not None]
    named = {"risk": given.risk, "cvar": given.cvar, "return": given.returns}
    if given.level is not None and given.cvar is None:
        raise (location / "level").error("is for a limit on `cvar`. Add that, or remove this.")
    if not (keys := [key for key, names in named.items() if names is not None]):
        if not selectors:
            raise location.error(
                "does not say what it limits. Add `where`, `assets`, `each`, `exposure`, `risk`, "
                "`cvar` or `return`."
            )
        dated = next((x for x in assets.dated if x == str(given.exposure).casefold()), None)
        selection = given.model_copy(update={"exposure": None}) if dated else given
        exposures = _exposures(selection, location, assets, sources)
        if dated == "yield":
            _warn_of_percent(given, location, sources.notices)
        return LimitDefinition(given, location, exposures, dated)
    if others := [*keys[1:], *selectors]:
        raise (location / others[0]).error(
            f"is given beside `{keys[0]}`, which is that of the whole portfolio. Keep one."
        )
    if not named[keys[0]]:
        raise (location / keys[0]).error("is empty. Name a scenario, or write `all`.")
    if given.returns is None and given.offset:
        raise (location / "offset").error("does not apply to a risk. Add it to the `max`.")
    if given.returns is None and given.min is not None:
        raise (location / "min").error(
            "is a floor on risk. That is not convex, so nothing could be proved. Keep `max` alone."
        )
    if given.risk is not None and given.max is not None and given.max < 0:
        raise (location / "max").error(
            f"is {given.max:g}, and no risk is negative. Give 0 or more."
        )
    _warn_of_percent(given, location, sources.notices)
    return LimitDefinition(given, location, {})


def _warn_of_percent(given: LimitSettings, location: ConfigLocation, notices: Notices) -> None:
    for key, side in (("min", given.min), ("max", given.max)):
        if side is not None and abs(side) >= 1 and not isinstance(side, Marked):
            notices.warn(
                f"{location / key} is {side:g}, which is {side:.0%}. For percent, write {side:g}%."
            )


def check_order(low: float | None, high: float | None, location: ConfigLocation) -> None:
    """Refuses a minimum that is above its maximum."""
    if low is not None and high is not None and low > high:
        raise location.error(f"has a min of {low:g} above its max of {high:g}. Correct one.")


def distinct(
    limits: Iterable[tuple[Constraint, ConfigLocation]], notices: Notices
) -> list[Constraint]:
    """Returns the limits without repeats. Each arrives with the location of its name.

    It refuses a reserved name, and two different limits that share a name.
    """
    kept: dict[str, Constraint] = {}
    for limit, location in limits:
        name = limit.name
        if name in RESERVED_NAMES or name.startswith(_RESERVED_STARTS):
            raise location.error(f"is {quoted(name)}, which the results use. Choose another.")
        if (other := kept.setdefault(name, limit)) is limit:
            continue
        if not all(map(np.array_equal, _signature(limit), _signature(other))):
            raise location.error(f"is {quoted(name)}, as another limit's is. Rename one.")
        notices.note(f"{location}: {quoted(name)} is given twice, and counts once.")
    return list(kept.values())


def _signature(limit: Constraint) -> tuple[Any, ...]:
    """Returns the bounds and the term's fields, by which two limits are compared."""
    parts = (getattr(limit.term, each.name) for each in fields(cast(Any, limit.term)))
    facts = (
        id(x) if isinstance(x, Risk | Distribution) else x.in_full() if isinstance(x, Group) else x
        for x in parts
    )
    return (limit.lower, limit.upper, *facts)


def _exposures(
    given: LimitSettings, location: ConfigLocation, assets: Assets, sources: Sources
) -> dict[str, Floats | Group]:
    """Returns each constraint's exposure, which is 0 outside the assets that it selects.

    `where`, `assets` and `each` select the assets, and `exposure` gives their coefficients.
    """
    exposure = _exposure(given.exposure, location / "exposure", assets, sources)
    attribute = assets.find(given.exposure) if isinstance(given.exposure, str) else None
    marked = any(isinstance(side, Marked) for side in (given.min, given.max))
    cells = assets.attributes[attribute] if attribute and marked else None
    if (
        attribute
        and cells
        and (reason := units.wrong_units_reason(attribute, cells, exposure, 1.0))
    ):
        sources.notices.warn(
            f"{location}: {reason}. Write the limit in the units of those numbers."
        )
    kept = set(range(len(exposure)))  # NumPy's sets would load its masked arrays, which is slow
    for attribute, values in (given.where or {}).items():
        at = location / "where" / attribute
        kept &= {x for value in values for x in assets_with(assets, attribute, value, at).tolist()}
    if given.assets is not None:
        named = join_keys(sources.asset_index, given.assets, location / "assets", complete=False)
        kept &= set(named)
    chosen = np.array(sorted(kept), dtype=np.intp)
    groups = {given.name: chosen}
    if given.each is not None:
        is_chosen = np.isin(np.arange(len(exposure)), chosen)
        by_value = groups_of(assets, given.each, location / "each")
        groups = {
            f"{given.name}:{value}": each[is_chosen[each]] for value, each in by_value.items()
        }
    rows = {
        name: Group(members, exposure[members] + 0.0, len(exposure))
        for name, members in groups.items()
        if len(members)
    }
    if not any(each.values.any() for each in rows.values()):
        text = f"{location} ({quoted(given.name)}) matches no asset. Widen it, or remove it."
        if not rows:
            raise InputError(text)
        location.document.refuse_in_a_file(text, sources.notices)
    return {name: row if len(rows) >= _MANY_GROUPS else row.in_full() for name, row in rows.items()}


def _exposure(given: Any, location: ConfigLocation, assets: Assets, sources: Sources) -> Floats:
    if given is None:
        return np.ones(len(assets.names))
    if isinstance(given, str) and (assets.find(given) or "." not in given):
        return numbers_of(assets, given, location)
    return sources.vector(given, location, "decimal", sparse=True).values
