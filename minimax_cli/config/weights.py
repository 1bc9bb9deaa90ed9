"""Checks on weights of any kind: benchmarks, holdings, and strategies to evaluate."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.config.document import Place
from minimax_cli.config.settings.sources import FileVector
from minimax_cli.config.sources import Found, Sources, about
from minimax_cli.errors import InputError, quoted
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


def read_held_weights(given: Any, place: Place, sources: Sources, budget: float) -> Floats:
    found = sources.vector(given, place, "decimal", sparse=True)
    return as_holdings(found.values, budget, about(found, place), sources.notices)


def read_benchmarks(given: Any, place: Place, sources: Sources) -> dict[str, Found]:
    if given in ("equal", "none"):
        given = {"equal": "equal"} if given == "equal" else {}
    if isinstance(given, str | FileVector):
        found = sources.columns(given, place, "decimal", sparse=True)
    else:
        found = {name: _benchmark(each, place / name, sources) for name, each in given.items()}
    if "none" in found:
        raise (place / "none").error('has the name "none", which means no benchmark. Rename it.')
    for name, each in found.items():
        what = about(each, place / name) + ("" if isinstance(given, dict) else f" {quoted(name)}")
        found[name] = each._replace(values=as_benchmark(each.values, what, sources.notices))
    return found


def _benchmark(given: Any, place: Place, sources: Sources) -> Found:
    if given == "equal":
        return Found(np.full(len(sources.roster), 1 / len(sources.roster)), "equal", "decimal")
    return sources.vector(given, place, "decimal", sparse=True)
