"""Resolves the names in a model's settings into its scenarios and their beliefs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import product

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.model import ModelSettings, Pair
from minimax_cli.errors import InputError, listed, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.model.market import Market
from minimax_cli.model.problem import Scenario
from minimax_cli.model.scenarios import RIVAL_RETURNS, RIVAL_RISKS, cross
from minimax_cli.notices import Notices

_ROUNDING = 1.001e-3  # three thirds written as 0.333 still total 1


class LeftOutError(InputError):
    """The error for a model whose scenarios are all unavailable at the date in question."""


def declared(name: str, known: Iterable[str], location: ConfigLocation) -> str:
    """Returns `name` if it is in `known`, and otherwise raises an error with a suggestion."""
    if name not in known:
        raise location.error(f"names {quoted(name)}, which is not declared. {suggest(name, known)}")
    return name


def check_names(names: Iterable[str], location: ConfigLocation) -> None:
    """Refuses any name that contains `/`, which separates the parts of a scenario's label."""
    for name in names:
        if "/" in name:
            raise (location / name).error(
                f"has the name {quoted(name)}. Rename it: / joins labels."
            )


def members(market: Market, key: str, name: str, location: ConfigLocation) -> tuple[str, ...]:
    """Expands a name under `key` ("returns" or "risks") to itself, or to its family's members.

    A family is a set of scenarios from one entry, such as the draws of a bootstrap.
    """
    if (key, name) in market.families:
        return market.families[key, name]
    if name in getattr(market, key):
        return (name,)
    if name in getattr(market, other := "risks" if key == "returns" else "returns"):
        raise location.error(
            f"names {quoted(name)}, which is under `{other}`, not `{key}`. "
            f"{suggest('', getattr(market, key))}"
        )
    families = (family for under, family in market.families if under == key)
    return (declared(name, [*getattr(market, key), *families], location),)


def list_scenarios(
    given: ModelSettings, location: ConfigLocation, market: Market
) -> tuple[Scenario, ...]:
    """Lists a model's scenarios: its `pairs` for M2, and otherwise every combination."""
    if not market.has_returns and given.alpha is not None and given.alpha < np.inf:
        raise (location / "alpha").error(
            f"is {given.alpha:g}, which weighs return against risk, and no `returns` are "
            "declared. Declare some, or give `alpha: inf` for the least risk."
        )
    if given.type == "M2":
        return _pairs(given, location, market)
    return _crossed(given, location, market)


def _choose(
    given: ModelSettings, key: str, market: Market, rivals: bool, location: ConfigLocation
) -> list[str]:
    chosen: list[str] | None = getattr(given, key)
    if key == "benchmarks" and chosen in (["none"], []):
        return []
    if chosen == []:
        raise (location / key).error("is empty. Name at least one.")
    seen: dict[str, None] = {}
    for position, name in enumerate(chosen or ()):
        for member in members(market, key, name, location / key):
            if member in seen:
                raise (location / key / position).error(f"names {quoted(member)} twice. Keep one.")
            seen[member] = None
    names = list(seen if chosen else getattr(market, key))
    if not names and key != "benchmarks":
        raise _all_left_out(location / key, key)
    if len(names) > 1 and not rivals:
        raise (location / key).error(
            f"has the {key} {listed(map(quoted, names))}, and {given.type} takes one. "
            f"Say which, as in `{key}: {names[0]}`, or use M3."
        )
    return names


def _all_left_out(location: ConfigLocation, what: str) -> LeftOutError:
    return LeftOutError(
        f"{location} has only {what} that are left out at this date: one is until its `to` has "
        "passed, and while its `by` is outside the universe. Add one that is known by then, or "
        "choose a later date."
    )


def note_left_out(name: str, day: date | None, notices: Notices) -> None:
    """Notes that a model under `compare` has no scenario on `day`. The other models still run."""
    notices.note(f"compare.{name} is left out, since it has no scenario that is known on {day}.")


def _crossed(
    given: ModelSettings, location: ConfigLocation, market: Market
) -> tuple[Scenario, ...]:
    returns = _choose(given, "returns", market, given.type in RIVAL_RETURNS, location)
    risks = _choose(given, "risks", market, given.type in RIVAL_RISKS, location)
    benchmarks = _choose(given, "benchmarks", market, given.type in RIVAL_RISKS, location)
    ceilings.SCENARIOS.check(len(returns) * len(risks) * (len(benchmarks) or 1), str(location))
    return cross(given.type, returns, risks, benchmarks)


def _pairs(given: ModelSettings, location: ConfigLocation, market: Market) -> tuple[Scenario, ...]:
    if not given.pairs:
        raise location.error(
            "is M2, which needs `pairs`, as in {calm: {returns: core, risk: given}}."
        )
    check_names(given.pairs, location / "pairs")
    shared = any(pair.benchmark is None for pair in given.pairs.values())
    default = next(iter(_choose(given, "benchmarks", market, not shared, location)), None)
    scenarios: dict[str, Scenario] = {}
    for name, pair in given.pairs.items():
        at, benchmark = location / "pairs" / name, None if pair.benchmark else default
        if pair.benchmark and pair.benchmark != "none":
            benchmark = declared(pair.benchmark, market.benchmarks, at / "benchmark")
        for label, returns, risk in _paired(name, pair, at, market):
            if label in scenarios:
                raise at.error(f"gives the label {quoted(label)} a second time. Rename it.")
            scenarios[label] = Scenario(label, returns, risk, benchmark)
        ceilings.SCENARIOS.check(len(scenarios), str(location))
    if not scenarios:
        raise _all_left_out(location / "pairs", "pairs")
    return tuple(scenarios.values())


def _paired(
    name: str, pair: Pair, location: ConfigLocation, market: Market
) -> Iterator[tuple[str, str, str]]:
    """Yields a pair's labels, returns and risks. Two families are matched member by member."""
    returns = members(market, "returns", pair.returns, location / "returns")
    risks = members(market, "risks", pair.risk, location / "risk")
    if not returns or not risks:
        return
    if (returns, risks) == ((pair.returns,), (pair.risk,)):
        yield name, pair.returns, pair.risk
        return
    if len({len(returns), len(risks)} - {1}) > 1:
        raise location.error(
            f"pairs a family of {len(returns)} returns with one of {len(risks)} risks. Make them "
            f"one size, or name one member, as {quoted(risks[0])}."
        )
    for at in range(max(len(returns), len(risks))):
        yield f"{name}:{at + 1}", returns[at % len(returns)], risks[at % len(risks)]


def as_shares(
    given: Mapping[str, float], location: ConfigLocation, notices: Notices
) -> dict[str, float]:
    """Rescales weights to total exactly 1, and refuses them unless they total about 1 or 100."""
    total = float(sum(given.values()))
    if abs(total / 100 - 1) <= _ROUNDING:
        notices.note(f"{location} has weights that total {total:g}, and are read as percent.")
    elif abs(total - 1) > _ROUNDING:
        raise location.error(f"has weights that total {total:g}. They must total 1.")
    elif abs(total - 1) > 1e-12:
        notices.warn(f"{location} has weights that total {total:.12g}, and are rescaled to 1.")
    return {name: weight / total for name, weight in given.items()}


def beliefs_by_scenario(
    given: ModelSettings,
    labels: Sequence[str],
    market: Market,
    location: ConfigLocation,
    notices: Notices,
) -> Floats:
    """Returns the probability that `beliefs` gives to each scenario, in the order of `labels`.

    A label may use a family's name, and the members then share that probability equally.
    """
    named = _by_family(given, labels, market)
    gone = {name for (_, name), family in market.families.items() if not family}
    if given.type == "M2":
        gone = set(given.pairs or ()) - named.keys()
    for label in sorted((given.beliefs or {}).keys() - named.keys()):
        parts = label.split("/")
        if gone.isdisjoint([*parts, *(part.rpartition(":")[0] for part in parts)]):
            raise (location / label).error(
                f"is not one of the model's scenarios. {suggest(label, named)}"
            )
        notices.note(f"{location / label} is left out at this date, so the rest are rescaled to 1.")
    beliefs = np.zeros(len(labels))
    for label, share in as_shares(given.beliefs or {}, location, notices).items():
        if label in named:
            beliefs[named[label]] += share / len(named[label])
    if not beliefs.any():
        raise _all_left_out(location, "scenarios")
    return beliefs / float(beliefs.sum())


def _by_family(given: ModelSettings, labels: Sequence[str], market: Market) -> dict[str, list[int]]:
    """Maps each label to its scenarios' indices. A family's name may replace a member's."""
    families = {each: name for (_, name), family in market.families.items() for each in family}
    if given.type == "M2":
        pairs = given.pairs or {}
        families = {label: label.rpartition(":")[0] for label in labels if label not in pairs}
    named: dict[str, list[int]] = {}
    for at, label in enumerate(labels):
        spellings = (dict.fromkeys((part, families.get(part, part))) for part in label.split("/"))
        for parts in product(*spellings):
            named.setdefault("/".join(parts), []).append(at)
    return named
