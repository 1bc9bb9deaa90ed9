"""The same problems in CVXPY, solved by Clarabel. It uses none of the solver's code."""

import math
import warnings
from contextlib import suppress

import cvxpy as cp
import numpy as np

PEER_ERROR = 1e-8
"""How far Clarabel's optimum may lie below the true one, by missing a constraint a little."""


def solve_tightly(programme):
    """Clarabel's optimum, at the tightest tolerance that it reports having met.

    Asked for more than rounding allows, it goes on past its best point and ends on a worse one.
    Each try starts afresh, since a solver that has just failed fails again.
    """
    for tolerance in (1e-11, 1e-10, 1e-9, 1e-8):
        tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
            programme.solve(solver=cp.CLARABEL, warm_start=False, max_iter=500, **tolerances)
            if programme.status in (cp.OPTIMAL, cp.INFEASIBLE):
                break
    return programme.value


class Reference:
    def __init__(self, problem):
        self.problem, market, limits = problem, problem.market, problem.constraints
        w = self.w = cp.Variable(len(market.assets))
        self.rules = [w >= limits.lower, w <= limits.upper]
        if limits.min_budget is None:
            self.rules.append(cp.sum(w) == limits.budget)
        else:
            self.rules += [cp.sum(w) >= limits.min_budget, cp.sum(w) <= limits.budget]
        for limit in limits.limits:
            if type(limit.term).__name__ == "Norm" and not limit.upper:
                self.rules.append(_deviation(limit.term, w) == 0)
                continue
            value = formula(limit.term, w)
            self.rules += [value >= limit.lower] if math.isfinite(limit.lower) else []
            self.rules += [value <= limit.upper] if math.isfinite(limit.upper) else []

        zero = np.zeros(len(market.assets))
        forecasts = np.array([market.returns[s.returns] for s in problem.scenarios])
        centres = np.array([market.benchmarks.get(s.benchmark, zero) for s in problem.scenarios])
        hurdles = (forecasts * centres).sum(axis=1) * (problem.objective == "relative")
        uncertain = w - centres[0] * (problem.objective == "relative")
        cost = sum(formula(term, uncertain) for term in problem.uncertainty)
        if problem.costs and limits.holdings is not None:
            cost += sum(formula(term, w - limits.holdings) for term in problem.costs.terms)
        self.losses = hurdles - forecasts @ w + cost - market.risk_free * (1 - cp.sum(w))
        keys = [(s.risk, s.benchmark) for s in problem.scenarios]
        distinct = list(dict.fromkeys(keys))
        active = [(risk, w - market.benchmarks.get(centre, zero)) for risk, centre in distinct]
        if (level := problem.measure.level) is None:
            self.deviations = [_root(np.asarray(market.risks[risk])) @ x for risk, x in active]
            self._risks = [cp.sum_squares(each) for each in self.deviations]
        else:
            self._risks = [_cvar(market.distributions[risk], level, x) for risk, x in active]
        self.risk_of = [distinct.index(key) for key in keys]
        self.variances = cp.hstack(self._risks)[self.risk_of]
        """Each scenario's variance, or its CVaR."""

    def minimum(self, expression, *extra):
        """The least of an expression, within the problem's constraints and any others."""
        return solve_tightly(cp.Problem(cp.Minimize(expression), [*self.rules, *extra]))

    def objective(self, alpha):
        problem = self.problem
        on_loss, on_risk = (0, 1) if math.isinf(alpha) else (1, alpha)
        values = on_loss * self.losses + on_risk * self.variances
        if problem.objective == "regret":  # from each scenario's optimum, with no counts or sizes
            own = (
                on_loss * self.losses[k] + on_risk * self._risks[j]
                for k, j in enumerate(self.risk_of)
            )
            values = values - np.array([Reference.minimum(self, each) for each in own])
        if problem.beliefs is None:
            return cp.max(values)
        return (1 - problem.caution) * problem.beliefs @ values + problem.caution * cp.max(values)

    def assert_minimises(self, weights, claimed, expression, *extra):
        """The weights are feasible, are worth what is claimed, and are no worse than Clarabel's.

        The first two are judged by CVXPY's own arithmetic, so the claim cannot be too low. A peer
        that stops short of the optimum therefore fails nothing, and hides nothing.
        """
        self._assert_worth(weights, claimed, expression, *extra)
        theirs = self.minimum(expression, *extra)
        assert claimed <= theirs + PEER_ERROR * max(1.0, abs(theirs))

    def assert_optimal(self, *solutions):
        """The same, of solutions at one α. The worst of them is set against Clarabel's."""
        objective = self.objective(solutions[0].alpha)
        *others, worst = sorted(solutions, key=lambda each: each.objective)
        for each in others:
            self._assert_worth(each.vector, each.objective, objective)
        self.assert_minimises(worst.vector, worst.objective, objective)

    def _assert_worth(self, weights, claimed, expression, *extra):
        self.w.value = np.asarray(weights)
        _set_thresholds(expression, *self.rules, *extra)
        assert max(np.max(each.violation()) for each in (*self.rules, *extra)) <= PEER_ERROR
        assert agree(claimed, expression.value)


def formula(term, x):
    """A term as CVXPY writes it. It reads the term's data, and calls none of its methods."""
    match type(term).__name__:
        case "Linear":
            return term.slopes @ x + term.constant
        case "PiecewiseLinear":
            moves = x - term.centre
            return cp.sum(
                cp.maximum(cp.multiply(term.above, moves), cp.multiply(-term.below, moves))
            )
        case "Power":
            return term.rates @ cp.power(cp.abs(x - term.centre), 1.5)
        case "Norm":
            return term.radius * cp.norm(_deviation(term, x))
        case "CVaR":
            return _cvar(term.distribution, term.level, x - term.centre)
        case "Sum":
            return sum(formula(each, x) for each in term.terms)
    raise NotImplementedError(term)


def _cvar(distribution, level, x):
    """Rockafellar and Uryasev's formula. `_assert_worth` gives the threshold its best value."""
    returns, chances = (np.concatenate(each) for each in zip(*distribution.parts, strict=True))
    threshold = cp.Variable()
    threshold.losses, threshold.caps = -returns @ x, chances / (1 - level)
    return threshold + threshold.caps @ cp.pos(threshold.losses - threshold)


def _set_thresholds(*expressions):
    """Tries every loss as each CVaR's threshold, and keeps the best."""
    for each in (x for one in expressions for x in one.variables() if hasattr(x, "caps")):
        losses = np.atleast_1d(each.losses.value)
        each.value = min(losses, key=lambda t: t + each.caps @ np.maximum(losses - t, 0))


def _deviation(term, x):
    return _root(np.asarray(term.risk)) @ (x - term.centre)


def _root(covariance):
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.where(values > 1e-14 * values.max(), values, 0))).T


def agree(ours, theirs):
    return abs(ours - theirs) <= 1e-8 * max(1.0, abs(theirs))
