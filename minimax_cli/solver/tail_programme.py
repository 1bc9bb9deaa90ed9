"""A linear programme for CVaR, as the last resort where the method of multipliers has stalled.

That happens where the optimum lies far out in wide bounds, across a great many kinks. The programme
is Rockafellar and Uryasev's, with every smooth term linearised, so it is exact without any.
Its answer is only a proposal, which the certificate judges as it does any other.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from minimax_cli.model.arrays import Floats
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.cvar import CVaR, TailWeights
from minimax_cli.solver.linear import solve_programme
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.sqp import PrimalDual
from minimax_cli.solver.tail_polish import Duals

_WIDEST_RANGE = 1e4


def linearised_optimum(
    form: StandardForm, pieces: Pieces, weights: Floats, duals: Duals
) -> tuple[PrimalDual, Duals]:
    """The programme's optimum round those weights, with its multipliers and each term's q.

    Its variables are the step of each piece, the level of each max term, and for each CVaR its
    threshold and the excess loss of each outcome. Raises `NotConvergedError` if HiGHS fails.
    """
    rows, point, count = form.rows, form.rows.at(weights), len(pieces.owner)
    shares = rows.coefficients[:, [rows.terms.terms.index(term) for term in duals]]
    is_other = np.array([not isinstance(term, CVaR) for term in rows.terms.terms])
    others = rows._replace(coefficients=rows.coefficients * is_other)
    every = np.arange(len(rows.constants))
    levels = np.zeros((len(every), len(form.max_terms)))
    for column, max_term in enumerate(form.max_terms):
        levels[0, column], levels[max_term, column] = 1.0, -1.0

    top = [others.jacobian(point, every, pieces.owner, pieces.midpoints), levels]
    blocks: list[list[Any]] = []
    caps = [-others.at(weights, point.terms).values[1:]]
    lower, upper = [pieces.lower - pieces.split(weights)], [pieces.upper - pieces.split(weights)]
    lower.append(np.full(levels.shape[1], -np.inf))
    for place, term in enumerate(duals):
        size = len(term.caps)
        top.append(np.outer(shares[:, place], np.append(1.0, np.minimum(term.caps, 1.0))))
        own: list[Any] = [None] * len(duals)
        own[place] = -sparse.hstack([sparse.csr_array(np.ones((size, 1))), sparse.eye_array(size)])
        blocks.append([-pieces.spread(term.distribution.returns), None, *own])
        caps.append(-term.losses(weights))
        lower.append(np.append(-np.inf, np.zeros(size)))
    costs = np.concatenate([each[0] for each in top])
    matrix = sparse.block_array([[sparse.csr_array(each[1:]) for each in top], *blocks])
    upper.append(np.full(len(costs) - count, np.inf))
    unit = max(
        form.return_scale, form.scale / _WIDEST_RANGE
    )  # so that HiGHS still sees the returns
    result = solve_programme(costs / unit, matrix, *map(np.concatenate, (caps, lower, upper)))

    ends = np.cumsum(list(map(len, caps)))[:-1]
    on_rows, *on_outcomes = np.split(np.abs(result.ineqlin.marginals) * unit, ends)
    found = dict(duals)
    for term, values in zip(duals, on_outcomes, strict=True):
        if len(outcomes := np.flatnonzero(values)):
            values = np.minimum(values[outcomes] / values.sum(), term.caps[outcomes])
            found[term] = TailWeights(outcomes, values)
    moved = pieces.snapped(weights + pieces.gather(result.x[:count]))
    return PrimalDual(moved, form.admissible(np.append(1.0, on_rows))), found
