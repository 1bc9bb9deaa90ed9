"""`minimax backtest` and its files."""

import json
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from minimax_cli import InputError, backtest, load_config
from minimax_cli.analysis.backtest.walk import Walk
from tests.analysis.backtest.support import made_up, settings
from tests.support import CONFIGS, files, load, says, table

HEADERS = {
    "backtest": "date,strategy,return,value",
    "backtest_trades": "date,strategy,status,turnover,cost,worst_return,worst_risk",
    "backtest_weights": "date,strategy,asset,weight",
    "backtest_multipliers": "date,scenario,lambda",
    "backtest_summary": "strategy,periods,mean_return,growth,volatility,sharpe,max_drawdown,"
    "tracking_error,turnover,cost,sharpe_lead_low,sharpe_lead_high,worst_year,worst_year_return,"
    "recovery_days",
    "backtest_years": "year,strategy,return,whole_year",
}
CHARTS = ("growth", "drawdown", "weights", "multipliers", "risk")


def test_the_example_solves_and_backtests_quietly_in_every_format(minimax):
    assert minimax("init", ".", "--example", "backtest").code == 0
    assert minimax("solve", "--format", "csv", "--out", "s")[::2] == (0, "")
    formats = ("--format", "csv,png,html,xlsx")
    code, out, complaints = minimax("backtest", *formats, "--out", "o", "--as-of", "2017")
    assert (code, complaints) == (0, "")
    assert says(out, "to 2017-12-31", "Sharpe ratio", "chance", "promised", "Certified optimal")
    for name, header in HEADERS.items():
        assert Path(f"o/{name}.csv").read_text().split("\n")[0] == header
    assert {f"backtest_{name}.png" for name in CHARTS} < files("o").keys()
    assert Path("o/backtest.html").read_text("utf-8").count("<img") == len(CHARTS)
    book = openpyxl.load_workbook("o/backtest.xlsx")
    assert set(book.sheetnames) == {*HEADERS, "about", "summary"}
    assert book["backtest"]["A2"].value == datetime(2015, 2, 28)


def test_the_summary_follows_from_the_other_files(minimax):
    changes = {"costs": "30bp", "risk_free": "2%", "backtest": {"rebalance": 5}}
    path = settings(made_up(42), benchmarks={"index": [0.1, 0.2, 0.3, 0.4]}, **changes)
    record = minimax("backtest", path, "--out", "o", "--json").record
    earned, trades, held, lambdas, summary, _ = (pd.read_csv(f"o/{name}.csv") for name in HEADERS)
    index = earned[earned.strategy == "benchmark:index"]["return"].to_numpy()
    assert list(summary.strategy) == record["strategies"]
    assert len(summary) == 7
    for row in summary.itertuples():
        returns, values = earned[earned.strategy == row.strategy][["return", "value"]].to_numpy().T
        own, peaks = trades[trades.strategy == row.strategy], np.maximum.accumulate([1, *values])
        assert values == pytest.approx(np.cumprod(1 + returns))
        assert row[2:11] == pytest.approx(
            (
                24,
                12 * returns.mean(),
                values[-1] ** 0.5 - 1,
                returns.std(ddof=1) * 12**0.5,
                (12 * returns.mean() - 0.02) / (returns.std(ddof=1) * 12**0.5),
                (1 - values / peaks[1:]).max(),
                (returns - index).std(ddof=1) * 12**0.5,
                own.turnover.sum() / 2,
                own.cost.sum() / 2,
            )
        )
        lead = summary.sharpe[0] - row.sharpe
        assert row.strategy == "minimax" or row.sharpe_lead_low < lead < row.sharpe_lead_high
    assert held.groupby(["date", "strategy"]).weight.sum().tolist() == pytest.approx([1] * 35)
    assert lambdas.groupby("date")["lambda"].sum().tolist() == pytest.approx([1] * 5)
    assert set(trades[trades.strategy == "equal"].status) == {"fixed"}
    minimax("backtest", path, "--out", "again")
    assert files("again")["backtest_summary.csv"] == files("o")["backtest_summary.csv"]


@pytest.mark.parametrize(
    ("edge", "words"),
    [
        (0.05, "Min–max's lead over equal is beyond chance"),
        (-0.05, "Min–max's shortfall against equal is beyond chance"),
        (0.0, "The difference could be chance"),
    ],
)
def test_the_headline_says_whether_the_difference_is_beyond_chance(minimax, edge, words):
    frame = made_up(60, assets="AB")
    frame += [edge, -edge] - frame.mean()
    fixed = {"returns": {"core": [0.5, 0.0]}, "risks": {"given": [[0.04, 0], [0, 0.04]]}}
    out = minimax("backtest", settings(frame, backtest={"from": 2010}, **fixed)).out
    assert words in out.split("\n")[0]


def test_a_short_backtest_claims_nothing_about_chance(minimax):
    out = minimax("backtest", settings(made_up(23)), "--out", "o").out
    assert "5 periods are too few" in out
    assert {row["sharpe_lead_low"] for row in table("o/backtest_summary.csv")} == {""}


def test_the_options_reach_the_walk(minimax):
    compare = {"plain": {"type": "M0", "returns": "long", "risks": "long"}}
    path = settings(made_up(24), compare=compare)
    flags = ("--only-minimax", "--model", "plain", "--alpha", "9", "--set", "backtest.lag=1")
    record = minimax("backtest", path, *flags, "--json").record
    plain = backtest(load_config(path, ["backtest.lag=1"]), 9).summary["plain"]
    assert (record["strategies"], record["model"], record["periods"]) == (["minimax"], "M0", 5)
    assert record["summary"][0]["growth"] == pytest.approx(plain.growth)


def test_a_search_cut_short_is_not_called_optimal(minimax):
    frame = made_up(20, assets="ABCDEFGHIJKL")
    changes = {"constraints": {"max_holdings": 4}, "solver": {"max_nodes": 1}}
    path = settings(frame, benchmarks={"index": [1 / 12] * 12}, **changes)
    out = minimax("backtest", path, "--only-minimax", "--alpha", "inf", "--out", "o").out
    assert json.loads(Path("o/backtest.json").read_text())["status"] == "feasible"
    assert "feasible" in {row["status"] for row in table("o/backtest_trades.csv")}
    assert "not proven the best" in out
    assert "Certified" not in out


def test_charts_take_many_assets_shorts_and_odd_names(minimax):
    frame = made_up(19, assets=["$x^$", "=1+1", *"ABCDEFGHIJ"])
    path = settings(frame, constraints={"min_weight": -0.1, "max_weight": 0.3})
    assert (
        minimax("backtest", path, "--format", "png,csv", "--out", "o", "--only-minimax").code == 0
    )
    assert sum(name.endswith(".png") for name in files("o")) == len(CHARTS)
    assert "'=1+1" in {row["asset"] for row in table("o/backtest_weights.csv")}


def test_a_batch_runs_backtests(minimax):
    path = settings(made_up(20), name="one")
    assert minimax("batch", path, "--command", "backtest", "--out", "o", "-j", "1").code == 0
    assert len(table("o/one/backtest_multipliers.csv")) == 2 * 4


def test_progress_counts_the_trading_dates():
    seen, config = [], load_config(CONFIGS / "backtest.yaml", ["backtest.to=2015"])
    Walk(config.inputs, None, None, True).run(lambda *counts: seen.append(counts))
    assert seen == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_python_asks_for_a_config():
    with pytest.raises(InputError, match="load_config"):
        backtest(load().problem)


def test_typed_moves_in_yields_are_named_as_possible_hindsight(minimax):
    minimax("init", ".", "--example", "bonds")
    notes = minimax("backtest", "--only-minimax", "--as-of", "2015", "--json").record["notes"]
    assert says(notes, "moves in returns.doom and returns.prosperity are the same at every date")
