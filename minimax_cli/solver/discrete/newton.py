"""The state of a node's solve, and the Newton step that moves it on.

There is no line search. None is needed for a proof, since `prove_bound` holds wherever it stands.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.solver.discrete.choices import Choices
from minimax_cli.solver.discrete.count_rows import CountRows
from minimax_cli.solver.discrete.perspective import Perspective
from minimax_cli.solver.discrete.rows import Rows
from minimax_cli.solver.discrete.step import NodeSubproblem, take_step

_ENTERING = 8  # how many resting assets a step takes in, at least
_MOST_ROWS = 40
_RIDGES = (1e-3, 1e-3, 1e-4, 1e-4, 1e-5)  # by step: the first are precise, and the later go far
_FADE = 0.1  # a risk left out of the Hessian is unseen until a step overshoots it


class Start(NamedTuple):
    weights: Floats
    multipliers: Floats
    tolls: Floats
    """The multipliers of the counts."""


class Newton:
    def __init__(
        self,
        rows: Rows,
        choices: Choices,
        perspective: Perspective,
        allowed: Mask,
        start: Start,
    ) -> None:
        self._rows, self._perspective, self._allowed = rows, perspective, allowed
        self._lower, self._upper = choices.hull(allowed)
        self._tallies = CountRows(choices.counts, allowed, self._lower, self._upper)
        self._stops = np.concatenate((rows.centres, self._tallies.centres, perspective.stops))
        self._on_risks = np.zeros(len(rows.risks))
        self.steps = 0
        self.stretched = False
        """Whether the last step could not meet the constraints."""
        weights = np.minimum(np.maximum(start.weights, self._lower), self._upper)
        self._stand(start._replace(weights=weights))

    def _stand(self, start: Start) -> None:
        rows, self.start, (weights, multipliers, _) = self._rows, start, start
        self.point = rows.at(weights)
        self.lagrangian = rows.lagrangian(self.point, multipliers)
        self._envelope = self._perspective.at(weights, self.lagrangian.own, self._allowed)
        self.values = self.point.values
        """Of each row, with the risk that the rules must add."""
        if self._envelope:
            self.values = self.values + rows.on_risks @ self._envelope.added(rows.own)

    def free(self) -> Mask:
        """The weights that are at no bound and no kink."""
        weights = self.start.weights
        within = (self._lower < weights) & (weights < self._upper)
        free: Mask = within & np.logical_and.reduce(weights != self._stops)
        return free

    def step(self, free: Mask) -> int:
        """Returns how many assets it took. Raises `Inconsistent` where rounding defeats it."""
        rows, point, (weights, multipliers, _) = self._rows, self.point, self.start
        assets, lower, upper = self._moving(free)
        inside, slopes = (lower + upper) / 2, point.slopes[:, assets]
        self._on_risks = np.maximum(multipliers @ rows.on_risks, _FADE * self._on_risks)
        hessian = rows.hessian(point, self._on_risks, assets)
        if self._envelope:
            more_slopes, more_curvature = self._envelope.derivatives(rows.own, assets, inside)
            slopes += more_slopes
            hessian += more_curvature
        watched, levels = self._watched()
        gradients = rows.gradients(point, watched, assets, inside, slopes)
        model = NodeSubproblem(
            values=np.concatenate((self.values[watched], self._tallies.values(weights))),
            gradients=np.concatenate((gradients, self._tallies.gradients(assets, inside))),
            hessian=hessian,
            levels=levels,
            multipliers=multipliers[watched],
            weights=weights[assets],
            lower=lower,
            upper=upper,
        )
        step = take_step(model, _RIDGES[min(self.steps, len(_RIDGES) - 1)])
        weights, multipliers = weights.copy(), np.zeros(len(multipliers))
        weights[assets], found, self.stretched = step
        multipliers[watched] = found[: len(watched)]
        self.steps += 1
        self._stand(Start(weights, rows.admissible(multipliers), found[len(watched) :]))
        return len(assets)

    def _moving(self, free: Mask) -> tuple[Indices, Floats, Floats]:
        """The free assets and the resting ones that are keenest to move, with the range of each."""
        weights, lower, upper = self.start.weights, self._lower, self._upper
        left, right = self.lagrangian.sides()
        if self.start.tolls.any():
            more_left, more_right = self._tallies.sides(weights, self.start.tolls)
            left, right = left + more_left, right + more_right
        if self._envelope:
            more_left, more_right = self._envelope.sides()
            left, right = left + more_left, right + more_right
        down = np.where(weights > lower, left, -np.inf)
        up = np.where(weights < upper, -right, -np.inf)
        urges, count = np.where(free, np.inf, np.maximum(down, up)), int(np.count_nonzero(free))
        most = count + _ENTERING + count * min(self.steps + 1, 4) // 8
        assets = (-urges).argsort(kind="stable")[: min(most, int(np.count_nonzero(lower < upper)))]
        at, rising, resting = weights[assets], up[assets] > down[assets], ~free[assets]
        lower, upper = lower[assets], upper[assets]
        for stop in self._stops[:, assets]:
            lower = np.maximum(lower, np.where(stop < at, stop, -np.inf))
            upper = np.minimum(upper, np.where(stop > at, stop, np.inf))
        return assets, np.where(resting & rising, at, lower), np.where(resting > rising, at, upper)

    def _watched(self) -> tuple[Indices, list[slice]]:
        """The rows of the next step: of each kind, those that bind and the highest others."""
        if len(self.values) <= _MOST_ROWS:
            return np.arange(len(self.values)), self._rows.levels
        parts = [np.zeros(1, dtype=np.intp)]
        for kind in (*self._rows.levels, self._rows.hard):
            kept = self.start.multipliers[kind] > 0
            kept[np.argsort(-self.values[kind], kind="stable")[:_MOST_ROWS]] = True
            parts.append(kind.start + kept.nonzero()[0])
        stops = np.cumsum([len(part) for part in parts[:-1]]).tolist()
        return np.concatenate(parts), list(map(slice, stops, stops[1:]))
