"""The other solvers on a factor model, each given the factors and never the covariance.

Each yields its objective and its weights at every α, with set-up included in its time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import clarabel
import cvxpy as cp
import numpy as np
import osqp
import piqp
from scipy import sparse

from benchmarks.instances import linear_rows
from benchmarks.peers import cvxpy_mandate, solve_with_clarabel
from benchmarks.racing import Answer, clarabel_threads
from minimax_cli.model.problem import Problem


def with_cvxpy(problem: Problem, alphas: Sequence[float]) -> Iterator[Answer]:
    """The exposures f = B'(w - b) are variables, and one level bounds every risk's norm.

    At α = 0 the risks are left out, which makes it a linear programme.
    """
    terms = problem.terms
    risks: Any = terms.covariances
    w, rules, cost = cvxpy_mandate(problem)
    loss = cp.max(-terms.returns @ w) + cost
    if list(alphas) == [0]:
        yield solve_with_clarabel(cp.Problem(cp.Minimize(loss), rules)), w.value
        return
    active, level = w - terms.benchmarks[0], cp.Variable()
    exposures = cp.Variable(risks[0].loadings.shape[1])
    rules.append(exposures == risks[0].loadings.T @ active)
    for risk in risks:
        common = np.linalg.cholesky(risk.covariance).T @ exposures
        specific = cp.multiply(np.sqrt(risk.specific), active)
        rules.append(cp.norm(cp.hstack([common, specific])) <= level)
    if math.isinf(alphas[0]):
        yield solve_with_clarabel(cp.Problem(cp.Minimize(level), rules)) ** 2, w.value
        return
    alpha = cp.Parameter(nonneg=True)
    model = cp.Problem(cp.Minimize(loss + alpha * cp.square(level)), rules)
    for value in alphas:
        alpha.value = value
        yield solve_with_clarabel(model), w.value


class _SparseQp:
    """M1 in (w, f, v), divided by α so that only its linear term changes."""

    def __init__(self, problem: Problem) -> None:
        terms, limits = problem.terms, problem.constraints
        self.terms, (linear, floors, caps) = terms, linear_rows(limits)
        risk: Any = terms.covariances[0]
        centre, (count, factors) = terms.benchmarks[0], risk.loadings.shape
        blocks = [sparse.diags(2 * risk.specific), 2 * risk.covariance, [[0.0]]]
        self.hessian = sparse.csc_matrix(sparse.triu(sparse.block_diag(blocks)))
        self.pull = np.concatenate([-2 * risk.specific * centre, np.zeros(factors)])
        self.equal = sparse.csc_matrix(
            np.block(
                [
                    [np.ones((1, count)), np.zeros((1, factors + 1))],
                    [risk.loadings.T, -np.eye(factors), np.zeros((factors, 1))],
                ]
            )
        )
        self.values = np.append(limits.budget, centre @ risk.loadings)
        groups, scenarios = len(limits.limits), len(terms.returns)
        self.rows = sparse.csc_matrix(
            np.block(
                [
                    [linear[1:], np.zeros((groups, factors + 1))],
                    [terms.returns, np.zeros((scenarios, factors)), -np.ones((scenarios, 1))],
                ]
            )
        )
        self.floors = np.append(floors[1:], np.zeros(scenarios))
        self.caps = np.append(caps[1:], np.full(scenarios, np.inf))
        self.lower, self.upper = limits.lower, limits.upper
        self.weights = sparse.eye(count, count + factors + 1, format="csc")

    def linear(self, alpha: float) -> Any:
        return np.append(self.pull, -1 / alpha)

    def answer(self, x: Any, alpha: float) -> Answer:
        weights = np.array(x)[: len(self.lower)]
        variance = self.terms.risks.at(weights).values[0]
        return float(alpha * variance - (self.terms.returns @ weights).min()), weights


def with_clarabel(problem: Problem, alphas: Sequence[float]) -> Iterator[Answer]:
    """Called directly, set up once, and updated. Its tolerance is on the objective over α."""
    qp, settings = _SparseQp(problem), clarabel.DefaultSettings()
    settings.verbose, settings.presolve_enable = False, False
    settings.max_threads = clarabel_threads()
    settings.tol_gap_abs = 1e-10
    capped = np.isfinite(qp.caps)
    matrix = sparse.vstack([qp.equal, -qp.rows, qp.rows[capped], -qp.weights, qp.weights], "csc")
    sides = np.concatenate([qp.values, -qp.floors, qp.caps[capped], -qp.lower, qp.upper])
    cones = [
        clarabel.ZeroConeT(len(qp.values)),
        clarabel.NonnegativeConeT(len(sides) - len(qp.values)),
    ]
    solver = clarabel.DefaultSolver(
        qp.hessian, qp.linear(alphas[0]), matrix, sides, cones, settings
    )
    for alpha in alphas:
        solver.update(q=qp.linear(alpha))
        yield qp.answer(solver.solve().x, alpha)


def with_osqp(problem: Problem, alphas: Sequence[float]) -> Iterator[Answer]:
    """Factored once, and started from the last answer."""
    qp, solver = _SparseQp(problem), osqp.OSQP()
    solver.setup(
        qp.hessian,
        qp.linear(alphas[0]),
        sparse.vstack([qp.equal, qp.rows, qp.weights], "csc"),
        np.concatenate([qp.values, qp.floors, qp.lower]),
        np.concatenate([qp.values, qp.caps, qp.upper]),
        verbose=False,
        eps_abs=1e-8,
        eps_rel=1e-8,
        max_iter=100_000,
    )
    for alpha in alphas:
        solver.update(q=qp.linear(alpha))
        yield qp.answer(solver.solve(raise_error=False).x, alpha)


def with_piqp(problem: Problem, alphas: Sequence[float]) -> Iterator[Answer]:
    """Its sparse solver, set up once and updated."""
    qp, solver = _SparseQp(problem), piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-10
    free = np.full(qp.hessian.shape[0] - len(qp.lower), np.inf)
    solver.setup(
        P=qp.hessian,
        c=qp.linear(alphas[0]),
        A=qp.equal,
        b=qp.values,
        G=qp.rows,
        h_l=qp.floors,
        h_u=qp.caps,
        x_l=np.append(qp.lower, -free),
        x_u=np.append(qp.upper, free),
    )
    for alpha in alphas:
        solver.update(c=qp.linear(alpha))
        solver.solve()
        yield qp.answer(solver.result.x, alpha)
