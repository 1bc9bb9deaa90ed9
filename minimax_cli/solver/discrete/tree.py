"""The search tree. It takes the open node with the lowest bound, which raises the proof fastest.

Until it has a portfolio, it follows that node down to a leaf.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from minimax_cli.model.arrays import Mask
from minimax_cli.solver.discrete.dive import dive
from minimax_cli.solver.discrete.newton import NodeIterate
from minimax_cli.solver.discrete.nodes import Node, Nodes
from minimax_cli.solver.discrete.swap import Swaps

_HEURISTIC_SHARE = 0.25  # of the effort, after the first portfolio
_MOST_SWAPPING = 1500.0  # the effort that swaps may take at one go
_CLOSING = 0.2  # of the root's gap: with less than this left, a search may work overtime
_PROGRESS_STEPS = 1000


class SearchLimit(NamedTuple):
    """The most nodes and the most effort. The search stops at whichever it reaches first."""

    nodes: float
    effort: float
    overtime: float = 0.0
    """More effort, for a search that has closed most of its gap and so is likely to finish."""


class _Open(NamedTuple):
    bound: float
    order: int
    allowed: Mask
    start: NodeIterate


class Tree:
    """The open nodes, the best portfolio so far (the incumbent), and the bound on all others."""

    def __init__(self, nodes: Nodes, root: Node, limit: SearchLimit) -> None:
        self._nodes, self._root, self._limit = nodes, root, limit
        self._swaps, self._order = Swaps(nodes), count()
        self._open: list[_Open] = []
        self._closed_bound = math.inf  # the lowest bound of the leaves that are closed
        self._heuristic_effort = 0.0  # the effort that dives and swaps have taken within the tree
        self.best: Node | None = None
        self.solved = 0
        """How many nodes of the tree itself are solved, not counting those of dives and swaps."""
        self._push(root.bound.value, root.allowed, root.start)

    @property
    def cutoff(self) -> float:
        """The bound at which a node can no longer improve on the incumbent by enough to matter."""
        return self.best.value - self._nodes.margin if self.best else math.inf

    @property
    def bound(self) -> float:
        """A lower bound on every feasible portfolio. It is inf where there is proved to be none."""
        lowest = self._open[0].bound if self._open else math.inf
        return min(lowest, self._closed_bound, self.cutoff)

    @property
    def is_finished(self) -> bool:
        """Whether no open node is left that could improve on the incumbent."""
        return not self._open or self._open[0].bound >= self.cutoff

    @property
    def spent(self) -> float:
        """The share of the limit that is used."""
        return max(self.solved / self._limit.nodes, self._nodes.effort / self._limit.effort)

    @property
    def _may_go_on(self) -> bool:
        if self.spent < 1 or not self.solved:
            return True
        is_closing = self.cutoff - self.bound < _CLOSING * (self.cutoff - self._root.bound.value)
        return is_closing and 0 <= self._nodes.effort - self._limit.effort < self._limit.overtime

    def offer(self, node: Node | None) -> None:
        """Improves a feasible portfolio by swaps, and keeps the result if it is the best so far."""
        if node and node.value < math.inf:
            if node.value - self._nodes.margin > self.bound:
                allowance = min(_MOST_SWAPPING, self._limit.effort / 2)
                node = self._swaps.improve(node, self._nodes.effort + allowance)
            if not self.best or node.value < self.best.value:
                self.best = node

    def run(self, progress: Callable[[int, int], None] | None) -> None:
        """Searches until the gap closes or the limit is used. `progress` hears how much is used."""
        begun = self._nodes.effort
        if self.best:  # its few assets are a far cheaper start than the relaxation's many
            self._open[0] = self._open[0]._replace(start=self.best.start)
        while not self.is_finished and self._may_go_on:
            seek = self._heuristic_effort <= _HEURISTIC_SHARE * (self._nodes.effort - begun)
            following = self._expand(heappop(self._open), seek)
            while following and not self.best and self._may_go_on:
                following = self._expand(following, False)
            if following:
                heappush(self._open, following)
            if progress:
                progress(int(min(self.spent, 1) * _PROGRESS_STEPS), _PROGRESS_STEPS)

    def _push(self, bound: float, allowed: Mask, start: NodeIterate) -> None:
        heappush(self._open, _Open(bound, next(self._order), allowed, start))

    def _expand(self, parent: _Open, seek: bool) -> _Open | None:
        """Solves a node, and leaves one child open. Returns the other, which is the likelier."""
        nodes = self._nodes
        self.solved += 1
        if not (node := nodes.solve(parent.allowed, parent.start, self.cutoff)):
            return None
        bound = max(parent.bound, node.bound.value)
        if not (violation := nodes.costliest_violation(node)):
            self._closed_bound = min(self._closed_bound, bound)
            self.offer(node)
            return None
        if seek:
            self._seek(node, bound)
        if bound >= self.cutoff:
            return None
        # The choices whose own bounds reach the cutoff are closed here and now.
        hopeful = node.bound.value + node.bound.reduced_costs < self.cutoff
        asset = int(violation.assets[violation.sizes.argmax()])
        children = []
        for child in nodes.choices.split(node.weights, node.allowed, violation, asset):
            if (child := child & hopeful)[:, asset].any():
                own = node.bound.value + float(
                    node.bound.reduced_costs[child[:, asset], asset].min()
                )
                children.append(_Open(max(bound, own), next(self._order), child, node.start))
        if violation.exceeded:  # the largest weight most likely belongs in the portfolio
            children.reverse()
        for other in children[1:]:
            heappush(self._open, other)
        return children[0] if children else None

    def _seek(self, node: Node, bound: float) -> None:
        before, closed_bound = self._nodes.effort, self._closed_bound
        self._closed_bound = min(closed_bound, bound)  # the node is out of the heap meanwhile
        self.offer(dive(self._nodes, node))
        self._closed_bound = closed_bound
        self._heuristic_effort += self._nodes.effort - before
