"""Counts and minimum sizes. They are not convex, so only branch and bound can keep them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from minimax_cli.errors import listed
from minimax_cli.model.arrays import Floats
from minimax_cli.model.formatting import stated

NOTHING = 1e-9
"""A position or a trade within this of 0 is none, and one within this of a minimum meets it."""
CARDINALITY_NAMES = ("max_holdings", "min_position", "max_trades", "min_trade")


@dataclass(frozen=True)
class CardinalityConstraints:
    """Caps on the numbers of holdings and of trades, and the least size of each that is not 0.

    With no holdings, nothing counts as a trade. Nor does the sale of an asset that has left the
    universe, which must happen whatever its size.
    """

    max_holdings: int | None = None
    min_position: float | None = None
    max_trades: int | None = None
    min_trade: float | None = None
    max_nodes: int | None = None
    """How many nodes the search may solve for one answer. By default it depends on their size."""
    max_gap: float | None = None
    """An answer that is not proven to be within this of the best is refused."""

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the constraints that are set."""
        return tuple(name for name in CARDINALITY_NAMES if getattr(self, name) is not None)

    def in_force(self, holdings: Floats | None) -> CardinalityConstraints | None:
        """The constraints that mean something from these holdings, or None if none does."""
        kept = self if holdings is not None else replace(self, max_trades=None, min_trade=None)
        return kept if kept.names else None

    def describe(self, name: str) -> str:
        """One constraint with its value, as in `max_holdings (10)` or `min_trade (0.25%)`."""
        return f"{name} ({self.figure(name)})"

    def figure(self, name: str) -> str:
        """One constraint's value as text: a count, or a share in percent."""
        value = getattr(self, name)
        return f"{value:,}" if name.startswith("max") else stated(value)

    @property
    def in_words(self) -> str:
        """All the constraints that are set, with their values, for a message."""
        return listed(map(self.describe, self.names))

    def breaches(
        self,
        weights: Floats,
        holdings: Floats | None,
        assets: Sequence[str],
        absent: Collection[int] = (),
    ) -> list[str]:
        """Each way in which a portfolio breaks these constraints, in words."""
        found = _breaches(weights, self.max_holdings, self.min_position, "position", assets)
        if holdings is not None:
            trades = weights - holdings
            trades[list(absent)] = 0.0
            found += _breaches(trades, self.max_trades, self.min_trade, "trade", assets)
        return found


def _breaches(
    amounts: Floats, most: int | None, least: float | None, noun: str, assets: Sequence[str]
) -> list[str]:
    sizes, found = np.abs(amounts), []
    if most is not None and (count := np.count_nonzero(sizes > NOTHING)) > most:
        rule = "max_holdings" if noun == "position" else "max_trades"
        found.append(f"{rule} is {count:,} against {most:,}")
    if least is not None:
        found += [
            f"the {noun} in {assets[asset]} is {sizes[asset]:.9g} against a min_{noun} of {least:g}"
            for asset in np.flatnonzero((sizes > NOTHING) & (sizes < least - NOTHING)).tolist()
        ]
    return found
