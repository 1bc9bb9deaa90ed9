"""The keys of counts and minimum sizes: under `constraints`, and under `solver`."""

from __future__ import annotations

from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.scalars import Count, Size, WholeNumber


class CardinalitySettings(Section):
    max_holdings: Count | None = None
    min_position: Size | None = None
    max_trades: WholeNumber | None = None
    min_trade: Size | None = None


class SearchSettings(Section):
    max_nodes: Count | None = None
    max_gap: Size | None = None
