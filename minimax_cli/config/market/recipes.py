"""Turns the settings of returns and risks into recipes, each of which computes one scenario."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.market.moves import MoveReader
from minimax_cli.config.market.samples import SampleReader
from minimax_cli.config.model.scenarios import as_shares, declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings import recipes as forms
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.sources import ParityBenchmark
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.sizes import read_rate
from minimax_cli.errors import listed, quoted
from minimax_cli.scenarios import recipes
from minimax_cli.scenarios.context import Key, Recipe, Side
from minimax_cli.scenarios.outcomes import Simulated
from minimax_cli.scenarios.parity import RiskParity
from minimax_cli.scenarios.views import View

RECIPE_FORMS = (
    forms.Sampled,
    forms.ForecastReturns,
    forms.CurrencyReturns,
    forms.YieldReturns,
    forms.ImpliedReturns,
    forms.ViewReturns,
    forms.Blend,
    forms.StressedRisk,
    forms.PosteriorRisk,
    forms.SimulatedRisk,
)
_Pick = Callable[[Side, str], str]


class RecipeReader:
    """A reader that turns the settings of returns and risks into recipes, in dependency order.

    A family is a set of scenarios from one entry, such as the draws of a bootstrap. An entry that
    refers to a family becomes a family too, with one member for each of the other's.
    """

    def __init__(
        self,
        root: ConfigLocation,
        moves: MoveReader,
        sources: Sources,
        units: Units,
        histories: Collection[str],
        benchmarks: Collection[str],
    ) -> None:
        self._root, self._moves, self._sources, self._units = root, moves, sources, units
        self._samples = SampleReader(sources, histories, benchmarks)
        self._benchmarks = benchmarks
        self.recipes: dict[Key, Recipe] = {}
        """The recipes read so far, each after those that it depends on."""
        self.families: dict[Key, tuple[str, ...]] = {}

    def read(self, given: Mapping[Key, Any]) -> tuple[Key, ...]:
        """Fills `recipes` and `families`, and returns the scenarios' keys in declared order.

        A family's members take its place among the keys. Each value of `given` is either a recipe
        already, or settings in one of the `RECIPE_FORMS`.
        """
        for key in self._in_order(given):
            (side, name), location = key, self._root / key[0] / key[1]
            made = self._read(side, given[key], location)
            if isinstance(made, Recipe):
                self.recipes[key] = made
                continue
            self.families[key] = tuple(f"{name}:{number + 1}" for number in range(len(made)))
            for member, recipe in zip(self.families[key], made, strict=True):
                if (side, member) in given:
                    raise (self._root / side / member).error(
                        f"has the name of a member of the family {quoted(name)}. Rename it."
                    )
                self.recipes[side, member] = recipe
            ceilings.SCENARIOS.check(len(self.recipes), str(location))
        return tuple((key[0], each) for key in given for each in self.families.get(key, key[1:]))

    def _in_order(self, given: Mapping[Key, Any]) -> list[Key]:
        needs: dict[Key, dict[Key, ConfigLocation]] = {key: {} for key in given}
        for key, each in given.items():
            for side, name, location in _references(key[0], each, self._root / key[0] / key[1]):
                owner = name if (side, name) in given else name.rpartition(":")[0]
                if (side, owner) not in given:
                    declared(name, [known for under, known in given if under == side], location)
                needs[key][side, owner] = location
            for attribute in ("implied", "by"):  # these may name a benchmark that a recipe makes
                made: Key = ("benchmarks", getattr(each, attribute, None) or "")
                if made in given:
                    needs[key][made] = self._root / key[0] / key[1] / attribute
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            cycle: list[Key] = error.args[1][::-1]
            path = " → ".join(name for _, name in cycle)
            raise needs[cycle[0]][cycle[1]].error(
                f"leads back to itself ({path}). Name a scenario that does not depend on it."
            ) from None

    def _read(self, side: Side, given: Any, location: ConfigLocation) -> Recipe | list[Recipe]:
        if isinstance(given, Recipe) and not given.needs:
            return given
        if isinstance(given, forms.YieldReturns):
            return self._moves.yield_move(given, location)
        if isinstance(given, forms.Sampled | forms.ForecastReturns):
            return self._samples.read(given, location)
        if isinstance(given, ParityBenchmark):
            return self._parity(given, location)
        sizes: dict[int, str] = {}
        for under, name, at in _references(side, given, location):
            if (under, name) in self.families:
                sizes[len(self.families[under, name])] = name
            elif (under, name) not in self.recipes:
                declared(name, [known for each, known in self.recipes if each == under], at)
        if len(sizes) > 1:
            families = listed(f"{quoted(name)} of {size}" for size, name in sizes.items())
            raise location.error(
                f"names the families {families}, which go member by member. Make them one size, "
                f"or name one member, as {quoted(f'{min(sizes.values())}:1')}."
            )
        if not sizes:
            return self._derived(side, given, location, lambda _, name: name)
        return [self._derived(side, given, location, self._member(at)) for at in range(min(sizes))]

    def _member(self, at: int) -> _Pick:
        families = self.families
        return lambda side, name: families[side, name][at] if (side, name) in families else name

    def _derived(self, side: Side, given: Any, location: ConfigLocation, pick: _Pick) -> Recipe:
        if isinstance(given, forms.Blend):
            return self._blend(side, given, location / "blend", pick)
        if isinstance(given, forms.CurrencyReturns):
            return self._moves.currency_move(given, location, pick("returns", given.base))
        if isinstance(given, recipes.CompoundReturns):
            return replace(given, risk=pick("risks", given.risk))
        if isinstance(given, forms.ImpliedReturns):
            benchmark = declared(given.implied, self._benchmarks, location / "implied")
            return recipes.Implied(benchmark, pick("risks", given.risk), given.risk_aversion)
        if isinstance(given, forms.ViewReturns):
            views = tuple(self._views(given, location / "views"))
            base, risk = pick("returns", given.base), pick("risks", given.risk)
            return recipes.Views(base, risk, given.tau, views)
        if isinstance(given, forms.StressedRisk):
            return recipes.Stress(pick("risks", given.base), given.scale, given.toward_one)
        if isinstance(given, forms.SimulatedRisk):
            if given.periods_per_year < 1:
                raise (location / "periods_per_year").error(
                    "is below 1, but a simulation does not compound, so its draws span a year at "
                    "most. For longer outcomes, give `draws`, or a history with `horizon`."
                )
            at = str(location / "simulate")
            ceilings.OUTCOMES.check(given.simulate * len(self._sources.asset_index), at)
            mean = given.returns and pick("returns", given.returns)
            law = given.degrees, given.seed, given.periods_per_year
            return Simulated(given.simulate, mean, pick("risks", given.risk), *law)
        name = pick("returns", given.posterior)
        if not isinstance(source := self.recipes["returns", name], recipes.Views):
            raise (location / "posterior").error(
                f"names {quoted(given.posterior)}, which has no `views`. Name a return that has."
            )
        return recipes.Posterior(str(location), name, source)

    def _blend(
        self, side: Side, given: forms.Blend, location: ConfigLocation, pick: _Pick
    ) -> Recipe:
        for name, weight in given.blend.items():
            if weight < 0 and side == "risks":
                raise (location / name).error("is negative, as no variance may be. Give 0 or more.")
        shares: dict[str, float] = {}
        for name, share in as_shares(given.blend, location, self._sources.notices).items():
            shares[pick(side, name)] = shares.get(pick(side, name), 0.0) + share
        return recipes.WeightedAverage(side, shares)

    def _parity(self, given: ParityBenchmark, location: ConfigLocation) -> Recipe:
        known, at = (
            [name for side, name in self.recipes if side == "risks"],
            location / "risk_parity",
        )
        risks = (
            x for name in given.risk_parity for x in self.families.get(("risks", name), [name])
        )
        if not (names := tuple(dict.fromkeys(declared(name, known, at) for name in risks))):
            raise at.error("is empty. Name a risk.")
        assets, budgets = self._sources.asset_index.names, np.ones(len(self._sources.asset_index))
        if given.budgets is not None:
            at = location / "budgets"
            stated = self._sources.vector(given.budgets, at, "decimal", sparse=True).values
            for asset in np.flatnonzero(stated < 0)[:1]:
                raise at.error(f"is below 0 for {quoted(assets[asset])}. Give 0 or more.")
            shares = as_shares(dict(zip(assets, stated, strict=True)), at, self._sources.notices)
            budgets = np.array(list(shares.values()))
        return RiskParity(str(location), names, budgets)

    def _views(self, given: forms.ViewReturns, location: ConfigLocation) -> Iterator[View]:
        units, notices = given.units or self._units, self._sources.notices
        for position, view in enumerate(given.views):
            at = location / position
            exposure = self._sources.vector(view.exposure, at / "exposure", "decimal", sparse=True)
            if not exposure.values.any():
                raise (at / "exposure").error("is all zeros. Name an asset, as in {Equities: 1}.")
            expected = read_rate(view.returns, units, at / "return", notices)
            yield View(str(at), exposure.values, expected, float(view.confidence))


def _references(
    side: Side, given: Any, location: ConfigLocation
) -> Iterator[tuple[Side, str, ConfigLocation]]:
    """Yields the side, name and location of each scenario that these settings refer to."""
    if isinstance(given, forms.Blend):
        yield from ((side, name, location / "blend" / name) for name in given.blend)
    if isinstance(given, forms.CurrencyReturns | forms.ViewReturns | forms.StressedRisk):
        yield side, given.base, location / "base"
    if isinstance(given, forms.ImpliedReturns | forms.ViewReturns | forms.SimulatedRisk):
        yield "risks", given.risk, location / "risk"
    if isinstance(given, recipes.CompoundReturns):
        yield "risks", given.risk, location / "geometric"
    if isinstance(given, forms.SimulatedRisk) and given.returns is not None:
        yield "returns", given.returns, location / "returns"
    if isinstance(given, ParityBenchmark):
        yield from (("risks", name, location / "risk_parity") for name in given.risk_parity)
    if isinstance(given, forms.PosteriorRisk):
        yield "returns", given.posterior, location / "posterior"
