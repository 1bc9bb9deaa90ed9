"""The perspective relaxation (Frangioni and Gentile, 2006): the risk that counts and sizes add.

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
    """The convex envelope of the specific variance under a cap on a count.

    Let x be the weights less the count's centre. If only k of them may differ from 0, then Σ d x²
    becomes the least Σ d x² / z over 0 <= z <= 1 with Σ z <= k. The largest x take a whole slot
    each. The rest *share* the slots that are left, and their term is (Σ √d |x|)² / slots.
    """

    centre: Floats
    offsets: Floats
    """The value of x for the assets that share, and 0 for all others."""
    roots: Floats
    """The value of √d for the assets that share, and 0 for all others."""
    slots: int
    mean: float
    """The value of Σ √d |x| / slots."""

    def added(self, specific: Floats) -> Floats:
        """What it adds to each term, whose d is a row of `specific`.

        Its own d is the Lagrangian's, Σ multiplier × row, and that sets z for every term.
        """
        members = self.offsets.nonzero()[0]
        sizes = np.abs(self.offsets[members])
        return specific[:, members] @ (sizes * (self.mean / self.roots[members] - sizes))

    def slopes(self) -> tuple[Floats, Floats]:
        """What it adds to the Lagrangian's slope just below each weight, and just above."""
        smooth, jump = 2 * self.roots**2 * self.offsets, (2 * self.mean) * self.roots
        return (
            np.where(self.offsets > 0, jump, -jump) - smooth,
            np.where(self.offsets >= 0, jump, -jump) - smooth,
        )

    def derivatives(
        self, specific: Floats, assets: Indices, inside: Floats
    ) -> tuple[Floats, Floats]:
        """What it adds to each term's gradient and to the Hessian, as assets move to `inside`."""
        roots, offsets, specific = self.roots[assets], self.offsets[assets], specific[:, assets]
        signs = np.sign(inside - self.centre[assets])
        ratios = specific / np.where(roots > 0, roots, np.inf)
        means = ratios @ np.abs(offsets) / self.slots
        slopes = (self.mean * ratios + means[:, None] * roots) * signs - 2 * specific * offsets
        hessian = (roots * signs)[:, None] * (roots * signs * (2 / self.slots))
        hessian.flat[:: len(assets) + 1] -= 2 * roots**2
        return slopes, hessian


class MinimumSizeEnvelope(NamedTuple):
    """The convex envelope of the specific variance under minimum sizes.

    Across a hole (a, b) between two choices, d w² becomes its chord, which adds d (w - a)(b - w).
    """

    weights: Floats
    specific: Floats
    starts: Floats  # (holes, assets)
    ends: Floats

    def added(self, specific: Floats) -> Floats:
        """What it adds to each term, where `specific` has each term's d."""
        depths = np.maximum((self.weights - self.starts) * (self.ends - self.weights), 0.0)
        added: Floats = specific @ depths.sum(axis=0)
        return added

    def slopes(self) -> tuple[Floats, Floats]:
        """What it adds to the Lagrangian's slope just below each weight, and just above."""
        weights, specific, starts, ends = self
        slopes = specific * (starts + ends - 2 * weights)
        return (
            (slopes * ((starts < weights) & (weights <= ends))).sum(axis=0),
            (slopes * ((starts <= weights) & (weights < ends))).sum(axis=0),
        )

    def derivatives(
        self, specific: Floats, assets: Indices, inside: Floats
    ) -> tuple[Floats, Floats]:
        """What it adds to each term's gradient and to the Hessian, as assets move to `inside`."""
        starts, ends = self.starts[:, assets], self.ends[:, assets]
        within = (starts < inside) & (inside < ends)
        slopes = ((starts + ends - 2 * self.weights[assets]) * within).sum(axis=0)
        return specific[:, assets] * slopes, np.diag(
            -2 * self.specific[assets] * within.sum(axis=0)
        )


Envelope = CardinalityEnvelope | MinimumSizeEnvelope


class Perspective:
    """Gives the envelope of the one count, or of the sizes, that adds most to the relaxation."""

    def __init__(self, choices: Choices, weights: Floats, specific: Floats) -> None:
        self._holes = choices.holes()

        def added(count: Count | None) -> float:
            found = self._of(count, weights, specific, choices.exists)
            return float(found.added(specific[None])[0]) if found else 0.0

        self.count = max([*choices.counts, None], key=added)
        """The count whose envelope adds most, or None where that of the sizes does."""
        self.breakpoints = (
            np.zeros((0, len(weights))) if self.count else np.concatenate(self._holes)
        )
        """The weights, other than a count's centre, at which the envelope is not smooth."""

    def at(self, weights: Floats, specific: Floats, allowed: Mask) -> Envelope | None:
        """The envelope at those weights for the Lagrangian's d, or None where it adds nothing."""
        return self._of(self.count, weights, specific, allowed)

    def _of(
        self, count: Count | None, weights: Floats, specific: Floats, allowed: Mask
    ) -> Envelope | None:
        if count:
            return _cardinality_envelope(weights, count.centre, specific, *count.undecided(allowed))
        return MinimumSizeEnvelope(weights, specific, *self._holes) if len(self._holes[0]) else None


def _cardinality_envelope(
    weights: Floats, centre: Floats, specific: Floats, undecided: Mask, remaining: int
) -> CardinalityEnvelope | None:
    roots, offsets = np.sqrt(specific) * undecided, weights - centre
    sizes = roots * np.abs(offsets)
    rising = sizes[sizes > 0]
    if not 0 < remaining <= len(rising):
        return None
    rising.sort()
    # With p slots shared, the largest remaining - p sizes have their own. Take the greatest p at
    # which no sharing size is above their total over p, since no z may be above 1.
    largest = rising[-remaining:]
    means = rising.cumsum()[-remaining:] / np.arange(1, remaining + 1)
    slots = int((largest <= means).nonzero()[0][-1]) + 1
    roots *= sizes <= largest[slots - 1]
    return CardinalityEnvelope(centre, offsets * (roots > 0), roots, slots, float(means[slots - 1]))
