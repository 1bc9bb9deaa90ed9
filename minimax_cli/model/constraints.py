"""The feasible set Ω (3.1), with turnover and gross limits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from minimax_cli.model.arrays import Floats, peak

FEASIBILITY = 1e-9
"""How far a certified portfolio may miss any constraint."""
RESERVED_NAMES = ("budget", "min_weight", "max_weight", "max_turnover", "max_gross")


@dataclass(frozen=True, eq=False)
class Limit:
    """`min <= exposure · w - offset <= max`. The offset is a benchmark's own exposure."""

    name: str
    exposure: Floats
    min: float = -np.inf
    max: float = np.inf
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Constraints:
    """Finite bounds on each weight, and the *measures*, each held between a floor and a cap.

    The measures are the budget, the limits, then turnover and gross exposure where capped.
    Their multipliers come in that order, positive at a cap and negative at a floor.
    """

    lower: Floats
    upper: Floats
    budget: float = 1.0
    limits: tuple[Limit, ...] = ()
    holdings: Floats | None = None
    max_turnover: float | None = None
    max_gross: float | None = None
    own_bounds: frozenset[int] = frozenset()
    """The assets whose bounds were set one by one, not by `min_weight` and `max_weight`."""

    @cached_property
    def linear(self) -> Floats:
        """The budget's row and each limit's, shape (1 + limits, assets)."""
        return np.array([np.ones(len(self.lower)), *(limit.exposure for limit in self.limits)])

    @cached_property
    def offsets(self) -> Floats:
        return np.array([0.0, *(limit.offset for limit in self.limits)])

    @cached_property
    def distances(self) -> dict[str, tuple[Floats, float]]:
        """Each cap on Σ |w - centre|, as name: (centre, cap)."""
        caps = {}
        if self.max_turnover is not None and self.holdings is not None:
            caps["max_turnover"] = (self.holdings, self.max_turnover)
        if self.max_gross is not None:
            caps["max_gross"] = (np.zeros(len(self.lower)), self.max_gross)
        return caps

    @cached_property
    def names(self) -> tuple[str, ...]:
        return ("budget", *(limit.name for limit in self.limits), *self.distances)

    @cached_property
    def floors(self) -> Floats:
        open_below = [-np.inf] * len(self.distances)
        return np.array([self.budget, *(limit.min for limit in self.limits), *open_below])

    @cached_property
    def caps(self) -> Floats:
        distances = (cap for _, cap in self.distances.values())
        return np.array([self.budget, *(limit.max for limit in self.limits), *distances])

    def measure(self, weights: Floats) -> Floats:
        """The value of each measure."""
        values = self.linear @ weights - self.offsets
        if not self.distances:
            return values
        spans = [np.abs(weights - centre).sum() for centre, _ in self.distances.values()]
        return np.concatenate([values, spans])

    def violation(self, weights: Floats, measures: Floats | None = None) -> float:
        """The most by which any constraint is missed; 0 or less where all hold."""
        values = self.measure(weights) if measures is None else measures
        misses = (self.floors - values, values - self.caps, self.lower - weights)
        return peak(np.concatenate((*misses, weights - self.upper)))
