"""The config's holdings."""

from __future__ import annotations

from minimax_cli.config.document import Place
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.sources import Sources
from minimax_cli.config.weights import read_held_weights
from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats


def read_holdings(
    settings: Settings, root: Place, sources: Sources, budget: float
) -> tuple[Floats | None, Account | None]:
    if settings.holdings is None:
        return None, None
    return read_held_weights(settings.holdings, root / "holdings", sources, budget), None
