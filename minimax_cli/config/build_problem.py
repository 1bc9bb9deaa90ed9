"""A problem from arrays, with the checks that a config gets."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from minimax_cli import ceilings
from minimax_cli.config.build_market import FactorRisk, build_market
from minimax_cli.config.given import BuiltProblem, Vector, as_text, by_asset, by_name, finite
from minimax_cli.config.mandate.cardinality import build_rules
from minimax_cli.config.mandate.holdings import build_holdings
from minimax_cli.config.mandate.limits import LimitDefinition, read_limit
from minimax_cli.config.mandate.mandate import (
    DEAREST_BARE_COST,
    Mandate,
    WeightReader,
    budget_range,
)
from minimax_cli.config.model.definition import ModelDefinition
from minimax_cli.config.parsing.document import ARGUMENTS, ConfigLocation, Document
from minimax_cli.config.settings.mandate import ConstraintSettings, LimitSettings
from minimax_cli.config.settings.model import ModelSettings
from minimax_cli.config.settings.validation import validate_as
from minimax_cli.config.sources.arrays import Sources
from minimax_cli.config.sources.assets import Assets
from minimax_cli.config.sources.attributes import described
from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.constraints import RESERVED_NAMES, Constraints, Limit
from minimax_cli.model.problem import Problem
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex
from minimax_cli.threads import single_threaded


@single_threaded()
def build_problem(
    assets: Sequence[str],
    returns: Mapping[str, Vector | Mapping[str, Any]] | None = None,
    risks: Mapping[str, ArrayLike | FactorRisk | Mapping[str, Any]] | None = None,
    benchmarks: Mapping[str, Vector] | None = None,
    *,
    model: Mapping[str, Any] | None = None,
    budget: float | Sequence[float] = 1.0,
    min_weight: Vector = 0.0,
    max_weight: Vector = 1.0,
    bounds: Mapping[str, Sequence[float]] | None = None,
    limits: Sequence[Limit | Mapping[str, Any]] = (),
    holdings: Vector | Mapping[str, Any] | None = None,
    costs: Vector | None = None,
    max_turnover: float | None = None,
    max_gross: float | None = None,
    max_active: Mapping[str, Vector] | None = None,
    max_holdings: int | None = None,
    min_position: float | None = None,
    max_trades: int | None = None,
    min_trade: float | None = None,
    max_nodes: int | None = None,
    max_gap: float | None = None,
    risk_free: float = 0.0,
    histories: Mapping[str, Mapping[str, Any]] | None = None,
    as_of: str | date | None = None,
    orders: Mapping[str, Any] | None = None,
    attributes: Mapping[str, Any] | None = None,
) -> Problem:
    """Everything is in decimals per year. Raises `InputError`, and warns through `warnings`.

    `model` has the keys of a config's `model`; its type is M3 by default. A limit is a `Limit`, or
    has the keys of one in a config. A vector is in the order of `assets`, or is a mapping or a
    pandas Series by name. A DataFrame is joined by name too. A return or a risk may be a recipe,
    with a config's keys. `returns` may be None where α is infinite. `orders` and each of
    `histories` have a config's keys too.
    """
    notices, names = Notices(), tuple(map(str, assets))
    if not names or len(set(names)) < len(names):
        raise InputError("Give at least one asset, and no asset twice.")
    ceilings.ASSETS.check(len(names), "assets")
    asset_index = AssetIndex(names, notices)
    tree = {
        "model": {"type": "M3", **as_text(model or {})},
        "limits": [as_text(each) if isinstance(each, Mapping) else None for each in limits],
        "bounds": as_text(bounds),
    }
    root, sources = ConfigLocation(Document(ARGUMENTS, tree)), Sources(asset_index)
    market = build_market(
        asset_index, returns, risks, benchmarks, root, risk_free, histories, as_of
    )

    lower, upper = (
        by_asset(min_weight, asset_index, "min_weight"),
        by_asset(max_weight, asset_index, "max_weight"),
    )
    finite([max_turnover or 0, max_gross or 0], "max_turnover or max_gross")
    least, most = _budget(budget, root)
    uneven = bool(np.ptp(lower) or np.ptp(upper))
    pairs = validate_as(ConstraintSettings, {"bounds": tree["bounds"]}, root).bounds
    own = WeightReader(sources, most).set_own(pairs, root / "bounds", lower, upper)
    prices = None if costs is None else by_asset(costs, asset_index, "costs")
    if (lower > upper).any() or (prices is not None and prices.min() < 0):
        raise InputError("min_weight must not exceed max_weight, and costs must not be negative.")
    if prices is not None and prices.max() >= DEAREST_BARE_COST:
        notices.warn(f"costs holds {prices.max():.0%} of each trade. For 10bp, give 0.001.")
    if holdings is None and (costs is not None or max_turnover is not None):
        raise InputError("costs and max_turnover need holdings. Give them.")
    held, account = build_holdings(holdings, orders, root, sources, most)
    rules = {"max_holdings": max_holdings, "min_position": min_position, "max_trades": max_trades}
    rules |= {"min_trade": min_trade, "max_nodes": max_nodes, "max_gap": max_gap}
    plain = Constraints(
        lower,
        upper,
        most,
        _limits([each for each in limits if not isinstance(each, Mapping)], asset_index),
        held,
        max_turnover,
        max_gross,
        own_bounds=frozenset(range(len(names)) if uneven else own),
        min_budget=least,
        rules=build_rules(rules, root, notices),
    )
    generator = _with_attributes(asset_index, attributes)
    mandate = Mandate(
        root,
        plain,
        prices,
        _clauses(root, generator, sources),
        _widths(max_active, asset_index),
        account,
        described(generator),
    )
    mandate.require_holdings()
    settings = validate_as(ModelSettings, tree["model"], root / "model")
    chosen = ModelDefinition(settings, root / "model", sources)
    problem = chosen.over(market, mandate, mandate.over(market, notices), notices)
    for text in (*notices.warnings, *notices.notes):
        warnings.warn(text, stacklevel=2)
    parts = {each.name: getattr(problem, each.name) for each in fields(problem)}
    return BuiltProblem(**parts, notices=notices)


def _budget(given: Any, root: ConfigLocation) -> tuple[float | None, float]:
    values = finite(given, "budget")
    if values.shape not in ((), (2,)):
        raise InputError("budget is one number, or the least and the most. Give one or two.")
    return budget_range(tuple(values.tolist()) if values.shape else float(values), root / "budget")


def _widths(given: Any, asset_index: AssetIndex) -> dict[str, Floats]:
    if not isinstance(given, Mapping | None):
        raise InputError('max_active is by benchmark. Write it as {"index": 0.02}.')
    widths = {
        str(name): by_asset(each, asset_index, f"max_active[{name!r}]")
        for name, each in (given or {}).items()
    }
    if any(each.min() < 0 for each in widths.values()):
        raise InputError("max_active must not be negative.")
    return widths


def _with_attributes(asset_index: AssetIndex, given: Any) -> Assets:
    named = {} if given is None else by_name(given, "attributes")
    columns = {
        name: _cells(each, asset_index, f"attributes[{name!r}]") for name, each in named.items()
    }
    return Assets(list(asset_index.names), columns, lambda _: "attributes", asset_index.notices)


def _cells(values: Any, asset_index: AssetIndex, what: str) -> list[str]:
    """One attribute, as a table would hold it. None and NaN are blanks."""
    if hasattr(values, "keys"):
        labels = list(values.keys())
        found = asset_index.join(
            list(map(str, labels)), lambda _: what, complete=False, closed=False
        )
        values = [values[labels[found[n]]] if n in found else None for n in range(len(asset_index))]
    if len(values) != len(asset_index):
        raise InputError(f"{what} has {len(values):,} values. Give one for each asset.")
    return ["" if str(each) in ("None", "nan", "<NA>") else str(each).strip() for each in values]


def _clauses(root: ConfigLocation, assets: Assets, sources: Sources) -> tuple[LimitDefinition, ...]:
    """The limits that are given by a config's keys."""
    given = {root / "limits" / n: each for n, each in enumerate(root.document.tree["limits"])}
    return tuple(
        read_limit(validate_as(LimitSettings, each, location), location, assets, sources)
        for location, each in given.items()
        if each is not None
    )


def _limits(limits: Sequence[Limit], asset_index: AssetIndex) -> tuple[Limit, ...]:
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
        finite(limit.offset, what)
        checked[limit.name] = replace(
            limit, exposure=by_asset(limit.exposure, asset_index, what, True)
        )
    return tuple(checked.values())
