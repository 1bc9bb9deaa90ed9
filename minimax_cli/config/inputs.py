"""Reads a config and its files once. Only the rates that value the account depend on a date."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.currency.summary import CurrencySummary, summarise
from minimax_cli.config.mandate.holdings import read_holdings
from minimax_cli.config.mandate.mandate import Mandate, read_mandate
from minimax_cli.config.market.generator import read_generator
from minimax_cli.config.market.histories import Histories, read_histories, read_indices
from minimax_cli.config.model.definition import ModelDefinition
from minimax_cli.config.model.scenarios import check_names
from minimax_cli.config.options import option
from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.parsing.extends import GOALS
from minimax_cli.config.parsing.overrides import Cell
from minimax_cli.config.settings.model import ModelSettings
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.validation import validate
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.assets import Assets, read_assets
from minimax_cli.errors import InputError, quoted, suggest
from minimax_cli.histories.levels import Today
from minimax_cli.model.scenarios import ALIASES, kind_of
from minimax_cli.notices import Notices
from minimax_cli.scenarios.context import Key, Side
from minimax_cli.scenarios.generator import ScenarioGenerator
from minimax_cli.scenarios.point_in_time import DATED_ATTRIBUTES
from minimax_cli.sharing import Same, shared
from minimax_cli.solver.sqp import SolverOptions
from minimax_cli.tables.dates import span
from minimax_cli.threads import single_threaded

if TYPE_CHECKING:
    from minimax_cli.histories.raw import RawHistory

_DATA_SECTIONS = ("units", "assets", "histories", "returns", "risks", "backtest")
_MARKET_SECTIONS = ("currency", "risk_free", "benchmarks")


@dataclass(frozen=True, eq=False)
class Inputs:
    """A config's validated settings and data, from which a problem can be built at any date."""

    name: str
    settings: Settings
    location: ConfigLocation
    options: SolverOptions
    notices: Notices
    """The notes and warnings from reading the files, without those of any one date."""
    generator: ScenarioGenerator
    mandate: Mandate
    model: ModelDefinition
    lead: ModelDefinition
    """The config's `model`, which is `model` unless one under `compare` was chosen."""
    compare: dict[str, ModelDefinition]
    """The models under `compare`, except one that was chosen as the main model."""
    currencies: CurrencySummary | None
    indices: dict[str, RawHistory]
    """The series that a backtest is set against, by name."""

    @property
    def is_dated(self) -> bool:
        """Whether anything in it is read at a date."""
        rates = self.currencies.rates if self.currencies else ()
        generator = self.generator
        return bool(
            generator.histories or generator.risk_free.level.is_dated or any(x.date for x in rates)
        )

    def data_until(self, as_of: date | None) -> date | None:
        """Returns the last date that the assets share in any history, as known at `as_of`."""
        histories = (self.generator.histories[name] for name in self.generator.outcomes)
        if ends := [end for raw in histories if (end := raw.shared_end(as_of))]:
            return max(ends)
        rates = self.currencies.rates if self.currencies else ()
        return max((each.date for each in rates if each.date), default=None)

    def generator_for(self, models: Iterable[ModelDefinition]) -> ScenarioGenerator:
        """Returns a generator of only the scenarios that these models and the limits use."""
        wanted = [key for model in models for key in self._used(model.given)]
        for limit in self.settings.constraints.limits:
            returns = None if limit.returns == ["all"] else limit.returns or []
            risks = limit.risk or limit.cvar
            risks = None if risks == ["all"] else risks or []
            wanted += self._named("returns", returns) + self._named("risks", risks)
        return self.generator.only(wanted)

    def _used(self, given: ModelSettings) -> Iterator[Key]:
        pairs = list((given.pairs or {}).values()) if given.type == "M2" else []
        yield from self._named("returns", [pair.returns for pair in pairs] or given.returns)
        yield from self._named("risks", [pair.risk for pair in pairs] or given.risks)
        if given.uncertainty and given.uncertainty.ellipsoid:
            yield "risks", given.uncertainty.ellipsoid

    def _named(self, side: Side, names: list[str] | None) -> list[Key]:
        """Returns the keys of the named scenarios, or of all on that side if `names` is None."""
        if names is None:
            return [key for key in self.generator.declared if key[0] == side]
        return [(side, name) for name in names]


def read_inputs(
    path: str | PathLike[str],
    overrides: Iterable[str | Cell] = (),
    model: str | None = None,
    as_of: date | None = None,
) -> Inputs:
    """Reads a config file, with `--set` and `--model` applied, and every file that it names."""
    notices, overrides = Notices(), [overrides] if isinstance(overrides, str) else overrides
    return read_document(Document.read(Path(path), overrides, notices), notices, model, as_of)


@single_threaded()
def read_document(
    document: Document, notices: Notices, model: str | None = None, as_of: date | None = None
) -> Inputs:
    """Checks a document's settings and reads its sources, whether it is YAML or a call."""
    document.as_of = as_of
    settings, root = validate(document), ConfigLocation(document)
    data_key, base = document.key_of(*_DATA_SECTIONS), None
    assets, histories = shared(data_key, partial(_read_data, settings, root, notices), notices)
    assets = replace(assets, notices=notices)
    sources = Sources(assets.asset_index())
    if settings.currency is not None:
        from minimax_cli.config.currency.base import BaseCurrency

        today = Today(as_of, histories.data_end)
        base = BaseCurrency(settings.currency, root / "currency", settings.units, today, notices)
    currencies = Currencies(assets, base)
    for name in histories.outcomes:
        currencies.learn_from(histories.by_name[name])
    held = read_holdings(settings, root, sources, currencies)  # its prices may give currencies too
    assets = currencies.with_attribute()
    if any(histories.by_name[name].raw.bonds for name in histories.outcomes):
        assets = replace(assets, dated=DATED_ATTRIBUTES)
    generator, summary, indices = shared(
        (Same(histories), document.key_of(*_MARKET_SECTIONS), currencies.state),
        partial(_read_market, settings, root, assets, histories, currencies),
        notices,
    )
    mandate = read_mandate(settings, root, assets, sources, held)
    if not settings.histories:
        mandate.require_holdings()

    check_names(settings.compare, root / "compare")
    for name in settings.compare:
        if name in ("minimax", "current") or name.startswith("optimal:"):
            raise (root / "compare" / name).error(
                "has a name that the results use. Choose another."
            )
    if model in settings.compare:
        _warn_of_unused_overrides(document, model, notices)
    elif model is not None:
        settings = _with_model_type(settings, model)
    lead = ModelDefinition(settings.model, root / "model", sources)
    compare = {
        name: ModelDefinition(given, root / "compare" / name, sources)
        for name, given in settings.compare.items()
    }
    options = SolverOptions(
        **{each.name: getattr(settings.solver, each.name) for each in fields(SolverOptions)}
    )
    main = compare.pop(model or "", lead)
    for each in (main, *compare.values()):
        each.note_tracked_priors(settings.returns, notices)
    return Inputs(
        document.name,
        settings,
        root,
        options,
        notices,
        generator,
        mandate,
        main,
        lead,
        compare,
        summary,
        indices,
    )


def _read_data(
    settings: Settings, root: ConfigLocation, notices: Notices
) -> tuple[Assets, Histories]:
    """Reads the assets and the histories, which depend on `_DATA_SECTIONS` alone."""
    assets = read_assets(settings, root / "assets", notices)
    return assets, read_histories(settings, root, assets, assets.asset_index())


def _read_market(
    settings: Settings,
    root: ConfigLocation,
    assets: Assets,
    histories: Histories,
    currencies: Currencies,
) -> tuple[ScenarioGenerator, CurrencySummary | None, dict[str, RawHistory]]:
    """Reads the rest of the market, which depends on `_MARKET_SECTIONS` and the currencies too."""
    sources = Sources(assets.asset_index())
    generator = read_generator(settings, root, assets, sources, histories, currencies)
    summary = summarise(currencies)
    return (
        generator,
        summary,
        read_indices(settings, root, histories, currencies.base, assets.notices),
    )


def read_date(given: str | date) -> date:
    """Parses a date as `--as-of` does. A year, a quarter or a month means its last day."""
    if isinstance(given, date):
        return given.date() if isinstance(given, datetime) else given
    try:
        return span(str(given))[1]
    except ValueError:
        raise InputError(
            f"{option('as_of')} is {quoted(given)}, which is no date. "
            "Write it as 2008-09-15 or 2008."
        ) from None


def _with_model_type(settings: Settings, word: str) -> Settings:
    if not (kind := kind_of(word)):
        hint = suggest(word, [*settings.compare, *ALIASES.values()])
        raise InputError(
            f"{option('model')} {quoted(word)} is no type, and is not under `compare`. {hint}"
        )
    return settings.model_copy(update={"model": settings.model.model_copy(update={"type": kind})})


def _warn_of_unused_overrides(document: Document, chosen: str, notices: Notices) -> None:
    for keys in sorted(document.overridden, key=str):
        if keys[0] == "model" and keys[1:] and keys[1] not in GOALS:
            key = ".".join(map(str, keys[1:]))
            notices.warn(
                f"{option('overrides')} model.{key} does not reach {quoted(chosen)}, which "
                f"inherits only α. Set compare.{chosen}.{key}."
            )
