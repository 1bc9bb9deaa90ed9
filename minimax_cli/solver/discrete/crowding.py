"""The risk that a count must add: the perspective relaxation (Frangioni and Gentile, 2006).

Let x be the weights less the count's centre, and d each asset's own variance. If only k of the
undecided x may differ from 0, then Σ d x² can be replaced by the least Σ d x² / z over
0 <= z <= 1 with Σ z <= k. The largest x take a whole place each. The *crowd* of the rest shares the
places left, and its term is (Σ √d |x|)² / places.

This only steers a node's solve towards the weights at which `prove_bound` proves most.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask


class Crowd(NamedTuple):
    centre: Floats
    offsets: Floats
    """x, for the members of the crowd, and 0 for all others."""
    roots: Floats
    """√d, likewise."""
    places: int
    level: float
    """Σ √d |x| / places."""

    def sides(self, left: Floats, right: Floats) -> tuple[Floats, Floats]:
        """The Lagrangian's slopes below and above each weight, with the crowd's term."""
        smooth, price = 2 * self.roots**2 * self.offsets, (2 * self.level) * self.roots
        return (
            left - smooth + np.where(self.offsets > 0, price, -price),
            right - smooth + np.where(self.offsets >= 0, price, -price),
        )

    def added(self, own: Floats) -> Floats:
        """To each risk's variance. `own` has each risk's d, of which the crowd's is a blend."""
        members = self.offsets.nonzero()[0]
        sizes = np.abs(self.offsets[members])
        return own[:, members] @ (sizes * (self.level / self.roots[members] - sizes))

    def slopes(self, own: Floats, assets: Indices, signs: Floats) -> Floats:
        """The gradient of `added` by some assets, which include all whose x is not 0."""
        roots, offsets, own = self.roots[assets], self.offsets[assets], own[:, assets]
        ratios = own / np.where(roots > 0, roots, np.inf)
        levels = ratios @ np.abs(offsets) / self.places
        slopes: Floats = (self.level * ratios + levels[:, None] * roots) * signs - 2 * own * offsets
        return slopes

    def hessian(self, assets: Indices, signs: Floats) -> Floats:
        roots = self.roots[assets] * signs
        matrix = roots[:, None] * (roots * (2 / self.places))
        matrix.flat[:: len(assets) + 1] -= 2 * roots**2
        return matrix


def find_crowd(
    weights: Floats, centre: Floats, own: Floats, undecided: Mask, room: int
) -> Crowd | None:
    """None where the count leaves room for every weight."""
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
    return Crowd(centre, offsets * (roots > 0), roots, places, float(levels[places - 1]))
