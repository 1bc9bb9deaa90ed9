"""The choice of orders, as a mixed-integer linear programme and as its relaxation.

Each asset takes one of its pieces, and a whole number of lots along it. Every measure is straight
on a piece, so fees, counts, minimum sizes and odd lots need no rows of their own.

Let `over` and `under` total the weights' gaps above and below their targets. Cash makes up the
difference between them, so the distance Σ |Δw|, with cash, is 2 max(over, under).

Everything is measured from an *anchor*, a set of orders near the answer, so that HiGHS's
tolerances apply to the changes and not to the whole account.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from minimax_cli.analysis.orders.caps import Cap, Caps, Term
from minimax_cli.analysis.orders.highs import Programme, solve_linear, solve_whole
from minimax_cli.analysis.orders.lattice import EVERY, FINEST, Assets, Lattice, Pieces
from minimax_cli.model.arrays import Floats, Indices

COUNTABLE = 1e-5
"""A lot below this share of the radius is too fine for HiGHS to count, and is taken as fluid."""
_LARGEST = 1e3  # rows are scaled to this, so HiGHS's tolerance of 1e-6 is 1e-9 of the radius
_NODES = 300
_MISS_PRICE = 1e4  # in the relaxation, a miss outweighs any distance that it could save
_TIE_PRICE = 1e-4  # and among equal distances, the one that leaves money as cash wins


class Row(NamedTuple):
    """A straight cap, and the place in `Caps.shared` of the one that it stands for."""

    place: int
    cap: Cap


class Aim:
    """The orders that can be given, what they must keep, and the weights that they should reach."""

    def __init__(self, lattice: Lattice, caps: Caps, target: Floats) -> None:
        self.lattice, self.caps, self.target = lattice, caps, target
        self._bends = [lattice.at(target), *caps.bends()]

    def over(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        return np.maximum(self.lattice.weights(lots, assets) - self.target[assets], 0.0)

    def under(self, lots: Floats, assets: Assets = EVERY) -> Floats:
        return np.maximum(self.target[assets] - self.lattice.weights(lots, assets), 0.0)

    def distance(self, lots: Floats) -> float:
        return 2 * float(max(self.over(lots).sum(), self.under(lots).sum()))

    def pieces(self, assets: Indices, anchor: Floats, radius: float) -> Pieces:
        return self.lattice.pieces(assets, self._bends, anchor, radius)


class _Changes:
    """The rows that both programmes share, for orders that each replace one of the anchor's.

    After the orders' columns come the change in max(over, under), and the change in each shared
    cap's miss. The last row is the change in the total miss.
    """

    def __init__(self, aim: Aim, rows: Sequence[Row], anchor: Floats) -> None:
        self._anchor, count = anchor, len(aim.caps.shared)
        self.terms: list[Term] = [aim.over, aim.under, *(row.cap.term for row in rows)]
        values = np.array([term(anchor, EVERY).sum() for term in self.terms])
        excesses = values - [0.0, 0.0, *(row.cap.most + FINEST / 10 for row in rows)]
        owners = np.array([0, 0, *(row.place for row in rows)])  # the cash has no slack to need 0
        yields = np.flatnonzero((owners > 0) | (np.arange(len(owners)) < 2))
        self.levels = np.zeros(count)
        """Where each of the further columns stands at the anchor."""
        np.maximum.at(self.levels, owners[yields], excesses[yields])
        excesses[yields] -= self.levels[owners[yields]]
        self.room: Floats = -excesses
        self.miss = float(self.levels[1:].sum() + aim.caps.own_miss(anchor).sum())
        self.terms.append(aim.caps.own_miss)
        slack = sparse.coo_array(
            (-np.ones(len(yields)), (yields, owners[yields])), shape=(len(owners), count)
        )
        self.further: Any = sparse.vstack([slack, sparse.coo_array([1.0 * (np.arange(count) > 0)])])

    def of(self, lots: Floats, assets: Indices, start: Floats | None = None) -> Any:
        """A column for each order: what it changes in each row, from the anchor or `start`."""
        before = self._anchor[assets] if start is None else start
        changes = (term(lots, assets) - term(before, assets) for term in self.terms)
        return sparse.vstack([sparse.csr_array(change[None]) for change in changes], format="csr")


def _membership(assets: Indices) -> Any:
    """A row for each asset, with a 1 in each of its columns."""
    owners = np.unique(assets, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(assets)), (owners, np.arange(len(assets)))))


class Choice:
    """The orders for some assets, within a radius of the anchor. The rest stay as it has them."""

    def __init__(
        self, aim: Aim, rows: Sequence[Row], anchor: Floats, assets: Indices, radius: float
    ) -> None:
        self._aim, self._anchor, self._radius = aim, anchor, radius
        self._pieces, self._changes = (
            aim.pieces(assets, anchor, radius),
            _Changes(aim, rows, anchor),
        )
        self._assets = assets

    def keeping_all(self) -> Floats | None:
        """The nearest orders that miss nothing."""
        (assets, first, last), own_miss = self._pieces, self._aim.caps.own_miss
        kept = own_miss(first, assets) + own_miss(last, assets) == 0
        stuck = np.setdiff1d(np.flatnonzero(own_miss(self._anchor)), assets[kept])
        if len(stuck):
            return None
        found = self._solve(
            Pieces(assets[kept], first[kept], last[kept]), -self._changes.miss, True
        )
        return found and found[0]

    def missing_least(self) -> list[Floats]:
        """The orders that miss by the least, and then the nearest of those that miss no more."""
        if not (least := self._solve(self._pieces, None)):
            return []
        nearest = self._solve(self._pieces, least[1] + FINEST / 10)
        return [each[0] for each in (least, nearest) if each]

    def _solve(
        self, pieces: Pieces, more_miss: float | None, strict: bool = False
    ) -> tuple[Floats, float] | None:
        """Minimises the distance; or with no limit on the change in the miss, that change.

        The columns are whether each piece is taken, the steps along each long one, and the rest.
        """
        changes, unit = self._changes, self._radius / _LARGEST
        assets, first, last = pieces
        backward = np.abs(last - self._anchor[assets]) < np.abs(first - self._anchor[assets])
        start, end = np.where(backward, last, first), np.where(backward, first, last)
        long = np.flatnonzero(last > first)
        length, step = (last - first)[long], self._aim.lattice.step[assets[long]]
        whole = step >= COUNTABLE * self._radius
        steps = np.where(whole, length, length * step / unit)
        along = changes.of(end[long], assets[long], start[long]) @ sparse.diags_array(1 / steps)
        orders: Any = sparse.hstack([changes.of(start, assets), along], format="csr") / unit
        shared: Any = sparse.hstack([orders, changes.further], format="csr")
        scales = np.maximum(abs(orders).max(axis=1).toarray().ravel() / _LARGEST, 1.0)

        takes, others = _membership(assets), len(changes.levels)
        taken = sparse.coo_array((-steps, (np.arange(len(long)), long)), (len(long), len(assets)))
        blocks: Any = [[takes, None], [taken, sparse.eye_array(len(long))]]
        own: Any = sparse.block_array(blocks)
        own.resize((own.shape[0], shared.shape[1]))
        room = np.append(changes.room, np.inf if more_miss is None else more_miss) / unit
        caps = np.concatenate((room / scales, np.ones(takes.shape[0]), np.zeros(len(long))))
        floors = np.full(len(caps), -np.inf)
        floors[len(room) : len(room) + takes.shape[0]] = 1
        lower = np.append(np.zeros(orders.shape[1]), -changes.levels / unit)
        upper = np.concatenate((np.ones(len(assets)), steps, np.full(others, np.inf)))
        if strict:
            upper[orders.shape[1] + 1 :] = lower[orders.shape[1] + 1 :]
            caps[len(room) - 1] = np.inf
        misses = shared[[-1]].toarray().ravel()
        costs = misses if more_miss is None else 1.0 * (np.arange(len(lower)) == orders.shape[1])
        matrix = sparse.vstack([sparse.diags_array(1 / scales) @ shared, own], format="csc")
        integral = np.concatenate((np.ones(len(assets), bool), whole, np.zeros(others, bool)))
        x = solve_whole(Programme(costs, matrix, caps, lower, upper), floors, integral, _NODES)
        if x is None:
            return None
        reached, chosen = start.copy(), x[: len(assets)] > 0.5
        gone = np.rint(x[len(assets) : orders.shape[1]] * length / steps).clip(0, length)
        reached[long] += np.sign(end - start)[long] * gone
        lots = self._anchor.copy()
        lots[assets[chosen]] = reached[chosen]
        return lots, float(misses @ x) * unit


def relax(
    aim: Aim, rows: Sequence[Row], anchor: Floats, radius: float
) -> tuple[Floats, Floats] | None:
    """Each asset may blend its pieces' ends. At a vertex, no more of them do than there are rows.

    Returns those orders rounded, and the least that it would cost to give each asset another
    order, at the rows' prices. For an asset that blends, that is -1.
    """
    count, changes, unit = len(anchor), _Changes(aim, rows, anchor), radius / _LARGEST
    owners, first, last = aim.pieces(np.arange(count), anchor, radius)
    assets, ends = np.append(owners, owners[last > first]), np.append(first, last[last > first])
    assets, ends = assets[ends != anchor[assets]], ends[ends != anchor[assets]]
    if not len(assets):
        return None
    orders = changes.of(ends, assets)
    sizes = abs(orders[:2]).sum(axis=0).clip(FINEST) / unit  # each column moves one unit of weight
    spread = sparse.diags_array(1 / sizes)
    shared = sparse.hstack([orders @ spread / unit, changes.further], format="csr")
    charged = np.zeros(shared.shape[0])
    charged[:2], charged[-1] = _TIE_PRICE, _MISS_PRICE
    costs = charged @ shared
    costs[len(assets)] = 1.0
    takes = _membership(assets) @ spread
    takes.resize((takes.shape[0], shared.shape[1]))
    caps = np.append(changes.room / unit, np.ones(takes.shape[0]))
    lower = np.append(np.zeros(len(assets)), -changes.levels / unit)
    upper = np.append(sizes, np.full(len(changes.levels), np.inf))
    solved = solve_linear(Programme(costs, sparse.vstack([shared[:-1], takes]), caps, lower, upper))
    if solved is None:
        return None
    shares = solved[0][: len(assets)] / sizes
    charged[:-1] += solved[1][: len(changes.room)]
    lots = aim.lattice.allowed(
        np.rint(anchor + np.bincount(assets, shares * (ends - anchor[assets]), count))
    )
    blends = np.zeros(count, bool)
    blends[assets[(shares > 1e-9) & (shares < 1 - 1e-9)]] = True
    lots[~blends] = anchor[~blends]
    lots[assets[shares >= 1 - 1e-9]] = ends[shares >= 1 - 1e-9]

    every = np.arange(count)
    near = aim.lattice.allowed(np.array([np.ceil(lots) - 1, np.floor(lots) + 1]))
    assets, ends = np.concatenate((assets, *[every] * 3)), np.concatenate((ends, anchor, *near))
    assets, ends = assets[ends != lots[assets]], ends[ends != lots[assets]]
    regrets = np.full(count, np.inf)
    np.minimum.at(regrets, assets, (charged @ changes.of(ends, assets, lots[assets])).clip(0))
    return lots, np.where(blends, -1.0, regrets)
