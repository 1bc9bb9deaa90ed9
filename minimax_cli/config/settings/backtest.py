"""The keys of `backtest`."""

from __future__ import annotations

import re
from typing import Annotated, Any

from pydantic import Discriminator, PlainValidator, Tag, WithJsonSchema

from minimax_cli.config.settings.base import Names
from minimax_cli.config.settings.histories import Dated
from minimax_cli.config.settings.scalars import CurrencyUnit, Name, period
from minimax_cli.errors import listed, quoted

CALENDAR_RULES = ("weekly", "monthly", "quarterly", "half-yearly", "yearly")


def _periods(value: Any, least: int, others: str = "") -> int:
    text = value.strip() if isinstance(value, str) else ""
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
        raise ValueError(
            f"is {quoted(value)}. Give a whole number of periods, {least} or more{others}."
        )
    return int(text)


def _rebalance(value: Any) -> int | str | tuple[str, ...]:
    if isinstance(value, list) or re.match(r"\s*\d{4}-", str(value)):
        if not (dates := tuple(map(period, value if isinstance(value, list) else [value]))):
            raise ValueError("is empty. List the dates, as [2020-06-30, 2021-06-30].")
        return dates
    if (word := str(value).strip().casefold()) in CALENDAR_RULES:
        return word
    return _periods(value, 1, f", a list of dates, or one of {listed(CALENDAR_RULES)}")


_RULES = [
    {"type": "integer", "minimum": 1},
    {"enum": list(CALENDAR_RULES)},
    {"type": "array", "items": {"type": ["string", "integer"]}},
]
_Rebalance = Annotated[
    int | str | tuple[str, ...], PlainValidator(_rebalance), WithJsonSchema({"anyOf": _RULES})
]
_Indices = Annotated[
    Annotated[dict[Name, CurrencyUnit], Tag("<mapping>")] | Annotated[Names, Tag("<list>")],
    Discriminator(lambda given: "<mapping>" if isinstance(given, dict) else "<list>"),
]
_Lag = Annotated[
    int,
    PlainValidator(lambda value: _periods(value, 0)),
    WithJsonSchema({"type": "integer", "minimum": 0}),
]


class BacktestSettings(Dated):
    """A backtest's dates, the returns it earns, how often it trades, and its lag in periods."""

    history: Name | None = None
    rebalance: _Rebalance | None = None
    lag: _Lag = 0
    against: _Indices | None = None
    """Series of the history that are no assets, each with its currency if that is needed."""
