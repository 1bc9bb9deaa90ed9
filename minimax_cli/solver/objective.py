"""ψ(w), the function that the loop minimises, as a smooth part plus *levels*.

A level is the maximum of its rows. In general there is one level, with a row per scenario (2.4).
Where the scenarios are a full grid of returns and risks, the maximum splits into one level of
returns and one of risks (4.8): i + j rows in place of i * j dependent ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.constraints import kinked_total
from minimax_cli.model.problem import Emphasis, Problem


class Point(NamedTuple):
    """ψ and its parts at some weights."""

    weights: Floats
    value: float
    rows: Floats
    """Each row's value."""
    risk_slopes: Floats
    """Λ(w - b) for each risk term."""
    drift: Floats | None = None
    """Where the rows are tangents taken at other weights: w less those."""


class Layout:
    """Which return term and which risk term each row holds. It does not depend on α."""

    def __init__(self, problem: Problem) -> None:
        terms = self._terms = problem.terms
        self._problem = problem
        returns, risks = len(terms.returns), len(terms.covariances)
        grid = len(set(zip(terms.return_of, terms.risk_of, strict=True)))
        entangled = problem.objective == "regret" or (
            problem.objective == "relative" and (terms.benchmarks != terms.benchmarks[0]).any()
        )
        self.split = grid == len(problem.scenarios) == returns * risks and (
            not entangled or 1 in (returns, risks)
        )
        self.size = returns + risks if self.split else len(problem.scenarios)
        self.returns = returns
        self.levels = (
            [slice(0, returns), slice(returns, self.size)] if self.split else [slice(0, self.size)]
        )
        beliefs = np.zeros(len(problem.scenarios)) if problem.beliefs is None else problem.beliefs
        self.pooled: Floats = (1 - problem.caution) * beliefs
        self.pooled_returns = np.bincount(terms.return_of, self.pooled)
        self.pooled_risks = np.bincount(terms.risk_of, self.pooled)

    def even(self) -> Floats:
        """Multipliers that favour no row."""
        sizes = [level.stop - level.start for level in self.levels]
        return np.repeat(1.0 / np.array(sizes), sizes)

    def row_offsets(self, offsets: Floats) -> Floats:
        """Constants by scenario, as constants by row."""
        if not self.split:
            return offsets
        by_row = np.zeros(self.size)
        terms = self._terms
        by_row[1 + terms.risk_of if self.returns == 1 else terms.return_of] = offsets
        return by_row

    def on_risks(self, multipliers: Floats) -> Floats:
        """The whole weight on each risk term."""
        if self.split:
            shares = multipliers[self.returns :]
        else:
            shares = np.bincount(self._terms.risk_of, multipliers).astype(float)
        return self.pooled_risks + self._problem.caution * shares

    def on_scenarios(self, multipliers: Floats) -> Floats:
        """λ: the whole weight on each scenario."""
        if self.split:
            terms = self._terms
            multipliers = multipliers[terms.return_of] * multipliers[self.returns + terms.risk_of]
        return self.pooled + self._problem.caution * multipliers


class Objective:
    """ψ at one α. Under regret, `optima` holds each scenario's own least objective."""

    def __init__(
        self, problem: Problem, layout: Layout, emphasis: Emphasis, optima: Floats | None
    ) -> None:
        self.problem, self.layout, self.emphasis, self.optima = problem, layout, emphasis, optima
        self.scale = problem.scale(emphasis)
        offsets = emphasis.returns * problem.hurdles
        if optima is not None:
            offsets = offsets - optima
        self._offsets = problem.caution * layout.row_offsets(offsets)
        self._constant = float(layout.pooled @ offsets)
        self._on_return = -problem.caution * emphasis.returns
        self._on_risk = problem.caution * emphasis.risk

    def _by_row(self, returns: Floats, risks: Floats) -> Floats:
        if self.layout.split:
            return np.concatenate((returns, risks))
        terms = self.problem.terms
        return returns[terms.return_of] + risks[terms.risk_of]

    def at(self, weights: Floats) -> Point:
        problem, layout, emphasis = self.problem, self.layout, self.emphasis
        returns = problem.terms.returns @ weights
        variances, slopes = problem.terms.risk_at(weights)
        rows = self._by_row(self._on_return * returns, self._on_risk * variances) + self._offsets
        cost = emphasis.returns * kinked_total(problem.kinks, weights)
        value = cost + self.worst(rows)
        if problem.beliefs is not None:
            value += self._constant + emphasis.risk * float(layout.pooled_risks @ variances)
            value -= emphasis.returns * float(layout.pooled_returns @ returns)
        return Point(weights, float(value), rows, slopes)

    def seen_from(self, guess: Floats, weights: Floats) -> Point:
        """The rows at those weights, by their tangents at a guess. ψ itself is left unknown."""
        point, drift = self.at(guess), weights - guess
        returns = self._on_return * (self.problem.terms.returns @ drift)
        rises = self._by_row(returns, (2 * self._on_risk) * (point.risk_slopes @ drift))
        return Point(weights, np.inf, point.rows + rises, point.risk_slopes, drift)

    def worst(self, rows: Floats) -> float:
        """The sum of the levels."""
        return sum([peak(rows[level]) for level in self.layout.levels])

    def gradients(self, point: Point) -> tuple[Floats, Floats]:
        """Of the smooth part, shape (assets,), and of the rows, shape (rows, assets)."""
        returns, layout = self.problem.terms.returns, self.layout
        rows = self._by_row(self._on_return * returns, (2 * self._on_risk) * point.risk_slopes)
        if self.problem.beliefs is None:
            return np.zeros(len(point.weights)), rows
        smooth = (2 * self.emphasis.risk) * (layout.pooled_risks @ point.risk_slopes)
        return smooth - self.emphasis.returns * (layout.pooled_returns @ returns), rows

    def curvatures(self, multipliers: Floats) -> Floats:
        """The weight of each risk term's covariance in the Lagrangian's Hessian."""
        return (2 * self.emphasis.risk) * self.layout.on_risks(multipliers)
