"""Kenneth French's industries, and the figures of DeMiguel, Garlappi and Uppal (2009)."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.real import SHARED
from tests.support import config, needs_shared

FRENCH = SHARED / "data" / "french"
pytestmark = needs_shared


def history(name, **keys):
    return {"m": {"file": str(FRENCH / name), "kind": "returns", **keys}}


@pytest.mark.parametrize(
    ("bounds", "published"),
    [
        ({}, {"equal": (0.1353, 0.02173), "minimax": (0.1425, 0.05384)}),
        ({"min_weight": "-1000%", "max_weight": "1000%"}, {"minimax": (0.1554, 0.46390)}),
    ],
)
def test_demiguel_garlappi_and_uppal(minimax, bounds, published):
    path = config(
        assets={"history": "m", "exclude": ["RF"]},
        histories=history("demiguel_industry.csv"),
        returns=None,
        risks={"sample": {"history": "m", "last": 120}},
        model={"type": "M0", "alpha": "inf"},
        constraints=bounds,
    )
    assert minimax("backtest", path, "--out", "o")[::2] == (0, "")
    summary = pd.read_csv("o/backtest_summary.csv", index_col=0)
    held = pd.read_csv("o/backtest_weights.csv")
    excess = pd.read_csv(FRENCH / "demiguel_industry.csv", index_col=0).iloc[120:]
    total = excess.drop(columns="RF").add(excess.RF, axis=0)
    for name, (sharpe, turnover) in published.items():
        assert summary.sharpe[name] / 12**0.5 == pytest.approx(sharpe, abs=1e-4)
        # The figures to match drift on total returns. The file holds excess ones, as we earn.
        own = held[held.strategy == name].pivot(index="date", columns="asset", values="weight")
        weights = own.reindex(columns=total.columns).fillna(0).to_numpy()
        for returns, expected in (
            (total, pytest.approx(turnover, abs=5e-6)),
            (excess[total.columns], pytest.approx(summary.turnover[name] / 12 * 377 / 376)),
        ):
            grown = weights * (1 + returns.to_numpy())
            drifted = grown / grown.sum(axis=1, keepdims=True)
            assert np.abs(weights[1:] - drifted[:-1]).sum(axis=1).mean() == expected


def test_49_industries_run_as_saved_from_1950(minimax):
    path = config(
        assets={"history": "m"},
        histories=history("industry49.csv", units="percent"),
        returns={"eras": {"history": "m", "last": 120, "split": 4}},
        risks={"long": {"history": "m", "last": 120, "estimator": "ledoit_wolf"}},
        costs="20bp",
        backtest={"from": 1950, "rebalance": "yearly"},
    )
    record = minimax("backtest", path, "--out", "o", "--json").record
    assert (record["status"], record["from"], record["held"]) == ("optimal", "1950-01-31", 0)
    assert len(record["warnings"]) == 1  # of the gap in "Rubbr"
    held = pd.read_csv("o/backtest_weights.csv").query("strategy == 'equal'")
    assert held.groupby("date").size().iloc[[0, -1]].tolist() == [43, 49]
    assert held.query("asset == 'Hlth'").date.min() == "1979-12-31"  # it starts in July 1969
