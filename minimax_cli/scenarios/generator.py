"""All the recipes and histories, from which the market at any date is made."""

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
from minimax_cli.scenarios.scale import Size, warn_of_scale
from minimax_cli.scenarios.universe import Universe

NO_FORECAST = "none"
"""The name of the zeros that stand in where no returns are declared."""
_NOTHING = 1e-9  # of a benchmark: too little to rescale


class Provenance(NamedTuple):
    """Where one history, return, risk or benchmark came from."""

    kind: str
    name: str
    origin: str
    units: str
    window: str | None = None
    frequency: str | None = None
    periods_per_year: float | None = None
    observations: int | None = None

    def timed(self, history: History | None) -> Provenance:
        if history is None:
            return self
        return self._replace(
            window=history.extent,
            frequency=history.frequency.name if history.frequency else None,
            periods_per_year=history.per_year,
            observations=len(history.days),
        )


class Benchmark(NamedTuple):
    where: str
    weights: Floats
    origin: str


class _Steady(NamedTuple):
    """What reads no history, and so changes only with the universe."""

    universe: Universe
    benchmarks: dict[str, Floats]
    made: dict[Key, Estimate]
    notices: Notices


@dataclass(frozen=True, eq=False)
class ScenarioGenerator:
    assets: tuple[str, ...]
    recipes: Mapping[Key, Recipe]
    """Each comes after those that it needs."""
    shown: tuple[Key, ...]
    """The scenarios that a market holds, in the order in which they were declared."""
    families: Mapping[Key, tuple[str, ...]] = field(default_factory=dict)
    benchmarks: Mapping[str, Benchmark] = field(default_factory=dict)
    risk_free: float = 0.0
    histories: Mapping[str, RawHistory] = field(default_factory=dict)
    origins: tuple[Provenance, ...] = ()
    """Of the archives."""
    traded: str | None = None
    """The history whose returns a backtest earns, where the config names one."""
    _whole: ScenarioGenerator | None = None
    _kept: dict[bytes, _Steady] = field(default_factory=dict)

    def market(self, as_of: date | None, notices: Notices) -> Market:
        """As it was known at the end of that day. With no date, all of each history counts."""
        return self._market(self._make(as_of, notices))

    def survey(self, as_of: date | None, notices: Notices) -> tuple[Market, list[Provenance]]:
        """The market, and where each part of it came from. It warns of figures on a wrong scale."""
        context = self._make(as_of, notices)
        warn_of_scale(list(self._sizes(context)), notices)
        found = [
            each.timed(context.past.whole(each.name, context.universe)) for each in self.origins
        ]
        for side, name in self.shown:
            if made := context.made.get((side, name)):
                found.append(Provenance(side[:-1], name, *made[1:3]).timed(made.history))
        for name, each in self.benchmarks.items():
            found.append(Provenance("benchmark", name, each.origin, ""))
        return self._market(context), found

    def _sizes(self, context: EstimationContext) -> Iterator[Size]:
        """Of the scenarios that come straight from a source, and are not extreme on purpose."""
        units = {each.name: each.units for each in self.origins}
        for key in self.shown:
            recipe, made = self.recipes[key], context.made.get(key)
            if made is None or recipe.needs or isinstance(recipe, Resampled):
                continue
            if not (isinstance(recipe, Mean) and recipe.sample.tail):
                read_as = units[made.history.name] if made.history else made.units
                yield Size.of(key[1], made.value, made.history, read_as == "decimal")

    def provenance(self, as_of: date | None) -> list[Provenance]:
        return self.survey(as_of, Notices())[1]

    def only(self, wanted: Iterable[Key]) -> ScenarioGenerator:
        """Those scenarios or families, and what they need. Its universe is still this book's."""
        kept = {
            (side, each)
            for side, name in wanted
            for each in self.families.get((side, name), [name])
        }
        if kept - self.recipes.keys():
            return self  # so that whoever asks for that name can suggest a right one
        for key, recipe in reversed(list(self.recipes.items())):
            kept.update(recipe.needs if key in kept else ())
        return replace(
            self,
            recipes={key: each for key, each in self.recipes.items() if key in kept},
            shown=tuple(key for key in self.shown if key in kept),
            _whole=self._whole or self,
            _kept={},
        )

    @cached_property
    def outcomes(self) -> tuple[str, ...]:
        """The histories of what happened, as against what was forecast."""
        recipes = (self._whole or self).recipes.values()
        forecasts = {each.history for each in recipes if isinstance(each, Forecast)}
        forecasts.update(r.forecasts for r in recipes if isinstance(r, Covariance) and r.forecasts)
        forecasts -= {span.history for span in self._spans}
        return tuple(name for name in self.histories if name not in forecasts)

    @cached_property
    def fixed(self) -> tuple[str, ...]:
        """The scenarios whose figures were typed in or read from a file, as `returns.core`."""
        family = {(key[0], each): key[1] for key, all_ in self.families.items() for each in all_}
        given = (
            f"{key[0]}.{family.get(key, key[1])}"
            for key in self.shown
            if isinstance(self.recipes[key], FixedReturns | FixedRisk | Views)
        )
        return tuple(dict.fromkeys(given))

    def first_full(self) -> date | None:
        """The first date at which every `last` window is full, if there is such a window."""
        spans = [span for span in self._spans if span.last]
        return max((first_full(span, self.histories[span.history]) for span in spans), default=None)

    @cached_property
    def _spans(self) -> tuple[EstimationWindow, ...]:
        recipes = (self._whole or self).recipes.values()
        return tuple(dict.fromkeys(r.sample.span for r in recipes if isinstance(r, SampleRecipe)))

    @cached_property
    def _dated(self) -> dict[Key, Recipe]:
        """The recipes that read a history, or need one that does."""
        dated: dict[Key, Recipe] = {}
        for key, each in self.recipes.items():
            if isinstance(each, SampleRecipe | Forecast) or any(
                need in dated for need in each.needs
            ):
                dated[key] = each
        return dated

    def _make(self, as_of: date | None, notices: Notices) -> EstimationContext:
        past = PointInTimeView(self.histories, self.outcomes, as_of)
        traded = self.traded or (self.outcomes[0] if len(self.outcomes) == 1 else None)
        steady = self._steady(past.universe(len(self.assets), self._spans, traded))
        for text in steady.notices.notes:
            notices.note(text)
        context = EstimationContext(
            self.assets, past, steady.universe, steady.benchmarks, self.risk_free, notices
        )
        context.made.update(steady.made)
        gone: dict[tuple[Side, str], list[str]] = {}
        for key, recipe in self._dated.items():
            try:
                if lacking := [need[1] for need in recipe.needs if need not in context.made]:
                    raise LeftOut(f"{quoted(lacking[0])} is left out")
                context.made[key] = recipe.make(context)
            except LeftOut as reason:
                gone.setdefault((key[0], str(reason)), []).append(quoted(key[1]))
        for (side, why), names in gone.items():
            notices.note(f"The {side} leave out {listed(names, 4)}, since {why}.")
        return context

    def _steady(self, present: Mask) -> _Steady:
        if (steady := self._kept.get(present.tobytes())) is None:
            universe, notices = Universe(present), Notices()
            if universe.absent:
                names = listed(quoted(self.assets[asset]) for asset in sorted(universe.absent))
                notices.note(
                    f"The universe leaves out {counted(len(universe.absent), 'asset')}, whose data "
                    f"begin after a window does, or have stopped: {names}."
                    + " Benchmarks are rescaled over the rest."
                    * bool(self.benchmarks)
                )
            benchmarks = {name: _over(universe, each) for name, each in self.benchmarks.items()}
            no_past = PointInTimeView({}, (), None)
            context = EstimationContext(
                self.assets, no_past, universe, benchmarks, self.risk_free, notices
            )
            for key, recipe in self.recipes.items():
                if key not in self._dated:
                    context.made[key] = recipe.make(context)
            steady = _Steady(universe, benchmarks, context.made, notices)
            self._kept.clear()  # a backtest seldom comes back to a universe, and each may be large
            self._kept[present.tobytes()] = steady
        return steady

    def _market(self, context: EstimationContext) -> Market:
        sides: dict[Side, dict[str, Any]] = {"returns": {}, "risks": {}}
        families: dict[tuple[str, str], tuple[str, ...]] = {}
        for side, name in self.shown:
            if made := context.made.get((side, name)):
                sides[side][name] = made.value
            else:
                families[side, name] = ()
        for (side, name), members in self.families.items():
            families[side, name] = tuple(each for each in members if each in sides[side])
        has_returns = any(side == "returns" for side, _ in self.shown)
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


def _over(universe: Universe, benchmark: Benchmark) -> Floats:
    if not universe.absent:
        return benchmark.weights
    weights = universe.vector(benchmark.weights)
    if (total := float(weights.sum())) < _NOTHING:
        raise InputError(
            f"{benchmark.where} has no weight in the assets whose data cover every window at this "
            "date. Choose a later date or shorter windows, or remove the benchmark."
        )
    return weights / total
