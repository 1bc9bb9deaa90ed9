"""The SQP loop under CVaR, which has a breakpoint wherever two outcomes change places in the tail.

CVaR is the largest q · loss over the dual vectors q, which put a probability on each outcome of at
most its own over 1 - level. This is the method of multipliers on q. Each round runs the loop with a
`SmoothedCVaR` in place of each CVaR, anchored at the last round's q. The q at which it ends is the
next anchor, and is also the dual vector that the certificate needs for the true CVaR. The smoothing
narrows from round to round. Since a CVaR is piecewise linear, the rounds end at the optimum itself,
and do not merely near it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from minimax_cli.errors import NotConvergedError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.rows import Point
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.cvar import CVaR
from minimax_cli.model.terms.smoothed_cvar import SmoothedCVaR
from minimax_cli.solver.certificate import certify
from minimax_cli.solver.qp.pieces import Pieces
from minimax_cli.solver.sqp import PrimalDual, SolverOptions, SqpResult, minimise
from minimax_cli.solver.tail_polish import Duals, polished

# The smoothing width is a share of the spread of the portfolio's losses.
_WIDEST = 0.5  # before it is scaled up for a thin tail
_NARROWEST = 1e-5  # a narrower one is lost in rounding
_NARROWING = 4  # the factor by which it falls after a good round
_LEAST_SPREAD = 1 / 30  # of the term's scale, for a portfolio that is nearly riskless
_INNER_SHARE = 0.3  # of the true gap: a round need not solve its own problem more finely
_STEPS = 12  # in a round, and up to four times as many where the rounds have stalled
_ITERATIONS = 4  # times `max_iterations`, over all the rounds
_BETTER = 0.7  # a round stalls if it leaves more than this share of the best gap
_STALLED = 3  # after so many in a row, a gap at the level of rounding is accepted
_MOST_ENTRIES = 2_000_000  # outcomes × variables, for a linear programme to be worth trying
_FINEST = 1e-13  # a gap below this share of the scale is rounding


class CVaRMultiplierMethod:
    """The rounds for one form's CVaR terms. It keeps each q, so that the next α can start there."""

    def __init__(self, form: StandardForm, like: CVaRMultiplierMethod | None = None) -> None:
        terms = form.rows.terms.terms
        self.terms = [term for term in terms if isinstance(term, CVaR)]
        self._places = [place for place, term in enumerate(terms) if isinstance(term, CVaR)]
        self._widest = _WIDEST * max(map(_thinness, self.terms), default=1.0)
        known = {_key(term): dual for term, dual in like._duals.items()} if like else {}
        self._duals: Duals = {x: known[_key(x)] for x in self.terms if _key(x) in known}
        self._first_start: PrimalDual | None = None

    def minimise(
        self,
        form: StandardForm,
        pieces: Pieces,
        start: PrimalDual,
        options: SolverOptions,
        guess: Floats | None = None,
        enough: Callable[[Point], bool] | None = None,
    ) -> SqpResult:
        """As `sqp.minimise`, which it is where the form has no CVaR."""
        if not self.terms:
            return minimise(form, pieces, start, options, guess, enough)
        self._first_start = self._first_start or start
        best = self._rounds(form, pieces, start, options, enough)
        is_hurried = enough or options.max_iterations < SolverOptions.max_iterations
        if is_hurried or best.certificate.holds(max(options.tolerance, 100 * _FINEST)):
            return best
        return self._rescued(form, pieces, best, options)

    def _rescued(
        self, form: StandardForm, pieces: Pieces, best: SqpResult, options: SolverOptions
    ) -> SqpResult:
        """Tries again from a linear programme's answer, and then from the very first start."""
        from minimax_cli.solver.tail_programme import linearised_optimum  # SciPy's loads slowly

        if sum(len(term.caps) for term in self.terms) * len(pieces.owner) > _MOST_ENTRIES:
            return best
        results, starts = [best], [(self._first_start or best.iterate, Duals())]
        with suppress(NotConvergedError):
            start, duals = linearised_optimum(form, pieces, best.iterate.weights, self._duals)
            self._duals = duals
            results.append(self._polished(form, self._certified(form, start, duals, True)))
            starts.insert(0, (start, self._duals))
        for start, duals in starts:
            if not results[-1].certificate.holds(options.tolerance):
                self._duals = duals
                results.append(self._rounds(form, pieces, start, options, None))
        best = min(results, key=lambda each: _rank(form, each))
        return best._replace(iterations=sum(each.iterations for each in results))

    def _rounds(
        self,
        form: StandardForm,
        pieces: Pieces,
        start: PrimalDual,
        options: SolverOptions,
        enough: Callable[[Point], bool] | None,
    ) -> SqpResult:
        self._duals = {x: self._duals.get(x) or x.tail(start.weights) for x in self.terms}
        tolerance, iterations, stalled = max(options.tolerance, _FINEST), 0, 0
        best = found = self._certified(form, start, self._duals, False)
        spreads = self._spreads(found)
        width = self._first_width(form, found, spreads)
        while iterations < _ITERATIONS * options.max_iterations:
            inner_tolerance = tolerance / 2
            if stalled < 2 or found.certificate.violation > FEASIBILITY:
                inner_tolerance = max(
                    inner_tolerance, self._inner_tolerance(form, found, width * spreads)
                )
            steps = _STEPS * min(1 + stalled, 4)
            rough = replace(
                options, tolerance=inner_tolerance, max_iterations=steps, hessian="exact"
            )
            inner = self._round(form, pieces, found.iterate, rough, width * spreads)
            iterations += inner.iterations or 1
            found = self._certified(form, inner.iterate, self._duals, inner.second_order)
            found = self._polished(form, found) if stalled else found
            spreads = self._spreads(found)

            is_feasible = found.certificate.violation <= FEASIBILITY
            if enough and is_feasible and enough(form.rows.at(found.iterate.weights)):
                return found._replace(iterations=iterations)
            stalled = 0 if _full_gap(form, found) < _BETTER * _full_gap(form, best) else stalled + 1
            best = min(best, found, key=lambda each: _rank(form, each))
            if _rank(form, best) <= (FEASIBILITY, tolerance * best.certificate.size):
                break
            if stalled >= _STALLED and best.certificate.holds(max(tolerance, 100 * _FINEST)):
                break

            # Where the round's own problem is what holds the gap up, its bends are too sharp.
            if stalled > 1 and _full_gap(form, inner) >= _full_gap(form, found) / 2 > 0:
                width *= _NARROWING
            elif inner.certificate.is_tight(inner_tolerance):
                width /= _NARROWING
            least = max(inner.certificate.violation / spreads.min() / _NARROWING, _NARROWEST)
            width = min(max(width, least), self._widest)
        return best._replace(iterations=iterations)

    def _round(
        self,
        form: StandardForm,
        pieces: Pieces,
        start: PrimalDual,
        options: SolverOptions,
        widths: Floats,
    ) -> SqpResult:
        """Runs the loop on the smoothed form, and takes each q from where it ends."""
        smoothed = {
            term: SmoothedCVaR(term, dual, width, start.weights)
            for (term, dual), width in zip(self._duals.items(), widths.tolist(), strict=True)
        }
        changes: dict[Term, Term] = dict(smoothed.items())
        found = minimise(form.substituting(changes), pieces, start, options)
        self._duals = {term: each.dual(found.iterate.weights) for term, each in smoothed.items()}
        return found

    @staticmethod
    def _certified(
        form: StandardForm, iterate: PrimalDual, duals: Duals, second_order: bool
    ) -> SqpResult:
        """An iterate with the certificate of the true CVaR, whose optimum need not be unique."""
        tilted: dict[Term, Term] = {term: term.with_dual(dual) for term, dual in duals.items()}
        form = form.substituting(tilted)
        point = form.rows.at(iterate.weights)
        certificate = certify(form, point, iterate.multipliers, second_order)
        return SqpResult(iterate, certificate, flat=True, second_order=second_order, tilted=tilted)

    def _polished(self, form: StandardForm, found: SqpResult) -> SqpResult:
        """The same weights with corrected duals, if those give the better proof."""
        multipliers, duals = polished(form, found, self._duals)
        iterate = found.iterate._replace(multipliers=multipliers)
        other = self._certified(form, iterate, duals, found.second_order)
        if _rank(form, other) >= _rank(form, found):
            return found
        self._duals = duals
        return other

    def _spreads(self, found: SqpResult) -> Floats:
        return np.array([_spread(term, found.iterate.weights) for term in self.terms])

    def _in_lagrangian(self, form: StandardForm, found: SqpResult, moves: Floats) -> float:
        """What a move of that size in each term's losses is worth to the Lagrangian."""
        on_terms = form.admissible(found.iterate.multipliers).dot(form.rows.coefficients)
        return float(on_terms[self._places] @ moves)

    def _first_width(self, form: StandardForm, start: SqpResult, spreads: Floats) -> float:
        """A width that suits how far the start is from the optimum, as its certificate shows."""
        gap, worth = start.certificate.gap, self._in_lagrangian(form, start, spreads)
        away = max(gap / worth if worth else 1.0, start.certificate.violation / spreads.min())
        return float(min(max(away, _NARROWEST), self._widest))

    def _inner_tolerance(self, form: StandardForm, found: SqpResult, widths: Floats) -> float:
        """A round's tolerance: a share of the true gap, or of what the smoothing may cost."""
        worth = self._in_lagrangian(form, found, widths) or np.inf
        return _INNER_SHARE * min(_full_gap(form, found), worth) / found.certificate.size


def _key(term: CVaR) -> Hashable:
    """What makes two terms one function, in this problem or a similar one."""
    return term.distribution, term.level, term.centre.tobytes()


def _thinness(term: CVaR) -> float:
    """How many assets there are for each outcome in the tail, or 1. A thin tail bends sharply."""
    return max(len(term.centre) * min(float(term.caps @ term.distribution.probabilities), 1.0), 1.0)


def _spread(term: CVaR, weights: Floats) -> float:
    """The root mean square of the portfolio's losses, or a share of the term's scale if more."""
    losses = term.losses(weights)
    return max(math.sqrt(losses @ losses / len(losses)), _LEAST_SPREAD * term.scale) or 1.0


def _full_gap(form: StandardForm, found: SqpResult) -> float:
    """The gap, plus what any miss of a nonlinear constraint may have gained."""
    on_limits = float(found.iterate.multipliers[form.nonlinear_rows].sum())
    return found.certificate.gap + max(found.certificate.violation - _FINEST, 0.0) * on_limits


def _rank(form: StandardForm, found: SqpResult) -> tuple[float, float]:
    return found.certificate.rank[0], _full_gap(form, found)
