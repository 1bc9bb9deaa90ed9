"""Recipes that read a history: means, covariances and dated forecasts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from minimax_cli import ceilings
from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.histories.history import History
from minimax_cli.model.arrays import Floats, Indices
from minimax_cli.model.distribution import Distribution
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.scenarios import estimators
from minimax_cli.scenarios.algebra import scaled
from minimax_cli.scenarios.context import Estimate, EstimationContext, Key, LeftOut, Recipe
from minimax_cli.scenarios.outcomes import compounded, horizon_of
from minimax_cli.scenarios.point_in_time import EstimationWindow

_ASSETS_PER_PERIOD = 3  # above this, a shrunk covariance is faster in factor form than dense


@dataclass(frozen=True)
class Tail:
    """A selection of the periods in which an asset, a benchmark or the equal mix did worst or best.

    `by` names the asset or benchmark, and is None for equal weights. `asset` is an asset's index.
    """

    share: float
    best: bool
    by: str | None
    asset: int | None

    def periods(self, history: History, context: EstimationContext) -> Indices:
        """Return the indices of the selected periods, in date order."""
        universe = context.universe
        if self.by is None:
            scores = history.returns.mean(axis=1)
        elif self.asset is None:
            scores = history.returns @ context.benchmark(self.by)[universe.members]
        elif self.asset in universe.absent:
            raise LeftOut(f"`by` names {quoted(self.by)}, which is outside the universe")
        else:
            scores = history.returns[:, universe.members.searchsorted(self.asset)]
        count = max(1, math.ceil(round(self.share * len(scores), 9)))  # 7% of 100 is 7, not 8
        return np.sort(np.argsort(-scores if self.best else scores, kind="stable")[:count])


@dataclass(frozen=True)
class Sample:
    """The periods that an estimate uses: one of a window's `blocks`, or the tail of that block."""

    window: EstimationWindow
    block: int = 0
    blocks: int = 1
    tail: Tail | None = None

    def draw(self, context: EstimationContext) -> History:
        """Return the sample's returns as of the context's date, for the assets in the universe."""
        window = self.window
        if context.point_in_time.is_before(window):
            raise LeftOut("the date comes before `to`")
        history = context.point_in_time.history(window, context.universe, context.notices)
        if self.blocks > 1:
            size, longer = divmod(len(history.days), self.blocks)
            if not size:
                raise InputError(
                    f"{window.where} has {counted(longer, 'return')} ({history.extent}) for "
                    f"{self.blocks} blocks. Lower `split`, or widen the window."
                )
            start = self.block * size + min(self.block, longer)
            history = history.stretch(slice(start, start + size + (self.block < longer)))
        return history.take(self.tail.periods(history, context)) if self.tail else history

    def __str__(self) -> str:
        if not (tail := self.tail):
            return self.window.history
        end = "best" if tail.best else "worst"
        by = tail.by or "the equal mix"
        return f"{self.window.history}, in the {end} {100 * tail.share:.4g}% for {by}"


@dataclass(frozen=True)
class SampleRecipe(Recipe):
    """A recipe that estimates its scenario from a sample of a history."""

    sample: Sample

    is_dated = True

    @property
    def needs(self) -> tuple[Key, ...]:
        tail = self.sample.tail
        return (("benchmarks", tail.by),) if tail and tail.by and tail.asset is None else ()


@dataclass(frozen=True)
class Mean(SampleRecipe):
    """Expected returns that are the sample's mean, annualised."""

    def make(self, context: EstimationContext) -> Estimate:
        history = self.sample.draw(context)
        values = history.returns.mean(axis=0) * history.per_year
        return Estimate(context.universe.expand(values), f"mean of {self.sample}", "", history)


@dataclass(frozen=True)
class Resampled(SampleRecipe):
    """One of `draws` bootstrap means of a sample, annualised.

    Each is the mean of as many periods as the sample has, drawn with replacement.
    """

    seed: int
    draw: int
    draws: int

    def make(self, context: EstimationContext) -> Estimate:
        history, means = context.cached((self.sample, self.seed), lambda: self._draw_means(context))
        origin = f"resampled mean of {self.sample}"
        return Estimate(context.universe.expand(means[self.draw]), origin, "", history)

    def _draw_means(self, context: EstimationContext) -> tuple[History, list[Floats]]:
        history, random = self.sample.draw(context), np.random.default_rng(self.seed)
        periods = len(history.days)
        if periods < 2:
            raise _too_short(self.sample, history)
        counts = (
            np.bincount(random.integers(periods, size=periods), minlength=periods)
            for _ in range(self.draws)
        )
        return history, [each * (history.per_year / periods) @ history.returns for each in counts]


def _too_short(sample: Sample, history: History) -> InputError:
    return InputError(
        f"{sample.window.where} has one return ({history.extent}). Widen it to 2 or more."
    )


@dataclass(frozen=True)
class Covariance(SampleRecipe):
    """The annualised covariance of a sample's returns, or of their errors against `forecasts`.

    Those are its outcomes too, once they are compounded over `horizon` periods.
    """

    estimator: str
    half_life: float | None = None
    factors: int | None = None
    forecasts: str | None = None
    horizon: int = 1

    def make(self, context: EstimationContext) -> Estimate:
        history, subject = self.sample.draw(context), str(self.sample)
        if self.forecasts is not None:
            forecasts = context.point_in_time.forecasts(
                self.forecasts, context.universe, context.notices
            )
            if (
                history.frequency
                and history.frequency == forecasts.frequency
                and history.frequency.is_fast
            ):
                forecasts = replace(forecasts, per_year=history.per_year)  # only holidays differ
            history = history.less(forecasts, self.sample.window.where, context.notices)
            subject += f" less {self.forecasts}"
        if len(history.days) < 2:
            raise _too_short(self.sample, history)
        horizon = horizon_of(self.horizon, history.per_year)
        history = compounded(history, self.horizon, self.sample.window.where, context.notices)
        subject += f", over {horizon.words}" * (self.horizon > 1)
        risk, method = self._per_period(history.returns, context)
        yearly = context.universe.expand_risk(scaled(risk, history.per_year))
        outcomes = Distribution.of(context.universe.expand(history.returns.T).T, horizon)
        return Estimate(yearly, f"{method} of {subject}", "", history, outcomes)

    def _per_period(
        self, returns: Floats, context: EstimationContext
    ) -> tuple[DenseRisk | FactoredRisk, str]:
        (periods, assets), where = returns.shape, self.sample.window.where
        if self.estimator == "ledoit_wolf":
            risk, shrinkage = _ledoit_wolf(returns, len(context.assets))
            return risk, f"ledoit_wolf (shrunk {shrinkage:.1%})"
        if self.factors is not None:
            count = min(self.factors, assets)  # a universe may have too few assets for a while
            if self.factors > len(context.assets) or count >= periods:
                most = min(assets, periods - 1)
                raise InputError(
                    f"{where} asks for {self.factors} factors, but {counted(periods, 'return')} of "
                    f"{counted(assets, 'asset')} hold only {most}. Lower `factors`."
                )
            if count == periods - 1 < assets:
                context.notices.warn(
                    f"{where} has {self.factors} factors from {periods} returns, which leaves no "
                    "specific risk, and some risky portfolios look riskless. Lower `factors`."
                )
            method = counted(count, "principal component")
            return estimators.principal_components(returns, count), method
        if periods <= assets:
            context.notices.warn(
                f"{where} has {periods} returns for {assets} assets, so its rank is at most "
                f"{periods - 1}, and some risky portfolios look riskless. "
                "Consider `estimator: ledoit_wolf`."
            )
        if self.half_life is not None:
            return DenseRisk(estimators.ewma(returns, self.half_life)), self.estimator
        return DenseRisk(estimators.sample(returns)), self.estimator


def _ledoit_wolf(returns: Floats, declared: int) -> tuple[DenseRisk | FactoredRisk, float]:
    """Return the Ledoit-Wolf covariance and its shrinkage, in factor form for many assets."""
    periods, assets = returns.shape
    if _ASSETS_PER_PERIOD * periods < assets or declared > ceilings.DENSE_ASSETS.most:
        return estimators.ledoit_wolf_in_factors(returns)
    matrix, shrinkage = estimators.ledoit_wolf(returns)
    return DenseRisk(matrix), shrinkage


@dataclass(frozen=True)
class Forecast(Recipe):
    """Expected returns that are the next period's row in a history of forecasts, annualised."""

    where: str
    history: str

    is_dated = True

    def make(self, context: EstimationContext) -> Estimate:
        forecast = context.point_in_time.next_forecast(self.history, self.where, context.universe)
        values = context.universe.expand(forecast.returns[0] * forecast.per_year)
        return Estimate(values, f"the coming period in {self.history}", "", forecast)
