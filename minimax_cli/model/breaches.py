"""The ways in which a given portfolio breaks the constraints, in words."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, Constraints
from minimax_cli.model.formatting import stated


def breaches(limits: Constraints, weights: Floats, assets: Sequence[str]) -> list[str]:
    """A clause for each constraint that the weights violate, as `equity is 64% against 60%`."""
    found = []
    for limit in limits.every:
        if limit.name == "budget" and weights is limits.holdings:
            continue  # the difference is money to invest or to raise, and no breach
        value = limit.term.value(weights)
        bound = min(max(value, limit.lower), limit.upper)
        if abs(value - bound) > FEASIBILITY * limit.size:
            sign = -1 if limit.quantity == "loss" else 1  # it stands for a floor on the return
            sizes = _against(sign * value, sign * bound, limit.in_percent)
            found.append(f"{limit.name} is {sizes}")
    nearest = weights.clip(limits.lower, limits.upper)
    for asset in np.flatnonzero(np.abs(weights - nearest) > FEASIBILITY).tolist():
        sizes = _against(weights[asset], nearest[asset], True)
        key = limits.bound_name(asset, int(weights[asset] > nearest[asset]), assets)
        found.append(f"the weight of {assets[asset]} is {sizes} under {key}")
    if limits.cardinality:
        found += limits.cardinality.breaches(weights, limits.holdings, assets, limits.absent)
    return found


def _against(value: float, bound: float, in_percent: bool) -> str:
    """A value beside its bound, with the fewest digits from three that tell them apart."""
    figures = (float(f"{value:.{digits}g}") for digits in range(3, 9))
    shown = next((x for x in figures if (x - bound) * (value - bound) > 0), value)
    return f"{stated(shown, in_percent)} against {stated(bound, in_percent)}"
