"""A model's settings, as a Problem over the market."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.document import GOALS, Place
from minimax_cli.config.market import check_names, declared
from minimax_cli.config.settings.model import ModelSettings
from minimax_cli.errors import listed, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.problem import Market, Problem, Scenario
from minimax_cli.model.scenarios import RIVAL_RETURNS, RIVAL_RISKS, cross
from minimax_cli.notices import Notices


def build_model(
    given: ModelSettings,
    place: Place,
    market: Market,
    mandate: tuple[Constraints, Floats | None],
    notices: Notices,
) -> Problem:
    """`mandate` is the constraints and the costs, which every model shares."""
    goals = [goal for goal in GOALS if getattr(given, goal) is not None]
    if len(goals) > 1:
        raise (place / goals[1]).error(f"is given beside `{goals[0]}`. Keep one.")
    unused = ("returns", "risks") if given.type == "M2" else ("pairs",)
    for key in unused:
        if getattr(given, key) is not None:
            notices.warn(f"{place / key} is not used by {given.type}.")
    scenarios = (
        _pairs(given, place, market) if given.type == "M2" else _crossed(given, place, market)
    )
    problem = Problem(
        market=market,
        kind=given.type,
        scenarios=scenarios,
        constraints=mandate[0],
        objective=given.objective,
        costs=mandate[1],
        alpha=given.alpha,
        target_risk=given.target_risk,
        target_return=given.target_return,
    )
    if given.objective == "relative" and not any(each.benchmark for each in scenarios):
        notices.warn(f"{place / 'objective'} is `relative` with no benchmark, so is `absolute`.")
    if given.beliefs is not None:
        beliefs = _beliefs(given.beliefs, problem.labels, place / "beliefs", notices)
        problem = replace(problem, beliefs=beliefs, caution=float(given.caution or 0.0))
    elif given.caution not in (None, 1):
        raise (place / "caution").error("blends `beliefs` with the worst case. Add `beliefs`.")
    if goals and goals != ["alpha"] and (reason := problem.why_not_separable):
        raise (place / goals[0]).error(
            f"needs a separable model, which has an efficient frontier, but {reason}. "
            "Give `alpha` instead."
        )
    return problem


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


def _beliefs(
    given: Mapping[str, float], labels: tuple[str, ...], place: Place, notices: Notices
) -> Floats:
    for label in sorted(given.keys() - set(labels)):
        raise (place / label).error(
            f"is not one of the model's scenarios. {suggest(label, labels)}"
        )
    beliefs: Floats = np.array([given.get(label, 0.0) for label in labels], dtype=float)
    total = float(beliefs.sum())
    if abs(total / 100 - 1) <= 1.001e-3:
        notices.note(f"{place} total {total:g}, so are read as percent.")
    elif abs(total - 1) > 1.001e-3:
        raise place.error(f"total {total:g}. They must total 1.")
    elif abs(total - 1) > 1e-12:
        notices.warn(f"{place} total {total:.12g}, so are rescaled to 1.")
    return beliefs / total
