"""The paper's algorithm (section 3): sequential quadratic programming (SQP) at one α."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.rows import Point
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.base import Term
from minimax_cli.solver.certificate import Certificate, certify
from minimax_cli.solver.hessian import BfgsUpdates, ExactUpdates, Hessian
from minimax_cli.solver.linesearch import Armijo, NearlyExact, Step
from minimax_cli.solver.merit import MeritFunction
from minimax_cli.solver.qp.adapter import Inconsistent
from minimax_cli.solver.qp.factorisation import Ridge
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.qp.subproblem import Subproblem

_FADE = 0.1  # of a multiplier that has dropped to 0, the share that stays in the Hessian
_BETTER = 0.7  # a gap must fall to this share of the best so far to count as progress
_SECOND_ORDER_AFTER = 2  # iterations with no progress, after which the dearer bound is tried
_STALLED = 4  # iterations with no progress, after which a certified answer is taken as it is
_ROUNDING = 1e-11  # a stalled gap below this share of the scale will not improve
_CLOSE = 5e-8  # a relative gap below which the last Hessian serves as well as a new one
_FINE_MISS = 1e-13  # a nonlinear constraint is met to this before the loop stops, unless it stalls
# The ridge starts small beside the returns and the curvature, and stays above rounding.
_RIDGE_PER_RETURN, _RIDGE_PER_CURVATURE, _LEAST_RIDGE = 1e-5, 1e-8, 1e-12
_SHORT_STEP = 0.1  # a step cut this short shows that the quadratic model was trusted too far
_SLOW = 0.01  # a gap that keeps this much of itself shows that the ridge holds the steps back


@dataclass(frozen=True)
class SolverOptions:
    """The solver's settings. `rho` and `gamma` are ρ and γ of the Armijo rule (3.6)."""

    hessian: Literal["exact", "bfgs"] = "exact"
    tolerance: float = 1e-9
    max_iterations: int = 200
    rho: float = 1e-4
    gamma: float = 0.5


class PrimalDual(NamedTuple):
    """An iterate: weights within the polyhedral constraints, and a multiplier for each row."""

    weights: Floats
    multipliers: Floats


class SqpResult(NamedTuple):
    """The best iterate of one run of the loop. Its certificate says whether it is optimal."""

    iterate: PrimalDual
    certificate: Certificate
    iterations: int = 0
    flat: bool = False
    """Whether the Hessian was singular, or nearly, so that the optimum may not be unique."""
    second_order: bool = False
    """Whether the run came to need the certificate's second-order bound."""
    tilted: Mapping[Term, Term] = {}
    """Each term that has no gradient there, with its copy whose lower bound the proof used."""


def minimise(
    form: StandardForm,
    pieces: Pieces,
    start: PrimalDual,
    options: SolverOptions,
    guess: Floats | None = None,
    enough: Callable[[Point], bool] | None = None,
) -> SqpResult:
    """Minimises a standard form from an iterate, until the certificate holds or progress stops.

    `guess` is a prediction of the optimal weights, at which the first quadratic model is taken. It
    need not be feasible. A feasible point that is `enough` ends the run, optimal or not.
    """
    # Step 0: the first point, and the first Hessian.
    iterate, merit = start, MeritFunction(form, pieces, start.multipliers)
    updates = (BfgsUpdates if options.hessian == "bfgs" else ExactUpdates)(form)
    point = form.rows.at(start.weights if guess is None else guess)
    hessian = updates.at(point, start.multipliers, start.multipliers)
    if guess is not None:
        point = form.rows.extrapolated(point, start.weights)
    progress = _Progress(form, merit.scale, hessian, start, options.tolerance)
    is_sharp = form.bends_sharply
    search = partial(
        NearlyExact if is_sharp else Armijo, form, merit, pieces, options.rho, options.gamma
    )
    line_search = search()

    for _ in range(options.max_iterations):
        # Step 1: the direction d and the new multipliers, from subproblem (3.4).
        program = merit.subproblem(point, hessian, guess, progress.has_failed)
        subproblem = Subproblem(
            program, pieces, progress.ridge, merit.to_subproblem(iterate.multipliers)
        )
        try:
            subproblem.solve()
        except Inconsistent:
            progress.note_failure()
            continue
        full = form.rows.at(pieces.snapped(point.weights + pieces.gather(subproblem.step)))
        iterate = PrimalDual(full.weights, merit.from_subproblem(subproblem.multipliers))

        # Step 2: stop if the certificate proves the full step optimal.
        certificate = certify(form, full, iterate.multipliers, progress.needs_second_order)
        if progress.is_done(iterate, certificate, bool(enough and enough(full))):
            break

        # Step 3: the Armijo step (3.6). From a guess ψ is unknown, so the step is taken whole.
        value = merit.value(point) if guess is None else np.inf
        point, length = line_search.take(
            Step(point.weights, value, full, min(subproblem.value, 0.0))
        )
        guess = None
        if merit.raise_penalty(iterate.multipliers):
            line_search = search()

        # Step 4: update the Hessian.
        faded = progress.note_step(length, iterate.multipliers)
        if not (length == 1 and progress.is_closing_in) or options.hessian == "bfgs" or is_sharp:
            hessian = updates.at(point, iterate.multipliers, faded)
    else:
        if is_sharp:  # the run is one round of many, and the next goes on from where it got to
            last = PrimalDual(point.weights, iterate.multipliers)
            progress.best = last, certify(form, point, last.multipliers)

    best = progress.best or (start, certify(form, form.rows.at(start.weights), start.multipliers))
    return SqpResult(*best, progress.iterations, progress.ridge.used, progress.used_second_order)


class _Progress:
    """Keeps the best certificate so far, decides when to stop, and sizes the proximal ridge."""

    def __init__(
        self,
        form: StandardForm,
        scale: float,
        hessian: Hessian,
        start: PrimalDual,
        tolerance: float,
    ) -> None:
        self._form, self._tolerance, self._faded = form, tolerance, start.multipliers
        self.best: tuple[PrimalDual, Certificate] | None = None
        self.iterations = self._without_progress = 0
        self.has_failed = self.used_second_order = False
        self._last_gaps, self._least_gap = (np.inf, np.inf), np.inf

        first = _RIDGE_PER_RETURN * form.return_scale + _RIDGE_PER_CURVATURE * hessian.scale / 2
        self._first_ridge, self._scale = first or 1.0, scale
        self.ridge = Ridge(self._first_ridge)

    @property
    def needs_second_order(self) -> bool:
        """Whether the gap has stopped falling, so that what is left of it may be rounding."""
        return self._without_progress >= _SECOND_ORDER_AFTER and self.best is not None

    @property
    def is_closing_in(self) -> bool:
        """Whether the gap is small and falling fast, so that the last factor will serve again."""
        earlier, gap = self._last_gaps
        return self.best is not None and gap < min(_CLOSE * self.best[1].size, _SLOW * earlier)

    def is_done(self, iterate: PrimalDual, certificate: Certificate, is_enough: bool) -> bool:
        """Records an iteration, and returns whether the loop should stop."""
        self.used_second_order |= self.needs_second_order
        self.iterations += 1
        self._without_progress += 1
        gap = certificate.gap
        if certificate.violation > _FINE_MISS:  # add what missing a nonlinear constraint has gained
            gap += certificate.violation * iterate.multipliers[self._form.nonlinear_rows].sum()
        self._last_gaps = (self._last_gaps[1], gap)
        if certificate.violation <= FEASIBILITY:
            if gap < _BETTER * self._least_gap:
                self._without_progress = 0
            if is_enough or self.best is None or gap < self._least_gap:
                self.best, self._least_gap = (iterate, certificate), gap
            if is_enough:
                return True
        if self.best is None:
            return False
        best = self.best[1]
        if self._without_progress >= _STALLED:
            return self._least_gap <= max(self._tolerance, _ROUNDING) * best.scale
        return self._least_gap <= self._tolerance * best.size

    def note_failure(self) -> None:
        """Records that rounding defeated a subproblem, so that the next is better conditioned."""
        self.ridge.size *= 100
        self.has_failed = True

    def note_step(self, length: float, multipliers: Floats) -> Floats:
        """Resizes the ridge after a step, and returns the multipliers for the next Hessian.

        Those fade and do not drop to 0 at once. A risk that is left out of the Hessian is unseen
        until a step overshoots it.
        """
        kept = _FADE * self._faded if length == 1 else (multipliers + self._faded) / 2
        self._faded = np.maximum(multipliers, kept)
        if length < _SHORT_STEP:
            self.ridge.size *= 10
        elif length == 1 and self._last_gaps[1] > _SLOW * self._last_gaps[0]:
            # Across wider bounds a fainter slope matters, and only a fainter ridge can follow it.
            widest = peak(self._form.upper - self._form.lower)
            smaller = self.ridge.size / 30
            least = _LEAST_RIDGE * self._scale / max(widest / 10, 1.0)
            self.ridge.size = smaller if smaller >= least else self._first_ridge
        return self._faded
