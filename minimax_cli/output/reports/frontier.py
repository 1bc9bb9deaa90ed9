"""Frontiers."""

from __future__ import annotations

from collections.abc import Iterator

from minimax_cli.analysis.frontier import Frontier
from minimax_cli.errors import counted, listed
from minimax_cli.notices import Notices
from minimax_cli.output import wording
from minimax_cli.output.content import Chart, Report, Row, Table, digest
from minimax_cli.output.reports import rules
from minimax_cli.solver.result import by_alpha

_POINTS = 12


def report(frontier: Frontier) -> Report:
    points = by_alpha(frontier.points)
    every = [(name, point) for name, curve in frontier.curves.items() for point in curve]
    columns = ("alpha", "worst_return", "worst_risk", "objective", "gap")

    def curves() -> Iterator[Row]:
        return ((name, *(getattr(point, key) for key in columns)) for name, point in every)

    def weights() -> Iterator[Row]:
        return ((name, p.alpha, *row) for name, p in every for row in p.weights.items())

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
    return Report(
        f"The guaranteed {wording.return_words(problem)} runs from "
        f"{first.worst_return:z.2%} a year, "
        f"at a {wording.risk_words(problem)} of at most {first.worst_risk:.2%}, to "
        f"{last.worst_return:z.2%} at {last.worst_risk:.2%}.",
        [wording.proof([point for _, point in every], what), *rules.along(points)],
        [
            digest(
                "The min–max frontier",
                "alpha worst_return worst_risk binds",
                wording.spaced(rows, _POINTS),
                caption,
            )
        ],
        [
            Table("frontier", "Frontiers", ("strategy", *columns), curves),
            Table("frontier_weights", "Weights", ("strategy", "alpha", "asset", "weight"), weights),
            Table(
                "frontier_multipliers",
                "Scenarios",
                ("strategy", "alpha", *wording.MULTIPLIERS),
                multipliers,
            ),
        ],
        {
            "status": frontier.status,
            "gap": gap,
            "strategies": list(frontier.curves),
            "points": list(map(wording.figures, frontier.points)),
        },
        draw,
    )
