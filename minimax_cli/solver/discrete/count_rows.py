"""The counts as linear constraints: an asset takes the share of its range that it uses.

That is Σ |w - centre| / range <= the number of assets that may still count. It guides a node's
solve where weights run to their bounds, as sales of small holdings do. No proof rests on it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, Mask
from minimax_cli.solver.discrete.choices import Count

_LEAST_RANGE = 1e-4  # a shorter range is taken as this, which keeps the rows well scaled


class CountRows:
    """One row for each count, which must be 0 or less."""

    def __init__(
        self, counts: Sequence[Count], allowed: Mask, lower: Floats, upper: Floats
    ) -> None:
        self.centres, shares = np.zeros((2, len(counts), len(lower)))
        self.slots = np.ones(len(counts))
        """How many more assets each count allows, by which its row is divided."""
        for row, count in enumerate(counts):
            undecided, remaining = count.undecided(allowed)
            self.slots[row] = max(remaining, 1)
            self.centres[row], shares[row] = count.centre, undecided / self.slots[row]
        self._below = shares / np.minimum(lower - self.centres, -_LEAST_RANGE)
        self._above = shares / np.maximum(upper - self.centres, _LEAST_RANGE)

    def values(self, weights: Floats) -> Floats:
        """The value of each row at those weights."""
        slopes = np.where(weights > self.centres, self._above, self._below)
        values: Floats = np.vecdot(slopes, weights - self.centres) - 1
        return values

    def slopes(self, weights: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """What they add to the Lagrangian's slope just below each weight, and just above."""
        return (
            multipliers @ np.where(weights > self.centres, self._above, self._below),
            multipliers @ np.where(weights >= self.centres, self._above, self._below),
        )

    def gradients(self, assets: Indices, inside: Floats) -> Floats:
        """The slope of each row along some assets, as they move to `inside`."""
        above = inside > self.centres[:, assets]
        return np.where(above, self._above[:, assets], self._below[:, assets])
