"""The forms that a return or a risk may take."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import (
    Tag,
)

from minimax_cli.config.scalars import (
    Flag,
    Name,
    Number,
    Positive,
)
from minimax_cli.config.settings.base import Section, Units, by_key
from minimax_cli.config.settings.histories import Dated
from minimax_cli.config.settings.sources import (
    MATRIX_KEYS,
    VECTOR_KEYS,
    Matrix,
    MatrixForms,
    Vector,
    VectorForms,
    Whole,
)


class MeanReturns(Dated):
    """A history's arithmetic mean, per year."""

    history: Name


class CurrencyReturns(Section):
    """(1 + base)(1 + fx) - 1, by the assets' `currency` attribute."""

    base: Name
    fx: dict[Name, Number]
    units: Units | None = None


class EstimatedRisk(Dated):
    """The covariance of a history, or of its errors against `forecasts`."""

    history: Name
    forecasts: Name | None = None
    estimator: Literal["sample", "ledoit_wolf", "ewma"] = "sample"
    half_life: Positive | None = None
    repair: Flag = False


class CorrelationRisk(Section):
    """Volatilities with a correlation matrix."""

    volatility: Vector
    correlation: Matrix
    units: Units | None = None
    repair: Flag = False


class FactorRisk(Section):
    """B F B' + diag(s²)."""

    loadings: Matrix
    factor_covariance: Matrix
    specific_volatility: Vector
    units: Units | None = None
    repair: Flag = False


Returns = Annotated[
    VectorForms
    | Annotated[MeanReturns, Tag("<MeanReturns>")]
    | Annotated[CurrencyReturns, Tag("<CurrencyReturns>")],
    by_key(**VECTOR_KEYS, history="MeanReturns", fx="CurrencyReturns", base="CurrencyReturns"),
]
Risk = Annotated[
    MatrixForms
    | Annotated[EstimatedRisk, Tag("<EstimatedRisk>")]
    | Annotated[CorrelationRisk, Tag("<CorrelationRisk>")]
    | Annotated[FactorRisk, Tag("<FactorRisk>")],
    by_key(
        **MATRIX_KEYS,
        **dict.fromkeys(("history", "estimator", "forecasts"), "EstimatedRisk"),
        **dict.fromkeys(("volatility", "correlation"), "CorrelationRisk"),
        **dict.fromkeys(("loadings", "factor_covariance", "specific_volatility"), "FactorRisk"),
    ),
]
AllReturns = Annotated[
    Whole | Annotated[dict[Name, Returns], Tag("<mapping>")], by_key(file="FileVector")
]
