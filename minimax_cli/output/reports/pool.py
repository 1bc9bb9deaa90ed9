"""The sweep of λ between two scenarios."""

from __future__ import annotations

from minimax_cli.analysis.pooling import Sweep
from minimax_cli.errors import counted
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import Chart, Report, Table, digest, show

_COLUMNS = "lambda objective_a objective_b pooled_objective minimax"
_ROWS = 11


def report(sweep: Sweep, model: Problem) -> Report:
    peak, blends = sweep
    first, second = peak.problem.labels
    weight = float(peak.lambdas[0])
    others = wording.spaced([each for each in blends if not each.minimax], _ROWS)
    rows = sorted([*others, *(each for each in blends if each.minimax)])
    caption = wording.left_out(len(rows), len(blends), "row", "evenly chosen")

    def draw(notices: Notices) -> list[Chart]:
        from minimax_cli.output.charts import pool

        return pool.draw(sweep, model, notices)

    crossing = "Their objectives cross there." if len(peak.binding) == 2 else "They do not cross."
    remarks = [f"{crossing} Certified optimal at α = {peak.alpha:.6g}, gap {peak.gap:.1e}."]
    if omitted := len(set(model.labels) - {first, second}):
        outcome = model.outcome(peak.state.weights)
        remarks.append(
            f"That leaves out {counted(omitted, 'scenario')} of the model. Over all of the "
            f"model's, this portfolio's worst {wording.return_words(model)} is "
            f"{outcome.returns.min():z.2%}, and its worst {wording.risk_words(model)} is "
            f"{outcome.risks.max():.2%}."
        )
    if model.beliefs is not None:
        remarks.append("The sweep takes the place of the model's beliefs.")
    return Report(
        f"Of two scenarios, min–max is the pooling with {weight:.1%} on {first} and "
        f"{1 - weight:.1%} on {second}: whichever of them comes true, its objective is at most "
        f"{show(peak.objective, 'objective')}.",
        remarks,
        [digest(f"A is {first}, B is {second}, and λ is the weight on A", _COLUMNS, rows, caption)],
        [Table("pool", "The sweep", _COLUMNS.split(), lambda: blends)],
        {
            **wording.figures(peak),
            "between": [first, second],
            "lambda": weight,
            "weights": peak.weights,
            "multipliers": peak.multipliers,
        },
        draw,
    )
