"""Counts and minimum sizes: OR-Library with ten assets, and 50 of 500 against two rivals."""

from __future__ import annotations

import csv
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.instances import factor_book, linear_rows
from benchmarks.measure import print_table
from benchmarks.real import ORLIB, orlib
from minimax_cli import solve
from minimax_cli.model.arrays import Floats
from minimax_cli.model.cardinality import CardinalityConstraints
from minimax_cli.model.problem import ObjectiveWeights, Problem
from minimax_cli.model.risk import DenseRisk, FactoredRisk

ASSETS, FACTORS, HOLDINGS, ALPHAS = 500, 10, 50, (30.0, 300.0)
SCIP_SECONDS = 60.0
MATCHED = 1e-6  # of the listed variance
_PERCENT = 100.0  # SCIP's tolerances are absolute, so its weights are in percent


def with_cardinality(problem: Problem, rules: CardinalityConstraints) -> Problem:
    return replace(problem, constraints=replace(problem.constraints, cardinality=rules))


def ten_assets(every: int = 1) -> Iterator[tuple[Any, ...]]:
    with open(ORLIB / "ten_assets.csv", encoding="utf-8") as stream:
        levels = list(csv.DictReader(stream))
    for number in range(1, 6):
        problem = with_cardinality(
            orlib(number)[0], CardinalityConstraints(max_holdings=10, min_position=0.01)
        )
        own = [each for each in levels if each["instance"] == str(number)][::every]
        started = time.perf_counter()
        found = [solve(replace(problem, target_return=float(each["min_return"]))) for each in own]
        seconds = time.perf_counter() - started
        excess = np.array([each.objective for each in found]) / [float(x["variance"]) for x in own]
        yield (
            f"port{number}",
            len(problem.assets),
            len(own),
            int(np.count_nonzero(excess <= 1 + MATCHED)),
            sum(each.status == "optimal" for each in found),
            f"{max(each.gap / each.objective for each in found):.2%}",
            seconds,
        )


def keep_largest(problem: Problem, count: int) -> Floats:
    """Solve with no rules, keep the largest weights, and solve again on those."""
    limits, weights = problem.constraints, solve(problem).vector
    upper = limits.upper.copy()
    upper[np.argsort(-weights)[count:]] = 0.0
    return solve(replace(problem, constraints=replace(limits, upper=upper))).vector


def with_scip(problem: Problem, count: int, start: Floats, seconds: float) -> tuple[Floats, float]:
    """Its best weights and its bound. It gets the factor form, each w² as a term of its own so that
    it can add perspective cuts, and `start` as a first answer.
    """
    from pyscipopt import Model, quicksum

    terms, limits, model = problem.terms, problem.constraints, Model()
    model.hideOutput()
    model.setParam("limits/time", seconds)
    first: list[tuple[Any, float]] = []

    def variables(values: Floats, **kind: Any) -> list[Any]:
        made = [model.addVar(**kind) for _ in values]
        first.extend(zip(made, values.tolist(), strict=True))
        return made

    def dot(numbers: Floats, among: list[Any]) -> Any:
        return quicksum(a * x for a, x in zip(numbers.tolist(), among, strict=True) if a)

    begun, centre = _PERCENT * start, _PERCENT * terms.benchmarks[0]
    w, held, squares = (
        variables(begun),
        variables(1.0 * (start > 0), vtype="B"),
        variables(begun**2),
    )
    for weight, flag, square, cap in zip(w, held, squares, limits.upper.tolist(), strict=True):
        model.chgVarUb(weight, _PERCENT * cap)
        model.addCons(weight <= _PERCENT * cap * flag)
        model.addCons(weight * weight <= square)
    model.addCons(quicksum(held) <= count)
    for row, floor, cap in zip(*linear_rows(limits), strict=True):
        model.addCons(dot(row, w) >= _PERCENT * floor)
        model.addCons(dot(row, w) <= _PERCENT * cap)

    outcome = problem.outcome(start)
    worst = np.array([-_PERCENT * outcome.returns.min(), (_PERCENT * outcome.risks.max()) ** 2])
    loss, variance = variables(worst, lb=None)
    for forecast in terms.returns:
        model.addCons(dot(-forecast, w) <= loss)
    for risk in terms.covariances:
        assert isinstance(risk, FactoredRisk)
        exposures, own = risk.root @ risk.loadings.T, risk.specific
        factors = variables(exposures @ (begun - centre), lb=None)
        for factor, row in zip(factors, exposures, strict=True):
            model.addCons(dot(row, w) - float(row @ centre) == factor)
        specific = dot(own, squares) - dot(2 * own * centre, w) + float(own @ centre**2)
        model.addCons(quicksum(each * each for each in factors) + specific <= variance)
    model.setObjective(_PERCENT * loss + problem.alpha * variance)
    answer = model.createSol()
    for variable, value in first:
        model.setSolVal(answer, variable, value)
    model.addSol(answer)
    model.optimize()
    weights = np.array([model.getVal(each) for each in w]) / _PERCENT
    return weights, model.getDualbound() / _PERCENT**2


def few_of_many(alpha: float, seconds: float) -> Iterator[tuple[Any, ...]]:
    problem = factor_book("M3", ASSETS, FACTORS).at(alpha)
    risks = {name: DenseRisk(np.asarray(each)) for name, each in problem.market.risks.items()}
    dense = replace(problem, market=replace(problem.market, risks=risks))

    def row(name: str, weights: Floats, bound: float | None, started: float) -> tuple[Any, ...]:
        taken = time.perf_counter() - started
        value = problem.blend(problem.outcome(weights).objectives(ObjectiveWeights.of(alpha)))
        gap = "" if bound is None else f"{1e4 * (value - bound):.1f}"
        return f"{alpha:g}", name, f"{-1e4 * value:.1f}", gap, taken

    for name, each in (("minimax, factor form", problem), ("minimax, dense", dense)):
        started = time.perf_counter()
        found = solve(with_cardinality(each, CardinalityConstraints(max_holdings=HOLDINGS)))
        yield row(name, found.vector, found.objective - found.gap, started)
    started = time.perf_counter()
    largest = keep_largest(problem, HOLDINGS)
    yield row(f"keep the {HOLDINGS} largest", largest, None, started)
    started = time.perf_counter()
    yield row("SCIP, from that", *with_scip(problem, HOLDINGS, largest, seconds), started)


def main() -> None:
    if ORLIB.is_dir():
        print_table(
            "OR-Library: at most 10 assets, each at least 1%",
            (
                "instance",
                "assets",
                "levels",
                "matched or beaten",
                "proved",
                "largest gap",
                "seconds",
            ),
            ten_assets(),
        )
    else:
        print(f"\nOR-Library is left out, since {ORLIB} is absent.")
    print_table(
        f"{HOLDINGS} of {ASSETS} assets under M3 with a benchmark",
        ("α", "method", "risk-adjusted return (bp)", "proven gap (bp)", "seconds"),
        (row for alpha in ALPHAS for row in few_of_many(alpha, SCIP_SECONDS)),
    )
