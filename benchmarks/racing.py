"""Our solver and its peers on one problem, side by side, and whether they agree."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController, threadpool_limits

from benchmarks import measure
from benchmarks.measure import figure, timed
from minimax_cli import frontier
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import FEASIBILITY
from minimax_cli.model.problem import ObjectiveWeights, Problem
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.norm import Norm

AGREEMENT = 1e-6  # the peers run at their usual accuracy, which is looser than ours
_POOLS = ThreadpoolController()
WHOLE, SAMPLE = slice(None), slice(4, None, 10)
Answer = tuple[float, Floats]
"""An objective, and its weights."""
Peer = Callable[[Problem, Sequence[float]], Iterator[Answer]]


def clarabel_threads() -> int:
    """Clarabel has threads of its own: one where BLAS is held to one, and otherwise its default."""
    return int(all(each["num_threads"] == 1 for each in _POOLS.info()))


def trace(problem: Problem, alphas: Sequence[float]) -> list[float]:
    """From a fresh copy, so that nothing is cached from an earlier run."""
    risks = {name: replace(risk) for name, risk in problem.market.risks.items()}
    renewed = {problem.market.risks[name]: risk for name, risk in risks.items()}

    def anew(term: Term) -> Term:
        return replace(term, risk=renewed[term.risk]) if isinstance(term, Norm) else term

    limits = tuple(replace(each, term=anew(each.term)) for each in problem.constraints.limits)
    fresh = replace(
        problem,
        market=replace(problem.market, risks=risks),
        constraints=replace(problem.constraints, limits=limits),
        uncertainty=tuple(map(anew, problem.uncertainty)),
    )
    return [point.objective for point in frontier(fresh, alphas, only_minimax=True).points]


def excess(problem: Problem, alpha: float, theirs: Answer, ours: float) -> float:
    """By how much the peer's objective is the higher. A better feasible portfolio stops the run."""
    (claimed, weights), size = theirs, max(1, abs(ours))
    worth = problem.blend(problem.outcome(weights).objectives(ObjectiveWeights.of(alpha)))
    if worth < ours - AGREEMENT * size and problem.constraints.violation(weights) <= FEASIBILITY:
        raise SystemExit(f"At α = {alpha:g} a peer found {worth!r}, and minimax only {ours!r}.")
    return (claimed - ours) / size


def described(excesses: Sequence[float]) -> str:
    """The largest difference, and whose fault it is where the two do not agree."""
    largest = max(excesses, key=abs)
    fault = " (the peer is worse)" if largest > 0 else " (the peer is infeasible)"
    return f"{abs(largest):.0e}{fault * (abs(largest) > AGREEMENT)}"


def race(
    problem: Problem,
    alphas: Sequence[float],
    peers: Mapping[str, tuple[Peer, slice]],
    repeats: int,
) -> tuple[float, dict[str, str], str]:
    """Our seconds, a cell for each peer, and the largest difference. Each peer has its own part."""
    ours, excesses = trace(problem, alphas), list[float]()

    def time_peer(peer: Peer, part: slice, one_thread: bool) -> float:
        """On a sample, the set-up counts once and the other solves are scaled to the whole grid."""
        with warnings.catch_warnings(action="ignore"), threadpool_limits(one_thread or None):
            stamps, answers = [time.perf_counter()], []
            for answer in peer(problem, alphas[part]):
                stamps.append(time.perf_counter())
                answers.append(answer)
        excesses.extend(map(partial(excess, problem), alphas[part], answers, ours[part]))
        first, *rest = np.diff(stamps)
        return float(first + (np.mean(rest) * (len(ours) - 1) if rest else 0.0))

    rivals = [partial(time_peer, *each) for each in peers.values()]
    mine, *theirs = measure.race(partial(timed, partial(trace, problem, alphas)), rivals, repeats)
    cells = {
        name: f"{figure(seconds)}{'†' * (part != WHOLE)} ({figure(seconds / mine)} ×)"
        for (name, (_, part)), seconds in zip(peers.items(), theirs, strict=True)
    }
    return mine, cells, described(excesses)
