"""The other solvers, each used as a competent user would use it.

Each yields its objective and its weights at every α, with set-up included in its time.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, cast

import cvxpy as cp
import daqp
import numpy as np
import piqp

from benchmarks.instances import linear_rows
from benchmarks.racing import Answer, clarabel_threads
from minimax_cli.model.problem import Problem


def cvxpy_mandate(problem: Problem) -> tuple[Any, list[Any], Any]:
    """The weights, their linear constraints, and the cost of trading."""
    limits, w = problem.constraints, cp.Variable(len(problem.assets))
    rules = [cp.sum(w) == limits.budget, w >= limits.lower, w <= limits.upper]
    for row, floor, cap in list(zip(*linear_rows(limits), strict=True))[1:]:
        rules += [row @ w >= floor] if np.isfinite(floor) else []
        rules += [row @ w <= cap] if np.isfinite(cap) else []
    if problem.costs is None:
        return w, rules, 0
    trades, terms = cp.abs(w - limits.holdings), cast(Any, problem.costs.terms)
    cost = terms[0].above @ trades + sum(each.rates @ cp.power(trades, 1.5) for each in terms[1:])
    return w, [*rules, cp.sum(trades) <= limits.limits[-1].upper], cost


def solve_with_clarabel(model: Any) -> float:
    try:
        return float(model.solve(solver=cp.CLARABEL, max_threads=clarabel_threads()))
    except cp.SolverError:  # reusing Clarabel's set-up is faster, but now and then fails
        return float(
            model.solve(solver=cp.CLARABEL, max_threads=clarabel_threads(), warm_start=False)
        )


def with_cvxpy(problem: Problem, alphas: Sequence[float]) -> Iterator[Answer]:
    """One model, compiled once, with α as a parameter. M1 stays a QP, and M3 has two levels.

    One cap on every tracking error is a bound on M3's level of risk, so it adds no cone.
    """
    terms, caps = problem.terms, problem.constraints.nonlinear
    (w, rules, cost), alpha = cvxpy_mandate(problem), cp.Parameter(nonneg=True)
    losses = -terms.returns @ w
    if problem.ellipsoid:
        cost += problem.ellipsoid.radius * cp.norm(root(matrix_of(problem.ellipsoid.risk)) @ w)
    if len(terms.covariances) == 1:
        matrix, centre = matrix_of(terms.covariances[0]), terms.benchmarks[0]
        variance = cp.quad_form(w, cp.psd_wrap(matrix)) - 2 * (matrix @ centre) @ w
        objective = cp.max(losses) + alpha * (variance + centre @ matrix @ centre)
    else:
        pairs = zip(terms.covariances, terms.benchmarks, strict=True)
        deviations = [root(matrix_of(each)) @ (w - b) for each, b in pairs]
        variances = cp.hstack(list(map(cp.sum_squares, deviations)))
        if problem.kind == "M2":
            objective = cp.max(losses[terms.return_of] + alpha * variances[terms.risk_of])
        elif caps:
            level = cp.Variable()
            rules += [level <= caps[0].upper, *(cp.norm(each) <= level for each in deviations)]
            objective = cp.max(losses) + alpha * cp.square(level)
        else:
            objective = cp.max(losses) + alpha * cp.max(variances)
    model = cp.Problem(cp.Minimize(objective + cost), rules)
    for value in alphas:
        alpha.value = value
        yield solve_with_clarabel(model), w.value


def matrix_of(risk: Any) -> Any:
    return risk.matrix


def root(covariance: Any) -> Any:
    """R with R'R = Λ: triangular where Λ is definite, and with only rank(Λ) rows where not."""
    try:
        return np.linalg.cholesky(covariance).T
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
        keep = values > 1e-12 * values[-1]
        return (vectors[:, keep] * np.sqrt(values[keep])).T


class _RivalReturns:
    """M1 as the QP (4.2b) in (w, v), divided by α so that its matrices never change."""

    def __init__(self, problem: Problem) -> None:
        terms, limits = problem.terms, problem.constraints
        count, scenarios = len(problem.assets), len(terms.returns)
        self.terms, (linear, floors, caps) = terms, linear_rows(limits)
        self.hessian = np.zeros((count + 1, count + 1))
        self.hessian[:count, :count] = 2 * matrix_of(terms.covariances[0])
        self.pull = -2 * matrix_of(terms.covariances[0]) @ terms.benchmarks[0]
        self.rows = np.block(
            [
                [linear, np.zeros((len(linear), 1))],
                [terms.returns, -np.ones((scenarios, 1))],
            ]
        )
        self.floors = np.concatenate([floors, np.zeros(scenarios)])
        self.caps = np.concatenate([caps, np.full(scenarios, np.inf)])
        self.lower, self.upper = np.append(limits.lower, -1.0), np.append(limits.upper, 1.0)

    def linear(self, alpha: float) -> Any:
        return np.append(self.pull, -1 / alpha)

    def answer(self, x: Any, alpha: float) -> Answer:
        active = x[:-1] - self.terms.benchmarks[0]
        variance = active @ matrix_of(self.terms.covariances[0]) @ active
        return float(alpha * variance - (self.terms.returns @ x[:-1]).min()), x[:-1].copy()


def with_daqp(problem: Problem, alphas: Sequence[float]) -> Iterator[Answer]:
    """Factored once; each α changes the linear term alone, and starts from the last active set."""
    qp = _RivalReturns(problem)
    upper = np.concatenate([qp.upper, np.minimum(qp.caps, 1e30)])
    lower = np.concatenate([qp.lower, np.maximum(qp.floors, -1e30)])
    sense = np.where(upper == lower, 5, 0).astype(np.intc)
    model = daqp.Model()
    model.settings = {"primal_tol": 1e-9, "iter_limit": 100_000}
    model.setup(qp.hessian, qp.linear(alphas[0]), qp.rows, upper, lower, sense)
    for alpha in alphas:
        model.update(f=qp.linear(alpha))
        yield qp.answer(model.solve()[0], alpha)


def with_piqp(problem: Problem, alphas: Sequence[float]) -> Iterator[Answer]:
    """Set up once and updated. An interior-point method has no warmer start than that."""
    qp = _RivalReturns(problem)
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    solver.setup(
        P=np.asfortranarray(qp.hessian),
        c=qp.linear(alphas[0]),
        A=np.asfortranarray(qp.rows[:1]),
        b=qp.caps[:1],
        G=np.asfortranarray(qp.rows[1:]),
        h_l=qp.floors[1:],
        h_u=qp.caps[1:],
        x_l=qp.lower,
        x_u=qp.upper,
    )
    for alpha in alphas:
        solver.update(c=qp.linear(alpha))
        solver.solve()
        yield qp.answer(solver.result.x, alpha)
