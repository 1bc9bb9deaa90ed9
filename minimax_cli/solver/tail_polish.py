"""A last correction to the dual vectors of CVaR, which leaves the weights as they are.

Rounding in the losses, divided by a narrow smoothing width, leaves an error in each q. Over wide
bounds that alone can spoil the proof. Least squares on the free weights takes it out. The
certificate checks whatever comes of this, so it can only fail to help.
"""

from __future__ import annotations

import numpy as np

from minimax_cli.model.arrays import Floats, largest
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.cvar import CVaR, TailWeights
from minimax_cli.solver.sqp import SqpResult

_MOST_ENTRIES = 2_000_000  # in the least-squares problem
_LEAST_ROOM = 1e-13  # between an entry of q and its bounds, for it to be moved

Duals = dict[CVaR, TailWeights]
"""A q for each CVaR term."""


def polished(form: StandardForm, found: SqpResult, duals: Duals) -> tuple[Floats, Duals]:
    """The multipliers and each q, moved to cancel the slope that is left on the free weights."""
    weights, multipliers = found.iterate.weights, form.admissible(found.iterate.multipliers)
    below, above = found.certificate.lagrangian.slopes()
    free = np.flatnonzero((form.lower < weights) & (weights < form.upper) & (below == above))
    tilted = form.rows.substituting(found.tilted)
    active = np.flatnonzero(multipliers)[1:]
    shares = dict(zip(form.rows.terms.terms, multipliers.dot(form.rows.coefficients), strict=True))
    blocks = [tilted.jacobian(tilted.at(weights), active, free, weights[free])]
    groups = [(rows.start <= active) & (active < rows.stop) for rows in form.max_terms]
    for group in (each for each in groups if each.any()):  # their multipliers keep their total
        blocks[0][group] -= blocks[0][group].mean(axis=0)
    edges = []
    for term, (outcomes, values) in duals.items():
        room = np.minimum(values, term.caps[outcomes] - values) * (shares[term] > 0)
        edges.append(edge := largest(room, np.flatnonzero(room > _LEAST_ROOM), 2 * len(free) + 2))
        slopes = -shares[term] * term.distribution.returns[outcomes[edge]][:, free]
        blocks.append(slopes - slopes.mean(axis=0) if len(edge) else slopes)
    matrix = np.concatenate(blocks)
    if not 0 < matrix.size <= _MOST_ENTRIES:
        return multipliers, duals
    sizes = np.concatenate([np.full(len(x), np.abs(x).max(initial=0.0) or 1.0) for x in blocks])
    changes = np.linalg.lstsq(matrix.T / sizes, -below[free], 1e-9)[0] / sizes
    on_rows, *on_edges = np.split(changes, np.cumsum([len(each) for each in blocks[:-1]]))
    multipliers[active] += on_rows
    moved = dict(duals)
    for (term, (outcomes, values)), edge, change in zip(
        duals.items(), edges, on_edges, strict=True
    ):
        values = values.copy()
        values[edge] += change - change.sum() / max(len(edge), 1)
        if ((values >= 0) & (values <= np.minimum(term.caps[outcomes], 1.0))).all():
            moved[term] = TailWeights(outcomes, values)
    return form.admissible(multipliers), moved
