"""How near the caps on risk can come to holding, and the explanation where they cannot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import listed
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints, stated
from minimax_cli.model.problem import Market, ObjectiveWeights, Problem, Scenario
from minimax_cli.solver.certificate import Certificate, bound_prices
from minimax_cli.solver.objective import Layout, Objective
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.sqp import SolverOptions, State, minimise

_AS_EXACT_AS_IT_GETS = SolverOptions(tolerance=1e-18)  # a variance must settle a risk to 1e-9
_ROUNDING = 1e-16  # in a bound on a variance, against the largest
_PRICED = 1e-9  # of the largest variance


class LeastRisk(NamedTuple):
    weights: Floats
    shares: Floats
    """Each cap's multiplier. They total 1."""
    room: float
    """By how much the caps could all fall. It is not the most, where that is plenty."""
    proven_excess: float
    """A proven least amount by which they would all have to rise."""
    prices: Floats
    certificate: Certificate


def least_risk(constraints: Constraints, assets: Sequence[str], start: Floats) -> LeastRisk:
    """Minimise the largest excess of a variance over its cap, from within the other constraints."""
    caps = constraints.risk_caps
    market = Market(
        tuple(assets),
        {"": np.zeros(len(assets))},
        {cap.name: cap.risk for cap in caps},
        {cap.name: cap.centre for cap in caps},
    )
    scenarios = tuple(Scenario(cap.name, "", cap.name, cap.name) for cap in caps)
    problem = Problem(market, "M4", scenarios, replace(constraints, risk_caps=()))
    layout, pieces = Layout(problem), Pieces(problem.constraints)
    start, most = pieces.settle(start), np.array([cap.max for cap in caps])
    pieces.tolerate(start)

    def has_plenty(certificate: Certificate) -> bool:
        return bool((certificate.outcome.risks < 0.999 * most - 10 * FEASIBILITY).all())

    state, certificate, *_ = minimise(
        Objective(problem, layout, ObjectiveWeights(0.0, 1.0), most**2),
        pieces,
        State(start, np.zeros(pieces.row_count), layout.even()),
        _AS_EXACT_AS_IT_GETS,
        enough=has_plenty,
    )
    shares = layout.on_scenarios(state.on_levels)
    rooms = most - [cap.at(state.weights) for cap in caps]
    bound = certificate.objective - certificate.gap - _ROUNDING * certificate.scale
    return LeastRisk(
        weights=state.weights,
        shares=shares,
        room=max(rooms.min(), float(shares @ rooms) if rooms.min() > 0 else -np.inf),
        proven_excess=_rise(bound, most, shares),
        prices=pieces.prices(state.on_constraints),
        certificate=certificate,
    )


def _rise(bound: float, caps: Floats, shares: Floats) -> float:
    """The least d with Σ shares ((cap + d)² - cap²) >= bound."""
    mean = float(shares @ caps)
    return bound / (mean + (mean**2 + bound) ** 0.5) if bound > 0 else 0.0


def explain_caps(constraints: Constraints, assets: Sequence[str], start: Floats) -> str:
    """Names a conflict, from which no limit can be dropped, and the least attainable risks."""
    found = whole = least_risk(constraints, assets, start)
    fewest = constraints
    for name in reversed(constraints.names[1:]):
        fewer = _without(fewest, name)
        if not _is_priced(found, fewest, name):  # the same multipliers prove it without that one
            found, fewest = _reindexed(found, fewest, name), fewer
        elif fewer.risk_caps:
            again = least_risk(fewer, assets, found.weights)
            if again.proven_excess > FEASIBILITY:
                found, fewest = again, fewer
    members = [f"{cap.name} (at most {stated(cap.max)})" for cap in fewest.risk_caps]
    budget = ["budget"] * _is_priced(found, fewest, "budget")
    members += [*budget, *fewest.names[1 : -len(members)], *_priced_bounds(found, fewest, assets)]
    over = _over(constraints, whole.weights)
    least = listed(f"{_enough(risk)} ({risk!r}) for {name}" for name, risk in over.items())
    return (
        f"The constraints cannot all hold. These conflict: {listed(members, 30)}. The least "
        + (
            f"attainable risk is {least}"
            if len(over) == 1
            else f"risks attainable together are {least}"
        )
        + ". Raise the max to that, or loosen the others."
    )


def caps_after_remedy(
    constraints: Constraints, assets: Sequence[str], allowed: Floats | None
) -> str:
    """What else must give, once the other constraints are loosened to allow those weights."""
    if not constraints.risk_caps:
        return ""
    if allowed is None:
        return " The caps on risk can be checked only after that."
    weights = least_risk(constraints.admitting(allowed), assets, allowed).weights
    over = _over(constraints, weights)
    changes = [f"of {name} to {_enough(risk)}" for name, risk in over.items()]
    return f" Then raise the max {listed(changes, 12)} as well." if over else ""


def _over(constraints: Constraints, weights: Floats) -> dict[str, float]:
    caps = constraints.risk_caps
    return {cap.name: risk for cap in caps if (risk := cap.at(weights)) > cap.max}


def _enough(risk: float) -> str:
    """Rounded up to four figures, so that a cap of that can hold."""
    unit = 10.0 ** (math.floor(math.log10(risk)) - 3)
    return stated(math.ceil((1 - 1e-12) * risk / unit) * unit)


def _without(constraints: Constraints, name: str) -> Constraints:
    if name == "max_turnover":
        return replace(constraints, max_turnover=None)
    if name == "max_gross":
        return replace(constraints, max_gross=None)
    return replace(
        constraints,
        limits=tuple(each for each in constraints.limits if each.name != name),
        loss_caps=tuple(each for each in constraints.loss_caps if each.name != name),
        risk_caps=tuple(each for each in constraints.risk_caps if each.name != name),
    )


def _is_priced(found: LeastRisk, constraints: Constraints, name: str) -> bool:
    place = constraints.names.index(name)
    if place >= len(found.prices):
        return bool(found.shares[place - len(found.prices)])
    size = abs(found.prices[place]) * constraints.sizes[place]
    return bool(size > _PRICED * found.certificate.scale)


def _reindexed(found: LeastRisk, constraints: Constraints, name: str) -> LeastRisk:
    place = constraints.names.index(name)
    if place >= len(found.prices):
        return found._replace(shares=np.delete(found.shares, place - len(found.prices)))
    return found._replace(prices=np.delete(found.prices, place))


def _priced_bounds(found: LeastRisk, constraints: Constraints, assets: Sequence[str]) -> list[str]:
    prices = bound_prices(found.certificate, constraints, found.weights)
    names = (
        constraints.bound_name(asset, side, assets)
        for side, each in enumerate(prices)
        for asset in np.flatnonzero(each > _PRICED * found.certificate.scale).tolist()
    )
    return list(dict.fromkeys(names))
