"""The state of a node's solve, and the Newton step that moves it on.

A search solves thousands of small nodes, each near its parent, and the full loop's set-up would
take most of the time. So this is a lighter SQP, with dense rows and the envelope's curvature.
There is no line search. None is needed for a proof, since `prove_bound` holds wherever it stands.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.solver.discrete.choices import Choices
from minimax_cli.solver.discrete.count_rows import CountRows
from minimax_cli.solver.discrete.perspective import CardinalityEnvelope, Perspective
from minimax_cli.solver.discrete.scaled_form import ScaledForm
from minimax_cli.solver.discrete.step import NodeSubproblem, take_step
from minimax_cli.solver.hessian import hessian_block

_ENTERING = 8  # how many assets at a bound a step sets free, at least
_MOST_ROWS = 40
_RIDGES = (1e-3, 1e-3, 1e-4, 1e-4, 1e-5)  # by step; a smaller one goes further along a flat
_FADE = 0.1  # a risk left out of the Hessian is unseen until a step overshoots it


class NodeIterate(NamedTuple):
    """Where a node's solve stands: weights, the rows' multipliers, and the counts' multipliers."""

    weights: Floats
    multipliers: Floats
    on_counts: Floats


class Newton:
    """Newton's method on the relaxation of the node with those `allowed` choices."""

    def __init__(
        self,
        scaled: ScaledForm,
        choices: Choices,
        perspective: Perspective,
        allowed: Mask,
        start: NodeIterate,
    ) -> None:
        self._scaled, self._perspective, self._allowed = scaled, perspective, allowed
        self._counts = choices.counts
        self._lower, self._upper = choices.hull(allowed)
        self._count_rows = CountRows(choices.counts, allowed, self._lower, self._upper)
        centres = [centre[None] for centre, _ in scaled.rows.terms.breakpoints]
        self._breakpoints = np.concatenate(
            (*centres, self._count_rows.centres, perspective.breakpoints)
        )
        self._on_terms = np.zeros(len(scaled.specific))
        self.steps = 0
        self.is_elastic = False
        """Whether the last step could not meet the constraints."""
        weights = np.minimum(np.maximum(start.weights, self._lower), self._upper)
        self._move_to(start._replace(weights=weights))

    def _move_to(self, iterate: NodeIterate) -> None:
        scaled, self.iterate, (weights, multipliers, _) = self._scaled, iterate, iterate
        self.point = scaled.rows.at(weights)
        self.lagrangian = scaled.lagrangian(self.point, multipliers)
        assert self.lagrangian.quadratic is not None
        self._envelope = self._perspective.at(weights, self.lagrangian.quadratic, self._allowed)
        self.values = self.point.values
        """The value of each row, with the risk that the envelope adds."""
        if self._envelope:
            added = self._envelope.added(scaled.specific)
            self.values = self.values + scaled.rows.coefficients.dot(added)

    @property
    def on_second_count(self) -> float:
        """The multiplier of the second of two counts, as its row and its envelope estimate it."""
        if len(self._counts) < 2:
            return 0.0
        worth = float(self.iterate.on_counts[-1] / self._count_rows.slots[-1])
        is_of_second = self._perspective.count is self._counts[-1]
        if is_of_second and isinstance(self._envelope, CardinalityEnvelope):
            worth += self._envelope.mean**2
        return worth

    def free(self) -> Mask:
        """Which weights are at no bound and no breakpoint."""
        weights = self.iterate.weights
        within = (self._lower < weights) & (weights < self._upper)
        free: Mask = within & np.logical_and.reduce(weights != self._breakpoints)
        return free

    def step(self, free: Mask) -> int:
        """Takes a step, and returns how many assets it moved. It may raise `Inconsistent`."""
        scaled, point, (weights, multipliers, _) = self._scaled, self.point, self.iterate
        rows, (assets, lower, upper) = scaled.rows, self._variables(free)
        inside, (working, max_terms) = (lower + upper) / 2, self._working_set()
        self._on_terms = np.maximum(multipliers.dot(rows.coefficients), _FADE * self._on_terms)
        curvature = rows.terms.curvature(
            weights, point.terms.values, self._on_terms, self._residual
        )
        hessian = hessian_block(curvature, assets)
        gradients = rows.jacobian(point, working, assets, inside)
        if self._envelope:
            more_slopes, more_curvature = self._envelope.derivatives(
                scaled.specific, assets, inside
            )
            gradients += rows.coefficients[working].dot(more_slopes)
            hessian += more_curvature
        subproblem = NodeSubproblem(
            values=np.concatenate((self.values[working], self._count_rows.values(weights))),
            gradients=np.concatenate((gradients, self._count_rows.gradients(assets, inside))),
            hessian=hessian,
            max_terms=max_terms,
            multipliers=multipliers[working],
            weights=weights[assets],
            lower=lower,
            upper=upper,
        )
        step = take_step(subproblem, _RIDGES[min(self.steps, len(_RIDGES) - 1)])
        weights, multipliers = weights.copy(), np.zeros(len(multipliers))
        weights[assets], found, self.is_elastic = step
        multipliers[working] = found[: len(working)]
        self.steps += 1
        self._move_to(
            NodeIterate(weights, scaled.form.admissible(multipliers), found[len(working) :])
        )
        return len(assets)

    def _residual(self) -> Floats:
        return self.lagrangian.residual(self._lower, self._upper)

    def _variables(self, free: Mask) -> tuple[Indices, Floats, Floats]:
        """The free assets and the others with the best reduced costs, with the range of each."""
        weights, lower, upper = self.iterate.weights, self._lower, self._upper
        below, above = self.lagrangian.slopes()
        if self.iterate.on_counts.any():
            more_below, more_above = self._count_rows.slopes(weights, self.iterate.on_counts)
            below, above = below + more_below, above + more_above
        if self._envelope:
            more_below, more_above = self._envelope.slopes()
            below, above = below + more_below, above + more_above
        down = np.where(weights > lower, below, -np.inf)
        up = np.where(weights < upper, -above, -np.inf)
        gains, count = np.where(free, np.inf, np.maximum(down, up)), int(np.count_nonzero(free))
        # More enter at each step that has not sufficed, up to half as many again as are free.
        most = count + _ENTERING + count * min(self.steps + 1, 4) // 8
        assets = (-gains).argsort(kind="stable")[: min(most, int(np.count_nonzero(lower < upper)))]
        at, rising, entering = weights[assets], up[assets] > down[assets], ~free[assets]
        lower, upper = lower[assets], upper[assets]
        for each in self._breakpoints[:, assets]:
            lower = np.maximum(lower, np.where(each < at, each, -np.inf))
            upper = np.minimum(upper, np.where(each > at, each, np.inf))
        lower = np.where(entering & rising, at, lower)
        return assets, lower, np.where(entering & ~rising, at, upper)

    def _working_set(self) -> tuple[Indices, Sequence[slice]]:
        """The rows of the next step, which are the active and the highest of each kind.

        It also returns where each max term lies among them.
        """
        form = self._scaled.form
        if len(self.values) <= _MOST_ROWS:
            return np.arange(len(self.values)), form.max_terms
        parts = [np.zeros(1, dtype=np.intp)]
        for kind in (*form.max_terms, form.constraint_rows):
            kept = self.iterate.multipliers[kind] > 0
            kept[np.argsort(-self.values[kind], kind="stable")[:_MOST_ROWS]] = True
            parts.append(kind.start + kept.nonzero()[0])
        ends = np.cumsum([len(part) for part in parts[:-1]]).tolist()
        return np.concatenate(parts), list(map(slice, ends, ends[1:]))
