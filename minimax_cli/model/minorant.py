"""A function that lies below a convex one, and is a sum over the assets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats
from minimax_cli.model.terms.base import Breakpoint


class Minorant(NamedTuple):
    """The function of v below, taken at the weights w. Each asset's part is minimised alone.

    value + gradient · (v - w) + Σ size (|v - centre| - |w - centre|) + Σ quadratic (v - w)²
    """

    weights: Floats
    value: float
    gradient: Floats
    breakpoints: Sequence[Breakpoint]
    quadratic: Floats | None = None

    def change(self, to: Floats) -> Floats:
        """How much each asset's part rises as its weight moves to `to`. Leading axes are kept."""
        step = to - self.weights
        slopes = self.gradient if self.quadratic is None else self.gradient + self.quadratic * step
        change = slopes * step
        for centre, size in self.breakpoints:
            change += size * (np.abs(to - centre) - np.abs(self.weights - centre))
        return change

    def minimum(self, lower: Floats, upper: Floats) -> float:
        """The least value within those bounds. With no quadratic part, it lies at a corner."""
        assert self.quadratic is None
        least = np.minimum(self.change(lower), self.change(upper))
        for centre, _ in self.breakpoints:
            least = np.minimum(least, self.change(np.minimum(np.maximum(centre, lower), upper)))
        return self.value + float(least.sum())

    def slopes(self) -> tuple[Floats, Floats]:
        """The slope just below each weight, and the slope just above it."""
        below = above = self.gradient
        for centre, size in self.breakpoints:
            below = below + np.where(self.weights > centre, size, -size)
            above = above + np.where(self.weights >= centre, size, -size)
        return below, above

    def residual(self, lower: Floats, upper: Floats) -> Floats:
        """The slope that each weight could follow downhill: the error in the KKT conditions."""
        below, above = self.slopes()
        falling = np.maximum(below, 0.0) * (self.weights > lower)
        residual: Floats = falling + np.minimum(above, 0.0) * (self.weights < upper)
        return residual

    def bound_multipliers(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The multiplier of each lower bound and of each upper one, which is 0 off that bound."""
        below, above = self.slopes()
        on_lower = np.where(self.weights == lower, np.maximum(below, 0.0), 0.0)
        return on_lower, np.where(self.weights == upper, np.maximum(-above, 0.0), 0.0)
