"""Why no portfolio keeps the counts and minimum sizes, in the user's own terms."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from minimax_cli.errors import InfeasibleError, counted, listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.cardinality import NOTHING, CardinalityConstraints
from minimax_cli.model.constraints import FEASIBILITY, RESERVED_NAMES, Constraints
from minimax_cli.model.formatting import stated
from minimax_cli.solver.discrete.choices import Choices, Count

_START = "The constraints cannot all hold."
_MOST_LIMITS = 20  # each that is tested on its own takes a mixed-integer programme


def _conflict(members: Sequence[str], why: str) -> InfeasibleError:
    return InfeasibleError(f"{_START} These conflict: {listed(members, 30)}. {why}")


def _sizes(cardinality: CardinalityConstraints) -> list[str]:
    return [cardinality.describe(name) for name in cardinality.names if name.startswith("min")]


def _bound_words(constraints: Constraints, key: str, asset: int | None = None) -> str:
    """A bound in words, as in `max_weight (5%)`, for one asset or for all that can be held."""
    side = int(key == "max_weight")
    bounds = (constraints.lower, constraints.upper)[side]
    chosen = [asset] if asset is not None else np.delete(range(len(bounds)), [*constraints.absent])
    values = bounds[chosen]
    if constraints.unbanded and (values != constraints.unbanded[side][chosen]).any():
        bands = (x.name for x in constraints.bands if np.isfinite(x.bounds[side]).any())
        return f"the {('floors', 'caps')[side]} from {listed(bands)}"
    return f"{key} ({'by asset' if np.ptp(values) else stated(values[0])})"


def refuse_plain_conflicts(
    constraints: Constraints,
    cardinality: CardinalityConstraints,
    choices: Choices,
    assets: Sequence[str],
) -> None:
    """Raises for any conflict that takes no search to find. The relaxation must be feasible."""
    for asset in np.flatnonzero(~choices.exists.any(axis=0)).tolist():
        raise _no_choice(constraints, cardinality, asset, assets[asset])
    for count in choices.counts:
        forced = np.flatnonzero(~(choices.exists > count.counted).any(axis=0)).tolist()
        if len(forced) > count.most:
            raise _too_many_forced(constraints, cardinality, count, forced, assets)
    totals = np.sort(np.maximum(constraints.upper, 0.0))[::-1].cumsum()
    needed = int(totals.searchsorted(constraints.least_budget - FEASIBILITY)) + 1
    if cardinality.max_holdings is not None and needed > (most := cardinality.max_holdings):
        floor = constraints.least_budget
        raise _conflict(
            [cardinality.describe("max_holdings"), _bound_words(constraints, "max_weight")],
            f"{counted(most, 'holding')} can total at most {stated(totals[most - 1])} of a "
            f"{stated(floor)} budget. Raise max_holdings to {needed:,}, or max_weight to "
            f"{stated(np.ceil(1e6 * floor / most - 1e-6) / 1e6)}.",
        )
    if constraints.least_budget > FEASIBILITY and not choices.hull(choices.exists)[1].any():
        raise _conflict(
            [*_sizes(cardinality), _bound_words(constraints, "max_weight")],
            "No asset may reach the minimum. Lower it, or raise max_weight.",
        )


def _too_many_forced(
    constraints: Constraints,
    cardinality: CardinalityConstraints,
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
        members.append(cardinality.describe(size))
    return _conflict(
        [cardinality.describe(count.name), *members],
        f"These assets {why}: {listed(assets[each] for each in forced)}. "
        f"Raise {count.name} to at least {len(forced):,}, or loosen {listed(members)}.",
    )


def _no_choice(
    constraints: Constraints, cardinality: CardinalityConstraints, asset: int, name: str
) -> InfeasibleError:
    bounds = [_bound_words(constraints, key, asset) for key in ("min_weight", "max_weight")]
    why = f"No weight within the bounds of {quoted(name)} is of an allowed size."
    if constraints.holdings is not None and cardinality.min_trade:
        held = constraints.holdings[asset]
        why = f"{quoted(name)} is held at {stated(held)}, which it may not keep, and no trade "
        why += "that is large enough brings it to a weight that is allowed."
        if asset in too_small(constraints, cardinality):
            why = f"{quoted(name)} is held at {stated(held)}, which is too small to keep and too "
            why += "small to sell, and its bounds leave no room to buy more."
    return _conflict(
        [*_sizes(cardinality), *bounds], f"{why} Lower a minimum, or widen its bounds."
    )


def too_small(constraints: Constraints, cardinality: CardinalityConstraints) -> list[int]:
    """The holdings that can be neither kept nor closed, and so must be traded to a larger size."""
    if constraints.holdings is None or not cardinality.min_position or not cardinality.min_trade:
        return []
    sizes: Floats = np.abs(constraints.holdings)
    small = (sizes > NOTHING) & (
        sizes < min(cardinality.min_position, cardinality.min_trade) - NOTHING
    )
    return [asset for asset in np.flatnonzero(small).tolist() if asset not in constraints.absent]


def too_small_words(
    constraints: Constraints, cardinality: CardinalityConstraints, assets: Sequence[str]
) -> str:
    """A warning of holdings that are too small both to keep and to sell, or "" if there is none."""
    if not (small := too_small(constraints, cardinality)) or constraints.holdings is None:
        return ""
    names = listed(f"{quoted(assets[k])} ({100 * constraints.holdings[k]:.3g}%)" for k in small)
    least = float(np.abs(constraints.holdings[small]).min())
    verb, pronoun = ("is", "it") if len(small) == 1 else ("are", "them")
    return (
        f"{names} {verb} too small to keep under {cardinality.describe('min_position')} and too "
        f"small to sell under {cardinality.describe('min_trade')}, so the rules force a larger "
        "position. To allow "
        f"the sale, lower min_trade to {stated(np.floor(1e9 * least) / 1e9)}, or leave {pronoun} "
        "out of the holdings."
    )


def beyond_caps(
    constraints: Constraints, cardinality: CardinalityConstraints, least: float, found: float
) -> InfeasibleError:
    """The error for caps on risk that cannot hold, since the worst risk is at least `least`."""
    caps = [f"{cap.name} (at most {stated(cap.upper)})" for cap in constraints.nonlinear]
    return _conflict(
        [*map(cardinality.describe, cardinality.names), *caps],
        f"Under those rules the risk cannot be below {least:.2%}, and the least found is "
        f"{found:.2%} ({found!r}). Raise the max to that, or loosen the rules.",
    )


def explain(
    constraints: Constraints, cardinality: CardinalityConstraints, assets: Sequence[str]
) -> InfeasibleError:
    """The error for constraints that are proved infeasible, less those that the proof can spare."""
    from minimax_cli.solver.discrete.milp import choose  # scipy.optimize loads slowly

    def impossible(trial: Constraints) -> bool:
        assert trial.cardinality
        return choose(trial, Choices(trial, trial.cardinality)).impossible

    kept, members = replace(constraints, cardinality=cardinality), ["the budget"]
    linear = impossible(kept)
    for words, without in _members(constraints, cardinality):
        if linear and impossible(trial := without(kept)):
            kept = trial
        else:
            members.append(words)
    if not linear:
        members += [cap.name for cap in constraints.nonlinear]
    assert kept.cardinality
    small = too_small_words(kept, kept.cardinality, assets)
    why = " ".join(filter(None, ["Loosen one of them.", _forced_trading(kept), small]))
    return _conflict(list(dict.fromkeys(reversed(members))), why)


def _forced_trading(constraints: Constraints) -> str:
    """A sentence on the trades that the budget forces, where the holdings do not meet it."""
    cardinality, held = constraints.cardinality, constraints.holdings
    if (
        held is None
        or not cardinality
        or (cardinality.max_trades is None and not cardinality.min_trade)
    ):
        return ""
    short = float(held.sum().clip(constraints.least_budget, constraints.budget) - held.sum())
    if abs(short) <= FEASIBILITY:
        return ""
    need = "is cash that must be invested" if short > 0 else "must be raised by sales"
    return f"To meet the budget, {100 * abs(short):.3g}% of the portfolio {need}."


def _members(
    constraints: Constraints, cardinality: CardinalityConstraints
) -> Iterator[tuple[str, Callable[[Constraints], Constraints]]]:
    """Each member's name, and how to leave it out. The budget is never left out."""

    def unset(given: Constraints, name: str) -> Constraints:
        assert given.cardinality
        change: Any = {name: None}
        return replace(given, cardinality=replace(given.cardinality, **change))

    limits = [each for each in constraints.every[1:] if each not in constraints.nonlinear]
    names = [each.name for each in limits if each.name not in RESERVED_NAMES]
    for group in [names] if len(names) > _MOST_LIMITS else [[name] for name in names]:
        yield listed(group, 3), partial(Constraints.without, names=group)
    for cap in (each for each in limits if each.name in RESERVED_NAMES):
        yield f"{cap.name} ({stated(cap.upper)})", partial(Constraints.without, names=[cap.name])
    if (lower := np.minimum(constraints.lower, 0.0)).sum() < constraints.lower.sum():
        yield _bound_words(constraints, "min_weight"), partial(replace, lower=lower)
    upper = np.maximum(constraints.upper, abs(constraints.budget))
    upper[list(constraints.absent)] = 0.0
    if upper.sum() > constraints.upper.sum():
        yield _bound_words(constraints, "max_weight"), partial(replace, upper=upper)
    for name in reversed(cardinality.names):
        yield cardinality.describe(name), partial(unset, name=name)
