"""The report of `frontier`, which shows the min-max frontier and those compared with it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from minimax_cli.analysis.frontier import Frontier
from minimax_cli.analysis.sharpe import sharpe_ratio
from minimax_cli.errors import counted, listed
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import (
    Chart,
    Report,
    ReportTable,
    Row,
    Run,
    Section,
    Slider,
    SliderPoint,
    digest,
)
from minimax_cli.output.metric import ObjectiveMetric, with_metric_columns
from minimax_cli.output.reports import cardinality, holdings, tails
from minimax_cli.solver.result import Solution, by_alpha

_POINTS, _SLIDER_POINTS, _HOLDINGS, _SCENARIOS = 12, 200, 12, 8


def report(frontier: Frontier) -> Report:
    """Build the report of a frontier."""
    points = by_alpha(frontier.points)
    every = [(name, point) for name, curve in frontier.curves.items() for point in curve]
    columns = ("alpha", "worst_return", "worst_risk", "objective", "gap")

    def curves() -> Iterator[Row]:
        return ((name, *(getattr(point, key) for key in columns)) for name, point in every)

    def weights() -> Iterator[Row]:
        return ((name, p.alpha, *row) for name, p in every for row in p.weights.items())

    def weight_runs() -> Iterator[Run]:
        return (Run((name, p.alpha), p.problem.assets, p.vector.tolist()) for name, p in every)

    def multipliers() -> Iterator[Row]:
        return ((name, p.alpha, *row) for name, p in every for row in wording.multiplier_rows(p))

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import frontier as charts

        return charts.draw(frontier, notices)

    first, last, problem = points[0], points[-1], points[0].problem
    gap = max(point.gap for _, point in every)
    rows = [(p.alpha, p.worst_return, p.worst_risk, listed(p.binding, 3)) for p in points]
    caption = wording.left_out(_POINTS, len(rows), "point", "evenly chosen")
    what = (
        f"{wording.model_words(problem)}, {counted(len(every), 'point')} on "
        f"{counted(len(frontier.curves), 'curve')}"
    )
    unproved, aside = wording.optimality([point for _, point in every], what)
    summary = digest(
        "The min–max frontier",
        "alpha worst_return worst_risk worst_case",
        wording.evenly_spaced(rows, _POINTS),
        caption,
    )
    keys = ("strategy", "alpha")
    tables = [
        ReportTable("frontier", "Frontiers", ("strategy", *columns), curves),
        ReportTable(
            "frontier_weights",
            "Weights",
            (*keys, "asset", "weight"),
            weights,
            shares=["weight"],
            within=keys,
            runs=weight_runs,
        ),
        wording.multipliers_table("frontier_multipliers", keys, multipliers),
    ]

    def metric_of(row: Row) -> ObjectiveMetric:
        return ObjectiveMetric.at(frontier.curves[row[0]][0].problem, row[1])

    record: dict[str, Any] = {
        "status": frontier.status,
        "gap": gap,
        "strategies": list(frontier.curves),
        "points": list(map(wording.figures, frontier.points)),
    }
    remarks = [*unproved, *cardinality.frontier_remarks(points), *tails.limit_remarks(problem)]
    if best := frontier.best_sharpe:
        record["max_sharpe"] = wording.figures(best) | {"sharpe": sharpe_ratio(best)}
        gain, risk = wording.at_least(best.worst_return), wording.at_most(best.worst_risk)
        whose = f"The portfolio that guarantees {gain} at a risk of {risk}"
        remarks.append(wording.best_sharpe(best, whose))
    return Report(
        f"The guaranteed {wording.return_words(problem)} runs from "
        f"{wording.at_least(first.worst_return)} a year, at {wording.a_risk(problem)} of at "
        f"most {wording.at_most(first.worst_risk)}, to {wording.at_least(last.worst_return)} at "
        f"{wording.at_most(last.worst_risk)}.",
        remarks,
        [summary],
        [
            with_metric_columns(table, ObjectiveMetric.at(problem, last.alpha), metric_of)
            for table in tables
        ],
        record,
        draw,
        aside,
        lambda: [Section("", remarks, [summary], ["frontier"])],
        slider=lambda: _slider(points),
    )


def _slider(points: list[Solution]) -> Slider:
    problem = points[0].problem
    shown = [
        SliderPoint(
            point.worst_risk,
            point.worst_return,
            f"α = {point.alpha:.4g}. {wording.guarantee(point)}",
            [holdings.positions(point, _HOLDINGS), wording.scenario_summary(point, _SCENARIOS)],
        )
        for point in wording.evenly_spaced(points, _SLIDER_POINTS)
    ]
    words = (f"worst {wording.risk_words(problem)}", f"guaranteed {wording.return_words(problem)}")
    return Slider(shown, len(shown) // 2, *words)
