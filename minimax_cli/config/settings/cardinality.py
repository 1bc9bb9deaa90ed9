"""The keys of counts and minimum sizes: under `constraints`, and under `solver`."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.scalars import Count, Size, number


def _tally(value: Any) -> int:
    if (found := number(value)) < 0 or found != int(found):
        raise ValueError(f"is {value}. It must be a whole number, 0 or more.")
    return int(found)


Tally = Annotated[int, PlainValidator(_tally), WithJsonSchema({"type": "integer", "minimum": 0})]


class CardinalitySettings(Section):
    max_holdings: Count | None = None
    min_position: Size | None = None
    max_trades: Tally | None = None
    min_trade: Size | None = None


class SearchSettings(Section):
    max_nodes: Count | None = None
    max_gap: Size | None = None
