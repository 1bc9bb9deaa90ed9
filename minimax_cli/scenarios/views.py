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
from minimax_cli.scenarios.algebra import dense_matrix, extended_factor_names

_DEPENDENT = 1e-11  # an eigenvalue of the views' correlations that rounding alone could give
_RISKLESS = 1e-7  # a view's volatility, as a share of what it would be with nothing cancelling
_TOLERANCE = 1e-9  # views whose returns per year differ by less than this agree


@dataclass(frozen=True, eq=False)
class View:
    """A belief, held with a confidence from 0 to 1, that a mix of assets has a given return."""

    where: str
    exposure: Floats
    expected: float
    confidence: float


class ViewUpdate:
    """The Black-Litterman update by a set of views under one risk. Each confidence is above 0."""

    def __init__(self, views: Sequence[View], risk: Risk) -> None:
        self._views, self._risk = views, risk
        shape = len(views), len(risk)
        self._exposures = np.array([view.exposure for view in views]).reshape(shape)
        self._asset_covariances = np.array([risk.times(view.exposure) for view in views]).reshape(
            shape
        )
        view_covariance = self._asset_covariances @ self._exposures.T
        volatilities = np.array([risk.volatility(view.exposure) for view in views])
        risky = volatilities > _RISKLESS * (np.abs(self._exposures) @ np.sqrt(risk.variances))
        root_confidence = np.sqrt([view.confidence for view in views])
        # Scaled by these, S has 1 down its diagonal, whatever the size of each exposure.
        self._scales = np.divide(
            root_confidence, volatilities, out=np.zeros(len(views)), where=risky
        )
        view_covariance *= np.outer(self._scales, self._scales)
        np.fill_diagonal(view_covariance, 1.0)
        values, vectors = np.linalg.eigh(view_covariance)
        independent = values > _DEPENDENT
        self._null_space = vectors[:, ~independent]
        self._root = (
            vectors[:, independent] / np.sqrt(values[independent])
        ).T * self._scales  # R'R = S⁻¹

    def mean(self, prior: Floats) -> Floats:
        """Return the posterior expected returns, or raise `InputError` if the views cannot hold."""
        surprises = np.array([view.expected for view in self._views]) - self._exposures @ prior
        self._check_consistent(surprises)
        posterior: Floats = prior + (self._root @ surprises) @ self._root @ self._asset_covariances
        return posterior

    def _check_consistent(self, surprises: Floats) -> None:
        tolerance = _TOLERANCE * np.abs(self._exposures).sum(axis=1)
        for at in np.flatnonzero((self._scales == 0) & (np.abs(surprises) > tolerance)).tolist():
            view = self._views[at]
            raise InputError(
                f"{view.where} is on a mix that has no risk, so nothing can move its return from "
                f"{view.expected - surprises[at]:.2%}. Change that in `base`, or remove the view."
            )
        clash = np.abs(self._null_space @ (self._null_space.T @ (self._scales * surprises)))
        if clash.max(initial=0) > (self._scales * tolerance).max(initial=0):
            *others, last = np.flatnonzero(clash > 1e-6 * clash.max()).tolist()
            rivals = listed(self._views[at].where.rpartition(".")[2] for at in others)
            raise InputError(
                f"{self._views[last].where} contradicts {rivals}: at 100% confidence, they cannot "
                "all hold under that risk. Lower a `confidence`, or remove a view."
            )

    def risk(self, tau: float, names: Sequence[str], where: str) -> Risk:
        """Return the posterior covariance of returns: Λ plus that of the posterior mean."""
        risk = self._risk
        if isinstance(risk, FactoredRisk):
            return self._in_factors(risk, tau, names, where)
        explained = self._root @ self._asset_covariances
        return DenseRisk((1 + tau) * dense_matrix(risk) - tau * (explained.T @ explained))

    def _in_factors(self, risk: FactoredRisk, tau: float, names: Sequence[str], where: str) -> Risk:
        """Return the posterior covariance as a factor model.

        Views correlate the specific returns of their assets, so each of those becomes a factor.
        """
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
        explained = self._root @ np.hstack((common, self._exposures[:, named] * own))
        covariance = -tau * (explained.T @ explained)
        covariance[:old, :old] += (1 + tau) * risk.covariance
        covariance[old:, old:] += np.diag(tau * own)
        singles = np.zeros((len(risk), count))
        singles[named, np.arange(count)] = 1.0
        return FactoredRisk(
            np.hstack((risk.loadings, singles)) if count else risk.loadings,
            covariance,
            specific,
            extended_factor_names(risk, [f"view:{names[asset]}" for asset in named.tolist()]),
        )
