"""The paper's algorithm (section 3), at one α."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.solver.certificate import Certificate, certify
from minimax_cli.solver.hessian import Hessian, bfgs, exact
from minimax_cli.solver.linesearch import Armijo, Step
from minimax_cli.solver.objective import Objective, Point
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.reduced import Ridge
from minimax_cli.solver.qp.subproblem import Model, Subproblem

_FADE = 0.1
_STALLED = 4  # iterations with no better gap after which a certified answer is taken as it is


@dataclass(frozen=True)
class Options:
    """The solver's settings. `rho` and `gamma` are ρ and γ of the Armijo rule (3.6)."""

    hessian: Literal["exact", "bfgs"] = "exact"
    tolerance: float = 1e-9
    max_iterations: int = 200
    rho: float = 1e-4
    gamma: float = 0.5


class State(NamedTuple):
    """Where the loop starts or ends: feasible weights, and multipliers by row."""

    weights: Floats
    on_constraints: Floats
    on_levels: Floats


class Run(NamedTuple):
    state: State
    certificate: Certificate
    iterations: int
    flat: bool
    """Whether the Hessian was singular, or nearly, so that the optimum may not be unique."""


def minimise(
    objective: Objective, pieces: Pieces, start: State, options: Options, guess: Floats | None
) -> Run:
    """The best point found. Its certificate says whether it is optimal.

    `guess` is a prediction of the optimal weights. It need not be feasible.
    """
    # Step 0.
    hessian = (bfgs if options.hessian == "bfgs" else exact)(objective, start.on_levels)
    point, state = (
        objective.at(start.weights) if guess is None else objective.seen_from(guess, start.weights),
        start,
    )
    progress = _Progress(objective, options.tolerance, start.on_levels)
    armijo = Armijo(objective, pieces, options.rho, options.gamma)
    for _ in range(options.max_iterations):
        # Step 1: the direction and the multipliers, from subproblem (3.4).
        try:
            step, state = _direction(objective, pieces, point, hessian, state, progress)
        except Inconsistent:
            progress.steady()
            continue
        # Step 2: stop if the certificate proves the full step optimal.
        if progress.is_done(state, prove(objective, pieces, state)):
            break
        # Step 3: the Armijo step (3.6).
        trial, length = armijo.take(step)
        # Step 4: update the Hessian.
        hessian = hessian.updated(objective, point, trial, progress.took(length, state))
        point = trial
    state, certificate = progress.best or (start, prove(objective, pieces, start))
    return Run(state, certificate, progress.iterations, progress.ridge.used)


def prove(objective: Objective, pieces: Pieces, state: State) -> Certificate:
    return certify(
        objective.problem,
        objective.emphasis,
        state.weights,
        objective.layout.on_scenarios(state.on_levels),
        pieces.prices(state.on_constraints),
        objective.optima,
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
    filled, hard, expected = pieces.split(point.weights), len(pieces.rows), None
    if point.drift is not None:
        smooth = smooth + hessian.times(point.drift)
        expected = pieces.split(point.weights - point.drift) - filled
    room = pieces.room(point.weights)
    if progress.failed:  # ask only that no constraint be missed by more than it is now
        room = np.maximum(room, 0.0)
    model = Model(
        gradient=pieces.spread(smooth) + objective.emphasis.returns * pieces.cost_slopes,
        hessian=hessian,
        rows=np.concatenate((pieces.rows, pieces.spread(slopes))),
        room=np.concatenate((room, -point.rows)),
        levels=[slice(hard + each.start, hard + each.stop) for each in objective.layout.levels],
        lower=pieces.lower - filled,
        upper=pieces.upper - filled,
        scale=objective.scale,
        expected=expected,
    )
    guess = np.concatenate((state.on_constraints, state.on_levels))
    subproblem = Subproblem(model, pieces, progress.ridge, guess)
    subproblem.solve()
    direction, found = pieces.gather(subproblem.step), subproblem.multipliers
    reached = State(pieces.settle(point.weights + direction), found[:hard], found[hard:])
    return Step(point, reached.weights, min(subproblem.value, 0.0)), reached


class _Progress:
    """Keeps the best certificate so far, decides when to stop, and sizes the proximal ridge."""

    def __init__(self, objective: Objective, tolerance: float, multipliers: Floats) -> None:
        problem, emphasis = objective.problem, objective.emphasis
        self._tolerance = tolerance
        self.best: tuple[State, Certificate] | None = None
        self.iterations = 0
        self.failed = False
        self._idle = 0
        self._gaps = (np.inf, np.inf)
        self._multipliers = multipliers
        self.ridge = Ridge()
        curvature = emphasis.risk * problem.terms.largest_variance
        self.ridge.size = 1e-5 * emphasis.returns * problem.largest_gain + 1e-8 * curvature
        self.ridge.size = self._first = self.ridge.size or 1.0
        self._least = 1e-12 * objective.scale

    def is_done(self, state: State, certificate: Certificate) -> bool:
        self.iterations += 1
        self._gaps = (self._gaps[1], certificate.gap)
        self._idle += 1
        if certificate.violation <= FEASIBILITY:
            if self.best is None or certificate.gap < 0.7 * self.best[1].gap:
                self._idle = 0
            if self.best is None or certificate.gap < self.best[1].gap:
                self.best = (state, certificate)
        if self.best is None:
            return False
        best = self.best[1]
        return best.gap <= self._tolerance * best.size or (
            self._idle >= _STALLED and best.holds(max(self._tolerance, 1e-11))
        )

    def steady(self) -> None:
        """A subproblem failed: make the next one better conditioned."""
        self.ridge.size *= 100
        self.failed = True

    def took(self, length: float, state: State) -> Floats:
        """Note a step's length. Returns the multipliers at which to take the next Hessian.

        They fade rather than vanish. A risk left out of H is unseen until a step overshoots it.
        """
        found, earlier = state.on_levels, self._multipliers
        multipliers = np.maximum(found, _FADE * earlier if length == 1 else (found + earlier) / 2)
        self._multipliers = multipliers
        if length < 0.1:
            self.ridge.size *= 10
        elif length == 1 and self._gaps[1] > 0.01 * self._gaps[0]:
            smaller = self.ridge.size / 30
            self.ridge.size = smaller if smaller >= self._least else self._first
        return multipliers
