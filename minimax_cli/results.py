"""The results that Python gets, which show the same `Report` as a command's files do."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from minimax_cli.analysis.backtest.result import Backtest
from minimax_cli.analysis.evaluation import Evaluation
from minimax_cli.analysis.frontier import Frontier
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.notices import Notices
from minimax_cli.output.content import Report, printable
from minimax_cli.solver.result import Solution
from minimax_cli.threads import single_threaded

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reported:
    """A result that can show itself as a sentence, as tables and as charts."""

    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, result: object) -> Self:
        """Return the same result as one of this class, which must extend its own."""
        same = object.__new__(cls)
        vars(same).update(vars(result))
        return same

    def _make_report(self) -> Report:
        raise NotImplementedError

    @cached_property
    def _report(self) -> Report:
        with single_threaded():
            return self._make_report()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_report"}

    def __repr__(self) -> str:
        status = self._report.record.get("status", "optimal")
        warned = f", with {counted(len(self.warnings), 'warning')}" * bool(self.warnings)
        return f"<{type(self).__name__}, {status}{warned}. {printable(self._report.headline)}>"

    def _repr_html_(self) -> str:
        from minimax_cli.output.page import render_fragment

        return render_fragment(self._report, self.warnings)

    def to_frame(self, name: str | None = None) -> Any:
        """Return the rows of `NAME.csv` as a pandas DataFrame. The default is the main table."""
        table = _chosen({each.name: each for each in self._report.tables}, name, "table", ".csv")
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_frame needs pandas. Run `pip install pandas`.") from None
        frame = pd.DataFrame(list(map(tuple, table.rows())), columns=list(table.columns))
        return frame.astype({"date": "datetime64[s]"} if "date" in frame else {})

    def plot(self, name: str | None = None) -> Figure:
        """Return the chart of `NAME.png` as a matplotlib figure. The default is the main one."""
        notices = Notices()
        charts = {each.name: each.figure for each in self._report.draw(notices)}
        for text in (*notices.warnings, *notices.notes):
            warnings.warn(text, stacklevel=2)
        figure: Figure = _chosen(charts, name, "chart", ".png")
        return figure


def _chosen(items: dict[str, Any], name: str | None, noun: str, suffix: str) -> Any:
    key = next(iter(items)) if name is None else str(name).removesuffix(suffix)
    if key not in items:
        raise InputError(
            f"This result has no {noun} {quoted(key)}. It has {listed(map(quoted, items), 12)}."
        )
    return items[key]


class SolveResult(Reported, Solution):
    """One min-max portfolio."""

    def _make_report(self) -> Report:
        from minimax_cli.output.reports import solve

        return solve.report(self)


class FrontierResult(Reported, Frontier):
    """The min-max frontier, and those that it is compared with."""

    @classmethod
    def of(cls, result: Any) -> Self:
        """Return the frontier as one of this class, with each point as a `SolveResult`."""
        same = super().of(result)

        def point(each: Solution) -> SolveResult:
            return SolveResult.of(replace(each, warnings=result.warnings))

        curves = {name: list(map(point, each)) for name, each in result.curves.items()}
        best = result.best_sharpe and point(result.best_sharpe)
        vars(same).update(curves=curves, best_sharpe=best)
        return same

    def _make_report(self) -> Report:
        from minimax_cli.output.reports import frontier

        return frontier.report(self)


class EvaluateResult(Reported, Evaluation):
    """Every strategy in every scenario."""

    def _make_report(self) -> Report:
        from minimax_cli.output.reports import evaluate

        return evaluate.report(self)


class BacktestResult(Reported, Backtest):
    """How min-max and its alternatives would have done."""

    def _make_report(self) -> Report:
        from minimax_cli.output.reports import backtest

        return backtest.report(self)
