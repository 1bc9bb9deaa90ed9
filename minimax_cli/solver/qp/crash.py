"""A guess at which bounds bind, where thousands of variables must change at once.

Under a cap on turnover at a low α, most of a large book goes from one bound to another. Rounds
move a few dozen at a time, but an interior-point method (Mehrotra, 1992) takes some twenty steps
however many change. Each costs one low-rank factor. Its answer is only a guess: it is inexact, and
it sees a dense risk by its variances alone. The rounds go on from there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.matrices import columns, scaled_rows
from minimax_cli.solver.qp.normal import Normal
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.working_set import QuadraticProgram

_STEPS = 80
_SETTLED = 1e-11  # the total of slack × multiplier, against the scale
_TO_BOUNDARY = 0.995
_FIRST_SLACK, _FIRST_GAP = 0.1, 60.0  # a start well inside takes the fewest steps
_PLAY = 1e-10  # an equality is two rows, which need some room between them


class Guess(NamedTuple):
    step: Floats
    """With every variable that seems to rest set on its bound."""
    firmness: Floats
    """How surely each rests: above 1 it seems to."""
    multipliers: Floats


def crash(model: QuadraticProgram, pieces: Pieces, ridge: float) -> Guess:
    loadings, root, diagonal = model.hessian.roughly()
    diagonal = np.maximum(pieces.spread(diagonal), ridge) / model.scale
    free = np.flatnonzero(model.lower < model.upper)
    # Pieces fill in order, so each has its asset's own variance from where it starts.
    gradient = model.gradient / model.scale + diagonal * pieces.distances(model.lower)
    order = np.arange(len(model.room))
    sizes = np.where(order < model.levels[0].start, 1.0, model.scale)
    members = np.array([(level.start <= order) & (order < level.stop) for level in model.levels])
    common = root @ loadings.take(pieces.owner[free], 0).T / np.sqrt(model.scale)
    path = _Path(
        gradient[free],
        diagonal[free],
        Normal(common, scaled_rows(columns(model.rows, free), order, 1 / sizes), members.T * 1.0),
        model.room / sizes + _PLAY,
        (model.lower[free], model.upper[free]),
    )
    for _ in range(_STEPS):
        if not path.advance():
            break
    (below, above, slack), (pushed_up, pushed_down, prices) = map(
        path.parts, (path.slack, path.dual)
    )
    step, firmness = np.zeros(len(model.lower)), np.full(len(model.lower), np.inf)
    firmness[free] = np.maximum(pushed_up / below, pushed_down / above) * (below + above)
    bound = np.where(below < above, model.lower[free], model.upper[free])
    step[free] = np.where(firmness[free] > 1, bound, model.lower[free] + below)
    return Guess(step, firmness, np.where(prices > slack, prices, 0.0) * model.scale / sizes)


class _Path:
    """Minimise g·x + ½ x'Dx + ½ |Ux|² + Σ t, with lower <= x <= upper and Ax - Et <= room.

    The slacks are those of the lower bounds, the upper ones and the rows.
    """

    def __init__(
        self,
        gradient: Floats,
        diagonal: Floats,
        normal: Normal,
        room: Floats,
        bounds: tuple[Floats, Floats],
    ) -> None:
        self._gradient, self._diagonal, self._normal, self._room = gradient, diagonal, normal, room
        self._lower, self._levels = bounds[0], np.zeros(normal.members.shape[1])
        ranges = bounds[1] - bounds[0]
        margin = np.minimum(ranges / 2, 1 / len(ranges))
        below = np.clip(-bounds[0], margin, ranges - margin)
        self.slack = np.concatenate((below, ranges - below, np.full(len(room), _FIRST_SLACK)))
        self.dual = _FIRST_GAP / len(self.slack) / self.slack

    def parts(self, vector: Floats) -> list[Floats]:
        return np.split(vector, [len(self._lower), 2 * len(self._lower)])

    def advance(self) -> bool:
        """One step of predictor and corrector. Returns False where there is no more to gain."""
        slack, dual, normal = self.slack, self.dual, self._normal
        (below, _, spare), (up, down, prices) = self.parts(slack), self.parts(dual)
        x, ratios = self._lower + below, self.parts(dual / slack)
        ease = 1 / (self._diagonal + ratios[0] + ratios[1])
        if slack @ dual < _SETTLED or not normal.factor(ease, 1 / ratios[2]):
            return False
        missed = normal.rows @ x - normal.members @ self._levels + spare - self._room
        slope = self._gradient + self._diagonal * x + (normal.common @ x) @ normal.common
        slope += prices @ normal.rows - up + down

        def direction(wanted: Floats) -> tuple[Floats, Floats, Floats]:
            """The changes that move each slack × multiplier by `wanted`."""
            at_lower, at_upper, at_rows = self.parts(wanted / slack)
            move, repriced, rise = normal.solve(
                at_lower - at_upper - slope,
                missed + at_rows / ratios[2],
                1 - prices @ normal.members,
            )
            change = np.concatenate((move, -move, (at_rows - repriced) / ratios[2]))
            return change, (wanted - dual * change) / slack, rise

        def longest(change: Floats, repriced: Floats) -> float:
            return 1 / max(peak(-change / slack), peak(-repriced / dual), _TO_BOUNDARY)

        change, repriced, _ = direction(-slack * dual)
        length = min(longest(change, repriced), 1.0)
        share = float((slack + length * change) @ (dual + length * repriced) / (slack @ dual))
        centre = share**3 * float(slack @ dual) / len(slack)
        change, repriced, rise = direction(centre - slack * dual - change * repriced)
        if not np.isfinite(change @ repriced):
            return False
        length = _TO_BOUNDARY * longest(change, repriced)
        self.slack, self.dual = slack + length * change, dual + length * repriced
        self._levels += length * rise
        return True
