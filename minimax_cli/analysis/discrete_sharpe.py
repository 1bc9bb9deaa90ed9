"""Maximises the worst-case Sharpe ratio under cardinality constraints, by cutting planes.

Let e be the worst return over the risk-free rate, and v the worst variance. The portfolio with the
best e / √v is also the best at α = e / 2v, whether or not the frontier is convex. The bound that
branch and bound proves at any α is a cut, e <= height + α v, that every portfolio satisfies. The
ratio is at most its value at the best vertex of these cuts, so the next α is one that cuts it off.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from minimax_cli.analysis.progress import Counter, Progress
from minimax_cli.analysis.targets import solve_convex_goal
from minimax_cli.errors import InfeasibleError, NotConvergedError
from minimax_cli.model.arrays import Floats
from minimax_cli.solver.discrete.branch_and_bound import BranchAndBound
from minimax_cli.solver.result import Solution

_MOST_CUTS = 60  # a proof takes about 30
_CUTS_WITH_CASH = 8  # the frontier then starts along a ray, where no number of cuts closes the gap
_MOST_UNPROVED = 4  # further searches that cannot finish would narrow the gap very little
_SHARES = 2  # each search gets the node limit divided by this
_SMALLEST = 1e-4  # of the best portfolio's variance: vertices below are mostly cash, so not cut
_CASH_NOTE = (
    "Where nearly all may be held in cash, the best Sharpe ratio under these rules can seldom be "
    "proved. With a fixed budget and no riskless asset, it can."
)


def best_discrete_sharpe(search: BranchAndBound, progress: Progress | None) -> Solution:
    """Return the portfolio with the best worst-case Sharpe ratio under cardinality constraints.

    Its gap is measured from the risk-adjusted return that the upper bound on the ratio would give.
    """
    cuts, counter = _Cuts(search.with_any_gap(_SHARES)), Counter(_MOST_CUTS, progress)
    for _ in range(_CUTS_WITH_CASH if cuts.has_cash else _MOST_CUTS):
        if cuts.unproved >= _MOST_UNPROVED or (alpha := cuts.next_alpha()) is None:
            break
        cuts.add(alpha)
        counter.tick()
    cuts.prefer_invested()
    return search.accepted(cuts.answer())


class _Cuts:
    """The cuts so far, each from one branch-and-bound solve, and the best portfolio found."""

    def __init__(self, search: BranchAndBound) -> None:
        self._search, self._rate = search, search.problem.market.risk_free
        relaxation, min_risk = solve_convex_goal(search.convex), search.convex.solve(math.inf)
        self._upper_bound = math.sqrt(
            4 * relaxation.alpha * (self._excess(relaxation) + relaxation.gap)
        )
        self._least_variance = max(min_risk.objective - min_risk.gap, np.finfo(float).tiny)
        self._found = [top_end := search.solve(0.0)]  # the highest worst return
        if self._excess(top_end) <= 0:
            proved = top_end.status == "optimal" or self._excess(top_end) + top_end.gap <= 0
            raise (InfeasibleError if proved else NotConvergedError)(
                f"max_sharpe: under {search.cardinality.in_words}, no portfolio "
                f"{'beats' if proved else 'was found that beats'} the risk_free rate of "
                f"{self._rate:.2%} in every scenario. The best guaranteed return is "
                f"{top_end.worst_return:z.2%} ({top_end.worst_return!r}). Loosen the rules, lower "
                "risk_free, or give an alpha instead."
            )
        self._best = top_end
        self.has_cash = self._least_variance < _SMALLEST * relaxation.worst_risk**2
        self._improve(top_end)
        self.add(relaxation.alpha)

    @property
    def unproved(self) -> int:
        """The number of solves that ended without a proof of optimality."""
        return sum(each.status != "optimal" for each in self._found)

    def _excess(self, found: Solution) -> float:
        """Return e - α v, the risk-adjusted return over the risk-free rate."""
        return -found.objective - self._rate

    def _squared(self, found: Solution) -> float:
        """Return a lower bound on the squared Sharpe ratio, which is exact at α = e / 2v."""
        return 4 * found.alpha * self._excess(found)

    def add(self, alpha: float) -> None:
        """Add the cut from a solve at `alpha`, and try to improve on that solve's portfolio."""
        self._found.append(found := self._search.solve(alpha, self._best))
        self._improve(found)

    def _improve(self, found: Solution) -> None:
        """While the chosen assets allow a better ratio, search again at the α that gives it."""
        with suppress(InfeasibleError):  # they may not beat the risk-free rate
            while True:
                self._best = max(self._best, found, key=self._squared)
                tangent = solve_convex_goal(self._search.on_chosen(found))
                if self._gap(math.sqrt(self._squared(tangent))) <= self._tolerance / 2:
                    return
                self._found.append(found := self._search.solve(tangent.alpha, tangent))
                if self._squared(found) <= self._squared(self._best):
                    return

    def prefer_invested(self) -> None:
        """Take the most invested of the best portfolio's mixes with cash, which all tie."""
        if self.has_cash and self._best.alpha:
            tangent = solve_convex_goal(self._search.on_chosen(self._best))
            self._found.append(found := self._search.solve(tangent.alpha, tangent))
            if self._gap(math.sqrt(self._squared(found))) >= -self._tolerance:
                self._best = found

    @property
    def _tolerance(self) -> float:
        return self._search.options.tolerance * self._best.certificate.scale

    def _gap(self, ratio: float) -> float:
        """Return by how much a portfolio with that ratio could beat the incumbent, at its α."""
        alpha = self._best.alpha
        return ratio**2 / (4 * alpha) - self._excess(self._best) if alpha else math.inf

    def _vertices(self) -> tuple[Floats, Floats]:
        """Return every variance at which two cuts cross, and the highest ratio possible there."""
        slopes = np.array([each.alpha for each in self._found])
        heights = np.array([self._excess(each) + each.gap for each in self._found])
        steeper = slopes[:, None] > slopes
        crossings = (heights - heights[:, None])[steeper] / (slopes[:, None] - slopes)[steeper]
        variances = np.append(crossings[crossings > self._least_variance], self._least_variance)
        excesses = (heights + np.outer(variances, slopes)).min(axis=1)
        return variances, np.maximum(excesses, 0.0) / np.sqrt(variances)

    def next_alpha(self) -> float | None:
        """Return the α that cuts off the best vertex, or None once the gap is within tolerance."""
        variances, ratios = self._vertices()
        ratios[variances < _SMALLEST * self._best.worst_risk**2] = 0.0
        worst = int(ratios.argmax())
        if self._gap(min(ratios[worst], self._upper_bound)) <= self._tolerance:
            return None
        return float(ratios[worst] / (2 * math.sqrt(variances[worst])))

    def answer(self) -> Solution:
        """Return the best portfolio found, with the gap and the status that the cuts prove."""
        best = self._best
        assert best.search
        gap = max(self._gap(min(float(self._vertices()[1].max()), self._upper_bound)), 0.0)
        nodes = sum(each.search.nodes for each in self._found if each.search)
        proved = gap <= self._tolerance
        return replace(
            best,
            notes=best.notes + (_CASH_NOTE,) * (self.has_cash and not proved),
            gap=gap,
            certificate=best.certificate._replace(gap=gap),
            status="optimal" if proved else "feasible",
            search=replace(best.search, nodes=nodes, ran_out=bool(self.unproved)),
        )
