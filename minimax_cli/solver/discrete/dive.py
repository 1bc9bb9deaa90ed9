"""A quick portfolio that keeps the rules: mend the smallest breaches, solve again, and repeat."""

from __future__ import annotations

import math

import numpy as np

from minimax_cli.model.arrays import Indices
from minimax_cli.solver.discrete.nodes import Node, Nodes

_SHARE = 0.3  # of the assets that must move, how many are moved between solves
_MOST_DEPTH = 100


def dive(nodes: Nodes, start: Node) -> Node | None:
    """None where it meets a dead end, which proves nothing."""
    node: Node | None = start
    for _ in range(_MOST_DEPTH):
        if not node or not node.breach:
            break
        easiest = node.breach.assets[np.argsort(node.breach.sizes, kind="stable")]
        node = _deeper(nodes, node, easiest[: math.ceil(_SHARE * node.breach.excess)])
    return node if node and node.value < math.inf else None


def _deeper(nodes: Nodes, node: Node, assets: Indices) -> Node | None:
    """With as many of those assets mended as the constraints allow, or the first one kept."""
    choices, breach = nodes.choices, node.breach
    assert breach
    if breach.exceeded:  # else each asset that leaves would let in another
        idle = breach.exceeded.standing(node.allowed)[0]
        idle[breach.assets] = False
        closed = choices.mending(
            node.weights, node.allowed, breach, np.append(assets, idle.nonzero())
        )
        if idle.any() and (found := nodes.solve(closed, node.start)):
            return found
    while len(assets) > 1:
        if found := nodes.solve(
            choices.mending(node.weights, node.allowed, breach, assets), node.start
        ):
            return found
        assets = assets[: math.ceil(len(assets) / 4)]
    first, second = choices.split(node.weights, node.allowed, breach, int(assets[0]))
    return nodes.solve(first, node.start) or nodes.solve(second, node.start)
