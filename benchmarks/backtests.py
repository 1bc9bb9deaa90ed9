"""Backtests: against skfolio's walk-forward, at size, and as the dates grow."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import yaml
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk

from benchmarks.measure import MINIMAX, print_table, race, run, timed
from benchmarks.real import SHARED
from minimax_cli import backtest, load_config

DEMIGUEL = SHARED / "data" / "french" / "demiguel_industry.csv"
WINDOW = 120  # months
ASSETS, YEARS, LEARNING = 500, 20, 3  # the last in years, before those that are traded
AGREEMENT = 1e-3  # in a month's return: skfolio solves to Clarabel's default tolerance


def write_config(path: Path, **sections: Any) -> Path:
    path.write_text(yaml.safe_dump(sections, sort_keys=False))
    return path


def against_skfolio(folder: Path, repeats: int = 5) -> Iterator[list[Any]]:
    """Long-only least variance. Our time includes reading the files, and skfolio's does not."""
    frame = pandas.read_csv(DEMIGUEL, index_col=0, parse_dates=True).drop(columns="RF")
    config = write_config(
        folder / "demiguel.yaml",
        assets=list(frame),
        histories={"monthly": {"file": str(DEMIGUEL), "kind": "returns"}},
        risks={"sample": {"history": "monthly", "last": WINDOW}},
        model={"type": "M0", "alpha": "inf"},
    )
    ours = partial(backtest, config, only_minimax=True)
    theirs = partial(
        cross_val_predict, MeanRisk(), frame, cv=WalkForward(train_size=WINDOW, test_size=1)
    )
    returns = ours().tracks["minimax"].returns
    if (apart := float(np.abs(returns - theirs().returns).max())) > AGREEMENT:
        raise SystemExit(f"skfolio's returns differ from ours by up to {apart:.2g}.")
    times = race(partial(timed, ours), [partial(timed, theirs)], repeats)
    name = f"DeMiguel's least variance, {len(returns)} trades"
    yield [name, *times, times[1] / times[0], f"{apart:.1e}"]


def write_market(folder: Path, assets: int, years: int) -> Path:
    """Made-up daily prices from five factors, and an M3 model of four returns and two risks."""
    rng = np.random.default_rng(0)
    days = pandas.bdate_range(f"{2025 - years - LEARNING}-01-01", "2024-12-31", name="date")
    loadings = rng.normal([1, 0, 0, 0, 0], 0.3, (assets, 5))
    returns = rng.normal(0, [0.01, 0.004, 0.004, 0.003, 0.003], (len(days), 5)) @ loadings.T
    returns += rng.normal(0.0003, rng.uniform(0.006, 0.022, assets), returns.shape)
    names = [f"s{number}" for number in range(assets)]
    prices = pandas.DataFrame(100 * np.cumprod(1 + returns, axis=0), days, names)
    prices.to_csv(folder / "prices.csv", float_format="%.6g")
    long, recent = ({"history": "daily", "last": f"{each}y"} for each in (LEARNING, 1))
    shrunk = {"estimator": "ledoit_wolf"}
    return write_config(
        folder / "daily.yaml",
        assets=names,
        histories={"daily": {"file": "prices.csv", "kind": "prices"}},
        returns={"long_run": long, "eras": long | {"split": 3}},
        risks={"long_run": long | shrunk, "recent": recent | shrunk},
        model={"type": "M3", "alpha": 5},
        costs="10bp",
        constraints={"max_weight": "5%"},
    )


def at_size(folder: Path, assets: int = ASSETS, years: int = YEARS) -> Iterator[list[Any]]:
    """Whole processes on one file: a tenth of the dates, and then all of them."""
    config, seconds = write_market(folder, assets, years), []
    for traded in (years // 10, years):
        start = ["--set", f"backtest.from={2025 - traded}"]
        flags = ["--only-minimax", "--quiet", "--out", "out"]
        usage = run([*MINIMAX, "backtest", config, *start, *flags], folder)
        trades = json.loads((folder / "out" / "backtest.json").read_text())["trades"]
        # Start-up, reading and drawing would hide how the walk itself grows.
        loaded = load_config(config, start[1:])
        seconds.append(timed(partial(backtest, loaded, only_minimax=True)))
        name = f"{traded} years of daily prices, {assets} assets, M3, monthly"
        yield [name, trades, *usage, seconds[-1], seconds[-1] / seconds[0]]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        if DEMIGUEL.exists():
            header = ["case", "minimax", "skfolio", "ratio", "largest difference in a return"]
            print_table("A backtest in process, in seconds", header, against_skfolio(Path(name)))
        else:
            print(f"\nThe race with skfolio is skipped: {DEMIGUEL} is absent.")
        header = ["case", "trades", "seconds", "peak MB", "the walk alone", "against the first"]
        print_table("Backtests at size", header, at_size(Path(name)))
