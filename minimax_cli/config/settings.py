"""The config's keys. These classes validate it, and are its JSON Schema."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from minimax_cli.config.scalars import (
    Alpha,
    Count,
    Flag,
    Fraction,
    ModelType,
    Name,
    Number,
    Period,
    Positive,
    ReturnTarget,
    RiskTarget,
    Separator,
    Share,
    Size,
)
from minimax_cli.solver.loop import Options
from minimax_cli.tables.numbers import Marked

Units = Literal["decimal", "percent"]
Format = Literal["csv", "png", "html", "xlsx"]
_MAY_BE_BLANK = ("benchmarks", "histories", "compare", "constraints", "limits", "bounds")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        """`null` asks for the default, and so does a section with nothing under it."""
        if not isinstance(given, dict):
            return {} if given == "" else given
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {
            key: value
            for key, value in given.items()
            if key not in known
            or not (value in ("null", "~") or (value == "" and key in _MAY_BE_BLANK))
        }


class Layout(Section):
    """What cannot always be told from a file."""

    sheet: Name | None = None
    decimal: Literal[".", ","] | None = None
    encoding: Name | None = None
    separator: Separator | None = None


class TableFile(Layout):
    """A CSV, TSV or xlsx file."""

    file: Name


class FileVector(TableFile):
    """One column or row of a table."""

    column: Name | None = None
    units: Units | None = None


class FileMatrix(TableFile):
    """A table with named rows and columns."""

    units: Units | None = None
    repair: Flag = False


def _form(given: Any) -> str:
    """Which form of a union was meant. Saying so keeps the errors about that form alone."""
    if isinstance(given, BaseModel):
        return f"<{type(given).__name__}>"
    return (
        "<mapping>"
        if isinstance(given, dict)
        else "<list>"
        if isinstance(given, list)
        else "<text>"
    )


def _by_key(**forms: str) -> Discriminator:
    """The form is told by a key that only it has."""

    def choose(given: Any) -> str:
        keys = given if isinstance(given, dict) else ()
        return next((f"<{form}>" for key, form in forms.items() if key in keys), _form(given))

    return Discriminator(choose)


Text = Annotated[Name, Tag("<text>")]
ByAsset = Annotated[dict[Name, Number], Tag("<mapping>")]
InOrder = Annotated[list[Number], Tag("<list>")]
Rows = Annotated[list[list[Number]], Tag("<list>")]
RowsByName = Annotated[dict[Name, dict[Name, Number]], Tag("<mapping>")]
Names = Annotated[
    list[Name],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given, Name | list[Name]),
]


class InlineVector(Section):
    """Numbers by asset, or in the order of `assets`."""

    values: Annotated[ByAsset | InOrder | Annotated[Number, Tag("<text>")], Discriminator(_form)]
    units: Units | None = None


class InlineMatrix(Section):
    """A list of rows, in the order of `assets`."""

    values: Annotated[Rows | RowsByName | Text, Discriminator(_form)]
    units: Units | None = None
    repair: Flag = False


_Vectors = (
    Text
    | ByAsset
    | InOrder
    | Annotated[FileVector, Tag("<FileVector>")]
    | Annotated[InlineVector, Tag("<InlineVector>")]
)
_Matrices = (
    Text
    | Rows
    | RowsByName
    | Annotated[FileMatrix, Tag("<FileMatrix>")]
    | Annotated[InlineMatrix, Tag("<InlineMatrix>")]
)
_VECTOR_KEYS = {"file": "FileVector", "values": "InlineVector"}
_MATRIX_KEYS = {"file": "FileMatrix", "values": "InlineMatrix"}
Vector = Annotated[_Vectors, _by_key(**_VECTOR_KEYS)]
Matrix = Annotated[_Matrices, _by_key(**_MATRIX_KEYS)]


class Dated(Section):
    """A window, by each return's end date. A year or a month means all of it."""

    start: Period | None = Field(None, alias="from")
    to: Period | None = None


class HistorySettings(Layout, Dated):
    """Prices or returns over time: one `file`, or `files` by asset."""

    file: Name | None = None
    files: (
        dict[
            Name,
            Annotated[
                Text | Annotated[FileVector, Tag("<FileVector>")], _by_key(file="FileVector")
            ],
        ]
        | None
    ) = None
    kind: Literal["prices", "returns", "log_returns"]
    units: Units | None = None
    periods_per_year: Positive | None = None
    column: Name | None = None
    date_format: Name | None = None
    missing: Literal["drop", "error"] = "drop"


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
    _Vectors
    | Annotated[MeanReturns, Tag("<MeanReturns>")]
    | Annotated[CurrencyReturns, Tag("<CurrencyReturns>")],
    _by_key(**_VECTOR_KEYS, history="MeanReturns", fx="CurrencyReturns", base="CurrencyReturns"),
]
Risk = Annotated[
    _Matrices
    | Annotated[EstimatedRisk, Tag("<EstimatedRisk>")]
    | Annotated[CorrelationRisk, Tag("<CorrelationRisk>")]
    | Annotated[FactorRisk, Tag("<FactorRisk>")],
    _by_key(
        **_MATRIX_KEYS,
        **dict.fromkeys(("history", "estimator", "forecasts"), "EstimatedRisk"),
        **dict.fromkeys(("volatility", "correlation"), "CorrelationRisk"),
        **dict.fromkeys(("loadings", "factor_covariance", "specific_volatility"), "FactorRisk"),
    ),
]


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


class LimitSettings(Section):
    """A floor or a cap on a group's weight, or on an exposure."""

    name: Name
    where: dict[Name, Names] | None = None
    assets: Names | None = None
    each: Name | None = None
    exposure: Vector | None = None
    relative_to: Name | None = None
    min: Number | None = None
    max: Number | None = None


class ConstraintSettings(Section):
    budget: Number = 1.0
    min_weight: Number = 0.0
    max_weight: Number = 1.0
    bounds: dict[Name, tuple[Number, Number]] = {}
    max_turnover: Size | None = None
    max_gross: Size | None = None
    limits: list[LimitSettings] = []


class SolverSettings(Section):
    hessian: Literal["exact", "bfgs"] = Options.hessian
    tolerance: Fraction = Options.tolerance
    max_iterations: Count = Options.max_iterations
    rho: Fraction = Options.rho
    gamma: Fraction = Options.gamma


class OutputSettings(Section):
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


_Whole = Text | Annotated[FileVector, Tag("<FileVector>")]
_Attributes = dict[Name, Name]


class Settings(Section):
    """A minimax config."""

    model_config = ConfigDict(title="minimax config")

    version: Count = 1
    name: Name | None = None
    units: Units = "decimal"
    assets: Annotated[
        Text
        | Annotated[TableFile, Tag("<TableFile>")]
        | Annotated[dict[Name, _Attributes], Tag("<mapping>")]
        | Annotated[
            list[Annotated[Text | Annotated[_Attributes, Tag("<mapping>")], Discriminator(_form)]],
            Tag("<list>"),
        ],
        _by_key(file="TableFile"),
    ]
    returns: Annotated[
        _Whole | Annotated[dict[Name, Returns], Tag("<mapping>")], _by_key(file="FileVector")
    ]
    risks: dict[Name, Risk]
    benchmarks: Annotated[
        _Whole | Annotated[dict[Name, Vector], Tag("<mapping>")], _by_key(file="FileVector")
    ] = {}
    histories: dict[Name, HistorySettings] = {}
    model: ModelSettings
    compare: dict[Name, ModelSettings] = {}
    holdings: Vector | None = None
    costs: Vector | None = None
    constraints: ConstraintSettings = Field(
        default_factory=lambda: ConstraintSettings.model_construct()
    )
    solver: SolverSettings = Field(default_factory=lambda: SolverSettings.model_construct())
    output: OutputSettings = Field(default_factory=lambda: OutputSettings.model_construct())


def resolved(value: Any) -> Any:
    """Settings as plain data, with the defaults filled in. A marked number keeps its mark."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        value = {fields[key].alias or key: each for key, each in value if each is not None}
    if isinstance(value, dict):
        return {key: resolved(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(resolved, value))
    return f"{100 * value:.15g}%" if isinstance(value, Marked) else value
