"""A linear function of the weights: the budget, a group's weight, an exposure or a return."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from minimax_cli.model.arrays import Floats, peak
from minimax_cli.model.matrices import Group
from minimax_cli.model.terms.base import Tangent, Term


@dataclass(frozen=True, eq=False)
class Linear(Term):
    """The term slopes · w + constant. The slopes may be held sparse, as a `Group`."""

    slopes: Floats | Group
    constant: float = 0.0

    is_piecewise_linear = True

    def tangent(self, weights: Floats) -> Tangent:
        slopes = self.slopes
        return Tangent(
            self.value(weights), slopes.in_full() if isinstance(slopes, Group) else slopes
        )

    def value(self, weights: Floats) -> float:
        return float(self.slopes @ weights) + self.constant

    @property
    def entries(self) -> Floats:
        """The slopes that are stored, which for a `Group` are those of its members alone."""
        return self.slopes.values if isinstance(self.slopes, Group) else self.slopes

    @cached_property
    def scale(self) -> float:
        return peak(np.abs(self.entries))
