"""The keys of the cardinality constraints, and of the search that solves them."""

from __future__ import annotations

from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.scalars import Count, Size, WholeNumber


class CardinalitySettings(Section):
    """The caps on the numbers of holdings and of trades, and the minimum size of each."""

    max_holdings: Count | None = None
    min_position: Size | None = None
    max_trades: WholeNumber | None = None
    min_trade: Size | None = None


class SearchSettings(Section):
    """The limits at which the branch-and-bound search for cardinality constraints stops."""

    max_nodes: Count | None = None
    max_gap: Size | None = None
