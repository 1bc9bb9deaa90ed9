"""Which part of an evaluation to show, where a table or a chart has no room for all of it."""

from __future__ import annotations

import numpy as np

from minimax_cli.analysis.evaluation import Appraisal, Evaluation
from minimax_cli.analysis.frontier import OWN
from minimax_cli.solver.result import Solution

OUTSIDE_MODEL_NOTE = "† is outside the model, and counts in no worst case."


def middle(evaluation: Evaluation) -> Solution:
    """Return the solution at the median α, which is shown where only one point fits."""
    return sorted(evaluation.points, key=lambda each: each.alpha)[len(evaluation.points) // 2]


def main_strategies(found: list[Appraisal], most: int) -> list[Appraisal]:
    """Drop the single-scenario strategies, except the `most` with the best worst case."""
    own = [each for each in found if each.strategy.startswith(OWN)]
    dropped = set(sorted(own, key=lambda each: each.worst_objective)[most:])
    return [each for each in found if each not in dropped]


def main_scenarios(evaluation: Evaluation, found: list[Appraisal], most: int) -> list[int]:
    """Return the indices of at most `most` scenarios to show, in their original order.

    Those that are some strategy's worst case are chosen first, then those worst for min-max.
    """
    worst = list(dict.fromkeys(evaluation.scenarios.index(each.worst_scenario) for each in found))
    rest = np.argsort(-found[0].objectives, kind="stable").tolist()
    return sorted(list(dict.fromkeys(worst + rest))[:most])
