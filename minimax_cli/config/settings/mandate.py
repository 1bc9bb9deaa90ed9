"""The keys of `costs` and `constraints`."""

from __future__ import annotations

from typing import Annotated

from pydantic import Discriminator, Field, Tag

from minimax_cli.config.settings.base import Names, Section, by_key, form
from minimax_cli.config.settings.cardinality import CardinalitySettings
from minimax_cli.config.settings.scalars import (
    Level,
    LowerBound,
    Name,
    Number,
    OptionalCap,
    OptionalFloor,
    OptionalSizeCap,
    UpperBound,
)
from minimax_cli.config.settings.sources import (
    VECTOR_KEYS,
    NumberOrVector,
    Vector,
    VectorForms,
    number_or_vector,
)


class LimitSettings(Section):
    """A floor or a cap on a group's weight, on an exposure, or on a risk, tail loss or return."""

    name: Name
    where: dict[Name, Names] | None = None
    assets: Names | None = None
    each: Name | None = None
    exposure: Vector | None = None
    risk: Names | None = None
    cvar: Names | None = None
    level: Level | None = None
    returns: Names | None = Field(None, alias="return")
    relative_to: Name | None = None
    offset: Number | None = None
    min: OptionalFloor | None = None
    max: OptionalCap | None = None


class CostSettings(Section):
    """The cost of buying and of selling as a share of each trade, and the rate of market impact."""

    buy: NumberOrVector | None = None
    sell: NumberOrVector | None = None
    impact: NumberOrVector | None = None


Costs = Annotated[
    VectorForms | Annotated[CostSettings, Tag("<CostSettings>")],
    by_key(**VECTOR_KEYS, **dict.fromkeys(CostSettings.model_fields, "CostSettings")),
]


class ConstraintSettings(CardinalitySettings):
    """The constraints that the portfolio must meet in every model."""

    budget: Annotated[
        Annotated[Number, Tag("<text>")] | Annotated[tuple[Number, Number], Tag("<list>")],
        Discriminator(form),
    ] = 1.0
    min_weight: Annotated[
        Annotated[LowerBound, Tag("<number>")] | VectorForms, Discriminator(number_or_vector)
    ] = 0.0
    max_weight: Annotated[
        Annotated[UpperBound, Tag("<number>")] | VectorForms, Discriminator(number_or_vector)
    ] = 1.0
    bounds: dict[Name, tuple[LowerBound, UpperBound]] = {}
    max_turnover: OptionalSizeCap | None = None
    max_gross: OptionalSizeCap | None = None
    no_buy: Names | None = None
    no_sell: Names | None = None
    max_active: dict[Name, NumberOrVector] = {}
    limits: list[LimitSettings] = []
