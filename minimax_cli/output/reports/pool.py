"""The report of `pool`, which sweeps the weight λ between two scenarios."""

from __future__ import annotations

from minimax_cli.analysis.pooling import Sweep
from minimax_cli.errors import counted
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import Chart, Report, ReportTable, digest
from minimax_cli.output.metric import ObjectiveMetric, with_metric_columns
from minimax_cli.output.reports.tails import limit_remarks

_COLUMNS = "lambda objective_a objective_b pooled_objective minimax"
_ROWS = 11


def report(sweep: Sweep, model: Problem) -> Report:
    """Build the report of a sweep. `model` is the whole problem, which may have more scenarios."""
    peak, blends = sweep
    first, second = peak.problem.labels
    weight = float(peak.lambdas[0])
    others = wording.evenly_spaced([each for each in blends if not each.minimax], _ROWS)
    rows = sorted([*others, *(each for each in blends if each.minimax)])
    caption = wording.left_out(len(rows), len(blends), "row", "evenly chosen")

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import pool

        return pool.draw(sweep, model, notices)

    metric, remarks = ObjectiveMetric.at(peak.problem, peak.alpha), []
    if len(peak.binding) == 2:
        remarks.append("There the portfolio fares alike in both.")
    else:
        remarks.append(f"No blend evens them out: {peak.binding[0]} is always the worse.")
    if omitted := len(set(model.labels) - {first, second}):
        outcome = model.outcome(peak.vector)
        remarks.append(
            f"That leaves out {counted(omitted, 'scenario')} of the model. Over all of the "
            f"model's, this portfolio's worst {wording.return_words(model)} is "
            f"{wording.at_least(outcome.returns.min())}, and its worst "
            f"{wording.risk_words(model)} is {wording.at_most(outcome.risks.max())}."
        )
    if model.measure.is_cvar:
        remarks.append(f"Its risk is the {wording.risk_words(peak.problem)}.")
    remarks += limit_remarks(model)
    if model.beliefs is not None:
        remarks.append("The sweep takes the place of the model's beliefs.")
    title = f"A is {first}, B is {second}, and λ is the weight on A"
    table = ReportTable("pool", "The sweep", _COLUMNS.split(), lambda: blends)
    return Report(
        f"Of two scenarios, min–max is the blend with {weight:.1%} on {first} and "
        f"{1 - round(weight, 3):.1%} on {second}: whichever of them comes true, its "
        f"{metric.name} is {metric.bound} {metric.guaranteed(peak.objective)}.",
        remarks,
        [with_metric_columns(digest(title, _COLUMNS, rows, caption), metric)],
        [with_metric_columns(table, metric)],
        {
            **wording.figures(peak),
            "between": [first, second],
            "lambda": weight,
            "weights": peak.weights,
            "multipliers": peak.multipliers,
        },
        draw,
        wording.optimality([peak], f"α = {peak.alpha:.6g}")[1],
    )
