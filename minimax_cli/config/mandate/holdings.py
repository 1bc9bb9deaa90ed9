"""The holdings as weights and, under `orders`, as an account."""

from __future__ import annotations

from typing import NamedTuple

from minimax_cli.config.currency.currencies import Currencies
from minimax_cli.config.mandate.bounds import budget_range
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.sources.amounts import read_amounts
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.weights import held_weights
from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats


class Portfolio(NamedTuple):
    """The holdings as weights, and the account. Each is None if the config has none."""

    weights: Floats | None
    account: Account | None


def read_holdings(
    settings: Settings, root: ConfigLocation, sources: Sources, currencies: Currencies
) -> Portfolio:
    """Reads the holdings, and under `orders` their prices too."""
    given = settings.holdings
    budget = float(budget_range(settings.constraints.budget, root / "constraints" / "budget")[1])
    if settings.orders is not None:
        from minimax_cli.config.mandate.account import AccountReader

        account = AccountReader(settings.orders, given, root, sources, currencies).account(budget)
        return Portfolio(None if given is None else account.weights, account)
    if given is None:
        return Portfolio(None, None)
    amounts = read_amounts(given, root / "holdings", sources, currencies)
    return Portfolio(held_weights(amounts, budget, sources.notices), None)
