"""A guess at which bounds bind, where thousands of variables must change at once.

Under a cap on turnover at a low α, most of a large book goes from one bound to another. The active
set method moves a few dozen variables at a time, but an interior-point method (Mehrotra, 1992)
takes some twenty steps however many change. Each costs one low-rank factorisation. Its answer is
only a guess, since it is inexact and sees a dense risk by its variances alone. The active set
method goes on from there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.matrices import columns, scaled_rows
from minimax_cli.solver.qp.normal import NormalEquations
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.working_set import QuadraticProgram

_STEPS = 80
_SETTLED = 1e-11  # the total of slack × multiplier, against the scale
_TO_BOUNDARY = 0.995
_FIRST_SLACK, _FIRST_GAP = 0.1, 60.0  # a start well inside takes the fewest steps
_PLAY = 1e-10  # an equality is two rows, which need some slack between them


class CrashPoint(NamedTuple):
    """An inexact solution of the subproblem, which says which bounds are likely to be active."""

    step: Floats
    """The step, with every variable that seems to be at a bound set exactly on it."""
    firmness: Floats
    """How surely each variable is at a bound. Above 1, it seems to be."""
    multipliers: Floats


def crash(program: QuadraticProgram, pieces: Pieces, ridge: float) -> CrashPoint:
    """Solves the subproblem roughly by an interior-point method, with at least that curvature."""
    loadings, root, diagonal = program.hessian.approximately_in_factors()
    diagonal = np.maximum(pieces.spread(diagonal), ridge) / program.scale
    movable = np.flatnonzero(program.lower < program.upper)
    # Pieces fill in order, so each has its asset's own variance from where it starts.
    gradient = program.gradient / program.scale + diagonal * pieces.distances(program.lower)
    order = np.arange(len(program.slack))
    sizes = np.where(order < program.constraints, 1.0, program.scale)
    members = np.zeros((len(program.max_terms), len(order)))
    for member, rows in zip(members, program.max_terms, strict=True):
        member[rows] = 1.0
    common = root @ loadings.take(pieces.owner[movable], 0).T / np.sqrt(program.scale)
    path = _Path(
        gradient[movable],
        diagonal[movable],
        NormalEquations(
            common, scaled_rows(columns(program.rows, movable), order, 1 / sizes), members.T
        ),
        program.slack / sizes + _PLAY,
        (program.lower[movable], program.upper[movable]),
    )
    for _ in range(_STEPS):
        if not path.advance():
            break
    (below, above, slack), (on_lower, on_upper, multipliers) = map(
        path.parts, (path.slack, path.dual)
    )
    step, firmness = np.zeros(len(program.lower)), np.full(len(program.lower), np.inf)
    firmness[movable] = np.maximum(on_lower / below, on_upper / above) * (below + above)
    bound = np.where(below < above, program.lower[movable], program.upper[movable])
    step[movable] = np.where(firmness[movable] > 1, bound, program.lower[movable] + below)
    return CrashPoint(
        step, firmness, np.where(multipliers > slack, multipliers, 0.0) * program.scale / sizes
    )


class _Path:
    """The central path of this problem:

    Minimise g·x + ½ x'Dx + ½ |Ux|² + Σ t, with lower <= x <= upper and Ax - Et <= right_side.

    The slacks are those of the lower bounds, the upper ones and the rows. t has an entry for each
    max term.
    """

    def __init__(
        self,
        gradient: Floats,
        diagonal: Floats,
        normal: NormalEquations,
        right_side: Floats,
        bounds: tuple[Floats, Floats],
    ) -> None:
        self._gradient, self._diagonal, self._normal, self._right_side = (
            gradient,
            diagonal,
            normal,
            right_side,
        )
        self._lower, self._epigraph = bounds[0], np.zeros(normal.members.shape[1])
        ranges = bounds[1] - bounds[0]
        margin = np.minimum(ranges / 2, 1 / len(ranges))
        below = np.clip(-bounds[0], margin, ranges - margin)
        self.slack = np.concatenate((below, ranges - below, np.full(len(right_side), _FIRST_SLACK)))
        self.dual = _FIRST_GAP / len(self.slack) / self.slack

    def parts(self, vector: Floats) -> list[Floats]:
        """A vector of slacks or multipliers, cut into those of the lower bounds, upper and rows."""
        return np.split(vector, [len(self._lower), 2 * len(self._lower)])

    def advance(self) -> bool:
        """Takes one predictor-corrector step, and returns False if there is no more to gain."""
        slack, dual, normal = self.slack, self.dual, self._normal
        (below, _, row_slack), (up, down, multipliers) = self.parts(slack), self.parts(dual)
        x, ratios = self._lower + below, self.parts(dual / slack)
        inverse_diagonal = 1 / (self._diagonal + ratios[0] + ratios[1])
        if slack @ dual < _SETTLED or not normal.factor(inverse_diagonal, 1 / ratios[2]):
            return False
        primal_residual = (
            normal.rows @ x - normal.members @ self._epigraph + row_slack - self._right_side
        )
        slope = self._gradient + self._diagonal * x + (normal.common @ x) @ normal.common
        slope += multipliers @ normal.rows - up + down

        def direction(wanted: Floats) -> tuple[Floats, Floats, Floats]:
            """The changes that move each slack × multiplier by `wanted`."""
            at_lower, at_upper, at_rows = self.parts(wanted / slack)
            move, dual_step, rise = normal.solve(
                at_lower - at_upper - slope,
                primal_residual + at_rows / ratios[2],
                1 - multipliers @ normal.members,
            )
            change = np.concatenate((move, -move, (at_rows - dual_step) / ratios[2]))
            return change, (wanted - dual * change) / slack, rise

        def longest(change: Floats, dual_step: Floats) -> float:
            return 1 / max(peak(-change / slack), peak(-dual_step / dual), _TO_BOUNDARY)

        change, dual_step, _ = direction(-slack * dual)
        length = min(longest(change, dual_step), 1.0)
        share = float((slack + length * change) @ (dual + length * dual_step) / (slack @ dual))
        centre = share**3 * float(slack @ dual) / len(slack)
        change, dual_step, rise = direction(centre - slack * dual - change * dual_step)
        if not np.isfinite(change @ dual_step):
            return False
        length = _TO_BOUNDARY * longest(change, dual_step)
        self.slack, self.dual = slack + length * change, dual + length * dual_step
        self._epigraph += length * rise
        return True
