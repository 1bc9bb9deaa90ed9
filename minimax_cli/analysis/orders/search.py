"""Searches for the best orders: affordable, then with the least miss, then nearest the target.

HiGHS only proposes candidates. Each is scored here, from the original data and in exact money, and
plain rounding is among them. So no tolerance can overspend, and no limit on nodes can leave an
answer worse than rounding down.

In a large portfolio, the linear relaxation settles most assets, and only a core of those that are
fractional or have the least reduced costs is searched. Lots too fine to count are first treated as
continuous, and then counted in ever smaller windows.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from minimax_cli.analysis.orders.choice import COUNTABLE, LotSubproblem
from minimax_cli.analysis.orders.lattice import FINEST
from minimax_cli.analysis.orders.problem import MISS_PENALTY, LinearCap, LotRoundingProblem
from minimax_cli.analysis.orders.relaxation import Relaxed, relax
from minimax_cli.model.arrays import EVERY, Floats, Indices
from minimax_cli.model.constraints import FEASIBILITY

_CORES = (30, 60)  # how many assets are searched; and how many, if those leave a limit missed
_ZOOM = 1e-3  # each window over the last. It holds a hundred of the lots that were continuous
_PATIENCE = 100  # over the core's size, this is the rounds of cuts before margins are added
_MARGINS = 5  # the rounds with a margin, which more than doubles in each
_EFFORT = 180  # assets searched, over all the programmes. Past this, none is tried a second time
_SAME = FINEST / 100  # distances or misses this close differ only by a float's rounding


def best_orders(rounding: LotRoundingProblem) -> Floats:
    """Return each asset's order, in lots. The orders are affordable, if any orders are."""
    return _OrderSearch(rounding).run()


class _OrderSearch:
    """A search that keeps the best orders so far, and the cutting planes of the nonlinear caps."""

    def __init__(self, rounding: LotRoundingProblem) -> None:
        self._rounding, lattice = rounding, rounding.lattice
        shared = list(enumerate(rounding.caps.shared))
        self._nonlinear = np.array([bool(cap.coupled) for _, cap in shared])
        self._rows = [LinearCap(index, cap) for index, cap in shared if not cap.coupled]
        self._add_cuts(rounding.target, np.flatnonzero(self._nonlinear))
        sizes = np.abs(rounding.target) + np.abs(lattice.close) * lattice.step
        self._radius = 1 + float(sizes.max())
        self._effort = 0
        self._best = lattice.leaving_most_cash()
        self._score = self._score_of(self._best)

    def run(self) -> Floats:
        """Try the plain roundings, then search each core of assets, and return the best orders."""
        if not self._rounding.lattice.affords(self._best):
            return self._best
        plain = list(self._plain_roundings())
        for lots in plain:
            self._offer(lots)
        if max(self._score[:2]) > _SAME:
            for anchor, assets in self._cores(plain[0]):
                self._zoom(anchor, assets)
                self._prefer_cash(assets, plain)
                if not self._score[0] or self._effort > _EFFORT / 2:
                    break
        return self._best

    def _plain_roundings(self) -> Iterator[Floats]:
        """Round each position down, toward 0 and to nearest; each order toward 0; or not trade."""
        lattice, target = self._rounding.lattice, self._rounding.target
        wanted = lattice.at(target)
        tolerance = np.minimum(FEASIBILITY / lattice.step, 1e-6)  # a solved weight's accuracy
        down, up = np.floor(wanted + tolerance), np.ceil(wanted - tolerance)
        inward, fewer = np.where(target < 0, up, down), np.where(wanted < 0, up, down)
        for lots in (down, inward, np.rint(wanted), fewer):
            yield np.where(target == 0, lattice.exit, lattice.allowed(lots))
        yield lattice.allowed(fewer)
        yield np.zeros(len(target))

    def _score_of(self, lots: Floats) -> tuple[float, float, float]:
        """Return the miss, the distance and, to break a tie, the assets' own gaps plus charges."""
        rounding = self._rounding
        waste = rounding.over(lots) + rounding.under(lots) + rounding.lattice.charges(lots)
        miss, distance = rounding.caps.miss(lots), rounding.distance(lots)
        if miss and not rounding.is_coarse:
            miss += distance / MISS_PENALTY
        return miss, distance, float(waste.sum())

    def _offer(self, lots: Floats) -> None:
        """Keep `lots` if they are affordable and score lexicographically better than the best."""
        score = self._score_of(lots)
        gains = (old - new for old, new in zip(self._score, score, strict=True))
        first_gain = next((gain for gain in gains if abs(gain) > _SAME), 0)
        if first_gain > 0 and self._rounding.lattice.affords(lots):
            self._best, self._score = lots, score

    def _cores(self, anchor: Floats) -> Iterator[tuple[Floats, Indices]]:
        """Yield orders to start from, each with the assets in which to search for better."""
        rounding, reduced_costs = self._rounding, np.zeros(len(anchor))
        if len(anchor) > _CORES[0]:
            anchor, reduced_costs = self._relaxed(anchor)
        unheld = (rounding.target == 0) & (rounding.lattice.close == 0)
        idle = unheld & (anchor == 0) & (reduced_costs >= 0)
        ranked, fractional = np.lexsort((reduced_costs, idle)), int((reduced_costs < 0).sum())
        for size in _CORES:
            yield anchor, np.sort(ranked[: fractional + size])
            if fractional + size >= len(anchor):
                return

    def _relaxed(self, anchor: Floats) -> Relaxed:
        """Solve the relaxation. Nonlinear caps get a margin for the risk that rounding adds.

        No tangent accounts for that risk, so the margin is taken from the linearisation error.
        """
        margins, found = np.zeros(len(self._nonlinear)), Relaxed(anchor, np.zeros(len(anchor)))
        for _ in range(_MARGINS):
            found = relax(self._rounding, self._tightened(margins), anchor, self._radius) or found
            errors = self._linearisation_errors(found.lots)
            if not (short := errors > margins + FEASIBILITY).any():
                break
            margins[short] += 1.5 * (errors - margins)[short]
        self._add_cuts(self._rounding.lattice.weights(found.lots), np.flatnonzero(self._nonlinear))
        self._offer(found.lots)
        return found

    def _zoom(self, anchor: Floats, assets: Indices) -> None:
        """Search ever smaller windows, until the finest lot is large enough to be counted."""
        radius, finest = self._radius, self._rounding.lattice.step[assets].min()
        while True:
            continuous = finest < COUNTABLE * radius
            anchor = self._refine(anchor, assets, radius, continuous)
            if not continuous:
                return
            radius *= _ZOOM

    def _refine(self, anchor: Floats, assets: Indices, radius: float, continuous: bool) -> Floats:
        """Solve again, with cuts or margins, while the answer misses a cap that its rows kept."""
        rounding, lots, strict = self._rounding, anchor, True
        margins = np.zeros(len(self._nonlinear))
        patience = _PATIENCE // len(assets) if self._nonlinear.any() else 0
        for attempt in range(patience + _MARGINS):
            choice = LotSubproblem(rounding, self._tightened(margins), anchor, assets, radius)
            kept = choice.nearest_feasible() if strict else None
            strict = kept is not None
            self._effort += len(assets) * (1 if strict else 3)
            if (found := choice.least_infeasible() if kept is None else kept) is None:
                break
            self._offer(lots := found)
            excesses, errors = rounding.caps.excesses(lots), self._linearisation_errors(lots)
            cut = errors > (COUNTABLE * radius if continuous else FEASIBILITY)
            slipped = (excesses > FEASIBILITY) & ~cut & strict & (not continuous)
            slipped[0] = not (continuous or rounding.lattice.affords(lots))
            if not (slipped.any() or (cut.any() and self._effort < _EFFORT)):
                break
            self._add_cuts(rounding.lattice.weights(lots), np.flatnonzero(cut))
            margins[slipped] = 10 * (margins + excesses.clip(FEASIBILITY * radius))[slipped]
            if attempt >= patience:
                margins[cut] = (2 * margins + np.minimum(errors, excesses))[cut]
        return lots

    def _prefer_cash(self, assets: Indices, plain: list[Floats]) -> None:
        """Try each asset's plain roundings, since misplaced money is better left in cash.

        Money is as far from the target in the wrong asset as in cash, so the distance does not
        decide.
        """
        for asset in assets.tolist():
            for order in sorted({float(lots[asset]) for lots in plain} - {self._best[asset]}):
                lots = self._best.copy()
                lots[asset] = order
                if self._rounding.distance(lots) <= self._score[1] + _SAME:
                    self._offer(lots)

    def _add_cuts(self, weights: Floats, indices: Indices) -> None:
        """Add a cutting plane at `weights` for each of those shared caps."""
        caps = self._rounding.caps
        self._rows += [
            LinearCap(at, caps.tangent(caps.shared[at], weights)) for at in indices.tolist()
        ]

    def _linearisation_errors(self, lots: Floats) -> Floats:
        """Return how far above all of its tangents each violated nonlinear cap is, and else 0."""
        seen = np.full(len(self._nonlinear), -np.inf)
        for index, cap in self._rows:
            if self._nonlinear[index]:
                seen[index] = max(seen[index], cap.shares(lots, EVERY).sum() - cap.most)
        excesses = self._rounding.caps.excesses(lots)
        return np.where(self._nonlinear & (excesses > FEASIBILITY), excesses - seen, 0.0)

    def _tightened(self, margins: Floats) -> list[LinearCap]:
        return [LinearCap(at, replace(cap, most=cap.most - margins[at])) for at, cap in self._rows]
