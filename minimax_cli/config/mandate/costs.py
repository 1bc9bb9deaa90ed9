"""The config's `costs`: one rate for every trade, or rates by side with market impact."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.mandate import CostSettings
from minimax_cli.config.settings.scalars import number
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.sizes import read_bare, read_sizes, refuse_negative
from minimax_cli.errors import quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.model.costs import TradingCosts
from minimax_cli.model.terms.base import SeparableTerm
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear
from minimax_cli.model.terms.power import Power

_SUSPECT_BARE_COST, _REFUSED_BARE_COST = 0.02, 0.1
_SUSPECT_BARE_IMPACT = 1.0


def read_costs(given: Any, location: ConfigLocation, sources: Sources) -> TradingCosts:
    """Reads the trading costs as convex terms in the trade: linear rates, and any impact."""
    zero = np.zeros(len(sources.asset_index))
    if isinstance(given, dict):
        given = _by_side(given, location, sources) or given
    if not isinstance(given, CostSettings):
        return TradingCosts((PiecewiseLinear.absolute(zero, _rates(given, location, sources)),))
    buy, sell = (
        zero if each is None else _rates(each, location / side, sources)
        for side, each in (("buy", given.buy), ("sell", given.sell))
    )
    terms: list[SeparableTerm] = [PiecewiseLinear(zero, buy, sell)]
    if given.impact is not None:
        rates = read_sizes(given.impact, location / "impact", sources, _SUSPECT_BARE_IMPACT)
        terms += [Power(zero, rates)] if rates.any() else []
    return TradingCosts(tuple(terms))


def _by_side(
    given: dict[str, Any], location: ConfigLocation, sources: Sources
) -> CostSettings | None:
    """Reads a mapping as `buy`, `sell` and `impact`, or returns None if its keys are assets."""
    index, keys = sources.asset_index, CostSettings.model_fields
    sides = [key for key in given if key in keys]
    if not sides or index.count_in(list(given)) >= len(index):
        return None
    others = [key for key in given if key not in keys]
    if others and all(map(index.knows, sides)):
        return None
    for key in others:
        way_out = "Put rates by asset under `buy` and `sell`." if index.knows(key) else None
        raise (location / key).error(f"is not a known key. {way_out or suggest(key, keys)}")
    return CostSettings.model_construct(**given)


def _rates(given: Any, location: ConfigLocation, sources: Sources) -> Floats:
    """Reads each asset's cost as a share of the trade.

    A number with no `%` or `bp` that looks like a percentage gets a warning, or an error.
    """
    if isinstance(given, str) and not given.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        with suppress(ValueError):
            given = number(given)
    rates, bare, what = read_bare(given, location, sources)
    refuse_negative(rates, what, sources)
    if (rate := bare.max()) >= _SUSPECT_BARE_COST:
        text = (
            f"{what} is {rate:g} for {quoted(sources.asset_index.names[bare.argmax()])}, which is "
            f"{rate:.0%} of each trade. Mark the units, as in 10bp or 0.1%."
        )
        if rate >= _REFUSED_BARE_COST:
            location.document.refuse_in_a_file(text, sources.notices)
        sources.notices.warn(text)
    return rates
