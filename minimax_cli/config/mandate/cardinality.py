"""Reads the cardinality constraints: caps on holdings and trades, and their minimum sizes."""

from __future__ import annotations

from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.cardinality import CardinalitySettings, SearchSettings
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.notices import Notices
from minimax_cli.tables.numbers import Marked

# A bare number this large was more likely meant as a percentage, or as basis points.
_SUSPECT_BARE = {"min_position": 0.5, "min_trade": 0.25, "max_gap": 0.1}
_LIKE_MONEY = 50  # not even as a percentage would this be a minimum size


def read_cardinality(
    given: CardinalitySettings, search: SearchSettings, root: ConfigLocation, notices: Notices
) -> CardinalityConstraints | None:
    """Reads the cardinality constraints and their search limits, or returns None if none is set."""
    location, solver = root / "constraints", root / "solver"
    for key, value, section, unit in (
        ("min_position", given.min_position, location, "%"),
        ("min_trade", given.min_trade, location, "%"),
        ("max_gap", search.max_gap, solver, "bp"),
    ):
        if value is not None and value >= _SUSPECT_BARE[key] and not isinstance(value, Marked):
            advice = f"If you mean {value:g}{unit}, write that."
            if unit == "%" and value >= _LIKE_MONEY:
                advice = (
                    "It is a share of the portfolio. If you mean money, divide it by the "
                    "account's value."
                )
            notices.warn(f"{section / key} has {value:g}, which is {value:,.0%}. {advice}")
    found = CardinalityConstraints(
        max_holdings=given.max_holdings,
        min_position=float(given.min_position) if given.min_position else None,
        max_trades=given.max_trades,
        min_trade=float(given.min_trade) if given.min_trade else None,
        max_nodes=search.max_nodes,
        max_gap=None if search.max_gap is None else float(search.max_gap),
    )
    return found if found.names else None
