"""The keys of `orders`."""

from __future__ import annotations

from contextlib import suppress
from typing import Annotated, Any

from pydantic import BeforeValidator

from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.scalars import Number, Positive, Size
from minimax_cli.config.settings.sources import NumberOrVector
from minimax_cli.errors import quoted
from minimax_cli.tables.numbers import plain_number


def _money(value: Any) -> Any:
    """Checks an amount of money, since the usual advice to write 5% or 500bp does not suit it."""
    if not isinstance(value, str) or not value.strip():
        return value
    with suppress(ValueError):
        plain_number(value)
        return value
    raise ValueError(
        f"is {quoted(value)}. Write money as 5000 or 1.50, with no currency sign and nothing "
        "between the thousands."
    )


_MONEY = BeforeValidator(_money)


class OrderSettings(Section):
    """The prices, lots, cash and fee that turn weights into orders. All are in one currency."""

    prices: NumberOrVector
    lot: NumberOrVector = 1.0
    cash: Annotated[Number, _MONEY] = 0.0
    fee: Annotated[Size, _MONEY] = 0.0
    value: Annotated[Positive, _MONEY] | None = None
