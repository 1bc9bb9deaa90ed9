"""Sets the tail loss that min-max was promised against the one that its own returns then had."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from minimax_cli.analysis.backtest.result import TailCheck, Track
from minimax_cli.model.arrays import Floats
from minimax_cli.model.distribution import Distribution
from minimax_cli.model.problem import Problem
from minimax_cli.model.terms.cvar import CVaR

_WHOLE = 0.05  # a horizon this near to a whole number of periods is taken as that


def check_tail(
    problem: Problem, ours: Track, against: Track | None, per_year: float
) -> TailCheck | None:
    """Return the comparison, if the model's risk is a CVaR over some of the backtest's periods."""
    if not isinstance(term := problem.terms.risks.terms[0], CVaR):
        return None
    promised = [(x.worst_risk, x.periods) for x in ours.trades if x.worst_risk is not None]
    returns, benchmark = ours.returns, against.returns if against else None
    horizon = term.distribution.horizon
    periods = 1 if horizon.words == "one day" and per_year > 52 else horizon.years * per_year
    count = min(len(returns), len(returns if benchmark is None else benchmark))
    if not (
        promised
        and 1 <= round(periods) <= count
        and math.isclose(periods, round(periods), rel_tol=_WHOLE)
    ):
        return None

    def compounded(series: Floats) -> Floats:
        return np.asarray(sliding_window_view(1 + series[:count], round(periods)).prod(axis=1) - 1)

    outcomes = compounded(returns) - (0.0 if benchmark is None else compounded(benchmark))
    own = CVaR(Distribution.of(outcomes[:, None], horizon), np.zeros(1), term.level)
    risks, lengths = zip(*promised, strict=True)
    return TailCheck(
        float(np.average(risks, weights=lengths)), own.value(np.ones(1)), len(outcomes)
    )
