"""Reads the config's histories, returns, risks and benchmarks into a scenario generator."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.currency.forecasts import refuse_other_currencies, warn_of_other_currency
from minimax_cli.config.market.histories import Histories
from minimax_cli.config.market.moves import MoveReader
from minimax_cli.config.market.recipes import RECIPE_FORMS, RecipeReader
from minimax_cli.config.market.risks import RiskReader
from minimax_cli.config.model.scenarios import check_names, declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.histories import RiskFreeSeries
from minimax_cli.config.settings.recipes import DrawnRisk
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.sources import FileVector
from minimax_cli.config.sources.arrays import SourcedArray, Sources, about
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.sizes import read_rate
from minimax_cli.config.sources.weights import read_benchmarks
from minimax_cli.errors import quoted
from minimax_cli.histories.risk_free import RiskFreeRate
from minimax_cli.notices import Notices
from minimax_cli.scenarios.context import Key
from minimax_cli.scenarios.generator import Benchmark, Provenance, ScenarioGenerator
from minimax_cli.scenarios.recipes import CompoundReturns, FixedReturns
from minimax_cli.tables.vocabulary import NOT_RETURNS, word

if TYPE_CHECKING:
    from minimax_cli.histories.raw import RawHistory

_COMPOUND = re.compile(r"compound|geometric|\bcagr\b", re.I)


def read_generator(
    settings: Settings,
    root: ConfigLocation,
    assets: Assets,
    sources: Sources,
    given_histories: Histories,
    currencies: Currencies,
) -> ScenarioGenerator:
    """Reads the market data, and returns a generator of the scenarios at any date."""
    histories: dict[str, RawHistory] = {}
    origins, outcomes = [], given_histories.outcomes
    for name, history in given_histories.by_name.items():
        histories[name] = currencies.in_base(history) if name in outcomes else history.raw
        keys_given = settings.histories[name]
        units = (keys_given.units or settings.units) * (keys_given.kind != "prices")
        origins.append(Provenance("history", name, history.origin, units))
        if name not in outcomes and currencies.base:
            sources.notices.note(
                f"{history.raw.where} holds forecasts, which are taken to be in "
                f"{currencies.base.code} already."
            )
    if currencies.base:
        for key in ("returns", "risks", "risk_free"):
            refuse_other_currencies(getattr(settings, key), root / key, currencies.base.code)
    given = _scenarios(settings, root, sources)
    found = read_benchmarks(settings.benchmarks, root / "benchmarks", sources, currencies)
    named = settings.benchmarks if isinstance(settings.benchmarks, dict) else found
    check_names(named, root / "benchmarks")
    given |= {("benchmarks", name): each for name, each in named.items() if name not in found}
    moves = MoveReader(assets, sources, settings.units, histories, currencies)
    reader = RecipeReader(root, moves, sources, settings.units, histories, named)
    keys = tuple(key for key in reader.read(given) if key[0] != "benchmarks")
    if traded := getattr(settings.backtest, "history", None):
        declared(traded, histories, root / "backtest" / "history")
    return ScenarioGenerator(
        tuple(assets.names),
        reader.recipes,
        keys,
        reader.families,
        {
            name: Benchmark(
                str(root / "benchmarks" / name), *(found[name][:2] if name in found else (None, ""))
            )
            for name in named
        },
        _risk_free(settings, root / "risk_free", sources.notices),
        histories,
        outcomes,
        given_histories.data_end,
        tuple(origins),
        traded,
    )


def _risk_free(settings: Settings, location: ConfigLocation, notices: Notices) -> RiskFreeRate:
    if isinstance(given := settings.risk_free, RiskFreeSeries):
        from minimax_cli.config.sources.levels import read_risk_free

        return read_risk_free(given, location, settings.units, notices)
    return RiskFreeRate.constant(read_rate(given, settings.units, location, notices))


def _scenarios(settings: Settings, root: ConfigLocation, sources: Sources) -> dict[Key, Any]:
    """Returns a recipe for each scenario given as numbers, and the settings of each other one."""
    returns = dict(_returns(settings, root / "returns", sources))
    reader = RiskReader(sources, settings.units)
    risks: dict[str, Any] = {}
    for name, each in settings.risks.items():
        if isinstance(each, DrawnRisk):
            from minimax_cli.config.market.draws import read_draws

            risks[name] = read_draws(each, root / "risks" / name, sources, settings.units)
        else:
            is_recipe = isinstance(each, RECIPE_FORMS)
            risks[name] = each if is_recipe else reader.read(each, root / "risks" / name)
    for key, named in (("returns", returns), ("risks", risks)):
        check_names(named, root / key)
        if not named and getattr(settings, key) is not None:
            raise (root / key).error("is empty. Declare at least one.")
    return {
        **{("returns", name): each for name, each in returns.items()},
        **{("risks", name): each for name, each in risks.items()},
    }


def _returns(
    settings: Settings, location: ConfigLocation, sources: Sources
) -> Iterator[tuple[str, Any]]:
    given, units = settings.returns, settings.units
    base = settings.currency.base if settings.currency else None
    if isinstance(given, str | FileVector):
        for name, found in sources.columns(given, location, units).items():
            if word(name) in NOT_RETURNS:
                sources.notices.warn(
                    f"{about(found, location)} makes a scenario of every column, {quoted(name)} "
                    "too. To choose, write each as {file: ..., column: ...}."
                )
            if base:
                warn_of_other_currency(given, found, location, base, sources.notices)
            yield name, _given_returns(given, found, name, location, sources.notices)
        return
    for name, each in (given or {}).items():
        if isinstance(each, RECIPE_FORMS):
            yield name, each
            continue
        found = sources.vector(each, location / name, units)
        if found.heading != name and found.heading in (given or ()):
            sources.notices.warn(
                f"{about(found, location / name)} reads the column {quoted(found.heading)}, which "
                "is another scenario's name. Check the file, or confirm it with `column`."
            )
        if base:
            warn_of_other_currency(each, found, location / name, base, sources.notices)
        heading = found.heading or getattr(each, "column", None) or ""
        yield name, _given_returns(each, found, heading, location / name, sources.notices)


def _given_returns(
    given: Any, found: SourcedArray, heading: str, location: ConfigLocation, notices: Notices
) -> FixedReturns:
    """Returns the recipe for figures that were typed or read, which may be compound."""
    what = f"{about(found, location)} is headed {quoted(heading)}"
    if (risk := getattr(given, "geometric", None)) is None:
        if _COMPOUND.search(heading):
            notices.warn(
                f"{what}, but is used as arithmetic means, which understates the riskier assets. "
                "To convert it, add `geometric` with the name of the risk that has its "
                "volatilities."
            )
        return FixedReturns(found.values, found.origin, found.units)
    if "arithmetic" in heading.casefold():
        notices.warn(
            f"{what}, but `geometric` converts it as if it were compound. Remove that key."
        )
    if found.values.min() <= -1:
        raise (location / "geometric").error(
            f"is given for a return of {found.values.min():.0%}, and nothing compounds at that. If "
            "the figures are in percent, set `units: percent`."
        )
    return CompoundReturns(found.values, found.origin, found.units, risk)
