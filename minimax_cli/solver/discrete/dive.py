"""The diving heuristic: mend the smallest violations, solve again, and repeat."""

from __future__ import annotations

import math

import numpy as np

from minimax_cli.model.arrays import Indices
from minimax_cli.solver.discrete.nodes import Node, Nodes

_SHARE = 0.3  # of the assets that must move, how many are moved between solves
_MOST_DEPTH = 100


def dive(nodes: Nodes, start: Node) -> Node | None:
    """A node below `start` that keeps every constraint, or None at a dead end (no proof)."""
    node: Node | None = start
    for _ in range(_MOST_DEPTH):
        if not node or not node.violation:
            break
        easiest = node.violation.assets[np.argsort(node.violation.sizes, kind="stable")]
        node = _deeper(nodes, node, easiest[: math.ceil(_SHARE * node.violation.excess)])
    return node if node and node.value < math.inf else None


def _deeper(nodes: Nodes, node: Node, assets: Indices) -> Node | None:
    """The node with as many of those assets mended as can be, or else with the first one kept."""
    choices, violation = nodes.choices, node.violation
    assert violation
    if violation.exceeded:  # else each asset that leaves would let in another
        idle = violation.exceeded.undecided(node.allowed)[0]
        idle[violation.assets] = False
        closed = choices.mending(
            node.weights, node.allowed, violation, np.append(assets, idle.nonzero())
        )
        if idle.any() and (found := nodes.solve(closed, node.start)):
            return found
    while len(assets) > 1:
        if found := nodes.solve(
            choices.mending(node.weights, node.allowed, violation, assets), node.start
        ):
            return found
        assets = assets[: math.ceil(len(assets) / 4)]
    first, second = choices.split(node.weights, node.allowed, violation, int(assets[0]))
    return nodes.solve(first, node.start) or nodes.solve(second, node.start)
