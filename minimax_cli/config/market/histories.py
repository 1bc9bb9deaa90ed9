"""Reads all of a config's histories, and tells those of outcomes from those of forecasts."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from minimax_cli.config.currency.currencies import ATTRIBUTE, Currencies
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.sources.assets import Assets
from minimax_cli.errors import quoted
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex

if TYPE_CHECKING:
    from minimax_cli.config.currency.base import BaseCurrency
    from minimax_cli.config.sources.histories import LocalHistory
    from minimax_cli.histories.raw import RawHistory


class Histories(NamedTuple):
    """A config's histories as they were given."""

    by_name: dict[str, LocalHistory]
    outcomes: tuple[str, ...]
    """The names of those that hold what happened, and not forecasts."""

    @property
    def data_end(self) -> date | None:
        """The last date of any history of outcomes."""
        raws = (self.by_name[name].raw for name in self.outcomes)
        ends = [int(raw.days[-1]) for raw in raws if raw.dated and len(raw.days)]
        return date.fromordinal(max(ends)) if ends else None


def read_histories(
    settings: Settings, root: ConfigLocation, assets: Assets, index: AssetIndex
) -> Histories:
    """Reads each history, in the currencies of its files."""
    returns = settings.returns if isinstance(settings.returns, dict) else {}
    recipes = [*returns.values(), *settings.risks.values()]

    def named(*keys: str) -> set[str | None]:
        """Returns the histories that any recipe names under one of these keys."""
        return {getattr(each, key, None) for each in recipes for key in keys}

    forecasts = named("forecast", "forecasts") - named("history", "yields")
    outcomes = tuple(name for name in settings.histories if name not in forecasts)
    traded = getattr(settings.backtest, "history", None) or next(iter(outcomes), None)
    for name in filter(index.knows, settings.indices):
        raise (root / "backtest" / "against").error(
            f"names {quoted(name)}, which is an asset. Take it out of `assets`, or compare with "
            f"it as a benchmark: benchmarks: {{index: {{{name}: 100%}}}}."
        )
    maturities, found = assets.attributes.get(assets.find("maturity") or "", ()), {}
    for name, each in settings.histories.items():
        from minimax_cli.config.sources.histories import read_history

        location, others = root / "histories" / name, settings.indices * (name == traded)
        found[name] = read_history(each, location, index, settings.units, maturities, others)
    return Histories(found, outcomes)


def read_indices(
    settings: Settings,
    root: ConfigLocation,
    histories: Histories,
    base: BaseCurrency | None,
    notices: Notices,
) -> dict[str, RawHistory]:
    """Returns the series that a backtest is set against, in the base currency."""
    location, found = root / "backtest" / "against", {}
    given = getattr(settings.backtest, "against", None)
    for history in (each for whole in histories.by_name.values() for each in whole.others):
        name = history.raw.assets[0]
        unit = given[name] if isinstance(given, dict) else ""
        if base and base.has_rates and not (unit or history.stated or history.declared):
            raise location.error(
                f"needs the currency of {quoted(name)}. Give it as against: {{{name}: "
                f"{base.code}}}."
            )
        series = Assets([name], {ATTRIBUTE: [unit]}, lambda _: str(location), notices)
        currencies = Currencies(series, base)
        currencies.learn_from(history)
        found[name] = currencies.in_base(history)
    return found
