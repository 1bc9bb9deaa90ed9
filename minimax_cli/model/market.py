"""The returns, risks and benchmarks that are known at one date."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from minimax_cli.model.arrays import Floats
from minimax_cli.model.distribution import Distribution
from minimax_cli.model.risk import Risk


@dataclass(frozen=True, eq=False)
class Market:
    """All the returns, risks and benchmarks that are declared, by name, as they are at one date."""

    assets: tuple[str, ...]
    returns: Mapping[str, Floats]
    risks: Mapping[str, Risk]
    benchmarks: Mapping[str, Floats] = field(default_factory=dict)
    risk_free: float = 0.0
    families: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)
    """Each family's members, by ("returns" or "risks", name). A scenario left out has none."""
    absent: frozenset[int] = frozenset()
    """The assets outside the universe, which may not be held. Their figures are 0."""
    has_returns: bool = True
    """Whether any are declared. If not, `returns` holds one of zeros, and α must be infinite."""
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    """The assets' attributes that change with the date, such as a bond's yield."""
    distributions: Mapping[str, Distribution] = field(default_factory=dict)
    """The outcomes of those risks that have any, which a CVaR needs."""
