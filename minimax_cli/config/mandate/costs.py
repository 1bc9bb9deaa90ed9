"""The config's `costs`: one rate for every trade, or rates by side with market impact."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.mandate import CostSettings
from minimax_cli.config.settings.scalars import number
from minimax_cli.config.settings.sources import FileVector
from minimax_cli.config.sources.arrays import Sources, about
from minimax_cli.config.sources.sizes import read_bare, read_sizes, refuse_negative
from minimax_cli.errors import listed, quoted, suggest
from minimax_cli.model.arrays import Floats
from minimax_cli.model.costs import TradingCosts
from minimax_cli.model.terms.base import SeparableTerm
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear
from minimax_cli.model.terms.power import Power

_SUSPECT_BARE_COST, _REFUSED_BARE_COST = 0.02, 0.1
_SUSPECT_BARE_IMPACT = 0.1
_PARTS = tuple(CostSettings.model_fields)


def read_costs(given: Any, location: ConfigLocation, sources: Sources) -> TradingCosts:
    """Reads the trading costs as convex terms in the trade: linear rates, and any impact."""
    zero = np.zeros(len(sources.asset_index))
    if isinstance(given, str) and not given.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        with suppress(ValueError):
            given = number(given)
    if isinstance(given, dict):
        given = _keys_as_parts(given, location, sources) or given
    elif isinstance(given, str | FileVector):
        given = _columns_as_parts(given, location, sources) or given
    if not isinstance(given, CostSettings):
        return TradingCosts((PiecewiseLinear.absolute(zero, _rates(given, location, sources)),))
    buy, sell = (
        zero if each is None else _rates(each, location / side, sources)
        for side, each in (("buy", given.buy), ("sell", given.sell))
    )
    terms: list[SeparableTerm] = [PiecewiseLinear(zero, buy, sell)]
    if given.impact is not None:
        rates = read_sizes(given.impact, location / "impact", sources, _SUSPECT_BARE_IMPACT)
        _warn_of_heading(given.impact, location / "impact", sources)
        terms += [Power(zero, rates)] if rates.any() else []
    return TradingCosts(tuple(terms))


def _keys_as_parts(
    given: dict[str, Any], location: ConfigLocation, sources: Sources
) -> CostSettings | None:
    """Reads a mapping as `buy`, `sell` and `impact`, or returns None if its keys are assets."""
    index, others = sources.asset_index, [key for key in given if key not in _PARTS]
    known = index.count_in(list(given))
    are_assets = all(index.knows(key) for key in given if key in _PARTS)
    if not given or (are_assets and known >= (1 if others else len(index))):
        return None
    for key in others:
        if index.knows(key):
            raise (location / key).error(
                "is not a known key. Put rates by asset under `buy` and `sell`."
            )
        raise (location / key).error(f"is no asset, and no known key. {suggest(key, _PARTS)}")
    return CostSettings.model_construct(**given)


def _columns_as_parts(
    given: str | FileVector, location: ConfigLocation, sources: Sources
) -> CostSettings | None:
    """Reads a file's columns as `buy`, `sell` and `impact`, if it has several of those."""
    file = FileVector.model_construct(file=given) if isinstance(given, str) else given
    headings = {} if file.column else {x.casefold(): x for x in sources.headings(file, location)}
    parts = [part for part in _PARTS if part in headings]
    if len(parts) < 2 or "costs" in headings:
        return None
    text = f"{location} reads the columns {listed(map(quoted, parts))}"
    if len(parts) < len(_PARTS) and (unread := [headings[x] for x in headings if x not in parts]):
        sources.notices.warn(
            f"{text}, and not {listed(map(quoted, unread))}. To choose the columns yourself, give "
            "the file under `buy`, `sell` and `impact`, each with its `column`."
        )
    else:
        sources.notices.note(f"{text}.")
    columns: Any = {x: file.model_copy(update={"column": headings[x]}) for x in parts}
    return CostSettings.model_construct(**columns)


def _warn_of_heading(given: Any, location: ConfigLocation, sources: Sources) -> None:
    """Warns where a file's only column is headed as another part of the costs."""
    heading = (found := sources.vector(given, location, "decimal")).heading.casefold()
    if heading in _PARTS and heading != location.keys[-1]:
        sources.notices.warn(
            f"{about(found, location)} reads the column {quoted(found.heading)}, which sounds like "
            f"costs.{heading}. Give the file under that key, or confirm it with `column`."
        )


def _rates(given: Any, location: ConfigLocation, sources: Sources) -> Floats:
    """Reads each asset's cost as a share of the trade.

    A number with no `%` or `bp` that looks like a percentage gets a warning, or an error.
    """
    rates, bare, what = read_bare(given, location, sources)
    refuse_negative(rates, what, sources)
    _warn_of_heading(given, location, sources)
    if (rate := bare.max()) >= _SUSPECT_BARE_COST:
        text = (
            f"{what} is {rate:g} for {quoted(sources.asset_index.names[bare.argmax()])}, which is "
            f"{rate:.0%} of each trade. Mark the units, as in 10bp or 0.1%."
        )
        if rate >= _REFUSED_BARE_COST:
            location.document.refuse_in_a_file(text, sources.notices)
        sources.notices.warn(text)
    return rates
