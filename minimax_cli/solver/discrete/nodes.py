"""The convex relaxation at a node: each weight may lie anywhere between its allowed choices.

A few Newton steps from the parent's answer solve most nodes. The full solver takes those that are
too large for them, those that must be solved exactly and were not, and all that have a CVaR.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError
from minimax_cli.model.arrays import Floats, Mask, peak
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.epigraph import Epigraph
from minimax_cli.model.problem import ObjectiveWeights
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.model.terms.cvar import CVaR
from minimax_cli.solver.discrete.bound import Bound, prove_bound
from minimax_cli.solver.discrete.choices import Choices, Violation
from minimax_cli.solver.discrete.newton import Newton, NodeIterate
from minimax_cli.solver.discrete.perspective import Perspective
from minimax_cli.solver.discrete.restricted import RestrictedSolver
from minimax_cli.solver.discrete.scaled_form import ScaledForm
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
_TAIL_STEP = 2  # an iteration under CVaR takes about this many steps


class Node(NamedTuple):
    """A solved node. Its figures are in units of the problem's scale.

    With a `violation` it is to be split. With none it is a leaf: a feasible portfolio if its
    `value` is finite, and otherwise a node that could not be solved, whose bound stays in the gap.
    """

    allowed: Mask
    start: NodeIterate
    """Where the solve ended, and so where its children's begin."""
    bound: Bound
    violation: Violation | None = None
    value: float = math.inf
    """The objective, where the weights keep every count, size and constraint."""

    @property
    def weights(self) -> Floats:
        """The weights at which the node's solve ended."""
        return self.start.weights


class Nodes:
    """Solves the nodes of one problem at one α, and keeps count of the work."""

    def __init__(self, whole: Solver, relaxation: Solution, choices: Choices) -> None:
        """`relaxation` is the answer without the counts and minimum sizes."""
        self._whole = self._last = whole
        self._alpha, self.choices = relaxation.alpha, choices
        own, problem = relaxation.own_optima, whole.problem
        optima = np.array([each.objective for each in own]) if own else None
        form = Epigraph(problem).form(ObjectiveWeights.of(self._alpha), optima)
        self.scaled = scaled = ScaledForm(form, problem.constraints)
        self.margin = whole.options.tolerance / 4 * relaxation.certificate.size / scaled.scale
        """The least improvement that is worth seeking."""
        self.effort = 0.0
        """The work so far, by size and not by the clock. A small node takes about 1."""
        self._has_tails = bool(relaxation.tilted)
        self._step_effort = _step_effort(scaled)
        specific = scaled.multipliers(relaxation) @ scaled.rows.coefficients @ scaled.specific
        self._perspective = Perspective(choices, relaxation.vector, specific)

    def solve(self, allowed: Mask, start: NodeIterate, cutoff: float = math.inf) -> Node | None:
        """The solved node, or None where it is proved to hold no portfolio below the cutoff."""
        if (narrowed := self.choices.narrowed(allowed)) is None:
            return None
        if self._has_tails:
            node = self._in_full(Node(narrowed, start, Bound(-math.inf, np.zeros(allowed.shape))))
        else:
            node = self._by_steps(narrowed, start, cutoff)
            if node and not node.violation and node.value - node.bound.value > self.margin:
                node = self._in_full(node)
        return node if node and node.bound.value < cutoff else None

    def of_solution(self, solution: Solution, allowed: Mask) -> Node:
        """The node that comes from the full solver's answer over its hull or over more."""
        scaled, weights = self.scaled, solution.vector
        on_counts = np.zeros(len(self.choices.counts))
        start = NodeIterate(weights, scaled.multipliers(solution), on_counts)
        tails = (term for term in scaled.rows.terms.terms if isinstance(term, CVaR))
        rows = scaled.rows.substituting(dict(zip(tails, solution.tilted.values(), strict=False)))
        lagrangian = scaled.lagrangian(rows.at(weights), start.multipliers)
        bound = prove_bound(lagrangian, self.choices, allowed)
        if (proven := (solution.objective - solution.gap) / scaled.scale) > bound.value:
            bound = Bound(proven, np.maximum(bound.reduced_costs - (proven - bound.value), 0.0))
        violation = self.choices.violation(weights, allowed)
        value = math.inf if violation else solution.objective / scaled.scale
        return Node(allowed, start, bound, violation, value)

    def costliest_violation(self, node: Node) -> Violation | None:
        """What to branch on. Of two counts, the one that costs more raises the bound more."""
        if len(counts := self.choices.counts) < 2 or not node.violation:
            return node.violation
        first = self._perspective.count or counts[-1]
        return self.choices.violation(node.weights, node.allowed, first)

    def _in_full(self, node: Node) -> Node | None:
        self.effort += _FULL_STEPS * self._step_effort + int(np.count_nonzero(node.weights)) / 10
        try:
            lower, upper = self.choices.hull(node.allowed)
            self._last = RestrictedSolver(self._whole, lower, upper, node.weights, self._last)
            found = self._last.solve(self._alpha)
            self.effort += self._has_tails * _TAIL_STEP * found.iterations * self._step_effort
            return self.of_solution(found, node.allowed)
        except InfeasibleError:
            return None
        except NotConvergedError:  # its bound stands, and stays in the gap
            return node

    def _by_steps(self, allowed: Mask, start: NodeIterate, cutoff: float) -> Node | None:
        scaled, choices = self.scaled, self.choices
        newton = Newton(scaled, choices, self._perspective, allowed, start)
        best, miss = Bound(-math.inf, np.zeros(allowed.shape)), math.inf
        while newton.steps < _STEPS:
            if not self._stepped(newton):
                return self._in_full(Node(allowed, newton.iterate, best))
            bound = prove_bound(newton.lagrangian, choices, allowed, newton.on_second_count)
            if bound.value > best.value:
                best = bound
            if best.value >= cutoff or (newton.is_elastic and self._cannot_hold(newton, allowed)):
                return None
            value = scaled.penalised_objective(newton.values, newton.iterate.multipliers)
            miss = peak(newton.values[scaled.form.constraint_rows])
            if miss <= MET and value - best.value <= self.margin / 2:
                break
            rough = min(_ROUGH_SHARE * (cutoff - value), _ROUGH_GAP)
            close = miss <= _ROUGH_MISS and value - best.value <= rough
            if close and (violation := choices.violation(newton.iterate.weights, allowed)):
                return Node(allowed, newton.iterate, best, violation)
        if miss > _ROUGH_MISS:
            return self._in_full(Node(allowed, newton.iterate, best))
        weights = newton.iterate.weights
        violation = choices.violation(weights, allowed)
        if violation or not self._whole.problem.constraints.violation(weights) <= MET:
            return Node(allowed, newton.iterate, best, violation)
        value = scaled.penalised_objective(newton.point.values, newton.iterate.multipliers)
        return Node(allowed, newton.iterate, best, value=value)

    def _stepped(self, newton: Newton) -> bool:
        if np.count_nonzero(free := newton.free()) > _MOST_FREE:
            return False
        try:
            self.effort += self._step_effort + (newton.step(free) / _UNIT_STEP) ** 2
        except Inconsistent:
            return False
        return True

    def _cannot_hold(self, newton: Newton, allowed: Mask) -> bool:
        """Whether the multipliers are a Farkas certificate that the node is infeasible."""
        blend = newton.iterate.multipliers.copy()
        blend[: self.scaled.form.constraint_rows.start] = 0.0
        least = prove_bound(self.scaled.lagrangian(newton.point, blend), self.choices, allowed)
        return least.value > FEASIBILITY * float(blend.sum())


def _step_effort(scaled: ScaledForm) -> float:
    """The effort of a step apart from its subproblem: overhead, each asset, and the products Λw."""
    risks = (risk for term in scaled.rows.terms.terms for _, risk in term.least_curvature)
    entries = sum(x.loadings.size if isinstance(x, FactoredRisk) else len(x) ** 2 for x in risks)
    entries += scaled.rows.linear.size
    return _OVERHEAD + len(scaled.form.lower) / _UNIT_ASSETS + entries / _UNIT_ENTRIES
