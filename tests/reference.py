"""The same problems in CVXPY, solved by Clarabel. It uses none of the solver's code."""

import math
import warnings

import cvxpy as cp
import numpy as np

TIGHT = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12, "max_iter": 500}


class Reference:
    def __init__(self, problem):
        self.problem, market, limits = problem, problem.market, problem.constraints
        w = self.w = cp.Variable(len(market.assets))
        self.rules = [w >= limits.lower, w <= limits.upper]
        if limits.min_budget is None:
            self.rules.append(cp.sum(w) == limits.budget)
        else:
            self.rules += [cp.sum(w) >= limits.min_budget, cp.sum(w) <= limits.budget]
        for cap in limits.risk_caps:
            deviation = _root(np.asarray(cap.risk)) @ (w - cap.centre)
            self.rules.append(cp.norm(deviation) <= cap.max if cap.max else deviation == 0)
        for limit in limits.limits:
            value = limit.exposure @ w - limit.offset
            self.rules += [value >= limit.min] if math.isfinite(limit.min) else []
            self.rules += [value <= limit.max] if math.isfinite(limit.max) else []
        if limits.max_turnover is not None:
            self.rules.append(cp.norm1(w - limits.holdings) <= limits.max_turnover)
        if limits.max_gross is not None:
            self.rules.append(cp.norm1(w) <= limits.max_gross)
        cost = 0 if problem.costs is None else problem.costs @ cp.abs(w - limits.holdings)

        zero = np.zeros(len(market.assets))
        forecasts = np.array([market.returns[s.returns] for s in problem.scenarios])
        centres = np.array([market.benchmarks.get(s.benchmark, zero) for s in problem.scenarios])
        hurdles = (forecasts * centres).sum(axis=1) * (problem.objective == "relative")
        doubted = w - centres[0] * (problem.objective == "relative")
        if problem.box is not None:
            cost += problem.box @ cp.abs(doubted)
        if problem.ellipsoid:
            risk, radius = problem.ellipsoid
            cost += radius * cp.norm(_root(np.asarray(risk)) @ doubted)
        self.losses = hurdles - forecasts @ w + cost - market.risk_free * (1 - cp.sum(w))
        keys = [(s.risk, s.benchmark) for s in problem.scenarios]
        distinct = list(dict.fromkeys(keys))
        self.deviations = [
            _root(np.asarray(market.risks[risk])) @ (w - market.benchmarks.get(benchmark, zero))
            for risk, benchmark in distinct
        ]
        self.risk_of = [distinct.index(key) for key in keys]
        self.variances = cp.hstack([cp.sum_squares(each) for each in self.deviations])[self.risk_of]

    def minimum(self, expression, *extra):
        programme = cp.Problem(cp.Minimize(expression), [*self.rules, *extra])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # these tolerances are often only nearly met
            programme.solve(solver=cp.CLARABEL, **TIGHT)
        return programme.value

    def optimum(self, alpha):
        problem = self.problem
        on_loss, on_risk = (0, 1) if math.isinf(alpha) else (1, alpha)
        values = on_loss * self.losses + on_risk * self.variances
        if problem.objective == "regret":
            own = [
                self.minimum(
                    on_loss * self.losses[k] + on_risk * cp.sum_squares(self.deviations[j])
                )
                for k, j in enumerate(self.risk_of)
            ]
            values = values - np.array(own)
        if problem.beliefs is None:
            return self.minimum(cp.max(values))
        pooled = (1 - problem.caution) * problem.beliefs @ values
        return self.minimum(pooled + problem.caution * cp.max(values))


def _root(covariance):
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.where(values > 1e-14 * values.max(), values, 0))).T


def agree(ours, theirs):
    return abs(ours - theirs) <= 1e-8 * max(1.0, abs(theirs))
