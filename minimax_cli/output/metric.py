"""Presenting the objective as the figure that a portfolio manager would quote."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from minimax_cli.model.measures import VARIANCE, RiskMeasure
from minimax_cli.model.problem import Problem
from minimax_cli.output import rounding
from minimax_cli.output.content import ReportTable, Row, show
from minimax_cli.output.wording import risk_term_words

_PLACES = rounding.PLACES + 1
_TINY = 5e-5  # a smaller value is shown to two significant figures


class ObjectiveMetric(NamedTuple):
    """The figure that reports show in place of the minimised objective.

    It is usually the risk-adjusted return, which is minus the objective. Regret and risk are
    losses, so they keep their sign.
    """

    name: str
    meaning: str
    is_loss: bool = False
    is_risk: bool = False
    measure: RiskMeasure = VARIANCE

    @classmethod
    def at(cls, problem: Problem, alpha: float) -> ObjectiveMetric:
        """Return the metric that the problem's objective stands for at this α."""
        term = risk_term_words(problem)
        if problem.objective == "regret":
            of = term if math.isinf(alpha) else "risk-adjusted return"
            return cls("regret", f"the shortfall in {of} from the best for that scenario", True)
        if math.isinf(alpha):
            name = term if problem.measure.is_cvar else "risk"
            return cls(name, "all that counts at α = inf", True, True, problem.measure)
        return cls("risk-adjusted return", f"return less α × {term}")

    @property
    def better(self) -> str:
        """A phrase that says whether higher or lower values are better."""
        return "lower is better" if self.is_loss else "higher is better"

    @property
    def bound(self) -> str:
        """The words that introduce a guaranteed value: "at most" or "at least"."""
        return "at most" if self.is_loss else "at least"

    def of(self, objective: Any) -> Any:
        """Convert an objective value, or an array of them, to this metric."""
        if self.is_risk:
            return self.measure.risk(objective)
        return objective if self.is_loss else 0.0 - objective

    def rounded(self, objective: float) -> float:
        """Convert an objective value, and round it to the digits shown, towards the worse side."""
        value = float(self.of(objective))
        size = max(abs(value), 1e-7)
        places = _PLACES if size >= _TINY else 1 - math.floor(math.log10(size))
        return (rounding.up if self.is_loss else rounding.down)(value, places)

    def guaranteed(self, objective: float) -> str:
        """Format an objective value as this metric, rounded so that a guarantee stays true."""
        return show(self.rounded(objective), "objective")


def with_metric_columns(
    table: ReportTable,
    main: ObjectiveMetric,
    metric_of: Callable[[Row], ObjectiveMetric] | None = None,
) -> ReportTable:
    """Return the table with its objective columns displayed as the metric `main`.

    `metric_of` gives a row's own metric, and a row whose metric differs is left blank in those
    columns. The data for CSV files and workbooks do not change.
    """
    places = [place for place, name in enumerate(table.columns) if "objective" in name]

    def rows() -> Iterator[Row]:
        for row in map(list, table.rows()):
            own = metric_of(row) if metric_of else main
            for place in places:
                row[place] = main.rounded(row[place]) if own.name == main.name else None
            yield row

    titles = {
        name: name.replace("_a", " in A").replace("_b", " in B").replace("_", " ")
        for name in (table.columns[place] for place in places)
    }
    titles = {name: title.replace("objective", main.name) for name, title in titles.items()}
    return replace(table, titles={**table.titles, **titles}, rows_to_display=rows)
