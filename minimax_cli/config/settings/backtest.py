"""The keys of `backtest`."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from minimax_cli.config.settings.histories import Dated
from minimax_cli.config.settings.scalars import Name
from minimax_cli.errors import listed, quoted

CALENDAR_RULES = ("weekly", "monthly", "quarterly", "yearly")


def _periods(value: Any, least: int, others: str = "") -> int:
    text = value.strip() if isinstance(value, str) else ""
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
        raise ValueError(
            f"is {quoted(value)}. Give a whole number of periods, {least} or more{others}."
        )
    return int(text)


def _rebalance(value: Any) -> int | str:
    if (word := str(value).strip().casefold()) in CALENDAR_RULES:
        return word
    return _periods(value, 1, f", or one of {listed(CALENDAR_RULES)}")


_Rebalance = Annotated[
    int | str,
    PlainValidator(_rebalance),
    WithJsonSchema({"anyOf": [{"type": "integer", "minimum": 1}, {"enum": list(CALENDAR_RULES)}]}),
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
