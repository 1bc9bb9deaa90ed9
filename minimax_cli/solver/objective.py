"""ψ(w), the function that the loop minimises, as a smooth part plus *levels*.

A level is the maximum of its rows. In general there is one level, with a row per scenario (2.4).
Where the scenarios are a full grid of returns and risks, the maximum splits into one level of
returns and one of risks (4.8): i + j rows in place of i * j dependent ones. Caps on risk are one
more level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.constraints import kinked_total
from minimax_cli.model.problem import ObjectiveWeights, Problem, RisksAt
from minimax_cli.solver.cones import Penalty, Pull

NO_CAPS: Floats = np.empty(0)


class State(NamedTuple):
    """Where the loop starts or ends: weights within the linear constraints, and multipliers."""

    weights: Floats
    on_constraints: Floats
    on_levels: Floats
    on_caps: Floats = NO_CAPS


class Point(NamedTuple):
    """ψ and its parts at some weights."""

    weights: Floats
    value: float
    rows: Floats
    """Each row's value."""
    risk_slopes: Floats
    """Λ(w - b) for each of the objective's `risks`."""
    reach: Floats
    """For each cap, its risk, or the cap where that is more."""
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
    """ψ at one α.

    Under regret, `optima` holds each scenario's own least objective. Under an ellipsoid, `pull`
    stands in for its norm.
    """

    def __init__(
        self,
        problem: Problem,
        layout: Layout,
        objective_weights: ObjectiveWeights,
        optima: Floats | None = None,
        pull: Pull | None = None,
    ) -> None:
        self.problem, self.layout, self.objective_weights = problem, layout, objective_weights
        self.optima, self.pull = optima, pull
        offsets = objective_weights.returns * problem.hurdles
        if optima is not None:
            offsets = offsets - optima
        self._offsets = problem.caution * layout.row_offsets(offsets)
        self._constant = float(layout.pooled @ offsets)
        self._on_return = -problem.caution * objective_weights.returns
        self._on_risk = problem.caution * objective_weights.risk
        self._scale, self._terms = problem.scale(objective_weights), len(problem.terms.covariances)
        self.risks, self.levels = list(problem.terms.covariances), layout.levels
        """The risks are the scenarios', then the caps', then the pull's."""
        self.penalty = None
        if caps := problem.constraints.risk_caps:
            self.penalty = Penalty(caps, self._scale)
            self.risks += self.penalty.risks
            self.levels = [*layout.levels, slice(layout.size, layout.size + 1 + len(caps))]
        self._on_pull = 0.0
        if pull and problem.ellipsoid:
            self._on_pull = objective_weights.returns * problem.ellipsoid.radius / pull.reach
            self.risks.append(pull.risk)

    @property
    def scale(self) -> float:
        """The size of the rows, which sets the level of rounding."""
        return self._scale + (self.penalty.rho * self.penalty.volatility if self.penalty else 0.0)

    def _by_row(self, returns: Floats, risks: Floats) -> Floats:
        if self.layout.split:
            return np.concatenate((returns, risks))
        terms = self.problem.terms
        return returns[terms.return_of] + risks[terms.risk_of]

    def at(self, weights: Floats, risks: RisksAt | None = None) -> Point:
        problem, layout, objective_weights = self.problem, self.layout, self.objective_weights
        returns = problem.terms.returns @ weights
        variances, slopes, capped, pushes = risks or problem.risks_at(weights)
        rows = self._by_row(self._on_return * returns, self._on_risk * variances) + self._offsets
        value, reach = objective_weights.returns * kinked_total(problem.kinks, weights), NO_CAPS
        if problem.beliefs is not None:
            value += self._constant + objective_weights.risk * float(
                layout.pooled_risks @ variances
            )
            value -= objective_weights.returns * float(layout.pooled_returns @ returns)
        if self.penalty:
            excesses, reach = self.penalty.rows(capped)
            rows, slopes = np.concatenate((rows, excesses)), np.concatenate((slopes, pushes))
        if self.pull:
            slope = self.pull.risk.times(active := weights - self.pull.centre)
            value += self._on_pull * float(slope @ active) / 2
            slopes = np.vstack((slopes, slope))
        value += sum([peak(rows[level]) for level in self.levels])
        return Point(weights, value, rows, slopes, reach)

    def seen_from(self, guess: Floats, weights: Floats) -> Point:
        """The rows at those weights, by their tangents at a guess. ψ itself is left unknown."""
        point, drift = self.at(guess), weights - guess
        rows = point.rows + self._row_gradients(point) @ drift
        return Point(weights, np.inf, rows, point.risk_slopes, point.reach, drift)

    def _row_gradients(self, point: Point) -> Floats:
        returns, slopes = self.problem.terms.returns, point.risk_slopes
        rows = self._by_row(self._on_return * returns, (2 * self._on_risk) * slopes[: self._terms])
        if not self.penalty:
            return rows
        pushes = slopes[self._terms : self._terms + len(point.reach)]
        return np.concatenate((rows, self.penalty.gradients(pushes, point.reach)))

    def gradients(self, point: Point) -> tuple[Floats, Floats]:
        """Of the smooth part, shape (assets,), and of the rows, shape (rows, assets)."""
        layout, slopes = self.layout, point.risk_slopes
        smooth = self._on_pull * slopes[-1] if self.pull else np.zeros(len(point.weights))
        if self.problem.beliefs is not None:
            smooth += (2 * self.objective_weights.risk) * (
                layout.pooled_risks @ slopes[: self._terms]
            )
            smooth -= self.objective_weights.returns * (
                layout.pooled_returns @ self.problem.terms.returns
            )
        return smooth, self._row_gradients(point)

    def curvatures(self, point: Point, on_levels: Floats, on_caps: Floats) -> Floats:
        """The weight of each of `risks` in the Lagrangian's Hessian."""
        scenarios = (2 * self.objective_weights.risk) * self.layout.on_risks(on_levels)
        if len(self.risks) == self._terms:
            return scenarios
        return np.concatenate((scenarios, on_caps / point.reach, [self._on_pull] * bool(self.pull)))

    def by_row(self, state: State) -> Floats:
        """A state's multipliers, in the subproblem's order."""
        shares = self.penalty.shares(state.on_caps) if self.penalty else NO_CAPS
        return np.concatenate((state.on_constraints, state.on_levels, shares))

    def state(self, weights: Floats, by_row: Floats) -> State:
        """The reverse of `by_row`."""
        hard = len(by_row) - self.levels[-1].stop
        end = hard + self.layout.size
        on_caps = self.penalty.prices(by_row[end:]) if self.penalty else NO_CAPS
        return State(weights, by_row[:hard], by_row[hard:end], on_caps)
