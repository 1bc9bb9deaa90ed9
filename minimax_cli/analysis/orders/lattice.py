"""The orders that can be placed in whole lots, and their effect on the weights and the cash.

An order is a signed number of lots. That number is whole, unless the order closes a position.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from minimax_cli.model.account import Account, exact
from minimax_cli.model.arrays import EVERY, Assets, Floats, Indices
from minimax_cli.model.constraints import BANS, FARTHEST
from minimax_cli.model.costs import TradingCosts
from minimax_cli.model.problem import Problem

FINEST = 1e-12
"""A lot that is a smaller share of the account is traded in tens, so that a float can count it."""
DUST = FINEST / 10
"""A weight this near to a bound is on it."""
_FLOAT_MARGIN = 1e-9  # cash this far from its floor, as a share of all amounts, needs no exact sum


class LotRanges(NamedTuple):
    """Ranges of orders, from `first` to `last` lots, on each of which every row is linear."""

    assets: Indices
    first: Floats
    last: Floats


class Lattice:
    """The orders that an account can place in each asset, with their weights, costs and fees."""

    def __init__(self, problem: Problem, account: Account) -> None:
        self.account, constraints = account, problem.constraints.boxed(FARTHEST, only_open=True)
        shares = [price / account.value for price in account.prices]
        self._lots = [
            lot * 10 ** max(0, math.ceil(math.log10(FINEST / (lot * share))))
            for lot, share in zip(account.lots, shares, strict=True)
        ]
        self.step = np.array([float(a * b) for a, b in zip(self._lots, shares, strict=True)])
        """The weight of one lot."""
        held = zip(account.quantities, self._lots, strict=True)
        self.close = np.array([float(-quantity / lot) for quantity, lot in held])
        """The order that closes each position."""
        self._costs = problem.costs or TradingCosts(())
        self.fee = float(account.fee / account.value)
        self.most_spent = max(1.0, constraints.budget)
        """The most to spend on assets, costs and fees. Only a budget above 100% may borrow."""
        # A bound can be missed by part of a lot, but a ban on shorts or on longs always holds.
        lower, upper = constraints.lower, constraints.upper
        low, high = np.minimum(self.close, 0), np.maximum(self.close, 0)
        self.least = np.where(lower < 0, np.floor(np.minimum(self.at(lower), low)), np.ceil(low))
        self.most = np.where(upper > 0, np.ceil(np.maximum(self.at(upper), high)), np.floor(high))
        no_buy, no_sell = map(constraints.banned, BANS)
        self.least[no_sell], self.most[no_buy] = 0.0, 0.0
        self.exit = np.where(np.where(self.close < 0, no_sell, no_buy), 0.0, self.close)
        """The order that closes each position, or none where `no_buy` or `no_sell` bans that."""

    def weights(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        """Return the weights that the orders leave."""
        return np.asarray((lots - self.close[assets]) * self.step[assets])

    def at(self, weights: Floats | float) -> Floats:
        """Return the orders, in fractional lots, that would give those weights."""
        return np.asarray(weights / self.step + self.close)

    def charges(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        """Return each order's trading cost and fee, as a share of the account."""
        costs = self._costs.of(lots * self.step[assets], assets)
        return np.where(lots != 0, costs + self.fee, 0.0)

    def spent(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        """Return the share of the account that each asset takes: its weight, cost and fee."""
        return self.weights(lots, assets) + self.charges(lots, assets)

    def allowed(self, lots: Floats) -> Floats:
        """Clip whole orders to their range, or close the position where that is nearer."""
        inside = lots.clip(self.least, self.most)
        return np.where(np.abs(lots - self.exit) < np.abs(lots - inside), self.exit, inside)

    def leaving_most_cash(self) -> Floats:
        """Return the orders that leave the most cash."""
        options = np.array([np.zeros(len(self.step)), self.exit, self.least])
        return np.asarray(np.choose(self.spent(options).argmin(axis=0), options))

    def pieces(
        self, assets: Indices, breakpoints: Iterable[Floats], centre: Floats, radius: float
    ) -> LotRanges:
        """Return the ranges of orders that leave a weight within `radius` of where `centre` does.

        They are split at `breakpoints`, which are in lots. An order of 0 is a range by itself, and
        so is one that closes the position, since a fee and a count jump there.
        """
        close, most_lots = self.exit[assets], radius / self.step[assets]
        low = np.maximum(self.least[assets], np.ceil(centre[assets] - most_lots))
        high = np.minimum(self.most[assets], np.floor(centre[assets] + most_lots))
        cuts = [low - 1, high, 0 * low - 1, 0 * low, np.ceil(close) - 1, close]
        ends = np.floor([*cuts, *(each[assets] for each in breakpoints)]).clip(low - 1, high)
        ends = np.sort(ends.T, axis=1)
        owner, place = np.nonzero(np.diff(ends, axis=1) > 0)
        odd = np.flatnonzero((close % 1 != 0) & (np.abs(close - centre[assets]) <= most_lots))
        return LotRanges(
            assets[np.concatenate((owner, odd))],
            np.concatenate((ends[owner, place] + 1, close[odd])),
            np.concatenate((ends[owner, place + 1], close[odd])),
        )

    def quantity(self, asset: int, lots: float) -> Fraction:
        """Return the exact signed quantity of an order."""
        closes = lots == self.close[asset]
        return -self.account.quantities[asset] if closes else int(lots) * self._lots[asset]

    def charge(self, asset: int, amount: Fraction) -> Fraction:
        """Return the cost and fee, in money, of an order for that signed amount."""
        value = self.account.value
        share = self._costs.of(np.array([float(amount / value)]), np.array([asset])).item()
        # One digit fewer than a float holds takes off its rounding, and leaves the exact product.
        return Fraction(f"{share * value:.14g}") + self.account.fee if amount else amount

    def cash_after(self, lots: Floats) -> Fraction:
        """Return the exact cash that is left after the orders, their costs and their fees."""
        cash = self.account.cash
        for asset in np.flatnonzero(lots).tolist():
            amount = self.quantity(asset, lots[asset]) * self.account.prices[asset]
            cash -= amount + self.charge(asset, amount)
        return cash

    def affords(self, lots: Floats) -> bool:
        """Return whether the account can pay for the orders, in exact arithmetic if it is close."""
        spent = self.spent(lots)
        slack = self.most_spent - float(spent.sum())
        if abs(slack) > _FLOAT_MARGIN * (1 + np.abs(spent).sum() + np.abs(self.close) @ self.step):
            return slack > 0
        return self.cash_after(lots) >= (1 - exact(self.most_spent)) * self.account.value
