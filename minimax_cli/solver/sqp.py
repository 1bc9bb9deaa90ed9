"""The paper's algorithm (section 3), at one α."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.matrices import stacked
from minimax_cli.model.problem import RisksAt
from minimax_cli.solver.certificate import Certificate, certify
from minimax_cli.solver.hessian import Hessian, bfgs, exact
from minimax_cli.solver.linesearch import Armijo, Step
from minimax_cli.solver.objective import Objective, Point, State
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.qp.factors import Ridge
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.subproblem import Subproblem
from minimax_cli.solver.qp.working_set import QuadraticProgram

__all__ = ["SolverOptions", "SqpResult", "State", "minimise", "prices_of", "prove"]
_FADE = 0.1  # of a multiplier that has dropped to 0, the share that stays in the Hessian
_STALLED = 4  # iterations with no better gap after which a certified answer is taken as it is
_CLOSE = (
    5e-8  # a relative gap, from which a step with the last Hessian is as sure as with a new one
)
_IDLE = 2
_BETTER = 0.7  # of the best gap so far
_ROUNDING = 1e-11  # a stalled gap below this, of the scale, will not improve
_FINE_MISS = 1e-13  # a cap on risk is met to this before the loop stops, unless it stalls
# The ridge starts small beside the returns and the curvature, and stays above rounding.
_RIDGE_PER_GAIN, _RIDGE_PER_CURVATURE, _LEAST_RIDGE = 1e-5, 1e-8, 1e-12
_SHORT_STEP = 0.1  # a step cut this short shows that the model reaches too far
_SLOW = 0.01  # a gap that keeps this much of itself shows that the ridge holds the steps back


@dataclass(frozen=True)
class SolverOptions:
    """The solver's settings. `rho` and `gamma` are ρ and γ of the Armijo rule (3.6)."""

    hessian: Literal["exact", "bfgs"] = "exact"
    tolerance: float = 1e-9
    max_iterations: int = 200
    rho: float = 1e-4
    gamma: float = 0.5


class SqpResult(NamedTuple):
    state: State
    certificate: Certificate
    iterations: int
    flat: bool
    """Whether the Hessian was singular, or nearly, so that the optimum may not be unique."""


def minimise(
    objective: Objective,
    pieces: Pieces,
    start: State,
    options: SolverOptions,
    guess: Floats | None = None,
    enough: Callable[[Certificate], bool] | None = None,
) -> SqpResult:
    """The best point found. Its certificate says whether it is optimal.

    `guess` is a prediction of the optimal weights. It need not be feasible. A feasible point that
    is `enough` ends the run, optimal or not.
    """
    # Step 0.
    if objective.penalty:
        objective.penalty.start_from(start.on_caps)
    point = (
        objective.at(start.weights) if guess is None else objective.seen_from(guess, start.weights)
    )
    hessian = (bfgs if options.hessian == "bfgs" else exact)(objective, point, start)
    state, progress = start, _Progress(objective, point, start, options.tolerance, enough)
    armijo = Armijo(objective, pieces, options.rho, options.gamma)
    for _ in range(options.max_iterations):
        # Step 1: the direction and the multipliers, from subproblem (3.4).
        try:
            step, state = _direction(objective, pieces, point, hessian, state, progress)
        except Inconsistent:
            progress.steady()
            continue
        # Step 2: stop if the certificate proves the full step optimal.
        risks = objective.problem.risks_at(state.weights)
        if progress.is_done(state, prove(objective, pieces, state, risks, progress.is_idle)):
            break
        # Step 3: the Armijo step (3.6).
        trial, length = armijo.take(step, risks)
        if objective.penalty and objective.penalty.keep_above(state.on_caps):
            trial = objective.at(trial.weights)
            armijo = Armijo(objective, pieces, options.rho, options.gamma)
        # Step 4: update the Hessian.
        faded = progress.took(length, state)
        if not (length == 1 and progress.is_closing_in) or options.hessian == "bfgs":
            hessian = hessian.updated(objective, point, trial, faded)
        point = trial
    state, certificate = progress.best or (start, prove(objective, pieces, start))
    return SqpResult(state, certificate, progress.iterations, progress.ridge.used)


def prices_of(pieces: Pieces, state: State) -> Floats:
    """One signed price for each measure."""
    prices = pieces.prices(state.on_constraints)
    prices[len(prices) - len(state.on_caps) :] = state.on_caps
    return prices


def prove(
    objective: Objective,
    pieces: Pieces,
    state: State,
    risks: RisksAt | None = None,
    curved: bool = False,
    dual_at: Floats | None = None,
) -> Certificate:
    """`dual_at` gives the weights whose pull is the dual vector, if not the state's own."""
    pulled = state.weights if dual_at is None else dual_at
    return certify(
        objective.problem,
        objective.objective_weights,
        state.weights,
        objective.layout.on_scenarios(state.on_levels),
        prices_of(pieces, state),
        objective.optima,
        objective.pull.dual(pulled) if objective.pull else None,
        risks,
        curved,
    )


def _direction(
    objective: Objective,
    pieces: Pieces,
    point: Point,
    hessian: Hessian,
    state: State,
    progress: _Progress,
) -> tuple[Step, State]:
    """The step d, and the state at w + d."""
    smooth, slopes = objective.gradients(point)
    filled, hard, expected = pieces.split(point.weights), pieces.row_count, None
    if point.drift is not None:
        smooth = smooth + hessian.times(point.drift)
        expected = pieces.split(point.weights - point.drift) - filled
    room = pieces.room(point.weights)
    if progress.failed:  # ask only that no constraint be missed by more than it is now
        room = np.maximum(room, 0.0)
    model = QuadraticProgram(
        gradient=pieces.spread(smooth) + objective.objective_weights.returns * pieces.cost_slopes,
        hessian=hessian,
        rows=stacked(pieces.rows, pieces.spread(slopes)),
        room=np.concatenate((room, -point.rows)),
        levels=[slice(hard + each.start, hard + each.stop) for each in objective.levels],
        lower=pieces.lower - filled,
        upper=pieces.upper - filled,
        scale=objective.scale,
        expected=expected,
    )
    subproblem = Subproblem(model, pieces, progress.ridge, objective.by_row(state))
    subproblem.solve()
    direction, found = pieces.gather(subproblem.step), subproblem.multipliers
    reached = objective.state(pieces.settle(point.weights + direction), found)
    return Step(point, reached.weights, min(subproblem.value, 0.0)), reached


class _Progress:
    """Keeps the best certificate so far, decides when to stop, and sizes the proximal ridge."""

    def __init__(
        self,
        objective: Objective,
        point: Point,
        start: State,
        tolerance: float,
        enough: Callable[[Certificate], bool] | None,
    ) -> None:
        problem, objective_weights = objective.problem, objective.objective_weights
        self._tolerance, self._enough = tolerance, enough
        self._pulled, self._capped = bool(objective.pull), bool(objective.penalty)
        self.best: tuple[State, Certificate] | None = None
        self.iterations = 0
        self.failed = False
        self._idle = 0
        self._gaps = (np.inf, np.inf)
        self._least_gap = np.inf
        self._faded = start
        curvature = objective_weights.risk * problem.terms.largest_variance
        if self._pulled or self._capped:
            weights = objective.curvatures(point, start.on_levels, start.on_caps)
            curvature = float(weights @ [risk.largest_variance for risk in objective.risks]) / 2
        gain = objective_weights.returns * problem.largest_gain
        self._first = _RIDGE_PER_GAIN * gain + _RIDGE_PER_CURVATURE * curvature or 1.0
        self.ridge = Ridge(self._first)
        # Across wider bounds a fainter slope matters, and only a fainter ridge lets it be followed.
        self._least = _LEAST_RIDGE * objective.scale / max(problem.constraints.widest / 10, 1.0)

    @property
    def is_idle(self) -> bool:
        """Whether the gap has stopped falling, so that what is left may be rounding."""
        return self._idle >= _IDLE and self.best is not None

    @property
    def is_closing_in(self) -> bool:
        """Whether the gap is small and falling fast, so that the last factor will serve again."""
        earlier, gap = self._gaps
        return self.best is not None and gap < min(_CLOSE * self.best[1].size, _SLOW * earlier)

    def _shortfall(self, state: State, certificate: Certificate) -> float:
        """The gap that the loop can close, and what missing a cap has gained."""
        gap = certificate.gap if not self._pulled else certificate.pulled_gap
        if self._capped and certificate.violation > _FINE_MISS:
            gap += certificate.violation * float(state.on_caps.sum())
        return gap

    def is_done(self, state: State, certificate: Certificate) -> bool:
        self.iterations += 1
        gap = self._shortfall(state, certificate)
        self._gaps = (self._gaps[1], gap)
        self._idle += 1
        if certificate.violation <= FEASIBILITY:
            if self._enough and self._enough(certificate):
                self.best = (state, certificate)
                return True
            if gap < _BETTER * self._least_gap:
                self._idle = 0
            if self.best is None or gap < self._least_gap:
                self.best, self._least_gap = (state, certificate), gap
        if self.best is None:
            return False
        best = self.best[1]
        if self._idle >= _STALLED:
            return self._least_gap <= max(self._tolerance, _ROUNDING) * best.scale
        return self._least_gap <= self._tolerance * best.size

    def steady(self) -> None:
        """A subproblem failed: make the next one better conditioned."""
        self.ridge.size *= 100
        self.failed = True

    def took(self, length: float, state: State) -> State:
        """Note a step's length. Returns the multipliers at which to take the next Hessian.

        They fade rather than vanish. A risk left out of H is unseen until a step overshoots it.
        """

        def fade(found: Floats, earlier: Floats) -> Floats:
            return np.maximum(found, _FADE * earlier if length == 1 else (found + earlier) / 2)

        self._faded = state._replace(
            on_levels=fade(state.on_levels, self._faded.on_levels),
            on_caps=fade(state.on_caps, self._faded.on_caps) if self._capped else state.on_caps,
        )
        if length < _SHORT_STEP:
            self.ridge.size *= 10
        elif length == 1 and self._gaps[1] > _SLOW * self._gaps[0]:
            smaller = self.ridge.size / 30
            self.ridge.size = smaller if smaller >= self._least else self._first
        return self._faded
