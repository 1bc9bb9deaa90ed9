"""What turns weights into orders: money, prices and lots. And the orders themselves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats


def exact(number: float) -> Fraction:
    """The decimal that a float stands for. It keeps 15 digits of one, and the rest is rounding."""
    return Fraction(f"{number:.15g}")


class Hedged(NamedTuple):
    """A currency of which a share is sold forward, and the assets that are in it."""

    currency: str
    share: float
    assets: tuple[int, ...]


class Quoted(NamedTuple):
    """An asset's price as it is quoted."""

    unit: str
    """A currency, or a hundredth of one."""
    rate: Fraction
    """The worth of one unit in the base currency."""
    currency: str


class ForeignExchange(NamedTuple):
    """What an account with a base currency needs to state its orders in their own currencies."""

    base: str
    quotes: tuple[Quoted, ...]
    rates: Mapping[str, Fraction]
    """The worth in the base of one of each other currency that is quoted or held as cash."""
    cash: Mapping[str, Fraction]
    """The cash that is held in each of those, by its worth in the base."""
    hedges: tuple[Hedged, ...] = ()


@dataclass(frozen=True, eq=False)
class Account:
    """An account's money, positions, prices and lots. They are exact, so nothing is overspent."""

    value: Fraction
    """The money that the weights are shares of, after any deposit or withdrawal."""
    cash: Fraction
    """The money that is in no asset. A withdrawal can make that negative."""
    quantities: tuple[Fraction, ...]
    prices: tuple[Fraction, ...]
    """They are in the base currency, as all money here is."""
    lots: tuple[Fraction, ...]
    fee: Fraction = Fraction(0)
    inferred: bool = False
    """Whether the quantities were worked out from weights or values."""
    exchange: ForeignExchange | None = None
    read_from: tuple[str, ...] = ()
    """Each part of a file that the positions came from, in words that two configs would share."""

    @property
    def weights(self) -> Floats:
        """Each position's share of the account's value."""
        held = zip(self.quantities, self.prices, strict=True)
        return np.array([float(quantity * price / self.value) for quantity, price in held])


class Order(NamedTuple):
    """A row of `orders.csv`. `amount` is quantity × price, and `cost` includes the fee."""

    asset: str
    side: Literal["buy", "sell", "hold"]
    quantity: float
    price: float
    amount: float
    cost: float
    quantity_after: float
    weight_after: float


class ConvertedOrder(NamedTuple):
    """A row of `orders.csv` under a base currency. `amount` is quantity × price × rate."""

    asset: str
    side: Literal["buy", "sell", "hold"]
    quantity: float
    price: float
    amount: float
    cost: float
    quantity_after: float
    weight_after: float
    currency: str
    rate: float


AnyOrder = Order | ConvertedOrder


class CurrencyTrade(NamedTuple):
    """An amount of a currency to buy, or if negative to sell, and its worth in the base."""

    currency: str
    amount: float
    worth: float


class ForwardSale(NamedTuple):
    """A hedge that the portfolio assumes: a share of a currency, and that share's worth."""

    currency: str
    share: float
    worth: float


@dataclass(frozen=True, eq=False)
class Orders:
    """One row for each asset that is traded or held, and the portfolio that they leave."""

    value: float
    cash_after: float
    worst_return: float
    worst_risk: float
    objective: float
    distance: float
    """The distance Σ |Δw| from the solved weights, with the cash as one more asset."""
    rows: tuple[AnyOrder, ...] = field(repr=False)
    base: str | None = None
    """The currency that the money is in, where the config has one."""
    currency_trades: tuple[CurrencyTrade, ...] = ()
    """What settles the orders, and leaves no foreign cash."""
    hedges: tuple[ForwardSale, ...] = ()

    def __iter__(self) -> Iterator[AnyOrder]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)
