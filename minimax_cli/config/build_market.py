"""`build_problem`'s returns, risks and benchmarks."""

from __future__ import annotations

from typing import Any

import numpy as np

from minimax_cli.config.document import Place
from minimax_cli.config.given import Vector, by_asset, by_name, finite
from minimax_cli.config.lineup import check_names
from minimax_cli.config.weights import as_benchmark
from minimax_cli.errors import InputError
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Market
from minimax_cli.model.risk import DenseRisk, Risk
from minimax_cli.scenarios.covariance import make_valid
from minimax_cli.scenarios.scale import warn_of_scale
from minimax_cli.tables.names import Roster


def build_market(roster: Roster, returns: Any, risks: Any, benchmarks: Any, root: Place) -> Market:
    returns, risks = by_name(returns, "returns"), by_name(risks, "risks")
    benchmarks = {} if benchmarks is None else by_name(benchmarks, "benchmarks")
    if not returns or not risks:
        raise InputError("Give at least one return and one risk.")
    notices = roster.notices

    def weights(given: Vector, what: str) -> Floats:
        return by_asset(given, roster, what, sparse=True)

    market = Market(
        roster.names,
        {name: by_asset(each, roster, f"returns[{name!r}]") for name, each in returns.items()},
        {name: _covariance(each, roster, f"risks[{name!r}]") for name, each in risks.items()},
        {
            name: as_benchmark(weights(each, what := f"benchmarks[{name!r}]"), what, notices)
            for name, each in benchmarks.items()
        },
    )
    warn_of_scale(market, notices)
    check_names([*market.returns, *market.risks, *market.benchmarks], root)
    return market


def _covariance(given: Any, roster: Roster, what: str) -> Risk:
    matrix = finite(given, what)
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
