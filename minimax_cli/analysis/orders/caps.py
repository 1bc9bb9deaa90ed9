"""Restates every bound, limit, cardinality constraint and target as a constraint on the orders."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from minimax_cli.analysis.orders.lattice import DUST, Lattice
from minimax_cli.model.arrays import EVERY, Assets, Floats
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.constraints import FEASIBILITY, TARGETS, Constraint, Inequalities
from minimax_cli.model.matrices import dense
from minimax_cli.model.problem import Problem
from minimax_cli.model.terms.base import SeparableTerm, Term

_NO_COUNTS = CardinalityConstraints()

Shares = Callable[[Floats, Assets], Floats]
"""A function from orders in lots, and their assets, to what each order adds to a total."""


@dataclass(frozen=True, eq=False)
class Cap:
    """The constraint Σ shares + Σ coefficient × term <= most, on the orders."""

    name: str
    shares: Shares
    most: float
    coupled: tuple[tuple[float, Term], ...] = ()
    """The terms that are not separable by asset, such as a risk, each as (coefficient, term)."""
    source: Constraint | None = None
    """The constraint of which this is one side. The caps on counts and on cash have none."""
    is_floor: bool = False


class Caps:
    """All the constraints on a problem's orders, and the amounts by which given orders miss them.

    `shared` holds the caps that involve many assets, and the first of them is on spending. A bound
    or a minimum size concerns one asset alone, and is measured by `own_misses`.
    """

    def __init__(self, problem: Problem, lattice: Lattice) -> None:
        self._problem, self._lattice = problem, lattice
        constraints = problem.constraints
        given = constraints.cardinality
        self._cardinality = (given and given.in_force(constraints.holdings)) or _NO_COUNTS
        self._present = np.ones(len(lattice.step))
        """This is 0 for an asset that has left the universe, whose sale counts as no trade."""
        self._present[list(constraints.absent)] = 0.0
        spending = Cap("cash", lattice.spent, lattice.most_spent)
        self.shared = (spending, *self._limits(), *self._counts())

    def excesses(self, lots: Floats) -> Floats:
        """Return how far each shared cap is exceeded, which is negative where it has slack."""
        return np.array([self._value(cap, lots) - cap.most for cap in self.shared])

    def own_misses(self, lots: Floats, assets: Assets = EVERY) -> dict[str, Floats]:
        """Return each asset's violation of its bounds and minimum sizes, by config key."""
        lattice, constraints = self._lattice, self._problem.constraints
        weights = lattice.weights(lots, assets)
        misses = {
            "min_weight": constraints.lower[assets] - weights,
            "max_weight": weights - constraints.upper[assets],
        }
        trades = lots * lattice.step[assets] * self._present[assets]
        for key, signed in (("min_position", weights), ("min_trade", trades)):
            if least := getattr(self._cardinality, key):
                misses[key] = np.minimum(np.abs(signed), least - np.abs(signed))
        return {key: beyond_tolerance(miss) for key, miss in misses.items()}

    def own_miss(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        """Return each asset's total violation of its bounds and minimum sizes."""
        total: Floats = np.sum(list(self.own_misses(lots, assets).values()), axis=0)
        return total

    def miss(self, lots: Floats) -> float:
        """Return the total violation of all the constraints but the one on cash."""
        return float(self.own_miss(lots).sum() + beyond_tolerance(self.excesses(lots)[1:]).sum())

    def breakpoints(self) -> Iterator[Floats]:
        """Yield the orders, in lots, at which some constraint or penalty changes its slope."""
        problem, at = self._problem, self._lattice.at
        constraints, held = problem.constraints, self._lattice.account.weights
        spans = [(constraints.lower, constraints.upper)]
        cardinality = self._cardinality
        for centre, least in ((0 * held, cardinality.min_position), (held, cardinality.min_trade)):
            if least:
                spans += [(centre + size, centre - size) for size in (least, least / 2)]
        for start, end in spans:
            yield from (at(start - DUST), at(end + DUST))
        terms = (*problem.penalties, *(each.term for each in constraints.limits))
        for centre, _ in (each for term in terms for each in term.breakpoints):
            if centre is not constraints.holdings:  # the ranges are cut at no trade already
                yield at(centre)

    def tangent(self, cap: Cap, weights: Floats) -> Cap:
        """Return a cutting plane: the cap with each coupled term linearised at `weights`."""
        slopes, below = np.zeros(len(weights)), 0.0
        for coefficient, term in cap.coupled:
            value, gradient, shortfall = term.tangent(weights)
            slopes += coefficient * gradient
            below += coefficient * (value - shortfall - float(gradient @ weights))
        linear = self._shares(slopes)
        return replace(
            cap,
            shares=lambda lots, assets: cap.shares(lots, assets) + linear(lots, assets),
            most=cap.most - below,
            coupled=(),
        )

    def _value(self, cap: Cap, lots: Floats) -> float:
        coupled = (k * term.value(self._lattice.weights(lots)) for k, term in cap.coupled)
        return float(cap.shares(lots, EVERY).sum()) + sum(coupled)

    def _shares(
        self, slopes: Floats, terms: Sequence[tuple[float, SeparableTerm]] = (), fee: float = 0.0
    ) -> Shares:
        def shares(lots: Floats, assets: Assets) -> Floats:
            weights = self._lattice.weights(lots, assets)
            total: Floats = fee * (lots != 0) + slopes[assets] * weights
            for coefficient, term in terms:
                total += coefficient * term.by_asset(weights, assets)
            return total

        return shares

    def _limits(self) -> Iterator[Cap]:
        """Yield a cap for each row of the constraints and the target. Fees count towards a loss."""
        problem = self._problem
        problem.constraints.require_dense()
        every = (*problem.constraints.every, *problem.target_constraints())
        rows, constraints, owners, scaling, *_ = Inequalities.of(every, len(problem.assets))
        for row, slopes in enumerate(dense(rows.linear)):
            source, is_floor = constraints[owners[row]], bool(scaling[row] < 0)
            if source.name == "budget" and is_floor:
                continue  # whole lots may leave some cash
            terms = [x for x in zip(rows.coefficients[row], rows.terms.terms, strict=True) if x[0]]
            separable = [(k, term) for k, term in terms if isinstance(term, SeparableTerm)]
            fee = self._lattice.fee if source.quantity == "loss" else 0.0
            shares = self._shares(slopes, separable, fee)
            coupled = tuple(each for each in terms if each not in separable)
            is_target = source.name.startswith(TARGETS)
            name = source.name.partition(":")[0] if is_target else source.name
            yield Cap(name, shares, -rows.constants[row], coupled, source, is_floor)

    def _counts(self) -> Iterator[Cap]:
        close, present, counts = self._lattice.close, self._present, self._cardinality
        if counts.max_holdings is not None:
            yield Cap(
                "max_holdings", lambda lots, at: 1.0 * (lots != close[at]), counts.max_holdings
            )
        if counts.max_trades is not None:
            yield Cap("max_trades", lambda lots, at: present[at] * (lots != 0), counts.max_trades)


def beyond_tolerance(excesses: Floats) -> Floats:
    """Return the excesses, with 0 for those within the solver's own feasibility tolerance."""
    return np.where(excesses > FEASIBILITY, excesses, 0.0)
