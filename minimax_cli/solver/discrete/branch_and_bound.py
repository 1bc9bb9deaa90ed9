"""Solve one problem under counts and minimum sizes, behind the same interface as `Solver`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError, counted
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import Market, Problem, Scenario
from minimax_cli.model.terms.norm import Norm
from minimax_cli.solver.discrete import conflicts
from minimax_cli.solver.discrete.choices import Choices
from minimax_cli.solver.discrete.dive import dive
from minimax_cli.solver.discrete.nodes import Node, Nodes
from minimax_cli.solver.discrete.restricted import RestrictedSolver
from minimax_cli.solver.discrete.tree import SearchLimit, Tree
from minimax_cli.solver.result import SearchSummary, Solution
from minimax_cli.solver.solver import Solver
from minimax_cli.solver.sqp import SolverOptions

EFFORT = 6500.0
"""The effort allowed where `max_nodes` is not set: a few thousand small nodes, or fewer large."""
_MOST_SHARES = 10  # the scenarios' own searches share one effort, in at most this many parts


def solver_for(
    problem: Problem, options: SolverOptions | None = None, like: AnySolver | None = None
) -> AnySolver:
    """A `BranchAndBound` where the problem has counts or minimum sizes, or else a `Solver`."""
    constraints = problem.constraints
    convex = Solver(problem, options, convex_of(like) if like else None)
    cardinality = constraints.cardinality and constraints.cardinality.in_force(constraints.holdings)
    return BranchAndBound(convex, cardinality) if cardinality else convex


class BranchAndBound:
    """The solver of a problem with counts or minimum sizes.

    Making one raises `InfeasibleError` for a plain conflict, and `solve` raises it for any other.
    Regret is measured from each scenario's optimum without the counts, which is exactly known.
    """

    def __init__(
        self, convex: Solver, cardinality: CardinalityConstraints, effort: float = EFFORT
    ) -> None:
        self.convex = convex
        """The solver of the relaxation, which has no counts or minimum sizes."""
        self.problem, self.options, self.cardinality = convex.problem, convex.options, cardinality
        self.effort = effort
        self._choices = Choices(self.problem.constraints, cardinality)
        conflicts.refuse_plain_conflicts(
            self.problem.constraints, cardinality, self._choices, self.problem.assets
        )
        # The last answer of this search or of one derived from it. All have the same constraints.
        self._last: list[Floats] = []
        self._alone: dict[int, BranchAndBound] = {}

    def alone(self, scenario: int) -> BranchAndBound:
        """The search of one scenario's own problem, with its share of this search's effort."""
        if scenario not in self._alone:
            shares = min(len(self.problem.scenarios), _MOST_SHARES)
            self._alone[scenario] = self.for_scenario(scenario).sharing(shares)
        return self._alone[scenario]

    def for_scenario(self, scenario: int) -> BranchAndBound:
        """The search of one scenario's own problem, with the whole of this search's effort."""
        return self._derived(self.convex.alone(scenario), self.cardinality, self.effort)

    def sharing(self, shares: float) -> BranchAndBound:
        """The same search as one of that many, unless the user has said how far it must go."""
        divided = self.effort / (max(shares, 1) if self.cardinality.max_gap is None else 1)
        return self._derived(self.convex, self.cardinality, divided)

    def with_any_gap(self, shares: int = 1) -> BranchAndBound:
        """The same search, taking any gap, with one of that many shares of the nodes."""
        most = self.cardinality.max_nodes and math.ceil(self.cardinality.max_nodes / shares)
        cardinality = replace(self.cardinality, max_nodes=most, max_gap=None)
        return self._derived(self.convex, cardinality, self.effort / shares)

    def _derived(
        self, convex: Solver, cardinality: CardinalityConstraints, effort: float
    ) -> BranchAndBound:
        derived = BranchAndBound(convex, cardinality, effort)
        derived._last = self._last
        return derived

    def solve(
        self,
        alpha: float,
        start: Solution | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Solution:
        """The best portfolio found, with a proved gap. `start` is by default the last answer."""
        relaxation = self.convex.solve(alpha)
        weights = relaxation.vector
        lower, upper = self._choices.hull(chosen := self._chosen(weights))
        within = np.array_equal(weights.clip(lower, upper), weights)
        if within and self._choices.narrowed(chosen) is not None:
            summary = SearchSummary(0, relaxation, lower, upper)
            return self.accepted(replace(relaxation, search=summary))

        nodes = Nodes(self.convex, relaxation, self._choices)
        tree = self._root_tree(nodes, relaxation, [start.vector] if start else self._last)
        tree.run(progress)
        if tree.best:
            return self.accepted(self._certified(tree, tree.best, nodes.scaled.scale, relaxation))
        if tree.bound == math.inf:
            raise self._impossible()
        raise NotConvergedError(
            f"No portfolio that keeps {self.cardinality.in_words} was found in "
            f"{counted(tree.solved, 'node')}, though there may be one. "
            "Raise solver.max_nodes, or loosen the rules."
        )

    def on_chosen(self, found: Solution) -> Solver:
        """The solver of this problem on the assets that a search has chosen."""
        assert found.search
        return RestrictedSolver(self.convex, found.search.lower, found.search.upper, found.vector)

    def check(self) -> None:
        """Raises unless some portfolio is found that keeps the counts and sizes."""
        alpha = math.inf if self.problem.alpha is None else self.problem.alpha
        try:
            one_node = replace(self.cardinality, max_nodes=1, max_gap=None)
            BranchAndBound(self.convex, one_node).solve(alpha)
        except NotConvergedError:
            self.with_any_gap().solve(alpha)

    def _chosen(self, weights: Floats) -> Mask:
        return self._choices.nearest(weights, self._choices.exists)

    def _impossible(self) -> Exception:
        return conflicts.explain(self.problem.constraints, self.cardinality, self.problem.assets)

    def _root_tree(self, nodes: Nodes, relaxation: Solution, earlier: list[Floats]) -> Tree:
        """The tree before its first node, with the best portfolio that comes cheaply."""
        choices, most = self._choices, self.cardinality.max_nodes
        if (allowed := choices.narrowed(choices.exists)) is None:
            raise self._impossible()
        root = nodes.of_solution(relaxation, choices.exists)
        limit = SearchLimit(most, math.inf) if most else SearchLimit(math.inf, self.effort)
        tree = Tree(nodes, root, limit)
        for weights in (*earlier, self.problem.constraints.holdings):
            if weights is not None and not choices.violation(weights, choices.exists):
                tree.offer(nodes.solve(self._chosen(weights), root.start._replace(weights=weights)))
        if top := nodes.solve(allowed, root.start, tree.cutoff):
            tree.offer(dive(nodes, top))
        if top and not tree.best:
            from minimax_cli.solver.discrete.milp import choose  # scipy.optimize loads slowly

            verdict = choose(self.problem.constraints, choices, top.weights)
            if verdict.impossible:
                raise self._impossible()
            if verdict.chosen is not None:
                tree.offer(nodes.solve(verdict.chosen, top.start))
            if not tree.best and (safest := self._within_risk_caps()) is not None:
                tree.offer(nodes.solve(self._chosen(safest), top.start._replace(weights=safest)))
        return tree

    def _within_risk_caps(self) -> Floats | None:
        """The portfolio whose worst capped risk is least. It may prove the caps out of reach."""
        constraints, assets = self.problem.constraints, self.problem.assets
        norms = {x.name: x.term for x in constraints.nonlinear if isinstance(x.term, Norm)}
        if not norms:
            return None
        market = Market(
            assets,
            {"": np.zeros(len(assets))},
            {name: norm.risk for name, norm in norms.items()},
            {name: norm.centre for name, norm in norms.items()},
        )
        scenarios = tuple(Scenario(name, "", name, name) for name in norms)
        polyhedral = constraints.without([each.name for each in constraints.nonlinear])
        convex = Solver(Problem(market, "M4", scenarios, polyhedral), self.options)
        any_gap = replace(self.cardinality, max_gap=None)
        try:
            safest = BranchAndBound(convex, any_gap, self.effort).solve(math.inf)
        except NotConvergedError:
            return None
        least = math.sqrt(max(safest.objective - safest.gap, 0.0))
        if all(least > x.upper + FEASIBILITY for x in constraints.nonlinear if x.name in norms):
            raise conflicts.beyond_caps(constraints, self.cardinality, least, safest.worst_risk)
        return safest.vector

    def _certified(self, tree: Tree, best: Node, scale: float, relaxation: Solution) -> Solution:
        """The full solver's answer on the chosen assets, with the gap to the whole tree's bound."""
        lower, upper = self._choices.hull(self._chosen(best.weights))
        try:
            solver = RestrictedSolver(self.convex, lower, upper, best.weights)
            found = solver.solve(relaxation.alpha)
        except InfeasibleError:  # that is no proof about other assets
            raise NotConvergedError(
                f"The best portfolio found under {self.cardinality.in_words} keeps the "
                "constraints only to within rounding, and could not be certified. Loosen them a "
                "little."
            ) from None
        regret_gap = max((each.gap for each in relaxation.own_optima), default=0.0)
        gap = max(found.objective - tree.bound * scale + regret_gap, found.gap)
        # An asset that the search has fixed gives its bounds no multiplier.
        constraints, lagrangian = self.problem.constraints, found.certificate.lagrangian
        priced = (lower < upper) | (constraints.lower == constraints.upper)
        lagrangian = lagrangian._replace(
            gradient=lagrangian.gradient * priced,
            breakpoints=[each._replace(size=each.size * priced) for each in lagrangian.breakpoints],
        )
        certificate = found.certificate._replace(gap=gap, lagrangian=lagrangian)
        # The chosen assets' own multipliers enlarge the scale, and say nothing of the open nodes.
        tolerance = self.options.tolerance
        is_closed = tree.is_finished or gap <= tolerance * relaxation.certificate.scale
        return replace(
            found,
            gap=gap,
            problem=self.problem,
            certificate=certificate,
            status="optimal" if is_closed and certificate.holds(tolerance) else "feasible",
            search=SearchSummary(tree.solved, relaxation, lower, upper, not tree.is_finished),
        )

    def accepted(self, found: Solution) -> Solution:
        """An answer whose gap is within `max_gap`, with any warning of holdings forced upwards."""
        self._last[:], most = [found.vector], self.cardinality.max_gap
        if found.status != "optimal" and most is not None and found.gap > most:
            assert found.search
            raise NotConvergedError(
                f"At α = {found.alpha:g}, the best portfolio found in "
                f"{counted(found.search.nodes, 'node')} is proved to be within "
                f"{1e4 * found.gap:.3g}bp of the best under {self.cardinality.in_words}, and "
                f"solver.max_gap is {1e4 * most:.6g}bp. Raise solver.max_nodes, or that."
            )
        small = conflicts.too_small_words(
            self.problem.constraints, self.cardinality, self.problem.assets
        )
        warnings = filter(None, dict.fromkeys((*found.warnings, small)))
        return replace(found, warnings=tuple(warnings))


AnySolver = Solver | BranchAndBound


def convex_of(solver: AnySolver) -> Solver:
    """The solver of the same problem without any counts or minimum sizes."""
    return solver.convex if isinstance(solver, BranchAndBound) else solver
