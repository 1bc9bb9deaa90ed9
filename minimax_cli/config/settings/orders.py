"""The keys of `orders`."""

from __future__ import annotations

from typing import Annotated

from pydantic import Discriminator, Tag

from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.money import AnyMoney, PositiveMoney, SizeOfMoney
from minimax_cli.config.settings.scalars import Name
from minimax_cli.config.settings.sources import NumberOrVector

_Cash = Annotated[
    Annotated[AnyMoney, Tag("<text>")] | Annotated[dict[Name, AnyMoney], Tag("<mapping>")],
    Discriminator(lambda given: "<mapping>" if isinstance(given, dict) else "<text>"),
]


class OrderSettings(Section):
    """The prices, lots, cash and fee that turn weights into orders."""

    prices: NumberOrVector
    lot: NumberOrVector = 1.0
    cash: _Cash = 0.0
    fee: SizeOfMoney = 0.0
    value: PositiveMoney | None = None
