"""Whether any portfolio keeps the counts and sizes, as a mixed-integer linear programme (HiGHS).

It serves where a dive finds nothing. It sees every constraint but the nonlinear ones.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.constraints import Constraints
from minimax_cli.solver.discrete.choices import Choices
from minimax_cli.solver.linear import Lifted
from minimax_cli.solver.silence import silence

# SciPy gives the same status to a model that HiGHS refuses. Only HiGHS's own tells them apart.
_INFEASIBLE, _PROVED = 2, "HiGHS Status 8:"
# HiGHS allows a miss of 1e-6. Rows in basis points of a weight bring that below our own tolerance.
_UNITS = 1e4
# Any portfolio will do. Presolve is off because its proofs are the less reliable.
_OPTIONS: Any = {"node_limit": 500, "mip_rel_gap": 1.0, "presolve": False}


class MilpResult(NamedTuple):
    """What the programme found: some choices that can hold, a proof that none can, or neither."""

    chosen: Mask | None
    """One choice for each asset, within which the constraints can hold."""
    impossible: bool
    """Whether it is proved that there is none."""


def choose(constraints: Constraints, choices: Choices, near: Floats | None = None) -> MilpResult:
    """Seeks one choice for each asset, `near` some weights, that keeps the polyhedral constraints.

    The variables are those of `Lifted`, and then a flag for each choice.
    """
    exists, size = choices.exists, len(constraints.lower)
    if not exists.any(axis=0).all():
        return MilpResult(None, True)
    lifted, owner = Lifted.of(constraints), exists.nonzero()[1]
    first = lifted.rows.shape[1]
    width = first + len(owner)

    def widened(rows: Any) -> Any:
        return sparse.hstack([rows, sparse.csr_array((rows.shape[0], len(owner)))], format="csr")

    def by_asset(values: Floats | Mask) -> Any:
        entries = 1.0 * values[exists], (owner, np.arange(first, width))
        return sparse.csr_array(entries, (size, width))

    weights = widened(lifted.block(0))
    rows: list[tuple[Any, Any, Any]] = [
        (by_asset(exists), 1.0, 1.0),
        (weights - by_asset(choices.starts), 0.0, np.inf),
        (weights - by_asset(choices.ends), -np.inf, 0.0),
        *((np.ones(size) @ by_asset(each.counted), 0, each.most) for each in choices.counts),
        *((widened(each), -np.inf, most) for each, most in (lifted[:2], *lifted.definitions())),
    ]
    for number, centre in enumerate(lifted.centres, start=1):
        # Each choice lies at least this far from the centre, which tightens the relaxation.
        least = np.maximum(np.maximum(choices.starts - centre, centre - choices.ends), 0.0)
        rows.append((widened(lifted.block(number)) - by_asset(least), 0.0, np.inf))

    costs, is_flag = np.zeros(width), np.arange(width) >= first
    if near is not None:
        costs[first:] = choices.distances(near, exists)[exists]
    with silence():
        result = milp(
            costs,
            integrality=is_flag.astype(int),
            bounds=Bounds(np.where(is_flag, 0, -np.inf), np.where(is_flag, 1, np.inf)),
            constraints=[LinearConstraint(*(_UNITS * part for part in row)) for row in rows],
            options=_OPTIONS.copy(),
        )
    if result.x is None:
        return MilpResult(None, result.status == _INFEASIBLE and _PROVED in result.message)
    chosen = np.zeros_like(exists)
    chosen[exists] = result.x[first:] > 0.5
    return MilpResult(chosen, False)
