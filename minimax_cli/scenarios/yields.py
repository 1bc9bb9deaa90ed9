"""The recipe that makes returns from views on yields, starting from the last known ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from minimax_cli.errors import InputError, quoted
from minimax_cli.histories.exchange import Hedge, carry, hedged
from minimax_cli.model.arrays import Floats
from minimax_cli.scenarios.context import Estimate, EstimationContext, Recipe


@dataclass(frozen=True, eq=False)
class YieldMove(Recipe):
    """The bonds' returns over a year, from their last known yields, with moves in currencies."""

    where: str
    history: str
    change: Floats
    to: Floats
    """The yields themselves, with NaN where `change` applies."""
    moves: Floats
    hedges: Mapping[int, Hedge]
    origin: str

    is_dated = True

    @property
    def has_moves(self) -> bool:
        """Whether any yield or currency is to move."""
        return bool(self.change.any() or self.moves.any() or not np.isnan(self.to).all())

    def make(self, context: EstimationContext) -> Estimate:
        view, universe = context.point_in_time, context.universe
        bonds, before = view.yields(self.history, universe, self.where)
        after = np.where(np.isnan(self.to), before + self.change, self.to)
        for asset in np.flatnonzero(universe.present & (after <= -1))[:1]:
            raise InputError(
                f"{self.where} takes the yield of {quoted(context.assets[asset])} to "
                f"{after[asset]:.0%}. Write a fall of half a point as -50bp."
            )
        returns = (1 + bonds.returns(before, after, 1.0)) * (1 + self.moves) - 1
        for asset, (share, *interest) in self.hedges.items():
            if universe.present[asset]:
                own, base = (np.array(view.level(each, self.where)) for each in interest)
                returns[asset] = hedged(
                    returns[asset], self.moves[asset], share, carry(base, own, 1)
                )
        return Estimate(universe.restrict(returns), self.origin)
