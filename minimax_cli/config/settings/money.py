"""Amounts of money in a config, which may carry a currency's sign or code."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from minimax_cli.config.settings.scalars import Number, Positive, Size
from minimax_cli.errors import quoted
from minimax_cli.tables.currency_codes import MONEY, unit_in
from minimax_cli.tables.numbers import Marked, Money, plain_number


def _read(given: Any, check: ValidatorFunctionWrapHandler) -> Any:
    """Checks an amount of money, since the usual advice to write 5% or 500bp does not suit it."""
    if not isinstance(given, str) or not given.strip():
        return check(given)
    unit = unit_in(given)
    bare, number = re.sub(rf"\s*{MONEY}\s*", "", given, count=1) if unit else given, None
    with suppress(ValueError):
        number = plain_number(bare)
    if number is None or (unit and isinstance(number, Marked)):
        raise ValueError(
            f"is {quoted(given)}. Write money as 5000, 1.50 or USD 5000, with nothing between the "
            "thousands."
        )
    return Money(check(bare), unit) if unit else check(bare)


_MONEY = WrapValidator(_read)
AnyMoney = Annotated[Number, _MONEY]
SizeOfMoney = Annotated[Size, _MONEY]
PositiveMoney = Annotated[Positive, _MONEY]
