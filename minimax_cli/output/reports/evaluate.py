"""The report of `evaluate`, which shows every strategy under every scenario."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from minimax_cli.analysis.evaluation import Appraisal, Evaluation
from minimax_cli.errors import counted
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import Chart, Report, ReportTable, Row, Starred, Style
from minimax_cli.output.highlights import (
    OUTSIDE_MODEL_NOTE,
    main_scenarios,
    main_strategies,
    middle,
)
from minimax_cli.output.metric import ObjectiveMetric, with_metric_columns
from minimax_cli.output.reports.tails import limit_remarks
from minimax_cli.solver.result import Solution

_SUMMARY = (
    "strategy",
    "alpha",
    "worst_objective",
    "worst_scenario",
    "worst_regret",
    "least_damaging",
)
_STRATEGIES, _SCENARIOS = 8, 8


def report(evaluation: Evaluation) -> Report:
    """Build the report of an evaluation. Its summary is at the median α."""
    appraisals, cells = evaluation.appraisals, wording.scenario_cells(evaluation.widened)
    columns = (*_SUMMARY, "worst_return", "worst_risk")
    summary = [[getattr(each, key) for key in columns] for each in appraisals]

    def crossed() -> Iterator[Row]:
        for each in appraisals:
            figures = np.array([each.returns, each.risks, each.objectives, each.regrets]).T
            for names, numbers in zip(cells, figures.tolist(), strict=True):
                yield (each.strategy, each.alpha, *names, *numbers)

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import evaluate

        return evaluate.draw(evaluation, notices)

    point = middle(evaluation)
    found = evaluation.at(point.alpha)
    least = next(each for each in found if each.least_damaging)
    solved = [*evaluation.points, *(each for each in evaluation.others if each.search)]
    metric = ObjectiveMetric.at(point.problem, point.alpha)
    unproved, aside = wording.optimality(
        solved, f"{wording.model_words(point.problem)} at α = {point.alpha:.6g}"
    )
    remarks = [
        *unproved,
        f"Of the portfolios that trust one scenario, {least.strategy} is the least damaging. "
        f"In its worst case, {least.worst_scenario}, its {metric.name} is "
        f"{metric.guaranteed(least.worst_objective)}, against min–max's "
        f"{metric.guaranteed(found[0].worst_objective)}.",
        *limit_remarks(point.problem),
    ]
    names = ("strategy", "alpha", *wording.SCENARIO, "return", "risk", "objective", "regret")
    tables = [
        ReportTable(
            "evaluation",
            "Every strategy in every scenario",
            names,
            crossed,
            own_styles=wording.RETURN_STYLE,
        ),
        ReportTable("evaluation_summary", "Worst cases", columns, lambda: summary),
    ]
    if len(evaluation.points) > 1:
        remarks.append(
            f"That is at α = {point.alpha:.4g}, the middle of "
            f"{counted(len(evaluation.points), 'point')} in the files."
        )
    return Report(
        wording.guarantee(point).replace("this portfolio", "the min–max portfolio"),
        remarks,
        [_matrix(evaluation, point, found)],
        [
            with_metric_columns(each, metric, lambda row: ObjectiveMetric.at(point.problem, row[1]))
            for each in tables
        ],
        {
            "status": evaluation.status,
            "gap": max(each.gap for each in solved),
            "strategies": [each.strategy for each in found],
            "scenarios": evaluation.scenarios,
            "points": list(map(wording.figures, evaluation.points)),
        },
        draw,
        aside,
    )


def _matrix(evaluation: Evaluation, point: Solution, found: list[Appraisal]) -> ReportTable:
    """Make the table of strategies by scenarios, with each strategy's worst case starred."""
    strategies = main_strategies(found, _STRATEGIES)
    scenarios = main_scenarios(evaluation, strategies, _SCENARIOS)
    own, tie = len(point.problem.scenarios), 1e-9 * point.certificate.scale
    metric = ObjectiveMetric.at(point.problem, point.alpha)

    def cell(each: Appraisal, k: int) -> float:
        value = float(each.objectives[k])
        shown = metric.rounded(value)
        return Starred(shown) if k < own and value >= each.worst_objective - tie else shown

    rows = [(each.strategy, *(cell(each, k) for k in scenarios)) for each in strategies]
    headings = [evaluation.scenarios[k] + ("" if k < own else " †") for k in scenarios]
    styles: list[Style] = ["text"]
    styles += ["objective"] * len(scenarios)
    caption = (
        f"{metric.better.capitalize()}. * marks each worst case.",
        OUTSIDE_MODEL_NOTE * (scenarios[-1] >= own),
        wording.left_out(len(rows), len(found), "row", "the least damaging"),
        wording.left_out(len(scenarios), len(evaluation.scenarios), "scenario", "the worst"),
    )
    title = f"{metric.name.capitalize()} in each scenario: {metric.meaning}"
    return ReportTable(
        "", title, ("strategy", *headings), lambda: rows, " ".join(filter(None, caption)), styles
    )
