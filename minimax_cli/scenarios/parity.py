"""The recipe of a risk-parity benchmark."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from minimax_cli.errors import InputError, NotConvergedError, UnboundedError, listed, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.scenarios.context import Estimate, EstimationContext, Key, Recipe
from minimax_cli.solver.parity import parity_weights

_RISKLESS = 1e-14  # of the largest variance


@dataclass(frozen=True, eq=False)
class RiskParity(Recipe):
    """The long-only weights whose shares of risk equal the budgets, under the worst rival."""

    where: str
    risks: tuple[str, ...]
    budgets: Floats

    is_optional = False

    @property
    def needs(self) -> tuple[Key, ...]:
        return tuple(("risks", name) for name in self.risks)

    def make(self, context: EstimationContext) -> Estimate:
        names = [name for name in self.risks if ("risks", name) in context.estimates]
        budgets = context.universe.restrict(self.budgets)
        if not (names and budgets.any()):
            lacking = "asset with a budget is in the universe" if names else "risk of its is known"
            raise InputError(
                f"{self.where} cannot be made at this date, since no {lacking} yet. Choose a later "
                "date."
            )
        if left_out := [quoted(name) for name in self.risks if name not in names]:
            context.notices.note(f"{self.where} does without {listed(left_out)}, not yet known.")
        risks = list(map(context.risk, names))
        variances = np.max([risk.variances for risk in risks], axis=0)
        if riskless := np.flatnonzero(
            budgets * (variances <= _RISKLESS * variances.max())
        ).tolist():
            raise InputError(
                f"{self.where} gives a share of the risk to "
                f"{listed(quoted(context.assets[asset]) for asset in riskless)}, which has none. "
                "Give `budgets` for the other assets alone."
            )
        try:
            weights = parity_weights(risks, budgets / budgets.sum())
        except (UnboundedError, NotConvergedError) as error:
            kind = InputError if isinstance(error, UnboundedError) else NotConvergedError
            raise kind(
                f"{self.where} has no risk-parity portfolio: {error}. Leave one of such a mix out "
                "of `budgets`. For a risk from a history, use more returns or `estimator: "
                "ledoit_wolf`."
            ) from None
        return Estimate(weights, f"risk parity under {listed(names)}")
