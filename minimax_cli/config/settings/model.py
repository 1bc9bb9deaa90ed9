"""`model`, and each model under `compare`."""

from __future__ import annotations

from typing import Literal

from minimax_cli.config.settings.base import Names, Section
from minimax_cli.config.settings.scalars import (
    Alpha,
    Flag,
    Fraction,
    Level,
    ModelType,
    Name,
    Positive,
    Share,
    Size,
    Target,
)
from minimax_cli.config.settings.sources import NumberOrVector


class Pair(Section):
    """One scenario of an M2 model: a return forecast, a risk, and optionally a benchmark."""

    returns: Name
    risk: Name
    benchmark: Name | None = None


class Uncertainty(Section):
    """The margin of error round every forecast: a `box`, or an `ellipsoid` shaped by a risk."""

    box: NumberOrVector | None = None
    ellipsoid: Name | None = None
    radius: Size | None = None
    confidence: Fraction | None = None
    years: Positive | None = None


class ModelSettings(Section):
    """A model says which rival scenarios to guard against, and how to weigh risk and return."""

    type: ModelType
    alpha: Alpha | None = None
    target_risk: Target | None = None
    target_return: Target | None = None
    max_sharpe: Flag | None = None
    risk_measure: Literal["variance", "cvar"] = "variance"
    level: Level | None = None
    returns: Names | None = None
    risks: Names | None = None
    benchmarks: Names | None = None
    objective: Literal["absolute", "relative", "regret"] = "absolute"
    pairs: dict[Name, Pair] | None = None
    beliefs: dict[Name, Size] | None = None
    caution: Share | None = None
    uncertainty: Uncertainty | None = None
