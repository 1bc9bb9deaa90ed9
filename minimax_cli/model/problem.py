"""Scenarios, and the min-max problem over them (2.1).

A scenario k is a return vector r, a covariance Λ and a benchmark b:

    J_k(w) = -r·w + α (w - b)' Λ (w - b) + cost(w)
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.arrays import Floats, Indices, peak
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.risk import Risk

Kind = Literal["M0", "M1", "M2", "M3", "M4"]
ObjectiveName = Literal["absolute", "relative", "regret"]


@dataclass(frozen=True, eq=False)
class Market:
    """All that is declared, by name."""

    assets: tuple[str, ...]
    returns: Mapping[str, Floats]
    risks: Mapping[str, Risk]
    benchmarks: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Scenario:
    """One return, one risk and one benchmark, named as in the market."""

    label: str
    returns: str
    risk: str
    benchmark: str | None = None


class Emphasis(NamedTuple):
    """The weights on the return term and the variance: (1, α), or (0, 1) where α is infinite."""

    returns: float
    risk: float

    @classmethod
    def of(cls, alpha: float) -> Emphasis:
        return cls(0.0, 1.0) if math.isinf(alpha) else cls(1.0, alpha)


@dataclass(frozen=True, eq=False)
class Terms:
    """The scenarios' distinct return and risk terms, each held once.

    Scenario k is return `return_of[k]` with risk `risk_of[k]`. A risk term is a covariance
    with a benchmark.
    """

    returns: Floats  # (returns, assets)
    covariances: tuple[Risk, ...]  # one reference per risk term; never a copy
    benchmarks: Floats  # (risk terms, assets)
    return_of: Indices
    risk_of: Indices

    @cached_property
    def _pull(self) -> Floats:
        pairs = zip(self.covariances, self.benchmarks, strict=True)
        return np.array([risk.times(centre) for risk, centre in pairs])

    @cached_property
    def largest_return(self) -> float:
        return float(np.abs(self.returns).max())

    @cached_property
    def largest_variance(self) -> float:
        return max(risk.largest_variance for risk in self.covariances)

    def risk_at(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each risk term's variance, and its half gradient Λ(w - b)."""
        active = weights - self.benchmarks
        if 8 * np.count_nonzero(weights) < len(weights):
            slopes = np.array([each.times(weights) for each in self.covariances])
            slopes -= self._pull
        else:
            slopes = np.array(
                [each.times(x) for each, x in zip(self.covariances, active, strict=True)]
            )
        return np.vecdot(slopes, active), slopes


class Outcome(NamedTuple):
    """How one portfolio fares in each scenario."""

    returns: Floats  # net of costs, and of the benchmark's return under `relative`
    variances: Floats

    @property
    def risks(self) -> Floats:
        return np.sqrt(np.maximum(self.variances, 0.0))

    def objectives(self, emphasis: Emphasis) -> Floats:
        """J_k, before any regret is measured."""
        return emphasis.risk * self.variances - emphasis.returns * self.returns


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise (1 - caution) Σ beliefs_k J_k + caution max_k J_k over the constraints."""

    market: Market
    kind: Kind
    scenarios: tuple[Scenario, ...]
    constraints: Constraints
    objective: ObjectiveName = "absolute"
    costs: Floats | None = None
    beliefs: Floats | None = None
    caution: float = 1.0
    alpha: float | None = None
    target_risk: float | None = None
    target_return: float | None = None

    @property
    def assets(self) -> tuple[str, ...]:
        return self.market.assets

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(scenario.label for scenario in self.scenarios)

    @cached_property
    def terms(self) -> Terms:
        returns: dict[str, int] = {}
        risks: dict[tuple[str, str | None], int] = {}
        return_of = [returns.setdefault(s.returns, len(returns)) for s in self.scenarios]
        risk_of = [risks.setdefault((s.risk, s.benchmark), len(risks)) for s in self.scenarios]
        market, zero = self.market, np.zeros(len(self.assets))
        return Terms(
            returns=np.array([market.returns[name] for name in returns]),
            covariances=tuple(market.risks[name] for name, _ in risks),
            benchmarks=np.array([zero if b is None else market.benchmarks[b] for _, b in risks]),
            return_of=np.array(return_of),
            risk_of=np.array(risk_of),
        )

    @cached_property
    def hurdles(self) -> Floats:
        """The return that each scenario is measured against: r·b under `relative` (2.11)."""
        if self.objective != "relative":
            return np.zeros(len(self.scenarios))
        terms = self.terms
        table = np.array([terms.returns @ benchmark for benchmark in terms.benchmarks])
        return table[terms.risk_of, terms.return_of]

    @cached_property
    def largest_gain(self) -> float:
        """The size of the return term: the largest return plus the largest cost."""
        return self.terms.largest_return + (0.0 if self.costs is None else float(self.costs.max()))

    @property
    def balance(self) -> float:
        """The α at which the return term and the risk term are of one size."""
        return (self.largest_gain or 1.0) / (self.terms.largest_variance or 1.0)

    @property
    def has_goal(self) -> bool:
        return (self.alpha, self.target_risk, self.target_return) != (None, None, None)

    @property
    def why_not_separable(self) -> str | None:
        """Why the objective is not -(worst return) + α (worst variance), if it is not."""
        if self.kind == "M2":
            return "M2 ties each return to its own risk"
        if self.objective == "regret":
            return "regret measures each scenario against its own optimum"
        if self.beliefs is not None:
            return "beliefs blend the scenarios"
        if self.objective == "relative" and len({s.benchmark for s in self.scenarios}) > 1:
            return "under `relative`, rival benchmarks enter both the return and the risk"
        return None

    def scale(self, emphasis: Emphasis) -> float:
        """The size of the objective, against which the gap is judged."""
        size = emphasis.returns * self.largest_gain + emphasis.risk * self.terms.largest_variance
        return size or 1.0

    def cost(self, weights: Floats) -> float:
        if self.costs is None or self.constraints.holdings is None:
            return 0.0
        return float(self.costs @ np.abs(weights - self.constraints.holdings))

    def outcome(self, weights: Floats, variances: Floats | None = None) -> Outcome:
        """`variances`, one per risk term, saves computing them again."""
        terms = self.terms
        if variances is None:
            variances, _ = terms.risk_at(weights)
        gross = (terms.returns @ weights)[terms.return_of]
        return Outcome(gross - self.hurdles - self.cost(weights), variances[terms.risk_of])

    def blend(self, objectives: Floats) -> float:
        """The model's objective, from each scenario's."""
        worst = peak(objectives)
        if self.beliefs is None:
            return worst
        return (1 - self.caution) * float(self.beliefs @ objectives) + self.caution * worst

    def over(self, scenarios: Sequence[Scenario], kind: Kind = "M2") -> Problem:
        """The plain min-max problem over other scenarios of the same market."""
        return replace(self, kind=kind, scenarios=tuple(scenarios), beliefs=None, caution=1.0).at(
            self.alpha
        )

    def alone(self, scenario: Scenario) -> Problem:
        """The mean-variance problem (1.1) of one scenario, under the same constraints."""
        objective = "absolute" if self.objective == "regret" else self.objective
        return replace(self.over([scenario], "M0"), objective=objective)

    def at(self, alpha: float | None) -> Problem:
        """The same problem at a fixed α, with no target."""
        return replace(self, alpha=alpha, target_risk=None, target_return=None)
