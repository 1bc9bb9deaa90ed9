"""`model`, and each model under `compare`."""

from __future__ import annotations

from typing import Literal

from minimax_cli.config.scalars import (
    Alpha,
    ModelType,
    Name,
    ReturnTarget,
    RiskTarget,
    Share,
    Size,
)
from minimax_cli.config.settings.base import Names, Section


class Pair(Section):
    returns: Name
    risk: Name
    benchmark: Name | None = None


class ModelSettings(Section):
    """Which scenarios are rivals, and how risk is weighed against return."""

    type: ModelType
    alpha: Alpha | None = None
    target_risk: RiskTarget | None = None
    target_return: ReturnTarget | None = None
    returns: Names | None = None
    risks: Names | None = None
    benchmarks: Names | None = None
    objective: Literal["absolute", "relative", "regret"] = "absolute"
    pairs: dict[Name, Pair] | None = None
    beliefs: dict[Name, Size] | None = None
    caution: Share | None = None
