"""A distribution of the assets' returns over one period, as a finite list of outcomes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, peak

_ALIKE = 0.04  # horizons this near are one, as a week is to five trading days
_MOST_YEARS = 1.5  # up to here, the variance of a compound return grows nearly in step with time


class Horizon(NamedTuple):
    """The time that one outcome spans."""

    years: float
    words: str
    """The same for a reader, as in `one day` or `12 months`."""

    @property
    def distorts_variance(self) -> bool:
        """Whether compounding over it makes the variance per year a poor guide to one year's."""
        return self.years > _MOST_YEARS

    def matches(self, other: Horizon) -> bool:
        """Whether losses over the two can be compared. A day is a day, whatever the holidays."""
        return self.words == other.words or math.isclose(self.years, other.years, rel_tol=_ALIKE)


class MixtureComponent(NamedTuple):
    """Some outcomes from one source, with their probabilities, which may total less than 1."""

    returns: Floats  # (outcomes, assets)
    probabilities: Floats


@dataclass(frozen=True, eq=False)
class Distribution:
    """Outcomes with their probabilities. A mixture keeps its parts apart until it is used."""

    parts: tuple[MixtureComponent, ...]
    horizon: Horizon
    _last: dict[bytes, Floats] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls, returns: Floats, horizon: Horizon, probabilities: Floats | None = None
    ) -> Distribution:
        """The distribution of those outcomes, which are equally likely by default."""
        if probabilities is None:
            probabilities = np.broadcast_to(1 / len(returns), len(returns))
        return cls((MixtureComponent(returns, probabilities),), horizon)

    @classmethod
    def mixture(cls, shares: Iterable[tuple[float, Distribution]]) -> Distribution:
        """The mixture of distributions of one horizon. Outcomes that they share are held once."""
        parts: dict[int, MixtureComponent] = {}
        for share, each in shares:
            for returns, probabilities in each.parts:
                earlier = parts[id(returns)].probabilities if id(returns) in parts else 0.0
                parts[id(returns)] = MixtureComponent(returns, earlier + share * probabilities)
        return cls(tuple(parts.values()), each.horizon)

    def __len__(self) -> int:
        return sum(len(part.returns) for part in self.parts)

    @cached_property
    def returns(self) -> Floats:
        """A row of the assets' returns for each outcome."""
        if len(self.parts) == 1:
            return np.ascontiguousarray(self.parts[0].returns)
        return np.concatenate([part.returns for part in self.parts])

    @cached_property
    def probabilities(self) -> Floats:
        """Each outcome's probability."""
        return np.concatenate([part.probabilities for part in self.parts])

    @cached_property
    def is_uniform(self) -> bool:
        """Whether every outcome is as likely as any other."""
        return not np.ptp(self.probabilities)

    @cached_property
    def sizes(self) -> Floats:
        """Each asset's root mean square return, counting every outcome alike."""
        sizes: Floats = np.sqrt(np.einsum("ij,ij->j", self.returns, self.returns) / len(self))
        return sizes

    @cached_property
    def scale(self) -> float:
        """The size of the returns of the asset that moves most."""
        return peak(self.sizes)

    def losses(self, active: Floats) -> Floats:
        """The loss of those weights in each outcome. The last answer is kept, and is read-only."""
        if (losses := self._last.get(key := active.tobytes())) is None:
            self._last.clear()
            losses = self._last[key] = self.returns @ -active
            losses.flags.writeable = False
        return losses
