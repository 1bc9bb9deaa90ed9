"""`constraints`."""

from __future__ import annotations

from minimax_cli.config.scalars import (
    Name,
    Number,
    Size,
)
from minimax_cli.config.settings.base import Names, Section
from minimax_cli.config.settings.sources import (
    Vector,
)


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
