"""The convex relaxation at a node: each weight may lie anywhere between its allowed choices.

A few Newton steps from the parent's answer solve most nodes. The full solver takes those that are
too large for them, and those that must be solved exactly and were not.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError
from minimax_cli.model.arrays import Floats, Mask, peak
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import ObjectiveWeights
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.solver.discrete.bound import Bound, prove_bound
from minimax_cli.solver.discrete.choices import Breach, Choices
from minimax_cli.solver.discrete.newton import Newton, Start
from minimax_cli.solver.discrete.perspective import Perspective
from minimax_cli.solver.discrete.restricted import RestrictedSolver
from minimax_cli.solver.discrete.rows import Rows
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver

MET = FEASIBILITY / 4
"""The most by which the search's own answers miss a constraint."""
_STEPS = 16
_MOST_FREE = 160  # with more weights off their bounds, the full solver is faster
# A node that must be split anyway is solved until it could gain only this share of what it lacks.
_ROUGH_SHARE, _ROUGH_GAP, _ROUGH_MISS = 0.1, 1e-4, 1e-6
# Effort is fitted to timings. Each of these takes 1: a subproblem of so many assets, a pass over
# so many assets, and products with so many entries. The full solver takes as long as many steps.
_UNIT_STEP, _UNIT_ASSETS, _UNIT_ENTRIES, _OVERHEAD, _FULL_STEPS = 40, 500, 5e5, 0.6, 12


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
        self.rows = Rows(
            whole.problem, ObjectiveWeights.of(relaxed.alpha), optima if len(optima) else None
        )
        self.margin = whole.options.tolerance / 4 * relaxed.certificate.size / self.rows.scale
        """An improvement of less than this is not sought."""
        self.effort = 0.0
        """The work so far, by size and not by the clock. A small node takes about 1."""
        self._step_effort = _step_effort(self.rows)
        own = self.rows.multipliers(relaxed) @ self.rows.on_risks @ self.rows.own
        self._perspective = Perspective(choices, relaxed.state.weights, own)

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
        start = Start(weights, rows.multipliers(solution), np.zeros(len(self.choices.counts)))
        lagrangian = rows.lagrangian(rows.at(weights), start.multipliers)
        bound = prove_bound(lagrangian, self.choices, allowed)
        if (proven := (solution.objective - solution.gap) / rows.scale) > bound.value:
            bound = Bound(proven, np.maximum(bound.rises - (proven - bound.value), 0.0))
        breach = self.choices.breach(weights, allowed)
        value = math.inf if breach else solution.objective / rows.scale
        return Node(allowed, start, bound, breach, value)

    def _in_full(self, node: Node) -> Node | None:
        self.effort += _FULL_STEPS * self._step_effort + int(np.count_nonzero(node.weights)) / 10
        try:
            lower, upper = self.choices.hull(node.allowed)
            self._last = RestrictedSolver(self._whole, lower, upper, node.weights, self._last)
            return self.of_solution(self._last.solve(self._alpha), node.allowed)
        except InfeasibleError:
            return None
        except NotConvergedError:  # its bound stands, and stays in the gap
            return node

    def _by_steps(self, allowed: Mask, start: Start, cutoff: float) -> Node | None:
        rows, choices = self.rows, self.choices
        newton = Newton(rows, choices, self._perspective, allowed, start)
        best, miss = Bound(-math.inf, np.zeros(allowed.shape)), math.inf
        while newton.steps < _STEPS:
            if not self._stepped(newton):
                return self._in_full(Node(allowed, newton.start, best))
            if (bound := prove_bound(newton.lagrangian, choices, allowed)).value > best.value:
                best = bound
            if best.value >= cutoff or (newton.stretched and self._cannot_hold(newton, allowed)):
                return None
            value = rows.objective(newton.values, newton.start.multipliers)
            miss = peak(newton.values[rows.hard])
            if miss <= MET and value - best.value <= self.margin / 2:
                break
            rough = min(_ROUGH_SHARE * (cutoff - value), _ROUGH_GAP)
            close = miss <= _ROUGH_MISS and value - best.value <= rough
            if close and (breach := choices.breach(newton.start.weights, allowed)):
                return Node(allowed, newton.start, best, breach)
        if miss > _ROUGH_MISS:
            return self._in_full(Node(allowed, newton.start, best))
        weights = newton.start.weights
        breach = choices.breach(weights, allowed)
        keeps = not breach and self._whole.problem.constraints.violation(weights) <= MET
        value = rows.objective(newton.point.values, newton.start.multipliers) if keeps else math.inf
        return Node(allowed, newton.start, best, breach, value)

    def _stepped(self, newton: Newton) -> bool:
        if np.count_nonzero(free := newton.free()) > _MOST_FREE:
            return False
        try:
            self.effort += self._step_effort + (newton.step(free) / _UNIT_STEP) ** 2
        except Inconsistent:
            return False
        return True

    def _cannot_hold(self, newton: Newton, allowed: Mask) -> bool:
        """Farkas's proof: a blend of the constraints alone that every portfolio misses."""
        blend = newton.start.multipliers.copy()
        blend[: self.rows.hard.start] = 0.0
        least = prove_bound(self.rows.lagrangian(newton.point, blend), self.choices, allowed)
        return least.value > FEASIBILITY * float(blend.sum())


def _step_effort(rows: Rows) -> float:
    """Of a step, apart from its subproblem: the overhead, each asset's, and the products Λw."""
    entries = sum(
        risk.loadings.size if isinstance(risk, FactoredRisk) else len(risk) ** 2
        for risk in rows.risks
    )
    return (
        _OVERHEAD + len(rows.own[0]) / _UNIT_ASSETS + (entries + rows.linear.size) / _UNIT_ENTRIES
    )
