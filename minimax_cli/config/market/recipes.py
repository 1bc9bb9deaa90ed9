"""Turns the settings of returns and risks into recipes, each of which computes one scenario."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.market.samples import SampleReader
from minimax_cli.config.model.scenarios import as_shares, declared
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings import recipes as forms
from minimax_cli.config.settings.base import Units
from minimax_cli.config.sources.arrays import Sources, divisor, scaled
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.attributes import assets_with
from minimax_cli.errors import listed, quoted
from minimax_cli.notices import Notices
from minimax_cli.scenarios import recipes
from minimax_cli.scenarios.context import Key, Recipe, Side
from minimax_cli.scenarios.views import View
from minimax_cli.tables.numbers import Marked

RECIPE_FORMS = (
    forms.Sampled,
    forms.ForecastReturns,
    forms.CurrencyReturns,
    forms.ImpliedReturns,
    forms.ViewReturns,
    forms.Blend,
    forms.StressedRisk,
    forms.PosteriorRisk,
)
_Pick = Callable[[Side, str], str]
_SUSPECT_BARE_PERCENT = 0.2  # a rate below this was more likely meant as a decimal


def read_rate(given: float, units: Units, location: ConfigLocation, notices: Notices) -> float:
    """Converts an annual rate of return to a decimal, and checks that its units are plausible."""
    if not isinstance(given, Marked):
        if units == "decimal" and abs(given) >= 1:
            raise location.error(
                f"is {given:g}, which would be {given:.0%}. For percent, write {given:g}%."
            )
        if units == "percent" and 0 < abs(given) < _SUSPECT_BARE_PERCENT:
            notices.warn(
                f"{location} is {given:g}%, since `units` is percent. Write {given:g}% or "
                f"{100 * given:g}%, whichever you mean."
            )
    return float(scaled([given], divisor(units))[0])


class RecipeReader:
    """A reader that turns the settings of returns and risks into recipes, in dependency order.

    A family is a set of scenarios from one entry, such as the draws of a bootstrap. An entry that
    refers to a family becomes a family too, with one member for each of the other's.
    """

    def __init__(
        self,
        root: ConfigLocation,
        assets: Assets,
        sources: Sources,
        units: Units,
        histories: Collection[str],
        benchmarks: Collection[str],
    ) -> None:
        self._root, self._assets, self._sources, self._units = root, assets, sources, units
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
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            cycle: list[Key] = error.args[1][::-1]
            path = " → ".join(name for _, name in cycle)
            raise needs[cycle[0]][cycle[1]].error(
                f"leads back to itself ({path}). Name a scenario that does not depend on it."
            ) from None

    def _read(self, side: Side, given: Any, location: ConfigLocation) -> Recipe | list[Recipe]:
        if isinstance(given, Recipe):
            return given
        if isinstance(given, forms.Sampled | forms.ForecastReturns):
            return self._samples.read(given, location)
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
            return self._currency_move(given, location, pick("returns", given.base))
        if isinstance(given, forms.ImpliedReturns):
            benchmark = declared(given.implied, self._benchmarks, location / "implied")
            return recipes.Implied(benchmark, pick("risks", given.risk), given.risk_aversion)
        if isinstance(given, forms.ViewReturns):
            views = tuple(self._views(given, location / "views"))
            base, risk = pick("returns", given.base), pick("risks", given.risk)
            return recipes.Views(base, risk, given.tau, views)
        if isinstance(given, forms.StressedRisk):
            return recipes.Stress(pick("risks", given.base), given.scale, given.toward_one)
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

    def _currency_move(
        self, given: forms.CurrencyReturns, location: ConfigLocation, base: str
    ) -> Recipe:
        moves, units = np.zeros(len(self._assets.names)), given.units or self._units
        stated = scaled(list(given.fx.values()), divisor(units))
        for currency, move in zip(given.fx, stated, strict=True):
            at = location / "fx" / currency
            if move <= -1 or (move >= 1 and not isinstance(move, Marked)):
                raise at.error(f"is a move of {move:.0%}. Write a 10% fall as -10%.")
            if moves[members := assets_with(self._assets, "currency", currency, at)].any():
                raise at.error("is a currency that is given twice. Keep one.")
            moves[members] = move
        return recipes.CurrencyMove(base, moves, tuple(given.fx), units)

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
    if isinstance(given, forms.ImpliedReturns | forms.ViewReturns):
        yield "risks", given.risk, location / "risk"
    if isinstance(given, forms.PosteriorRisk):
        yield "returns", given.posterior, location / "posterior"
