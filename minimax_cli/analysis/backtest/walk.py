"""The backtest's main loop: at each date, estimate from the past, trade, and earn what follows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cached_property

import numpy as np

from minimax_cli.analysis.backtest import caveats
from minimax_cli.analysis.backtest.indices import index_tracks
from minimax_cli.analysis.backtest.ledger import Growth
from minimax_cli.analysis.backtest.repeats import Repeats
from minimax_cli.analysis.backtest.result import BENCHMARK, EQUAL, Backtest, summarise
from minimax_cli.analysis.backtest.runner import Runner
from minimax_cli.analysis.backtest.schedule import Rebalancing, plan
from minimax_cli.analysis.backtest.strategies import FixedMix, Optimiser, Position, optimisers
from minimax_cli.analysis.backtest.tail_check import check_tail
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.analysis.progress import Counter, Progress
from minimax_cli.config.arguments import read_alpha
from minimax_cli.config.inputs import Inputs
from minimax_cli.config.model.scenarios import LeftOutError, note_left_out
from minimax_cli.config.options import option
from minimax_cli.errors import InfeasibleError, InputError, NotConvergedError, quoted
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.market import Market
from minimax_cli.notices import Notices
from minimax_cli.scenarios.generator import Provenance
from minimax_cli.solver.result import Solution
from minimax_cli.threads import single_threaded

MOST_SCENARIOS = 8  # with more, none gets its own strategy: each takes as long as min-max does
_DATE = re.compile(r" dates?\b")  # the word, and not a folder such as "mandates"


class Walk:
    """A walk-forward backtest, which can be run once.

    The constructor checks all that can be checked before the first trade.
    """

    def __init__(
        self, inputs: Inputs, as_of: date | None, alpha: float | str | None, only_minimax: bool
    ) -> None:
        self._inputs, self._only_minimax = inputs, only_minimax
        self.notices = inputs.notices.copy()
        self.provenance: list[Provenance] = []
        """The sources, as they stood at the last trade."""
        self._schedule = plan(inputs, as_of, self.notices)
        self._models = optimisers(
            inputs, None if alpha is None else read_alpha(alpha), only_minimax
        )
        self._generator = inputs.generator_for(
            m for each in self._models.values() for m in each.models
        )
        self._repeats, self._absences = Repeats(), caveats.Absences(self._schedule.history)
        first = self._schedule.steps[0]
        with self._at(first), single_threaded():
            market = self._generator.market(first.known, Notices())
            self._first = self._models[MINIMAX].problem(market, Position(), Notices())
            for name in list(self._models)[1:]:
                try:
                    self._models[name].problem(market, Position(), Notices())
                except LeftOutError:
                    del self._models[name]
                    note_left_out(name, first.known, self.notices)
        benchmarks = (each.benchmark for each in self._first.scenarios if each.benchmark)
        self._benchmark = next(benchmarks, None)
        self._per_year = self._schedule.history.per_year_in(self._schedule.periods)
        self._indices = {} if only_minimax else index_tracks(inputs, self._schedule, self.notices)
        self._runners = {
            name: Runner(each, inputs.mandate, self._per_year) for name, each in self._strategies()
        }
        caveats.warn_of_inputs(inputs, self._generator, first.day, self.notices)
        caveats.warn_of_gaps(self._schedule, self.notices)

    @property
    def last_date(self) -> date:
        """The end of the last period that it earns."""
        return self._schedule.history.end(self._schedule.periods[-1])

    def _strategies(self) -> Iterator[tuple[str, Optimiser | FixedMix]]:
        """Under `only_minimax` the model's benchmark still runs, to measure tracking error by."""
        yield from self._models.items()
        if self._only_minimax:
            benchmarks = [self._benchmark] if self._benchmark else []
        else:
            benchmarks, labels = list(self._first.market.benchmarks), self._first.labels
            for label in labels if len(labels) <= MOST_SCENARIOS else ():
                yield OWN + label, self._models[MINIMAX].alone(label, len(labels))
            yield EQUAL, FixedMix()
        yield from ((BENCHMARK + name, FixedMix(name)) for name in benchmarks)

    def run(self, progress: Progress | None = None) -> Backtest:
        """Make every trade of the schedule, and return the results."""
        steps = self._schedule.steps
        counter = Counter(len(steps), progress)
        with single_threaded():
            for step in steps:
                if not all(each.ledger.ruined for each in self._runners.values()):
                    self._rebalance(last := step)
                counter.tick()
            return self._result(last)

    def _rebalance(self, step: Rebalancing) -> None:
        """Rebalance every strategy at one date, and earn the returns until the next."""
        notices, history = Notices(), self._schedule.history
        if unpriced := self._schedule.availability.unpriced(step.periods.start):
            ledgers = [each.ledger for each in self._runners.values() if not each.ledger.ruined]
            self._absences.record_halts(step, unpriced, [each.weights for each in ledgers])
            for ledger in ledgers:
                ledger.pay_out(unpriced.delisted)
        with self._at(step):
            market = self._generator.market(step.known, notices)
            choices = dict(self._choices(market, unpriced.assets if unpriced else None, notices))
        self._repeats.add(step.day, notices)

        # Every choice is made. Of later data, only whether a series had ended for good was used.
        growth = Growth.of(history.returns[step.periods], self._interest(step.periods))
        for runner, choice in choices.items():
            runner.follow(choice, step.day, market.assets, growth)
        self._absences.record_holding(
            step, market.absent, [each.trades[-1].vector for each in choices]
        )

    def _interest(self, periods: slice | None) -> Floats:
        """Return what cash earns in each of some periods, or in all those of the backtest."""
        rate, every = self._generator.risk_free.level, self._schedule.periods
        rows = every if periods is None else range(periods.start, periods.stop)
        if rate.is_dated:
            return self._series_interest[rows.start - every.start : rows.stop - every.start]
        if not (constant := rate.values[0]):
            return np.zeros(len(rows))
        known = every if periods is None else range(max(rows.start - 1, 0), max(rows.start, 1))
        return np.full(len(rows), constant / self._schedule.history.per_year_in(known))

    @cached_property
    def _series_interest(self) -> Floats:
        history, periods = self._schedule.history, self._schedule.periods
        dates = np.append(self._schedule.steps[0].day.toordinal(), history.days[periods])
        frequency = history.frequency(history.end(periods[-1]))
        return self._generator.risk_free.earned(dates, frequency)

    def _choices(
        self, market: Market, frozen: Mask | None, notices: Notices
    ) -> Iterator[tuple[Runner, Solution | Floats | None]]:
        """Yield each strategy that is not ruined, with the portfolio that it chooses."""
        ours = None
        for name, runner in self._runners.items():
            if runner.ledger.ruined:
                continue
            if isinstance(ours, Solution) and self._duplicates_minimax(name, ours):
                yield runner, ours  # the best for the only scenario is min-max itself
                continue
            try:
                choice = runner.choose(market, frozen, notices)
            except NotConvergedError as error:
                way = f" Or pass {option('only_minimax')}." * (name != MINIMAX)
                raise NotConvergedError(f"{name}: {error}{way}") from None
            if name == MINIMAX:
                ours = choice
            if isinstance(choice, Solution):
                whose = f"{quoted(name)}: " * (name != MINIMAX)
                for text in choice.notes:
                    notices.note(whose + text)
                for text in choice.warnings:
                    notices.warn(whose + text)
            yield runner, choice

    def _duplicates_minimax(self, name: str, ours: Solution) -> bool:
        """Whether a strategy has min-max's only scenario, and its holdings too."""
        if [OWN + label for label in ours.problem.labels[:2]] != [name]:
            return False
        mine, theirs = (self._runners[each].ledger.weights for each in (MINIMAX, name))
        return mine is theirs or (
            mine is not None and theirs is not None and bool((mine == theirs).all())
        )

    @contextmanager
    def _at(self, step: Rebalancing) -> Iterator[None]:
        """Add the trade's date to an error, and if it speaks of dates, the keys that set them."""
        try:
            yield
        except (InputError, NotConvergedError) as error:
            key = "from" if step is self._schedule.steps[0] else "from` and `backtest.to"
            way = f" The dates are set by `backtest.{key}`." * bool(_DATE.search(str(error)))
            raise type(error)(f"At the trade of {step.day}: {error}{way}") from None

    def _result(self, last: Rebalancing) -> Backtest:
        schedule, slow_checks = self._schedule, Notices()
        ours = self._runners[MINIMAX]
        if all(each.status == "held" and not each.vector.any() for each in ours.trades):
            raise InfeasibleError(
                f"Min–max could not trade at any date. At the first, {schedule.steps[0].day}: "
                f"{ours.first_error}"
            )
        with self._at(last):
            generator = self._inputs.generator
            market, self.provenance = generator.market_with_provenance(last.known, slow_checks)
            problem = self._models[MINIMAX].problem(market, Position(), Notices())
        caveats.warn_of_runners(self._runners, self.notices)
        if not self._only_minimax:
            caveats.note_scenarios(problem.labels, self._runners, self.notices)
        self._repeats.warn_and_note(self.notices, len(schedule.steps), slow_checks)
        self._absences.warn_and_note(self.notices)
        tracks = {name: runner.track for name, runner in self._runners.items()}
        benchmark = tracks[BENCHMARK + self._benchmark] if self._benchmark else None
        if self._only_minimax:
            tracks = {MINIMAX: tracks[MINIMAX]}
        tracks |= self._indices
        dates, interest = list(map(schedule.history.end, schedule.periods)), self._interest(None)
        return Backtest(
            dates=dates,
            tracks=tracks,
            summary=summarise(tracks, benchmark, dates, self._per_year, interest),
            periods_per_year=self._per_year,
            rebalance=schedule.rebalance,
            lag=schedule.lag,
            problem=problem,
            notes=tuple(self.notices.notes),
            warnings=tuple(self.notices.warnings),
            tail=check_tail(problem, tracks[MINIMAX], benchmark, self._per_year),
            interest=self._per_year * float(interest.mean()),
        )
