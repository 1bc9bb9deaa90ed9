"""A certified answer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field
from typing import Literal

import numpy as np

from minimax_cli.model.account import Orders
from minimax_cli.model.arrays import Floats
from minimax_cli.model.breakdown import Contribution, Exposure, contributions, exposures
from minimax_cli.model.problem import Outcome, Problem
from minimax_cli.model.tails import TailLoss, tails_of
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.cvar import CVaR
from minimax_cli.solver.certificate import Certificate
from minimax_cli.solver.sqp import PrimalDual, SolverOptions

Status = Literal["optimal", "feasible"]


@dataclass(frozen=True, eq=False)
class SearchSummary:
    """What branch and bound adds to an answer under counts and minimum sizes."""

    nodes: int
    relaxation: Solution
    """The answer without the counts and minimum sizes."""
    lower: Floats
    upper: Floats
    """The range that was chosen for each weight. λ and the duals are those within it."""
    ran_out: bool = True
    """Whether any gap that is left comes of the limit on nodes."""
    at_target_alpha: Solution | None = None
    """Under a target, the same portfolio at the α at which the chosen assets meet that target."""


@dataclass(frozen=True, eq=False)
class Solution:
    """A portfolio at one α, whose objective is proved to be within `gap` of the best.

    Only counts and minimum sizes can leave that gap above the tolerance. The status is then
    `feasible`, and otherwise `optimal`.
    """

    alpha: float
    objective: float
    gap: float
    iterations: int
    problem: Problem = field(repr=False)
    options: SolverOptions = field(repr=False)
    iterate: PrimalDual = field(repr=False)
    certificate: Certificate = field(repr=False)
    outcome: Outcome = field(repr=False)
    objectives: Floats = field(repr=False)
    """Each scenario's objective J_k, or its regret."""
    lambdas: Floats = field(repr=False)
    duals: Floats = field(repr=False)
    """The multiplier of each of `problem.constraints.every`, which is negative at a floor."""
    pinned: frozenset[str] = field(repr=False)
    """The caps on risk that left no slack, and were taken as the equalities that they imply."""
    own_optima: tuple[Solution, ...] = field(default=(), repr=False)
    """Under regret, each scenario's best portfolio."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    status: Status = "optimal"
    search: SearchSummary | None = field(default=None, repr=False)
    orders: Orders | None = None
    """Under `orders`, what to send to the broker. Only `solve` makes them."""
    tilted: Mapping[Term, Term] = field(default_factory=dict, repr=False)
    """Each CVaR, with its copy whose lower bound the certificate used."""
    for_own_goal: bool = field(default=False, repr=False)
    """Whether it was chosen for the model's own α or target, and not for an α that replaced it."""

    @property
    def at_trade_off(self) -> Solution:
        """The answer at the α at which to compare it with others.

        Under counts a target is a constraint, and the answer's own α is just 0 or infinite.
        """
        return (self.search and self.search.at_target_alpha) or self

    @property
    def vector(self) -> Floats:
        """The weights as an array, in the order of the assets."""
        return self.iterate.weights

    @property
    def weights(self) -> dict[str, float]:
        """The weights, by asset."""
        return dict(zip(self.problem.assets, self.vector.tolist(), strict=True))

    @property
    def multipliers(self) -> dict[str, float]:
        """The weight λ of each scenario, by label."""
        return dict(zip(self.problem.labels, self.lambdas.tolist(), strict=True))

    @property
    def exposures(self) -> list[Exposure]:
        """The rows of exposures.csv, against the model's first benchmark."""
        problem = self.problem
        benchmark = problem.market.benchmarks.get(problem.first_benchmark or "")
        holdings = problem.constraints.holdings
        return list(exposures(problem.attributes, self.vector, benchmark, holdings))

    @property
    def risk_contributions(self) -> list[Contribution]:
        """The rows of risk_contributions.csv: for each risk of the model, with each benchmark."""
        first = np.unique(self.problem.terms.risk_of, return_index=True)[1].tolist()
        return [row for k in first for row in self.contributions_in(k)]

    def contributions_in(self, scenario: int) -> list[Contribution]:
        """The parts of one scenario's risk. A CVaR has them by asset alone."""
        problem, (_, _, risk, centre) = self.problem, astuple(self.problem.scenarios[scenario])
        market, term = problem.market, problem.terms.risks.terms[problem.terms.risk_of[scenario]]
        if isinstance(term, CVaR):
            parts = zip(
                market.assets, *(x.tolist() for x in term.contributions(self.vector)), strict=True
            )
            return [Contribution(risk, centre, "asset", *each) for each in parts]
        active = self.vector - market.benchmarks.get(centre or "", 0.0)
        return list(contributions(risk, centre, market.risks[risk], active, market.assets))

    @property
    def tails(self) -> list[TailLoss]:
        """The rows of tails.csv, for each CVaR that the model or a limit measures."""
        return [each.loss(self.vector) for each in tails_of(self.problem)]

    @property
    def nearest_to_binding(self) -> list[int]:
        """The scenarios' positions, by falling λ and then by falling objective."""
        positions: list[int] = np.lexsort((-self.objectives, -self.lambdas.round(12))).tolist()
        return positions

    @property
    def binding(self) -> list[str]:
        """The labels of the worst scenarios, by falling λ."""
        objectives = self.objectives
        slack = (objectives.max() - objectives) / self.certificate.scale
        pooled = self.problem.beliefs is not None
        binds = slack <= 1e-8 if pooled else self.lambdas > 1e-9
        return [self.problem.labels[k] for k in self.nearest_to_binding if binds[k]]

    @property
    def worst_return(self) -> float:
        """The guaranteed return, which is the least of any scenario after costs and uncertainty."""
        return float(self.outcome.returns.min()) + 0.0

    @property
    def worst_risk(self) -> float:
        """The largest volatility, tracking error or CVaR of any scenario."""
        return float(self.outcome.risks.max())


def by_alpha(points: Iterable[Solution]) -> list[Solution]:
    """Solutions from the highest α to the lowest, and so from the least risk to the most."""
    return sorted(points, key=lambda each: -each.alpha)


def status_of(solutions: Iterable[Solution]) -> Status:
    """The status of several solutions, which is `optimal` only where every one is."""
    return "optimal" if all(each.status == "optimal" for each in solutions) else "feasible"
