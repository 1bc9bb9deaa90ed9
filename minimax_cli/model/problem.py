"""Scenarios, and the min-max problem over them (2.1).

A scenario k is a return vector r, a covariance Λ and a benchmark b. Its objective is

    J_k(w) = -r·w + α (w - b)' Λ (w - b) + penalties(w)

or has the CVaR of w - b in place of that variance. The penalties are the terms that all scenarios
share: the costs of trading, and how far r·w may fall within the uncertainty round each forecast.
Whatever is not invested earns the risk-free rate.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from minimax_cli.model.account import Account
from minimax_cli.model.arrays import Floats, Indices, peak
from minimax_cli.model.breakdown import Attribute
from minimax_cli.model.constraints import Constraint, Constraints
from minimax_cli.model.costs import TradingCosts
from minimax_cli.model.market import Market
from minimax_cli.model.measures import VARIANCE, RiskMeasure
from minimax_cli.model.risk import Risk
from minimax_cli.model.terms.base import Sum, Term
from minimax_cli.model.terms.linear import Linear
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.stack import TermStack

Kind = Literal["M0", "M1", "M2", "M3", "M4"]
"""What the rivals are: nothing, returns, listed pairs, returns × risks, or risks.

It only names a model. The solver sees the scenarios alone.
"""
ObjectiveName = Literal["absolute", "relative", "regret"]


@dataclass(frozen=True)
class Scenario:
    """One return, one risk and one benchmark, named as in the market."""

    label: str
    returns: str
    risk: str
    benchmark: str | None = None


class ObjectiveWeights(NamedTuple):
    """The weights on the return term and the risk term: (1, α), or (0, 1) where α is infinite."""

    returns: float
    risk: float

    @classmethod
    def of(cls, alpha: float) -> ObjectiveWeights:
        """The weights that an α from 0 to infinity stands for."""
        return cls(0.0, 1.0) if math.isinf(alpha) else cls(1.0, alpha)


class ScenarioTerms(NamedTuple):
    """The scenarios' distinct returns and risks, each held once.

    Scenario k has the return `return_of[k]` and the risk `risk_of[k]`. A risk is the variance
    or the CVaR of the weights less a benchmark.
    """

    returns: Floats
    """A row for each forecast, less the risk-free rate."""
    risks: TermStack
    covariances: tuple[Risk, ...]
    benchmarks: Floats
    """A row for each risk, which is 0 where it has no benchmark."""
    return_of: Indices
    risk_of: Indices


class Outcome(NamedTuple):
    """How one portfolio fares in each scenario."""

    returns: Floats
    """Each return, net of the penalties, and of the benchmark's return under `relative`."""
    risk_terms: Floats
    """Each variance, or each CVaR."""
    measure: RiskMeasure

    @property
    def risks(self) -> Floats:
        """Each scenario's volatility, its tracking error where it has a benchmark, or its CVaR."""
        risks: Floats = self.measure.risk(self.risk_terms)
        return risks

    def objectives(self, weighting: ObjectiveWeights) -> Floats:
        """Each scenario's objective J_k, before any regret is measured."""
        return weighting.risk * self.risk_terms - weighting.returns * self.returns


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise (1 - caution) Σ beliefs_k J_k + caution max_k J_k over the constraints.

    `beliefs` are the scenarios' probabilities. With none, or a `caution` of 1, it is pure min-max.
    """

    market: Market
    kind: Kind
    scenarios: tuple[Scenario, ...]
    constraints: Constraints
    objective: ObjectiveName = "absolute"
    costs: TradingCosts | None = None
    beliefs: Floats | None = None
    caution: float = 1.0
    alpha: float | None = None
    target_risk: float | None = None
    target_return: float | None = None
    max_sharpe: bool = False
    uncertainty: tuple[Term, ...] = ()
    """How far every return may fall, as terms that are centred at 0: a box, or an ellipsoid."""
    account: Account | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    measure: RiskMeasure = VARIANCE

    @property
    def assets(self) -> tuple[str, ...]:
        """The assets' names, in the order of every vector."""
        return self.market.assets

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The scenarios' labels, in order."""
        return tuple(scenario.label for scenario in self.scenarios)

    @property
    def first_benchmark(self) -> str | None:
        """The name of the first benchmark that a scenario has, if any has one."""
        return next((each.benchmark for each in self.scenarios if each.benchmark), None)

    @cached_property
    def terms(self) -> ScenarioTerms:
        """The scenarios' returns and risks, looked up in the market."""
        returns: dict[str, int] = {}
        risks: dict[tuple[str, str | None], int] = {}
        return_of = [returns.setdefault(s.returns, len(returns)) for s in self.scenarios]
        risk_of = [risks.setdefault((s.risk, s.benchmark), len(risks)) for s in self.scenarios]
        market, zero = self.market, np.zeros(len(self.assets))
        covariances = tuple(market.risks[name] for name, _ in risks)
        benchmarks = np.array([zero if b is None else market.benchmarks[b] for _, b in risks])
        measured = map(partial(self.measure.term, market), (name for name, _ in risks), benchmarks)
        return ScenarioTerms(
            np.array([market.returns[name] for name in returns]) - market.risk_free,
            TermStack.of(measured, len(zero)),
            covariances,
            benchmarks,
            np.array(return_of),
            np.array(risk_of),
        )

    @cached_property
    def hurdles(self) -> Floats:
        """The return that each scenario is measured against, which is r·b under `relative` (2.11).

        It is less the risk-free rate, as the forecasts in `terms` are.
        """
        rate, terms = self.market.risk_free, self.terms
        if self.objective != "relative":
            return np.full(len(self.scenarios), 0.0 - rate)
        table = np.array([terms.returns @ b + rate * (b.sum() - 1) for b in terms.benchmarks])
        return table[terms.risk_of, terms.return_of]

    @cached_property
    def uncertainty_penalties(self) -> tuple[Term, ...]:
        """The uncertainty, as terms in the weights. Under `relative` it acts on w - b."""
        if self.objective != "relative":
            return self.uncertainty
        return tuple(term.centred_at(self.terms.benchmarks[0]) for term in self.uncertainty)

    @cached_property
    def penalties(self) -> tuple[Term, ...]:
        """The terms that every scenario's return loses: the costs of trading, and uncertainty."""
        holdings = self.constraints.holdings
        costs = self.costs.from_holdings(holdings) if self.costs and holdings is not None else ()
        return (*costs, *self.uncertainty_penalties)

    @cached_property
    def ellipsoid(self) -> Norm | None:
        """The penalty that is a norm, if there is one. It alone has an apex with no gradient."""
        return next((term for term in self.penalties if isinstance(term, Norm)), None)

    @cached_property
    def largest_gain(self) -> float:
        """The size of the return term, which is the largest return plus that of each penalty."""
        return float(np.abs(self.terms.returns).max()) + sum(term.scale for term in self.penalties)

    @cached_property
    def largest_risk_term(self) -> float:
        """The size of the risk term, which is that of the riskiest asset in any scenario."""
        return max(term.scale for term in self.terms.risks.terms)

    @property
    def natural_alpha(self) -> float:
        """The α at which the return term and the risk term are of one size."""
        return (self.largest_gain or 1.0) / (self.largest_risk_term or 1.0)

    @property
    def has_goal(self) -> bool:
        """Whether an α, a target or `max_sharpe` says which portfolio is wanted."""
        goals = (self.alpha, self.target_risk, self.target_return)
        return self.max_sharpe or goals != (None, None, None)

    @property
    def why_not_separable(self) -> str | None:
        """Why the objective is not -(worst return) + α (worst risk term), if it is not."""
        if self.kind == "M2":
            return "M2 ties each return to its own risk"
        if self.objective == "regret":
            return "regret measures each scenario against its own optimum"
        if self.beliefs is not None:
            return "beliefs blend the scenarios"
        if self.objective == "relative" and len({s.benchmark for s in self.scenarios}) > 1:
            return "under `relative`, rival benchmarks enter both the return and the risk"
        return None

    def scale(self, weighting: ObjectiveWeights) -> float:
        """The size of the objective, against which the gap is judged."""
        return (
            weighting.returns * self.largest_gain + weighting.risk * self.largest_risk_term
        ) or 1.0

    def trading_costs(self, weights: Floats) -> Floats:
        """What it costs, asset by asset, to trade from the holdings to those weights."""
        if self.costs is None or self.constraints.holdings is None:
            return np.zeros(len(weights))
        return self.costs.of(weights - self.constraints.holdings)

    def uncertainty_penalty(self, weights: Floats) -> float:
        """What uncertainty takes from every return at those weights."""
        return float(sum(term.value(weights) for term in self.uncertainty_penalties))

    def outcome(self, weights: Floats, values: Floats | None = None) -> Outcome:
        """How those weights fare. `values` holds each of `terms.risks`, if they are known."""
        terms = self.terms
        if values is None:
            values = terms.risks.at(weights).values
        lost = self.hurdles + sum([term.value(weights) for term in self.penalties])
        returns = terms.returns.dot(weights)[terms.return_of] - lost
        return Outcome(returns, values[terms.risk_of], self.measure)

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

    def target_constraints(self) -> list[Constraint]:
        """The target as constraints: a cap on each risk, or a cap on each forecast's net loss."""
        terms, found = self.terms, []
        if self.target_risk is not None:
            named = dict.fromkeys((each.risk, each.benchmark) for each in self.scenarios)
            rivals = len({benchmark for _, benchmark in named}) > 1
            for (risk, benchmark), centre in zip(named, terms.benchmarks, strict=True):
                name = f"target_risk:{risk}{f'/{benchmark}' * rivals}"
                found.append(self.measure.cap(name, self.market, risk, centre, self.target_risk))
        if self.target_return is not None:
            for row, k in enumerate(np.unique(terms.return_of, return_index=True)[1]):
                name = f"target_return:{self.scenarios[k].returns}"
                loss = Sum((Linear(-terms.returns[row], float(self.hurdles[k])), *self.penalties))
                found.append(Constraint(name, loss, upper=-self.target_return, quantity="loss"))
        return found

    def with_target_as_constraint(self) -> Problem:
        """The same optimum with no search over α: a risk target at α = 0, a return target at inf.

        The solver cannot take a return target in this form beside an ellipsoid.
        """
        assert self.target_risk is not None or self.ellipsoid is None
        limits = (*self.constraints.limits, *self.target_constraints())
        constrained = replace(self, constraints=replace(self.constraints, limits=limits))
        return constrained.at(0.0 if self.target_risk is not None else math.inf)
