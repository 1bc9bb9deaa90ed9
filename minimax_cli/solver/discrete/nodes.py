"""The convex relaxation at a node: each weight may lie anywhere between its allowed choices.

A few Newton steps from the parent's answer solve most nodes, with no safeguards. They need none,
since `prove_bound` holds wherever they end. The full solver takes the nodes that are too large for
them, and those that must be solved exactly and were not.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError
from minimax_cli.model.arrays import Floats, Indices, Mask, peak
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import Emphasis
from minimax_cli.solver.discrete.bound import Bound, prove_bound
from minimax_cli.solver.discrete.choices import Breach, Choices
from minimax_cli.solver.discrete.confined import Confined
from minimax_cli.solver.discrete.crowding import Crowd, find_crowd
from minimax_cli.solver.discrete.rows import Lagrangian, Point, Rows
from minimax_cli.solver.discrete.step import Model, Step, take_step
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

MET = FEASIBILITY / 4
"""The most by which the search's own answers miss a constraint."""
_STEPS = 16
_MOST_FREE = 160  # with more weights off their bounds, the full solver is faster
_ENTERING = 8  # how many resting assets a step takes in, at least
_MOST_ROWS = 40
_RIDGES = (1e-3, 1e-3, 1e-4, 1e-4, 1e-5)  # by step: the first are precise, and the later go far
_FADE = 0.1  # a risk left out of the Hessian is unseen until a step overshoots it
# A node that must be split anyway is solved until it could gain only this share of what it lacks.
_ROUGH_SHARE, _ROUGH_GAP, _ROUGH_MISS = 0.1, 1e-4, 1e-6


class Start(NamedTuple):
    weights: Floats
    multipliers: Floats


class Node(NamedTuple):
    """A solved node. Its figures are in units of the problem's scale."""

    allowed: Mask
    start: Start
    """Where the solve ended, and so where its children's begin."""
    bound: Bound
    breach: Breach | None = None
    value: float = math.inf
    """The objective, where the weights keep every rule and constraint."""

    @property
    def weights(self) -> Floats:
        return self.start.weights


class Nodes:
    """Solves the nodes of one problem at one α, and keeps count of the work."""

    def __init__(self, whole: Solver, relaxed: Solution, choices: Choices) -> None:
        """`relaxed` is the answer without the rules."""
        self._whole = self._last = whole
        self._alpha, self.choices = relaxed.alpha, choices
        optima = np.array([each.objective for each in relaxed.own_optima])
        self.rows = Rows(whole.problem, Emphasis.of(relaxed.alpha), optima if len(optima) else None)
        self.margin = whole.options.tolerance / 2 * relaxed.certificate.size / self.rows.scale
        """An improvement of less than this is not sought."""
        self.effort = 0.0
        """The work so far, by size and not by the clock. A small node takes about 1."""
        self._step_effort = 0.6 + len(relaxed.state.weights) * len(self.rows.risks) / 1500
        self._crowded = max(
            choices.counts,
            key=lambda count: np.count_nonzero(relaxed.state.weights != count.centre) - count.most,
            default=None,
        )
        centres = [self._crowded.centre] if self._crowded else []
        self._stops = np.vstack([self.rows.centres, *centres])

    def solve(self, allowed: Mask, start: Start, cutoff: float = math.inf) -> Node | None:
        """None where it is proved that no portfolio of the node is below the cutoff."""
        if (narrowed := self.choices.narrowed(allowed)) is None:
            return None
        node = self._by_steps(narrowed, start, cutoff)
        if node and not node.breach and node.value - node.bound.value > self.margin:
            node = self._in_full(node)
        return node if node and node.bound.value < cutoff else None

    def of_solution(self, solution: Solution, allowed: Mask) -> Node:
        """A node, from the full solver's answer over its hull or over more."""
        rows, weights = self.rows, solution.state.weights
        start = Start(weights, rows.multipliers(solution))
        lagrangian = rows.lagrangian(rows.at(weights), start.multipliers)
        bound = prove_bound(lagrangian, self.choices, allowed)
        if (proven := (solution.objective - solution.gap) / rows.scale) > bound.value:
            bound = Bound(proven, np.maximum(bound.rises - (proven - bound.value), 0.0))
        breach = self.choices.breach(weights, allowed)
        value = math.inf if breach else solution.objective / rows.scale
        return Node(allowed, start, bound, breach, value)

    def _in_full(self, node: Node) -> Node | None:
        self.effort += 20 * self._step_effort + np.count_nonzero(node.weights) / 10
        try:
            self._last = Confined(self._whole, *self.choices.hull(node.allowed), self._last)
            return self.of_solution(self._last.solve(self._alpha), node.allowed)
        except InfeasibleError:
            return None
        except NotConvergedError:  # its bound stands, and stays in the gap
            return node

    def _by_steps(self, allowed: Mask, start: Start, cutoff: float) -> Node | None:
        rows, choices = self.rows, self.choices
        lower, upper = choices.hull(allowed)
        weights, multipliers = (
            np.minimum(np.maximum(start.weights, lower), upper),
            start.multipliers,
        )
        standing = self._crowded.standing(allowed) if self._crowded else None
        best, on_risks, miss = Bound(-math.inf, np.zeros(allowed.shape)), 0 * rows.own[:, 0], 1.0
        for steps in range(_STEPS + 1):
            point = rows.at(weights)
            lagrangian, crowd, values = rows.lagrangian(point, multipliers), None, point.values
            if self._crowded and standing:
                crowd = find_crowd(weights, self._crowded.centre, lagrangian.own, *standing)
            if crowd:
                values = values + rows.on_risks @ crowd.added(rows.own)
            if steps:
                if (bound := prove_bound(lagrangian, choices, allowed)).value > best.value:
                    best = bound
                if best.value >= cutoff:
                    return None
                value, miss = rows.objective(values), peak(values[rows.hard])
                if miss <= MET and value - best.value <= self.margin / 2:
                    break
                rough = min(_ROUGH_SHARE * (cutoff - value), _ROUGH_GAP)
                close = miss <= _ROUGH_MISS and value - best.value <= rough
                if close and (breach := choices.breach(weights, allowed)):
                    return Node(allowed, Start(weights, multipliers), best, breach)
            on_risks = np.maximum(multipliers @ rows.on_risks, _FADE * on_risks)
            moving = self._moving(lagrangian, crowd, lower, upper, steps)
            if moving is None or steps == _STEPS:
                unsolved = Node(allowed, Start(weights, multipliers), best)
                if moving is None or miss > _ROUGH_MISS:
                    return self._in_full(unsolved)
                break
            try:
                step = self._step(
                    point._replace(values=values), multipliers, on_risks, crowd, moving, steps
                )
            except Inconsistent:
                return self._in_full(Node(allowed, start, best))
            weights, multipliers = step.weights, step.multipliers
            if step.stretched and self._cannot_hold(step, allowed):
                return None
        breach = choices.breach(weights, allowed)
        keeps = not breach and self._whole.problem.constraints.violation(weights) <= MET
        value = rows.objective(point.values) if keeps else math.inf
        return Node(allowed, Start(weights, multipliers), best, breach, value)

    def _moving(
        self, lagrangian: Lagrangian, crowd: Crowd | None, lower: Floats, upper: Floats, steps: int
    ) -> tuple[Indices, Floats, Floats] | None:
        """The assets of the next step, and the range of each. None where they are too many."""
        weights, (left, right) = lagrangian.weights, lagrangian.sides()
        if crowd:
            left, right = crowd.sides(left, right)
        down, up = (
            np.where(weights > lower, left, -np.inf),
            np.where(weights < upper, -right, -np.inf),
        )
        free = (weights > lower) & (weights < upper) & (weights != self._stops).all(axis=0)
        if (count := np.count_nonzero(free)) > _MOST_FREE:
            return None
        urges = np.where(free, np.inf, np.maximum(down, up))
        most = count + _ENTERING + count * min(steps + 1, 4) // 8
        assets = (-urges).argsort(kind="stable")[: min(most, np.count_nonzero(lower < upper))]
        at, rising, stops = weights[assets], up[assets] > down[assets], self._stops[:, assets]
        lower, upper, resting = lower[assets], upper[assets], ~free[assets]
        for stop in stops:
            lower = np.maximum(lower, np.where(stop < at, stop, -np.inf))
            upper = np.minimum(upper, np.where(stop > at, stop, np.inf))
        return assets, np.where(resting & rising, at, lower), np.where(resting > rising, at, upper)

    def _step(
        self,
        point: Point,
        multipliers: Floats,
        on_risks: Floats,
        crowd: Crowd | None,
        moving: tuple[Indices, Floats, Floats],
        steps: int,
    ) -> Step:
        rows, (assets, lower, upper) = self.rows, moving
        self.effort += self._step_effort + (len(assets) / 50) ** 2
        inside, slopes = (lower + upper) / 2, point.slopes[:, assets]
        hessian = rows.hessian(point, on_risks, assets)
        if crowd:
            signs = np.sign(inside - crowd.centre[assets])
            slopes += crowd.slopes(rows.own, assets, signs)
            hessian += crowd.hessian(assets, signs)
        watched, levels = self._watched(point.values, multipliers)
        model = Model(
            values=point.values[watched],
            gradients=rows.gradients(point, watched, assets, inside, slopes),
            hessian=hessian,
            levels=levels,
            multipliers=multipliers[watched],
            weights=point.weights[assets],
            lower=lower,
            upper=upper,
        )
        step = take_step(model, _RIDGES[min(steps, len(_RIDGES) - 1)])
        weights, multipliers = point.weights.copy(), np.zeros(len(multipliers))
        weights[assets], multipliers[watched] = step.weights, step.multipliers
        return Step(weights, rows.admissible(multipliers), step.stretched)

    def _watched(self, values: Floats, multipliers: Floats) -> tuple[Indices, list[slice]]:
        """The rows of the next step: of each kind, those that bind and the highest others."""
        if len(values) <= _MOST_ROWS:
            return np.arange(len(values)), self.rows.levels
        parts = [np.zeros(1, dtype=np.intp)]
        for kind in (*self.rows.levels, self.rows.hard):
            kept = multipliers[kind] > 0
            kept[np.argsort(-values[kind], kind="stable")[:_MOST_ROWS]] = True
            parts.append(kind.start + kept.nonzero()[0])
        stops = np.cumsum([len(part) for part in parts[:-1]]).tolist()
        return np.concatenate(parts), list(map(slice, stops, stops[1:]))

    def _cannot_hold(self, step: Step, allowed: Mask) -> bool:
        """Farkas's proof: a blend of the constraints alone that every portfolio misses."""
        rows, blend = self.rows, np.zeros(len(step.multipliers))
        blend[rows.hard] = step.multipliers[rows.hard]
        lagrangian = rows.lagrangian(rows.at(step.weights), blend)
        return bool(
            prove_bound(lagrangian, self.choices, allowed).value > FEASIBILITY * blend.sum()
        )
