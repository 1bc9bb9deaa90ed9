"""The analyses that Python may call."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike

from minimax_cli.analysis.backtest.walk import Walk
from minimax_cli.analysis.study import Study
from minimax_cli.config.arguments import Weights
from minimax_cli.config.inputs import read_inputs
from minimax_cli.config.load import BuiltProblem, Config
from minimax_cli.config.parsing.python_values import by_name
from minimax_cli.errors import InputError
from minimax_cli.model.problem import Problem
from minimax_cli.results import BacktestResult, EvaluateResult, FrontierResult, SolveResult


def solve(source: Config | Problem, alpha: float | None = None) -> SolveResult:
    """Return the min-max portfolio, with its certificate of optimality.

    `alpha`, if given, replaces the model's own α or target.
    """
    return SolveResult.of(Study(source).solve_with_orders(alpha))


def frontier(
    source: Config | Problem,
    alpha_grid: str | Iterable[float] = "auto",
    *,
    only_minimax: bool = False,
) -> FrontierResult:
    """Return the min-max portfolios along a grid of α.

    `alpha_grid` is a list of α, or text as for `--alpha-grid`. `only_minimax` leaves out the
    frontiers of the single scenarios and of the models under `compare`.
    """
    return FrontierResult.of(Study(source).frontier(alpha_grid, only_minimax))


def evaluate(
    source: Config | Problem,
    alpha: float | None = None,
    *,
    alpha_grid: str | Iterable[float] | None = None,
    weights: Mapping[str, Weights] | None = None,
) -> EvaluateResult:
    """Evaluate every strategy under every scenario, at one α or along a grid.

    `weights` adds fixed portfolios by name, each a vector, a file or a DataFrame's column.
    """
    if hasattr(weights, "ndim"):
        weights = {str(name): each for name, each in by_name(weights, "weights").items()}
    return EvaluateResult.of(Study(source).evaluate(alpha, alpha_grid, weights or {}))


def backtest(
    config: Config | Problem | str | PathLike[str],
    alpha: float | None = None,
    *,
    only_minimax: bool = False,
) -> BacktestResult:
    """Backtest a config, its file, or a problem that was built with `histories`.

    `alpha`, if given, replaces the model's own α or target.
    """
    if isinstance(config, str | PathLike):
        walk = Walk(read_inputs(config), None, alpha, only_minimax)
    elif isinstance(config, Config | BuiltProblem) and config.inputs:
        walk = Walk(config.inputs, config.as_of, alpha, only_minimax)
    else:
        raise InputError(
            "A backtest needs a history. Pass a path, what load_config returns, or what "
            "build_problem returns when it is given `histories`."
        )
    return BacktestResult.of(walk.run())
