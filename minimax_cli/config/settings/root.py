"""The top level of a config."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from minimax_cli.config.settings.backtest import BacktestSettings
from minimax_cli.config.settings.base import Names, Section, Units
from minimax_cli.config.settings.cardinality import SearchSettings
from minimax_cli.config.settings.currency import CurrencySection
from minimax_cli.config.settings.histories import AssetList, HistorySettings, RiskFree
from minimax_cli.config.settings.mandate import ConstraintSettings, Costs
from minimax_cli.config.settings.model import ModelSettings
from minimax_cli.config.settings.orders import OrderSettings
from minimax_cli.config.settings.recipes import AllReturns, Risk
from minimax_cli.config.settings.scalars import Count, Fraction, Name
from minimax_cli.config.settings.sources import Benchmarks, Holdings
from minimax_cli.solver.sqp import SolverOptions

Format = Literal["csv", "png", "html", "xlsx"]


class SolverSettings(SearchSettings):
    """The solver's method, its tolerances, and the limits on how long it searches."""

    hessian: Literal["exact", "bfgs"] = SolverOptions.hessian
    tolerance: Fraction = SolverOptions.tolerance
    max_iterations: Count = SolverOptions.max_iterations
    rho: Fraction = SolverOptions.rho
    gamma: Fraction = SolverOptions.gamma


class OutputSettings(Section):
    """The folder that the results are written to, and the file formats to write."""

    directory: Name | None = None
    formats: Annotated[
        list[Format],
        BeforeValidator(
            lambda given: (
                [w.strip() for w in given.split(",")] if isinstance(given, str) else given
            ),
            str | list[Format],
        ),
    ] = ["csv", "png"]


class Settings(Section):
    """A minimax config."""

    model_config = ConfigDict(title="minimax config")

    version: Count = 1
    extends: Names | None = None
    name: Name | None = None
    units: Units = "decimal"
    assets: AssetList
    currency: CurrencySection | None = None
    risk_free: RiskFree = 0.0
    returns: AllReturns | None = None
    risks: dict[Name, Risk]
    benchmarks: Benchmarks = {}
    histories: dict[Name, HistorySettings] = {}
    model: ModelSettings
    compare: dict[Name, ModelSettings] = {}
    holdings: Holdings | None = None
    costs: Costs | None = None
    constraints: ConstraintSettings = Field(
        default_factory=lambda: ConstraintSettings.model_construct()
    )
    backtest: BacktestSettings | None = None
    orders: OrderSettings | None = None
    solver: SolverSettings = Field(default_factory=lambda: SolverSettings.model_construct())
    output: OutputSettings = Field(default_factory=lambda: OutputSettings.model_construct())

    @property
    def indices(self) -> list[str]:
        """The series that a backtest is set against."""
        return list(dict.fromkeys((self.backtest and self.backtest.against) or ()))
