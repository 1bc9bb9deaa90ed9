"""The config's histories, returns, risks and benchmarks, read once into a book of recipes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from minimax_cli.config.assets import Assets
from minimax_cli.config.document import Place
from minimax_cli.config.histories import read_archive
from minimax_cli.config.lineup import check_names, declared
from minimax_cli.config.recipes import RECIPE_FORMS, RecipeReader, read_rate
from minimax_cli.config.risks import RiskReader
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.sources import FileVector
from minimax_cli.config.sources import Sources, about
from minimax_cli.config.weights import read_benchmarks
from minimax_cli.errors import counted, quoted
from minimax_cli.histories.archive import Archive
from minimax_cli.scenarios.book import Benchmark, Book, Provenance
from minimax_cli.scenarios.moment import Key
from minimax_cli.scenarios.recipes import FixedReturns
from minimax_cli.tables.vocabulary import NOT_RETURNS, word


def read_book(settings: Settings, root: Place, assets: Assets, sources: Sources) -> Book:
    archives: dict[str, Archive] = {}
    origins = []
    for name, history in settings.histories.items():
        units = history.units or settings.units
        archives[name] = read_archive(history, root / "histories" / name, sources.roster, units)
        origin = f"{history.kind} in {history.file or counted(len(assets.names), 'file')}"
        origins.append(Provenance("history", name, origin, units * (history.kind != "prices")))
    given = _scenarios(settings, root, sources)
    found = read_benchmarks(settings.benchmarks, root / "benchmarks", sources)
    check_names(found, root / "benchmarks")
    reader = RecipeReader(root, assets, sources, settings.units, archives, found)
    shown = reader.read(given)
    if traded := getattr(settings.backtest, "history", None):
        declared(traded, archives, root / "backtest" / "history")
    return Book(
        tuple(assets.names),
        reader.recipes,
        shown,
        reader.families,
        {
            name: Benchmark(str(root / "benchmarks" / name), each.values, each.origin)
            for name, each in found.items()
        },
        read_rate(settings.risk_free, settings.units, root / "risk_free", sources.notices),
        archives,
        tuple(origins),
        traded,
    )


def _scenarios(settings: Settings, root: Place, sources: Sources) -> dict[Key, Any]:
    """Given figures as recipes, and the other recipes as their settings."""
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


def _returns(settings: Settings, place: Place, sources: Sources) -> Iterator[tuple[str, Any]]:
    given, units = settings.returns, settings.units
    if isinstance(given, str | FileVector):
        for name, found in sources.columns(given, place, units).items():
            if word(name) in NOT_RETURNS:
                sources.notices.warn(
                    f"{about(found, place)} makes a scenario of every column, {quoted(name)} "
                    "too. To choose, write each as {file: ..., column: ...}."
                )
            yield name, FixedReturns(found.values, found.origin, found.units)
        return
    for name, each in (given or {}).items():
        if isinstance(each, RECIPE_FORMS):
            yield name, each
            continue
        found = sources.vector(each, place / name, units)
        if found.heading != name and found.heading in (given or ()):
            sources.notices.warn(
                f"{about(found, place / name)} reads the column {quoted(found.heading)}, which is "
                "another scenario's name. Check the file, or confirm it with `column`."
            )
        yield name, FixedReturns(found.values, found.origin, found.units)
