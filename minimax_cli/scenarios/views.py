"""Black and Litterman's update of a forecast π by views P μ = q, under a risk Λ.

The prior mean has the covariance τΛ, and a view of confidence c the variance τ p'Λp (1 - c)/c. With
S = PΛP' + diag(p'Λp (1 - c)/c), in which τ has cancelled,

    the posterior mean is        π + ΛP' S⁻¹ (q - Pπ)
    and its covariance is        τ (Λ - ΛP' S⁻¹ PΛ).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from minimax_cli import ceilings
from minimax_cli.errors import InputError, listed
from minimax_cli.model.arrays import Floats
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk
from minimax_cli.scenarios.algebra import whole, with_factors

_DEPENDENT = 1e-11  # an eigenvalue of the views' correlations that rounding alone could give
_RISKLESS = 1e-7  # a view's volatility, as a share of what it would be with nothing cancelling
_AGREED = 1e-9  # per year: views that differ by less say the same


@dataclass(frozen=True, eq=False)
class View:
    where: str
    exposure: Floats
    expected: float
    confidence: float


class Update:
    """Views, weighed under one risk. Each has a confidence above 0."""

    def __init__(self, views: Sequence[View], risk: Risk) -> None:
        self._views, self._risk = views, risk
        shape = len(views), len(risk)
        self._exposures = np.array([view.exposure for view in views]).reshape(shape)
        self._pulls = np.array([risk.times(view.exposure) for view in views]).reshape(shape)
        spread = self._pulls @ self._exposures.T
        sizes = np.array([risk.volatility(view.exposure) for view in views])
        risky = sizes > _RISKLESS * (np.abs(self._exposures) @ np.sqrt(risk.variances))
        sure = np.sqrt([view.confidence for view in views])
        # Scaled by these, S has 1 down its diagonal, whatever the size of each exposure.
        self._units = np.divide(sure, sizes, out=np.zeros(len(views)), where=risky)
        spread *= np.outer(self._units, self._units)
        np.fill_diagonal(spread, 1.0)
        values, vectors = np.linalg.eigh(spread)
        free = values > _DEPENDENT
        self._tied = vectors[:, ~free]
        self._root = (vectors[:, free] / np.sqrt(values[free])).T * self._units  # R'R = S⁻¹

    def mean(self, prior: Floats) -> Floats:
        surprises = np.array([view.expected for view in self._views]) - self._exposures @ prior
        self._refuse_the_impossible(surprises)
        moved: Floats = prior + (self._root @ surprises) @ self._root @ self._pulls
        return moved

    def _refuse_the_impossible(self, surprises: Floats) -> None:
        slack = _AGREED * np.abs(self._exposures).sum(axis=1)
        for at in np.flatnonzero((self._units == 0) & (np.abs(surprises) > slack)).tolist():
            view = self._views[at]
            raise InputError(
                f"{view.where} is on a mix that has no risk, so nothing can move its return from "
                f"{view.expected - surprises[at]:.2%}. Change that in `base`, or remove the view."
            )
        clash = np.abs(self._tied @ (self._tied.T @ (self._units * surprises)))
        if clash.max(initial=0) > (self._units * slack).max(initial=0):
            *others, last = np.flatnonzero(clash > 1e-6 * clash.max()).tolist()
            rivals = listed(self._views[at].where.rpartition(".")[2] for at in others)
            raise InputError(
                f"{self._views[last].where} contradicts {rivals}: at 100% confidence, they cannot "
                "all hold under that risk. Lower a `confidence`, or remove a view."
            )

    def risk(self, tau: float, names: Sequence[str], where: str) -> Risk:
        """Λ, plus the covariance of the posterior mean."""
        risk = self._risk
        if isinstance(risk, FactoredRisk):
            return self._in_factors(risk, tau, names, where)
        learnt = self._root @ self._pulls
        return DenseRisk((1 + tau) * whole(risk) - tau * (learnt.T @ learnt))

    def _in_factors(self, risk: FactoredRisk, tau: float, names: Sequence[str], where: str) -> Risk:
        """Views tie together the specific returns of their assets, so each becomes a factor."""
        named = np.flatnonzero(self._exposures.any(axis=0) & (risk.specific > 0))
        if len(named) * len(risk) > ceilings.DENSE_ASSETS.most**2:
            raise InputError(
                f"{where} needs a factor for each of the {len(named):,} assets in its views, which "
                "is too many to hold. Name fewer, or use the views' own `risk` in its place."
            )
        old, count = len(risk.covariance), len(named)
        own, specific = risk.specific[named], (1 + tau) * risk.specific
        specific[named] = own
        common = self._exposures @ risk.loadings @ risk.covariance
        learnt = self._root @ np.hstack((common, self._exposures[:, named] * own))
        covariance = -tau * (learnt.T @ learnt)
        covariance[:old, :old] += (1 + tau) * risk.covariance
        covariance[old:, old:] += np.diag(tau * own)
        singles = np.zeros((len(risk), count))
        singles[named, np.arange(count)] = 1.0
        return FactoredRisk(
            np.hstack((risk.loadings, singles)) if count else risk.loadings,
            covariance,
            specific,
            with_factors(risk, [f"view:{names[asset]}" for asset in named.tolist()]),
        )
