"""The assets that may be held at a date. Every figure of the others is 0."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk


class Universe:
    def __init__(self, present: Mask) -> None:
        self.present, self.members = present, np.flatnonzero(present)
        self.absent = frozenset(np.flatnonzero(~present).tolist())
        self._loadings: dict[int, tuple[Floats, Floats]] = {}

    def vector(self, values: Floats) -> Floats:
        """From a figure for every asset."""
        return np.where(self.present, values, 0.0) if self.absent else values

    def risk(self, risk: Risk) -> Risk:
        """From a risk of every asset. Risks that shared their loadings still do."""
        if not self.absent:
            return risk
        if not isinstance(risk, FactoredRisk):
            return self.spread_risk(DenseRisk(risk.block(self.members)))
        whole = risk.loadings
        if id(whole) not in self._loadings:  # the entry keeps `whole` alive, and so its id its own
            self._loadings[id(whole)] = whole, self.spread(whole[self.members])
        return replace(
            risk, loadings=self._loadings[id(whole)][1], specific=self.vector(risk.specific)
        )

    def spread(self, rows: Floats) -> Floats:
        """From a figure, or a row of them, for each member."""
        if not self.absent:
            return rows
        whole = np.zeros((len(self.present), *rows.shape[1:]))
        whole[self.members] = rows
        return whole

    def spread_risk(self, risk: DenseRisk | FactoredRisk) -> Risk:
        """From a risk of the members."""
        if not self.absent:
            return risk
        if isinstance(risk, DenseRisk):
            return DenseRisk(self.spread(self.spread(risk.matrix).T))
        return replace(
            risk, loadings=self.spread(risk.loadings), specific=self.spread(risk.specific)
        )
