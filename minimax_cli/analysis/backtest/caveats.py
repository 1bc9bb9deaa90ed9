"""What a reader must know before trusting a backtest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from minimax_cli.analysis.backtest.runner import Runner
from minimax_cli.analysis.backtest.schedule import Rebalancing, Schedule
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.config.inputs import Inputs
from minimax_cli.errors import counted, listed, quoted
from minimax_cli.histories.frequency import LONG_CLOSURE
from minimax_cli.histories.raw import RawHistory
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.notices import Notices

_OVERLONG = 1.2  # of a period's longest: holidays move its ends by less


def warn_of_inputs(inputs: Inputs, fixed: Sequence[str], start: date, notices: Notices) -> None:
    """`fixed` names the scenarios in use that come from no history."""
    if fixed:
        verb, pronoun = ("are", "They") if fixed[1:] else ("is", "It")
        notices.warn(
            f"{listed(fixed, 12)} {verb} the same at every date. {pronoun} may hold hindsight, "
            "which would flatter the results. Dated forecasts (`forecast`) and windows on a "
            "history do not."
        )
    if (holdings := inputs.mandate.plain.holdings) is not None and holdings.any():
        notices.note(f"Every strategy starts from `holdings`, as if they were held on {start}.")
    if inputs.settings.orders is not None:
        notices.note("A backtest trades weights, so the lots and fees of `orders` play no part.")


def warn_of_holes(schedule: Schedule, notices: Notices) -> None:
    """Dates that no asset has. The accounts count periods, and so miss the time that passed."""
    archive, periods = schedule.archive, schedule.periods
    if (pace := archive.frequency(archive.end(periods[-1]))) is None:
        return
    first = max(periods.start - 1, 0)
    spans = np.diff(archive.days[first : periods.stop])
    holes = np.flatnonzero(spans > (LONG_CLOSURE if pace.is_fast else _OVERLONG * pace.longest))
    if len(holes):
        before = first + int(holes[spans[holes].argmax()])
        more = f", the longest of {len(holes):,} such gaps" * (len(holes) > 1)
        notices.warn(
            f"{archive.where} has no date between {archive.end(before)} and "
            f"{archive.end(before + 1)}{more}. That time counts as one period, which distorts the "
            "figures per year. Fill in the dates, or avoid them with `backtest.from` or "
            "`backtest.to`."
        )


def warn_of_runners(runners: Mapping[str, Runner], notices: Notices) -> None:
    """Of those that could not trade, and those that lost everything."""
    stuck = {
        name: [each.date for each in runner.trades if each.status == "held"]
        for name, runner in runners.items()
        if runner.obstacle
    }
    if stuck:
        counts = (f"{len(days):,} for {name}" for name, days in stuck.items())
        name, dates = next(iter(stuck)), max(len(each.trades) for each in runners.values())
        notices.warn(
            "Where the constraints or the target could not be met, the weights were held as they "
            f"had drifted. Of {counted(dates, 'date')}, that was {listed(counts, 12)}. For "
            f"{name}, the first was {stuck[name][0]}: {runners[name].obstacle}"
        )
    for name, runner in runners.items():
        if runner.ledger.ruined:
            notices.warn(
                f"{name} lost all that it had after its trade of {runner.trades[-1].date}, so its "
                "results end there."
            )


def note_scenarios(labels: Sequence[str], runners: Mapping[str, Runner], notices: Notices) -> None:
    """Of the scenarios that have no strategy of their own."""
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
    """The assets that stop while they are held, and those that are never in the universe."""

    def __init__(self, archive: RawHistory) -> None:
        self._archive, self._stopped = archive, dict[int, date]()
        self._never_in = frozenset(range(len(archive.assets)))
        self._gaps: list[bool] = np.ravel(np.isnan(archive.returns).any(axis=1)).tolist()

    def watch(
        self, step: Rebalancing, absent: frozenset[int], portfolios: Sequence[Floats]
    ) -> None:
        self._never_in &= absent
        if not (portfolios and any(self._gaps[step.periods])):
            return
        archive, gaps = self._archive, np.isnan(self._archive.returns[step.periods])
        stopped = gaps.any(axis=0) & (np.abs(portfolios).max(axis=0) > FEASIBILITY)
        end = archive.end(step.periods.stop - 1)
        if stopped.any() and (pace := archive.frequency(end)) and pace.is_fast:
            stopped &= self._silent(gaps & stopped, step.periods.start)
        for asset in np.flatnonzero(stopped).tolist():
            self._stopped.setdefault(asset, step.day)

    def _silent(self, gaps: Mask, start: int) -> Mask:
        """The assets with a gap that outlasts a holiday. Each is judged on its last day."""
        archive, last_days = self._archive, gaps.copy()
        last_days[:-1] &= ~gaps[1:]
        silent = np.zeros(gaps.shape[1], dtype=bool)
        for row in np.flatnonzero(last_days.any(axis=1)).tolist():
            silent |= last_days[row] & ~archive.running(archive.end(start + row))
        return silent

    def tell(self, notices: Notices) -> None:
        archive = self._archive
        if self._stopped:
            stops = (
                f"{quoted(archive.assets[asset])} after the trade of {day}"
                for asset, day in self._stopped.items()
            )
            notices.warn(
                f"{archive.where} stops for {counted(len(self._stopped), 'asset')} while held: "
                f"{listed(stops)}. Such an asset earns 0 until its values come back, or it is "
                "sold at the next trade. If it ended in a loss, add that to the history, or the "
                "results are flattered."
            )
        if self._never_in:
            names = (quoted(archive.assets[asset]) for asset in sorted(self._never_in))
            notices.note(
                f"No trade could buy {listed(names)}. An asset that starts late joins only once it "
                "covers every window, which needs `last` or a later `from` on each."
            )
