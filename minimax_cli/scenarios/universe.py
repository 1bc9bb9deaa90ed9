"""The investable universe at one date, and conversions between it and the full asset list."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from minimax_cli.model.arrays import Floats, Mask
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk


class Universe:
    """The assets that may be held at a date. Every figure of the other assets is 0.

    `present` is a mask over all the assets. `members` and `absent` are the indices in and out of
    it.
    """

    def __init__(self, present: Mask) -> None:
        self.present, self.members = present, np.flatnonzero(present)
        self.absent = frozenset(np.flatnonzero(~present).tolist())
        self._loadings: dict[int, tuple[Floats, Floats]] = {}

    def restrict(self, values: Floats) -> Floats:
        """Return a vector over all the assets, with those outside the universe set to 0."""
        return np.where(self.present, values, 0.0) if self.absent else values

    def restrict_risk(self, risk: Risk) -> Risk:
        """Return a covariance over all the assets, with those outside the universe set to 0.

        Factor models that shared one array of loadings still do.
        """
        if not self.absent:
            return risk
        if not isinstance(risk, FactoredRisk):
            return self.expand_risk(DenseRisk(risk.block(self.members)))
        full = risk.loadings
        if id(full) not in self._loadings:  # the entry keeps `full` alive, so its id is not reused
            self._loadings[id(full)] = full, self.expand(full[self.members])
        return replace(
            risk, loadings=self._loadings[id(full)][1], specific=self.restrict(risk.specific)
        )

    def expand(self, rows: Floats) -> Floats:
        """Expand an array with a value or a row for each member to all the assets, with zeros."""
        if not self.absent:
            return rows
        full = np.zeros((len(self.present), *rows.shape[1:]))
        full[self.members] = rows
        return full

    def expand_risk(self, risk: DenseRisk | FactoredRisk) -> Risk:
        """Expand a covariance of the members to all the assets, with zeros."""
        if not self.absent:
            return risk
        if isinstance(risk, DenseRisk):
            return DenseRisk(self.expand(self.expand(risk.matrix).T))
        return replace(
            risk, loadings=self.expand(risk.loadings), specific=self.expand(risk.specific)
        )
