"""The names that a model gives, as its list of scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from minimax_cli import ceilings
from minimax_cli.config.document import Place
from minimax_cli.config.settings.model import ModelSettings
from minimax_cli.errors import listed, quoted, suggest
from minimax_cli.model.problem import Market, Scenario
from minimax_cli.model.scenarios import RIVAL_RETURNS, RIVAL_RISKS, cross


def declared(name: str, known: Iterable[str], place: Place) -> str:
    if name not in known:
        raise place.error(f"names {quoted(name)}, which is not declared. {suggest(name, known)}")
    return name


def check_names(names: Iterable[str], place: Place) -> None:
    for name in names:
        if "/" in name:
            raise (place / name).error(f"has the name {quoted(name)}. Rename it: / joins labels.")


def members(market: Market, key: str, name: str, place: Place) -> tuple[str, ...]:
    """What a name under `key` ("returns" or "risks") stands for: itself, or a family."""
    if (key, name) in market.families:
        return market.families[key, name]
    families = (family for under, family in market.families if under == key)
    return (declared(name, [*getattr(market, key), *families], place),)


def line_up(given: ModelSettings, place: Place, market: Market) -> tuple[Scenario, ...]:
    return _pairs(given, place, market) if given.type == "M2" else _crossed(given, place, market)


def _choose(
    given: ModelSettings, key: str, known: Mapping[str, object], rivals: bool, place: Place
) -> list[str]:
    chosen: list[str] | None = getattr(given, key)
    if key == "benchmarks" and chosen in (["none"], []):
        return []
    if chosen == []:
        raise (place / key).error("is empty. Name at least one.")
    seen = set()
    for position, name in enumerate(chosen or ()):
        if declared(name, known, place / key) in seen:
            raise (place / key / position).error(f"names {quoted(name)} twice. Keep one.")
        seen.add(name)
    names = chosen or list(known)
    if len(names) > 1 and not rivals:
        raise (place / key).error(
            f"has the {key} {listed(map(quoted, names))}, and {given.type} takes one. "
            f"Say which, as in `{key}: {names[0]}`, or use M3."
        )
    return names


def _crossed(given: ModelSettings, place: Place, market: Market) -> tuple[Scenario, ...]:
    returns = _choose(given, "returns", market.returns, given.type in RIVAL_RETURNS, place)
    risks = _choose(given, "risks", market.risks, given.type in RIVAL_RISKS, place)
    benchmarks = _choose(given, "benchmarks", market.benchmarks, given.type in RIVAL_RISKS, place)
    ceilings.SCENARIOS.check(len(returns) * len(risks) * (len(benchmarks) or 1), str(place))
    return cross(given.type, returns, risks, benchmarks)


def _pairs(given: ModelSettings, place: Place, market: Market) -> tuple[Scenario, ...]:
    if not given.pairs:
        raise place.error("is M2, which needs `pairs`, as in {calm: {returns: core, risk: given}}.")
    ceilings.SCENARIOS.check(len(given.pairs), str(place))
    check_names(given.pairs, place / "pairs")
    shared = any(pair.benchmark is None for pair in given.pairs.values())
    default = next(iter(_choose(given, "benchmarks", market.benchmarks, not shared, place)), None)
    scenarios = []
    for label, pair in given.pairs.items():
        at, benchmark = place / "pairs" / label, None if pair.benchmark else default
        if pair.benchmark and pair.benchmark != "none":
            benchmark = declared(pair.benchmark, market.benchmarks, at / "benchmark")
        returns = declared(pair.returns, market.returns, at / "returns")
        risk = declared(pair.risk, market.risks, at / "risk")
        scenarios.append(Scenario(label, returns, risk, benchmark))
    return tuple(scenarios)
