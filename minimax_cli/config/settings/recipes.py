"""The forms that a return or a risk may take."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Discriminator, Field, InstanceOf, Tag
from pydantic.json_schema import SkipJsonSchema

from minimax_cli.config.settings.base import Section, Text, Units, by_key
from minimax_cli.config.settings.histories import Dated
from minimax_cli.config.settings.objects import Frame
from minimax_cli.config.settings.scalars import (
    Count,
    Degrees,
    Flag,
    Length,
    Name,
    Number,
    Part,
    Periods,
    Positive,
    Share,
    Size,
    WholeNumber,
)
from minimax_cli.config.settings.sources import (
    MATRIX_KEYS,
    BareVector,
    FileFormat,
    FileReturns,
    InlineReturns,
    Matrix,
    MatrixForms,
    NumberOrVector,
    Vector,
    VectorForms,
    expand_shorthand,
    number_or_vector,
)
from minimax_cli.tables.numbers import is_number


class Sampled(Dated):
    """The periods of a history that a return or a risk is estimated from."""

    history: Name
    last: Length | None = None
    split: Count | None = None
    worst: Part | None = None
    best: Part | None = None
    by: Name | None = None


class MeanReturns(Sampled):
    """Expected returns that are the annualised arithmetic mean of a history."""

    bootstrap: Count | None = None
    seed: WholeNumber | None = None


class CurrencyReturns(Section):
    """The `base` returns after a currency move: (1 + base)(1 + fx) - 1, by each `currency`."""

    base: Name
    fx: dict[Name, Number]
    units: Units | None = None


class ByAttribute(Section):
    """A figure for each value of the attribute that `by` names."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]

    by: Name


def _form_of_figures(given: Any) -> str:
    by = given.get("by") if isinstance(given, dict) else None
    return "<ByAttribute>" if isinstance(by, str) and not is_number(by) else number_or_vector(given)


_Figures = Annotated[
    Annotated[Number, Tag("<number>")] | VectorForms | Annotated[ByAttribute, Tag("<ByAttribute>")],
    Discriminator(_form_of_figures),
]


class YieldReturns(Section):
    """The bonds' returns over a year in which their yields and their currencies move."""

    yields: Name
    change: _Figures | None = None
    to: _Figures | None = None
    fx: dict[Name, Number] = {}
    units: Units | None = None


class ForecastReturns(Section):
    """Expected returns from a history of forecasts: its row for the coming period, annualised."""

    forecast: Name


class ImpliedReturns(Section):
    """The implied returns at which a benchmark is the optimal portfolio.

    They are risk_free + risk_aversion × covariance × benchmark weights.
    """

    implied: Name
    risk: Name
    risk_aversion: Size


class ViewSettings(Section):
    """A Black-Litterman view: the expected return of a mix of assets, and your confidence in it."""

    exposure: Vector
    returns: Number = Field(alias="return")
    confidence: Share = 0.5


class ViewReturns(Section):
    """Black-Litterman expected returns: the `base` returns, moved towards your views."""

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
    horizon: Periods = 1
    repair: Flag = False


def _heading_of_probabilities(given: Any) -> Any:
    if isinstance(given, list | dict):
        raise ValueError(
            "must name a column of the draws. Put the probabilities in one, and give its heading. "
            "In Python, that takes a DataFrame."
        )
    return given


class DrawnRisk(FileFormat):
    """A distribution that is given as draws, with a row of returns for each outcome."""

    draws: Annotated[
        Text | Annotated[SkipJsonSchema[InstanceOf[Frame]], Tag("<Frame>")],
        Discriminator(lambda given: "<Frame>" if isinstance(given, Frame) else "<text>"),
    ]
    probability: Annotated[Name | None, BeforeValidator(_heading_of_probabilities)] = None
    periods_per_year: Positive = 1.0
    units: Units | None = None


class SimulatedRisk(Section):
    """So many draws with a forecast's mean and a risk's covariance: normal, or Student's t."""

    simulate: Count
    risk: Name
    returns: Name | None = None
    degrees: Degrees | None = None
    seed: WholeNumber = 0
    periods_per_year: Positive = 1.0


class CorrelationRisk(Section):
    """A covariance that is given as volatilities and a correlation matrix."""

    volatility: Vector
    correlation: Matrix
    units: Units | None = None
    repair: Flag = False


class FactorModel(Section):
    """A factor risk model, B F B' + diag(s²).

    B is the loadings, F the factor covariance, and s the specific volatilities.
    """

    loadings: Matrix
    factor_covariance: Matrix
    specific_volatility: NumberOrVector
    units: Units | None = None
    repair: Flag = False


class StressedRisk(Section):
    """A stressed `base` risk, with its volatilities scaled and its correlations moved towards 1."""

    base: Name
    scale: Positive = 1.0
    toward_one: Share = 0.0


class PosteriorRisk(Section):
    """The Black-Litterman risk: the views' risk, plus the covariance of their posterior mean."""

    posterior: Name


def _forms_by_key(**forms: tuple[str, ...]) -> dict[str, str]:
    return {key: form for form, keys in forms.items() for key in keys}


RETURN_KEYS = _forms_by_key(
    MeanReturns=("history", "bootstrap"),
    ForecastReturns=("forecast",),
    ImpliedReturns=("implied", "risk_aversion"),
    ViewReturns=("views",),
    Blend=("blend",),
    YieldReturns=("yields", "change"),
    CurrencyReturns=("fx", "base"),
)
RISK_KEYS = _forms_by_key(
    DrawnRisk=("draws", "probability"),
    SimulatedRisk=("simulate",),
    EstimatedRisk=("history", "estimator", "forecasts"),
    CorrelationRisk=("volatility", "correlation"),
    FactorModel=("loadings", "factor_covariance", "specific_volatility"),
    StressedRisk=("base", "toward_one"),
    PosteriorRisk=("posterior",),
    Blend=("blend",),
)


def _expand_typed(given: Any) -> Any:
    is_typed = isinstance(given, dict) and RETURN_KEYS.keys().isdisjoint(given)
    return expand_shorthand(given) if is_typed else given


_FileReturns = Annotated[FileReturns, Tag("<FileReturns>")]
Returns = Annotated[
    BareVector
    | _FileReturns
    | Annotated[InlineReturns, Tag("<InlineReturns>")]
    | Annotated[YieldReturns, Tag("<YieldReturns>")]
    | Annotated[MeanReturns, Tag("<MeanReturns>")]
    | Annotated[CurrencyReturns, Tag("<CurrencyReturns>")]
    | Annotated[ForecastReturns, Tag("<ForecastReturns>")]
    | Annotated[ImpliedReturns, Tag("<ImpliedReturns>")]
    | Annotated[ViewReturns, Tag("<ViewReturns>")]
    | Annotated[Blend, Tag("<Blend>")],
    by_key(file="FileReturns", values="InlineReturns", **RETURN_KEYS),
    BeforeValidator(_expand_typed),
]
Risk = Annotated[
    MatrixForms
    | Annotated[EstimatedRisk, Tag("<EstimatedRisk>")]
    | Annotated[DrawnRisk, Tag("<DrawnRisk>")]
    | Annotated[SimulatedRisk, Tag("<SimulatedRisk>")]
    | Annotated[CorrelationRisk, Tag("<CorrelationRisk>")]
    | Annotated[FactorModel, Tag("<FactorModel>")]
    | Annotated[StressedRisk, Tag("<StressedRisk>")]
    | Annotated[PosteriorRisk, Tag("<PosteriorRisk>")]
    | Annotated[Blend, Tag("<Blend>")],
    by_key(**MATRIX_KEYS, **RISK_KEYS),
]
AllReturns = Annotated[
    Text | _FileReturns | Annotated[dict[Name, Returns], Tag("<mapping>")],
    by_key(file="FileReturns"),
]
