"""A problem from arrays, with the checks that a config gets."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minimax_cli import ceilings
from minimax_cli.config.document import Document, Place
from minimax_cli.config.mandate import DEAREST_BARE_COST
from minimax_cli.config.market import check_names
from minimax_cli.config.models import build_model
from minimax_cli.config.settings.model import ModelSettings
from minimax_cli.config.validation import validate_as
from minimax_cli.config.weights import as_benchmark, as_holdings
from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import RESERVED_NAMES, Constraints, Limit
from minimax_cli.model.problem import Market, Problem
from minimax_cli.model.risk import DenseRisk, Risk
from minimax_cli.notices import Notices
from minimax_cli.scenarios.covariance import make_valid
from minimax_cli.scenarios.scale import warn_of_scale
from minimax_cli.tables.names import Roster

Vector = Mapping[str, float] | ArrayLike


def build_problem(
    assets: Sequence[str],
    returns: Mapping[str, Vector],
    risks: Mapping[str, ArrayLike],
    benchmarks: Mapping[str, Vector] | None = None,
    *,
    model: Mapping[str, Any] | None = None,
    budget: float = 1.0,
    min_weight: Vector = 0.0,
    max_weight: Vector = 1.0,
    limits: Sequence[Limit] = (),
    holdings: Vector | None = None,
    costs: Vector | None = None,
    max_turnover: float | None = None,
    max_gross: float | None = None,
) -> Problem:
    """Everything is in decimals per year. Raises `InputError`, and warns through `warnings`.

    `model` has the keys of a config's `model`; its type is M3 by default. A vector is in the order
    of `assets`, or is a mapping or a pandas Series by name. A DataFrame is joined by name too.
    """
    notices, names = Notices(), tuple(map(str, assets))
    returns, risks = _by_name(returns, "returns"), _by_name(risks, "risks")
    benchmarks = {} if benchmarks is None else _by_name(benchmarks, "benchmarks")
    if not names or len(set(names)) < len(names) or not returns or not risks:
        raise InputError("Give at least one asset, return and risk, and no asset twice.")
    ceilings.ASSETS.check(len(names), "assets")
    roster = Roster(names, notices)

    def weights(given: Vector, what: str) -> Floats:
        return by_asset(given, roster, what, sparse=True)

    market = Market(
        names,
        {name: by_asset(each, roster, f"returns[{name!r}]") for name, each in returns.items()},
        {name: _covariance(each, roster, f"risks[{name!r}]") for name, each in risks.items()},
        {
            name: as_benchmark(weights(each, what := f"benchmarks[{name!r}]"), what, notices)
            for name, each in benchmarks.items()
        },
    )
    warn_of_scale(market, notices)
    lower, upper = (
        by_asset(min_weight, roster, "min_weight"),
        by_asset(max_weight, roster, "max_weight"),
    )
    _finite([budget, max_turnover or 0, max_gross or 0], "budget, max_turnover or max_gross")
    prices = None if costs is None else by_asset(costs, roster, "costs")
    if (lower > upper).any() or (prices is not None and prices.min() < 0):
        raise InputError("min_weight must not exceed max_weight, and costs must not be negative.")
    if prices is not None and prices.max() >= DEAREST_BARE_COST:
        notices.warn(f"costs holds {prices.max():.0%} of each trade. For 10bp, give 0.001.")
    if holdings is None and (costs is not None or max_turnover is not None):
        raise InputError("costs and max_turnover need holdings. Give them.")
    held = (
        None
        if holdings is None
        else as_holdings(weights(holdings, "holdings"), budget, "holdings", notices)
    )
    uneven = np.ptp(lower) or np.ptp(upper)
    constraints = Constraints(
        lower,
        upper,
        float(budget),
        _limits(limits, roster),
        held,
        max_turnover,
        max_gross,
        own_bounds=frozenset(range(len(names)) if uneven else ()),
    )
    document = Document(Path("build_problem"), {"model": {"type": "M3", **_as_text(model or {})}})
    place = Place(document) / "model"
    check_names([*market.returns, *market.risks, *market.benchmarks], place)
    settings = validate_as(ModelSettings, document.tree["model"], place)
    problem = build_model(settings, place, market, (constraints, prices), notices)
    for text in (*notices.warnings, *notices.notes):
        warnings.warn(text, stacklevel=2)
    return problem


def _by_name(given: Any, what: str) -> dict[str, Any]:
    """A mapping, or a DataFrame's columns. A lone vector or matrix would pass for several."""
    named = isinstance(given, Mapping) or (hasattr(given, "columns") and what != "risks")
    if not named or any(np.isscalar(each) for _, each in given.items()):
        raise InputError(f'{what} must be given by name. Write {{"core": ...}} round a single one.')
    return {str(name): each for name, each in given.items()}


def by_asset(given: Any, roster: Roster, what: str, sparse: bool = False) -> Floats:
    if hasattr(given, "keys"):
        labels = list(given.keys())
        found = roster.join(
            list(map(str, labels)), lambda _: what, complete=not sparse, closed=sparse
        )
        values = np.zeros(len(roster))
        values[list(found)] = _finite([given[labels[place]] for place in found.values()], what)
        return values
    values = _finite(given, what)
    if values.shape not in ((), (len(roster),)):
        raise InputError(f"{what} has the shape {values.shape}. Give one number for each asset.")
    return np.full(len(roster), values)


def _finite(given: Any, what: str) -> Floats:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} is not an array of numbers. Give one.") from None
    if not (np.abs(values) <= ceilings.LARGEST_NUMBER).all():
        raise InputError(f"{what} holds NaN, infinity or a vast number. Correct it.")
    return values


def _covariance(given: Any, roster: Roster, what: str) -> Risk:
    matrix = _finite(given, what)
    if hasattr(given, "columns"):
        rows, columns = (
            roster.join(
                list(map(str, labels)), lambda _: what, complete=True, closed=False
            ).values()
            for labels in (given.index, given.columns)
        )
        matrix = matrix[np.ix_(list(rows), list(columns))]
    if matrix.shape != (len(roster), len(roster)):
        raise InputError(f"{what} has the shape {matrix.shape}. Give a row and a column per asset.")
    return DenseRisk(make_valid(matrix, roster.names, what, False, roster.notices))


def _limits(limits: Sequence[Limit], roster: Roster) -> tuple[Limit, ...]:
    checked: dict[str, Limit] = {}
    for limit in limits:
        given: Any = limit
        if not isinstance(given, Limit) or not all(
            isinstance(x, Real) for x in (limit.min, limit.max)
        ):
            raise InputError("Give each of limits as a Limit, with numbers for its min and max.")
        what = f"The limit {limit.name!r}"
        if limit.name in checked or limit.name in RESERVED_NAMES:
            raise InputError(f"{what} has a name that is taken. Choose another.")
        if not limit.min <= limit.max or np.isinf([limit.min, limit.max]).all():
            raise InputError(f"{what} needs a min or a max, and a min no more than its max.")
        _finite(limit.offset, what)
        checked[limit.name] = replace(limit, exposure=by_asset(limit.exposure, roster, what, True))
    return tuple(checked.values())


def _as_text(given: Any) -> Any:
    """As the YAML reader would give it."""
    if isinstance(given, Mapping):
        return {str(key): _as_text(value) for key, value in given.items()}
    if isinstance(given, list | tuple):
        return list(map(_as_text, given))
    return "null" if given is None else str(given)
