"""Min-max portfolios over rival forecasts, with a certificate of optimality.

`__all__` is the whole public API. Its names load on first use, so `minimax --help` stays quick.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from minimax_cli.errors import InfeasibleError, InputError, MinimaxError, NotConvergedError

if TYPE_CHECKING:
    from minimax_cli.api import backtest, evaluate, frontier, solve
    from minimax_cli.config.build_problem import FactorRisk, Limit, build_problem
    from minimax_cli.config.load import load_config

__version__ = "1.2.0"
__all__ = [
    "FactorRisk",
    "InfeasibleError",
    "InputError",
    "Limit",
    "MinimaxError",
    "NotConvergedError",
    "__version__",
    "backtest",
    "build_problem",
    "evaluate",
    "frontier",
    "load_config",
    "solve",
]

_HOMES = {
    "FactorRisk": "config.build_problem",
    "Limit": "config.build_problem",
    "backtest": "api",
    "build_problem": "config.build_problem",
    "evaluate": "api",
    "frontier": "api",
    "load_config": "config.load",
    "solve": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
