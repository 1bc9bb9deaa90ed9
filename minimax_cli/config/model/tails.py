"""Checks that the outcomes of some risks suit the measure that is taken of them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.errors import listed, quoted
from minimax_cli.model.market import Market
from minimax_cli.model.measures import RiskMeasure
from minimax_cli.notices import Notices

DEFAULT_LEVEL = 0.95
_LIKELY_MEANT_BELOW = 0.5  # a lower level is usually the size of the tail
_FEWEST = 10  # outcomes in a tail


def check_outcomes(
    market: Market,
    risks: Iterable[str],
    measure: RiskMeasure,
    location: ConfigLocation,
    notices: Notices,
) -> None:
    """Checks some risks for a CVaR, or warns of a variance that is taken over many years."""
    names = list(dict.fromkeys(risks))
    if measure.level is not None:
        _check_tails(market, names, measure.level, location, notices)
        return
    for name in names:
        if (own := market.distributions.get(name)) and own.horizon.distorts_variance:
            notices.warn(
                f"{location} takes the volatility per year of {quoted(name)}, which compounding "
                f"over {own.horizon.words} distorts. Name only risks whose outcomes span a year or "
                "less, and keep that one for a tail loss."
            )


def _check_tails(
    market: Market, names: list[str], level: float, location: ConfigLocation, notices: Notices
) -> None:
    """Refuses a risk with no outcomes and rivals of different horizons. Warns of a thin tail."""
    if level < _LIKELY_MEANT_BELOW:
        notices.warn(
            f"{location}: a `level` of {100 * level:g}% averages the worst {100 * (1 - level):g}% "
            f"of the outcomes. For the worst {100 * level:g}%, write {100 * (1 - level):g}%."
        )
    for name in names:
        if (own := market.distributions.get(name)) is None:
            forecast = f"returns: {next(iter(market.returns))}, " * market.has_returns
            others = listed(map(quoted, market.distributions))
            raise location.error(
                f"needs outcomes for a CVaR, and {quoted(name)} is only a covariance. Draw some "
                f"from it as a risk of their own, {{simulate: 20000, {forecast}risk: {name}}}, and "
                "name only risks that have outcomes"
                + f", as {others} {'do' if len(market.distributions) > 1 else 'does'}"
                * bool(market.distributions)
                + ". A blend has them only if all its parts have, over one horizon."
            )
        ceilings.OUTCOMES.check(len(own) * len(market.assets), f"{location}: {quoted(name)}")
        if not own.horizon.matches(first := market.distributions[names[0]].horizon):
            raise location.error(
                f"compares losses over {first.words} in {quoted(names[0])} with losses over "
                f"{own.horizon.words} in {quoted(name)}. Give them one horizon, with `horizon` on "
                "a history or `periods_per_year` on draws; or give each a limit of its own."
            )
        # With unequal probabilities, this is the number of equal ones that would be as steady.
        count = (1 - level) / float(np.square(own.probabilities).sum())
        if count < _FEWEST * (1 - 1e-9):
            notices.warn(
                f"{location}: at {100 * level:g}%, the tail of {quoted(name)} holds about "
                f"{count:.2g} of its {len(own):,} outcomes, so its CVaR rests on very few. Use "
                "more outcomes, or a lower `level`."
            )
