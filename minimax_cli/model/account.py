"""What turns weights into orders: money, prices and lots. And the orders themselves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats


def exact(number: float) -> Fraction:
    """The decimal that a float stands for. It keeps 15 digits of one, and the rest is rounding."""
    return Fraction(f"{number:.15g}")


@dataclass(frozen=True, eq=False)
class Account:
    """An account's money, positions, prices and lots. They are exact, so nothing is overspent."""

    value: Fraction
    """The money that the weights are shares of, after any deposit or withdrawal."""
    cash: Fraction
    """The money that is in no asset. A withdrawal can make that negative."""
    quantities: tuple[Fraction, ...]
    prices: tuple[Fraction, ...]
    lots: tuple[Fraction, ...]
    fee: Fraction = Fraction(0)
    inferred: bool = False
    """Whether the quantities were worked out from weights or values."""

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
    rows: tuple[Order, ...] = field(repr=False)

    def __iter__(self) -> Iterator[Order]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)
