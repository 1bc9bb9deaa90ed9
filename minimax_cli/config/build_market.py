"""`build_problem`'s returns, risks and benchmarks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minimax_cli import ceilings
from minimax_cli.config.build_histories import build_histories
from minimax_cli.config.given import Vector, as_text, by_asset, by_name, check_one_order, finite
from minimax_cli.config.inputs import read_date
from minimax_cli.config.market.recipes import RECIPE_FORMS, RecipeReader
from minimax_cli.config.market.risks import RiskReader
from minimax_cli.config.model.scenarios import check_names
from minimax_cli.config.parsing.document import ConfigLocation
from minimax_cli.config.settings.recipes import RETURN_KEYS, RISK_KEYS, Scenarios
from minimax_cli.config.settings.validation import validate_as
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.weights import as_benchmark
from minimax_cli.errors import InputError, quoted
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Market
from minimax_cli.model.risk import DenseRisk, FactoredRisk, Risk
from minimax_cli.scenarios.context import Key, Side
from minimax_cli.scenarios.covariance import make_valid
from minimax_cli.scenarios.generator import Benchmark, ScenarioGenerator
from minimax_cli.scenarios.recipes import FixedReturns, FixedRisk
from minimax_cli.tables.names import AssetIndex

_FACTOR_KEYS = {"loadings", "factor_covariance", "specific_volatility"}
_BY_ASSET = ("loadings", "specific_volatility", "volatility", "correlation")


@dataclass(frozen=True, eq=False)
class FactorRisk:
    """The covariance B F B' + diag(s²), which is never multiplied out.

    `loadings` has a row for each asset and a column for each factor. pandas objects are joined by
    name. Risks that are given the same `loadings` object share it, which saves time and memory.
    """

    loadings: ArrayLike
    factor_covariance: ArrayLike
    specific_volatility: Vector


def build_market(
    asset_index: AssetIndex,
    returns: Any,
    risks: Any,
    benchmarks: Any,
    root: ConfigLocation,
    risk_free: float = 0.0,
    histories: Any = None,
    as_of: str | date | None = None,
) -> Market:
    notices, arrays, weights = asset_index.notices, _Arrays(asset_index), {}
    for name, each in ({} if benchmarks is None else by_name(benchmarks, "benchmarks")).items():
        what = f"benchmarks[{name!r}]"
        found = as_benchmark(by_asset(each, asset_index, what, sparse=True), what, notices)
        weights[name] = Benchmark(what, found, "given")
    given: dict[Key, Any] = {}
    sides: dict[Side, Any] = {"returns": returns, "risks": risks}
    for side, scenarios in sides.items():
        if side == "returns" and scenarios is None:
            continue
        if scenarios is None or not (named := by_name(scenarios, side)):
            raise InputError(
                "Give at least one return and one risk. At α = inf, returns may be None."
            )
        for name, each in named.items():
            given[side, name] = _scenario(side, name, each, arrays, root)
    check_names([*(name for _, name in given), *weights], root)
    assets = Assets(list(asset_index.names), {}, lambda _: "assets", notices)
    histories, origins = build_histories({} if histories is None else histories, asset_index, root)
    if as_of is not None and not histories:
        raise InputError("as_of cuts the histories, and there are none. Give `histories`.")
    reader = RecipeReader(root, assets, Sources(asset_index), "decimal", histories, weights)
    shown = reader.read(given)
    if (rate := finite(risk_free, "risk_free")).ndim or abs(rate) >= 1:
        raise InputError("risk_free is one rate per year. For 3%, give 0.03.")
    generator = ScenarioGenerator(
        asset_index.names,
        reader.recipes,
        shown,
        reader.families,
        weights,
        float(rate),
        histories,
        origins,
    )
    return generator.survey(None if as_of is None else read_date(as_of), notices)[0]


def _scenario(side: Side, name: str, given: Any, arrays: _Arrays, root: ConfigLocation) -> Any:
    """Figures as a recipe, or a recipe's settings."""
    what, asset_index = f"{side}[{name!r}]", arrays.asset_index
    keys = given.keys() - set(asset_index.names) if isinstance(given, Mapping) else set()
    if side == "risks":
        parts = vars(given) if isinstance(given, FactorRisk) else {key: given[key] for key in keys}
        check_one_order({key: parts[key] for key in _BY_ASSET if key in parts}, asset_index, what)
    if side == "risks" and keys == _FACTOR_KEYS:
        given = FactorRisk(**given)
    elif not keys.isdisjoint(RETURN_KEYS if side == "returns" else RISK_KEYS):
        if hasattr(given.get("loadings"), "columns"):  # a config gives them row by row
            given = {**given, "loadings": given["loadings"].T}
        tree = {name: as_text(given)}
        root.document.tree.setdefault(side, {}).update(tree)  # so that errors name their place
        settings = getattr(validate_as(Scenarios, {side: tree}, root), side)[name.strip()]
        if isinstance(settings, RECIPE_FORMS):
            return settings
        return RiskReader(Sources(asset_index), "decimal").read(settings, root / side / name)
    if side == "returns":
        return FixedReturns(by_asset(given, asset_index, what), "given", "decimal")
    return FixedRisk(arrays.risk(given, what), "given", "decimal")


class _Arrays:
    def __init__(self, asset_index: AssetIndex) -> None:
        self.asset_index = asset_index
        self._loadings: dict[int, tuple[Any, Floats]] = {}

    def risk(self, given: Any, what: str) -> Risk:
        if isinstance(given, FactoredRisk):  # from another problem's market
            given = FactorRisk(given.loadings, given.covariance, np.sqrt(given.specific))
        if not isinstance(given, FactorRisk):
            ceilings.DENSE_ASSETS.check(len(self.asset_index), what)
            return DenseRisk(_covariance(given, self.asset_index, what, "asset"))
        loadings = self._shared(given.loadings, f"{what}.loadings")
        covariance, labels = given.factor_covariance, getattr(given.loadings, "columns", None)
        labels = getattr(covariance, "columns", None) if labels is None else labels
        names = tuple(map(str, range(1, loadings.shape[1] + 1) if labels is None else labels))
        if len(set(names)) != len(names) or len(names) != loadings.shape[1]:
            raise InputError(f"{what} must name each of its {loadings.shape[1]} factors once.")

        def left_out(_: str, factor: str) -> None:
            text = f"{what} leaves out the factor {quoted(factor)}: it has no loadings."
            self.asset_index.notices.warn(text)

        factors = AssetIndex(names, self.asset_index.notices, "the loadings", left_out)
        matrix = _covariance(covariance, factors, f"{what}.factor_covariance", "factor")
        specific = by_asset(
            given.specific_volatility, self.asset_index, f"{what}.specific_volatility"
        )
        if specific.min() < 0:
            name = quoted(self.asset_index.names[specific.argmin()])
            raise InputError(f"{what}.specific_volatility is negative for {name}. Correct it.")
        return FactoredRisk(loadings, matrix, specific**2, names)

    def _shared(self, given: Any, what: str) -> Floats:
        if id(given) not in self._loadings:
            values = finite(given, what)
            if hasattr(given, "columns"):
                values = values[_in_order(given.index, self.asset_index, what)]
            if values.ndim != 2 or len(values) != len(self.asset_index) or not values.size:
                raise InputError(
                    f"{what} has the shape {values.shape}. Give a row per asset, and a column per "
                    "factor."
                )
            self._loadings[id(given)] = given, np.ascontiguousarray(values)
        return self._loadings[id(given)][1]


def _in_order(labels: Any, asset_index: AssetIndex, what: str) -> list[int]:
    found = asset_index.join(list(map(str, labels)), lambda _: what, complete=True, closed=False)
    return list(found.values())


def _covariance(given: Any, asset_index: AssetIndex, what: str, noun: str) -> Floats:
    matrix = finite(given, what)
    if hasattr(given, "columns"):
        matrix = matrix[
            np.ix_(*(_in_order(x, asset_index, what) for x in (given.index, given.columns)))
        ]
    if matrix.shape != (len(asset_index), len(asset_index)):
        raise InputError(
            f"{what} has the shape {matrix.shape}. Give a row and a column per {noun}."
        )
    return make_valid(matrix, asset_index.names, what, False, asset_index.notices)
