"""The strategies of a backtest. Each sees only one date's market and its own holdings."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from minimax_cli.analysis.backtest.result import BENCHMARK, EQUAL, INDEX
from minimax_cli.analysis.frontier import MINIMAX
from minimax_cli.analysis.goals import solve_for_goal
from minimax_cli.config.inputs import Inputs
from minimax_cli.config.model.definition import ModelDefinition
from minimax_cli.config.options import option
from minimax_cli.errors import InfeasibleError, NotConvergedError, quoted
from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.constraints import FEASIBILITY, Constraints
from minimax_cli.model.market import Market
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, BranchAndBound, solver_for
from minimax_cli.solver.result import Solution
from minimax_cli.solver.solver import Solver


class Position(NamedTuple):
    """What a strategy holds just before a trade, and which assets it cannot trade then."""

    weights: Floats | None = None
    """None until the first purchase."""
    frozen: Mask | None = None
    is_paid_out: bool = False
    """Whether a delisting has ever turned one of its positions into cash."""

    @property
    def frozen_weights(self) -> Floats:
        """The weights of the assets that cannot be traded, with 0 for the others."""
        assert self.frozen is not None
        return np.where(self.frozen, 0.0 if self.weights is None else self.weights, 0.0)


class Optimiser:
    """A strategy that solves a model, or one of its scenarios, warm-started from the last date."""

    def __init__(
        self,
        inputs: Inputs,
        model: ModelDefinition,
        goal: ModelDefinition | float,
        label: str | None = None,
        searches: int = 1,
    ) -> None:
        """`goal` is an α, or `model` for its own target, or another model whose α is to be used."""
        self._inputs, self._model, self._goal, self._label = inputs, model, goal, label
        self._solver: AnySolver | None = None
        self._last_problem: Problem | None = None
        self._last_constraints: Constraints | None = None
        self._searches, self._alpha_source = searches, None
        if isinstance(goal, ModelDefinition) and goal is not model:
            self._alpha_source = Optimiser(inputs, goal, goal)

    @property
    def models(self) -> list[ModelDefinition]:
        """The models that this strategy solves: its own, and any that it takes its α from."""
        return [self._model, *(self._alpha_source.models if self._alpha_source else ())]

    def alone(self, label: str, searches: int) -> Optimiser:
        """Return the strategy that optimises for the scenario `label` alone.

        Under cardinality constraints, so many `searches` share the node limit of one.
        """
        return Optimiser(self._inputs, self._model, self._goal, label, searches)

    def problem(self, market: Market, position: Position, notices: Notices) -> Problem:
        """Return the problem that this strategy faces, given one date's market and its holdings."""
        constraints = self._constraints(market, position.weights, notices)
        if position.frozen is not None:
            constraints = constraints.fixing(position.frozen, position.frozen_weights)
        whole = self._full_problem(market, constraints, notices)
        if position.is_paid_out:
            whole = _reinvesting(whole, notices)
        if self._label is None:
            return whole
        if self._label not in whole.labels:
            raise InfeasibleError(f"The scenario {quoted(self._label)} is left out at this date.")
        return replace(
            whole.alone(whole.scenarios[whole.labels.index(self._label)]),
            target_risk=whole.target_risk,
            target_return=whole.target_return,
            max_sharpe=whole.max_sharpe,
        )

    def _full_problem(self, market: Market, constraints: Constraints, notices: Notices) -> Problem:
        """Return the problem over all of the model's scenarios.

        The last date's is reused while the constraints and the scenarios' names stay the same,
        unless it has tails, which are checked at each date.
        """
        last = self._last_problem
        is_alike = last and last.market.families == market.families and not last.measure.is_cvar
        if last and is_alike and last.constraints is constraints:
            return replace(
                last, market=market, attributes=self._inputs.mandate.attributes_in(market)
            )
        whole = self._model.over(market, self._inputs.mandate, constraints, notices)
        # An ellipsoid holds its own date's risk, and notices must be raised again at each date.
        self._last_problem = None if whole.ellipsoid or notices.warnings or notices.notes else whole
        return whole

    def _constraints(
        self, market: Market, holdings: Floats | None, notices: Notices
    ) -> Constraints:
        """Return the constraints: the last date's if unchanged, so the solver keeps its set-up."""
        mandate, last = self._inputs.mandate, self._last_constraints
        if mandate.depends_on_holdings:
            return mandate.holding(holdings).over(market, notices)
        if last and last.absent == market.absent and not (mandate.limits or mandate.max_active):
            return last
        self._last_constraints = mandate.over(market, notices)
        return self._last_constraints

    def solve(self, market: Market, position: Position, notices: Notices) -> Solution:
        """Solve at one date. Raises `InfeasibleError` if the constraints or target cannot hold."""
        problem = self.problem(market, position, notices)
        if self._alpha_source:
            source = self._alpha_source.solve(market, position, Notices())
            problem = problem.at(source.at_trade_off.alpha)
        elif not isinstance(self._goal, ModelDefinition) and self._goal != problem.alpha:
            problem = problem.at(self._goal)
        if self._solver is not None:
            try:
                return self._solve_from(self._solver, problem)
            except NotConvergedError:
                pass  # the last answer was a poor start, so begin afresh, as `solve` would
        return self._solve_from(None, problem)

    def _solve_from(self, like: AnySolver | None, problem: Problem) -> Solution:
        solver = solver_for(problem, self._inputs.options, like)
        if (
            self._searches > 1
            and isinstance(solver, BranchAndBound)
            and solver.cardinality.max_gap is None
        ):
            solver = solver.with_any_gap(self._searches)
        self._solver = solver
        return solve_for_goal(solver)


def _reinvesting(problem: Problem, notices: Notices) -> Problem:
    """Return the problem with its budget lowered to the most that can be invested at this date.

    A cap on turnover may need several trades to reinvest the cash from a delisting.
    """
    constraints, market = problem.constraints, problem.market
    held = constraints.least_budget if constraints.holdings is None else constraints.holdings.sum()
    if held >= constraints.least_budget - FEASIBILITY:
        return problem
    scenario, ones = problem.scenarios[0], np.ones(len(market.assets))
    invested = Problem(
        replace(market, returns={scenario.returns: ones}, risk_free=0.0, has_returns=True),
        "M0",
        (scenario,),
        replace(constraints, min_budget=float(held)),
    )
    most = float(Solver(invested).solve(0.0).vector.sum())
    if most >= constraints.least_budget - FEASIBILITY:
        return problem
    notices.note("The cash from a delisting was reinvested only as fast as the limits allow.")
    return replace(problem, constraints=replace(constraints, budget=most, min_budget=None))


class FixedMix:
    """A strategy that holds a benchmark or, given no name, equal weights. It has no constraints."""

    def __init__(self, benchmark: str | None = None) -> None:
        self._benchmark = benchmark

    def weights(self, market: Market, position: Position) -> Floats:
        """Return the weights to hold. Those that can be traded share what the others leave."""
        target = self._target(market)
        if position.frozen is None:
            return target
        kept, free = position.frozen_weights, np.where(position.frozen, 0.0, target)
        share = float(free.sum())
        return kept + free * ((target.sum() - kept.sum()) / share if share > FEASIBILITY else 1.0)

    def _target(self, market: Market) -> Floats:
        if self._benchmark is not None:
            return market.benchmarks[self._benchmark]
        weights = np.full(len(market.assets), 1 / (len(market.assets) - len(market.absent)))
        weights[list(market.absent)] = 0.0
        return weights


def optimisers(inputs: Inputs, alpha: float | None, only_minimax: bool) -> dict[str, Optimiser]:
    """Return min-max and the `compare` models, by name. `alpha` replaces min-max's α or target."""
    main = _goal(inputs.model) if alpha is None else alpha
    main = _goal(inputs.lead) if main is None else main
    if main is None:
        raise (inputs.location / "model").error(
            "has no `alpha`, `target_risk`, `target_return` or `max_sharpe`. "
            f"Add one, or pass {option('alpha')}."
        )
    found = {MINIMAX: Optimiser(inputs, inputs.model, main)}
    for name, model in {} if only_minimax else inputs.compare.items():
        if name == EQUAL or name.startswith((BENCHMARK, INDEX)):
            raise (inputs.location / "compare" / name).error(
                "has a name that a backtest's results use. Choose another."
            )
        own = _goal(model)
        found[name] = Optimiser(inputs, model, main if own is None else own)
    return found


def _goal(model: ModelDefinition) -> ModelDefinition | float | None:
    """Return the model itself if it has a target, and otherwise any α that it has."""
    given = model.given
    if given.max_sharpe or (given.target_risk, given.target_return) != (None, None):
        return model
    return given.alpha
