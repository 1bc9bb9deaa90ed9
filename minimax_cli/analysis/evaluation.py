"""Cross-evaluation, which computes E(scenario; strategy) for every strategy and scenario."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from minimax_cli import ceilings
from minimax_cli.analysis.frontier import MINIMAX, OWN
from minimax_cli.analysis.progress import Counter, Progress
from minimax_cli.errors import listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.breaches import breaches
from minimax_cli.model.problem import ObjectiveWeights, Outcome, Problem
from minimax_cli.model.scenarios import cross
from minimax_cli.solver.discrete.branch_and_bound import AnySolver, solver_for
from minimax_cli.solver.result import Solution, Status, by_alpha, status_of

CURRENT = "current"
"""The strategy of keeping today's holdings."""
_TIE = 1e-9  # scenarios that bind together differ by rounding, which must not choose among them


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The performance of one strategy at one α, under every scenario.

    The arrays of results follow `Evaluation.scenarios`. The `worst_` fields cover only the model's
    own scenarios.
    """

    strategy: str
    alpha: float
    worst_objective: float
    worst_scenario: str
    worst_regret: float
    worst_return: float
    worst_risk: float
    assets: tuple[str, ...] = field(repr=False)
    vector: Floats = field(repr=False)
    returns: Floats = field(repr=False)
    risks: Floats = field(repr=False)
    objectives: Floats = field(repr=False)
    regrets: Floats = field(repr=False)
    least_damaging: bool = False
    """Whether this is the single-scenario optimum with the best worst case."""

    @property
    def weights(self) -> dict[str, float]:
        """The strategy's weights, by asset name."""
        return dict(zip(self.assets, self.vector.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The performance of every strategy under every scenario, at each α of a grid."""

    appraisals: list[Appraisal] = field(repr=False)
    """The appraisals, ordered by α and then by strategy."""
    points: list[Solution] = field(repr=False)
    """The min-max solution at each α."""
    widened: Problem = field(repr=False)
    """The problem over every declared return and risk, as `widen` makes it."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    others: list[Solution] = field(default_factory=list, repr=False)
    """The other branch-and-bound solutions that the figures depend on."""

    @property
    def status(self) -> Status:
        """The overall status, which is `optimal` only if every strategy's solve was."""
        return status_of([*self.points, *self.others])

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The labels of the model's own scenarios, then of the other declared returns and risks."""
        return self.widened.labels

    def at(self, alpha: float) -> list[Appraisal]:
        """Return every strategy's appraisal at one α of the grid, min-max first."""
        return [each for each in self.appraisals if each.alpha == alpha]


def widen(problem: Problem) -> Problem:
    """Return the problem over every declared return and risk, with its own scenarios first."""
    if problem.kind == "M2":
        return problem.over(problem.scenarios)
    market, own = problem.market, {(each.returns, each.risk) for each in problem.scenarios}
    benchmarks = list(dict.fromkeys(each.benchmark for each in problem.scenarios if each.benchmark))
    risks = comparable_risks(problem)
    count = len(market.returns) * len(risks) * (len(benchmarks) or 1)
    ceilings.SCENARIOS.check(count, "Every declared return with every declared risk")
    every = cross("M3", list(market.returns), risks, benchmarks)
    others = [each for each in every if (each.returns, each.risk) not in own]
    return problem.over([*problem.scenarios, *others])


def comparable_risks(problem: Problem) -> list[str]:
    """Return the declared risks that the model can measure: under CVaR, those of its horizon."""
    market = problem.market
    if not problem.measure.is_cvar:
        return list(market.risks)
    horizon = market.distributions[problem.scenarios[0].risk].horizon
    return [name for name, each in market.distributions.items() if each.horizon.matches(horizon)]


def cross_evaluate(
    solver: AnySolver,
    points: Sequence[Solution],
    compare: Mapping[str, Problem],
    fixed: Mapping[str, Floats],
    progress: Progress | None = None,
) -> Evaluation:
    """Evaluate min-max, each scenario's optimum and the other strategies under every scenario.

    `points` are the min-max solutions, and `compare` holds other models to solve at each of their
    α. `fixed` holds the weights of strategies that do not change with α.
    """
    problem, widened = solver.problem, widen(solver.problem)
    count = len(problem.scenarios)
    strategies = 1 + count + len(compare) + len(fixed)
    ceilings.RESULT_ROWS.check(len(points) * strategies * len(widened.scenarios), "The evaluation")
    alone = [solver.alone(k) for k in range(count)]
    alone += [
        solver_for(problem.alone(each), solver.options, solver)
        for each in widened.scenarios[count:]
    ]
    rivals = {name: solver_for(each, solver.options, solver) for name, each in compare.items()}
    counter = Counter(len(points) * len(alone), progress)
    at_alpha, others = {}, []
    for point in by_alpha(points):
        own = []
        for each in alone:
            own.append(each.solve(point.alpha))
            counter.tick()
        weights = {MINIMAX: point.vector}
        weights |= {OWN + label: own[k].vector for k, label in enumerate(problem.labels)}
        compared = {name: each.solve(point.alpha) for name, each in rivals.items()}
        weights |= {name: each.vector for name, each in compared.items()}
        others += [each for each in (*own, *compared.values()) if each.search]
        optima = _optima(own, weights.values(), widened)
        found = [
            _appraise(name, each, point, widened, optima)
            for name, each in {**weights, **fixed}.items()
        ]
        least = 1 + int(np.argmin([each.worst_objective for each in found[1 : 1 + count]]))
        found[least] = replace(found[least], least_damaging=True)
        at_alpha[point.alpha] = found
    breaches = {name: _breaches(name, each, problem) for name, each in fixed.items()}
    appraisals = [each for point in points for each in at_alpha[point.alpha]]
    # Holdings that have drifted past a limit are the usual reason to trade, and no fault.
    known, notes = comparable_risks(problem), list(filter(None, [breaches.pop(CURRENT, "")]))
    warnings = (*points[0].warnings, *filter(None, breaches.values()))
    if left_out := [quoted(name) for name in problem.market.risks if name not in known]:
        notes.append(
            f"The evaluation leaves out {listed(left_out)}, since a CVaR needs outcomes over the "
            "model's own horizon."
        )
    return Evaluation(appraisals, list(points), widened, tuple(notes), warnings, others)


def _optima(own: Sequence[Solution], solved: Iterable[Floats], widened: Problem) -> Floats:
    """Return each scenario's optimal objective, from which regret is measured."""
    if widened.objective == "regret":  # the model itself measures regret from the relaxation
        return np.array(
            [(each.search.relaxation if each.search else each).objective for each in own]
        )
    optima = np.array([each.objective for each in own])
    if status_of(own) == "feasible":  # another strategy may beat an answer that is not proved
        weighting = ObjectiveWeights.of(own[0].alpha)
        for weights in solved:
            optima = np.minimum(optima, widened.outcome(weights).objectives(weighting))
    return optima


def _appraise(
    name: str, weights: Floats, point: Solution, widened: Problem, optima: Floats
) -> Appraisal:
    outcome: Outcome = widened.outcome(weights)
    plain = outcome.objectives(ObjectiveWeights.of(point.alpha))
    regrets, risks = plain - optima, outcome.risks
    objectives = regrets if widened.objective == "regret" else plain
    own = slice(len(point.problem.scenarios))
    highest = float(objectives[own].max())
    worst = int((objectives[own] >= highest - _TIE * point.certificate.size).argmax())  # the first
    return Appraisal(
        strategy=name,
        alpha=point.alpha,
        worst_objective=highest,
        worst_scenario=widened.labels[worst],
        worst_regret=float(regrets[own].max()),
        worst_return=float(outcome.returns[own].min()),
        worst_risk=float(risks[own].max()),
        assets=widened.assets,
        vector=weights,
        returns=outcome.returns,
        risks=risks,
        objectives=objectives,
        regrets=regrets,
    )


def _breaches(name: str, weights: Floats, problem: Problem) -> str:
    """Return a sentence that lists the constraints that `weights` violate, or "" if none."""
    found = breaches(problem.constraints, weights, problem.assets)
    return f'The strategy "{name}" breaks the constraints: {listed(found, 5)}.' if found else ""
