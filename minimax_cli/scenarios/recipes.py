"""Recipes that read no history: given figures, and scenarios made from other scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from minimax_cli.errors import counted, listed, quoted
from minimax_cli.histories.exchange import hedged
from minimax_cli.model.arrays import Floats
from minimax_cli.model.distribution import Distribution
from minimax_cli.model.risk import Risk
from minimax_cli.scenarios import algebra
from minimax_cli.scenarios.context import Estimate, EstimationContext, Key, Recipe, Side
from minimax_cli.scenarios.views import View, ViewUpdate


@dataclass(frozen=True, eq=False)
class FixedReturns(Recipe):
    """Expected returns that were given as figures, and do not depend on the date."""

    values: Floats
    origin: str
    units: str = ""

    def make(self, context: EstimationContext) -> Estimate:
        return Estimate(context.universe.restrict(self.values), self.origin, self.units)


@dataclass(frozen=True, eq=False)
class CompoundReturns(FixedReturns):
    """Compound returns g, as the arithmetic means m that have the volatilities of a risk.

    Under lognormal returns, (1 + m)² = ½ [G + √(G² + 4 G σ²)], where G = (1 + g)².
    """

    risk: str = ""

    @property
    def needs(self) -> tuple[Key, ...]:
        return (("risks", self.risk),)

    def make(self, context: EstimationContext) -> Estimate:
        growth, variances = (1 + self.values) ** 2, context.risk(self.risk).variances
        means = np.sqrt((growth + np.sqrt(growth**2 + 4 * growth * variances)) / 2) - 1
        origin = f"{self.origin}, made arithmetic under {self.risk}"
        return Estimate(context.universe.restrict(means), origin, self.units)


@dataclass(frozen=True, eq=False)
class FixedRisk(Recipe):
    """A covariance that was given as figures or as draws, and does not depend on the date."""

    risk: Risk
    origin: str
    units: str = ""
    distribution: Distribution | None = None

    def make(self, context: EstimationContext) -> Estimate:
        universe, outcomes = context.universe, self.distribution
        if outcomes is not None and universe.absent:
            returns = universe.restrict(outcomes.returns)
            outcomes = Distribution.of(returns, outcomes.horizon, outcomes.probabilities)
        return Estimate(universe.restrict_risk(self.risk), self.origin, self.units, None, outcomes)


@dataclass(frozen=True, eq=False)
class CurrencyMove(Recipe):
    """Another scenario's returns, compounded with a move in each asset's currency.

    Each return is (1 + base)(1 + move) - 1, less the hedged share of the move.
    """

    base: str
    moves: Floats
    hedges: Floats
    currencies: tuple[str, ...]
    units: str

    @property
    def needs(self) -> tuple[Key, ...]:
        return (("returns", self.base),)

    def make(self, context: EstimationContext) -> Estimate:
        base = context.returns(self.base)
        moved = hedged((1 + base) * (1 + self.moves) - 1, self.moves, self.hedges, 0.0)
        values = np.where(self.moves == 0, base, moved)
        origin = f"{self.base}, moving {listed(self.currencies)}"
        return Estimate(context.universe.restrict(values), origin, self.units)


@dataclass(frozen=True)
class Implied(Recipe):
    """The equilibrium returns at which a benchmark b is optimal: risk_free + aversion * Λ b."""

    benchmark: str
    risk: str
    aversion: float

    @property
    def needs(self) -> tuple[Key, ...]:
        return (("risks", self.risk), ("benchmarks", self.benchmark))

    def make(self, context: EstimationContext) -> Estimate:
        covariances = context.risk(self.risk).times(context.benchmark(self.benchmark))
        values = context.universe.restrict(context.risk_free + self.aversion * covariances)
        return Estimate(values, f"implied by {self.benchmark} under {self.risk}")


@dataclass(frozen=True, eq=False)
class Views(Recipe):
    """The Black-Litterman posterior mean: the `base` returns, updated by views under a risk."""

    base: str
    risk: str
    tau: float
    views: tuple[View, ...]

    @property
    def needs(self) -> tuple[Key, ...]:
        return (("returns", self.base), ("risks", self.risk))

    def update(self, context: EstimationContext) -> ViewUpdate:
        """Return the update by the views that apply at this date, which `Posterior` shares."""

        def build() -> ViewUpdate:
            active = [view for view in self.views if view.confidence and _applies(view, context)]
            return ViewUpdate(active, context.risk(self.risk))

        return context.cached(self, build)

    def make(self, context: EstimationContext) -> Estimate:
        origin = f"{self.base}, with {counted(len(self.views), 'view')} under {self.risk}"
        return Estimate(self.update(context).mean(context.returns(self.base)), origin)


def _applies(view: View, context: EstimationContext) -> bool:
    """Return whether all of a view's assets are in the universe, and leave a note if not."""
    for asset in np.flatnonzero((view.exposure != 0) & ~context.universe.present):
        name = quoted(context.assets[asset])
        context.notices.note(f"{view.where} is left out while {name} is outside the universe.")
        return False
    return True


@dataclass(frozen=True)
class Posterior(Recipe):
    """The Black-Litterman posterior covariance that goes with the `Views` scenario `name`."""

    where: str
    name: str
    views: Views

    @property
    def needs(self) -> tuple[Key, ...]:
        return (("returns", self.name),)

    def make(self, context: EstimationContext) -> Estimate:
        risk = self.views.update(context).risk(self.views.tau, context.assets, self.where)
        return Estimate(risk, f"{self.views.risk}, with the doubt left in {self.name}")


@dataclass(frozen=True, eq=False)
class WeightedAverage(Recipe):
    """A weighted average of other return scenarios, or of other risk scenarios."""

    side: Side
    shares: Mapping[str, float]

    @property
    def needs(self) -> tuple[Key, ...]:
        return tuple((self.side, name) for name in self.shares)

    def make(self, context: EstimationContext) -> Estimate:
        shares = self.shares.items()
        origin = listed(f"{100 * share:.4g}% {name}" for name, share in shares)
        if self.side == "risks":
            mixture = self._mixture(context)
            parts = {name: (x, context.risk(name, mixture is not None)) for name, x in shares if x}
            return Estimate(algebra.blend(parts), origin, distribution=mixture)
        return Estimate(
            np.sum([share * context.returns(name) for name, share in shares], 0), origin
        )

    def _mixture(self, context: EstimationContext) -> Distribution | None:
        """Return the mixture of the risks' outcomes, if all have some over one horizon."""
        parts: list[tuple[float, Distribution]] = []
        for name, share in (each for each in self.shares.items() if each[1]):
            own = context.estimates["risks", name].distribution
            if own is None or (parts and not own.horizon.matches(parts[0][1].horizon)):
                return None
            parts.append((share, own))
        return Distribution.mixture(parts)


@dataclass(frozen=True)
class Stress(Recipe):
    """Another scenario's covariance, with volatilities scaled and correlations moved toward 1."""

    base: str
    scale: float
    toward_one: float

    @property
    def needs(self) -> tuple[Key, ...]:
        return (("risks", self.base),)

    def make(self, context: EstimationContext) -> Estimate:
        origin = f"{self.base}, scaled by {self.scale:g}"
        if self.toward_one:
            origin += f", {100 * self.toward_one:.4g}% toward one"
        return Estimate(
            algebra.stressed(context.risk(self.base), self.scale, self.toward_one), origin
        )
