"""Made-up books and prices, as a user's files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import yaml

from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem
from minimax_cli.model.risk import FactoredRisk, Risk


def write_table(path: Path, header: Iterable[str], labels: Sequence[object], rows: Floats) -> None:
    """In full precision, which is the slowest to read."""
    with path.open("w") as stream:
        print(*header, sep=",", file=stream)
        for label, row in zip(labels, rows, strict=True):
            print(label, ",".join(map(repr, row.tolist())), sep=",", file=stream)


def _write_risk(name: str, risk: Risk, assets: Sequence[str], folder: Path) -> object:
    """Returns its entry in the config. Factor risks share one file of loadings."""
    if not isinstance(risk, FactoredRisk):
        write_table(folder / f"{name}.csv", ["asset", *assets], assets, np.asarray(risk))
        return f"{name}.csv"
    files = {
        "loadings": ("loadings.csv", risk.factors, assets, risk.loadings),
        "factor_covariance": (f"{name}.csv", risk.factors, risk.factors, risk.covariance),
        "specific_volatility": (f"{name}_own.csv", ["own"], assets, risk.specific[:, None] ** 0.5),
    }
    for file, columns, labels, rows in files.values():
        if not (folder / file).exists():
            write_table(folder / file, ["name", *columns], labels, rows)
    return {key: file for key, (file, *_) in files.items()}


def write_book(problem: Problem, folder: Path) -> Path:
    market, assets = problem.market, problem.assets
    folder.mkdir()
    groups = np.arange(len(assets))[:, None] % len(problem.constraints.limits)
    write_table(folder / "assets.csv", ["asset", "group"], assets, groups)
    for name, vectors in (("returns", market.returns), ("benchmarks", market.benchmarks)):
        columns = np.array(list(vectors.values())).T
        write_table(folder / f"{name}.csv", ["asset", *vectors], assets, columns)
    limit = {"name": "group", "each": "group", "relative_to": "index", "min": -0.05, "max": 0.05}
    config = {
        **{name: f"{name}.csv" for name in ("assets", "returns", "benchmarks")},
        "risks": {
            name: _write_risk(name, risk, assets, folder) for name, risk in market.risks.items()
        },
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


def write_accounts(problem: Problem, folder: Path, count: int) -> Path:
    """A book with one export of so many accounts of twelve positions, and a row for each."""
    rng, config = np.random.default_rng(7), write_book(problem, folder) / "config.yaml"
    with (folder / "export.csv").open("w") as stream:
        print("Account,Symbol,Market Value", file=stream)
        for account in range(1, count + 1):
            for asset in rng.choice(problem.assets, 12, replace=False):
                print(f"{account},{asset},{rng.uniform(1e3, 5e4):.2f}", file=stream)
    rows = (f"a{account},{account}\n" for account in range(1, count + 1))
    (folder / "clients.csv").write_text("".join(["name,holdings.where.Account\n", *rows]))
    config.write_text(config.read_text() + "holdings: {file: export.csv, kind: values}\n")
    return folder
