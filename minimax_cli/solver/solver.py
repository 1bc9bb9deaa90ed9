"""Solve one problem at any α from 0 to infinity, each time starting from the last answer."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from minimax_cli.errors import InputError, NotConvergedError, UnboundedError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.epigraph import Epigraph
from minimax_cli.model.problem import ObjectiveWeights, Problem
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.model.standard_form import StandardForm
from minimax_cli.solver.certificate import certify
from minimax_cli.solver.ellipsoid import EllipsoidSearch
from minimax_cli.solver.predictor import Predictor
from minimax_cli.solver.region import Region, region_of
from minimax_cli.solver.result import Solution
from minimax_cli.solver.sqp import PrimalDual, SolverOptions, SqpResult
from minimax_cli.solver.tails import CVaRMultiplierMethod

# At an end, the weight of the vanishing term against the other, for each try at breaking ties.
_NEAR_ZERO = (1e-4, 1e-6, 1e-8)
_NEAR_INFINITY = (1e-6, 1e-8)
_NEAR_ITERATIONS = 40
_BFGS_ASSETS = 2000
_FIRM = 1e-7  # a bound's multiplier above this share of the scale is surely not 0
_UNMOVED = 1e-7
_ROUNDING = 1e-13


class Solver:
    """The solver of one convex problem. It ignores counts and minimum sizes.

    Making one raises `InfeasibleError` where the constraints cannot hold.
    """

    _region: Region
    _iterate: PrimalDual
    _epigraph: Epigraph
    _tails: CVaRMultiplierMethod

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
        if like is not None and like._region.serves(problem):
            region = like._region
        else:
            region = region_of(problem, like._iterate.weights if like else None, explain)
        self._alone: dict[int, Solver] = {}
        self._set_up(region, like)

    def _set_up(self, region: Region, like: Solver | None) -> None:
        """Compiles the problem within a region, and forgets any earlier answers."""
        self._region, problem = region, self.problem
        self._pieces, working = region.pieces, region.within(problem)
        self._epigraph = Epigraph(working)
        self._iterate = self._first_iterate(like)
        self._tails = CVaRMultiplierMethod(self._epigraph.unweighted, like._tails if like else None)
        self._ellipsoid = EllipsoidSearch(working.ellipsoid) if working.ellipsoid else None
        # A third of the tolerance leaves room for the gaps that regret adds together.
        self._strict = replace(self.options, tolerance=self.options.tolerance / 3)
        self._notes = [
            f"{cap.name} is capped at the least attainable risk, to within {FEASIBILITY:g}, so "
            "only the portfolios of that risk are allowed."
            for cap in self._region.pinned
            if cap.upper > FEASIBILITY
        ]
        in_factors = any(isinstance(risk, FactoredRisk) for risk in problem.terms.covariances)
        if self.options.hessian == "bfgs" and in_factors and len(problem.assets) > _BFGS_ASSETS:
            self._strict = replace(self._strict, hessian="exact")
            self._notes.append(
                f"Past {_BFGS_ASSETS:,} assets in factors, the exact Hessian is used in place of "
                "bfgs, which would fill a square matrix. The optimum is the same."
            )
        self._predictor = Predictor()

    def _first_iterate(self, like: Solver | None) -> PrimalDual:
        """A feasible start, with whichever of another solver's multipliers apply here."""
        form, weights = self._epigraph.unweighted, self._region.start
        multipliers = form.even_multipliers()
        if like is None:
            return PrimalDual(weights, multipliers)
        theirs, other = like._iterate, like._epigraph.unweighted
        if like._region is self._region:
            multipliers[form.constraint_rows] = theirs.multipliers[other.constraint_rows]
            return PrimalDual(theirs.weights, multipliers)
        shapes = [(x.max_terms, x.nonlinear_rows, len(x.rows.constants)) for x in (form, other)]
        return PrimalDual(weights, theirs.multipliers if shapes[0] == shapes[1] else multipliers)

    def start_from(self, weights: Floats, like: Solver | None = None) -> None:
        """Starts the next solve at those weights, which must keep the polyhedral constraints.

        `like` is the solver that found them, whose tails are then the first guess too.
        """
        if like is not None:
            self._tails = CVaRMultiplierMethod(self._epigraph.unweighted, like._tails)
        self._iterate = self._iterate._replace(weights=self._pieces.snapped(weights))

    def alone(self, scenario: int) -> Solver:
        """The solver of one scenario's own problem."""
        if scenario not in self._alone:
            own, forecasts = self.problem.scenarios[scenario], self.problem.terms.return_of
            alike = (x for k, x in self._alone.items() if forecasts[k] == forecasts[scenario])
            self._alone[scenario] = Solver(self.problem.alone(own), self.options, next(alike, self))
        return self._alone[scenario]

    def solve(self, alpha: float, start: Solution | None = None) -> Solution:
        """The certified optimum at an α. `start` is an earlier answer that is nearer than the last.

        Raises `NotConvergedError` where the certificate does not hold, and `UnboundedError` where
        the weights grow without limit.
        """
        return self.unboxed(lambda: self.solve_in_box(alpha, start))

    def rests_on_box(self, found: Solution) -> bool:
        """Whether an answer may owe something to the box that stands in for very wide bounds."""
        return bool(self._region.near_box(found.vector).any())

    def unboxed(self, search: Callable[[], Solution]) -> Solution:
        """The answer of a search by `solve_in_box`, once it is sure to owe nothing to the box."""
        found, stated = search(), self.problem.constraints
        if not self.rests_on_box(found):
            return found
        weights, far = found.vector, self._region.near_box(found.vector)
        if np.isfinite(np.where(weights > 0, stated.upper, stated.lower)[far]).all():
            with suppress(NotConvergedError):  # rounding at such weights can defeat the proof
                self._set_up(Region(self.problem, weights, explain=False, wide=True), None)
                return self.unboxed(search)
        asset = int(np.abs(weights * far).argmax())
        raise UnboundedError(
            f"At α = {found.alpha:g} the problem is unbounded, or nearly so: the weight of "
            f"{quoted(self.problem.assets[asset])} reaches {weights[asset]:,.0%}, and nothing "
            "stops it there. Give a narrower min_weight and max_weight, or a max_gross."
        )

    def solve_in_box(self, alpha: float, start: Solution | None = None) -> Solution:
        """The optimum within the region's box, for the steps of a search that `unboxed` runs."""
        if not alpha >= 0:
            raise InputError(f"α is {alpha}. It must be from 0 to inf.")
        if not self.problem.market.has_returns and not math.isinf(alpha):
            raise InputError(
                f"α is {alpha:g}, which weighs return against risk, but no `returns` are declared. "
                "Declare a forecast, or make α inf."
            )
        if start is not None:
            self._iterate = start.iterate._replace(weights=self._pieces.snapped(start.vector))
        own: tuple[Solution, ...] = ()
        if self.problem.objective == "regret":
            own = tuple(self.alone(k).solve(alpha) for k in range(len(self.problem.scenarios)))
        optima = np.array([each.objective for each in own]) if own else None
        form = self._epigraph.form(ObjectiveWeights.of(alpha), optima)
        at_end = alpha == 0 or math.isinf(alpha)
        result = self._solve_end(form, alpha) if at_end else self._solve_predicted(form, alpha)
        return self._solution(alpha, result, own)

    def moved(self, found: Solution, weights: Floats) -> Solution:
        """An answer at other weights, which its bound must prove optimal too.

        Under CVaR, a whole edge of portfolios may be optimal at one α, and a target picks one.
        """
        optima = np.array([x.objective for x in found.own_optima]) if found.own_optima else None
        form, proof = (
            self._epigraph.form(ObjectiveWeights.of(found.alpha), optima),
            found.certificate,
        )
        point = form.rows.at(weights)
        objective = form.objective(point.values)
        certificate = proof._replace(
            objective=objective,
            gap=max(objective - (proof.objective - proof.gap), 0.0),
            violation=form.violation(point),
            lagrangian=proof.lagrangian._replace(weights=weights),
            term_values=point.terms.values,
        )
        iterate = found.iterate._replace(weights=weights)
        result = SqpResult(iterate, certificate, found.iterations, tilted=found.tilted)
        return self._solution(found.alpha, result, found.own_optima)

    def _solution(self, alpha: float, result: SqpResult, own: tuple[Solution, ...]) -> Solution:
        """The answer in the problem's own terms, if its certificate holds for those."""
        problem, (weights, multipliers), certificate = self.problem, *result[:2]
        outcome = problem.outcome(weights, certificate.term_values)  # the risks are its first terms
        objectives = outcome.objectives(ObjectiveWeights.of(alpha))
        # Regret is measured from each scenario's optimum, which may lie lower by its own gap.
        gap = certificate.gap + max((each.gap for each in own), default=0.0)
        if own:
            objectives -= [each.objective for each in own]
        # The proof is of the objective that is reported, however the standard form has put it.
        objective = problem.blend(objectives) + 0.0
        gap += abs(objective - certificate.objective)
        certificate = certificate._replace(objective=objective, gap=gap)
        if self._region.pinned:
            certificate = certificate._replace(violation=problem.constraints.violation(weights))
        if not certificate.holds(self.options.tolerance):
            failure = f"No answer was certified at α = {alpha:g} in {result.iterations} iterations"
            raise NotConvergedError(
                f"{failure}: a constraint is missed by {certificate.violation:.2g}. Raise "
                "solver.max_iterations, or loosen any cap on risk that can barely be met."
                if certificate.violation > FEASIBILITY
                else f"{failure}: the gap is {gap:.2g}, and at most "
                f"{self.options.tolerance * certificate.scale:.2g} is allowed. "
                "Raise solver.max_iterations or solver.tolerance."
            )
        on_constraints = multipliers[self._epigraph.unweighted.constraint_rows]
        return Solution(
            alpha=alpha,
            objective=objective,
            gap=gap,
            iterations=result.iterations,
            problem=problem,
            options=self.options,
            iterate=result.iterate,
            certificate=certificate,
            outcome=outcome,
            objectives=objectives,
            lambdas=self._epigraph.lambdas(multipliers),
            duals=self._region.duals(on_constraints),
            pinned=frozenset(cap.name for cap in self._region.pinned),
            own_optima=own,
            notes=tuple(self._notes),
            tilted=result.tilted,
        )

    def _minimise(
        self, form: StandardForm, guess: Floats | None = None, options: SolverOptions | None = None
    ) -> SqpResult:
        """Runs the loop from the last iterate: once, or under an ellipsoid as often as it takes."""
        chosen = options or self._strict

        def once(smooth: StandardForm) -> SqpResult:
            nonlocal guess
            result = self._tails.minimise(smooth, self._pieces, self._iterate, chosen, guess)
            self._iterate, guess = result.iterate, None
            return result

        if not (self._ellipsoid and form.return_scale):
            return once(form)
        result = self._ellipsoid.run(form, once, self._iterate.weights, chosen.tolerance)
        self._iterate = result.iterate
        return result

    def _solve_predicted(self, form: StandardForm, alpha: float) -> SqpResult:
        """Solves at a finite α above 0, from whatever the last two answers predict."""
        prediction = self._predictor.predict(alpha, self._iterate)
        if prediction is None or self._strict.hessian == "bfgs" or self._tails.terms:
            result = self._minimise(form)
        elif prediction.candidate and (proven := self._proven(form, prediction.candidate)):
            result, self._iterate = proven, proven.iterate
        else:
            self._iterate = prediction.start
            result = self._minimise(form, prediction.weights)
        self._predictor.note(alpha, result)
        return result

    def _proven(self, form: StandardForm, candidate: PrimalDual) -> SqpResult | None:
        """A predicted answer, if its certificate shows that it is exact but for rounding."""
        weights = candidate.weights
        if np.count_nonzero((weights < form.lower) | (weights > form.upper)):
            return None
        multipliers, rows = candidate.multipliers, form.constraint_rows
        if np.count_nonzero(multipliers[rows] < 0):  # an equality's may have changed its sign
            inequalities = self._region.constraints.inequalities
            multipliers[rows] = inequalities.by_row(inequalities.by_constraint(multipliers[rows]))
        multipliers = form.admissible(multipliers)
        certificate = certify(form, form.rows.at(weights), multipliers)
        is_exact = certificate.violation <= _ROUNDING and certificate.is_tight(10 * _ROUNDING)
        if is_exact and certificate.holds(self._strict.tolerance):
            return SqpResult(PrimalDual(weights, multipliers), certificate)
        return None

    def _solve_end(self, form: StandardForm, alpha: float) -> SqpResult:
        """Solves at α = 0 or infinity, taking the optimum that the solutions near it tend to.

        It solves near the end, where the vanishing term still breaks ties, and then at the end
        itself, where proximal steps move no further than they must.
        """
        natural, iterations, at_infinity = self.problem.natural_alpha, 0, math.isinf(alpha)
        if self._tails.terms and at_infinity and not self.problem.largest_gain:  # nothing vanishes
            return self._minimise(form)
        if at_infinity and len(self.problem.scenarios) == 1:  # λ is known, and ties are rare
            result = self._minimise(form)
            if not self.problem.largest_gain or self._is_unique(form, result):
                return result
            iterations = result.iterations
        for nearness in _NEAR_INFINITY if at_infinity else _NEAR_ZERO:
            weighting = (nearness / natural, 1.0) if at_infinity else (1.0, nearness * natural)
            near = self._solve_near_end(ObjectiveWeights(*weighting), nearness)
            result = self._minimise(form)
            iterations += near.iterations + result.iterations
            moved = np.abs(result.iterate.weights - near.iterate.weights).max()
            if moved <= _UNMOVED or (at_infinity and not result.flat):
                break

        # At the end some multipliers are not unique. Report their limits, if those certify too.
        form = form.substituting(result.tilted)
        point = form.rows.at(result.iterate.weights)
        for rows in form.max_terms:
            multipliers = result.iterate.multipliers.copy()
            multipliers[rows] = near.iterate.multipliers[rows]
            if (certificate := certify(form, point, multipliers)).holds(self._strict.tolerance):
                iterate = PrimalDual(point.weights, multipliers)
                result = result._replace(iterate=iterate, certificate=certificate)
        self._iterate = result.iterate
        return result._replace(iterations=iterations)

    def _solve_near_end(self, weighting: ObjectiveWeights, nearness: float) -> SqpResult:
        """A solve close to an end. It only chooses among ties, so it needs no certificate."""
        optima = None
        if self.problem.objective == "regret":
            own = map(self.alone, range(len(self.problem.scenarios)))
            results = (each._solve_near_end(weighting, nearness) for each in own)
            optima = np.array([each.certificate.objective for each in results])
        options = replace(
            self.options,
            hessian="exact",
            max_iterations=_NEAR_ITERATIONS,
            tolerance=max(1e-8 * nearness, 1e-14),
        )
        return self._minimise(self._epigraph.form(weighting, optima), options=options)

    def _is_unique(self, form: StandardForm, result: SqpResult) -> bool:
        """Whether the free weights have curvature, and a firm slope holds each of the others."""
        weights, certificate = result.iterate.weights, result.certificate
        (below, above), firm = certificate.lagrangian.slopes(), _FIRM * certificate.scale
        cannot_fall = (below < -firm) | (weights == form.lower)
        cannot_rise = (above > firm) | (weights == form.upper)
        is_free = ~self._pieces.at_an_end(weights)
        return not result.flat and bool((is_free | (cannot_fall & cannot_rise)).all())
