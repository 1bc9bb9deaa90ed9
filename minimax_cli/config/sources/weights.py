"""Checks on weights of any kind: benchmarks, holdings, and strategies to evaluate."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.sources import FileVector, ParityBenchmark
from minimax_cli.config.sources.amounts import Amounts, read_amounts, read_benchmark_table
from minimax_cli.config.sources.arrays import SourcedArray, Sources
from minimax_cli.errors import InputError, listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.notices import Notices

_ROUNDING = 1e-3 + 1e-12
_EXACT = 1e-12
_PERCENT_BUDGET = 50
"""From this budget up, weights that total 100 may be meant as they stand."""
_DRIFT = 1.5
"""Losses can take a book that borrows to this many times its budget. More is likely a mistake."""


def from_percent(weights: Floats, what: str, notices: Notices) -> Floats:
    """Divides weights by 100 if they total about 100, with a note that starts with `what`."""
    if abs(weights.sum() / 100 - 1) > _ROUNDING:
        return weights
    notices.note(f"{what} totals {weights.sum():.10g}, so is read as percent.")
    return weights / 100


def held_weights(amounts: Amounts, budget: float, notices: Notices) -> Floats:
    """Converts holdings in weights or values to portfolio weights, and checks their total."""
    what = amounts.what
    if amounts.kind == "quantities":
        raise InputError(f"{what} are quantities, which need `orders.prices`. Add them.")
    weights, cash = _shares(amounts, notices, budget)  # cash is negative where money is owed
    if abs(budget) < _PERCENT_BUDGET:
        weights = from_percent(weights, what, notices)
    total = float(weights.sum())
    if total + cash > _most_held(budget):
        raise InputError(
            f"{what} totals {total + cash:.10g}, above the budget of {budget:g}. Give each "
            f"holding as a share of the portfolio, with a % after a percentage."
            f"{_advice_on_kind(amounts)} If the account borrows, add the loan as a negative line, "
            f"and {amounts.setting('others: cash')}."
        )
    if weights.any() and abs(total - budget) > 1e-9:  # empty holdings are plainly all new money
        rest = "new money" if total < budget else "sold"
        notices.note(
            f"{what} totals {100 * total:.8g}% against a budget of {100 * budget:.8g}%. "
            f"The difference is {rest}, and counts as trading."
        )
    return weights


def _most_held(budget: float) -> float:
    """Returns the most that weights may total, with any lines that are counted as cash."""
    return (_DRIFT * budget if budget > 1 else 1.0) + _ROUNDING


def _shares(amounts: Amounts, notices: Notices, budget: float = 1.0) -> tuple[Floats, float]:
    """Returns the assets' shares of the total, and the share of other lines counted as cash."""
    what, lines = amounts.what, np.append(amounts.values, amounts.unknown_total)
    if amounts.kind == "values":
        if (total := lines.sum()) <= _EXACT * np.abs(lines).sum():
            raise InputError(
                f"{what} totals {total:,.10g}, so its lines are no shares of a whole. Check its "
                "`column`, or give weights and remove `kind`."
            )
        notices.note(f"{what} is divided by its total, {total:,.12g}.")
        lines = lines / total
    elif abs(budget) < _PERCENT_BUDGET:
        lines = from_percent(lines, what, notices)
    weights, other_share = lines[:-1], float(lines[-1])
    if not amounts.unknown_names:
        return weights, 0.0
    if amounts.others == "cash":
        notices.note(f"{what} counts as cash {_others(amounts, other_share)}.")
        return weights, other_share
    if amounts.kind == "weights" and lines.sum() > _most_held(budget):
        raise InputError(
            f"{what} totals {lines.sum():.10g}, not {budget:g}.{_advice_on_kind(amounts)}"
        )
    if 1 - other_share <= _EXACT or not weights.any():
        raise InputError(
            f"{what} has nothing left without {_others(amounts, other_share)}. Check that it names "
            "the assets as `assets` does."
        )
    left_out = f"{what} leaves out {_others(amounts, other_share)}."
    if any(amounts.unknown_names.values()):
        notices.warn(f"{left_out} The rest is rescaled to match.")
    else:
        notices.note(left_out)
    return weights / (1 - other_share), 0.0


def _others(amounts: Amounts, share: float) -> str:
    largest = sorted(amounts.unknown_names, key=lambda name: -abs(amounts.unknown_names[name]))
    return f"{listed(map(quoted, largest), 4)} ({100 * share:.4g}% of the total)"


def _advice_on_kind(amounts: Amounts) -> str:
    if amounts.kind != "weights":
        return ""
    if amounts.like_shares:
        setting = amounts.setting("kind: quantities")
        return f" If they are numbers of shares, {setting}, and give `orders.prices`."
    return f" To divide amounts of any size by their total, {amounts.setting('kind: values')}."


def read_benchmarks(
    given: Any, location: ConfigLocation, sources: Sources, currencies: Currencies
) -> dict[str, SourcedArray]:
    """Reads the weights of each benchmark that no recipe makes, by name. Each must total 1."""
    if given in ("equal", "none"):
        given = {"equal": "equal"} if given == "equal" else {}
    if isinstance(given, str | FileVector):
        table = read_benchmark_table(given, location, sources, currencies)
        found = {name: _benchmark(each, sources.notices) for name, each in table.items()}
    else:
        count, found = len(sources.asset_index), {}
        equal = SourcedArray(np.full(count, 1 / count), "equal", "decimal")
        for name, each in given.items():
            if each == "equal":
                found[name] = equal
            elif not isinstance(each, ParityBenchmark):
                amounts = read_amounts(each, location / name, sources, currencies, held=False)
                found[name] = _benchmark(amounts, sources.notices)
    if "none" in found:
        text = f'{location / "none"} has the name "none", which means no benchmark. Rename it.'
        location.document.refuse_in_a_file(text, sources.notices)
    return found


def _benchmark(amounts: Amounts, notices: Notices) -> SourcedArray:
    what = amounts.what
    weights = from_percent(_shares(amounts, notices)[0], what, notices)
    total = float(weights.sum())
    if abs(total - 1) > _ROUNDING:
        raise InputError(
            f"{what} totals {total:.10g}. A benchmark must total 1: check its weights."
            f"{_advice_on_kind(amounts)}"
        )
    if abs(total - 1) > _EXACT:
        notices.warn(f"{what} totals {total:.12g}, so is rescaled to 1.")
        weights = weights / total
    return SourcedArray(weights, amounts.origin, "decimal")
