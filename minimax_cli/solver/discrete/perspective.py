"""The risk that the rules must add: the perspective relaxation (Frangioni and Gentile, 2006).

Each variance holds a term Σ d w², where d is each asset's specific variance. Over the portfolios
that keep a cardinality constraint, that term has a convex envelope which lies above it. Each
envelope here gives the difference, which it adds to each risk, with derivatives.
They only steer a node's solve towards the weights at which `prove_bound` proves most.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.solver.discrete.choices import Choices, Count


class CardinalityEnvelope(NamedTuple):
    """Let x be the weights less a count's centre. If only k of them may differ from 0, then Σ d x²
    becomes the least Σ d x² / z over 0 <= z <= 1 with Σ z <= k. The largest x take a whole place
    each. The *crowd* of the rest shares the places left, and its term is (Σ √d |x|)² / places.
    """

    centre: Floats
    offsets: Floats
    """x, for the members of the crowd, and 0 for all others."""
    roots: Floats
    """√d, likewise."""
    places: int
    level: float
    """Σ √d |x| / places."""

    def added(self, own: Floats) -> Floats:
        """To each risk's variance. `own` has each risk's d, of which the crowd's is a blend."""
        members = self.offsets.nonzero()[0]
        sizes = np.abs(self.offsets[members])
        return own[:, members] @ (sizes * (self.level / self.roots[members] - sizes))

    def sides(self) -> tuple[Floats, Floats]:
        """What it adds to the Lagrangian's slope just below each weight, and just above."""
        smooth, price = 2 * self.roots**2 * self.offsets, (2 * self.level) * self.roots
        return (
            np.where(self.offsets > 0, price, -price) - smooth,
            np.where(self.offsets >= 0, price, -price) - smooth,
        )

    def derivatives(self, own: Floats, assets: Indices, inside: Floats) -> tuple[Floats, Floats]:
        """Each risk's gradient and the Lagrangian's Hessian, as some assets move to `inside`."""
        roots, offsets, own = self.roots[assets], self.offsets[assets], own[:, assets]
        signs = np.sign(inside - self.centre[assets])
        ratios = own / np.where(roots > 0, roots, np.inf)
        levels = ratios @ np.abs(offsets) / self.places
        slopes = (self.level * ratios + levels[:, None] * roots) * signs - 2 * own * offsets
        hessian = (roots * signs)[:, None] * (roots * signs * (2 / self.places))
        hessian.flat[:: len(assets) + 1] -= 2 * roots**2
        return slopes, hessian


class MinimumSizeEnvelope(NamedTuple):
    """Across a hole (a, b) between two choices, d w² becomes its chord: d (w - a)(b - w) more."""

    weights: Floats
    own: Floats
    starts: Floats  # (holes, assets)
    ends: Floats

    def added(self, own: Floats) -> Floats:
        depths = np.maximum((self.weights - self.starts) * (self.ends - self.weights), 0.0)
        added: Floats = own @ depths.sum(axis=0)
        return added

    def sides(self) -> tuple[Floats, Floats]:
        weights, own, starts, ends = self
        slopes = own * (starts + ends - 2 * weights)
        return (
            (slopes * ((starts < weights) & (weights <= ends))).sum(axis=0),
            (slopes * ((starts <= weights) & (weights < ends))).sum(axis=0),
        )

    def derivatives(self, own: Floats, assets: Indices, inside: Floats) -> tuple[Floats, Floats]:
        starts, ends = self.starts[:, assets], self.ends[:, assets]
        within = (starts < inside) & (inside < ends)
        slopes = ((starts + ends - 2 * self.weights[assets]) * within).sum(axis=0)
        return own[:, assets] * slopes, np.diag(-2 * self.own[assets] * within.sum(axis=0))


Envelope = CardinalityEnvelope | MinimumSizeEnvelope


class Perspective:
    """The envelope of one rule: the one that adds most to the answer without the rules."""

    def __init__(self, choices: Choices, weights: Floats, own: Floats) -> None:
        self._holes = choices.holes()

        def added(count: Count | None) -> float:
            found = self._of(count, weights, own, choices.exists)
            return float(found.added(own[None])[0]) if found else 0.0

        self._count = max([*choices.counts, None], key=added)
        self.stops = np.zeros((0, len(weights))) if self._count else np.concatenate(self._holes)
        """The weights, other than a count's centre, at which the envelope has a kink."""

    def at(self, weights: Floats, own: Floats, allowed: Mask) -> Envelope | None:
        """`own` is the Lagrangian's d. None where the rule adds nothing."""
        return self._of(self._count, weights, own, allowed)

    def _of(
        self, count: Count | None, weights: Floats, own: Floats, allowed: Mask
    ) -> Envelope | None:
        if count:
            return _cardinality_envelope(weights, count.centre, own, *count.standing(allowed))
        return MinimumSizeEnvelope(weights, own, *self._holes) if len(self._holes[0]) else None


def _cardinality_envelope(
    weights: Floats, centre: Floats, own: Floats, undecided: Mask, room: int
) -> CardinalityEnvelope | None:
    roots, offsets = np.sqrt(own) * undecided, weights - centre
    sizes = roots * np.abs(offsets)
    rising = sizes[sizes > 0]
    if not 0 < room <= len(rising):
        return None
    rising.sort()
    # With p places, the crowd is all but the largest room - p. It takes as many as it can fill.
    largest = rising[-room:]
    levels = rising.cumsum()[-room:] / np.arange(1, room + 1)
    places = int((largest <= levels).nonzero()[0][-1]) + 1
    roots *= sizes <= largest[places - 1]
    return CardinalityEnvelope(
        centre, offsets * (roots > 0), roots, places, float(levels[places - 1])
    )
