"""The forms that a return or a risk may take."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field, Tag

from minimax_cli.config.settings.base import Section, Units, by_key
from minimax_cli.config.settings.histories import Dated
from minimax_cli.config.settings.scalars import (
    Count,
    Flag,
    Length,
    Name,
    Number,
    Part,
    Positive,
    Share,
    Size,
    WholeNumber,
)
from minimax_cli.config.settings.sources import (
    MATRIX_KEYS,
    VECTOR_KEYS,
    Matrix,
    MatrixForms,
    NumberOrVector,
    Vector,
    VectorForms,
    VectorTable,
)


class Sampled(Dated):
    """Some periods of a history."""

    history: Name
    last: Length | None = None
    split: Count | None = None
    worst: Part | None = None
    best: Part | None = None
    by: Name | None = None


class MeanReturns(Sampled):
    """A history's arithmetic mean, per year."""

    bootstrap: Count | None = None
    seed: WholeNumber | None = None


class CurrencyReturns(Section):
    """(1 + base)(1 + fx) - 1, by the assets' `currency` attribute."""

    base: Name
    fx: dict[Name, Number]
    units: Units | None = None


class ForecastReturns(Section):
    """A history of forecasts: its row for the coming period, per year."""

    forecast: Name


class ImpliedReturns(Section):
    """The returns at which a benchmark is the best portfolio: risk_free + δ Λ b."""

    implied: Name
    risk: Name
    risk_aversion: Size


class ViewSettings(Section):
    """An opinion on the return of one mix of assets."""

    exposure: Vector
    returns: Number = Field(alias="return")
    confidence: Share = 0.5


class ViewReturns(Section):
    """Black-Litterman: `base`, moved towards the views."""

    base: Name
    risk: Name
    tau: Positive = 0.05
    views: list[ViewSettings]
    units: Units | None = None


class Blend(Section):
    """A weighted average of other scenarios. The weights total 1."""

    blend: dict[Name, Number]


class EstimatedRisk(Sampled):
    """The covariance of a history, or of its errors against `forecasts`."""

    forecasts: Name | None = None
    estimator: Literal["sample", "ledoit_wolf", "ewma", "factor"] = "sample"
    half_life: Positive | None = None
    factors: Count | None = None
    repair: Flag = False


class CorrelationRisk(Section):
    """Volatilities with a correlation matrix."""

    volatility: Vector
    correlation: Matrix
    units: Units | None = None
    repair: Flag = False


class FactorModel(Section):
    """B F B' + diag(s²)."""

    loadings: Matrix
    factor_covariance: Matrix
    specific_volatility: NumberOrVector
    units: Units | None = None
    repair: Flag = False


class StressedRisk(Section):
    """`base`, with its volatilities scaled and its correlations moved towards 1."""

    base: Name
    scale: Positive = 1.0
    toward_one: Share = 0.0


class PosteriorRisk(Section):
    """The risk that some views use, plus the covariance of their posterior mean."""

    posterior: Name


def _forms_by_key(**forms: tuple[str, ...]) -> dict[str, str]:
    return {key: form for form, keys in forms.items() for key in keys}


RETURN_KEYS = _forms_by_key(
    MeanReturns=("history", "bootstrap"),
    ForecastReturns=("forecast",),
    ImpliedReturns=("implied", "risk_aversion"),
    ViewReturns=("views",),
    Blend=("blend",),
    CurrencyReturns=("fx", "base"),
)
RISK_KEYS = _forms_by_key(
    EstimatedRisk=("history", "estimator", "forecasts"),
    CorrelationRisk=("volatility", "correlation"),
    FactorModel=("loadings", "factor_covariance", "specific_volatility"),
    StressedRisk=("base", "toward_one"),
    PosteriorRisk=("posterior",),
    Blend=("blend",),
)
Returns = Annotated[
    VectorForms
    | Annotated[MeanReturns, Tag("<MeanReturns>")]
    | Annotated[CurrencyReturns, Tag("<CurrencyReturns>")]
    | Annotated[ForecastReturns, Tag("<ForecastReturns>")]
    | Annotated[ImpliedReturns, Tag("<ImpliedReturns>")]
    | Annotated[ViewReturns, Tag("<ViewReturns>")]
    | Annotated[Blend, Tag("<Blend>")],
    by_key(**VECTOR_KEYS, **RETURN_KEYS),
]
Risk = Annotated[
    MatrixForms
    | Annotated[EstimatedRisk, Tag("<EstimatedRisk>")]
    | Annotated[CorrelationRisk, Tag("<CorrelationRisk>")]
    | Annotated[FactorModel, Tag("<FactorModel>")]
    | Annotated[StressedRisk, Tag("<StressedRisk>")]
    | Annotated[PosteriorRisk, Tag("<PosteriorRisk>")]
    | Annotated[Blend, Tag("<Blend>")],
    by_key(**MATRIX_KEYS, **RISK_KEYS),
]
AllReturns = Annotated[
    VectorTable | Annotated[dict[Name, Returns], Tag("<mapping>")], by_key(file="FileVector")
]
