"""Local search for a better portfolio: let one asset in, put one out, or both at once.

Every pair is ranked on a quadratic model of the Lagrangian, in which the other assets adjust. Only
the most promising are solved.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.model.minorant import Minorant
from minimax_cli.model.rows import Point
from minimax_cli.solver.discrete.nodes import Node, Nodes
from minimax_cli.solver.hessian import hessian_block

_TRIES = 12  # failures in a row, after which no swap is taken to help
_MOST_ENTERING, _MOST_LEAVING, _MOST_FREE = 250, 150, 600
# The model's penalties, against the assets' mean curvature: on a weight that cannot move, and on a
# row that binds. The second is soft, since such a row may come loose.
_STUCK, _BINDING = 1e4, 30.0
_RIDGE = 1e-4  # of the objective's scale: the curvature where there is none


class Swaps:
    """The local search. It remembers the sets of choices that it has tried."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._tried: set[bytes] = set()

    def improve(self, node: Node, effort: float) -> Node:
        """The best node that swaps lead to, before the search's effort reaches that much."""
        nodes = self._nodes
        while nodes.effort < effort:
            for allowed in self._neighbours(node):
                if (key := np.packbits(allowed).tobytes()) in self._tried:
                    continue
                self._tried.add(key)
                found = nodes.solve(allowed, node.start, node.value - nodes.margin)
                if found and found.value < node.value - nodes.margin:
                    node = found
                    break
            else:
                break
        return node

    def _neighbours(self, node: Node) -> Iterator[Mask]:
        """The nodes that are one swap away, with the most promising first."""
        scaled, choices, weights = self._nodes.scaled, self._nodes.choices, node.weights
        chosen = choices.nearest(weights, choices.exists)
        lower, upper = choices.hull(chosen)
        free = (lower < weights) & (weights < upper)
        for centre, _ in scaled.rows.terms.breakpoints:
            free &= weights != centre
        if np.count_nonzero(free) > _MOST_FREE:
            return
        point = scaled.rows.at(weights)
        lagrangian = scaled.rows.lagrangian(point, node.start.multipliers)
        moves = _Moves(lagrangian, choices.starts, choices.ends)
        others = choices.exists & ~chosen
        leaving = moves.best(others & (choices.starts == choices.ends), _MOST_LEAVING, moves.cost)
        entering = moves.best(others & (lower == upper), _MOST_ENTERING, moves.slope)
        changes = self._changes(node, point, moves, free, leaving, entering)
        # The last row and the last column stand for no move.
        changes[:-1, :-1][leaving[1][:, None] == entering[1]] = changes[-1, -1] = np.inf
        for count in choices.counts:
            now = (count.counted & chosen).sum(axis=0)
            out, into = (np.append((count.counted - now)[each], 0) for each in (leaving, entering))
            changes[out[:, None] + into > count.most - now.sum()] = np.inf
        for position in np.argsort(changes, axis=None, kind="stable")[:_TRIES].tolist():
            pair = divmod(position, changes.shape[1])
            if changes[pair] == np.inf:
                return
            allowed = chosen.copy()
            for (choice, asset), k in zip((leaving, entering), pair, strict=True):
                if k < len(asset):
                    allowed[:, asset[k]] = np.arange(len(allowed)) == choice[k]
            yield allowed

    def _changes(
        self,
        node: Node,
        point: Point,
        moves: _Moves,
        free: Mask,
        leaving: tuple[Indices, Indices],
        entering: tuple[Indices, Indices],
    ) -> Floats:
        """The change in the objective, by leaving move and by entering move.

        The model is quadratic, and the free weights adjust at their best to each pair of moves. So
        an entering asset's curvature is its Schur complement against the `held` ones, which are the
        free and the leaving. The last row is for no leaving move, and the last column no entering.
        """
        held = np.union1d(free.nonzero()[0], leaving[1])
        hessian, unit = self._curvature(node, point, np.concatenate((held, entering[1])))
        self._nodes.effort += 1 + (len(hessian) / 100) ** 2
        size, out = len(held), held.searchsorted(leaving[1])
        penalties = np.where(free[held], 0.0, _STUCK * unit)
        inverse = np.linalg.inv(hessian[:size, :size] + np.diag(penalties))
        # As an entering weight rises by 1, the held ones fall by `yielding`.
        yielding = inverse @ hessian[:size, size:]
        curvature = hessian.diagonal()[size:] - np.vecdot(yielding.T, hessian[size:, :size])
        curvature = np.maximum(curvature, _RIDGE)

        # Forcing a held weight by δ from where it would settle costs stiffness × δ² / 2.
        stiffness = np.append(1 / inverse[out, out], 0.0)[:, None]
        shift = np.append(moves.near[leaving], 0.0)[:, None]
        alone = np.append(moves.cost[leaving] - penalties[out] * moves.near[leaving] ** 2 / 2, 0.0)
        coupling = np.vstack((yielding[out], np.zeros(len(curvature))))
        slope, near = moves.signed_slope[entering], moves.near[entering]
        step = -(slope + stiffness * shift * coupling) / (curvature + stiffness * coupling**2)
        step = step.clip(moves.least[entering], moves.most[entering])
        both = moves.cost[entering] + slope * (step - near) + curvature * step**2 / 2
        both += stiffness * (shift + coupling * step) ** 2 / 2
        changes: Floats = np.hstack((both, stiffness * shift**2 / 2)) + alone[:, None]
        return changes

    def _curvature(self, node: Node, point: Point, assets: Indices) -> tuple[Floats, float]:
        """The Lagrangian's Hessian with a penalty on each row that binds, and its mean diagonal."""
        form, multipliers = self._nodes.scaled.form, node.start.multipliers
        hessian = hessian_block(form.curvature(point, multipliers), assets)
        hessian += _RIDGE * np.eye(len(assets))
        unit = float(hessian.trace()) / max(len(assets), 1)
        binding = multipliers.nonzero()[0]
        gradients = form.rows.jacobian(point, binding, assets, node.weights[assets])
        for rows in form.max_terms:
            inside = (rows.start <= binding) & (binding < rows.stop)
            gradients[inside] -= multipliers[binding[inside]] @ gradients[inside]
        sizes = np.abs(gradients[1:]).max(axis=1, initial=0.0)
        normals = gradients[1:][sizes > _RIDGE] / sizes[sizes > _RIDGE, None]
        return hessian + (_BINDING * unit) * (normals.T @ normals), unit


class _Moves:
    """What it takes to move each weight into each of its choices, to first order."""

    def __init__(self, lagrangian: Minorant, starts: Floats, ends: Floats) -> None:
        weights, (left, right) = lagrangian.weights, lagrangian.slopes()
        self.least, self.most = starts - weights, ends - weights
        self.near = np.clip(0.0, self.least, self.most)
        """The shortest move into each choice."""
        self.cost = lagrangian.change(weights + self.near)
        rising = (self.most > 0) & ((self.least >= 0) | (-right > left))
        self.least = np.where(rising, self.near, self.least)
        self.most = np.where(rising, self.most, self.near)
        self.signed_slope = np.where(rising, right, left)
        self.slope = np.where(rising, right, -left)
        """The Lagrangian's slope in the direction of each move."""

    @staticmethod
    def best(among: Mask, most: int, key: Floats) -> tuple[Indices, Indices]:
        """The choices and assets of the `most` moves among those that have the lowest key."""
        choice, asset = among.nonzero()
        kept = np.argsort(key[among], kind="stable")[:most]
        return choice[kept], asset[kept]
