"""The `Recipe` interface, with the context that a recipe is given and the estimate it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, TypeVar

from minimax_cli.errors import quoted
from minimax_cli.histories.history import History
from minimax_cli.model.arrays import Floats
from minimax_cli.model.distribution import Distribution
from minimax_cli.model.risk import Risk
from minimax_cli.notices import Notices
from minimax_cli.scenarios.point_in_time import PointInTimeView
from minimax_cli.scenarios.universe import Universe

Side = Literal["returns", "risks", "benchmarks"]
Key = tuple[Side, str]
"""A scenario's identity: whether it is a return, a risk or a benchmark's weights, and its name."""
_Cached = TypeVar("_Cached")


class Estimate(NamedTuple):
    """A vector of expected returns or a covariance, with a description of where it came from."""

    value: Floats | Risk
    origin: str
    units: str = ""
    history: History | None = None
    distribution: Distribution | None = None
    """A risk's outcomes, where it has any."""


class LeftOut(Exception):
    """Raised by a recipe whose scenario does not exist at this date. The message says why."""


@dataclass(frozen=True, eq=False)
class EstimationContext:
    """Everything that a recipe may use at one date, including the estimates made before it."""

    assets: tuple[str, ...]
    point_in_time: PointInTimeView
    universe: Universe
    benchmarks: Mapping[str, Floats]
    risk_free: float
    notices: Notices
    estimates: dict[Key, Estimate] = field(default_factory=dict)
    _cache: dict[Hashable, Any] = field(default_factory=dict)

    def returns(self, name: str) -> Floats:
        """Return the expected returns of a scenario that has already been estimated."""
        value = self.estimates["returns", name].value
        assert not isinstance(value, Risk)
        return value

    def risk(self, name: str, keeps_horizon: bool = False) -> Risk:
        """Return the covariance of a scenario that has already been estimated.

        It warns of one that compounding has inflated, unless the caller `keeps_horizon`.
        """
        value, outcomes = (found := self.estimates["risks", name]).value, found.distribution
        assert isinstance(value, Risk)
        if outcomes and outcomes.horizon.distorts_variance and not keeps_horizon:
            self.notices.warn(
                f"The outcomes of {quoted(name)} span {outcomes.horizon.words}, so compounding "
                "distorts its volatility per year, and another scenario is made from that. Make "
                "that scenario from a risk whose outcomes span a year or less."
            )
        return value

    def benchmark(self, name: str) -> Floats:
        """Return a benchmark's weights, whether they were given or have already been estimated."""
        if name in self.benchmarks:
            return self.benchmarks[name]
        value = self.estimates["benchmarks", name].value
        assert not isinstance(value, Risk)
        return value

    def cached(self, key: Hashable, work: Callable[[], _Cached]) -> _Cached:
        """Run `work` once for each key, so that recipes such as a family's members can share it."""
        if key not in self._cache:
            self._cache[key] = work()
        result: _Cached = self._cache[key]
        return result


class Recipe(ABC):
    """A rule that produces one return, one risk or one benchmark at any date."""

    is_dated: ClassVar[bool] = False
    """Whether it reads a history, so that it must be made afresh at each date."""
    is_optional: ClassVar[bool] = True
    """Whether it is left out at a date at which something that it needs is."""

    @property
    def needs(self) -> tuple[Key, ...]:
        """The scenarios that must be estimated before this one."""
        return ()

    @abstractmethod
    def make(self, context: EstimationContext) -> Estimate:
        """Estimate the scenario at the context's date, or raise `LeftOut` if it has none then."""
