"""A model's settings, which are checked once and then give a Problem in any market."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from minimax_cli.config.mandate.mandate import Mandate
from minimax_cli.config.model.scenarios import beliefs_by_scenario, list_scenarios, members
from minimax_cli.config.model.tails import DEFAULT_LEVEL, check_outcomes
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.parsing.extends import GOALS
from minimax_cli.config.settings.model import ModelSettings, Uncertainty
from minimax_cli.config.settings.recipes import ImpliedReturns
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.sizes import read_sizes
from minimax_cli.errors import listed, quoted
from minimax_cli.model.constraints import Constraints
from minimax_cli.model.market import Market
from minimax_cli.model.measures import VARIANCE, RiskMeasure
from minimax_cli.model.problem import Problem
from minimax_cli.model.terms.base import Term
from minimax_cli.model.terms.norm import Norm
from minimax_cli.model.terms.piecewise_linear import PiecewiseLinear
from minimax_cli.notices import Notices

_SUSPECT_BARE_BOX = 0.5


class ModelDefinition:
    """One model of a config, checked as far as it can be without a market."""

    def __init__(self, given: ModelSettings, location: ConfigLocation, sources: Sources) -> None:
        self.given, self.location = given, location
        self._goals = [
            goal for goal in GOALS if not any(getattr(given, goal) is no for no in (None, False))
        ]
        if len(self._goals) > 1:
            raise (location / self._goals[1]).error(
                f"is given beside `{self._goals[0]}`. Keep one."
            )
        for key in ("returns", "risks") if given.type == "M2" else ("pairs",):
            if getattr(given, key) is not None:
                sources.notices.warn(f"{location / key} is not used by {given.type}.")
        if given.beliefs is None and given.caution not in (None, 1):
            raise (location / "caution").error(
                "blends `beliefs` with the worst case. Add `beliefs`."
            )
        self._measure = _measure(given, location)
        self._box: tuple[Term, ...] = ()
        if (uncertainty := given.uncertainty) is not None:
            _check_uncertainty(uncertainty, given.objective, location / "uncertainty")
            if uncertainty.box is not None:
                at = location / "uncertainty" / "box"
                widths = read_sizes(uncertainty.box, at, sources, _SUSPECT_BARE_BOX)
                self._box = (PiecewiseLinear.absolute(np.zeros(len(widths)), widths),)

    def note_tracked_priors(self, returns: object, notices: Notices) -> None:
        """Notes the benchmarks that imply `returns`, and that the model tracks only by default."""
        given, recipes = self.given, returns.values() if isinstance(returns, dict) else ()
        priors = dict.fromkeys(x.implied for x in recipes if isinstance(x, ImpliedReturns))
        pairs = (given.pairs or {}).values() if given.type == "M2" else None
        by_default = given.benchmarks is None and not (pairs and all(x.benchmark for x in pairs))
        if priors and by_default and given.objective != "relative":
            notices.note(
                f"{self.location} tracks {listed(map(quoted, priors))}, so its risk is a tracking "
                "error. If those weights are only there to imply returns, add `benchmarks: none` "
                "to the model. To confirm the tracking, name them under its `benchmarks`."
            )

    def over(
        self, market: Market, mandate: Mandate, constraints: Constraints, notices: Notices
    ) -> Problem:
        """Builds the model's problem in one market, under that market's `constraints`."""
        given, location = self.given, self.location
        problem = Problem(
            market=market,
            kind=given.type,
            scenarios=list_scenarios(given, location, market),
            constraints=constraints,
            objective=given.objective,
            costs=mandate.costs,
            alpha=given.alpha,
            target_risk=given.target_risk,
            target_return=given.target_return,
            max_sharpe=bool(given.max_sharpe),
            uncertainty=self._box or self._ellipsoid(market),
            account=mandate.account,
            attributes=mandate.attributes_in(market),
            measure=self._measure,
        )
        risks = (each.risk for each in problem.scenarios)
        check_outcomes(market, risks, self._measure, location / "risks", notices)
        benchmarks = {each.benchmark for each in problem.scenarios}
        if given.objective == "relative" and benchmarks == {None}:
            notices.warn(
                f"{location / 'objective'} is `relative` with no benchmark, so is `absolute`."
            )
        if given.objective == "relative" and given.uncertainty and len(benchmarks) > 1:
            raise (location / "uncertainty").error(
                "acts on the weights less the benchmark under `relative`, so needs one benchmark. "
                "Name one in `benchmarks`, or use `objective: absolute`."
            )
        if given.beliefs is not None:
            beliefs = beliefs_by_scenario(
                given, problem.labels, market, location / "beliefs", notices
            )
            problem = replace(problem, beliefs=beliefs, caution=float(given.caution or 0.0))
        if self._goals not in ([], ["alpha"]):
            _check_goal(problem, self._goals[0], location)
        return problem

    def _ellipsoid(self, market: Market) -> tuple[Term, ...]:
        uncertainty, location = self.given.uncertainty, self.location / "uncertainty" / "ellipsoid"
        if uncertainty is None or uncertainty.ellipsoid is None:
            return ()
        names = members(market, "risks", uncertainty.ellipsoid, location)
        if len(names) != 1:
            raise location.error(
                f"names {quoted(uncertainty.ellipsoid)}, which stands for {listed(names)}. "
                "Name one risk."
            )
        radius = uncertainty.radius
        if radius is None:
            from scipy.special import chdtri  # loads slowly

            assets = len(market.assets) - len(market.absent)
            radius = math.sqrt(
                chdtri(assets, 1 - (uncertainty.confidence or 0)) / (uncertainty.years or 1)
            )
        zero = np.zeros(len(market.assets))
        return (Norm(market.risks[names[0]], zero, float(radius)),) if radius else ()


def _measure(given: ModelSettings, location: ConfigLocation) -> RiskMeasure:
    if given.risk_measure == "cvar":
        if given.max_sharpe:
            raise (location / "max_sharpe").error(
                "weighs return against volatility, and this model's risk is a CVaR. Give an "
                "`alpha` or a target; or remove `risk_measure`, and put the CVaR under "
                "`constraints.limits`."
            )
        return RiskMeasure(float(given.level or DEFAULT_LEVEL))
    if given.level is not None:
        raise (location / "level").error("is for `risk_measure: cvar`. Add that, or remove this.")
    if (given.target_risk or 0) < 0:
        raise (location / "target_risk").error(f"is {given.target_risk:g}. It must be 0 or more.")
    return VARIANCE


def _check_uncertainty(given: Uncertainty, objective: str, location: ConfigLocation) -> None:
    keys = {key for key, value in given if value is not None}
    if keys not in ({"box"}, {"ellipsoid", "radius"}, {"ellipsoid", "confidence", "years"}):
        raise location.error(
            "must be {box: 1%}, {ellipsoid: RISK, radius: 0.3} or "
            "{ellipsoid: RISK, confidence: 95%, years: 10}. Choose one."
        )
    if objective == "regret":
        raise location.error(
            "does not go with `regret`: every forecast in the range would have an optimum of its "
            "own to regret. Remove it, or use `objective: absolute`."
        )


def _check_goal(problem: Problem, goal: str, location: ConfigLocation) -> None:
    """Refuses a target or `max_sharpe` unless the model has an efficient frontier to suit it."""
    if not problem.market.has_returns:
        raise (location / goal).error("needs a forecast. Declare `returns`, or give `alpha: inf`.")
    if reason := problem.why_not_separable:
        instead = "Give `alpha` instead"
        if limits := _as_limits(problem):
            instead += f", and put {limits} under `constraints.limits`"
        raise (location / goal).error(
            f"needs a separable model, which has an efficient frontier, but {reason}. {instead}."
        )
    if problem.max_sharpe and any(each.benchmark for each in problem.scenarios):
        raise (location / goal).error(
            "weighs return against volatility, and this model's risk is a tracking error. "
            "Add `benchmarks: none` to the model."
        )


def _as_limits(problem: Problem) -> str:
    """Writes the limits that are equivalent to the target, one for each benchmark, as YAML."""
    on_risk = problem.target_risk is not None
    if (target := problem.target_risk if on_risk else problem.target_return) is None:
        return ""
    groups: dict[str | None, dict[str, None]] = {}
    for each in problem.scenarios:
        centre = each.benchmark if on_risk or problem.objective == "relative" else None
        groups.setdefault(centre, {})[_as_yaml(each.risk if on_risk else each.returns)] = None
    key, side = ("risk", "max") if on_risk else ("return", "min")
    if on_risk and (level := problem.measure.level):
        key, side = "cvar", f"level: {100 * level:g}%, max"
    limits = listed(
        (
            f"{{name: {key}{number if len(groups) > 1 else ''}, {key}: [{', '.join(names)}], "
            + (f"relative_to: {_as_yaml(centre)}, " if centre else "")
            + f"{side}: {100 * target:.10g}%}}"
            for number, (centre, names) in enumerate(groups.items(), start=1)
        ),
        len(groups),
    )
    left_out = ["costs and uncertainty"] * bool(problem.penalties)
    if problem.market.risk_free and problem.constraints.least_budget != 1:
        left_out.append("the interest on cash")
    aside = f" (which leaves out {', and '.join(left_out)})"
    return limits + aside * bool(left_out and not on_risk)


def _as_yaml(name: str) -> str:
    """Quotes a name for YAML, unless it is only letters, digits and underscores."""
    return name if name.replace("_", "").isalnum() else "'" + name.replace("'", "''") + "'"
