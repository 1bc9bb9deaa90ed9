"""Whole processes: start-up, cold solves, large files, and batches."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas

from benchmarks import factor_peers, measure, racing
from benchmarks.files import write_accounts, write_book, write_prices, write_table
from benchmarks.instances import book, factor_book, grid
from benchmarks.measure import MINIMAX, figure, medians, print_table, run, timed
from benchmarks.racing import SAMPLE, described, excess
from minimax_cli import frontier, load_config
from minimax_cli.config.parsing.document import ConfigLocation, Document
from minimax_cli.config.settings.histories import HistorySettings
from minimax_cli.config.sources.histories import read_history
from minimax_cli.notices import Notices
from minimax_cli.tables.names import AssetIndex

Rows = Iterator[list[Any]]
FLOOR = [sys.executable, "-c", "import numpy, scipy.linalg, quadprog, yaml, typer"]
GRID = "log:0.1:1000:50"


def race(name: str, other: str, commands: list[list[Any]], folder: Path, repeats: int) -> list[Any]:
    def seconds(command: list[Any], one_thread: bool = False) -> float:
        return run(command, folder, one_thread).seconds

    mine, peer = (partial(seconds, each) for each in commands)
    ours, theirs = measure.race(mine, [peer], repeats)
    return [name, ours, other, theirs, theirs / ours]


def start_up(folder: Path) -> Rows:
    """Small runs against the floor, which is the time to import the libraries that all need."""
    run([*MINIMAX, "init", "sample"], folder)
    run([*MINIMAX, "init", "orders", "--example", "orders"], folder)
    counts = ["--set=constraints.max_holdings=8", "--set=constraints.min_position=2%"]
    for name, home, arguments, repeats in (
        ("`solve` on the M3 sample, CSV only", "sample", ["solve", "--format=csv"], 15),
        ("the same, with its default charts", "sample", ["solve"], 9),
        ("`frontier` on the `orders` example", "orders", ["frontier", "--format=csv"], 1),
        (
            "`frontier` on the sample, with 8 holdings",
            "sample",
            ["frontier", "--format=csv", *counts],
            1,
        ),
    ):
        commands = ([*MINIMAX, *arguments], *[FLOOR] * (1 if repeats > 1 else 5))
        ours, *floors = medians([partial(_seconds, x, folder / home) for x in commands], repeats)
        yield [name, ours, median(floors), ours / median(floors)]


def _seconds(command: list[Any], folder: Path) -> float:
    return run(command, folder).seconds


def factor_frontier(folder: Path) -> Rows:
    problem = factor_book("M3", 3000, 50)
    home = write_book(problem, folder / "factors")
    command = [*MINIMAX, "frontier", "--alpha-grid", GRID, "--only-minimax"]
    ours = median(_seconds(command, home) for _ in range(5))
    peers = {"": (factor_peers.with_cvxpy, SAMPLE)}
    theirs = float(racing.race(problem, grid(), peers, 1)[1][""].split()[0].strip("†"))
    yield [
        "a 50-point M3 frontier, 3,000 × 50 factors",
        ours,
        "CVXPY's solver alone",
        theirs,
        theirs / ours,
    ]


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
        read_history(settings, place, AssetIndex(names, Notices()), "decimal").raw.history(
            Notices()
        )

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


def batches(folder: Path) -> Rows:
    """Accounts that differ in α: as configs that each name the sample's files, and as rows."""
    sample, options = folder / "sample", ["--format=csv", "--out=accounts"]
    text, alphas = (sample / "config.yaml").read_text(), 1 + np.arange(1000)[:, None] / 20
    configs = [sample / f"account{number:04}.yaml" for number in range(len(alphas))]
    for config, (alpha,) in zip(configs, alphas, strict=True):
        config.write_text(text.replace("alpha: 10", f"alpha: {alpha}"))
    write_table(sample / "alphas.csv", ["name", "model.alpha"], range(len(alphas)), alphas)
    yield ["1,000 configs of the sample", *run([*MINIMAX, "batch", *configs, *options], sample)]
    command = [*MINIMAX, "batch", "config.yaml", *options, "--accounts"]
    yield ["1,000 rows of the sample", *run([*command, "alphas.csv"], sample)]
    for count in (1000, 10_000):
        home = write_accounts(book("M3", 48), folder / f"accounts{count}", count)
        yield [f"{count:,} rows, with one export", *run([*command, "clients.csv"], home)]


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
        folder = Path(name)
        print_table("Small runs", ["case", "seconds", "the floor", "ratio"], start_up(folder))
        parts = (cold_solves(folder), factor_frontier(folder), prices(folder))
        header = ["case", "minimax", "against", "its time", "ratio"]
        print_table("Whole runs, in seconds", header, (row for part in parts for row in part))
        print_table("Batches", ["case", "seconds", "peak MB"], batches(folder))
        print_table("Large files", ["case", "seconds", "peak MB", ""], large(folder))
