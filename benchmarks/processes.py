"""Whole processes: start-up, cold solves, large files, and batches."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from benchmarks import measure
from benchmarks.files import write_book, write_prices
from benchmarks.instances import book
from benchmarks.measure import MINIMAX, figure, medians, print_table, run, timed
from benchmarks.racing import described, excess
from minimax_cli import frontier, load_config
from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.settings.histories import HistorySettings
from minimax_cli.config.sources.histories import read_history
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex

Rows = Iterator[list[Any]]
GRID = "log:0.1:1000:50"


def race(name: str, other: str, commands: list[list[Any]], folder: Path, repeats: int) -> list[Any]:
    def seconds(command: list[Any], one_thread: bool = False) -> float:
        return run(command, folder, one_thread).seconds

    mine, peer = (partial(seconds, each) for each in commands)
    ours, theirs = measure.race(mine, [peer], repeats)
    return [name, ours, other, theirs, theirs / ours]


def start_up(folder: Path) -> Rows:
    run([*MINIMAX, "init", "sample"], folder)
    commands = [[*MINIMAX, "solve", "--format", "csv"], [sys.executable, "-c", "import cvxpy"]]
    yield race("`solve` on the sample", "`import cvxpy`", commands, folder / "sample", 15)


def cold_solves(folder: Path) -> Rows:
    script = Path(__file__).with_name("cvxpy_script.py")
    for kind in ("M1", "M3"):
        problem = book(kind, 500)
        home, cap = write_book(problem, folder / kind), str(problem.constraints.upper[0])
        for alpha in ("0", "1", "1000", "inf"):
            ours = [*MINIMAX, "solve", "--alpha", alpha, "--out", "."]
            name = f"`solve`, 500 assets, {kind}, α = {alpha}"
            row = race(name, "CVXPY script", [ours, [sys.executable, script, alpha, cap]], home, 3)
            found = json.loads((home / "solve.json").read_text())["objective"]
            claimed, weights = (
                np.loadtxt(home / f"cvxpy_{x}.txt") for x in ("objective", "weights")
            )
            difference = described(
                [excess(problem, float(alpha), (float(claimed), weights), found)]
            )
            row[2] += f", off by {difference}" * ("peer" in difference)
            yield row


def prices(folder: Path) -> Rows:
    path = folder / "prices.csv"
    names, place = (
        write_prices(path),
        ConfigLocation(Document(folder / "config.yaml", {}), ("daily",)),
    )
    settings = HistorySettings.model_validate({"file": path.name, "kind": "prices"})

    def load() -> None:
        read_history(settings, place, AssetIndex(names, Notices()), "decimal").history(Notices())

    ours, theirs = medians(
        [partial(timed, load), partial(timed, lambda: pandas.read_csv(path))], 15
    )
    yield [
        "ten years of daily prices for 500 assets, to returns",
        ours,
        "`pandas.read_csv`",
        theirs,
        theirs / ours,
    ]


def batches(folder: Path, sizes: list[str]) -> Rows:
    """Each account has its own config, and reads the sample's files afresh."""
    sample = folder / "sample"
    text = (sample / "config.yaml").read_text()
    configs = [sample / f"account{number:04}.yaml" for number in range(1000)]
    for number, config in enumerate(configs):
        config.write_text(text.replace("alpha: 10", f"alpha: {1 + number / 20}"))
    few, all_ = (
        run([*MINIMAX, "batch", *part, "--format", "csv"], folder)
        for part in (configs[:100], configs)
    )
    loop = (
        sum(
            run([*MINIMAX, "solve", each, "--format", "csv"], folder).seconds
            for each in configs[::50]
        )
        * 50
    )
    yield [
        "`batch` of 1,000 accounts",
        all_.seconds,
        "a loop of `solve` (20 × 50)",
        loop,
        loop / all_.seconds,
    ]
    sizes += [["`batch` of 100 accounts", *few, ""], ["`batch` of 1,000 accounts", *all_, ""]]


def large(folder: Path) -> Rows:
    home = write_book(book("M3", 2000), folder / "2000")
    usage = run([*MINIMAX, "frontier", "--alpha-grid", GRID, "--only-minimax"], home)
    read = partial(load_config, home / "config.yaml")
    solve = partial(frontier, read(), GRID, only_minimax=True)
    reading, solving = medians([partial(timed, read), partial(timed, solve)], 3)
    split = f"reading {figure(reading)} s, solving {figure(solving)} s"
    yield ["2,000 assets, M3, from CSV to a 50-point frontier", *usage, split]
    home = write_book(book("M3", 5000), folder / "5000")
    yield ["5,000 assets, M3, from CSV to one solve", *run([*MINIMAX, "solve"], home), ""]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), []
        parts = (start_up(folder), cold_solves(folder), prices(folder), batches(folder, sizes))
        rows = (row for part in parts for row in part)
        print_table(
            "Whole runs, in seconds", ["case", "minimax", "against", "its time", "ratio"], rows
        )
        print_table("Memory", ["case", "seconds", "peak MB", ""], [*sizes, *large(folder)])
