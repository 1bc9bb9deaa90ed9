"""One slope above a centre and another below it: costs by side, turnover, gross, and a box."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from minimax_cli.model.arrays import EVERY, Assets, Floats, peak
from minimax_cli.model.terms.base import Breakpoint, SeparableTerm, Tangent


@dataclass(frozen=True, eq=False)
class PiecewiseLinear(SeparableTerm):
    """The term Σ above · (w - centre)⁺ + below · (w - centre)⁻. Neither rate is negative.

    That is a breakpoint whose size is the mean of the two rates, plus a linear part.
    """

    centre: Floats
    above: Floats
    below: Floats

    is_piecewise_linear = True

    @classmethod
    def absolute(cls, centre: Floats, rates: Floats | float = 1.0) -> PiecewiseLinear:
        """The term Σ rates |w - centre|."""
        both = np.full(len(centre), rates)
        return cls(centre, both, both)

    def by_asset(self, weights: Floats, assets: Assets = EVERY) -> Floats:
        moves = weights - self.centre[assets]
        return np.abs(moves) * np.where(moves > 0, self.above[assets], self.below[assets])

    def tangent(self, weights: Floats) -> Tangent:
        return Tangent(self.value(weights), self._linear_part)

    @cached_property
    def _linear_part(self) -> Floats:
        return (self.above - self.below) / 2

    @cached_property
    def breakpoints(self) -> tuple[Breakpoint, ...]:
        return (Breakpoint(self.centre, (self.above + self.below) / 2),)

    @cached_property
    def scale(self) -> float:
        return max(peak(self.above), peak(self.below))
