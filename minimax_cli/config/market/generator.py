"""Reads the config's histories, returns, risks and benchmarks into a scenario generator."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from minimax_cli.config.market.recipes import RECIPE_FORMS, RecipeReader, read_rate
from minimax_cli.config.market.risks import RiskReader
from minimax_cli.config.model.scenarios import check_names, declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.sources import FileVector
from minimax_cli.config.sources.arrays import Sources, about
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.histories import read_history
from minimax_cli.config.sources.weights import read_benchmarks
from minimax_cli.errors import counted, quoted
from minimax_cli.histories.raw import RawHistory
from minimax_cli.scenarios.context import Key
from minimax_cli.scenarios.generator import Benchmark, Provenance, ScenarioGenerator
from minimax_cli.scenarios.recipes import FixedReturns
from minimax_cli.tables.vocabulary import NOT_RETURNS, word


def read_generator(
    settings: Settings, root: ConfigLocation, assets: Assets, sources: Sources
) -> ScenarioGenerator:
    """Reads all the market data, and returns a generator of the scenarios at any date."""
    histories: dict[str, RawHistory] = {}
    origins = []
    for name, history in settings.histories.items():
        units = history.units or settings.units
        histories[name] = read_history(
            history, root / "histories" / name, sources.asset_index, units
        )
        origin = f"{history.kind} in {history.file or counted(len(assets.names), 'file')}"
        origins.append(Provenance("history", name, origin, units * (history.kind != "prices")))
    given = _scenarios(settings, root, sources)
    found = read_benchmarks(settings.benchmarks, root / "benchmarks", sources)
    check_names(found, root / "benchmarks")
    reader = RecipeReader(root, assets, sources, settings.units, histories, found)
    keys = reader.read(given)
    if traded := getattr(settings.backtest, "history", None):
        declared(traded, histories, root / "backtest" / "history")
    return ScenarioGenerator(
        tuple(assets.names),
        reader.recipes,
        keys,
        reader.families,
        {
            name: Benchmark(str(root / "benchmarks" / name), each.values, each.origin)
            for name, each in found.items()
        },
        read_rate(settings.risk_free, settings.units, root / "risk_free", sources.notices),
        histories,
        tuple(origins),
        traded,
    )


def _scenarios(settings: Settings, root: ConfigLocation, sources: Sources) -> dict[Key, Any]:
    """Returns a recipe for each scenario given as numbers, and the settings of each other one."""
    returns = dict(_returns(settings, root / "returns", sources))
    reader = RiskReader(sources, settings.units)
    risks = {
        name: each if isinstance(each, RECIPE_FORMS) else reader.read(each, root / "risks" / name)
        for name, each in settings.risks.items()
    }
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
    if isinstance(given, str | FileVector):
        for name, found in sources.columns(given, location, units).items():
            if word(name) in NOT_RETURNS:
                sources.notices.warn(
                    f"{about(found, location)} makes a scenario of every column, {quoted(name)} "
                    "too. To choose, write each as {file: ..., column: ...}."
                )
            yield name, FixedReturns(found.values, found.origin, found.units)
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
        yield name, FixedReturns(found.values, found.origin, found.units)
