"""Real data with published answers. They lie beside the checkout, and may be absent."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import yaml

from minimax_cli import build_problem
from minimax_cli.model.arrays import Floats
from minimax_cli.model.problem import Problem

SHARED = Path(__file__).resolve().parents[2] / "shared"
BONDS, ORLIB = SHARED / "data" / "bonds", SHARED / "data" / "orlib"
BOND_MODELS = {
    "m0": {"returns": "core", "risks": "historical", "benchmarks": "major"},
    "m1": {"risks": "historical", "benchmarks": "major"},
    "m2": {
        "benchmarks": "major",
        "pairs": {
            "calm": {"returns": "core", "risk": "historical"},
            "storm": {"returns": "doom", "risk": "crisis"},
        },
    },
    "m3": {"benchmarks": "major"},
    "m4": {"returns": "core"},
}


def bond_config(model: str, folder: Path) -> Path:
    """Ten-year bonds and cash of 16 countries, from OECD and Federal Reserve series."""
    config = {
        "assets": str(BONDS / "assets.csv"),
        "returns": str(BONDS / "forecasts.csv"),
        "risks": {name: str(BONDS / f"{name}.csv") for name in ("historical", "crisis")},
        "benchmarks": str(BONDS / "benchmarks.csv"),
        "model": {"type": model.upper(), "alpha": 10, **BOND_MODELS[model]},
        "constraints": {
            "max_weight": "40%",
            "limits": [
                {"name": "euro", "where": {"currency": "EUR"}, "max": "35%"},
                {"name": "cash", "where": {"class": "cash"}, "max": "25%"},
            ],
        },
    }
    path = folder / f"{model}.yaml"
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def orlib(number: int) -> tuple[Problem, Floats]:
    """One of J. E. Beasley's OR-Library instances, and its frontier as (mean, variance)."""
    numbers = np.array((ORLIB / f"port{number}.txt").read_text().split(), dtype=float)
    count = int(numbers[0])
    means, deviations = numbers[1 : 1 + 2 * count].reshape(-1, 2).T
    rows, columns, values = numbers[1 + 2 * count :].reshape(-1, 3).T
    correlation = np.zeros((count, count))
    correlation[rows.astype(int) - 1, columns.astype(int) - 1] = values
    correlation += np.triu(correlation, 1).T
    covariance = correlation * np.outer(deviations, deviations)
    problem = build_problem([f"s{n}" for n in range(count)], {"mean": means}, {"risk": covariance})
    return problem, np.loadtxt(ORLIB / f"portef{number}.txt")
