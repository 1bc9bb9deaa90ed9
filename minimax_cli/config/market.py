"""The config's returns, risks and benchmarks, and an account of what was understood."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from minimax_cli.config.assets import Assets
from minimax_cli.config.document import Place
from minimax_cli.config.histories import read_history, window
from minimax_cli.config.lineup import check_names, declared
from minimax_cli.config.settings.base import Units
from minimax_cli.config.settings.recipes import (
    CorrelationRisk,
    CurrencyReturns,
    EstimatedRisk,
    FactorRisk,
    MeanReturns,
)
from minimax_cli.config.settings.root import Settings
from minimax_cli.config.settings.sources import FileVector
from minimax_cli.config.sources import Found, Sources, about, divisor, scaled
from minimax_cli.config.weights import read_benchmarks
from minimax_cli.errors import InputError, counted, listed, quoted
from minimax_cli.histories.history import History
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Market
from minimax_cli.model.risk import DenseRisk
from minimax_cli.scenarios import estimators
from minimax_cli.scenarios.covariance import make_valid
from minimax_cli.scenarios.scale import warn_of_scale
from minimax_cli.tables.names import Roster
from minimax_cli.tables.numbers import Marked
from minimax_cli.tables.vocabulary import NOT_RETURNS, VARIANCES, word


class Provenance(NamedTuple):
    """Where one history, return, risk or benchmark came from."""

    kind: str
    name: str
    origin: str
    units: str
    window: str | None = None
    frequency: str | None = None
    periods_per_year: float | None = None
    observations: int | None = None


class MarketReader:
    def __init__(self, settings: Settings, root: Place, assets: Assets, sources: Sources) -> None:
        self._settings, self._root, self._assets, self._sources = settings, root, assets, sources
        self._notices = sources.notices
        self._histories: dict[str, History] = {}
        self.provenance: list[Provenance] = []

    def read(self) -> Market:
        for name, given in self._settings.histories.items():
            place, units = self._root / "histories" / name, given.units or self._settings.units
            history = self._histories[name] = read_history(
                given, place, self._sources.roster, units
            )
            files = given.file or counted(len(self._assets.names), "file")
            shown = "" if given.kind == "prices" else units
            self._record("history", name, f"{given.kind} in {files}", shown, history)
        returns = self._returns()
        risks = {
            name: DenseRisk(self._risk(name, given)) for name, given in self._settings.risks.items()
        }
        market = Market(tuple(self._assets.names), returns, risks, self._benchmarks())
        for key in ("returns", "risks", "benchmarks"):
            check_names(getattr(market, key), self._root / key)
            if not getattr(market, key) and key != "benchmarks":
                raise (self._root / key).error("is empty. Declare at least one.")
        warn_of_scale(market, self._notices)
        return market

    def _record(
        self, kind: str, name: str, origin: str, units: str, history: History | None = None
    ) -> None:
        timing: tuple[Any, ...] = ()
        if history:
            frequency = history.frequency.name if history.frequency else None
            timing = (history.extent, frequency, history.per_year, len(history.days))
        self.provenance.append(Provenance(kind, name, origin, units, *timing))

    def _history(self, given: MeanReturns | EstimatedRisk, place: Place) -> History:
        history = self._histories[declared(given.history, self._histories, place / "history")]
        return history.within(window(given, place), str(place), self._notices)

    def _returns(self) -> dict[str, Floats]:
        given, place, units = self._settings.returns, self._root / "returns", self._settings.units
        if isinstance(given, str | FileVector):
            columns = self._sources.columns(given, place, units)
            for name, found in columns.items():
                self._record("return", name, found.origin, found.units)
                if word(name) in NOT_RETURNS:
                    self._notices.warn(
                        f"{about(found, place)} makes a scenario of every column, {quoted(name)} "
                        "too. To choose, write each as {file: ..., column: ...}."
                    )
            return {name: found.values for name, found in columns.items()}
        returns: dict[str, Floats] = {}
        for name in given:
            chain = [name]  # an exchange-rate scenario waits for its base
            while chain[-1] not in returns and isinstance(
                each := given[chain[-1]], CurrencyReturns
            ):
                if declared(each.base, given, place / chain[-1] / "base") in chain:
                    raise (place / chain[-1] / "base").error(
                        "leads back to itself. Name a forecast."
                    )
                chain.append(each.base)
            for link in reversed(chain):
                if link not in returns:
                    returns[link] = self._return(link, given[link], returns)
        return {name: returns[name] for name in given}

    def _return(self, name: str, given: Any, earlier: Mapping[str, Floats]) -> Floats:
        place, units = self._root / "returns" / name, self._settings.units
        if isinstance(given, MeanReturns):
            history = self._history(given, place)
            self._record("return", name, f"mean of {given.history}", "", history)
            return np.asarray(history.returns.mean(axis=0) * history.per_year)
        if isinstance(given, CurrencyReturns):
            values, units = earlier[given.base].copy(), given.units or units
            moves = scaled(list(given.fx.values()), divisor(units))
            for currency, move in zip(given.fx, moves, strict=True):
                at = place / "fx" / currency
                if move <= -1 or (move >= 1 and not isinstance(move, Marked)):
                    raise at.error(f"is a move of {move:.0%}. Write a 10% fall as -10%.")
                members = self._assets.having("currency", currency, at)
                values[members] = (1 + values[members]) * (1 + move) - 1
            self._record("return", name, f"{given.base}, moving {listed(given.fx)}", units)
            return values
        found = self._sources.vector(given, place, units)
        scenarios: Any = self._settings.returns
        if found.heading != name and found.heading in scenarios:
            self._notices.warn(
                f"{about(found, place)} reads the column {quoted(found.heading)}, which is another "
                "scenario's name. Check the file, or confirm it with `column`."
            )
        self._record("return", name, found.origin, found.units)
        return found.values

    def _risk(self, name: str, given: Any) -> Floats:
        place = self._root / "risks" / name
        if isinstance(given, EstimatedRisk):
            return self._estimated(name, given, place)
        units: Units = getattr(given, "units", None) or self._settings.units
        if isinstance(given, CorrelationRisk):
            found = self._from_correlation(given, place, units)
        elif isinstance(given, FactorRisk):
            found = self._from_factors(given, place, units)
        else:
            found = self._valid(self._sources, given, place, units)
        self._record("risk", name, found.origin, found.units)
        return found.values

    def _valid(
        self, sources: Sources, given: Any, place: Place, units: Units, repair: bool = False
    ) -> Found:
        found = sources.square(given, place, units)
        repair = repair or getattr(given, "repair", False)
        names, what = sources.roster.names, about(found, place)
        ones = np.abs(found.values.diagonal() * divisor(found.units) ** 2 - 1).max() < 1e-9
        if ones and np.count_nonzero(found.values) > len(names):
            self._notices.warn(
                f"{what} has 1 all down its diagonal, as a correlation matrix does, but is read as "
                "a covariance. Correlations go beside volatilities, or must be scaled by them."
            )
        return found._replace(values=make_valid(found.values, names, what, repair, self._notices))

    def _volatilities(self, given: Any, place: Place, units: Units) -> Found:
        found = self._sources.vector(given, place, units)
        if found.values.min() < 0:
            name = quoted(self._assets.names[found.values.argmin()])
            raise InputError(f"{about(found, place)} is negative for {name}. Correct it.")
        if word(found.heading) in VARIANCES:
            raise InputError(
                f"{about(found, place)} is headed {quoted(found.heading)}. Give volatilities, "
                "which are the square roots, and head them so."
            )
        return found

    def _from_correlation(self, given: CorrelationRisk, place: Place, units: Units) -> Found:
        deviations = self._volatilities(given.volatility, place / "volatility", units)
        found = self._sources.square(given.correlation, place / "correlation", "decimal", power=1)
        matrix, what = found.values, about(found, place / "correlation")
        if (matrix.diagonal() == 100).all():
            self._notices.note(f"{what} has 100 on its diagonal, so is read as percent.")
            matrix = matrix / 100
        if (misses := np.abs(matrix.diagonal() - 1)).max() > 1e-6:
            raise InputError(
                f"{what} has {matrix.diagonal()[misses.argmax()]:g} on the diagonal for "
                f"{quoted(self._assets.names[misses.argmax()])}. A correlation matrix has 1 there."
            )
        np.fill_diagonal(matrix, 1.0)
        repair = given.repair or getattr(given.correlation, "repair", False)
        matrix = make_valid(matrix, self._assets.names, what, repair, self._notices)
        origin = f"volatility ({deviations.origin}), correlation ({found.origin})"
        return Found(
            matrix * np.outer(deviations.values, deviations.values), origin, deviations.units
        )

    def _from_factors(self, given: FactorRisk, place: Place, units: Units) -> Found:
        loadings, names = self._sources.loadings(given.loadings, place / "loadings")

        def left_out(_: str, factor: str) -> None:
            self._notices.warn(
                f"{place} leaves out the factor {quoted(factor)}: it has no loadings."
            )

        factors = Sources(Roster(names, self._notices, "the loadings", left_out))
        at = place / "factor_covariance"
        found = self._valid(factors, given.factor_covariance, at, units, given.repair)
        specific = self._volatilities(
            given.specific_volatility, place / "specific_volatility", units
        )
        matrix = loadings @ found.values @ loadings.T
        matrix = (matrix + matrix.T) / 2
        matrix.flat[:: len(matrix) + 1] += specific.values**2
        return Found(matrix, f"{counted(len(names), 'factor')} ({found.origin})", found.units)

    def _estimated(self, name: str, given: EstimatedRisk, place: Place) -> Floats:
        history, subject = self._history(given, place), given.history
        if given.forecasts is not None:
            forecasts = self._histories[
                declared(given.forecasts, self._histories, place / "forecasts")
            ]
            history = history.less(forecasts, str(place), self._notices)
            subject += f" less {given.forecasts}"
        periods, assets = history.returns.shape
        if periods < 2:
            raise place.error(f"has one return ({history.extent}). Widen it to 2 or more.")
        if (given.half_life is None) == (given.estimator == "ewma"):
            raise place.error("needs `half_life` with `estimator: ewma`, and only with that.")
        method: str = given.estimator
        if given.estimator == "ledoit_wolf":
            matrix, shrinkage = estimators.ledoit_wolf(history.returns)
            method += f" (shrunk {shrinkage:.1%})"
        elif given.half_life is not None:
            matrix = estimators.ewma(history.returns, given.half_life)
        else:
            matrix = estimators.sample(history.returns)
        if periods <= assets and given.estimator != "ledoit_wolf":
            self._notices.warn(
                f"{place} has {periods} returns for {assets} assets, so its rank is at most "
                f"{periods - 1}, and some risky portfolios look riskless. "
                "Consider `estimator: ledoit_wolf`."
            )
        self._record("risk", name, f"{method} of {subject}", "", history)
        return matrix * history.per_year

    def _benchmarks(self) -> dict[str, Floats]:
        found = read_benchmarks(self._settings.benchmarks, self._root / "benchmarks", self._sources)
        for name, each in found.items():
            self._record("benchmark", name, each.origin, "")
        return {name: each.values for name, each in found.items()}
