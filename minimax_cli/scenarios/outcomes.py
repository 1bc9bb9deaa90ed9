"""Where a risk's outcomes come from: a history's returns, compounded, or a simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.histories.history import History
from minimax_cli.model.arrays import Floats
from minimax_cli.model.distribution import Distribution, Horizon
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk
from minimax_cli.notices import Notices
from minimax_cli.scenarios.context import Estimate, EstimationContext, Key, Recipe

_UNITS: dict[float, str] = {1: "year", 2: "half-year", 4: "quarter", 12: "month", 52: "week"}
_DAYS = (200, 366)  # periods in a year, for data that are daily
_BATCH = 1_000_000  # numbers that are drawn at once


def horizon_of(periods: int, per_year: float) -> Horizon:
    """Return the horizon of so many periods, of which a year has `per_year`."""
    unit = "day" if _DAYS[0] <= per_year <= _DAYS[1] else _UNITS.get(round(per_year, 6))
    if unit is None:
        return Horizon(periods / per_year, f"{periods / per_year:.3g} years")
    return Horizon(periods / per_year, f"one {unit}" if periods == 1 else counted(periods, unit))


def compounded(history: History, periods: int, where: str, notices: Notices) -> History:
    """Return the overlapping returns over so many periods, each dated by its end."""
    if periods == 1:
        return history
    if (count := len(history.days) - periods + 1) < 2:
        raise InputError(
            f"{where} has {counted(len(history.days), 'return')} ({history.extent}), too few to "
            f"compound over {periods:,}. Lower `horizon`, or widen the window."
        )
    longest = history.frequency.longest_step if history.frequency else math.inf
    if len(gaps := np.flatnonzero(np.diff(history.days) > longest)):
        before, after = map(date.fromordinal, history.days[gaps[0] : gaps[0] + 2].tolist())
        more = f", the first of {len(gaps):,} such gaps" * (len(gaps) > 1)
        notices.warn(
            f"{where} compounds across a gap: {quoted(history.name)} has no return between "
            f"{before} and {after}{more}. The outcomes that span it miss what happened then, so "
            "the tail loss may be far out. Fill in the gap, or avoid it with `from` or `to`."
        )
    growth, span, left = np.ones_like(history.returns[:count]), 1 + history.returns, periods
    start, length = 0, 1
    while left:  # by doubling, since `span` holds the growth over `length` periods
        if left % 2:
            growth *= span[start : start + count]
            start += length
        if left := left // 2:
            span, length = span[:-length] * span[length:], 2 * length
    ends = history.take(slice(periods - 1, None))
    return replace(ends, returns=growth - 1, per_year=history.per_year / periods)


def covariance_of(returns: Floats, probabilities: Floats | None) -> DenseRisk | FactoredRisk:
    """Return the covariance of a distribution itself, in factor form if it has few outcomes."""
    count, assets = returns.shape
    weights = np.full(count, 1 / count) if probabilities is None else probabilities
    mean, step = weights @ returns, max(_BATCH // assets, 1)

    def deviations(rows: slice) -> Floats:
        found: Floats = (returns[rows] - mean) * np.sqrt(weights[rows, None])
        return found

    if 3 * count < assets:
        return FactoredRisk(deviations(slice(None)).T.copy(), np.eye(count), np.zeros(assets))
    parts = (deviations(slice(start, start + step)) for start in range(0, count, step))
    return DenseRisk(sum((part.T @ part for part in parts), np.zeros((assets, assets))))


@dataclass(frozen=True)
class Simulated(Recipe):
    """Normal or Student's t draws, with a forecast's mean and a risk's covariance."""

    count: int
    returns: str | None
    risk: str
    degrees: float | None
    seed: int
    per_year: float

    @property
    def needs(self) -> tuple[Key, ...]:
        means: tuple[Key, ...] = () if self.returns is None else (("returns", self.returns),)
        return (("risks", self.risk), *means)

    def make(self, context: EstimationContext) -> Estimate:
        risk = context.risk(self.risk)
        mean = 0.0 if self.returns is None else context.returns(self.returns) / self.per_year
        draws, random = np.empty((self.count, len(risk))), np.random.default_rng(self.seed)
        step = max(_BATCH // len(risk), 1)
        for part in (draws[start : start + step] for start in range(0, self.count, step)):
            shocks, scales = _normal(risk, len(part), random), 1 / math.sqrt(self.per_year)
            if self.degrees is not None:
                spread = (self.degrees - 2) / random.chisquare(self.degrees, (len(part), 1))
                shocks *= np.sqrt(spread)
            part[:] = mean + scales * shocks
        law = "normal" if self.degrees is None else f"Student's t ({self.degrees:g} degrees)"
        origin = f"{self.count:,} {law} draws under {self.risk}, "
        origin += f"with the means of {self.returns}" if self.returns else "with a mean of 0"
        return Estimate(
            risk, origin, distribution=Distribution.of(draws, horizon_of(1, self.per_year))
        )


def _normal(risk: Risk, count: int, random: np.random.Generator) -> Floats:
    """Return draws with a mean of 0 and that covariance."""
    if isinstance(risk, FactoredRisk):
        common = random.standard_normal((count, len(risk.covariance))) @ _root(risk.covariance)
        specific = random.standard_normal((count, len(risk))) * np.sqrt(risk.specific)
        return np.asarray(common @ risk.loadings.T + specific)
    return np.asarray(random.standard_normal((count, len(risk))) @ _root(np.asarray(risk)))


def _root(matrix: Floats) -> Floats:
    """Return the symmetric root, which rounding changes only slightly on another machine."""
    values, vectors = np.linalg.eigh(matrix)
    roots = np.sqrt(np.where(values > len(values) * 1e-16 * values.max(initial=0.0), values, 0.0))
    return np.asarray((vectors * roots) @ vectors.T * (matrix.diagonal() > 0))
