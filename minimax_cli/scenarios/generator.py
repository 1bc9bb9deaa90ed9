"""The scenario generator, which applies a config's recipes to give the market at any date."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.history import History
from minimax_cli.histories.levels import Today
from minimax_cli.histories.risk_free import RiskFreeRate
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.market import Market
from minimax_cli.notices import Notices
from minimax_cli.scenarios.context import Estimate, EstimationContext, Key, LeftOut, Recipe, Side
from minimax_cli.scenarios.estimates import Mean, Resampled, SampleRecipe
from minimax_cli.scenarios.point_in_time import EstimationWindow, PointInTimeView, first_full
from minimax_cli.scenarios.recipes import FixedReturns, FixedRisk, Implied, Views
from minimax_cli.scenarios.scale import Magnitude, warn_of_scale
from minimax_cli.scenarios.universe import Universe
from minimax_cli.scenarios.yields import YieldMove

if TYPE_CHECKING:
    from minimax_cli.histories.raw import RawHistory

NO_FORECAST = "none"
"""The name of the zeros that stand in where no returns are declared."""
_MIN_WEIGHT = 1e-9  # a benchmark with less than this in the universe cannot be rescaled


class Provenance(NamedTuple):
    """A record of where one history, return, risk or benchmark came from."""

    kind: str
    name: str
    origin: str
    units: str
    window: str | None = None
    frequency: str | None = None
    periods_per_year: float | None = None
    observations: int | None = None

    def with_history(self, history: History | None) -> Provenance:
        """Return a copy with the history's dates, frequency and length, if there is a history."""
        if history is None:
            return self
        return self._replace(
            window=history.extent,
            frequency=history.frequency.name if history.frequency else None,
            periods_per_year=history.per_year,
            observations=len(history.days),
        )


class Benchmark(NamedTuple):
    """A benchmark's weights over all the assets, with its location in the config and its source."""

    where: str
    weights: Floats | None
    """None where a recipe makes them at each date."""
    origin: str


class _StaticEstimates(NamedTuple):
    """The estimates and benchmarks that read no history, and so change only with the universe."""

    universe: Universe
    benchmarks: dict[str, Floats]
    estimates: dict[Key, Estimate]
    notices: Notices


@dataclass(frozen=True, eq=False)
class ScenarioGenerator:
    """The recipes, histories and benchmarks from which the market at any date is estimated."""

    assets: tuple[str, ...]
    recipes: Mapping[Key, Recipe]
    """Every scenario's recipe, ordered so that each comes after those that it needs."""
    declared: tuple[Key, ...]
    """The scenarios that a market holds, in the order in which they were declared."""
    families: Mapping[Key, tuple[str, ...]] = field(default_factory=dict)
    benchmarks: Mapping[str, Benchmark] = field(default_factory=dict)
    risk_free: RiskFreeRate = field(default_factory=lambda: RiskFreeRate.constant(0.0))
    histories: Mapping[str, RawHistory] = field(default_factory=dict)
    outcomes: tuple[str, ...] = ()
    """The names of the histories of realised returns, as opposed to those of forecasts."""
    data_end: date | None = None
    """The last date of those."""
    origins: tuple[Provenance, ...] = ()
    """The provenance of each history."""
    traded: str | None = None
    """The history whose returns a backtest earns, where the config names one."""
    _unfiltered: ScenarioGenerator | None = None
    _static_cache: dict[bytes, _StaticEstimates] = field(default_factory=dict)

    def market(self, as_of: date | None, notices: Notices) -> Market:
        """Return the market as it was known at the end of `as_of`, or from all the data if None."""
        return self._market(self._estimate(as_of, notices))

    def market_with_provenance(
        self, as_of: date | None, notices: Notices
    ) -> tuple[Market, list[Provenance]]:
        """Return the market and the provenance of each part, and warn of implausible scales."""
        context = self._estimate(as_of, notices)
        warn_of_scale(list(self._magnitudes(context)), notices)
        found = [
            each.with_history(context.point_in_time.full_history(each.name, context.universe))
            for each in self.origins
        ]
        for side, name in self.declared:
            if estimate := context.estimates.get((side, name)):
                found.append(
                    Provenance(side[:-1], name, *estimate[1:3]).with_history(estimate.history)
                )
        for name, each in self.benchmarks.items():
            origin = context.estimates.get(("benchmarks", name), each).origin
            found.append(Provenance("benchmark", name, origin, ""))
        return self._market(context), found

    def _magnitudes(self, context: EstimationContext) -> Iterator[Magnitude]:
        """Yield the magnitude of each scenario that is neither derived nor extreme on purpose."""
        units = {each.name: each.units for each in self.origins}
        for key in self.declared:
            recipe, estimate = self.recipes[key], context.estimates.get(key)
            is_derived = recipe.needs and not isinstance(recipe, FixedReturns)
            if estimate is None or is_derived or isinstance(recipe, Resampled | YieldMove):
                continue
            if not (isinstance(recipe, Mean) and recipe.sample.tail):
                read_as = units[estimate.history.name] if estimate.history else estimate.units
                yield Magnitude.of(key[1], estimate.value, estimate.history, read_as == "decimal")

    def only(self, wanted: Iterable[Key]) -> ScenarioGenerator:
        """Return a generator of just the wanted scenarios or families, and those that they need.

        Its universe at each date is still that of the full generator.
        """
        kept = {
            (side, each)
            for side, name in wanted
            for each in self.families.get((side, name), [name])
        }
        if kept - self.recipes.keys():
            return self  # a name is unknown: keep them all, so that its error can suggest one
        kept.update(key for key in self.recipes if key[0] == "benchmarks")
        for key, recipe in reversed(list(self.recipes.items())):
            kept.update(recipe.needs if key in kept else ())
        return replace(
            self,
            recipes={key: each for key, each in self.recipes.items() if key in kept},
            declared=tuple(key for key in self.declared if key in kept),
            _unfiltered=self._unfiltered or self,
            _static_cache={},
        )

    @cached_property
    def fixed(self) -> tuple[str, ...]:
        """The scenarios whose figures were typed in or read from a file, as `returns.core`."""
        return self._named(lambda recipe: isinstance(recipe, FixedReturns | FixedRisk | Views))

    @cached_property
    def with_typed_moves(self) -> tuple[str, ...]:
        """The scenarios that apply typed moves in yields or currencies to each date's yields."""
        return self._named(lambda recipe: isinstance(recipe, YieldMove) and recipe.has_moves)

    def _named(self, is_wanted: Callable[[Recipe], bool]) -> tuple[str, ...]:
        family = {
            (key[0], each): key[1] for key, members in self.families.items() for each in members
        }
        wanted = (key for key in self.declared if is_wanted(self.recipes[key]))
        return tuple(dict.fromkeys(f"{key[0]}.{family.get(key, key[1])}" for key in wanted))

    def first_full(self) -> date | None:
        """Return the first date at which every `last` window is full, or None if none exists."""
        windows = [window for window in self._windows if window.lookback]
        return max(
            (first_full(window, self.histories[window.history]) for window in windows), default=None
        )

    @cached_property
    def _windows(self) -> tuple[EstimationWindow, ...]:
        recipes = (self._unfiltered or self).recipes.values()
        return tuple(dict.fromkeys(r.sample.window for r in recipes if isinstance(r, SampleRecipe)))

    @cached_property
    def _dated_recipes(self) -> dict[Key, Recipe]:
        """The recipes that read a series, or need one that does."""
        dated: dict[Key, Recipe] = {}
        for key, each in self.recipes.items():
            floats = isinstance(each, Implied) and self.risk_free.level.is_dated
            if each.is_dated or floats or any(need in dated for need in each.needs):
                dated[key] = each
        return dated

    def _estimate(self, as_of: date | None, notices: Notices) -> EstimationContext:
        today = Today(as_of, self.data_end)
        point_in_time = PointInTimeView(self.histories, self.outcomes, today)
        traded = self.traded or (self.outcomes[0] if len(self.outcomes) == 1 else None)
        static = self._static_estimates(
            point_in_time.universe(len(self.assets), self._windows, traded)
        )
        notices.absorb(static.notices)
        rate = self.risk_free.per_year(today, notices)
        context = EstimationContext(
            self.assets, point_in_time, static.universe, static.benchmarks, rate, notices
        )
        context.estimates.update(static.estimates)
        left_out: dict[tuple[Side, str], list[str]] = {}
        for key, recipe in self._dated_recipes.items():
            try:
                needs = (need for need in recipe.needs if need in self.recipes)
                lacking = [need[1] for need in needs if need not in context.estimates]
                if lacking and recipe.is_optional:
                    raise LeftOut(f"{quoted(lacking[0])} is left out")
                context.estimates[key] = recipe.make(context)
            except LeftOut as reason:
                left_out.setdefault((key[0], str(reason)), []).append(quoted(key[1]))
        for (side, why), names in left_out.items():
            notices.note(f"The {side} leave out {listed(names, 4)}, since {why}.")
        return context

    def _static_estimates(self, present: Mask) -> _StaticEstimates:
        if (static := self._static_cache.get(present.tobytes())) is None:
            universe, notices = Universe(present), Notices()
            if universe.absent:
                names = listed(quoted(self.assets[asset]) for asset in sorted(universe.absent))
                notices.note(
                    f"The universe leaves out {counted(len(universe.absent), 'asset')}, whose data "
                    f"begin after a window does, or have stopped: {names}."
                    + " Benchmarks are rescaled over the rest."
                    * bool(self.benchmarks)
                )
            benchmarks = {
                name: _rescaled(universe, each.weights, each.where)
                for name, each in self.benchmarks.items()
                if each.weights is not None
            }
            no_histories = PointInTimeView({}, (), Today())
            rate = self.risk_free.level.values[0]  # what reads a series of rates is not static
            context = EstimationContext(
                self.assets, no_histories, universe, benchmarks, rate, notices
            )
            for key, recipe in self.recipes.items():
                if key not in self._dated_recipes:
                    context.estimates[key] = recipe.make(context)
            static = _StaticEstimates(universe, benchmarks, context.estimates, notices)
            # Keep only one: a backtest seldom comes back to a universe, and each may be large.
            self._static_cache.clear()
            self._static_cache[present.tobytes()] = static
        return static

    def _market(self, context: EstimationContext) -> Market:
        sides: dict[Side, dict[str, Any]] = {"returns": {}, "risks": {}}
        families: dict[tuple[str, str], tuple[str, ...]] = {}
        for side, name in self.declared:
            if estimate := context.estimates.get((side, name)):
                sides[side][name] = estimate.value
            else:
                families[side, name] = ()
        for (side, name), members in self.families.items():
            families[side, name] = tuple(each for each in members if each in sides[side])
        outcomes = {name: context.estimates["risks", name].distribution for name in sides["risks"]}
        has_returns = any(side == "returns" for side, _ in self.declared)
        return Market(
            self.assets,
            sides["returns"] if has_returns else {NO_FORECAST: np.zeros(len(self.assets))},
            sides["risks"],
            {name: context.benchmark(name) for name in self.benchmarks},
            context.risk_free,
            families,
            context.universe.absent,
            has_returns,
            context.point_in_time.attributes(context.universe),
            {name: each for name, each in outcomes.items() if each is not None},
        )


def _rescaled(universe: Universe, weights: Floats, where: str) -> Floats:
    """Return a benchmark's weights, rescaled to total 1 if the universe leaves out any asset."""
    if not universe.absent:
        return weights
    weights = universe.restrict(weights)
    if (total := float(weights.sum())) < _MIN_WEIGHT:
        raise InputError(
            f"{where} has no weight in the assets whose data cover every window at this "
            "date. Choose a later date or shorter windows, or remove the benchmark."
        )
    return weights / total
