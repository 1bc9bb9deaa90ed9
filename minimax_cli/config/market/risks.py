"""Risks that are typed in or read from files: a matrix, correlations, or a factor model."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli import ceilings
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.recipes import CorrelationRisk, FactorModel
from minimax_cli.config.sources.arrays import SourcedArray, Sources, about, divisor
from minimax_cli.errors import InputError, counted, quoted
from minimax_cli.model.risk import DenseRisk, FactoredRisk
from minimax_cli.scenarios.covariance import from_correlation, make_valid
from minimax_cli.scenarios.recipes import FixedRisk
from minimax_cli.tables.names import AssetIndex
from minimax_cli.tables.vocabulary import VARIANCES, word


class RiskReader:
    """A reader of the risks that are given as numbers, and not estimated from a history."""

    def __init__(self, sources: Sources, units: Units) -> None:
        self._sources, self._notices, self._units = sources, sources.notices, units

    def read(self, given: Any, location: ConfigLocation) -> FixedRisk:
        """Reads and checks a covariance, volatilities with correlations, or a factor model."""
        units: Units = getattr(given, "units", None) or self._units
        if isinstance(given, FactorModel):
            return self._from_factors(given, location, units)
        ceilings.DENSE_ASSETS.check(len(self._sources.asset_index), str(location))
        if isinstance(given, CorrelationRisk):
            found = self._from_correlation(given, location, units)
        else:
            found = self._valid(self._sources, given, location, units)
        return FixedRisk(DenseRisk(found.values), found.origin, found.units)

    def _valid(
        self,
        sources: Sources,
        given: Any,
        location: ConfigLocation,
        units: Units,
        repair: bool = False,
    ) -> SourcedArray:
        found = sources.square(given, location, units)
        repair = repair or getattr(given, "repair", False)
        names, what = sources.asset_index.names, about(found, location)
        ones = np.abs(found.values.diagonal() * divisor(found.units) ** 2 - 1).max() < 1e-9
        if ones and np.count_nonzero(found.values) > len(names):
            self._notices.warn(
                f"{what} has 1 all down its diagonal, as a correlation matrix does, but is read as "
                "a covariance. Correlations go beside volatilities, or must be scaled by them."
            )
        return found._replace(values=make_valid(found.values, names, what, repair, self._notices))

    def _volatilities(self, given: Any, location: ConfigLocation, units: Units) -> SourcedArray:
        found = self._sources.vector(given, location, units)
        if found.values.min() < 0:
            name = quoted(self._sources.asset_index.names[found.values.argmin()])
            raise InputError(f"{about(found, location)} is negative for {name}. Correct it.")
        if word(found.heading) in VARIANCES:
            raise InputError(
                f"{about(found, location)} is headed {quoted(found.heading)}. Give volatilities, "
                "which are the square roots, and head them so."
            )
        return found

    def _from_correlation(
        self, given: CorrelationRisk, location: ConfigLocation, units: Units
    ) -> SourcedArray:
        deviations = self._volatilities(given.volatility, location / "volatility", units)
        found = self._sources.square(
            given.correlation, location / "correlation", "decimal", power=1
        )
        matrix, what = found.values, about(found, location / "correlation")
        names = self._sources.asset_index.names
        if (matrix.diagonal() == 100).all():
            self._notices.note(f"{what} has 100 on its diagonal, so is read as percent.")
            matrix = matrix / 100
        if (misses := np.abs(matrix.diagonal() - 1)).max() > 1e-6:
            raise InputError(
                f"{what} has {matrix.diagonal()[misses.argmax()]:g} on the diagonal for "
                f"{quoted(names[misses.argmax()])}. A correlation matrix has 1 there."
            )
        np.fill_diagonal(matrix, 1.0)
        repair = given.repair or getattr(given.correlation, "repair", False)
        matrix = make_valid(matrix, names, what, repair, self._notices)
        origin = f"volatility ({deviations.origin}), correlation ({found.origin})"
        return SourcedArray(from_correlation(matrix, deviations.values), origin, deviations.units)

    def _from_factors(
        self, given: FactorModel, location: ConfigLocation, units: Units
    ) -> FixedRisk:
        labels = getattr(given.factor_covariance, "columns", None)  # a DataFrame's
        loadings, names = self._sources.loadings(given.loadings, location / "loadings", labels)

        def left_out(_: str, factor: str) -> None:
            self._notices.warn(
                f"{location} leaves out the factor {quoted(factor)}: it has no loadings."
            )

        factors = Sources(AssetIndex(names, self._notices, "the loadings", left_out))
        at = location / "factor_covariance"
        found = self._valid(factors, given.factor_covariance, at, units, given.repair)
        specific = self._volatilities(
            given.specific_volatility, location / "specific_volatility", units
        )
        risk = FactoredRisk(loadings, found.values, specific.values**2, tuple(names))
        return FixedRisk(risk, f"{counted(len(names), 'factor')} ({found.origin})", found.units)
