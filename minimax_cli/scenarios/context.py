"""What a recipe is handed: the past at one date, and the scenarios made so far."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

from minimax_cli.histories.history import History
from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import Risk
from minimax_cli.notices import Notices
from minimax_cli.scenarios.point_in_time import PointInTimeView
from minimax_cli.scenarios.universe import Universe

Side = Literal["returns", "risks"]
Key = tuple[Side, str]
_Shared = TypeVar("_Shared")


class Estimate(NamedTuple):
    """A return or a risk, and an account of where it came from."""

    value: Floats | Risk
    origin: str
    units: str = ""
    history: History | None = None


class LeftOut(Exception):
    """A scenario does not exist at this date. The text says why."""


@dataclass(frozen=True, eq=False)
class EstimationContext:
    assets: tuple[str, ...]
    past: PointInTimeView
    universe: Universe
    benchmarks: Mapping[str, Floats]
    risk_free: float
    notices: Notices
    made: dict[Key, Estimate] = field(default_factory=dict)
    _shared: dict[Hashable, Any] = field(default_factory=dict)

    def returns(self, name: str) -> Floats:
        value = self.made["returns", name].value
        assert not isinstance(value, Risk)
        return value

    def risk(self, name: str) -> Risk:
        value = self.made["risks", name].value
        assert isinstance(value, Risk)
        return value

    def once(self, key: Hashable, work: Callable[[], _Shared]) -> _Shared:
        """Work that several recipes share, as the members of a family do."""
        if key not in self._shared:
            self._shared[key] = work()
        shared: _Shared = self._shared[key]
        return shared


class Recipe(ABC):
    """How to make one return or one risk."""

    @property
    def needs(self) -> tuple[Key, ...]:
        """The scenarios that must be made first."""
        return ()

    @abstractmethod
    def make(self, context: EstimationContext) -> Estimate: ...
