"""Checks on weights of any kind: benchmarks, holdings, and strategies to evaluate."""

from __future__ import annotations

from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices

_ROUNDING = 1e-3 + 1e-12
_EXACT = 1e-12


def from_percent(weights: Floats, what: str, notices: Notices) -> Floats:
    """`what` starts each message."""
    if abs(weights.sum() / 100 - 1) > _ROUNDING:
        return weights
    notices.note(f"{what} totals {weights.sum():.10g}, so is read as percent.")
    return weights / 100


def as_benchmark(weights: Floats, what: str, notices: Notices) -> Floats:
    weights = from_percent(weights, what, notices)
    total = float(weights.sum())
    if abs(total - 1) > _ROUNDING:
        raise InputError(
            f"{what} totals {total:.10g}. A benchmark must total 1: check its weights."
        )
    if abs(total - 1) <= _EXACT:
        return weights
    notices.warn(f"{what} totals {total:.12g}, so is rescaled to 1.")
    return weights / total


def as_holdings(weights: Floats, budget: float, what: str, notices: Notices) -> Floats:
    if abs(budget) < 50:
        weights = from_percent(weights, what, notices)
    total = float(weights.sum())
    if total > max(budget, 1) + _ROUNDING:
        raise InputError(
            f"{what} totals {total:.10g}, above the budget of {budget:g}. Give each holding as a "
            "share of the portfolio; for percentages, add `units: percent` to it."
        )
    if abs(total - budget) > 1e-9:
        rest = "new money" if total < budget else "sold"
        notices.note(
            f"{what} totals {100 * total:.8g}% against a budget of {100 * budget:.8g}%. "
            f"The difference is {rest}, and counts as trading."
        )
    return weights
