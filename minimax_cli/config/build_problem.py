"""Builds a problem from Python values, which go through the same checks as a config."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minimax_cli.config.inputs import read_date, read_document
from minimax_cli.config.load import BuiltProblem, config_at
from minimax_cli.config.parsing.document import Document
from minimax_cli.config.parsing.python_values import MATRIX, SourceConverter, as_text, by_name
from minimax_cli.config.settings.mandate import CostSettings
from minimax_cli.config.settings.objects import AssetTable, Frame
from minimax_cli.errors import InputError
from minimax_cli.model.problem import Problem
from minimax_cli.model.risk import FactoredRisk
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex

Vector = Mapping[str, float] | ArrayLike
_BY_ASSET = ("loadings", "specific_volatility", "volatility", "correlation")


@dataclass(frozen=True, eq=False)
class FactorRisk:
    """A factor model of the covariance, B F B' + diag(s²), which is never multiplied out.

    `loadings` has a row for each asset and a column for each factor. pandas objects are joined by
    name. Risks that are given the same `loadings` object share it, which saves time and memory.
    """

    loadings: ArrayLike
    factor_covariance: ArrayLike
    specific_volatility: Vector


@dataclass(frozen=True, eq=False)
class Limit:
    """The limit min <= exposure · w - offset <= max. The offset is a benchmark's own exposure."""

    name: str
    exposure: Vector
    min: float = -math.inf
    max: float = math.inf
    offset: float = 0.0
    on_return: bool = False
    """Whether the exposure is a forecast's returns. It changes no answer."""


def build_problem(
    assets: Sequence[str],
    returns: Mapping[str, Vector | Mapping[str, Any]] | None = None,
    risks: Mapping[str, ArrayLike | FactorRisk | Mapping[str, Any]] | None = None,
    benchmarks: Mapping[str, Vector] | None = None,
    *,
    model: Mapping[str, Any] | None = None,
    budget: float | str | Sequence[float | str] = 1.0,
    min_weight: Vector = 0.0,
    max_weight: Vector = 1.0,
    bounds: Mapping[str, Sequence[float | str]] | None = None,
    limits: Sequence[Limit | Mapping[str, Any]] = (),
    holdings: Vector | Mapping[str, Any] | None = None,
    costs: Vector | Mapping[str, Vector] | None = None,
    no_buy: str | Iterable[str] | None = None,
    no_sell: str | Iterable[str] | None = None,
    max_turnover: float | str | None = None,
    max_gross: float | str | None = None,
    max_active: Mapping[str, Vector] | None = None,
    max_holdings: int | None = None,
    min_position: float | str | None = None,
    max_trades: int | None = None,
    min_trade: float | str | None = None,
    max_nodes: int | None = None,
    max_gap: float | str | None = None,
    risk_free: float | str | Mapping[str, Any] = 0.0,
    histories: Mapping[str, Mapping[str, Any]] | None = None,
    as_of: str | date | None = None,
    orders: Mapping[str, Any] | None = None,
    attributes: Mapping[str, Any] | None = None,
    currency: str | Mapping[str, Any] | None = None,
    backtest: Mapping[str, Any] | None = None,
) -> Problem:
    """A problem from arrays, mappings and pandas objects, with the checks that a config gets.

    Each keyword takes what the config's key of that name takes, so `0.05` and `"5%"` are the same.
    A vector is in the order of `assets`, or is a mapping or a Series by name, and a DataFrame is
    joined by name too. The model's type is M3 by default. `returns` may be None where α is
    infinite. It raises `InputError`, and gives its notes and warnings through `warnings`.
    """
    names = list(map(str, assets))
    source = SourceConverter(names)
    plain = {"budget": budget, "bounds": bounds}
    plain |= {"no_buy": _names(no_buy), "no_sell": _names(no_sell)}
    plain |= {"max_turnover": max_turnover, "max_gross": max_gross, "max_holdings": max_holdings}
    plain |= {"min_position": min_position, "max_trades": max_trades, "min_trade": min_trade}
    tree = {
        "assets": AssetTable(names, {} if attributes is None else dict(attributes.items())),
        "returns": _named(returns, "returns", source),
        "risks": {
            name: _risk(each, f"risks[{name!r}]", names, source)
            for name, each in by_name({} if risks is None else risks, "risks").items()
        },
        "benchmarks": _named(benchmarks, "benchmarks", source),
        "histories": _histories(histories),
        "model": {"type": "M3", **as_text(model or {})},
        "holdings": source(_wrap_scalar(holdings)),
        "costs": _costs(costs, source),
        "constraints": {
            **as_text(plain),
            "min_weight": source(min_weight),
            "max_weight": source(max_weight),
            "max_active": _convert_each(max_active, source),
            "limits": [_limit(each, source) for each in limits],
        },
        "solver": as_text({"max_nodes": max_nodes, "max_gap": max_gap}),
        "risk_free": _series(risk_free),
        "currency": _series(currency),
        "orders": as_text(orders),
        "backtest": as_text(backtest),
    }
    day = None if as_of is None else read_date(as_of)
    inputs = read_document(
        Document(Path("build_problem"), tree, is_call=True), Notices(), as_of=day
    )
    if backtest is None:  # which may start from cash
        inputs.mandate.require_holdings()
    config = config_at(inputs, day)
    for text in (*config.warnings, *config.notes):
        warnings.warn(text, stacklevel=2)
    return BuiltProblem.of(config)


def _named(given: Any, what: str, source: SourceConverter) -> Any:
    """Converts the returns or the benchmarks, which are vectors by name or a file of them."""
    is_file = isinstance(given, Mapping) and isinstance(given.get("file"), str)
    if is_file or isinstance(given, str | None):
        return as_text(given)
    return _convert_each(by_name(given, what), source)


def _wrap_scalar(given: Any) -> Any:
    """Wraps a single number as `{values: ...}`, which is how a config gives it to all assets."""
    is_number = hasattr(given, "__float__") and not np.ndim(given)
    return {"values": as_text(given)} if is_number else given


def _convert_each(given: Any, source: SourceConverter) -> Any:
    if not isinstance(given, Mapping):
        return as_text(given)
    return {name if isinstance(name, str) else str(name): source(x) for name, x in given.items()}


def _costs(given: Any, source: SourceConverter) -> Any:
    by_side = hasattr(given, "keys") and any(x in given for x in CostSettings.model_fields)
    return _convert_each(dict(given.items()), source) if by_side else source(given)


def _names(given: Any) -> Any:
    """Converts any collection of names, such as a set or a Series, to a list."""
    is_collection = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return list(given) if is_collection else given


def _limit(given: Any, source: SourceConverter) -> Any:
    if not isinstance(given, Limit):
        return source(given) if isinstance(given, Mapping) else as_text(given)
    keys = {"name": given.name, "exposure": _wrap_scalar(given.exposure), "offset": given.offset}
    keys |= {"min": given.min} if given.min != -math.inf else {}
    return source(keys | ({"max": given.max} if given.max != math.inf else {}))


def _histories(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return as_text(given)
    for name in (name for name, each in given.items() if not isinstance(each, Mapping)):
        raise InputError(
            f"build_problem: histories.{name} must be a mapping, as in "
            '{"values": frame, "kind": "prices"}.'
        )
    return {str(name): _series(each) for name, each in given.items()}


def _series(given: Any) -> Any:
    """Converts settings in which `values` holds series by date, as pandas objects or as rows."""
    if not isinstance(given, Mapping):
        return as_text(given)
    return {
        str(key): Frame(x.to_frame() if hasattr(x, "to_frame") else x)
        if key == "values"
        else _series(x)
        for key, x in given.items()
    }


def _risk(given: Any, what: str, assets: Sequence[str], source: SourceConverter) -> Any:
    if isinstance(given, FactoredRisk):  # from another problem's market
        given = FactorRisk(given.loadings, given.covariance, np.sqrt(given.specific))
    if (
        isinstance(given, Mapping)
        and not isinstance(given.get("draws", ""), str)
        and "draws" not in assets
    ):
        return as_text({**given, "draws": None}) | {"draws": Frame(given["draws"])}
    converted = source(vars(given) if isinstance(given, FactorRisk) else given, MATRIX)
    if isinstance(converted, dict):
        _check_one_order({k: converted[k] for k in _BY_ASSET if k in converted}, assets, what)
    return converted


def _check_one_order(parts: Mapping[str, Any], assets: Sequence[str], what: str) -> None:
    """Refuses a risk that mixes an unlabelled part with one not in the order of `assets`.

    An unlabelled part follows `assets`. But the caller may have meant it to follow the order of the
    labelled part, and the numbers cannot show which was meant.
    """
    parts = {k: x.get("values", x) if isinstance(x, dict) else x for k, x in parts.items()}
    labels = {
        key: list(each) if isinstance(each, dict) else getattr(each, "rows", None)
        for key, each in parts.items()
        if not isinstance(each, str)
    }
    unlabelled = [key for key, each in labels.items() if each is None]
    quiet = AssetIndex(assets, Notices())  # silent, as the real join reports later
    for key, each in labels.items() if unlabelled else ():
        found = list(quiet.join(each or (), lambda _: what, complete=False, closed=False).values())
        if found != sorted(found):
            raise InputError(
                f"{what}.{unlabelled[0]} has no labels, and `{key}` is labelled in another order "
                f"than `assets`, so it could follow either. Label `{unlabelled[0]}` by asset too, "
                "or put both in the order of `assets`."
            )
