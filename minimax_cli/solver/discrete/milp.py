"""Whether any portfolio keeps the rules, as a mixed-integer linear programme (HiGHS).

It serves where a dive finds nothing. It sees every constraint but the caps on risk.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.constraints import Constraints
from minimax_cli.solver.discrete.choices import Choices
from minimax_cli.solver.silence import silence

_INFEASIBLE = 2  # SciPy's status
# HiGHS allows a miss of 1e-6. Rows in basis points of a weight bring that below our own tolerance.
_UNITS = 1e4
# Any portfolio will do. Presolve is off because its proofs are the less reliable.
_OPTIONS: Any = {"node_limit": 500, "mip_rel_gap": 1.0, "presolve": False}


class Verdict(NamedTuple):
    chosen: Mask | None
    """One choice for each asset, within which the constraints can hold."""
    impossible: bool
    """Whether it is proved that there is none."""


def choose(constraints: Constraints, choices: Choices, near: Floats | None = None) -> Verdict:
    """The variables are a flag for each choice, the weights, and each kink's |w - centre|."""
    exists, size = choices.exists, len(constraints.lower)
    if not exists.any(axis=0).all():
        return Verdict(None, True)
    owner = exists.nonzero()[1]
    flags = len(owner)
    centres = {id(centre): centre for cap in constraints.kinked for centre, _ in cap.kinks}
    width = flags + size * (1 + len(centres))
    weights = sparse.eye_array(size, width, k=flags, format="csr")
    distances = {
        key: sparse.eye_array(size, width, k=flags + size * place, format="csr")
        for place, key in enumerate(centres, 1)
    }

    def by_asset(values: Floats | Mask) -> Any:
        return sparse.csr_array((1.0 * values[exists], (owner, np.arange(flags))), (size, width))

    rows: list[tuple[Any, Any, Any]] = [
        (by_asset(exists), 1.0, 1.0),
        (weights - by_asset(choices.starts), 0.0, np.inf),
        (weights - by_asset(choices.ends), -np.inf, 0.0),
        *((np.ones(size) @ by_asset(each.counted), 0, each.most) for each in choices.counts),
    ]
    for key, centre in centres.items():
        rows.append((distances[key] - weights, -centre, np.inf))
        rows.append((distances[key] + weights, centre, np.inf))
        # Each choice lies at least this far from the centre, which tightens the relaxation.
        least = np.maximum(np.maximum(choices.starts - centre, centre - choices.ends), 0.0)
        rows.append((distances[key] - by_asset(least), 0.0, np.inf))
    linear = len(constraints.linear)
    sizes = constraints.sizes[:linear]
    sides = (side[:linear] + constraints.offsets for side in (constraints.floors, constraints.caps))
    floors, caps = (side / sizes for side in sides)
    rows.append((sparse.csr_array(constraints.linear / sizes[:, None]) @ weights, floors, caps))
    for cap in constraints.kinked:
        row: Any = np.zeros(width) if cap.slopes is None else cap.slopes @ weights
        for centre, price in cap.kinks:
            row = row + (price * np.ones(size)) @ distances[id(centre)]
        rows.append((row, -np.inf, cap.max))

    costs, is_flag = np.zeros(width), np.arange(width) < flags
    if near is not None:
        costs[:flags] = choices.distances(near, exists)[exists]
    with silence():
        result = milp(
            costs,
            integrality=is_flag.astype(int),
            bounds=Bounds(np.where(is_flag, 0, -np.inf), np.where(is_flag, 1, np.inf)),
            constraints=[LinearConstraint(*(_UNITS * part for part in row)) for row in rows],
            options=_OPTIONS.copy(),
        )
    if result.x is None:
        return Verdict(None, result.status == _INFEASIBLE)
    chosen = np.zeros_like(exists)
    chosen[exists] = result.x[:flags] > 0.5
    return Verdict(chosen, False)
