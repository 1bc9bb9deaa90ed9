"""The holdings as weights and, under `orders`, as an account."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from minimax_cli.config.given import as_text, by_asset
from minimax_cli.config.mandate.account import read_account
from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.settings.base import Section
from minimax_cli.config.settings.orders import OrderSettings
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.sources import Counting, Holdings
from minimax_cli.config.settings.validation import validate_as
from minimax_cli.config.sources.amounts import read_amounts
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.weights import held_weights
from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats


class _Given(Section):
    holdings: Holdings | None = None
    orders: OrderSettings | None = None


def read_holdings(
    settings: Settings | _Given, root: ConfigLocation, sources: Sources, budget: float
) -> tuple[Floats | None, Account | None]:
    given = settings.holdings
    amounts = None if given is None else read_amounts(given, root / "holdings", sources)
    if settings.orders is None:
        return None if amounts is None else held_weights(amounts, budget, sources.notices), None
    account = read_account(settings.orders, root / "orders", amounts, sources, budget)
    return None if amounts is None else account.weights, account


def build_holdings(
    holdings: Any, orders: Any, root: ConfigLocation, sources: Sources, budget: float
) -> tuple[Floats | None, Account | None]:
    """The same from `build_problem`'s arguments, which may have a config's keys."""
    keyed = isinstance(holdings, Mapping) and any(
        isinstance(holdings.get(key), str) for key in Counting.model_fields
    )
    if holdings is not None and not keyed:
        holdings = by_asset(holdings, sources.asset_index, "holdings", sparse=True)
    tree = as_text({"holdings": holdings, "orders": orders})
    root = ConfigLocation(Document(root.document.path, tree))
    return read_holdings(validate_as(_Given, tree, root), root, sources, budget)
