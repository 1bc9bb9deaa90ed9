"""Risk parity: the long-only weights whose shares of risk equal some budgets.

They are those of the x that minimises ½ max_k x'Λ_k x - Σ budget_i log x_i. Its optimality
conditions say that x_i (Λx)_i = budget_i, where Λ is the λ-blend of the rivals. That is one more
min-max problem, so the SQP loop solves it, and the same certificate proves it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from minimax_cli.errors import NotConvergedError, UnboundedError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.risk import Risk
from minimax_cli.model.rows import Rows
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.barrier import LogBarrier
from minimax_cli.model.terms.quadratic import Quadratic
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.sqp import PrimalDual, SolverOptions, minimise

_OPTIONS = SolverOptions(tolerance=1e-11)
_ACCEPTED = 1e-8  # the most gap, of an objective whose size is 1
_MAX_STANDALONE_RISK = 1e3  # an asset's own risk, as a multiple of the portfolio's


def parity_weights(risks: Sequence[Risk], budgets: Floats) -> Floats:
    """The weights, which total 1. The budgets total 1, and each asset that has one has some risk.

    Raises `UnboundedError` where some long-only mix of those assets has no risk in any rival.
    """
    volatilities = np.sqrt(np.max([risk.variances for risk in risks], axis=0))
    inverse = np.divide(1, volatilities, out=np.zeros(len(budgets)), where=budgets > 0)
    start = np.sqrt(budgets) * inverse
    # In these units the start totals 1. The optimum has a risk of 1, so by Cauchy-Schwarz
    # budget = x (Λx) <= x × volatility, which gives the lower bounds.
    unit = float(start.sum()) / (max(risk.volatility(start) for risk in risks) or 1.0)
    start /= start.sum()
    lower, upper = budgets * inverse / unit / 2, _MAX_STANDALONE_RISK * inverse / unit
    box = Constraints(lower, upper, budget=float(upper.sum()), min_budget=0.0)
    halves = [Quadratic(risk, np.zeros(len(budgets)), unit**2 / 2) for risk in risks]
    rows = Rows.of([LogBarrier(budgets), *halves], len(budgets))
    form = StandardForm.of(rows, [slice(1, 1 + len(risks))], box, 1.0)
    first = PrimalDual(start.clip(lower, upper), form.even_multipliers())
    (weights, _), certificate, *_ = minimise(form, Pieces(box), first, _OPTIONS)
    if (weights > upper / 2).any():
        raise UnboundedError("some long-only mix of its assets has no risk")
    if not certificate.holds(_ACCEPTED):
        raise NotConvergedError(f"its weights could not be certified (gap {certificate.gap:.2g})")
    parity: Floats = weights / weights.sum()
    return parity
