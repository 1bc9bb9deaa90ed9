"""The strategies of a backtest. Each sees only one date's market and its own holdings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from minimax_cli.analysis.backtest.result import BENCHMARK, EQUAL
from minimax_cli.analysis.frontier import MINIMAX
from minimax_cli.analysis.goals import solve_for_goal
from minimax_cli.config.inputs import Inputs
from minimax_cli.config.model.definition import ModelDefinition
from minimax_cli.config.options import option
from minimax_cli.errors import InfeasibleError, NotConvergedError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.problem import Market, Problem
from minimax_cli.notices import Notices
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, BranchAndBound, solver_for
from minimax_cli.solver.result import Solution


class Optimiser:
    """A strategy that solves a model, or one of its scenarios, warm-started from the last date."""

    def __init__(
        self,
        inputs: Inputs,
        model: ModelDefinition,
        goal: ModelDefinition | float,
        label: str | None = None,
        shares: int = 1,
    ) -> None:
        """`goal` is an α, or `model` for its own target, or another model whose α is to be used."""
        self._inputs, self._model, self._goal, self._label = inputs, model, goal, label
        self._solver: AnySolver | None = None
        self._last_problem: Problem | None = None
        self._shares, self._alpha_source = shares, None
        if isinstance(goal, ModelDefinition) and goal is not model:
            self._alpha_source = Optimiser(inputs, goal, goal)

    @property
    def models(self) -> list[ModelDefinition]:
        """The models that this strategy solves: its own, and any that it takes its α from."""
        return [self._model, *(self._alpha_source.models if self._alpha_source else ())]

    def alone(self, label: str, shares: int) -> Optimiser:
        """Return the strategy that optimises for the scenario `label` alone.

        Under cardinality constraints, `shares` such strategies share the node limit of one search.
        """
        return Optimiser(self._inputs, self._model, self._goal, label, shares)

    def problem(self, market: Market, holdings: Floats | None, notices: Notices) -> Problem:
        """Return the problem that this strategy faces, given one date's market and its holdings."""
        whole = self._full_problem(market, self._constraints(market, holdings, notices), notices)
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

        The last date's is reused while the constraints and the scenarios' names stay the same.
        """
        last = self._last_problem
        if last and last.constraints is constraints and last.market.families == market.families:
            return replace(last, market=market)
        whole = self._model.over(market, self._inputs.mandate, constraints, notices)
        # An ellipsoid holds its own date's risk, and notices must be raised again at each date.
        self._last_problem = None if whole.ellipsoid or notices.warnings or notices.notes else whole
        return whole

    def _constraints(
        self, market: Market, holdings: Floats | None, notices: Notices
    ) -> Constraints:
        """Return the constraints: the last date's if unchanged, so the solver keeps its set-up."""
        mandate = self._inputs.mandate
        last = self._solver and self._solver.problem.constraints
        if mandate.depends_on_holdings:
            return mandate.holding(holdings).over(market, notices)
        if last and last.absent == market.absent and not (mandate.limits or mandate.max_active):
            return last
        return mandate.over(market, notices)

    def solve(self, market: Market, holdings: Floats | None, notices: Notices) -> Solution:
        """Solve at one date. Raises `InfeasibleError` if the constraints or target cannot hold."""
        problem = self.problem(market, holdings, notices)
        if self._alpha_source:
            source = self._alpha_source.solve(market, holdings, Notices())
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
            self._shares > 1
            and isinstance(solver, BranchAndBound)
            and solver.cardinality.max_gap is None
        ):
            solver = solver.with_any_gap(self._shares)
        self._solver = solver
        return solve_for_goal(solver)


class FixedMix:
    """A strategy that holds a benchmark or, given no name, equal weights. It has no constraints."""

    def __init__(self, benchmark: str | None = None) -> None:
        self._benchmark = benchmark

    def weights(self, market: Market) -> Floats:
        """Return the weights to hold, over the assets that are in the universe at this date."""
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
        if name == EQUAL or name.startswith(BENCHMARK):
            raise (inputs.location / "compare" / name).error(
                "has a name that a backtest's results use. Choose another."
            )
        own = _goal(model)
        found[name] = Optimiser(inputs, model, main if own is None else own)
    return found


def _goal(model: ModelDefinition) -> ModelDefinition | float | None:
    given = model.given
    if given.max_sharpe or (given.target_risk, given.target_return) != (None, None):
        return model
    return given.alpha
