"""A portfolio's losses in each tail that its model or its limits measure."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem
from minimax_cli.model.terms.cvar import CVaR


class TailLoss(NamedTuple):
    """A row of `tails.csv`. Each loss is over one outcome, which spans `years`."""

    risk_scenario: str
    benchmark: str | None
    level: float
    years: float
    var: float
    cvar: float
    worst: float


class TailShare(NamedTuple):
    """A row of `tail_contributions.csv`: one asset's mean loss over the outcomes in a tail."""

    risk_scenario: str
    benchmark: str | None
    level: float
    asset: str
    contribution: float
    share: float


class MeasuredTail(NamedTuple):
    """A CVaR, with the names of its risk and of the benchmark that it is measured from."""

    risk: str
    benchmark: str | None
    term: CVaR

    def loss(self, weights: Floats) -> TailLoss:
        """The value at risk, the CVaR and the worst loss of those weights."""
        term = self.term
        losses = term.value_at_risk(weights), term.value(weights), term.losses(weights).max()
        years = term.distribution.horizon.years
        return TailLoss(*self[:2], term.level, years, *(float(x) + 0.0 for x in losses))

    def shares(self, weights: Floats, assets: Sequence[str]) -> Iterator[TailShare]:
        """Each asset's part of the CVaR. The parts total it, by Euler's theorem."""
        parts, shares = self.term.contributions(weights)
        for asset, part, share in zip(assets, parts.tolist(), shares.tolist(), strict=True):
            yield TailShare(self.risk, self.benchmark, self.term.level, asset, part, share)


def tails_of(problem: Problem) -> list[MeasuredTail]:
    """The distinct CVaRs of a problem: those of its model, and then those of its limits."""
    market, found = problem.market, dict[tuple[str, str | None, float], CVaR]()
    for scenario, place in zip(problem.scenarios, problem.terms.risk_of.tolist(), strict=True):
        if not isinstance(term := problem.terms.risks.terms[place], CVaR):
            break
        found.setdefault((scenario.risk, scenario.benchmark, term.level), term)
    for limit in problem.constraints.nonlinear:
        if isinstance(term := limit.term, CVaR) and not limit.name.startswith("target_risk:"):
            risk = next(x for x, each in market.distributions.items() if each is term.distribution)
            centre = next((x for x, each in market.benchmarks.items() if each is term.centre), None)
            found.setdefault((risk, centre, term.level), term)
    return [MeasuredTail(risk, centre, term) for (risk, centre, _), term in found.items()]
