"""The parts of a backtest's report that give each calendar year and the deepest fall."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from minimax_cli.analysis.backtest.result import Backtest
from minimax_cli.analysis.backtest.setbacks import deepest_fall
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.errors import counted
from minimax_cli.output import wording
from minimax_cli.output.content import ReportTable, Row, Style, from_columns

_STRATEGIES = 7
_MONTH = 365.25 / 12


def full_table(backtest: Backtest) -> ReportTable:
    """Make the table of `backtest_years.csv`."""

    def rows() -> Iterator[Row]:
        found = [(name, year) for name in backtest.tracks for year in backtest.years(name)]
        for name, (year, earned, is_whole) in sorted(found, key=lambda each: each[1].year):
            yield year, name, earned, is_whole

    columns = ("year", "strategy", "return", "whole_year")
    styles: dict[str, Style] = {"year": "number", "whole_year": "flag"}
    return ReportTable("backtest_years", "Each calendar year", columns, rows, own_styles=styles)


def summary(backtest: Backtest) -> ReportTable:
    """Make a table with a row for each year, and a column for each of the main strategies."""
    names = sorted(backtest.shown, key=lambda name: name.startswith(OWN))[:_STRATEGIES]
    every = {name: backtest.years(name) for name in names}
    years = max(every.values(), key=len)
    labels = [f"{each.year}{'' if each.is_whole else ' (part)'}" for each in years]
    columns: list[tuple[str, Style, Sequence[Any]]] = [("year", "text", labels)]
    for name, own in every.items():
        columns.append((name, "percent", [x.earned for x in own] + [None] * len(years[len(own) :])))
    caption = wording.left_out(len(names), len(backtest.shown), "column", "the files have all")
    return from_columns("", columns, caption)


def remark(backtest: Backtest) -> str:
    """Name min-max's worst year, and say how long it took to recover from its deepest fall."""
    ours, sentences = backtest.summary[MINIMAX], []
    if ours.worst_year is not None:
        sentences.append(
            f"Its worst whole year was {ours.worst_year}, at {ours.worst_year_return:z.2%}."
        )
    if fall := deepest_fall(backtest.timeline, backtest.tracks[MINIMAX].values):
        ending = "had not been made good by the end"
        if (days := fall.recovery_days) is not None:
            took = counted(days, "day") if days < 60 else counted(round(days / _MONTH), "month")
            ending = f"took {took} more to make good" if days else "was made good that day"
        sentences.append(f"The largest fall ran from {fall.peak} to {fall.trough}, and {ending}.")
    return " ".join(sentences)
