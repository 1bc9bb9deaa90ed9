"""Scenarios, and the min-max problem over them (2.1).

A scenario k is a return vector r, a covariance Λ and a benchmark b:

    J_k(w) = -r·w + α (w - b)' Λ (w - b) + cost(w) + doubt(w)

The doubt is how far r·w may fall within a range round the forecast. Whatever is not invested earns
the risk-free rate.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats, Indices, peak
from minimax_cli.model.breakdown import Attribute
from minimax_cli.model.constraints import Constraints, Kink, KinkedCap, RiskCap, kinked_total
from minimax_cli.model.risk import Gauges, Risk

Kind = Literal["M0", "M1", "M2", "M3", "M4"]
ObjectiveName = Literal["absolute", "relative", "regret"]


@dataclass(frozen=True, eq=False)
class Market:
    """All that is declared, by name."""

    assets: tuple[str, ...]
    returns: Mapping[str, Floats]
    risks: Mapping[str, Risk]
    benchmarks: Mapping[str, Floats] = field(default_factory=dict)
    risk_free: float = 0.0
    families: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)
    """Members by ("returns" or "risks", name). A scenario that is left out has none."""
    absent: frozenset[int] = frozenset()
    """The assets outside the universe, which may not be held. Their figures are 0."""
    has_returns: bool = True
    """Where none are declared, `returns` holds one of zeros, and α must be infinite."""


class Ellipsoid(NamedTuple):
    """Every return falls by radius * √(x'Λx)."""

    risk: Risk
    radius: float


@dataclass(frozen=True)
class Scenario:
    """One return, one risk and one benchmark, named as in the market."""

    label: str
    returns: str
    risk: str
    benchmark: str | None = None


class ObjectiveWeights(NamedTuple):
    """The weights on the return term and the variance: (1, α), or (0, 1) where α is infinite."""

    returns: float
    risk: float

    @classmethod
    def of(cls, alpha: float) -> ObjectiveWeights:
        return cls(0.0, 1.0) if math.isinf(alpha) else cls(1.0, alpha)


@dataclass(frozen=True, eq=False)
class Terms:
    """The scenarios' distinct return and risk terms, each held once.

    Scenario k is return `return_of[k]` with risk `risk_of[k]`. A risk term is a covariance
    with a benchmark.
    """

    returns: Floats  # (returns, assets), less the risk-free rate
    covariances: tuple[Risk, ...]  # one reference per risk term; never a copy
    benchmarks: Floats  # (risk terms, assets)
    return_of: Indices
    risk_of: Indices

    @cached_property
    def _gauges(self) -> Gauges:
        return Gauges(self.covariances, list(self.benchmarks))

    @cached_property
    def largest_return(self) -> float:
        return float(np.abs(self.returns).max())

    @cached_property
    def largest_variance(self) -> float:
        return max(risk.largest_variance for risk in self.covariances)

    def risk_at(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each risk term's variance, and its half gradient Λ(w - b)."""
        active, slopes = self._gauges.at(weights)
        return np.vecdot(slopes, active), slopes


class RisksAt(NamedTuple):
    """Every risk of a problem, at some weights."""

    variances: Floats
    slopes: Floats
    """Λ(w - b) for each of the scenarios' risk terms."""
    capped: Floats
    pushes: Floats
    """Λ(w - b) for each capped risk."""


class Outcome(NamedTuple):
    """How one portfolio fares in each scenario."""

    returns: Floats  # net of costs and doubt, and of the benchmark's return under `relative`
    variances: Floats

    @property
    def risks(self) -> Floats:
        return np.sqrt(np.maximum(self.variances, 0.0))

    def objectives(self, objective_weights: ObjectiveWeights) -> Floats:
        """J_k, before any regret is measured."""
        return objective_weights.risk * self.variances - objective_weights.returns * self.returns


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
    max_sharpe: bool = False
    box: Floats | None = None
    """Every return falls by Σ box * |x|."""
    ellipsoid: Ellipsoid | None = None
    account: Account | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)

    @property
    def assets(self) -> tuple[str, ...]:
        return self.market.assets

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(scenario.label for scenario in self.scenarios)

    @property
    def first_benchmark(self) -> str | None:
        return next((each.benchmark for each in self.scenarios if each.benchmark), None)

    @cached_property
    def terms(self) -> Terms:
        returns: dict[str, int] = {}
        risks: dict[tuple[str, str | None], int] = {}
        return_of = [returns.setdefault(s.returns, len(returns)) for s in self.scenarios]
        risk_of = [risks.setdefault((s.risk, s.benchmark), len(risks)) for s in self.scenarios]
        market, zero = self.market, np.zeros(len(self.assets))
        return Terms(
            returns=np.array([market.returns[name] for name in returns]) - market.risk_free,
            covariances=tuple(market.risks[name] for name, _ in risks),
            benchmarks=np.array([zero if b is None else market.benchmarks[b] for _, b in risks]),
            return_of=np.array(return_of),
            risk_of=np.array(risk_of),
        )

    @cached_property
    def hurdles(self) -> Floats:
        """The return that each scenario is measured against: r·b under `relative` (2.11).

        It is less the risk-free rate, as the terms are.
        """
        rate, terms = self.market.risk_free, self.terms
        if self.objective != "relative":
            return np.full(len(self.scenarios), 0.0 - rate)
        table = np.array([terms.returns @ b + rate * (b.sum() - 1) for b in terms.benchmarks])
        return table[terms.risk_of, terms.return_of]

    @cached_property
    def doubt_centre(self) -> Floats:
        """Uncertainty acts on x = w less this, which is the benchmark under `relative`."""
        relative = self.objective == "relative"
        return self.terms.benchmarks[0] if relative else np.zeros(len(self.assets))

    @cached_property
    def kinks(self) -> tuple[Kink, ...]:
        """What every return loses in straight pieces: the costs, and the box."""
        kinks: list[Kink] = []
        if self.costs is not None and self.constraints.holdings is not None:
            kinks.append((self.constraints.holdings, self.costs))
        if self.box is not None:
            kinks.append((self.doubt_centre, self.box))
        return tuple(kinks)

    @cached_property
    def largest_gain(self) -> float:
        """The size of the return term: the largest return, cost and doubt together."""
        gain = self.terms.largest_return + sum(float(np.max(price)) for _, price in self.kinks)
        if self.ellipsoid:
            gain += self.ellipsoid.radius * math.sqrt(self.ellipsoid.risk.largest_variance)
        return gain

    @property
    def natural_alpha(self) -> float:
        """The α at which the return term and the risk term are of one size."""
        return (self.largest_gain or 1.0) / (self.terms.largest_variance or 1.0)

    @property
    def has_goal(self) -> bool:
        goals = (self.alpha, self.target_risk, self.target_return)
        return self.max_sharpe or goals != (None, None, None)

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

    def scale(self, objective_weights: ObjectiveWeights) -> float:
        """The size of the objective, against which the gap is judged."""
        size = (
            objective_weights.returns * self.largest_gain
            + objective_weights.risk * self.terms.largest_variance
        )
        return size or 1.0

    def cost(self, weights: Floats) -> float:
        if self.costs is None or self.constraints.holdings is None:
            return 0.0
        return float(self.costs @ np.abs(weights - self.constraints.holdings))

    def doubt(self, weights: Floats) -> float:
        """What uncertainty takes from every return."""
        taken = 0.0 if self.box is None else kinked_total(self.kinks[-1:], weights)
        if self.ellipsoid:
            risk, radius = self.ellipsoid
            taken += radius * risk.volatility(weights - self.doubt_centre)
        return taken

    def risks_at(self, weights: Floats) -> RisksAt:
        variances, slopes = self.terms.risk_at(weights)
        if self.constraints.risk_caps:
            return RisksAt(variances, slopes, *self.constraints.capped_risks(weights))
        return RisksAt(variances, slopes, variances[:0], slopes[:0])

    def outcome(self, weights: Floats, variances: Floats | None = None) -> Outcome:
        """`variances`, one per risk term, saves computing them again."""
        terms = self.terms
        if variances is None:
            variances, _ = terms.risk_at(weights)
        gross = (terms.returns @ weights)[terms.return_of]
        lost = self.cost(weights) + self.doubt(weights)
        return Outcome(gross - self.hurdles - lost, variances[terms.risk_of])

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
        return replace(self, alpha=alpha, target_risk=None, target_return=None, max_sharpe=False)

    def with_target_as_constraint(self) -> Problem:
        """The same optimum with no search over α: a risk target at α = 0, a return target at inf.

        A return target cannot be put so beside an ellipsoid.
        """
        terms, constraints = self.terms, self.constraints
        if self.target_risk is not None:
            named = dict.fromkeys((each.risk, each.benchmark) for each in self.scenarios)
            rivals = len({benchmark for _, benchmark in named}) > 1
            caps = (
                RiskCap(
                    f"target_risk:{name}{f'/{benchmark}' * rivals}", risk, centre, self.target_risk
                )
                for (name, benchmark), risk, centre in zip(
                    named, terms.covariances, terms.benchmarks, strict=True
                )
            )
            constraints = replace(constraints, risk_caps=(*constraints.risk_caps, *caps))
            return replace(self, constraints=constraints).at(0.0)
        assert self.target_return is not None
        assert self.ellipsoid is None
        floors = (
            KinkedCap(
                f"target_return:{self.scenarios[k].returns}",
                -self.target_return - float(self.hurdles[k]),
                self.kinks,
                -terms.returns[row],
            )
            for row, k in enumerate(np.unique(terms.return_of, return_index=True)[1])
        )
        constraints = replace(constraints, loss_caps=(*constraints.loss_caps, *floors))
        return replace(self, constraints=constraints).at(math.inf)
