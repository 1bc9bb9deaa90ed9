"""Made-up books and prices, as a user's files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import yaml

from benchmarks.instances import GROUPS
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem


def write_table(path: Path, header: Iterable[str], labels: Sequence[object], rows: Floats) -> None:
    """In full precision, which is the slowest to read."""
    with path.open("w") as stream:
        print(*header, sep=",", file=stream)
        for label, row in zip(labels, rows, strict=True):
            print(label, ",".join(map(repr, row.tolist())), sep=",", file=stream)


def write_book(problem: Problem, folder: Path) -> Path:
    market, assets = problem.market, problem.assets
    folder.mkdir()
    groups = np.arange(len(assets))[:, None] % GROUPS
    write_table(folder / "assets.csv", ["asset", "group"], assets, groups)
    for name, vectors in (("returns", market.returns), ("benchmarks", market.benchmarks)):
        columns = np.array(list(vectors.values())).T
        write_table(folder / f"{name}.csv", ["asset", *vectors], assets, columns)
    for name, matrix in market.risks.items():
        write_table(folder / f"{name}.csv", ["asset", *assets], assets, np.asarray(matrix))
    limit = {"name": "group", "each": "group", "relative_to": "index", "min": -0.05, "max": 0.05}
    config = {
        **{name: f"{name}.csv" for name in ("assets", "returns", "benchmarks")},
        "risks": {name: f"{name}.csv" for name in market.risks},
        "model": {"type": problem.kind, "alpha": 10},
        "constraints": {"max_weight": float(problem.constraints.upper[0]), "limits": [limit]},
        "output": {"formats": ["csv"]},
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder


def write_prices(path: Path, assets: int = 500, days: int = 2520) -> list[str]:
    rng, names = np.random.default_rng(5), [f"A{place:04}" for place in range(assets)]
    prices = 100 * np.exp(rng.normal(0.0002, 0.015, (days, assets)).cumsum(axis=0))
    dates = np.busday_offset("2015-01-02", np.arange(days))
    write_table(path, ["date", *names], dates.tolist(), prices.round(4))
    return names
