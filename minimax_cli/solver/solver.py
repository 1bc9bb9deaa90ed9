"""Solve one problem at any α from 0 to infinity, each time starting from the last answer."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InputError, NotConvergedError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY, RiskCap
from minimax_cli.model.problem import ObjectiveWeights, Problem
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.solver.cones import Pull
from minimax_cli.solver.ellipsoid import Reach
from minimax_cli.solver.objective import Layout, Objective
from minimax_cli.solver.predictor import Predictor
from minimax_cli.solver.region import Region
from minimax_cli.solver.result import Solution
from minimax_cli.solver.sqp import SolverOptions, SqpResult, State, minimise, prices_of, prove
from minimax_cli.solver.tangent import slopes_beside

# At an end, the weight of the vanishing term against the other, for each try at breaking ties.
_NEAR_ZERO = (1e-4, 1e-6, 1e-8)
_NEAR_INFINITY = (1e-6, 1e-8)
_NEAR_ITERATIONS = 40
_BESIDE_APEX = 1e-6  # in a weight
_BFGS_ASSETS = 2000
_FIRM = 1e-7  # a slope, against the scale
_UNMOVED = 1e-7
_ROUNDING = 1e-13


def _same_region(one: Problem, other: Problem) -> bool:
    alike = one.constraints is other.constraints and one.costs is other.costs
    if one.box is None or other.box is None:
        return alike and one.box is other.box
    return alike and one.box is other.box and np.array_equal(one.doubt_centre, other.doubt_centre)


def _is_vast_in_factors(problem: Problem) -> bool:
    in_factors = any(isinstance(risk, FactoredRisk) for risk in problem.terms.covariances)
    return in_factors and len(problem.assets) > _BFGS_ASSETS


class Solver:
    """Raises `InfeasibleError` at once where the constraints cannot hold."""

    _region: Region
    _state: State

    def __init__(
        self,
        problem: Problem,
        options: SolverOptions | None = None,
        like: Solver | None = None,
        explain: bool = True,
    ) -> None:
        """`like` is the solver of a similar problem on the same assets. This one starts where that
        one stands, and shares its work where their constraints and costs are the same. Without
        `explain`, the error does not say which constraints conflict, which saves many solves.
        """
        self.problem, self.options = problem, options or SolverOptions()
        self._layout = Layout(problem)
        if like is not None and _same_region(problem, like.problem):
            self._region = like._region
            self._state = like._state._replace(on_levels=self._layout.even())
        else:
            self._region = region = Region(problem, like._state.weights if like else None, explain)
            rows, caps = region.pieces.row_count, len(region.constraints.risk_caps)
            self._state = State(region.start, np.zeros(rows), self._layout.even(), np.zeros(caps))
            alike = like and list(map(len, like._state)) == list(map(len, self._state))
            if like and alike and like._layout.levels == self._layout.levels:
                self._state = like._state._replace(weights=region.start)
        self._working, self._pieces = self._region.within(problem), self._region.pieces
        self._reach = Reach(problem) if problem.ellipsoid else None
        # A third of the tolerance leaves room for the gaps that regret adds together.
        self._strict = replace(self.options, tolerance=self.options.tolerance / 3)
        self._notes = [
            f"{cap.name} is capped at the least attainable risk, to within {FEASIBILITY:g}, so "
            "only the portfolios of that risk are allowed."
            for cap in self.pinned
            if cap.max > FEASIBILITY
        ]
        if self.options.hessian == "bfgs" and _is_vast_in_factors(problem):
            self._strict = replace(self._strict, hessian="exact")
            self._notes.append(
                f"Past {_BFGS_ASSETS:,} assets in factors, the exact Hessian is used in place of "
                "bfgs, which would fill a square matrix. The optimum is the same."
            )
        self._predictor = Predictor()
        self._alone: dict[int, Solver] = {}

    @property
    def pinned(self) -> list[RiskCap]:
        """The caps on risk that leave no room, being at the least attainable risk."""
        return self._region.pinned

    def start_from(self, weights: Floats) -> None:
        """Start the next solve at those weights, which are within the linear constraints."""
        self._state = self._state._replace(weights=self._pieces.settle(weights))

    def alone(self, scenario: int) -> Solver:
        """The solver of one scenario's own problem."""
        if scenario not in self._alone:
            own = self.problem.alone(self.problem.scenarios[scenario])
            self._alone[scenario] = Solver(own, self.options, like=self)
        return self._alone[scenario]

    def solve(self, alpha: float, start: Solution | None = None) -> Solution:
        """`start` is an earlier answer of this solver, nearer than the last."""
        if not alpha >= 0:
            raise InputError(f"α is {alpha}. It must be from 0 to inf.")
        if not self.problem.market.has_returns and not math.isinf(alpha):
            raise InputError(
                f"α is {alpha:g}, which weighs return against risk, but no `returns` are declared. "
                "Declare a forecast, or make α inf."
            )
        if start is not None:
            self._state = start.state
        own: tuple[Solution, ...] = ()
        optima = None
        if self.problem.objective == "regret":
            own = tuple(self.alone(k).solve(alpha) for k in range(len(self.problem.scenarios)))
            optima = np.array([each.objective for each in own])
        objective = Objective(self._working, self._layout, ObjectiveWeights.of(alpha), optima)
        at_end = alpha == 0 or math.isinf(alpha)
        run = self._solve_end(objective) if at_end else self._run_predicted(objective, alpha)
        # A true optimum may lie below the one found by its gap, and regret is measured from it.
        doubt = max((each.gap for each in own), default=0.0)
        certificate = run.certificate._replace(gap=run.certificate.gap + doubt)
        stated = self.problem.constraints
        if self.pinned:
            certificate = certificate._replace(
                violation=stated.violation(run.state.weights),
                pinned=frozenset(cap.name for cap in self.pinned),
            )
        if not certificate.holds(self.options.tolerance):
            raise NotConvergedError(
                f"No answer was certified at α = {alpha:g} in {run.iterations} iterations: the "
                f"gap is {certificate.gap:.2g}, and at most "
                f"{self.options.tolerance * certificate.scale:.2g} is allowed. "
                "Raise solver.max_iterations or solver.tolerance."
            )
        return Solution(
            alpha=alpha,
            objective=certificate.objective + 0.0,
            gap=certificate.gap,
            iterations=run.iterations,
            problem=self.problem,
            state=run.state,
            certificate=certificate,
            lambdas=self._layout.on_scenarios(run.state.on_levels),
            prices=self._region.prices(stated, prices_of(self._pieces, run.state)),
            own_optima=own,
            notes=tuple(self._notes),
        )

    def _run(
        self,
        objective: Objective,
        guess: Floats | None = None,
        options: SolverOptions | None = None,
    ) -> SqpResult:
        problem, layout, objective_weights = (
            objective.problem,
            objective.layout,
            objective.objective_weights,
        )
        chosen = options or self._strict

        def attempt(pull: Pull | None) -> SqpResult:
            nonlocal guess
            pulled = Objective(problem, layout, objective_weights, pull=pull) if pull else objective
            run = minimise(pulled, self._pieces, self._state, chosen, guess)
            run = self._on_apex(pulled, run, chosen.tolerance) if pull else run
            self._state, guess = run.state, None
            return run

        if not (self._reach and objective_weights.returns):
            return attempt(None)
        run = self._reach.search(attempt, self._state.weights, chosen.tolerance)
        self._state = run.state
        return run

    def _on_apex(self, objective: Objective, run: SqpResult, tolerance: float) -> SqpResult:
        """The ellipsoid's centre itself, where the run ended beside it and it certifies."""
        centre = objective.problem.doubt_centre
        if np.abs(run.state.weights - centre).max() > _BESIDE_APEX:
            return run
        state = run.state._replace(weights=centre.copy())
        certificate = prove(objective, self._pieces, state, dual_at=run.state.weights)
        exact = certificate.violation <= _ROUNDING and certificate.is_tight(tolerance)
        return run._replace(state=state, certificate=certificate) if exact else run

    def _run_predicted(self, objective: Objective, alpha: float) -> SqpResult:
        prediction = self._predictor.predict(alpha, self._state)
        if prediction is None or self._strict.hessian == "bfgs":
            run = self._run(objective)
        elif proven := self._proven(objective, prediction.candidate):
            run, self._state = proven, proven.state
        else:
            self._state = prediction.start
            run = self._run(objective, prediction.weights)
        self._predictor.note(alpha, run)
        return run

    def _proven(self, objective: Objective, state: State | None) -> SqpResult | None:
        """A predicted answer, if its certificate shows that it is exact but for rounding."""
        limits = self._working.constraints
        if state is None:
            return None
        rooms = (state.weights - limits.lower, limits.upper - state.weights, state.on_levels)
        if np.concatenate(rooms).min() < 0:
            return None
        certificate = prove(objective, self._pieces, state)
        exact = (
            certificate.violation <= _ROUNDING
            and certificate.gap <= 10 * _ROUNDING * certificate.size
        )
        if exact and certificate.holds(self._strict.tolerance):
            return SqpResult(state, certificate, iterations=0, flat=False)
        return None

    def _run_near(self, objective_weights: ObjectiveWeights, nearness: float) -> SqpResult:
        """A solve close to an end. It only chooses among ties, so it needs no certificate."""
        optima = None
        if self.problem.objective == "regret":
            runs = (
                self.alone(k)._run_near(objective_weights, nearness)
                for k in range(len(self.problem.scenarios))
            )
            optima = np.array([run.certificate.objective for run in runs])
        objective = Objective(self._working, self._layout, objective_weights, optima)
        options = replace(
            self.options,
            hessian="exact",
            max_iterations=_NEAR_ITERATIONS,
            tolerance=max(1e-8 * nearness, 1e-14),
        )
        return self._run(objective, options=options)

    def _is_unique(self, run: SqpResult) -> bool:
        """The moving weights have curvature, and each of the others has a slope that holds it."""
        weights, limits, certificate = run.state.weights, self._working.constraints, run.certificate
        left, right = slopes_beside(weights, certificate.gradient, certificate.kinks)
        firm = _FIRM * certificate.scale
        held = ((left < -firm) | (weights == limits.lower)) & (
            (right > firm) | (weights == limits.upper)
        )
        return not run.flat and bool((held | ~self._pieces.at_a_stop(weights)).all())

    def _solve_end(self, objective: Objective) -> SqpResult:
        """α = 0 or infinity, as the limit of the solutions near it.

        Solve near the end, where the vanishing term still settles ties, and then at the end
        itself, where proximal steps move no further than they must.
        """
        natural_alpha = self.problem.natural_alpha
        infinite = objective.objective_weights.returns == 0
        iterations = 0
        if infinite and len(self.problem.scenarios) == 1:  # no λ is open, and seldom any tie
            run = self._run(objective)
            if not self.problem.largest_gain or self._is_unique(run):
                return run
            iterations = run.iterations
        for nearness in _NEAR_INFINITY if infinite else _NEAR_ZERO:
            objective_weights = (
                ObjectiveWeights(nearness / natural_alpha, 1.0)
                if infinite
                else ObjectiveWeights(1.0, nearness * natural_alpha)
            )
            near = self._run_near(objective_weights, nearness)
            run = self._run(objective)
            iterations += near.iterations + run.iterations
            moved = np.abs(run.state.weights - near.state.weights).max()
            if moved <= _UNMOVED or (infinite and not run.flat):
                break
        # The end leaves some multipliers open. Report their limits wherever those certify too.
        for level in (each for each in self._layout.levels if each.stop - each.start > 1):
            on_levels = run.state.on_levels.copy()
            on_levels[level] = near.state.on_levels[level]
            state = run.state._replace(on_levels=on_levels)
            certificate = prove(objective, self._pieces, state)
            if certificate.holds(self._strict.tolerance):
                run = run._replace(state=state, certificate=certificate)
        self._state = run.state
        return run._replace(iterations=iterations)
