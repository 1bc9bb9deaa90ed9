"""The warnings and notes that a reader needs before trusting a backtest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from minimax_cli.analysis.backtest.availability import Unpriced
from minimax_cli.analysis.backtest.runner import Runner
from minimax_cli.analysis.backtest.schedule import PART_PERIOD, Rebalancing, Schedule
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.config.inputs import Inputs
from minimax_cli.errors import counted, listed, quoted
from minimax_cli.histories.raw import RawHistory
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.notices import Notices
from minimax_cli.scenarios.generator import ScenarioGenerator


def warn_of_inputs(
    inputs: Inputs, scenarios: ScenarioGenerator, start: date, notices: Notices
) -> None:
    """Warn of look-ahead bias, and note how a backtest treats `holdings` and `orders`.

    `scenarios` holds those that are in use.
    """
    if moved := scenarios.with_typed_moves:
        notices.note(
            f"The moves in {listed(moved, 12)} are the same at every date. If they were chosen "
            "with this history in mind, they flatter the results."
        )
    if fixed := scenarios.fixed:
        verb, pronoun = ("are", "They") if fixed[1:] else ("is", "It")
        notices.warn(
            f"{listed(fixed, 12)} {verb} the same at every date. {pronoun} may hold hindsight, "
            "which would flatter the results. Dated forecasts (`forecast`) and windows on a "
            "history do not."
        )
    if (holdings := inputs.mandate.base.holdings) is not None and holdings.any():
        notices.note(f"Every strategy starts from `holdings`, as if they were held on {start}.")
    if inputs.settings.orders is not None:
        notices.note("A backtest trades weights, so the lots and fees of `orders` play no part.")


def warn_of_gaps(schedule: Schedule, notices: Notices) -> None:
    """Warn of periods that are too long or too short. The ledger counts periods, and not time."""
    history, periods = schedule.history, schedule.periods
    if (pace := history.frequency(history.end(periods[-1]))) is None:
        return
    first = max(periods.start - 1, 0)
    spans = np.diff(history.days[first : periods.stop])
    gaps = np.flatnonzero(spans > pace.longest_step)
    if len(gaps):
        before = first + int(gaps[spans[gaps].argmax()])
        more = f", the longest of {len(gaps):,} such gaps" * (len(gaps) > 1)
        notices.warn(
            f"{history.where} has no date between {history.end(before)} and "
            f"{history.end(before + 1)}{more}. That time counts as one period, which distorts the "
            "figures per year. Fill in the dates, or avoid them with `backtest.from` or "
            "`backtest.to`."
        )
    for short in np.flatnonzero(spans < PART_PERIOD * pace.shortest * (not pace.is_fast))[
        :1
    ].tolist():
        notices.warn(
            f"{history.where} is {pace.name}, but {history.end(first + short + 1)} comes only "
            f"{counted(int(spans[short]), 'day')} after the date before it. That time counts as a "
            "whole period, which distorts the figures per year. Keep one date in each period."
        )


def warn_of_runners(runners: Mapping[str, Runner], notices: Notices) -> None:
    """Warn of the strategies that could not trade, and of those that lost everything."""
    stuck = {
        name: [each.date for each in runner.trades if each.status == "held"]
        for name, runner in runners.items()
        if runner.first_error
    }
    if stuck:
        counts = (f"{len(days):,} for {name}" for name, days in stuck.items())
        name, dates = next(iter(stuck)), max(len(each.trades) for each in runners.values())
        notices.warn(
            "Where the constraints or the target could not be met, the weights were held as they "
            f"had drifted. Of {counted(dates, 'date')}, that was {listed(counts, 12)}. For "
            f"{name}, the first was {stuck[name][0]}: {runners[name].first_error}"
        )
    for name, runner in runners.items():
        if runner.ledger.ruined:
            notices.warn(
                f"{name} lost all that it had after its trade of {runner.trades[-1].date}, so its "
                "results end there."
            )


def note_scenarios(labels: Sequence[str], runners: Mapping[str, Runner], notices: Notices) -> None:
    """Note which scenarios have no strategy of their own."""
    if not any(name.startswith(OWN) for name in runners):
        notices.note(
            f"With {len(labels):,} scenarios, none has an `{OWN}` strategy of its own. To see how "
            "one would have done alone, name it in an M0 model under `compare`."
        )
    elif late := [label for label in labels if OWN + label not in runners]:
        notices.note(
            f"There is no `{OWN}` strategy for {listed(map(quoted, late))}, which the first trade, "
            f"on {runners[MINIMAX].trades[0].date}, could not yet know."
        )


class Absences:
    """Tracks the assets that halt or stop while they are held, and those never in the universe."""

    def __init__(self, history: RawHistory) -> None:
        self._history, self._stopped = history, dict[int, date]()
        self._halted: dict[int, list[date]] = {}
        self._never_in = frozenset(range(len(history.assets)))
        self._gaps: list[bool] = np.ravel(np.isnan(history.returns).any(axis=1)).tolist()

    def record_halts(
        self, step: Rebalancing, unpriced: Unpriced, portfolios: Sequence[Floats | None]
    ) -> None:
        """Record the assets that are held at one trade, have no price, and will have one again."""
        held = [np.abs(each) > FEASIBILITY for each in portfolios if each is not None]
        halted = unpriced.assets & ~unpriced.delisted & np.any(held, axis=0)
        for asset in np.flatnonzero(halted & ~self._history.ruined(step.day)).tolist():
            self._halted.setdefault(asset, []).append(step.day)

    def record_holding(
        self, step: Rebalancing, absent: frozenset[int], portfolios: Sequence[Floats]
    ) -> None:
        """Record the assets that are absent at one trade, and those held that stop after it."""
        self._never_in &= absent
        if not (portfolios and any(self._gaps[step.periods])):
            return
        history, gaps = self._history, np.isnan(self._history.returns[step.periods])
        stopped = gaps.any(axis=0) & (np.abs(portfolios).max(axis=0) > FEASIBILITY)
        end = history.end(step.periods.stop - 1)
        stopped &= ~history.ruined(end)
        if stopped.any() and (pace := history.frequency(end)) and pace.is_fast:
            stopped &= self._outlasts_holiday(gaps & stopped, step.periods.start)
        for asset in np.flatnonzero(stopped).tolist():
            self._stopped.setdefault(asset, step.day)

    def _outlasts_holiday(self, gaps: Mask, start: int) -> Mask:
        """Return which assets have a gap that outlasts a holiday, judged on the gap's last day."""
        history, last_days = self._history, gaps.copy()
        last_days[:-1] &= ~gaps[1:]
        silent = np.zeros(gaps.shape[1], dtype=bool)
        for row in np.flatnonzero(last_days.any(axis=1)).tolist():
            silent |= last_days[row] & ~history.running(history.end(start + row))
        return silent

    def warn_and_note(self, notices: Notices) -> None:
        """Warn of the assets that stopped while held, and note those that no trade could buy."""
        history = self._history
        if self._stopped:
            stops = (
                f"{quoted(history.assets[asset])} after the trade of {day}"
                for asset, day in self._stopped.items()
            )
            notices.warn(
                f"{history.where} stops for {counted(len(self._stopped), 'asset')} while held: "
                f"{listed(stops)}. Such an asset earns 0 until its values come back. If they "
                "never do, it becomes cash at its last price at the next trade. If it ended in a "
                "loss, add that to the history, or the results are flattered."
            )
        if self._halted:
            halts = (
                f"{quoted(history.assets[asset])} on {days[0]}"
                + f" and at {counted(len(days) - 1, 'later trade')}" * bool(days[1:])
                for asset, days in self._halted.items()
            )
            notices.warn(
                f"{history.where} has no price for {listed(halts)}, when a trade was due. Such a "
                "position was left as it stood, and the others were traded round it. If the asset "
                "did trade then, fill in its price."
            )
        if self._never_in:
            names = (quoted(history.assets[asset]) for asset in sorted(self._never_in))
            notices.note(
                f"No trade could buy {listed(names)}. An asset that starts late joins only once it "
                "covers every window, which needs `last` or a later `from` on each."
            )
