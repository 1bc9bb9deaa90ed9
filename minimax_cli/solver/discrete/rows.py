"""The convex part of a problem at one α, as a table of rows that share their terms.

    row(w) = constant + linear · w + on_kinks · (Σ price |w - centre|) + on_risks · variances(w)

The objective is row 0 plus the highest row of each *level*, in units of the problem's scale. The
*hard* rows are the constraints, and must be 0 or less. An ellipsoid's norm is a part of row 0.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, peak
from minimax_cli.model.constraints import Kink
from minimax_cli.model.problem import ObjectiveWeights, Problem
from minimax_cli.solver.discrete.diagonal import own_variances
from minimax_cli.solver.result import Solution

_LEAST_RISK = 1e-6  # a volatility is taken as this where a smaller one would be divided by


class Point(NamedTuple):
    weights: Floats
    values: Floats
    """Of each row."""
    slopes: Floats
    """The gradient of each variance."""
    doubt: tuple[Floats, float] | None
    """The gradient of the ellipsoid's term, and the weight of its covariance in a Hessian."""


class Lagrangian(NamedTuple):
    """The rows summed with multipliers y >= 0. At any v it is at least

    value + gradient · (v - w) + Σ own (v - w)² + Σ prices (|v - centres| - |w - centres|).
    """

    weights: Floats
    value: float
    gradient: Floats
    own: Floats
    centres: Floats  # (kinks, assets), rising for each asset
    prices: Floats

    def change(self, to: Floats) -> Floats:
        """Each asset's term, for its move to a weight. Any leading axes are kept."""
        step = to - self.weights
        change = (self.gradient + self.own * step) * step
        for centre, price in zip(self.centres, self.prices, strict=True):
            change += price * (np.abs(to - centre) - np.abs(self.weights - centre))
        return change

    def sides(self) -> tuple[Floats, Floats]:
        """The slope just below each weight, and just above."""
        left = right = self.gradient
        for centre, price in zip(self.centres, self.prices, strict=True):
            left = left + np.where(self.weights > centre, price, -price)
            right = right + np.where(self.weights >= centre, price, -price)
        return left, right


class Rows:
    def __init__(
        self, problem: Problem, objective_weights: ObjectiveWeights, optima: Floats | None
    ) -> None:
        """Under regret, `optima` holds each scenario's own least objective."""
        terms, constraints = problem.terms, problem.constraints
        self._problem, self.scale = problem, problem.scale(objective_weights)
        count = len(problem.assets)
        every = [*problem.kinks, *(kink for cap in constraints.kinked for kink in cap.kinks)]
        self._kinks = {_key(kink): kink for kink in every}
        self.centres = np.array([c for c, _ in self._kinks.values()]).reshape(-1, count)
        self.prices = np.array([p + 0 * c for c, p in self._kinks.values()]).reshape(-1, count)
        self._order = self.centres.argsort(axis=0)
        self._sorted = [np.take_along_axis(x, self._order, 0) for x in (self.centres, self.prices)]
        self.risks = [*terms.covariances, *(cap.risk for cap in constraints.risk_caps)]
        self._aims = np.array([*terms.benchmarks, *(cap.centre for cap in constraints.risk_caps)])
        self._pull = np.array([r.times(b) for r, b in zip(self.risks, self._aims, strict=True)])
        self._ellipsoid = problem.ellipsoid if objective_weights.returns else None

        # The columns: the constant, the weights, the kinks and the variances.
        self._edges = np.cumsum([1, count, len(self._kinks), len(self.risks)]).tolist()
        base, levels = self._objective(objective_weights, optima)
        self._groups = [group for rows, group in levels if len(rows) > 1]
        base = base + sum(rows[0] for rows, _ in levels if len(rows) == 1)
        parts = [base[None], *(rows for rows, _ in levels if len(rows) > 1)]
        stops = np.cumsum([len(part) for part in parts]).tolist()
        self.levels = list(map(slice, stops, stops[1:]))
        self.hard = slice(stops[-1], None)
        table = np.concatenate((np.concatenate(parts) / self.scale, self._constraints()))
        constant, self.linear, self.on_kinks, self.on_risks = map(
            np.ascontiguousarray, np.split(table, self._edges[:-1], axis=1)
        )
        self._constant = constant[:, 0]
        self.own = np.array(
            [
                own_variances(risk) if used else np.zeros(count)
                for risk, used in zip(self.risks, np.abs(self.on_risks).max(axis=0), strict=True)
            ]
        )
        """Of each risk."""

    def _kinked(self, kinks: Iterable[Kink]) -> Floats:
        row, keys = np.zeros(self._edges[-1]), list(self._kinks)
        for kink in kinks:
            row[self._edges[1] + keys.index(_key(kink))] += 1.0
        return row

    def _objective(
        self, objective_weights: ObjectiveWeights, optima: Floats | None
    ) -> tuple[Floats, list[tuple[Floats, Indices]]]:
        """Row 0; and each level's rows, with the row that each scenario belongs to."""
        problem, terms = self._problem, self._problem.terms
        base = objective_weights.returns * self._kinked(problem.kinks)
        losses = np.zeros((len(terms.returns), len(base)))
        losses[:, 1 : self._edges[1]] = -objective_weights.returns * terms.returns
        risks = objective_weights.risk * np.eye(len(terms.covariances), len(base), self._edges[2])
        grid = len(set(zip(terms.return_of, terms.risk_of, strict=True)))
        if problem.why_not_separable is None and grid == len(losses) * len(risks):
            losses[terms.return_of, 0] = objective_weights.returns * problem.hurdles
            levels = [(losses, terms.return_of), (risks, terms.risk_of)]
            return base, [level for level in levels if level[0].any()]
        rows = losses[terms.return_of] + risks[terms.risk_of]
        rows[:, 0] = objective_weights.returns * problem.hurdles - (
            0.0 if optima is None else optima
        )
        if problem.beliefs is not None:
            base = base + (1 - problem.caution) * (problem.beliefs @ rows)
        return base, [(problem.caution * rows, np.arange(len(rows)))] if problem.caution else []

    def _constraints(self) -> Floats:
        """One row for each finite side of each measure, in the units in which a miss is judged."""
        constraints, weights = self._problem.constraints, slice(1, self._edges[1])
        linear, kinked = len(constraints.linear), len(constraints.kinked)
        measures = np.zeros((len(constraints.names), self._edges[-1]))
        measures[:linear, 0], measures[:linear, weights] = -constraints.offsets, constraints.linear
        for row, cap in zip(measures[linear:], constraints.kinked, strict=False):
            row += self._kinked(cap.kinks)
            row[weights] = 0.0 if cap.slopes is None else cap.slopes
        first = self._edges[-1] - len(constraints.risk_caps)
        for k, limit in enumerate(constraints.risk_caps):
            # cap + (variance - cap²) / 2 cap has the volatility's value and slope at the cap.
            row, slope = measures[linear + kinked + k], 0.5 / max(limit.max, _LEAST_RISK)
            row[0], row[first + k] = limit.max - slope * limit.max**2, slope
        sides = np.array([constraints.caps, constraints.floors]).T
        self._measure, floor = np.isfinite(sides).nonzero()
        self._scaling = np.where(floor, -1.0, 1.0) / constraints.sizes[self._measure]
        rows = measures[self._measure]
        rows[:, 0] -= sides[self._measure, floor]
        scaled: Floats = rows * self._scaling[:, None]
        return scaled

    def multipliers(self, solution: Solution) -> Floats:
        """A solution's λ and prices, by row."""
        problem, shares = self._problem, solution.lambdas
        if problem.beliefs is not None:
            shares = np.maximum(shares - (1 - problem.caution) * problem.beliefs, 0.0)
        on_levels = (np.bincount(group, shares) for group in self._groups)
        prices = solution.prices[self._measure] / (self._scaling * self.scale)
        return self.admissible(np.concatenate(([1.0], *on_levels, np.maximum(prices, 0.0))))

    def admissible(self, multipliers: Floats) -> Floats:
        """Multipliers >= 0 made, in place, to give a lower bound: each level's total 1."""
        multipliers[0] = 1.0
        for level in self.levels:
            if not multipliers[level].any():
                multipliers[level] = 1.0
            multipliers[level] /= multipliers[level].sum()
        return multipliers

    def at(self, weights: Floats) -> Point:
        halves = np.array([risk.times(weights) for risk in self.risks]) - self._pull
        variances = np.vecdot(halves, weights - self._aims)
        values = self._constant + self.linear @ weights + self.on_risks @ variances
        if self._kinks:
            values += self.on_kinks @ np.vecdot(self.prices, np.abs(weights - self.centres))
        doubt = None
        if self._ellipsoid:
            risk, radius = self._ellipsoid
            active = weights - self._problem.doubt_centre
            volatility = risk.volatility(active, product := risk.times(active))
            # The norm lies above this tangent, which passes through its apex.
            weight = radius / (self.scale * max(volatility, _LEAST_RISK))
            values[0] += weight * volatility**2
            doubt = (weight * product, weight)
        return Point(weights, values, 2 * halves, doubt)

    def objective(self, values: Floats, multipliers: Floats) -> float:
        """With any miss of a constraint paid for, so that rounding cannot flatter it."""
        missed = multipliers[self.hard] @ np.maximum(values[self.hard], 0.0)
        return float(values[0] + missed) + sum([peak(values[level]) for level in self.levels])

    def lagrangian(self, point: Point, multipliers: Floats) -> Lagrangian:
        on_risks = multipliers @ self.on_risks
        gradient = multipliers @ self.linear + on_risks @ point.slopes
        if point.doubt:
            gradient += multipliers[0] * point.doubt[0]
        centres, prices = self._sorted
        if self._kinks:
            prices = prices * (multipliers @ self.on_kinks)[self._order]
        value = float(multipliers @ point.values)
        return Lagrangian(point.weights, value, gradient, on_risks @ self.own, centres, prices)

    def gradients(
        self, point: Point, rows: Indices, assets: Indices, inside: Floats, slopes: Floats
    ) -> Floats:
        """Of some rows, from row 0, by some assets. `slopes` is that of each variance.

        `inside` is a weight for each asset that says on which side of each kink it is to move.
        """
        gradients = self.linear.take(rows, 0).take(assets, 1) + self.on_risks[rows] @ slopes
        if self._kinks:
            signs = np.sign(inside - self.centres[:, assets])
            gradients += self.on_kinks[rows] @ (self.prices[:, assets] * signs)
        if point.doubt:
            gradients[0] += point.doubt[0][assets]
        return gradients

    def hessian(self, point: Point, on_risks: Floats, assets: Indices) -> Floats:
        matrix = np.zeros((len(assets), len(assets)))
        for risk, weight in zip(self.risks, on_risks.tolist(), strict=True):
            if weight:
                matrix += (2 * weight) * risk.block(assets)
        if self._ellipsoid and point.doubt:
            matrix += point.doubt[1] * self._ellipsoid.risk.block(assets)
        return matrix


def _key(kink: Kink) -> tuple[int, float]:
    centre, price = kink
    return id(centre), id(price) if isinstance(price, np.ndarray) else price
