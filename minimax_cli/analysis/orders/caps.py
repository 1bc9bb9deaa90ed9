"""Every bound, limit, rule and target, as a measure of the orders."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from minimax_cli.analysis.orders.lattice import DUST, EVERY, Assets, Lattice
from minimax_cli.model.arrays import Floats
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.constraints import FEASIBILITY, Kink
from minimax_cli.model.problem import Problem
from minimax_cli.model.risk import Risk

Term = Callable[[Floats, Assets], Floats]
"""From orders in lots, and whose they are, to what each adds to a measure."""


class Curve(NamedTuple):
    """`radius * √((w - centre)' Λ (w - centre))`."""

    risk: Risk
    centre: Floats
    radius: float = 1.0


@dataclass(frozen=True, eq=False)
class Cap:
    """`Σ term + curve <= most`. The user's own figure is `unit` times that, less `offset`."""

    name: str
    term: Term
    most: float
    curve: Curve | None = None
    unit: float = 1.0
    """Negative for a floor."""
    offset: float = 0.0


class Caps:
    """`shared` are the caps on sums over the assets, and the first of them is on spending.

    A bound or a minimum size concerns one asset alone, and is one of the `own_misses`.
    """

    def __init__(self, problem: Problem, lattice: Lattice) -> None:
        self._problem, self._lattice = problem, lattice
        constraints = problem.constraints
        self._rules = (constraints.rules or CardinalityConstraints()).in_force(
            constraints.holdings
        ) or CardinalityConstraints()
        self._chosen = np.ones(len(lattice.step))
        """0 for an asset that has left the universe, whose sale is no trade under the rules."""
        self._chosen[list(constraints.absent)] = 0.0
        spending = Cap("cash", lattice.spent, lattice.most_spent)
        self.shared = (spending, *self._limits(), *self._counts(), *self._targets())

    def excesses(self, lots: Floats) -> Floats:
        """How far each shared measure is above its cap."""
        return np.array([self._value(cap, lots) - cap.most for cap in self.shared])

    def own_misses(self, lots: Floats, assets: Assets = EVERY) -> dict[str, Floats]:
        """How far each weight is from the nearest one that is allowed, by the key that says so."""
        lattice, constraints = self._lattice, self._problem.constraints
        weights = lattice.weights(lots, assets)
        misses = {
            "min_weight": constraints.lower[assets] - weights,
            "max_weight": weights - constraints.upper[assets],
        }
        trades = lots * lattice.step[assets] * self._chosen[assets]
        for key, signed in (("min_position", weights), ("min_trade", trades)):
            if least := getattr(self._rules, key):
                misses[key] = np.minimum(np.abs(signed), least - np.abs(signed))
        return {key: beyond_tolerance(miss) for key, miss in misses.items()}

    def own_miss(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        total: Floats = np.sum(list(self.own_misses(lots, assets).values()), axis=0)
        return total

    def miss(self, lots: Floats) -> float:
        """The total by which everything but the cash is missed."""
        return float(self.own_miss(lots).sum() + beyond_tolerance(self.excesses(lots)[1:]).sum())

    def bends(self) -> Iterator[Floats]:
        """The orders, in lots, after which some measure changes its slope."""
        problem, at = self._problem, self._lattice.at
        constraints, held = problem.constraints, self._lattice.account.weights
        spans = [(constraints.lower, constraints.upper)]
        for centre, least in ((0 * held, self._rules.min_position), (held, self._rules.min_trade)):
            if least:
                spans += [(centre + size, centre - size) for size in (least, least / 2)]
        for start, end in spans:
            yield from (at(start - DUST), at(end + DUST))
        for kinks in (problem.kinks, *(cap.kinks for cap in constraints.kinked)):
            yield from (at(centre) for centre, _ in kinks if centre is not constraints.holdings)

    def tangent(self, cap: Cap, weights: Floats) -> Cap:
        """A straight cap that whatever keeps the curved one keeps too. They touch at `weights`."""
        assert cap.curve is not None
        risk, centre, radius = cap.curve
        product = risk.times(weights - centre)
        volatility = risk.volatility(weights - centre, product)
        slopes = radius * product / volatility if volatility else 0 * product
        straight = self._straight(slopes)
        return replace(
            cap,
            term=lambda lots, assets: cap.term(lots, assets) + straight(lots, assets),
            most=cap.most + float(slopes @ centre),
            curve=None,
        )

    def _value(self, cap: Cap, lots: Floats) -> float:
        value = float(cap.term(lots, EVERY).sum())
        if cap.curve is None:
            return value
        risk, centre, radius = cap.curve
        return value + radius * risk.volatility(self._lattice.weights(lots) - centre)

    def _straight(
        self, slopes: Floats | None, kinks: tuple[Kink, ...] = (), fee: float = 0.0
    ) -> Term:
        count = len(self._lattice.step)

        def term(lots: Floats, assets: Assets) -> Floats:
            weights = self._lattice.weights(lots, assets)
            total: Floats = fee * (lots != 0) + (0 if slopes is None else slopes[assets] * weights)
            for centre, price in kinks:
                total += np.broadcast_to(price, count)[assets] * np.abs(weights - centre[assets])
            return total

        return term

    def _limits(self) -> Iterator[Cap]:
        constraints = self._problem.constraints
        for row, exposure in enumerate(constraints.linear):
            name, offset = constraints.names[row], float(constraints.offsets[row])
            floor = constraints.floors[row] if row else -np.inf  # the budget may fall short
            for sign, bound in ((1, constraints.caps[row]), (-1, floor)):
                if np.isfinite(bound):
                    unit = sign * float(constraints.sizes[row])
                    term = self._straight(exposure / unit)
                    yield Cap(name, term, (bound + offset) / unit, None, unit, offset)
        for kinked in constraints.kinked:
            yield Cap(kinked.name, self._straight(kinked.slopes, kinked.kinks), kinked.max)
        for each in constraints.risk_caps:
            yield Cap(each.name, self._straight(None), each.max, Curve(each.risk, each.centre))

    def _counts(self) -> Iterator[Cap]:
        close, chosen, rules = self._lattice.close, self._chosen, self._rules
        if rules.max_holdings is not None:
            yield Cap(
                "max_holdings", lambda lots, at: 1.0 * (lots != close[at]), rules.max_holdings
            )
        if rules.max_trades is not None:
            yield Cap("max_trades", lambda lots, at: chosen[at] * (lots != 0), rules.max_trades)

    def _targets(self) -> Iterator[Cap]:
        problem, terms = self._problem, self._problem.terms
        if problem.target_risk is not None:
            for risk, centre in zip(terms.covariances, terms.benchmarks, strict=True):
                curve = Curve(risk, centre)
                yield Cap("target_risk", self._straight(None), problem.target_risk, curve)
        if problem.target_return is not None:
            ellipsoid = problem.ellipsoid
            doubt = ellipsoid and Curve(ellipsoid.risk, problem.doubt_centre, ellipsoid.radius)
            hurdles = dict(zip(terms.return_of.tolist(), problem.hurdles.tolist(), strict=True))
            for row, hurdle in hurdles.items():
                loss = self._straight(-terms.returns[row], problem.kinks, self._lattice.fee)
                yield Cap("target_return", loss, -problem.target_return - hurdle, doubt, -1, hurdle)


def beyond_tolerance(excesses: Floats) -> Floats:
    """The misses that count: a solved portfolio is allowed the smaller ones too."""
    return np.where(excesses > FEASIBILITY, excesses, 0.0)
