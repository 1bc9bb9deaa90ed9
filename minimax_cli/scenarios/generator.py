"""The scenario generator, which applies a config's recipes to give the market at any date."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.history import History
from minimax_cli.histories.raw import RawHistory
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.problem import Market
from minimax_cli.notices import Notices
from minimax_cli.scenarios.context import Estimate, EstimationContext, Key, LeftOut, Recipe, Side
from minimax_cli.scenarios.estimates import Covariance, Forecast, Mean, Resampled, SampleRecipe
from minimax_cli.scenarios.point_in_time import EstimationWindow, PointInTimeView, first_full
from minimax_cli.scenarios.recipes import FixedReturns, FixedRisk, Views
from minimax_cli.scenarios.scale import Magnitude, warn_of_scale
from minimax_cli.scenarios.universe import Universe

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
    weights: Floats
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
    risk_free: float = 0.0
    histories: Mapping[str, RawHistory] = field(default_factory=dict)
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
            found.append(Provenance("benchmark", name, each.origin, ""))
        return self._market(context), found

    def _magnitudes(self, context: EstimationContext) -> Iterator[Magnitude]:
        """Yield the magnitude of each scenario that is neither derived nor extreme on purpose."""
        units = {each.name: each.units for each in self.origins}
        for key in self.declared:
            recipe, estimate = self.recipes[key], context.estimates.get(key)
            if estimate is None or recipe.needs or isinstance(recipe, Resampled):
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
    def outcomes(self) -> tuple[str, ...]:
        """The names of the histories of realised returns, as opposed to those of forecasts."""
        recipes = (self._unfiltered or self).recipes.values()
        forecasts = {each.history for each in recipes if isinstance(each, Forecast)}
        forecasts.update(r.forecasts for r in recipes if isinstance(r, Covariance) and r.forecasts)
        forecasts -= {window.history for window in self._windows}
        return tuple(name for name in self.histories if name not in forecasts)

    @cached_property
    def fixed(self) -> tuple[str, ...]:
        """The scenarios whose figures were typed in or read from a file, as `returns.core`."""
        family = {
            (key[0], each): key[1] for key, members in self.families.items() for each in members
        }
        given = (
            f"{key[0]}.{family.get(key, key[1])}"
            for key in self.declared
            if isinstance(self.recipes[key], FixedReturns | FixedRisk | Views)
        )
        return tuple(dict.fromkeys(given))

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
        """The recipes that read a history, or need one that does."""
        dated: dict[Key, Recipe] = {}
        for key, each in self.recipes.items():
            if isinstance(each, SampleRecipe | Forecast) or any(
                need in dated for need in each.needs
            ):
                dated[key] = each
        return dated

    def _estimate(self, as_of: date | None, notices: Notices) -> EstimationContext:
        point_in_time = PointInTimeView(self.histories, self.outcomes, as_of)
        traded = self.traded or (self.outcomes[0] if len(self.outcomes) == 1 else None)
        static = self._static_estimates(
            point_in_time.universe(len(self.assets), self._windows, traded)
        )
        for text in static.notices.notes:
            notices.note(text)
        context = EstimationContext(
            self.assets, point_in_time, static.universe, static.benchmarks, self.risk_free, notices
        )
        context.estimates.update(static.estimates)
        left_out: dict[tuple[Side, str], list[str]] = {}
        for key, recipe in self._dated_recipes.items():
            try:
                if lacking := [need[1] for need in recipe.needs if need not in context.estimates]:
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
            benchmarks = {name: _rescaled(universe, each) for name, each in self.benchmarks.items()}
            no_histories = PointInTimeView({}, (), None)
            context = EstimationContext(
                self.assets, no_histories, universe, benchmarks, self.risk_free, notices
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
        has_returns = any(side == "returns" for side, _ in self.declared)
        return Market(
            self.assets,
            sides["returns"] if has_returns else {NO_FORECAST: np.zeros(len(self.assets))},
            sides["risks"],
            context.benchmarks,
            self.risk_free,
            families,
            context.universe.absent,
            has_returns,
        )


def _rescaled(universe: Universe, benchmark: Benchmark) -> Floats:
    """Return a benchmark's weights, rescaled to total 1 if the universe leaves out any asset."""
    if not universe.absent:
        return benchmark.weights
    weights = universe.restrict(benchmark.weights)
    if (total := float(weights.sum())) < _MIN_WEIGHT:
        raise InputError(
            f"{benchmark.where} has no weight in the assets whose data cover every window at this "
            "date. Choose a later date or shorter windows, or remove the benchmark."
        )
    return weights / total
