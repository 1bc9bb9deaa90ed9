"""Why no portfolio keeps the rules, in the terms in which the user wrote them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from minimax_cli.errors import InfeasibleError, counted, listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.cardinality import NOTHING, CardinalityConstraints
from minimax_cli.model.constraints import FEASIBILITY, Constraints
from minimax_cli.solver.discrete.choices import Choices, Count

_START = "The constraints cannot all hold."
_MOST_LIMITS = 20  # each that is tested on its own takes a mixed-integer programme


def _percent(value: float) -> str:
    return f"{100 * value + 0.0:.8g}%"


def _conflict(members: Sequence[str], why: str) -> InfeasibleError:
    return InfeasibleError(f"{_START} These conflict: {listed(members, 30)}. {why}")


def _sizes(rules: CardinalityConstraints) -> list[str]:
    return [rules.describe(name) for name in rules.names if name.startswith("min")]


def _bound_words(constraints: Constraints, key: str, asset: int | None = None) -> str:
    """`max_weight (5%)`, for one asset or for all that can be held."""
    side = int(key == "max_weight")
    bounds = (constraints.lower, constraints.upper)[side]
    chosen = [asset] if asset is not None else np.delete(range(len(bounds)), [*constraints.absent])
    values = bounds[chosen]
    if constraints.unbanded and (values != constraints.unbanded[side][chosen]).any():
        return f"{key} with {listed(band.name for band in constraints.bands)}"
    return f"{key} ({'by asset' if np.ptp(values) else _percent(values[0])})"


def refuse_plain_contradictions(
    constraints: Constraints, rules: CardinalityConstraints, choices: Choices, assets: Sequence[str]
) -> None:
    """Those that take no search. The constraints are known to hold without the rules."""
    for asset in np.flatnonzero(~choices.exists.any(axis=0)).tolist():
        raise _no_choice(constraints, rules, asset, assets[asset])
    for count in choices.counts:
        forced = np.flatnonzero(~(choices.exists > count.counted).any(axis=0)).tolist()
        if len(forced) > count.most:
            raise _too_many_forced(constraints, rules, count, forced, assets)
    totals = np.sort(np.maximum(constraints.upper, 0.0))[::-1].cumsum()
    needed = int(totals.searchsorted(constraints.floors[0] - FEASIBILITY)) + 1
    if rules.max_holdings is not None and needed > (most := rules.max_holdings):
        floor = constraints.floors[0]
        raise _conflict(
            [rules.describe("max_holdings"), _bound_words(constraints, "max_weight")],
            f"{counted(most, 'holding')} can total at most {_percent(totals[most - 1])} of a "
            f"{_percent(floor)} budget. Raise max_holdings to {needed:,}, or max_weight to "
            f"{_percent(np.ceil(1e6 * floor / most - 1e-6) / 1e6)}.",
        )
    if constraints.floors[0] > FEASIBILITY and not choices.hull(choices.exists)[1].any():
        raise _conflict(
            [*_sizes(rules), _bound_words(constraints, "max_weight")],
            "No asset may reach the minimum. Lower it, or raise max_weight.",
        )


def _too_many_forced(
    constraints: Constraints,
    rules: CardinalityConstraints,
    count: Count,
    forced: list[int],
    assets: Sequence[str],
) -> InfeasibleError:
    outside = (count.centre < constraints.lower, count.centre > constraints.upper)
    members = [
        _bound_words(constraints, key)
        for key, beyond in zip(("min_weight", "max_weight"), outside, strict=True)
        if beyond[forced].any()
    ]
    size, why = ("min_position", "may not stay as they are")
    if count.name == "max_holdings":
        size, why = ("min_trade", "may not be left out")
    if not (outside[0] | outside[1])[forced].all():
        members.append(rules.describe(size))
    return _conflict(
        [rules.describe(count.name), *members],
        f"These assets {why}: {listed(assets[each] for each in forced)}. "
        f"Raise {count.name} to at least {len(forced):,}, or loosen {listed(members)}.",
    )


def _no_choice(
    constraints: Constraints, rules: CardinalityConstraints, asset: int, name: str
) -> InfeasibleError:
    bounds = [_bound_words(constraints, key, asset) for key in ("min_weight", "max_weight")]
    why = f"No weight within the bounds of {quoted(name)} is of an allowed size."
    if constraints.holdings is not None and rules.min_trade:
        held = constraints.holdings[asset]
        why = f"{quoted(name)} is held at {_percent(held)}, which it may not keep, and no trade "
        why += "that is large enough brings it to a weight that is allowed."
        if asset in too_small(constraints, rules):
            why = f"{quoted(name)} is held at {_percent(held)}, which is too small to keep and too "
            why += "small to sell, and its bounds leave no room to buy more."
    return _conflict([*_sizes(rules), *bounds], f"{why} Lower a minimum, or widen its bounds.")


def too_small(constraints: Constraints, rules: CardinalityConstraints) -> list[int]:
    """The holdings that can be neither kept nor closed, and so must be traded to a larger size."""
    if constraints.holdings is None or not rules.min_position or not rules.min_trade:
        return []
    sizes: Floats = np.abs(constraints.holdings)
    small = (sizes > NOTHING) & (sizes < min(rules.min_position, rules.min_trade) - NOTHING)
    return [asset for asset in np.flatnonzero(small).tolist() if asset not in constraints.absent]


def too_small_words(
    constraints: Constraints, rules: CardinalityConstraints, assets: Sequence[str]
) -> str:
    if not (small := too_small(constraints, rules)) or constraints.holdings is None:
        return ""
    names = listed(f"{quoted(assets[k])} ({100 * constraints.holdings[k]:.3g}%)" for k in small)
    least = float(np.abs(constraints.holdings[small]).min())
    verb, pronoun = ("is", "it") if len(small) == 1 else ("are", "them")
    return (
        f"{names} {verb} too small to keep under {rules.describe('min_position')} and too small to "
        f"sell under {rules.describe('min_trade')}, so the rules force a larger position. To allow "
        f"the sale, lower min_trade to {_percent(np.floor(1e9 * least) / 1e9)}, or leave {pronoun} "
        "out of the holdings."
    )


def beyond_caps(
    constraints: Constraints, rules: CardinalityConstraints, least: float, found: float
) -> InfeasibleError:
    """The worst of the capped risks is proved to be at least `least`."""
    caps = [f"{cap.name} (at most {_percent(cap.max)})" for cap in constraints.risk_caps]
    return _conflict(
        [*map(rules.describe, rules.names), *caps],
        f"Under those rules the risk cannot be below {least:.2%}, and the least found is "
        f"{found:.2%} ({found!r}). Raise the max to that, or loosen the rules.",
    )


def explain(
    constraints: Constraints, rules: CardinalityConstraints, assets: Sequence[str]
) -> InfeasibleError:
    """It is proved that nothing keeps them all. Drop each member that the proof does not need."""
    from minimax_cli.solver.discrete.milp import choose  # scipy.optimize loads slowly

    def impossible(trial: Constraints) -> bool:
        assert trial.rules
        return choose(trial, Choices(trial, trial.rules)).impossible

    kept, members = replace(constraints, rules=rules), ["the budget"]
    linear = impossible(kept)
    for words, without in _members(constraints, rules):
        if linear and impossible(trial := without(kept)):
            kept = trial
        else:
            members.append(words)
    if not linear:
        members += [cap.name for cap in constraints.risk_caps]
    assert kept.rules
    small = too_small_words(kept, kept.rules, assets)
    why = " ".join(filter(None, ["Loosen one of them.", _forced_trading(kept), small]))
    return _conflict(list(dict.fromkeys(reversed(members))), why)


def _forced_trading(constraints: Constraints) -> str:
    """The budget seems no reason to trade, until one is told that the holdings miss it."""
    rules, held = constraints.rules, constraints.holdings
    if held is None or not rules or (rules.max_trades is None and not rules.min_trade):
        return ""
    short = float(held.sum().clip(constraints.floors[0], constraints.caps[0]) - held.sum())
    if abs(short) <= FEASIBILITY:
        return ""
    need = "is cash that must be invested" if short > 0 else "must be raised by sales"
    return f"To meet the budget, {100 * abs(short):.3g}% of the portfolio {need}."


def _members(
    constraints: Constraints, rules: CardinalityConstraints
) -> Iterator[tuple[str, Callable[[Constraints], Constraints]]]:
    """Each member's name, and how to leave it out. The budget is never left out."""

    def dropping(key: str, names: Sequence[str]) -> Callable[[Constraints], Constraints]:
        def without(given: Constraints) -> Constraints:
            rest: Any = {key: tuple(each for each in getattr(given, key) if each.name not in names)}
            return replace(given, **rest)

        return without

    def unset(given: Constraints, name: str) -> Constraints:
        assert given.rules
        change: Any = {name: None}
        return replace(given, rules=replace(given.rules, **change))

    for key in ("limits", "loss_caps"):
        names = [each.name for each in getattr(constraints, key)]
        for group in [names] if len(names) > _MOST_LIMITS else [[name] for name in names]:
            yield listed(group, 3), dropping(key, group)
    if constraints.max_turnover is not None and constraints.holdings is not None:
        words = f"max_turnover ({_percent(constraints.max_turnover)})"
        yield words, partial(replace, max_turnover=None)
    if constraints.max_gross is not None:
        yield f"max_gross ({_percent(constraints.max_gross)})", partial(replace, max_gross=None)
    if (lower := np.minimum(constraints.lower, 0.0)).sum() < constraints.lower.sum():
        yield _bound_words(constraints, "min_weight"), partial(replace, lower=lower)
    upper = np.maximum(constraints.upper, abs(constraints.budget))
    upper[list(constraints.absent)] = 0.0
    if upper.sum() > constraints.upper.sum():
        yield _bound_words(constraints, "max_weight"), partial(replace, upper=upper)
    for name in reversed(rules.names):
        yield rules.describe(name), partial(unset, name=name)
