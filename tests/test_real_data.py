"""Real and awkward inputs with known answers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.real import BOND_MODELS, BONDS, SHARED, bond_config, orlib
from minimax_cli import frontier, solve
from tests.support import column, load, needs_shared, table

pytestmark = needs_shared
INPUTS = SHARED / "inputs"
ASSETS = ["NO", "0700", "Société"]


@pytest.mark.parametrize("hessian", ["exact", "bfgs"])
@pytest.mark.parametrize("model", BOND_MODELS)
def test_the_bond_book_reaches_every_known_optimum(minimax, model, hessian):
    rows = [row for row in table(BONDS / "expected.csv") if row["model"] == model]
    assert len(rows) == 12
    for row in rows:
        changes = [
            "--set",
            f"model.objective={row['objective']}",
            "--set",
            f"solver.hessian={hessian}",
        ]
        options = ["--alpha", row["alpha"], "--format", "csv", "--json", *changes]
        record = minimax("solve", bond_config(model, Path()), *options).record
        assert record["objective"] == pytest.approx(float(row["optimum"]), abs=1e-8, rel=0)


def test_the_bond_history_rebuilds_its_forecasts_and_risks():
    windows = {"doom": ("2013", "2018"), "prosperity": ("2002-05", "2007-12")}
    market = load(
        assets=str(BONDS / "assets.csv"),
        histories={"h": {"file": str(BONDS / "history.csv"), "kind": "returns"}},
        returns={name: {"history": "h", "from": a, "to": b} for name, (a, b) in windows.items()},
        risks={
            "historical": {"history": "h"},
            "crisis": {"history": "h", "from": 2008, "to": 2011},
        },
    ).problem.market
    for name, values in market.returns.items():
        assert values == pytest.approx(column(BONDS / "forecasts.csv", name), abs=1e-8, rel=0)
    for name, matrix in market.risks.items():
        expected = np.array([column(BONDS / f"{name}.csv", asset) for asset in market.assets])
        assert matrix == pytest.approx(expected, abs=1e-8, rel=0)


@pytest.mark.parametrize("number", range(1, 6))
def test_the_published_frontiers(number):
    problem, published = orlib(number)
    means, variances = published[::-1].T
    points = frontier(problem, "auto:25", only_minimax=True).points
    places = np.array([(point.worst_risk, point.worst_return) for point in points])
    steps = np.hypot(*(np.diff(places, axis=0) / np.ptp(places, axis=0)).T)
    assert len(points) == 25
    assert steps.max() <= 2.5 * steps.mean()
    assert places[[0, -1], 0] ** 2 == pytest.approx(variances[[0, -1]], rel=1e-4)
    dense = frontier(problem, "auto:200", only_minimax=True).points
    risks, returns = np.array([(point.worst_risk, point.worst_return) for point in dense]).T
    assert risks**2 == pytest.approx(np.interp(returns, means, variances), rel=1e-4)
    for mean, variance in published[::-100]:
        found = solve(replace(problem, target_return=mean))
        assert found.worst_risk**2 == pytest.approx(variance, rel=1e-4)


def histories():
    for path in sorted(INPUTS.glob("*.*")):
        if path.name not in ("README.md", "expected.csv") and not path.name.startswith("one_"):
            kind = {"kind": "returns", "units": "percent"} if "french" in path.name else {}
            yield pytest.param({"file": str(path), "kind": "prices", **kind}, id=path.name)
    sources = (str(INPUTS / f"one_{name}.csv") for name in ("yahoo", "fred", "investing"))
    yield pytest.param(
        {"files": dict(zip(ASSETS, sources, strict=True)), "kind": "prices"}, id="one"
    )


@pytest.mark.parametrize("history", list(histories()))
def test_every_layout_gives_the_same_mean_and_covariance(history):
    estimate = {"past": {"history": "h"}}
    config = load(assets=ASSETS, histories={"h": history}, returns=estimate, risks=estimate)
    market, expected = config.problem.market, INPUTS / "expected.csv"
    assert market.returns["past"] == pytest.approx(column(expected, "mean"), abs=1e-9, rel=0)
    covariance = np.array([column(expected, asset) for asset in ASSETS])
    assert market.risks["past"].matrix == pytest.approx(covariance, abs=1e-9, rel=0)
