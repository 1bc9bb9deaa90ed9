"""What turns weights into orders: money, prices and lots. And the orders themselves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats


def exact(number: float) -> Fraction:
    """The decimal that was meant: a float keeps 15 digits of one, and the rest is dust."""
    return Fraction(f"{number:.15g}")


@dataclass(frozen=True, eq=False)
class Account:
    """Money and quantities are exact, so that no rounding can spend what is not there."""

    value: Fraction
    """The money that the weights are shares of, after any deposit or withdrawal."""
    cash: Fraction
    """The part of it that is in no asset. A withdrawal can make that negative."""
    quantities: tuple[Fraction, ...]
    prices: tuple[Fraction, ...]
    lots: tuple[Fraction, ...]
    fee: Fraction = Fraction(0)
    inferred: bool = False
    """Whether the quantities were worked out from weights or values."""

    @property
    def weights(self) -> Floats:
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
    """Σ |Δw| from the solved weights, with whatever is not invested as one more asset."""
    rows: tuple[Order, ...] = field(repr=False)

    def __iter__(self) -> Iterator[Order]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)
