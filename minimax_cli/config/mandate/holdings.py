"""The holdings as weights and, under `orders`, as an account."""

from __future__ import annotations

from minimax_cli.config.mandate.account import read_account
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.sources.amounts import read_amounts
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.weights import held_weights
from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats


def read_holdings(
    settings: Settings, root: ConfigLocation, sources: Sources, budget: float
) -> tuple[Floats | None, Account | None]:
    """Returns the holdings as weights, and the account. Each is None if the config has none."""
    given = settings.holdings
    amounts = None if given is None else read_amounts(given, root / "holdings", sources)
    if settings.orders is None:
        return None if amounts is None else held_weights(amounts, budget, sources.notices), None
    account = read_account(settings.orders, root / "orders", amounts, sources, budget)
    return None if amounts is None else account.weights, account
