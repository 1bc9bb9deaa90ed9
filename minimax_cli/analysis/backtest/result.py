"""The results of a backtest: each strategy's trades, returns and performance statistics."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.analysis.backtest import statistics
from minimax_cli.analysis.backtest.setbacks import Year, calendar_years, deepest_fall
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import Problem

EQUAL, BENCHMARK, INDEX = "equal", "benchmark:", "index:"
Status = Literal["optimal", "feasible", "held", "fixed"]


@dataclass(frozen=True, eq=False)
class Trade:
    """One strategy's trade at one date. The fields after `cost` are set only by a solve."""

    status: Status
    date: datetime.date
    assets: tuple[str, ...] = field(repr=False)
    vector: Floats = field(repr=False)
    periods: int
    """How many returns it earned before the next trade."""
    turnover: float
    cost: float
    worst_return: float | None = None
    worst_risk: float | None = None
    realised_risk: float | None = None
    """The risk realised until the next trade, which `worst_risk` was meant to bound."""
    alpha: float | None = None
    gap: float | None = None
    multipliers: Mapping[str, float] = field(default_factory=dict, repr=False)

    @property
    def weights(self) -> dict[str, float]:
        """The weights after the trade, by asset name."""
        return dict(zip(self.assets, self.vector.tolist(), strict=True))

    @property
    def exceeded(self) -> bool:
        """Whether the realised risk was above `worst_risk`, by more than rounding."""
        if self.realised_risk is None:
            return False
        return self.realised_risk > (self.worst_risk or 0.0) + FEASIBILITY


@dataclass(frozen=True, eq=False)
class Track:
    """One strategy's track record. `returns` follows `Backtest.dates`, and ends early at ruin."""

    trades: list[Trade] = field(repr=False)
    returns: Floats = field(repr=False)

    @cached_property
    def values(self) -> Floats:
        """The value at the end of each period, after costs, of 1 invested at the start."""
        values: Floats = (1 + self.returns).cumprod()
        return values


class Performance(NamedTuple):
    """One strategy's performance statistics, which are a row of `backtest_summary.csv`."""

    strategy: str
    periods: int
    mean_return: float
    growth: float
    volatility: float | None
    sharpe: float | None
    max_drawdown: float
    tracking_error: float | None
    turnover: float
    cost: float
    sharpe_lead_low: float | None = None
    sharpe_lead_high: float | None = None
    worst_year: int | None = None
    """The whole calendar year with the lowest return, if any year is whole."""
    worst_year_return: float | None = None
    recovery_days: int | None = None
    """The days from the bottom of the deepest fall until its peak was regained, if it was."""


@dataclass(frozen=True, eq=False)
class Backtest:
    """The result of a backtest: every strategy's track record, and a summary of each."""

    dates: list[datetime.date] = field(repr=False)
    """The end of each period that was earned."""
    tracks: dict[str, Track] = field(repr=False)
    """Each strategy's track record, by name, min-max first."""
    summary: dict[str, Performance] = field(repr=False)
    periods_per_year: float
    rebalance: int | str | tuple[str, ...]
    lag: int
    problem: Problem = field(repr=False)
    """The min-max problem at the last trade."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    tail: TailCheck | None = None
    """Under CVaR, the tail loss that min-max was promised, and the one that it had."""
    interest: float = 0.0
    """What cash earned a year, on average. Sharpe ratios are over each period's own interest."""

    @property
    def shown(self) -> list[str]:
        """The strategies to report, which leave out a lone scenario's if it duplicates min-max."""
        alone, ours = len(self.problem.scenarios) == 1, self.tracks[MINIMAX].returns
        return [
            name
            for name, track in self.tracks.items()
            if not (alone and name.startswith(OWN) and np.array_equal(track.returns, ours))
        ]

    @property
    def timeline(self) -> list[datetime.date]:
        """The date of the first trade, and then the end of each period."""
        return [self.tracks[MINIMAX].trades[0].date, *self.dates]

    def years(self, strategy: str) -> list[Year]:
        """Return one strategy's return in each calendar year."""
        returns = self.tracks[strategy].returns
        return list(calendar_years(self.timeline, returns, self.periods_per_year))

    def trades(self) -> Iterator[tuple[str, Trade]]:
        """Yield every trade with the name of its strategy, in order of date."""
        for trades in zip_longest(*(track.trades for track in self.tracks.values())):
            yield from (each for each in zip(self.tracks, trades, strict=True) if each[1])

    @property
    def solved(self) -> list[Trade]:
        """The trades that came from a solve."""
        trades = (trade for name in self.shown for trade in self.tracks[name].trades)
        return [each for each in trades if each.gap is not None]

    @property
    def gap(self) -> float:
        """The largest optimality gap of any solve."""
        return max((each.gap or 0.0 for each in self.solved), default=0.0)

    @property
    def status(self) -> Status:
        """The status: `held` if min-max never traded, else `optimal` only if every solve was."""
        if all(each.status == "held" for each in self.tracks[MINIMAX].trades):
            return "held"
        return "feasible" if any(each.status == "feasible" for each in self.solved) else "optimal"

    @property
    def promises(self) -> Promises | None:
        """Min-max's predicted worst risk against its realised risk, if any was measured."""
        trades = [each for each in self.tracks[MINIMAX].trades if each.realised_risk is not None]
        if not trades:
            return None
        lengths = [each.periods for each in trades]
        risks = np.array([(each.worst_risk, each.realised_risk) for each in trades], dtype=float)
        promised, realised = np.sqrt(np.average(risks**2, axis=0, weights=lengths)).tolist()
        exceeded = sum(each.exceeded for each in trades)
        chance = statistics.chance_of_excess(lengths)
        return Promises(len(trades), exceeded, chance, promised, realised)


class Promises(NamedTuple):
    """A comparison of min-max's predicted worst risk at each trade with the risk then realised."""

    made: int
    exceeded: int
    share_by_chance: float
    """The share of predictions that would be exceeded if each were the true risk."""
    promised: float
    """The predicted worst risk, as a root mean square over the whole backtest."""
    realised: float
    """The realised risk, as a root mean square over the whole backtest."""


class TailCheck(NamedTuple):
    """The mean of the promised worst CVaRs, and the CVaR of the backtest's own returns."""

    promised: float
    realised: float
    outcomes: int
    """How many stretches of the horizon's length the backtest holds. They may overlap."""


def summarise(
    tracks: Mapping[str, Track],
    benchmark: Track | None,
    dates: Sequence[datetime.date],
    per_year: float,
    interest: Floats,
) -> dict[str, Performance]:
    """Return each strategy's performance, with a bootstrap interval for min-max's Sharpe lead.

    `dates` holds the end of each period, and `interest` what cash earned in it.
    """
    rows, timeline = {}, [tracks[MINIMAX].trades[0].date, *dates]
    for name, track in tracks.items():
        years = (x for x in calendar_years(timeline, track.returns, per_year) if x.is_whole)
        worst = min(years, key=lambda each: each.earned, default=None)
        fall = deepest_fall(timeline, track.values)
        rows[name] = _performance(name, track, benchmark, per_year, interest)._replace(
            worst_year=worst.year if worst else None,
            worst_year_return=worst.earned if worst else None,
            recovery_days=fall.recovery_days if fall else None,
        )
    ours = rows[MINIMAX]
    rivals = [
        each
        for each in rows.values()
        if each is not ours and each.periods == ours.periods and each.sharpe is not None
    ]
    if rivals and ours.sharpe is not None and ours.periods >= statistics.FEWEST_PERIODS:
        bootstrap = statistics.Bootstrap(ours.periods, per_year)
        cash = interest[: ours.periods]
        draws = bootstrap.sharpes(tracks[MINIMAX].returns - cash)
        for row in rivals:
            theirs = bootstrap.sharpes(tracks[row.strategy].returns - cash)
            if lead := statistics.interval(draws - theirs):
                rows[row.strategy] = row._replace(sharpe_lead_low=lead[0], sharpe_lead_high=lead[1])
    return rows


def _performance(
    name: str, track: Track, benchmark: Track | None, per_year: float, interest: Floats
) -> Performance:
    returns, tracking_error = track.returns, None
    if benchmark:
        shared = min(len(returns), len(benchmark.returns))
        active = returns[:shared] - benchmark.returns[:shared]
        tracking_error = statistics.volatility(active, per_year)
    years = len(returns) / per_year
    return Performance(
        strategy=name,
        periods=len(returns),
        mean_return=per_year * float(returns.mean()),
        growth=statistics.growth(returns, per_year),
        volatility=statistics.volatility(returns, per_year),
        sharpe=statistics.sharpe(returns - interest[: len(returns)], per_year),
        max_drawdown=float(statistics.drawdowns(track.values).max()),
        tracking_error=tracking_error,
        turnover=sum(each.turnover for each in track.trades) / years,
        cost=sum(each.cost for each in track.trades) / years,
    )
