"""Solve one problem under counts and minimum sizes, behind the same interface as `Solver`."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InfeasibleError, NotConvergedError, counted
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.constraints import FEASIBILITY, TARGETS
from minimax_cli.model.market import Market
from minimax_cli.model.measures import RiskMeasure
from minimax_cli.model.problem import Problem, Scenario
from minimax_cli.model.terms.cvar import CVaR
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
_REMEMBERED = 100  # earlier answers, of which the last and the best start the next search
_NEARNESS = (1e-4, 1e-6)  # the weight of an end's vanishing term, for each try at breaking ties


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
        # The latest answers of this search and any derived from it. All have the same constraints.
        self._answers = deque[Floats](maxlen=_REMEMBERED)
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
        derived._answers = self._answers
        return derived

    def solve(
        self,
        alpha: float,
        start: Solution | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Solution:
        """The best portfolio found, with a proved gap. With no `start`, earlier ones serve."""
        found = self._search(alpha, [start.vector] if start else self._answers, progress)
        if self._may_tie(found):
            with suppress(InfeasibleError, NotConvergedError):  # the answer is optimal as it is
                found = self._best_of_ties(found)
        return self.accepted(found)

    def _may_tie(self, found: Solution) -> bool:
        """Whether other assets may do as well at α = 0 or infinity, and better just short of it.

        The convex solver has already broken the ties of an answer that needed no search. A target
        that binds fixes the vanishing term.
        """
        assert found.search
        if found.status != "optimal" or found.iterate is found.search.relaxation.iterate:
            return False
        priced = zip(self.problem.constraints.every, found.duals, strict=True)
        if any(dual > FEASIBILITY and each.name.startswith(TARGETS) for each, dual in priced):
            return False
        return found.alpha == 0 or (math.isinf(found.alpha) and self.problem.largest_gain > 0)

    def _best_of_ties(self, found: Solution) -> Solution:
        """The answer at an end, on the assets that are best just short of it if they do as well."""
        assert found.search
        natural, bound = self.problem.natural_alpha, found.objective - found.gap
        for nearness in _NEARNESS:
            alpha = natural / nearness if found.alpha else natural * nearness
            near = self._search(alpha, [found.vector])
            assert near.search
            if np.array_equal(self._chosen(near.vector), self._chosen(found.vector)):
                break
            lower, upper = near.search.lower, near.search.upper
            rival = self._on_assets(lower, upper, near.vector, found.alpha)
            gap = max(rival.objective - bound, rival.gap)
            certificate = rival.certificate._replace(gap=gap)
            if gap <= self.options.tolerance * min(certificate.scale, found.certificate.scale):
                summary = replace(found.search, lower=lower, upper=upper)
                return replace(rival, gap=gap, certificate=certificate, search=summary)
        return found

    def _search(
        self,
        alpha: float,
        earlier: Sequence[Floats],
        progress: Callable[[int, int], None] | None = None,
    ) -> Solution:
        """One run of branch and bound, which tries the `earlier` portfolios' assets first."""
        relaxation = self.convex.solve(alpha)
        weights = relaxation.vector
        lower, upper = self._choices.hull(chosen := self._chosen(weights))
        within = np.array_equal(weights.clip(lower, upper), weights)
        if within and self._choices.narrowed(chosen) is not None:
            summary = SearchSummary(0, relaxation, lower, upper)
            return replace(relaxation, search=summary)

        nodes = Nodes(self.convex, relaxation, self._choices)
        tree = self._root_tree(nodes, relaxation, earlier)
        tree.run(progress)
        if tree.best:
            return self._certified(tree, tree.best, nodes.scaled.scale, relaxation)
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

    def _root_tree(self, nodes: Nodes, relaxation: Solution, earlier: Sequence[Floats]) -> Tree:
        """The tree before its first node, with the best portfolio that comes cheaply."""
        choices, most = self._choices, self.cardinality.max_nodes
        if (allowed := choices.narrowed(choices.exists)) is None:
            raise self._impossible()
        root = nodes.of_solution(relaxation, choices.exists)
        if most:
            limit = SearchLimit(most, math.inf)
        else:  # a search with a share of the effort may take as much again, up to `EFFORT` in all
            limit = SearchLimit(math.inf, self.effort, min(self.effort, EFFORT - self.effort))
        tree = Tree(nodes, root, limit)
        starts = [min(earlier, key=nodes.scaled.objective_at), earlier[-1]] if earlier else []
        distinct = {self._chosen(each).tobytes(): each for each in starts}
        for weights in (*distinct.values(), self.problem.constraints.holdings):
            if weights is not None and not choices.violation(weights, choices.exists):
                tree.offer(nodes.solve(self._chosen(weights), root.start._replace(weights=weights)))
        if tree.best and earlier:  # the tree's first node dives in any case
            return tree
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
        constraints = self.problem.constraints
        if not (safety := _least_capped_risk(self.problem)):
            return None
        convex = Solver(safety, self.options)
        any_gap = replace(self.cardinality, max_gap=None)
        try:
            safest = BranchAndBound(convex, any_gap, self.effort).solve(math.inf)
        except NotConvergedError:
            return None
        least = float(safety.measure.risk(safest.objective - safest.gap))
        caps = (each.upper for each in constraints.nonlinear if each.name in safety.labels)
        if least > max(caps) + FEASIBILITY:
            raise conflicts.beyond_caps(constraints, self.cardinality, least, safest.worst_risk)
        return safest.vector

    def _on_assets(self, lower: Floats, upper: Floats, near: Floats, alpha: float) -> Solution:
        """The full solver's answer within the chosen ranges. Its gap says nothing of others."""
        found = RestrictedSolver(self.convex, lower, upper, near).solve(alpha)
        # An asset that the search has fixed gives its bounds no multiplier.
        constraints, lagrangian = self.problem.constraints, found.certificate.lagrangian
        priced = (lower < upper) | (constraints.lower == constraints.upper)
        lagrangian = lagrangian._replace(
            gradient=lagrangian.gradient * priced,
            breakpoints=[each._replace(size=each.size * priced) for each in lagrangian.breakpoints],
        )
        certificate = found.certificate._replace(lagrangian=lagrangian)
        return replace(found, problem=self.problem, certificate=certificate)

    def _certified(self, tree: Tree, best: Node, scale: float, relaxation: Solution) -> Solution:
        """The full solver's answer on the chosen assets, with the gap to the whole tree's bound."""
        lower, upper = self._choices.hull(self._chosen(best.weights))
        try:
            found = self._on_assets(lower, upper, best.weights, relaxation.alpha)
        except InfeasibleError:  # that is no proof about other assets
            raise NotConvergedError(
                f"The best portfolio found under {self.cardinality.in_words} keeps the "
                "constraints only to within rounding, and could not be certified. Loosen them a "
                "little."
            ) from None
        regret_gap = max((each.gap for each in relaxation.own_optima), default=0.0)
        gap = max(found.objective - tree.bound * scale + regret_gap, found.gap)
        certificate = found.certificate._replace(gap=gap)
        # The chosen assets' own multipliers enlarge the scale, and say nothing of the open nodes.
        tolerance = self.options.tolerance
        is_closed = tree.is_finished or gap <= tolerance * relaxation.certificate.scale
        return replace(
            found,
            gap=gap,
            certificate=certificate,
            status="optimal" if is_closed and certificate.holds(tolerance) else "feasible",
            search=SearchSummary(tree.solved, relaxation, lower, upper, not tree.is_finished),
        )

    def accepted(self, found: Solution) -> Solution:
        """An answer whose gap is within `max_gap`, with any warning of holdings forced upwards."""
        self._answers.append(found.vector)
        most = self.cardinality.max_gap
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


def _least_capped_risk(problem: Problem) -> Problem | None:
    """The problem of the least worst risk among those that are capped, with no cap on any.

    Where the caps are of several measures, it takes those of the first.
    """
    constraints, caps = problem.constraints, dict[str, Norm | CVaR]()
    measures: dict[str, RiskMeasure] = {}
    for limit in constraints.nonlinear:
        if isinstance(term := limit.term, Norm | CVaR):
            measures[limit.name] = RiskMeasure(getattr(term, "level", None))
            caps |= (
                {limit.name: term} if len({measures[x] for x in (*caps, limit.name)}) == 1 else {}
            )
    if not caps:
        return None
    unused = problem.terms.covariances[0]
    market = Market(
        problem.assets,
        {"": np.zeros(len(problem.assets))},
        {name: x.risk if isinstance(x, Norm) else unused for name, x in caps.items()},
        {name: x.centre for name, x in caps.items()},
        distributions={name: x.distribution for name, x in caps.items() if isinstance(x, CVaR)},
    )
    scenarios = tuple(Scenario(name, "", name, name) for name in caps)
    polyhedral = constraints.without([each.name for each in constraints.nonlinear])
    return Problem(market, "M4", scenarios, polyhedral, measure=measures[next(iter(caps))])


AnySolver = Solver | BranchAndBound


def convex_of(solver: AnySolver) -> Solver:
    """The solver of the same problem without any counts or minimum sizes."""
    return solver.convex if isinstance(solver, BranchAndBound) else solver
