"""The best orders: affordable, then missing the limits by the least, then nearest the target.

HiGHS only proposes. Each proposal is judged here, from the original data and in exact money, and
plain rounding is among the proposals. So no tolerance can overspend, and no limit on nodes can
leave an answer worse than rounding down.

In a large book, the linear relaxation settles most assets, and only the doubtful ones are
searched. Lots too fine to count are first taken as fluid, and then counted in ever smaller windows.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from minimax_cli.analysis.orders.choice import COUNTABLE, Choice
from minimax_cli.analysis.orders.lattice import FINEST
from minimax_cli.analysis.orders.problem import MISS_PRICE, LinearCap, LotRoundingProblem
from minimax_cli.analysis.orders.relaxation import Relaxed, relax
from minimax_cli.model.arrays import EVERY, Floats, Indices
from minimax_cli.model.constraints import FEASIBILITY

_CORES = (30, 60)  # how many assets are searched; and how many, if those leave a limit missed
_ZOOM = 1e-3  # each window against the last. It holds a hundred of the lots that were fluid
_PATIENCE = 100  # over the assets searched: the rounds of tangents, before a margin hurries them
_MARGINS = 5  # the rounds with a margin, which more than doubles in each
_EFFORT = 180  # assets searched, over all the programmes. Past this, none is tried a second time
_SAME = FINEST / 100  # distances or misses this close differ only by a float's rounding


def best_orders(rounding: LotRoundingProblem) -> Floats:
    """In lots. They are affordable, if any orders are."""
    return _OrderSearch(rounding).run()


class _OrderSearch:
    def __init__(self, rounding: LotRoundingProblem) -> None:
        self._rounding, lattice = rounding, rounding.lattice
        shared = list(enumerate(rounding.caps.shared))
        self._curved = np.array([bool(cap.coupled) for _, cap in shared])
        self._rows = [LinearCap(place, cap) for place, cap in shared if not cap.coupled]
        self._touch(rounding.target, np.flatnonzero(self._curved))
        self._radius = 1 + float(
            (np.abs(rounding.target) + np.abs(lattice.close) * lattice.step).max()
        )
        self._effort = 0
        self._best = lattice.thriftiest()
        self._score = self._judge(self._best)

    def run(self) -> Floats:
        if not self._rounding.lattice.affords(self._best):
            return self._best
        plain = list(self._plain_roundings())
        for lots in plain:
            self._offer(lots)
        if max(self._score[:2]) > _SAME:
            for anchor, assets in self._cores(plain[0]):
                self._zoom(anchor, assets)
                self._tidy(assets, plain)
                if not self._score[0] or self._effort > _EFFORT / 2:
                    break
        return self._best

    def _plain_roundings(self) -> Iterator[Floats]:
        """Each position down, toward 0, and to the nearest; each order toward 0; and no orders."""
        lattice, target = self._rounding.lattice, self._rounding.target
        wanted = lattice.at(target)
        hair = np.minimum(FEASIBILITY / lattice.step, 1e-6)  # a solved weight is known no better
        down, up = np.floor(wanted + hair), np.ceil(wanted - hair)
        inward, fewer = np.where(target < 0, up, down), np.where(wanted < 0, up, down)
        for lots in (down, inward, np.rint(wanted), fewer):
            yield np.where(target == 0, lattice.exit, lattice.allowed(lots))
        yield lattice.allowed(fewer)
        yield np.zeros(len(target))

    def _judge(self, lots: Floats) -> tuple[float, float, float]:
        """The miss, the distance, and to break a tie, the assets' own gaps with the charges."""
        rounding = self._rounding
        waste = rounding.over(lots) + rounding.under(lots) + rounding.lattice.charges(lots)
        miss, distance = rounding.caps.miss(lots), rounding.distance(lots)
        if miss and not rounding.is_coarse:
            miss += distance / MISS_PRICE
        return miss, distance, float(waste.sum())

    def _offer(self, lots: Floats) -> None:
        score = self._judge(lots)
        gains = (old - new for old, new in zip(self._score, score, strict=True))
        if next(
            (gain for gain in gains if abs(gain) > _SAME), 0
        ) > 0 and self._rounding.lattice.affords(lots):
            self._best, self._score = lots, score

    def _cores(self, anchor: Floats) -> Iterator[tuple[Floats, Indices]]:
        """Orders to start from, and the assets in which to search for better."""
        rounding, regrets = self._rounding, np.zeros(len(anchor))
        if len(anchor) > _CORES[0]:
            anchor, regrets = self._relaxed(anchor)
        idle = (
            (rounding.target == 0) & (rounding.lattice.close == 0) & (anchor == 0) & (regrets >= 0)
        )
        ranked, blends = np.lexsort((regrets, idle)), int((regrets < 0).sum())
        for size in _CORES:
            yield anchor, np.sort(ranked[: blends + size])
            if blends + size >= len(anchor):
                return

    def _relaxed(self, anchor: Floats) -> Relaxed:
        """Rounding adds risk that no tangent sees, so a curved cap gets that much margin."""
        margins, found = np.zeros(len(self._curved)), Relaxed(anchor, np.zeros(len(anchor)))
        for _ in range(_MARGINS):
            found = relax(self._rounding, self._tightened(margins), anchor, self._radius) or found
            unseen = self._unseen(found.lots)
            if not (short := unseen > margins + FEASIBILITY).any():
                break
            margins[short] += 1.5 * (unseen - margins)[short]
        self._touch(self._rounding.lattice.weights(found.lots), np.flatnonzero(self._curved))
        self._offer(found.lots)
        return found

    def _zoom(self, anchor: Floats, assets: Indices) -> None:
        radius, finest = self._radius, self._rounding.lattice.step[assets].min()
        while True:
            fluid = finest < COUNTABLE * radius
            anchor = self._settle(anchor, assets, radius, fluid)
            if not fluid:
                return
            radius *= _ZOOM

    def _settle(self, anchor: Floats, assets: Indices, radius: float, fluid: bool) -> Floats:
        """Solves again for as long as the answer misses what the programme took to be kept."""
        rounding, margins, lots, strict = self._rounding, np.zeros(len(self._curved)), anchor, True
        patience = _PATIENCE // len(assets) if self._curved.any() else 0
        for attempt in range(patience + _MARGINS):
            choice = Choice(rounding, self._tightened(margins), anchor, assets, radius)
            kept = choice.keeping_all() if strict else None
            strict = kept is not None
            self._effort += len(assets) * (1 if strict else 3)
            if (found := choice.missing_least() if kept is None else kept) is None:
                break
            self._offer(lots := found)
            excesses, unseen = rounding.caps.excesses(lots), self._unseen(lots)
            cut = unseen > (COUNTABLE * radius if fluid else FEASIBILITY)
            slipped = (excesses > FEASIBILITY) & ~cut & strict & (not fluid)
            slipped[0] = not (fluid or rounding.lattice.affords(lots))
            if not (slipped.any() or (cut.any() and self._effort < _EFFORT)):
                break
            self._touch(rounding.lattice.weights(lots), np.flatnonzero(cut))
            margins[slipped] = 10 * (margins + excesses.clip(FEASIBILITY * radius))[slipped]
            if attempt >= patience:
                margins[cut] = (2 * margins + np.minimum(unseen, excesses))[cut]
        return lots

    def _tidy(self, assets: Indices, plain: list[Floats]) -> None:
        """Money is as far from the target in the wrong asset as in cash, and is better in cash."""
        for asset in assets.tolist():
            for order in sorted({float(lots[asset]) for lots in plain} - {self._best[asset]}):
                lots = self._best.copy()
                lots[asset] = order
                if self._rounding.distance(lots) <= self._score[1] + _SAME:
                    self._offer(lots)

    def _touch(self, weights: Floats, places: Indices) -> None:
        caps = self._rounding.caps
        self._rows += [
            LinearCap(at, caps.tangent(caps.shared[at], weights)) for at in places.tolist()
        ]

    def _unseen(self, lots: Floats) -> Floats:
        """For each curved cap that is missed, how far above all its tangents it is."""
        seen = np.full(len(self._curved), -np.inf)
        for place, cap in self._rows:
            if self._curved[place]:
                seen[place] = max(seen[place], cap.shares(lots, EVERY).sum() - cap.most)
        excesses = self._rounding.caps.excesses(lots)
        return np.where(self._curved & (excesses > FEASIBILITY), excesses - seen, 0.0)

    def _tightened(self, margins: Floats) -> list[LinearCap]:
        return [LinearCap(at, replace(cap, most=cap.most - margins[at])) for at, cap in self._rows]
