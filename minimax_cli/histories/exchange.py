"""Gives the worth of one currency in another, from rates that may be quoted either way up."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.histories.levels import Level
from minimax_cli.model.arrays import Floats, Indices


class QuotedRate(NamedTuple):
    """A rate as it was given: the price of one unit of `one`, in the currency `price`."""

    one: str
    price: str
    read: Callable[[], Level]
    """Reads the series. A download may hold forty, of which a run needs a few."""


class CrossRate(NamedTuple):
    """The worth of one unit of a currency in the base, as a product of quoted rates."""

    legs: tuple[tuple[Level, int], ...]
    """Each quoted rate, with 1 if it multiplies and -1 if it divides."""

    def at(self, days: Indices) -> Floats:
        """Returns the rate on each day, or NaN where any leg has no value in force."""
        rates = np.ones(len(days))
        for level, power in self.legs:
            rates = rates * level.at(days) if power > 0 else rates / level.at(days)
        return rates


class Hedge(NamedTuple):
    """The share of a currency that is sold forward, with the interest rates that price the sale."""

    share: float
    interest: Level
    base_interest: Level


def cross_rates(quotes: Sequence[QuotedRate], base: str) -> dict[str, list[tuple[QuotedRate, int]]]:
    """Finds the shortest chain of quotes from each currency to the base, as `CrossRate` needs."""
    chains: dict[str, list[tuple[QuotedRate, int]]] = {base: []}
    waiting = deque([base])
    while waiting:
        known = waiting.popleft()
        for quote in quotes:
            for near, far, power in ((quote.price, quote.one, 1), (quote.one, quote.price, -1)):
                if near == known and far not in chains:
                    chains[far] = [(quote, power), *chains[known]]
                    waiting.append(far)
    return chains


def carry(base_interest: Floats, own_interest: Floats, years: Floats | float) -> Floats:
    """Returns what selling a currency forward earns over a period, by covered interest parity."""
    return (1 + base_interest * years) / (1 + own_interest * years) - 1


def hedged(unhedged: Floats, rise: Floats, hedge: Floats | float, earned: Floats | float) -> Floats:
    """Returns a return in the base, once the hedged share gives up the `rise` for its carry."""
    return unhedged + hedge * (earned - rise)
