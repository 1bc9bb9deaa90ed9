"""The `Study`, through which the commands and the Python functions run their analyses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from minimax_cli.analysis.curve import trace
from minimax_cli.analysis.evaluation import CURRENT, Evaluation, cross_evaluate
from minimax_cli.analysis.frontier import MINIMAX, OWN, Frontier, trace_frontier
from minimax_cli.analysis.goals import solve_at, solve_for_goal
from minimax_cli.analysis.progress import Counter, Progress
from minimax_cli.config.arguments import Weights, read_alpha, read_grid, read_weights
from minimax_cli.config.load import BuiltProblem, Config
from minimax_cli.config.options import option
from minimax_cli.errors import InfeasibleError, InputError, listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.solver.discrete.branch_and_bound import BranchAndBound, solver_for
from minimax_cli.solver.result import Solution
from minimax_cli.tables.names import AssetIndex
from minimax_cli.threads import single_threaded

_Result = TypeVar("_Result", Solution, Frontier, Evaluation)


class Study:
    """One problem with its solver, and the notes and warnings that its analyses have produced."""

    def __init__(self, source: Config | Problem, progress: Progress | None = None) -> None:
        if not isinstance(source, Config | Problem):
            raise InputError("Pass what load_config or build_problem returns.")
        config = self._config = source if isinstance(source, Config) else None
        if inputs := getattr(source, "inputs", None):
            inputs.mandate.require_holdings()
        self.problem = source.problem if isinstance(source, Config) else source
        self.notices = (
            source.notices.copy() if isinstance(source, Config | BuiltProblem) else Notices()
        )
        self.progress = progress
        self._compare = config.compare if config else {}
        with single_threaded():
            self.solver = solver_for(self.problem, config.options if config else None)

    def solve(self, alpha: float | str | None) -> Solution:
        """Solve at `alpha`, or for the model's own α or target if it is None.

        A `compare` model that has neither uses the main model's α.
        """
        with single_threaded():
            if alpha is not None:
                return self._with_notices(solve_at(self.solver, read_alpha(alpha), self.progress))
            if self.problem.has_goal or not self._config:
                solution = solve_for_goal(self.solver, self.progress)
                return self._with_notices(replace(solution, for_own_goal=True))
            lead = self._config.lead
            if not lead.has_goal:
                raise (self._config.location / "model").error(
                    "has no `alpha`, `target_risk`, `target_return` or `max_sharpe`. "
                    f"Add one, or pass {option('alpha')}."
                )
            if (alpha := lead.alpha) is None:
                alpha = self._solve_other(lead).at_trade_off.alpha
                self.notices.note(f"α is {alpha:.6g}, at which the main model meets its target.")
            return self._with_notices(solve_at(self.solver, alpha, self.progress))

    @single_threaded()
    def solve_with_orders(self, alpha: float | str | None) -> Solution:
        """Solve, and add the orders in whole lots if the problem has an account.

        An α that is given replaces the target, so the orders need not meet that target.
        """
        solution = self.solve(alpha)
        if self.problem.account is None:
            return solution
        from minimax_cli.analysis.orders.rounding import make_orders

        problem = self.problem if alpha is None else self.problem.at(solution.alpha)
        return self._with_notices(
            replace(solution, orders=make_orders(problem, solution, self.notices))
        )

    def frontier(self, alpha_grid: str | Iterable[float], only_minimax: bool) -> Frontier:
        """Trace the min-max frontier and, unless `only_minimax`, those to compare with it."""
        if not self.problem.market.has_returns:
            raise InputError(
                "A frontier weighs return against risk, and no `returns` are declared. "
                "Declare some, or use `solve`."
            )
        grid, compare = read_grid(alpha_grid), None if only_minimax else self._compare
        with single_threaded():
            return self._with_notices(trace_frontier(self.solver, grid, compare, self.progress))

    def evaluate(
        self,
        alpha: float | str | None,
        alpha_grid: str | Iterable[float] | None,
        weights: Mapping[str, Weights],
    ) -> Evaluation:
        """Evaluate every strategy under every scenario, at one α or along a grid.

        If neither is given, a `compare` model with its own α or target is solved for that.
        """
        if alpha is not None and alpha_grid is not None:
            raise InputError(f"Give {option('alpha')} or {option('alpha_grid')}, not both.")
        fixed, compare = self._fixed_strategies(weights), self._compare
        solved: dict[str, Solution] = {}
        own_goals = [name for name, each in compare.items() if each.has_goal]
        with single_threaded():
            if alpha is None and alpha_grid is None:
                solved = {name: self.solve_compared(name) for name in own_goals}
                fixed = {name: each.vector for name, each in solved.items()} | fixed
                compare = {name: each for name, each in compare.items() if name not in fixed}
            elif own_goals:
                self.notices.note(f"The α asked for replaces that of {listed(own_goals)} too.")
            if alpha_grid is None:
                points = [self._at_trade_off(self.solve(alpha))]
            else:
                points = trace(self.solver, read_grid(alpha_grid), Counter(0, None))
            found = cross_evaluate(self.solver, points, compare, fixed, self.progress)
            return self._with_notices(replace(found, others=[*found.others, *solved.values()]))

    def check_cardinality(self) -> None:
        """Raise an error unless a portfolio is found that meets the cardinality constraints.

        These include the minimum sizes of positions and trades.
        """
        if isinstance(self.solver, BranchAndBound):
            self.solver.check()

    def _at_trade_off(self, solution: Solution) -> Solution:
        if (point := solution.at_trade_off) is not solution:
            self.notices.note(
                f"The strategies are compared at α = {point.alpha:.6g}, at which min–max's assets "
                "meet its target. It is sought for that target, so another may beat it at that α."
            )
        return point

    def solve_compared(self, name: str) -> Solution:
        """Solve the named model under `compare`, for its own α or target."""
        try:
            return self._solve_other(self._compare[name])
        except InfeasibleError as error:
            raise InfeasibleError(f"compare.{name}: {error}") from None

    def _solve_other(self, problem: Problem) -> Solution:
        return self._with_notices(
            solve_for_goal(solver_for(problem, self.solver.options, self.solver))
        )

    def _fixed_strategies(self, weights: Mapping[str, Weights]) -> dict[str, Floats]:
        """Return the portfolios that need no solve: the current holdings and those in `weights`."""
        holdings = self.problem.constraints.holdings
        fixed = {} if holdings is None else {CURRENT: holdings}
        asset_index = AssetIndex(self.problem.assets, self.notices)
        benchmarks = self.problem.market.benchmarks
        for name, given in weights.items():
            if name in (MINIMAX, *fixed, *self._compare) or name.startswith(OWN):
                raise InputError(
                    f"{option('weights')}: another strategy has the name {quoted(name)}. "
                    "Give it another (a command takes NAME=FILE)."
                )
            if isinstance(given, str) and given in benchmarks and not Path(given).exists():
                fixed[name] = benchmarks[given]
            else:
                fixed[name] = read_weights(name, given, asset_index)
        return fixed

    def _with_notices(self, result: _Result) -> _Result:
        """Return the result with every note and warning so far attached."""
        for text in result.notes:
            self.notices.note(text)
        for text in result.warnings:
            self.notices.warn(text)
        return replace(
            result, notes=tuple(self.notices.notes), warnings=tuple(self.notices.warnings)
        )
